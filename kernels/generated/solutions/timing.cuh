// Written by `make headers` from cpu_fallback/solutions/timing.py. Edit that file.
//
// A route's duration, in constant time for each place.
//
// Each arc is taken to last as long as it does in the route's present timetable. Then a stretch of stops is three
// numbers, and two stretches join in a few steps (after Vidal et al. 2013). That is exact with no traffic, and else an
// estimate.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/breaks.cuh"
#include "generated/dimensions/records.cuh"
#include "generated/dimensions/windows.cuh"
#include "generated/solutions/records.cuh"
#include "generated/solutions/solution.cuh"
#include "generated/tables/records.cuh"
#include "generated/tables/traffic.cuh"

// A link's window and service time, as the present timetable meets them.
template <class T> DEVICE Hours<T> timed_hours(const Tables<T> &tables, const Solution<T> &work, int link) {
    const int before = work.links[link].prev;
    const T arrival = work.timings[before].clock + work.timings[before].drive;
    return window_at_stop(tables, work.links[link].node, work.links[before].length, arrival);
}

// The latest start in the window at hand.
template <class T> DEVICE T deadline_in(const Tables<T> &tables, Hours<T> hours) {
    return TIME_RULES ? smaller(hours.close, hours.due) : hours.due;
}

template <class T> DEVICE Stretch<T> stretch_of(const Tables<T> &tables, Hours<T> hours) {
    return {hours.service, hours.open + hours.service, tables.hard_windows ? deadline_in(tables, hours) :
            infinity<T>()};
}

template <class T> DEVICE Stretch<T> joined(Stretch<T> first, T drive, Stretch<T> second) {
    const T reach = first.busy + drive;
    const T ready = larger(first.ready + drive + second.busy, second.ready);
    return {reach + second.busy, ready, smaller(first.limit, second.limit - reach)};
}

// The least time for a whole route, from a depot that opens at `opening`.
template <class T> DEVICE T duration_of(const Vehicle<T> &vehicle, Stretch<T> whole, T opening) {
    const T duration = larger(whole.busy, whole.ready - larger(whole.limit, opening));
    return TIME_RULES ? larger(with_breaks(vehicle, whole.busy, whole.ready - duration, whole.ready), duration) :
            duration;
}

// Time the arc from a link, at the clock nearest to its last one that is still possible.
template <class T> DEVICE void time_arc(const Tables<T> &tables, const Link<T> &link, Timing<T> &timing, T pace) {
    const T clock = larger(smaller(timing.clock, link.latest + tables.nodes[link.node].service), link.leave);
    const T value1 = clock;
    const T value2 = arrive(tables, link.road, clock, link.length, pace) - clock;
    timing.clock = value1;
    timing.drive = value2;
    if (tables.intervals > 1) timing.interval = interval_of(tables, clock);
}

// Set the stretch up to a route's head, and the one from its tail on.
template <class T> DEVICE void set_end_stretches(const Tables<T> &tables, const Solution<T> &work, int route) {
    const Link<T> &head = work.links[head_of(tables, route)];
    const Link<T> &tail = work.links[tail_of(tables, route)];
    const T limit = tables.best_departure ? head.latest : head.leave;
    work.timings[head_of(tables, route)].up_to = Stretch<T>{T(0.0), head.leave, limit};
    work.timings[tail_of(tables, route)].onward = Stretch<T>{T(0.0), -infinity<T>(), tail.latest};
}

// Estimate a route's duration, once the stretch up to its last stop is summed.
template <class T> DEVICE void set_duration(const Tables<T> &tables, const Solution<T> &work, int route) {
    RouteState<T> &state = work.routes[route];
    const int tail = tail_of(tables, route);
    const Timing<T> &last = work.timings[work.links[tail].prev];
    const Stretch<T> whole = joined(last.up_to, last.drive, work.timings[tail].onward);
    const T opening = work.links[head_of(tables, route)].leave;
    const T value1 = whole.busy;
    const T value2 = duration_of(tables.fleet[state.vehicle_type], whole, opening);
    state.busy = value1;
    state.duration = value2;
}

// Set the timetable to that of the route's exact departure. Its stretches must then be summed.
template <class T> DEVICE void retime(const Tables<T> &tables, const Solution<T> &work, int route) {
    Link<T> *links = work.links;
    const RouteState<T> &state = work.routes[route];
    int link = head_of(tables, route);
    const int tail = tail_of(tables, route);
    T clock = state.departure;
#pragma unroll 1
    while (link != tail) {
        Timing<T> &timing = work.timings[link];
        timing.clock = clock;
        time_arc(tables, links[link], timing, tables.fleet[state.vehicle_type].pace);
        link = links[link].next;
        const Hours<T> hours = timed_hours(tables, work, link);
        clock = larger(timing.clock + timing.drive, hours.open) + hours.service;
    }
}

// What a route adds by its times, if it becomes this stretch and drives so much longer.
template <class T> DEVICE T stretch_charge(const Tables<T> &tables, const Chain<T> &chain, int route, Stretch<T> whole,
        T more_driving) {
    const Solution<T> &work = chain.work;
    const RouteState<T> &state = work.routes[route];
    const Link<T> &tail = work.links[tail_of(tables, route)];
    const Vehicle<T> &vehicle = tables.fleet[state.vehicle_type];
    const T duration = duration_of(vehicle, whole, work.links[head_of(tables, route)].leave);
    T violation = larger(duration - larger(vehicle.max_duration + tables.tie, state.duration), T(0));
    if (!tables.waiting) violation += larger(duration - whole.busy - (state.duration - state.busy) - tables.tie, T(0));
    if (!tables.hard_windows) violation += larger(whole.ready - larger(tail.latest + tables.tie, tail.leave), T(0));
    const T longer = (1 - T(IDLE_SHARE)) * (duration - state.duration) + T(IDLE_SHARE) * (whole.busy - state.busy);
    return vehicle.travel_cost * more_driving + vehicle.duration_cost * longer + chain.prices.per_time * violation;
}
