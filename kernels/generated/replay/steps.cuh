// Written by `make headers` from cpu_fallback/replay/steps.py. Edit that file.
//
// A leg of a replay, and the end of a route. A function that takes an `Int` also serves a vector of days.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/breaks.cuh"
#include "generated/dimensions/program.cuh"
#include "generated/dimensions/records.cuh"
#include "generated/dimensions/shifts.cuh"
#include "generated/dimensions/shipments.cuh"
#include "generated/replay/records.cuh"
#include "generated/replay/speeds.cuh"
#include "generated/routing/costs.cuh"
#include "generated/routing/measuring.cuh"
#include "generated/routing/records.cuh"
#include "generated/routing/walk.cuh"
#include "generated/tables/records.cuh"

template <class T> DEVICE Route<T> route_at(const Tables<T> &tables, const ReplayJob<T> &job, int index) {
    const ReplayedRoute<T> &own = job.routes[index];
    const Vehicle<T> &vehicle = TIME_RULES && job.vehicles != nullptr ? job.vehicles[index].vehicle :
            tables.fleet[own.vehicle_type];
    return {job.destinations + own.first_leg, own.size, &vehicle, own.start, own.end};
}

template <class T> DEVICE int node_on(const ReplayJob<T> &job, int day, int node) {
    return day * job.nodes_per_day + node;
}

// A drive with no break in it.
template <class T> DEVICE Leg<T> plain_leg(T length, T arrival, Times<T> times) {
    const T zero = T(0);
    return {length, arrival, zero, times.next_break, not_rested(arrival), zero};
}

template <class T> DEVICE bool meets_break(const Tables<T> &tables, const Vehicle<T> &vehicle, Times<T> times, T
        arrival) {
    return is_overdue(tables, vehicle, times.next_break, arrival) || times.rested.clock < infinity<T>();
}

// `walk.cross` on one day.
template <class T> DEVICE Leg<T> cross_on_day(const Tables<T> &tables, const ReplayJob<T> &job, const Vehicle<T>
        &vehicle, int leg, int day, T length, Times<T> times) {
    if (!CURVES) {
        const T arrival = arrive_on_day(tables, job, leg, day, times.clock, length * vehicle.pace);
        if (!(TIME_RULES && meets_break(tables, vehicle, times, arrival))) return plain_leg(length, arrival, times);
    }
    return cross(tables, vehicle, day * job.roads_per_day + job.roads[leg], length, times);
}

template <class T> DEVICE bool was_late(const Tables<T> &tables, Walk<T> before, Walk<T> after) {
    return after.times.late - before.times.late > tables.time_tolerance;
}

// Write the arrival and the slack at a leg's stop.
template <class T> DEVICE void trace_on_day(const Tables<T> &tables, const ReplayJob<T> &job, Route<T> route, int leg,
        int stop, int day, Leg<T> drive) {
    const Service<T> service = service_at(tables, *route.vehicle, TRIPS && stop < 0 ? stop : node_on(job, day, stop),
            drive);
    const T slack = TRIPS && stop < 0 ? service.hours.arrive_by - drive.arrival : service.hours.due - service.start;
    job.arrivals[leg * job.days + day] = drive.arrival;
    job.slacks[leg * job.days + day] = slack;
}

// Whether a route keeps those of its rules that no day changes and no step sees: shipments, releases and breaks.
template <class T> DEVICE bool keeps_rules(const Tables<T> &tables, const ReplayJob<T> &job, int index, Route<T> route)
        {
    if (TRIPS && shipments_at_end(tables, route.stops, route.size) + leaves_too_soon(tables, route,
            job.routes[index].departure)) {
        return false;
    }
    if (!(TIME_RULES && job.vehicles != nullptr)) return true;
    const T opening = first_departure(tables, *route.vehicle, route.start);
    const T closing = closing_time(tables, *route.vehicle, route.end);
    return breaks_at_end(tables, *route.vehicle, job.vehicles[index].starts, opening, closing) == 0;
}

template <class T> DEVICE DaySums<T> no_sums(T zero) {
    return {zero, zero, zero, zero, zero, 0};
}

// The sums with one more route, which `keeps_rules` or not.
template <class T> DEVICE DaySums<T> with_route(const Tables<T> &tables, const Vehicle<T> &vehicle, DaySums<T> sums,
        Measures<T> m, bool keeps) {
    const T cost = sums.cost + route_cost(tables, vehicle, m);
    const T duration = sums.duration + m.timetable.duration;
    const int broken_routes = sums.broken_routes + int(broken(tables, m)) + int(!keeps);
    const T late = sums.late + m.timetable.late;
    const T overtime = sums.overtime + m.timetable.overtime;
    return {cost, duration, late, overtime, sums.travel + m.timetable.travel, broken_routes};
}

// A route's measures, from its walk up to the last stop and its leg from there. It adds up a user's own.
template <class T> DEVICE Measures<T> close_on_day(const Tables<T> &tables, const ReplayJob<T> &job, int index, int day,
        Long cell, Walk<T> walk, Leg<T> home) {
    const ReplayedRoute<T> &own = job.routes[index];
    const Route<T> route = route_at(tables, job, index);
    const Measures<T> m = finish(tables, route, walk, home, own.departure);
    if (job.arrivals != nullptr) {
        const int entry = (own.first_leg + own.size) * job.days + day;
        job.arrivals[entry] = home.arrival;
        job.slacks[entry] = closing_time(tables, *route.vehicle, route.end) - home.arrival;
    }
    if (!MEASURED) return m;
    Sums<T> found;
    const Day today = Day{true, job.roads + own.first_leg, day * job.roads_per_day, day * job.nodes_per_day};
    write_values(tables, route, own.departure, today, found.values);
#pragma unroll 1
    for (int k = 0, k_end = measure_count(tables); k < k_end; ++k) {
        job.sums[(5 + k) * job.cells + cell] += found.values[k];
    }
    return with_charges(tables, *route.vehicle, m, found.values);
}

template <class T> DEVICE void write_day(const ReplayJob<T> &job, int plan, Long cell, DaySums<T> sums, int late_stops)
        {
    T *out = job.sums + cell;
    const Long stride = job.cells;
    out[0] = sums.cost + job.prizes[plan];
    out[stride] = sums.duration;
    out[2 * stride] = sums.late;
    out[3 * stride] = sums.overtime;
    out[4 * stride] = sums.travel;
    const int value1 = late_stops;
    const bool value2 = job.is_sound[plan] && sums.broken_routes == 0;
    job.late_stops[cell] = value1;
    job.feasible[cell] = value2;
}
