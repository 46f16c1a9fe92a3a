// Walks that a scan can stop and resume, and what a route of a neighbour costs.
#pragma once
#include "routing/pool.cuh"
#include "scans/records.cuh"

// `held` is the last stop at which the vehicle waited before it was ever late, or -1. `delay` is `harmless_delay`
// at that stop, or -1 if it is not known.
template <class T> struct ScanWalk {
    Walk<T> walk;
    int held;
    T delay;
};
template <class T> struct Priced {
    T fitness;
    bool broken;
};

template <class T>
DEVICE ScanWalk<T> follow(const Tables<T> &tables, const ScanWalk<T> &scanned, int index, int customer, T pace) {
    const Walk<T> walk = visit(tables, scanned.walk, customer, pace);
    const bool waits = walk.early > scanned.walk.early && scanned.walk.late == 0;
    return {walk, waits ? index : scanned.held, waits ? -1 : scanned.delay};
}

template <class T> DEVICE ScanWalk<T> start_walk(const Tables<T> &tables, int start) {
    return {leave(start, tables.depots[start].open), -1, -1};
}

template <class T> DEVICE void save(Step<T> &step, const ScanWalk<T> &scanned, Leeway<T> leeway = {}) {
    const Walk<T> &walk = scanned.walk;
    step = {walk.clock,       walk.load,     walk.distance,   walk.travel,   walk.early, walk.late,
            T(walk.breaches), scanned.delay, leeway.harmless, leeway.latest, walk.here,  scanned.held};
}

template <class T> DEVICE ScanWalk<T> resume(const Step<T> &step) {
    return {{step.here, step.clock, step.load, step.distance, step.travel, step.early, step.late, int(step.breaches)},
            step.held,
            step.delay};
}

// How much later a route can leave and still start on time at the stop where it waits.
template <class T, class Stops>
DEVICE T harmless_delay(const Tables<T> &tables, const Route<T, Stops> &route, int held) {
    return walk_back(tables, route, held, -infinity<T>(), true, true) - tables.depots[route.start].open;
}

// The route's fitness under the departure rule, and whether it is broken. One that needs a search goes to the pool
// instead, and gives 0 for now.
//
// Most moves make a route late. Then only the waiting before that can shrink, and unless travel time
// costs or the route lasts too long, the harmless delay tells all that the fitness needs.
template <class T>
DEVICE Priced<T> price(const Tables<T> &tables, Pool<T> &pool, const Route<T, Column<int>> &route, int vehicle_type,
                       const ScanWalk<T> &scanned, T ceiling) {
    const Vehicle<T> *vehicle = route.vehicle;
    const bool pinned = always_rises(tables) && tables.waiting && tables.hard_windows > 0 &&
                        vehicle->travel_cost == 0 && scanned.walk.late > 0;
    if (!tables.best_departure || (pinned && (scanned.held < 0 || scanned.delay >= 0))) {
        const T departure = tables.depots[route.start].open + (tables.best_departure ? larger(scanned.delay, T(0)) : 0);
        const Measures<T> m =
            finish(tables, route, scanned.walk, drive(tables, scanned.walk, route.end, vehicle->pace), departure);
        if (!tables.best_departure || m.duration <= vehicle->max_duration)
            return {route_fitness(tables, vehicle, m), broken(tables, m)};
    }
    add_to_pool(pool, route, vehicle_type, scanned.walk, ceiling);
    return {0, false};
}

template <class T> DEVICE Priced<T> settled_price(const Tables<T> &tables, const PooledRoute<T> &entry) {
    return {route_fitness(tables, tables.fleet + entry.vehicle_type, measures_of(entry)),
            broken(tables, measures_of(entry))};
}

// Completes a price whose route is the thread's only one in the pool, if it is there. The whole warp calls this.
template <class T> DEVICE void settle_price(const Tables<T> &tables, Pool<T> &pool, Price<T> &price) {
    settle_pool(tables, pool);
    if (pool.count == 0) return;
    const Priced<T> priced = settled_price(tables, pool[0]);
    price.fitness = priced.fitness, price.broken = priced.broken, pool.count = 0;
}
