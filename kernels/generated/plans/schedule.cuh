// Written by `make headers` from cpu_fallback/plans/schedule.py. Edit that file.
//
// The timetable of one explicit plan.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/bonds.cuh"
#include "generated/dimensions/breaks.cuh"
#include "generated/dimensions/program.cuh"
#include "generated/dimensions/records.cuh"
#include "generated/dimensions/reloads.cuh"
#include "generated/dimensions/shifts.cuh"
#include "generated/dimensions/shipments.cuh"
#include "generated/plans/plan.cuh"
#include "generated/plans/records.cuh"
#include "generated/routing/costs.cuh"
#include "generated/routing/departure.cuh"
#include "generated/routing/measuring.cuh"
#include "generated/routing/records.cuh"
#include "generated/routing/walk.cuh"
#include "generated/tables/records.cuh"

// Give each route the depots that the plan leaves open, in turn, and count the routes.
template <class T> DEVICE void choose_depots(const Tables<T> &tables, const ScheduleJob<T> &job, Totals<T> &totals, Ints
        used) {
    int served = 0;
#pragma unroll 1
    for (int index = 0, index_end = job.rows; index < index_end; ++index) {
        ScheduledRoute<T> &scheduled = job.routes[index];
        const Vehicle<T> &vehicle = tables.fleet[job.routes[index].vehicle_type];
        if (scheduled.start == ANY) scheduled.start = start_depot(tables, vehicle, job.customers[served]);
        served += scheduled.size;
        if (scheduled.end == ANY) {
            scheduled.end = end_depot(tables, used, vehicle, scheduled.start, job.customers[served - 1]);
        }
        totals.vehicles += 1;
        totals.excess_vehicles += count_route(tables, used, scheduled.vehicle_type, scheduled.end);
    }
}

// Walk a route, and note its times at each stop. Unless `breaks` is null, it takes the start of each.
//
// A break that is not pinned may be moved to an earlier stop, whose times are then not written again.
template <class T> DEVICE Measures<T> write_stops(const Tables<T> &tables, Route<T> route, T departure, Stop<T> *stops,
        T *breaks) {
    const Vehicle<T> &vehicle = *route.vehicle;
    Walk<T> walk = leave(tables, *route.vehicle, route.start, departure);
#pragma unroll 1
    for (int k = 0, k_end = route.size; k < k_end; ++k) {
        const int stop = stop_at(tables, route, k);
        const Leg<T> leg = drive(tables, vehicle, walk, node_of(tables, stop));
        const Service<T> service = service_at(tables, vehicle, stop, leg);
        walk = call_at(tables, vehicle, walk, stop, leg);
        stops[k] = Stop<T>{leg.arrival, service.start, walk.times.clock, walk.load.peak};
    }
    const Leg<T> home = drive(tables, vehicle, walk, route.end);
    const Measures<T> m = finish(tables, route, with_shipments(tables, route, walk), home, departure);
    if (TIME_RULES && breaks != nullptr) {
        note_breaks(tables, route, departure, breaks);
        const T opening = first_departure(tables, vehicle, route.start);
        const T closing = closing_time(tables, vehicle, route.end);
        return with_breaches(m, breaks_at_end(tables, vehicle, breaks, opening, closing));
    }
    return m;
}

// Write a route's departure, measures and stops, once it has its depots. Its customers begin at `first`.
template <class T> DEVICE void time_route(const Tables<T> &tables, const ScheduleJob<T> &job, int index, int first) {
    ScheduledRoute<T> &scheduled = job.routes[index];
    const Vehicle<T> &vehicle = TIME_RULES && job.vehicles != nullptr ? job.vehicles[index] :
            tables.fleet[scheduled.vehicle_type];
    const Route<T> route = Route<T>{job.customers + first, scheduled.size, &vehicle, scheduled.start, scheduled.end};
    if (isnan(scheduled.departure)) scheduled.departure = measure_route(tables, route).timetable.departure;
    T *breaks = job.breaks + (job.breaks != nullptr ? MOST_BREAKS * index : 0);
    Measures<T> m = write_stops(tables, route, scheduled.departure, job.stops + first, breaks);
    if (TRIPS) m = with_breaches(m, never_picked_up(tables, job.customers, job.served, first, route.size));
    if (has_bonds(tables)) m = with_breaches(m, bonds_at_end(tables, vehicle, route.stops, route.size, route.end));
    if (MEASURED) {
        Sums<T> sums;
        m = with_values(tables, route, m, sums.values);
#pragma unroll 1
        for (int k = 0, k_end = job.values != nullptr ? measure_count(tables) : 0; k < k_end; ++k) {
            job.values[index * measure_count(tables) + k] = sums.values[k];
        }
    }
    const Charge<T> value1 = m.charge;
    scheduled.charge = value1.cost;
    scheduled.surcharge = value1.surcharge;
    const Timetable<T> value2 = m.timetable;
    scheduled.travel = value2.travel;
    scheduled.duration = value2.duration;
    scheduled.early = value2.early;
    scheduled.late = value2.late;
    scheduled.overtime = value2.overtime;
    scheduled.distance = m.distance;
    scheduled.excess_load = m.excess_load;
    scheduled.breaches = m.breaches;
    scheduled.cost = route_cost(tables, vehicle, m);
}

template <class T> DEVICE void write_totals(const Tables<T> &tables, const ScheduleJob<T> &job, Totals<T> &totals) {
    int served = 0;
#pragma unroll 1
    for (int index = 0, index_end = job.rows; index < index_end; ++index) {
        add_measures(tables, totals, tables.fleet[job.routes[index].vehicle_type], measures_of(job.routes[index]));
        served += job.routes[index].size;
    }
    if (RULES) {
#pragma unroll 1
        for (int k = served, k_end = served + job.left_out; k < k_end; ++k) {
            add_omission(tables, totals, job.customers[k]);
        }
    }
    write_scores(tables, totals, job.scores, Long(0));
}
