// Written by `make headers` from cpu_fallback/routing/fit.py. Edit that file.
//
// Whether a route that grows stop by stop is feasible at the departure that it will get.
//
// One that is too long when it leaves at once may fit if it leaves later. What has been learnt about its departure
// stays true as it grows, so that few of its stops need a search.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/breaks.cuh"
#include "generated/dimensions/loads.cuh"
#include "generated/dimensions/records.cuh"
#include "generated/dimensions/shifts.cuh"
#include "generated/routing/costs.cuh"
#include "generated/routing/departure.cuh"
#include "generated/routing/measuring.cuh"
#include "generated/routing/probe.cuh"
#include "generated/routing/ranges.cuh"
#include "generated/routing/records.cuh"
#include "generated/routing/walk.cuh"
#include "generated/tables/records.cuh"

// Whether a route fits, by all but the limits of a user's measures.
constexpr int NO = 0, YES = 1, UNSURE = 2;

// A route's first `Leeway.latest`. One that leaves after a break may end sooner, so then there is no bound.
template <class T> DEVICE T latest_fit(const Tables<T> &tables, const Vehicle<T> &vehicle, int start) {
    return has_breaks(vehicle) ? infinity<T>() : last_departure(tables, vehicle, start);
}

// The leeway of a route that begins with this customer.
template <class T> DEVICE Leeway<T> first_leeway(const Tables<T> &tables, const Vehicle<T> &vehicle, int start, int
        customer) {
    T harmless = first_departure(tables, vehicle, start);
    T due = tables.nodes[customer].open;
    if (tables.delay_can_fit && tables.waiting) {
        if (TIME_RULES) due = smaller(due, cap_of(vehicle, harmless_range(tables, vehicle, start, customer)));
        harmless = crawling_departure(tables, vehicle, start, customer, due);
    }
    return {harmless, latest_fit(tables, vehicle, start)};
}

// `first_leeway`, for a route whose first trip may have to wait for its goods.
template <class T> DEVICE Leeway<T> leeway_of(const Tables<T> &tables, Route<T> route) {
    const Leeway<T> value1 = first_leeway(tables, *route.vehicle, route.start, route.stops[0]);
    const T harmless = value1.harmless;
    const T latest = value1.latest;
    return {TRIPS ? larger(harmless, earliest_departure(tables, route)) : harmless, latest};
}

// The `ceiling` of a route that is known to fit, or that counts only if it does, with room for rounding.
template <class T> DEVICE T fitting_ceiling(const Tables<T> &tables) {
    return tables.time_tolerance + tables.time_tolerance;
}

// Whether no departure, and no further customer, can make this walk a route that fits.
template <class T> DEVICE bool hopeless(const Tables<T> &tables, Route<T> route, Walk<T> walk) {
    bool late = walk.times.late * tables.hard_windows > tables.time_tolerance;
    int breaches = walk.breaches;
    const Vehicle<T> &vehicle = *route.vehicle;
    if (TRIPS) late = late || walk.times.overtime > tables.time_tolerance;
    if (RULES && breaches > 0 && departure_decides(tables, vehicle, walk.distance)) {
        breaches = breaches_on_arc(vehicle, walk.distance, walk.distance * vehicle.pace * tables.fastest);
    }
    const T excess_load = load_at_end(tables, vehicle, walk.load, route.stops, route.size);
    return (excess_load > tables.load_tolerance || late) || breaches > 0;
}

// Whether every depot has closed, so that no longer route can fit either.
template <class T> DEVICE bool is_after_hours(const Tables<T> &tables, const Vehicle<T> &vehicle, Walk<T> walk) {
    return walk.times.clock - shift_at_end(vehicle, tables.last_close) > tables.time_tolerance;
}

template <class T> DEVICE bool outlasts(const Tables<T> &tables, Route<T> route, Leg<T> home, T departure) {
    return home.arrival - departure - route.vehicle->max_duration > tables.time_tolerance;
}

// What can be told with no further walk. `walk` and `home` are those of the earliest departure.
template <class T> DEVICE int quick_fit(const Tables<T> &tables, Route<T> route, Walk<T> walk, Leg<T> home, Leeway<T>
        leeway) {
    const Measures<T> m = finish(tables, route, walk, home, leeway.harmless);
    const bool is_open = RULES ? departure_decides(tables, *route.vehicle, m.distance) : false;
    if (!(broken(tables, m) || is_open)) return YES;
    const T late = hard_so_far(tables, walk.times, home.arrival, closing_time(tables, *route.vehicle, route.end));
    const bool is_sound = (late <= tables.time_tolerance && m.excess_load <= tables.load_tolerance) && (m.breaches == 0
            || is_open);
    return tables.delay_can_fit && is_sound && !outlasts(tables, route, home, leeway.latest) ? UNSURE : NO;
}

// Whether a verdict is the last. The limits of a user's measures are judged at the departure that a route gets.
template <class T> DEVICE bool is_sure(const Tables<T> &tables, int fit) {
    return MEASURED ? fit == NO || (fit == YES && !has_limits(tables)) : fit != UNSURE;
}

// What backward walks can tell where `quick_fit` is unsure. The new `harmless` holds only if the route fits.
template <class T> DEVICE Pair<int, Leeway<T>> narrow_leeway(const Tables<T> &tables, Route<T> route, Walk<T> walk,
        Leg<T> home, Leeway<T> leeway) {
    const Vehicle<T> &vehicle = *route.vehicle;
    T harmless = leeway.harmless;
    T latest = leeway.latest;
    if (tables.waiting) {
        const int rested = TIME_RULES ? harmless_range(tables, vehicle, route.start, route.stops[0]) : 0;
        const T kept = clock_to_keep(tables, vehicle, walk.times.clock);
        harmless = walk_back(tables, route, route.size - 1, kept, true, tables.hard_windows > 0, rested);
        if (quick_fit(tables, route, walk, home, Leeway<T>{harmless, latest}) == YES) {
            return {YES, Leeway<T>{harmless, latest}};
        }
        if (tables.hard_windows && !has_breaks(vehicle)) {
            latest = walk_back(tables, route, route.size - 2, infinity<T>(), true, true, 0);
        }
    }
    return {outlasts(tables, route, home, latest) ? NO : UNSURE, Leeway<T>{harmless, latest}};
}

// Whether some departure fits, where no other verdict `is_sure`.
template <class T> DEVICE bool search_fits(const Tables<T> &tables, Route<T> route, Walk<T> walk, Leg<T> home, T
        harmless) {
    const Measures<T> earliest = finish_earliest(tables, route, walk, home);
    T ceiling = fitting_ceiling(tables);
    T enough = tables.time_tolerance;
    Timetable<T> best = nothing_yet(earliest.timetable);
    int rested = 0;
    T begin = harmless;
    bool is_whole = false;
    const bool is_open = RULES ? departure_decides(tables, *route.vehicle, earliest.distance) : false;
    if (is_open || has_breaks(*route.vehicle) || has_limits(tables)) {
        // The verdict must be that on the departure which the route will get, so this is the same search.
        best = earliest.timetable;
        ceiling = infinity<T>();
        is_whole = true;
        rested = TIME_RULES ? larger(first_range(tables, route, best), 0) : 0;
        enough = is_open || has_limits(tables) ? -1 : enough;
    }
    if (!MEASURED || tables.best_departure) {
        if (is_whole || !tables.waiting) {
            begin = first_worthwhile(tables, route, walk.times.early, walk.times.clock, ceiling, rested);
        }
        best = search_from(tables, route, begin, rested, best, ceiling, enough);
    }
    Measures<T> m = with_timetable(tables, route, earliest, best);
    if (MEASURED && tables.has_limits) m = with_own_measures(tables, route, m);
    return !broken(tables, m);
}

// Whether a route fits whose `quick_fit` is not sure, and its leeway; or that without its last stop if it fails.
template <class T> DEVICE Pair<bool, Leeway<T>> second_look(const Tables<T> &tables, Route<T> route, Walk<T> walk,
        Leg<T> home, Leeway<T> leeway, int fit) {
    Leeway<T> narrowed = leeway;
    if (!MEASURED || fit == UNSURE) {
        const Pair<int, Leeway<T>> value1 = narrow_leeway(tables, route, walk, home, leeway);
        fit = value1.first;
        narrowed = value1.second;
    }
    const bool fitting = is_sure(tables, fit) ? fit == YES : search_fits(tables, route, walk, home, narrowed.harmless);
    return {fitting, fitting ? narrowed : Leeway<T>{leeway.harmless, narrowed.latest}};
}

// Whether a route fits, and its new leeway. `walk` is its earliest, and `leeway` that of all but its last stop.
template <class T> DEVICE Pair<bool, Leeway<T>> fits(const Tables<T> &tables, Route<T> route, Walk<T> walk, Leeway<T>
        leeway) {
    if (hopeless(tables, route, walk)) return {false, leeway};
    const Leg<T> home = drive(tables, *route.vehicle, walk, route.end);
    const int fit = quick_fit(tables, route, walk, home, leeway);
    if (!is_sure(tables, fit)) return second_look(tables, route, walk, home, leeway, fit);
    return {fit == YES, leeway};
}
