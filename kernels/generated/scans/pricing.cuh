// Written by `make headers` from cpu_fallback/scans/pricing.py. Edit that file.
//
// Walks that a scan can stop and resume, and what a route of a neighbour costs.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/breaks.cuh"
#include "generated/dimensions/records.cuh"
#include "generated/dimensions/shifts.cuh"
#include "generated/routing/costs.cuh"
#include "generated/routing/departure.cuh"
#include "generated/routing/ranges.cuh"
#include "generated/routing/records.cuh"
#include "generated/routing/walk.cuh"
#include "generated/scans/records.cuh"
#include "generated/tables/arcs.cuh"
#include "generated/tables/records.cuh"
#include "generated/tables/traffic.cuh"

template <class T> DEVICE ScanWalk<T> start_walk(const Tables<T> &tables, const Vehicle<T> &vehicle, int start) {
    return {leave_at_once(tables, vehicle, start), -1, T(-1), T(0)};
}

// The walk with one more stop.
template <class T> DEVICE ScanWalk<T> follow(const Tables<T> &tables, const Vehicle<T> &vehicle, ScanWalk<T> scanned,
        int customer) {
    const Walk<T> before = scanned.walk;
    const Leg<T> leg = drive(tables, vehicle, scanned.walk, customer);
    const Walk<T> walk = serve(tables, vehicle, before, customer, leg);
    const bool waits = walk.times.early > before.times.early && before.times.late == 0;
    T released = scanned.released;
    if (TIME_RULES) released = waits ? leg.arrival + (walk.times.early - before.times.early) : released;
    return {walk, waits ? before.size : scanned.held, waits ? -1 : scanned.delay, released};
}

// How much later a route can leave and still start at the same time at the stop where it was held.
template <class T> DEVICE T harmless_delay(const Tables<T> &tables, Route<T> route, ScanWalk<T> scanned) {
    int held = scanned.held;
    T clock = -infinity<T>();
    // it may have waited for a later window than the first
    if (TIME_RULES) {
        const Arc<T> arc = arc_between(tables, held ? route.stops[held - 1] : route.start, route.stops[held]);
        held = held - 1;
        clock = retreat(tables, arc.road, scanned.released, arc.length, route.vehicle->pace);
    }
    return walk_back(tables, route, held, clock, true, true, 0) - first_departure(tables, *route.vehicle, route.start);
}

// Measures that give the route's fitness with no search, and whether there are such.
//
// Most moves make a route late. Then only the waiting before that can shrink, and unless travel time costs or the route
// lasts too long, the harmless delay tells all. A GPU leaves a delay that is not yet known to its pool.
template <class T> DEVICE Pair<Measures<T>, bool> quick_measures(const Tables<T> &tables, Route<T> route, ScanWalk<T>
        scanned, Leg<T> home) {
    const Vehicle<T> &vehicle = *route.vehicle;
    const Walk<T> walk = scanned.walk;
    T departure = earliest_departure(tables, route);
    const bool is_late = walk.times.late * tables.hard_windows > 0;
    bool is_pinned = !(CURVES || TRIPS) && tables.best_departure && tables.waiting && is_late && vehicle.travel_cost ==
            0;
    if (RULES && (has_breaks(vehicle) || departure_decides(tables, vehicle, walk.distance + home.length))) {
        is_pinned = false;
    }
    if (is_pinned && scanned.held >= 0) {
        if (ON_GPU) {
            departure = departure + larger(scanned.delay, T(0));
            is_pinned = scanned.delay >= 0;
        } else {
            departure += scanned.delay < 0 ? harmless_delay(tables, route, scanned) : scanned.delay;
        }
    }
    const Measures<T> m = finish(tables, route, walk, home, departure);
    if (TIME_RULES && tables.best_departure && first_range(tables, route, m.timetable) == SETTLED) return {m, true};
    return {m, !tables.best_departure || (is_pinned && m.timetable.duration <= vehicle.max_duration)};
}

// The price of a route that spans so many genes.
template <class T> DEVICE Price<T> price_of(const Tables<T> &tables, Route<T> route, int genes, Measures<T> m) {
    return {route_fitness(tables, *route.vehicle, m), genes, route.vehicle->number, route.end, int(broken(tables, m))};
}

// The price of a route while it waits in a pool.
template <class T> DEVICE Price<T> pending_price(const Tables<T> &tables, Route<T> route, int genes) {
    return {T(0), genes, route.vehicle->number, route.end, 0};
}
