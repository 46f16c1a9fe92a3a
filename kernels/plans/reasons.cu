// Why a plan leaves customers out. One thread takes one of them.
#include "plans/plan.cuh"
#include "rules/departure.cuh"

template <class T>
ROUTINE bool is_feasible(const Tables<T> &tables, int vehicle_type, const Route<T, Column<int>> route) {
    const Duty<T> duty = duty_of(tables, vehicle_type);
    Cargo<T> cargo;
    fill_cargo(tables, cargo, route.stops, route.size);
    if (excess_with(tables, cargo, vehicle_type, 0) > tables.load_tolerance) return false;
    return trip_fits(tables, duty, route,
                     whole_trip(tables, duty, route, shift_opens(tables, vehicle_type, route.start)));
}

// By the routes that would serve only the first of `stops`.
template <class T> DEVICE int reason_alone(const Tables<T> &tables, const ReasonJob<T> &job, Column<int> stops) {
    int reason = NO_VEHICLE;
    for (int vehicle_type = 0; vehicle_type < tables.type_count; ++vehicle_type) {
        const Vehicle<T> *vehicle = tables.fleet + vehicle_type;
        const Depots starts = permitted_depots(tables, vehicle->start, 0);
        for (int start = starts.first; vehicle->count && start < starts.last; ++start) {
            const Depots ends = permitted_depots(tables, vehicle->end, start);
            for (int end = ends.first; end < ends.last; ++end) {
                const bool has_room =
                    end == tables.nowhere || job.used[tables.type_count + end] < tables.depots[end].max_arrivals;
                const int gains = has_room && job.used[vehicle_type] < vehicle->count ? NOT_WORTH_IT : NO_ROOM;
                if (gains > reason && is_feasible(tables, vehicle_type, {stops, 1, vehicle, start, end}))
                    reason = gains;
            }
        }
    }
    return reason;
}

template <class T>
DEVICE bool fits_somewhere(const Tables<T> &tables, const ReasonJob<T> &job, Column<int> stops, int customer) {
    const int *served = job.customers;
    for (int index = 0; index < job.route_count; served += job.routes[index++].size) {
        const ScheduledRoute<T> &own = job.routes[index];
        if (lacks_skills(tables, own.vehicle_type, customer)) continue;
        for (int k = 0; k < own.size; ++k) stops[k + 1] = served[k];
        for (int place = 0; place <= own.size; ++place) {
            if (place) stops[place - 1] = stops[place];
            stops[place] = customer;
            if (is_feasible(tables, own.vehicle_type,
                            {stops, own.size + 1, tables.fleet + own.vehicle_type, own.start, own.end}))
                return true;
        }
    }
    return false;
}

template <class T>
__global__ void __launch_bounds__(BLOCK, sizeof(T) == 8 ? 2 : 3)
    find_reasons(const Tables<T> given, const ReasonJob<T> job) {
    const Tables<T> &tables = in_shared_memory(given);
    const Column<int> stops = column_of(job.ints, job.int_count);
    for (int row = job.first + thread_index(); row < job.first + job.rows; row += thread_count()) {
        const int customer = stops[0] = job.left_out[row], reason = reason_alone(tables, job, stops);
        job.reasons[row] =
            reason != NOT_WORTH_IT && fits_somewhere(tables, job, stops, customer) ? NOT_WORTH_IT : reason;
    }
}
