// Written by `make headers` from cpu_fallback/routing/ranges.py. Edit that file.
//
// Which of a route's departures are worth a search. Walks backwards along the route bound them.
//
// A later departure may bring a break forward, which a probe does not foresee. So the search begins anew at each
// break's earliest end, and with breaks it is approximate. A *range* of departures is known by `rested`, the number of
// breaks that come before them. Without breaks there is only range 0.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/breaks.cuh"
#include "generated/dimensions/reloads.cuh"
#include "generated/dimensions/shifts.cuh"
#include "generated/dimensions/windows.cuh"
#include "generated/routing/costs.cuh"
#include "generated/routing/probe.cuh"
#include "generated/routing/records.cuh"
#include "generated/routing/walk.cuh"
#include "generated/tables/arcs.cuh"
#include "generated/tables/records.cuh"
#include "generated/tables/traffic.cuh"

// About the most that a stop's windows and a break add to those of the traffic.
constexpr int CORNERS_AT_STOP = 8;

template <class T> DEVICE T range_begins(const Tables<T> &tables, Route<T> route, int rested) {
    const T first = earliest_departure(tables, route);
    return TIME_RULES && rested > 0 ? larger(earliest_end(*route.vehicle, rested - 1), first) : first;
}

template <class T> DEVICE T range_ends(const Tables<T> &tables, Route<T> route, int rested) {
    T last = last_departure(tables, *route.vehicle, route.start);
    if (TIME_RULES) {
        // To leave within a break is no better than to leave after it, where the next range begins.
        const T after = earliest_end(*route.vehicle, rested);
        last = after <= last ? smaller(route.vehicle->breaks[rested].latest, after) : last;
    }
    return TIME_RULES || TRIPS ? larger(last, range_begins(tables, route, rested)) : last;
}

template <class T> DEVICE RouteTerms<T> terms_of(const Tables<T> &tables, Route<T> route, T ceiling, int rested) {
    const Vehicle<T> &vehicle = *route.vehicle;
    const T close = closing_time(tables, vehicle, route.end);
    const T last = range_ends(tables, route, rested);
    T patience = ceiling;
    if (TIME_RULES) {
        const T corners = T(route.size + 2) * (CORNERS_AT_STOP + 2 * T(tables.intervals));
        patience = has_breaks(vehicle) ? corners : infinity<T>();
    }
    return {route.size, vehicle.max_duration, vehicle.travel_cost, vehicle.duration_cost, close, last, ceiling,
            patience};
}

// A departure that reaches the first customer by `due` even at the lowest speed, or else the earliest.
template <class T> DEVICE T crawling_departure(const Tables<T> &tables, const Vehicle<T> &vehicle, int start, int
        customer, T due) {
    const T departure = due - arc_between(tables, start, customer).length * vehicle.pace * tables.slowest;
    return smaller(larger(departure, first_departure(tables, vehicle, start)), last_departure(tables, vehicle, start));
}

// The last range, if a route can leave after all its breaks and still wait for its first customer. Else 0.
template <class T> DEVICE int harmless_range(const Tables<T> &tables, const Vehicle<T> &vehicle, int start, int
        customer) {
    if (!has_breaks(vehicle)) return 0;
    const T departure = crawling_departure(tables, vehicle, start, customer, tables.nodes[customer].open);
    return departure >= earliest_end(vehicle, vehicle.break_count - 1) ? vehicle.break_count : 0;
}

// Whether a delay that only shortens the waiting cannot make the driving dearer.
template <class T> DEVICE bool delay_is_free(const Tables<T> &tables, const Vehicle<T> &vehicle) {
    return vehicle.travel_cost == 0 || tables.intervals == 0;
}

// The range that a search begins with. With breaks, a route that is late leaves at once, and is SETTLED.
template <class T> DEVICE int first_range(const Tables<T> &tables, Route<T> route, Timetable<T> earliest) {
    if (!has_breaks(*route.vehicle)) return 0;
    const T close = closing_time(tables, *route.vehicle, route.end);
    if (hard_lateness(tables, earliest.late, earliest.departure + earliest.duration, close) > tables.time_tolerance) {
        return SETTLED;
    }
    return delay_is_free(tables, *route.vehicle) ? harmless_range(tables, *route.vehicle, route.start, route.stops[0]) :
            0;
}

// The range after this one, or SETTLED.
template <class T> DEVICE int next_range(const Tables<T> &tables, Route<T> route, int rested) {
    const T begins = earliest_end(*route.vehicle, rested);
    const bool is_late = tables.hard_windows > 0 && begins > tables.nodes[route.stops[0]].deadline;
    const bool is_over = rested == route.vehicle->break_count || begins > last_departure(tables, *route.vehicle,
            route.start);
    return is_late || is_over ? SETTLED : rested + 1;
}

// A delay is known to be harmless only if the waiting that it shortens comes before this clock.
template <class T> DEVICE T cap_of(const Vehicle<T> &vehicle, int rested) {
    return vehicle.breaks[rested].earliest;
}

// The latest departure that is done with the stop at `position`, or the end, by `clock`. See `window_before`.
template <class T> DEVICE T walk_back(const Tables<T> &tables, Route<T> route, int position, T clock, bool opens, bool
        deadlines, int rested) {
    int here = stop_at(tables, route, larger(position, 0));
    const Vehicle<T> &vehicle = *route.vehicle;
#pragma unroll 1
    while (position >= 0) {
        position -= 1;
        const int previous = position >= 0 ? stop_at(tables, route, position) : route.start;
        const Arc<T> arc = arc_between(tables, node_of(tables, previous), node_of(tables, here));
        clock = window_before(tables, here, arc.length, clock, opens, deadlines);
        if (TIME_RULES) clock = smaller(clock, cap_of(vehicle, rested));
        clock = retreat(tables, arc.road, clock, arc.length, vehicle.pace);
        here = previous;
    }
    return smaller(larger(clock, range_begins(tables, route, rested)), range_ends(tables, route, rested));
}

// The latest departure that adds no lateness to the earliest, for a route without breaks.
template <class T> DEVICE T last_punctual(const Tables<T> &tables, Route<T> route) {
    return walk_back(tables, route, route.size, closing_time(tables, *route.vehicle, route.end), tables.waiting, true,
            0);
}

// Whether a delay does nothing but good for as long as it only shortens the waiting, or the earliness.
template <class T> DEVICE bool gains_by_delay(const Tables<T> &tables, const Vehicle<T> &vehicle, T early, T ceiling) {
    if (tables.waiting) return (early > tables.tie || has_breaks(vehicle)) && delay_is_free(tables, vehicle);
    return early > tables.tie && (vehicle.max_duration == infinity<T>() || ceiling < infinity<T>());
}

// Where the walk back to a harmless departure starts, given the earliest walk's clock after the last stop.
template <class T> DEVICE T clock_to_keep(const Tables<T> &tables, const Vehicle<T> &vehicle, T clock) {
    return tables.waiting && !has_breaks(vehicle) ? clock : -infinity<T>();
}

// No earlier departure of a range can be the best. `early` and `clock` are the earliest walk's at its last stop.
template <class T> DEVICE T first_worthwhile(const Tables<T> &tables, Route<T> route, T early, T clock, T ceiling, int
        rested) {
    if (!gains_by_delay(tables, *route.vehicle, early, ceiling)) return range_begins(tables, route, rested);
    const T kept = clock_to_keep(tables, *route.vehicle, clock);
    const T begin = walk_back(tables, route, route.size - 1, kept, true, tables.waiting, rested);
    return tables.waiting ? begin : smaller(begin, last_punctual(tables, route));
}
