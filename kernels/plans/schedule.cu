// The timetable of one explicit plan. A route's depots depend on the routes before it, so one thread chooses them
// all. Then each thread of the block takes a route.
#include "routing/batch.cuh"
#include "routing/departure.cuh"
#include "plans/plan.cuh"
#include "rules/omissions.cuh"
#include "plans/trip_schedule.cuh"

template <class T> struct Walked {
    Walk<T> walk;
    Leg<T> home;
};

// Walks a route and notes its times. A stop's load is what has been delivered so far.
template <class T>
DEVICE Walked<T> write_stops(const Tables<T> &tables, const Route<T, const int *> &route, T departure, Stop<T> *stops) {
    Walk<T> walk = leave(route.start, departure);
    for (int k = 0; k < route.size; ++k) {
        const Node<T> node = tables.nodes[route.stops[k]];
        const Leg<T> leg = drive(tables, walk, route.stops[k], route.vehicle->pace);
        walk = serve(tables, walk, route.stops[k], node, leg);
        stops[k] = {leg.arrival, service_start(tables, node, leg.arrival), walk.clock, walk.load};
    }
    return {walk, drive(tables, walk, route.end, route.vehicle->pace)};
}

// Writes a route's departure, measures and stops, once its depots are known.
template <class T>
DEVICE void time_route(const Tables<T> &tables, const ScheduleJob<T> &job, int index, const int *customers,
                       Stop<T> *stops) {
    ScheduledRoute<T> &scheduled = job.routes[index];
    const Route<T, const int *> route = {customers, scheduled.size, tables.fleet + scheduled.vehicle_type,
                                         scheduled.start, scheduled.end};
    Measures<T> m;
    if constexpr (RULES) {
        m = schedule_trip(tables, scheduled, route, stops, job.breaks, MOST_BREAKS * index);
    } else {
        if (scheduled.departure != scheduled.departure) {
            const Walked<T> earliest = write_stops(tables, route, tables.depots[scheduled.start].open, stops);
            scheduled.departure = settle(tables, route, earliest.walk, earliest.home).departure;
        }
        const Walked<T> walked = write_stops(tables, route, scheduled.departure, stops);
        m = finish(tables, route, walked.walk, walked.home, scheduled.departure);
    }
    write_measures(scheduled, m);
    scheduled.cost = route_cost(tables, route.vehicle, m);
}

template <class T, class Launch = ScheduleJob<T>>
__global__ void __launch_bounds__(BLOCK, 1) schedule_plan(const Tables<T> tables, const Launch launch) {
    const ScheduleJob<T> &job = job_of<ScheduleJob<T>>(launch);
    const Team team = team_of<ScheduleJob<T>>(launch);
    const Column<int> used = column_of(job.ints, job.int_count);
    Totals<T> totals;
    begin_plan(tables, totals, used);
    for (int index = 0, served = 0; team.thread == 0 && index < job.rows; served += job.routes[index++].size) {
        ScheduledRoute<T> &scheduled = job.routes[index];
        const Vehicle<T> *vehicle = tables.fleet + scheduled.vehicle_type;
        if (scheduled.start == ANY) scheduled.start = start_depot(tables, vehicle, job.customers[served]);
        if (scheduled.end == ANY)
            scheduled.end =
                end_depot(tables, used, vehicle, scheduled.start, job.customers[served + scheduled.size - 1]);
        totals.vehicles += 1;
        totals.excess_vehicles += count_route(tables, used, scheduled.vehicle_type, scheduled.end);
    }
    __syncthreads();
    for (int index = team.thread, counted = 0, served = 0; index < job.rows; index += BLOCK) {
        for (; counted < index; ++counted) served += job.routes[counted].size;
        time_route(tables, job, index, job.customers + served, job.stops + served);
    }
    __syncthreads();
    if (team.thread > 0) return;
    for (int index = 0; index < job.rows; ++index)
        add_measures(tables, totals, tables.fleet + job.routes[index].vehicle_type, measures_of(job.routes[index]));
    if constexpr (RULES) {
        int served = 0;
        for (int index = 0; index < job.rows; ++index) served += job.routes[index].size;
        for (int k = served; k < served + job.left_out; ++k) add_omission(tables, totals, job.customers[k]);
    }
    write_scores(tables, totals, job.scores, 0);
}
