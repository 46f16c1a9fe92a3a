// Whether a route that grows stop by stop is feasible under the departure rule.
//
// One that is too long when it leaves at once may fit if it leaves later. What has been learnt about its
// departure stays true as it grows, so that few of its stops need a search.
#pragma once
#include "routing/departure.cuh"

template <class T> struct Leeway {
    T harmless;  // a departure that gives the last stop the same clock as the earliest does, and breaks nothing more
    T latest;    // no later departure fits
};

constexpr int EIGHTHS_TO_SEARCH = 4;  // of a warp wait for a search before it runs

enum Fit { NO, YES, UNSURE };

template <class T>
DEVICE Leeway<T> first_leeway(const Tables<T> &tables, const Vehicle<T> *vehicle, int start, int customer) {
    const Depot<T> &depot = tables.depots[start];
    if (!(tables.delay_can_fit && tables.waiting)) return {depot.open, depot.latest_departure};
    const T crawling =
        tables.nodes[customer].open - arc_between(tables, start, customer).length * vehicle->pace * tables.slowest;
    return {smaller(larger(crawling, depot.open), depot.latest_departure), depot.latest_departure};
}

// The `ceiling` of a route that is known to fit, or that counts only if it does, with room for rounding.
template <class T> DEVICE T fitting_ceiling(const Tables<T> &tables) {
    return tables.time_tolerance + tables.time_tolerance;
}

// No departure, and no further customer, can make this walk a route that fits.
template <class T> DEVICE bool hopeless(const Tables<T> &tables, const Vehicle<T> *vehicle, const Walk<T> &walk) {
    const bool late = walk.late * tables.hard_windows > tables.time_tolerance;
    return overloaded(tables, walk.load, vehicle->capacity) || late || walk.breaches > 0;
}

template <class T, class Stops>
DEVICE bool outlasts(const Tables<T> &tables, const Route<T, Stops> &route, Leg<T> home, T departure) {
    return home.arrival - departure - route.vehicle->max_duration > tables.time_tolerance;
}

// For a route that is broken when it leaves at `leeway.harmless`.
template <class T, class Stops>
DEVICE bool delay_may_fit(const Tables<T> &tables, const Route<T, Stops> &route, const Walk<T> &walk, Leg<T> home,
                          Leeway<T> leeway) {
    return tables.delay_can_fit && breaches_after(walk, home) == 0 &&
           hard_lateness(tables, walk, home, tables.nodes[route.end].deadline) <= tables.time_tolerance &&
           !overloaded(tables, walk.load, route.vehicle->capacity) && !outlasts(tables, route, home, leeway.latest);
}

// What backward walks can tell, where `delay_may_fit`. The new `harmless` holds only if the route fits.
template <class T, class Stops>
DEVICE Fit narrow_leeway(const Tables<T> &tables, const Route<T, Stops> &route, const Walk<T> &walk, Leg<T> home,
                         Leeway<T> &leeway) {
    if (tables.waiting) {
        leeway.harmless = walk_back(tables, route, route.size - 1, walk.clock, true, tables.hard_windows > 0);
        if (!broken(tables, finish(tables, route, walk, home, leeway.harmless))) return YES;
        if (tables.hard_windows > 0)
            leeway.latest = walk_back(tables, route, route.size - 2, infinity<T>(), true, true);
    }
    return outlasts(tables, route, home, leeway.latest) ? NO : UNSURE;
}

// Where `delay_may_fit`. The new leeway is that of the route or, if it does not fit, of all but its last stop.
template <class T, class Stops>
DEVICE Fit delay_fits(const Tables<T> &tables, const Route<T, Stops> &route, const Walk<T> &walk, Leg<T> home,
                      Leeway<T> &leeway) {
    const T harmless = leeway.harmless, ceiling = fitting_ceiling(tables);
    Fit fit = narrow_leeway(tables, route, walk, home, leeway);
    if (fit == UNSURE) {
        const T begin = tables.waiting
                            ? leeway.harmless
                            : first_worthwhile(tables, route, terms_of(tables, route, ceiling), walk.early, walk.clock);
        fit = broken(tables, search_from(tables, route, ceiling, begin, nothing_yet(begin), tables.time_tolerance))
                  ? NO
                  : YES;
    }
    if (fit == NO) leeway.harmless = harmless;
    return fit;
}

// What can be told with no search. `walk` and `home` are those of the earliest departure.
template <class T, class Stops>
DEVICE Fit plain_fit(const Tables<T> &tables, const Route<T, Stops> &route, const Walk<T> &walk, Leg<T> home,
                     Leeway<T> leeway) {
    if (!broken(tables, finish(tables, route, walk, home, leeway.harmless))) return YES;
    return delay_may_fit(tables, route, walk, home, leeway) ? UNSURE : NO;
}

// The whole warp calls this, and a lane that `tries` no stop gets YES. `leeway` is that of all but the last stop.
// A lane gets UNSURE until enough of the `active` ones need a search, and then asks again.
template <class T, class Stops>
DEVICE Fit fits(const Tables<T> &tables, const Route<T, Stops> &route, const Walk<T> &walk, Leeway<T> &leeway,
                bool tries, bool active) {
    Leg<T> home = {};
    Fit fit = !tries ? YES : hopeless(tables, route.vehicle, walk) ? NO : UNSURE;
    if (fit == UNSURE) {
        home = drive(tables, walk, route.end, route.vehicle->pace);
        fit = plain_fit(tables, route, walk, home, leeway);
    }
    if (tables.delay_can_fit && enough_wait(fit == UNSURE, active, EIGHTHS_TO_SEARCH) && fit == UNSURE)
        fit = delay_fits(tables, route, walk, home, leeway);
    return fit;
}
