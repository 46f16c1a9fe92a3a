// Written by `make headers` from cpu_fallback/plans/reasons.py. Edit that file.
//
// Why a plan leaves customers out.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/loads.cuh"
#include "generated/dimensions/shifts.cuh"
#include "generated/plans/plan.cuh"
#include "generated/plans/records.cuh"
#include "generated/routing/fit.cuh"
#include "generated/routing/walk.cuh"
#include "generated/tables/records.cuh"

template <class T> ROUTINE bool is_feasible(const Tables<T> &tables, Route<T> route) {
    const Vehicle<T> &vehicle = *route.vehicle;
    if (excess_over(tables, vehicle, route.stops, route.size) > tables.load_tolerance) return false;
    const Walk<T> walk = walk_along(tables, route, first_departure(tables, vehicle, route.start));
    const Pair<bool, Leeway<T>> value1 = fits(tables, route, walk, first_leeway(tables, vehicle, route.start,
            route.stops[0]));
    const bool fitting = value1.first;
    return fitting;
}

// The reason that follows from the routes which would serve only the first of `stops`.
template <class T> DEVICE int reason_alone(const Tables<T> &tables, const ReasonJob<T> &job, Ints stops) {
    int reason = NO_VEHICLE;
#pragma unroll 1
    for (int vehicle_type = 0, vehicle_type_end = tables.type_count; vehicle_type < vehicle_type_end; ++vehicle_type) {
        const Vehicle<T> &vehicle = tables.fleet[vehicle_type];
        const Pair<int, int> value1 = permitted_depots(tables, vehicle.start, 0);
        const int low = value1.first;
        const int high = value1.second;
#pragma unroll 1
        for (int start = low, start_end = vehicle.count ? high : low; start < start_end; ++start) {
            const Pair<int, int> value2 = permitted_depots(tables, vehicle.end, start);
            const int first = value2.first;
            const int last = value2.second;
#pragma unroll 1
            for (int end = first, end_end = last; end < end_end; ++end) {
                const bool has_room = end == tables.nowhere || job.used[tables.type_count + end] <
                        tables.depots[end].max_arrivals;
                const int gains = has_room && job.used[vehicle_type] < vehicle.count ? NOT_WORTH_IT : NO_ROOM;
                if (gains > reason && is_feasible(tables, Route<T>{stops, 1, &vehicle, start, end})) reason = gains;
            }
        }
    }
    return reason;
}

// Whether some route of the plan has a feasible place for a customer.
template <class T> DEVICE bool fits_somewhere(const Tables<T> &tables, const ReasonJob<T> &job, Ints stops, int
        customer) {
    int served = 0;
#pragma unroll 1
    for (int index = 0, index_end = job.route_count; index < index_end; ++index) {
        const ScheduledRoute<T> &own = job.routes[index];
        const Vehicle<T> &vehicle = tables.fleet[job.routes[index].vehicle_type];
#pragma unroll 1
        for (int k = 0, k_end = own.size; k < k_end; ++k) {
            stops[k + 1] = job.customers[served + k];
        }
#pragma unroll 1
        for (int place = 0, place_end = breaches_at_stop(tables, vehicle, customer, own.size) ? 0 : own.size + 1; place
                < place_end; ++place) {
            stops[larger(place - 1, 0)] = stops[place];
            stops[place] = customer;
            if (is_feasible(tables, Route<T>{stops, own.size + 1, &vehicle, own.start, own.end})) return true;
        }
        served += own.size;
    }
    return false;
}

template <class T> DEVICE void note_reason(const Tables<T> &tables, const ReasonJob<T> &job, int row, Ints stops) {
    const int customer = job.left_out[row];
    stops[0] = customer;
    const int reason = reason_alone(tables, job, stops);
    job.reasons[row] = reason != NOT_WORTH_IT && fits_somewhere(tables, job, stops, customer) ? NOT_WORTH_IT : reason;
}
