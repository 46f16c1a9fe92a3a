// Walks that a scan can stop and resume, and what a route of a neighbour costs.
#pragma once
#include "pool.cuh"

// `held` is the last stop at which the vehicle waited before it was ever late, or -1. `delay` is `harmless_delay`
// at that stop, or -1 if it is not known.
template <class T> struct Trail {
    Walk<T> walk;
    int held;
    T delay;
};
template <class T> struct Priced {
    T fitness;
    bool broken;
};

template <class T> DEVICE Trail<T> follow(const Tables<T> &t, const Trail<T> &trail, int index, int customer, T pace) {
    const Walk<T> walk = visit(t, trail.walk, customer, pace);
    const bool waits = walk.early > trail.walk.early && trail.walk.late == 0;
    return {walk, waits ? index : trail.held, waits ? -1 : trail.delay};
}

template <class T> DEVICE Trail<T> set_off(const Tables<T> &t, int start) {
    return {leave(start, t.depots[start].open), -1, -1};
}

template <class T> DEVICE void save(Step<T> &step, const Trail<T> &trail, Leeway<T> leeway = {}) {
    const Walk<T> &walk = trail.walk;
    step = {walk.clock,  walk.load,       walk.distance, walk.travel, walk.early, walk.late,
            trail.delay, leeway.harmless, leeway.latest, walk.here,   trail.held};
}

template <class T> DEVICE Trail<T> resume(const Step<T> &step) {
    return {
        {step.here, step.clock, step.load, step.distance, step.travel, step.early, step.late}, step.held, step.delay};
}

// How much later a route can leave and still start on time at the stop where it waits.
template <class T, class Stops> DEVICE T harmless_delay(const Tables<T> &t, const Route<T, Stops> &route, int held) {
    return walk_back(t, route, held, -infinity<T>(), true, true) - t.depots[route.start].open;
}

// The route's fitness under the departure rule, and whether it is broken. One that needs a search goes to the pool
// instead, and gives 0 for now.
//
// Most moves make a route late. Then only the waiting before that can shrink, and unless travel time
// costs or the route lasts too long, the harmless delay tells all that the fitness needs.
template <class T>
DEVICE Priced<T> price(const Tables<T> &t, Pool<T> &pool, const Route<T, Column<int>> &route, int kind,
                       const Trail<T> &trail, T ceiling) {
    const Vehicle<T> *vehicle = route.vehicle;
    const bool pinned = t.waiting && t.hard_windows > 0 && vehicle->travel_cost == 0 && trail.walk.late > 0;
    if (!t.best_departure || (pinned && (trail.held < 0 || trail.delay >= 0))) {
        const T departure = t.depots[route.start].open + (t.best_departure ? larger(trail.delay, T(0)) : 0);
        const Measures<T> m = finish(t, route, trail.walk, drive(t, trail.walk, route.end, vehicle->pace), departure);
        if (!t.best_departure || m.duration <= vehicle->max_duration)
            return {route_fitness(t, vehicle, m), broken(t, m)};
    }
    enlist(pool, route, kind, trail.walk, ceiling);
    return {0, false};
}

template <class T> DEVICE Priced<T> settled_price(const Tables<T> &t, const Pooled<T> &entry) {
    return {route_fitness(t, t.fleet + entry.vehicle_type, measures_of(entry)), broken(t, measures_of(entry))};
}

// Completes a price whose route is the thread's only one in the pool, if it is there. The whole warp calls this.
template <class T> DEVICE void settle_price(const Tables<T> &t, Pool<T> &pool, Price<T> &price) {
    settle_pool(t, pool);
    if (pool.count == 0) return;
    const Priced<T> priced = settled_price(t, pool[0]);
    price.fitness = priced.fitness, price.broken = priced.broken, pool.count = 0;
}
