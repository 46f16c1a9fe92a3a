// Written by `make headers` from cpu_fallback/trips/growing.py. Edit that file.
//
// A route that grows bundle by bundle, and the rule by which it reloads. `bundles.py` says what a bundle is.
//
// It reloads before a bundle that would overload its trip. It also does where the bundle's goods come after the trip is
// loaded, if holding the trip for them would miss the depot's last departure, or add more lateness, or as much and have
// the bundle done later.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/loads.cuh"
#include "generated/dimensions/records.cuh"
#include "generated/dimensions/releases.cuh"
#include "generated/dimensions/reloads.cuh"
#include "generated/plans/plan.cuh"
#include "generated/routing/fit.cuh"
#include "generated/routing/records.cuh"
#include "generated/routing/walk.cuh"
#include "generated/tables/records.cuh"

// A route with its nearest end, and its earliest walk.
template <class T> struct Growing {
    Route<T> route;
    Walk<T> walk;
    Leeway<T> leeway;
    // The position at which its last trip begins.
    int trip;
    // Goods that are released by then do not delay that trip.
    T loaded;
};

// So many of a route's stops, and then a bundle.
template <class T> DEVICE Route<T> appended(const Tables<T> &tables, Route<T> route, int size, Ints bundle, int count) {
#pragma unroll 1
    for (int k = 0, k_end = count; k < k_end; ++k) {
        route.stops[size + k] = bundle[k];
    }
    return as_route(tables, *route.vehicle, route.stops, size + count, route.start, bundle[count - 1]);
}

// The route of one bundle, which it writes to `stops`.
template <class T> DEVICE Growing<T> open_with(const Tables<T> &tables, const Vehicle<T> &vehicle, Ints stops, Ints
        bundle, int count) {
    const int start = start_depot(tables, vehicle, bundle[0]);
    const Route<T> route = appended(tables, Route<T>{stops, 0, &vehicle, start, start}, 0, bundle, count);
    const T departure = earliest_departure(tables, route);
    const T release = first_release(tables, bundle, count);
    const Walk<T> walk = walk_on(tables, route, leave(tables, vehicle, start, departure), 0);
    return {route, walk, leeway_of(tables, route), 0, larger(departure, release)};
}

// Whether the last trip has too much with the stops that a `longer` route adds to it.
template <class T> DEVICE bool overloads(const Tables<T> &tables, Growing<T> grown, Route<T> longer) {
    const Load<T> before = grown.walk.load;
    Load<T> load = Load<T>{before.peak, before.picked_up, before.second_peak, before.second_picked_up, T(0)};
#pragma unroll 1
    for (int position = grown.route.size, position_end = longer.size; position < position_end; ++position) {
        load = load_at_stop(tables, load, longer.stops[position]);
    }
    const T excess = load_at_end(tables, *longer.vehicle, load, longer.stops + grown.trip, longer.size - grown.trip);
    return excess > tables.load_tolerance;
}

// Whether a walk has less lateness than another, or as much and an earlier clock.
template <class T> DEVICE bool is_ahead(const Tables<T> &tables, Walk<T> one, Walk<T> other) {
    const T later = one.times.late + one.times.overtime - (other.times.late + other.times.overtime);
    const T lead = fabs(later) > tables.time_tolerance ? -later : other.times.clock - one.times.clock;
    return lead > tables.time_tolerance;
}

// The `longer` route, whose last trip now waits for this release.
template <class T> ROUTINE Growing<T> held_for(const Tables<T> &tables, Growing<T> grown, Route<T> longer, T release) {
    const Walk<T> walk = walk_on(tables, longer, leave(tables, *longer.vehicle, longer.start, earliest_departure(tables,
            longer)), 0);
    return {longer, walk, leeway_of(tables, longer), grown.trip, release};
}

// The route with a reload, and a trip that begins with a bundle.
template <class T> ROUTINE Growing<T> reloaded_for(const Tables<T> &tables, Growing<T> grown, Ints bundle, int count) {
    const Vehicle<T> &vehicle = *grown.route.vehicle;
    const int size = grown.route.size;
    const int depot = least_detour(tables, vehicle, grown.walk.here, bundle[0]);
    const int stop = reload_stop(depot, last_released(tables, bundle, count));
    const Leg<T> leg = drive(tables, vehicle, grown.walk, depot);
    const Route<T> longer = appended(tables, grown.route, size + 1, bundle, count);
    longer.stops[size] = depot;
    const Walk<T> walk = walk_on(tables, longer, reload(tables, vehicle, grown.walk, stop, leg), size + 1);
    return {longer, walk, grown.leeway, size + 1, larger(leg.arrival, hours_at_reload(tables, stop).open)};
}

// The route with one more bundle. Its earlier stops stay as they are, so `grown` still holds.
template <class T> DEVICE Growing<T> with_bundle(const Tables<T> &tables, Growing<T> grown, Ints bundle, int count) {
    const int size = grown.route.size;
    const T release = first_release(tables, bundle, count);
    const Route<T> longer = appended(tables, grown.route, size, bundle, count);
    const bool can_reload = may_reload(tables, *grown.route.vehicle, grown.walk.reloads);
    if (can_reload && overloads(tables, grown, longer)) return reloaded_for(tables, grown, bundle, count);
    if (release <= grown.loaded) {
        return {longer, walk_on(tables, longer, grown.walk, size), grown.leeway, grown.trip, grown.loaded};
    }
    const Growing<T> held = held_for(tables, grown, longer, release);
    if (can_reload) {
        const Growing<T> reloaded = reloaded_for(tables, grown, bundle, count);
        const bool is_too_late = grown.trip == 0 && release_at_start(tables, release, longer.start, release) > 0;
        if (is_too_late || is_ahead(tables, reloaded.walk, held.walk)) return reloaded;
        appended(tables, grown.route, size, bundle, count);
    }
    return held;
}

// Whether a route fits, and the route with what that has taught of its departure.
template <class T> ROUTINE Pair<bool, Growing<T>> tested(const Tables<T> &tables, Growing<T> grown) {
    const Pair<bool, Leeway<T>> value1 = fits(tables, grown.route, grown.walk, grown.leeway);
    const bool fitting = value1.first;
    const Leeway<T> leeway = value1.second;
    return {fitting, Growing<T>{grown.route, grown.walk, leeway, grown.trip, grown.loaded}};
}
