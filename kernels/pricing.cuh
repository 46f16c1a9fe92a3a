// Walks that a scan can stop and resume, and what a route of a neighbour costs.
#pragma once
#include "departure.cuh"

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

template <class T> DEVICE void save(Step<T> &step, const Trail<T> &trail) {
    const Walk<T> &walk = trail.walk;
    step = {walk.clock, walk.load,   walk.distance, walk.travel, walk.early,
            walk.late,  trail.delay, walk.here,     trail.held};
}

template <class T> DEVICE Trail<T> resume(const Step<T> &step) {
    return {
        {step.here, step.clock, step.load, step.distance, step.travel, step.early, step.late}, step.held, step.delay};
}

// How much later a route can leave and still start on time at the stop where it waits.
template <class T, class Stops> DEVICE T harmless_delay(const Tables<T> &t, const Route<T, Stops> &route, int held) {
    int following = route.stops[held];
    T clock = t.nodes[following].open;
    for (int position = held - 1; position >= -1; --position) {
        const int here = position >= 0 ? route.stops[position] : route.start;
        clock = back_to(t, route, t.nodes[here], arc_between(t, here, following), clock);
        following = here;
    }
    return larger(smaller(clock, t.depots[route.start].latest_departure) - t.depots[route.start].open, T(0));
}

// The route's fitness under the departure rule, and whether it is broken.
//
// Most moves make a route late. Then only the waiting before that can shrink, and unless travel time
// costs, one short backward walk tells all that the fitness needs.
template <class T, class Stops>
DEVICE Priced<T> price(const Tables<T> &t, const Route<T, Stops> &route, const Trail<T> &trail) {
    const Vehicle<T> *vehicle = route.vehicle;
    Measures<T> m =
        finish(t, route, trail.walk, drive(t, trail.walk, route.end, vehicle->pace), t.depots[route.start].open);
    if (t.best_departure) {
        const bool only_waits =
            t.waiting && t.hard_windows > 0 && vehicle->travel_cost == 0 && m.duration <= vehicle->max_duration;
        if (!only_waits || m.late == 0)
            m = best_departure(t, route, m, T(-1));
        else if (trail.held >= 0)
            m.duration -= trail.delay < 0 ? harmless_delay(t, route, trail.held) : trail.delay;
    }
    return {route_fitness(t, vehicle, m), broken(t, m)};
}
