// One route: a step of the walk along it, and what it measures once it is closed.
#pragma once
#include "traffic.cuh"

// `Stops` is anything with []. An open route ends at `Tables::nowhere`: every arc to it is empty, and it never closes.
template <class T, class Stops> struct Route {
    Stops stops;
    int size;
    const Vehicle<T> *vehicle;
    int start, end;
};

// A vehicle about to leave `here`, and its sums so far. `early` is waiting time or, where vehicles do not wait,
// earliness.
template <class T> struct Walk {
    int here;
    T clock, load, distance, travel, early, late;
};
template <class T> struct Leg {
    T length, arrival;
};
template <class T> struct Measures {
    T departure, distance, travel, duration, early, late, overtime, excess_load;
};

// Of a record that has the same fields.
template <class T, template <class> class Record> DEVICE Measures<T> measures_of(const Record<T> &route) {
    return {route.departure, route.distance, route.travel,   route.duration,
            route.early,     route.late,     route.overtime, route.excess_load};
}

template <class T> DEVICE int arc_index(const Tables<T> &t, int origin, int destination) {
    return origin * (t.nowhere + 1) + destination;
}

template <class T> DEVICE Arc<T> arc_between(const Tables<T> &t, int origin, int destination) {
    return t.arcs[arc_index(t, origin, destination)];
}

template <class T> DEVICE Walk<T> leave(int depot, T departure) { return {depot, departure, 0, 0, 0, 0, 0}; }

template <class T> DEVICE Leg<T> drive(const Tables<T> &t, const Walk<T> &walk, int destination, T pace) {
    const Arc<T> arc = arc_between(t, walk.here, destination);
    return {arc.length, arrive(t, arc.road, walk.clock, arc.length * pace)};
}

template <class T> DEVICE T service_start(const Tables<T> &t, const Node<T> &node, T arrival) {
    return t.waiting ? larger(node.open, arrival) : arrival;
}

template <class T>
DEVICE Walk<T> serve(const Tables<T> &t, const Walk<T> &walk, int customer, const Node<T> node, Leg<T> leg) {
    const T start = service_start(t, node, leg.arrival);
    return {customer,
            start + node.service,
            walk.load + node.demand,
            walk.distance + leg.length,
            walk.travel + (leg.arrival - walk.clock),
            walk.early + larger(node.open - leg.arrival, T(0)),
            walk.late + larger(start - node.deadline, T(0))};
}

template <class T> DEVICE Walk<T> visit(const Tables<T> &t, const Walk<T> &walk, int customer, T pace) {
    return serve(t, walk, customer, t.nodes[customer], drive(t, walk, customer, pace));
}

template <class T>
DEVICE Measures<T> measure(const Walk<T> &walk, Leg<T> home, T departure, T close, T capacity, T max_duration) {
    const T duration = home.arrival - departure;
    return {departure,
            walk.distance + home.length,
            walk.travel + (home.arrival - walk.clock),
            duration,
            walk.early,
            walk.late,
            larger(home.arrival - close, T(0)) + larger(duration - max_duration, T(0)),
            larger(walk.load - capacity, T(0))};
}

template <class T, class Stops>
DEVICE Measures<T> finish(const Tables<T> &t, const Route<T, Stops> &route, const Walk<T> &walk, Leg<T> home,
                          T departure) {
    const Vehicle<T> *vehicle = route.vehicle;
    return measure(walk, home, departure, t.nodes[route.end].deadline, vehicle->capacity, vehicle->max_duration);
}

template <class T> DEVICE bool overloaded(const Tables<T> &t, T load, T capacity) {
    return load - capacity > t.load_tolerance;
}

template <class T> DEVICE T time_violation(const Tables<T> &t, T early, T late, T overtime) {
    const T violation = fma(late, t.hard_windows, overtime);
    return t.waiting ? violation : violation + early;
}

template <class T> DEVICE T violation_of(const Tables<T> &t, const Measures<T> &m) {
    return time_violation(t, m.early, m.late, m.overtime);
}

// The part of the time violation that no later departure can lessen.
template <class T> DEVICE T hard_lateness(const Tables<T> &t, const Walk<T> &walk, Leg<T> home, T close) {
    return fma(walk.late, t.hard_windows, larger(home.arrival - close, T(0)));
}

template <class T> DEVICE bool broken(const Tables<T> &t, const Measures<T> &m) {
    return m.excess_load > t.load_tolerance || violation_of(t, m) > t.time_tolerance;
}

template <class T> DEVICE T route_cost(const Tables<T> &t, const Vehicle<T> *vehicle, const Measures<T> &m) {
    const T cost = fma(vehicle->travel_cost, m.travel, fma(vehicle->distance_cost, m.distance, vehicle->fixed_cost));
    return fma(t.lateness_cost, m.late, fma(vehicle->duration_cost, m.duration, cost));
}

template <class T> DEVICE T penalty(const Tables<T> &t, T early, T late, T overtime, T excess_load) {
    return fma(t.per_excess_load, excess_load, t.per_time_violation * time_violation(t, early, late, overtime));
}

template <class T> DEVICE T route_fitness(const Tables<T> &t, const Vehicle<T> *vehicle, const Measures<T> &m) {
    return route_cost(t, vehicle, m) + penalty(t, m.early, m.late, m.overtime, m.excess_load) + t.per_route;
}

// A route's fitness, without the penalty of a violation that is only rounding, which would decide ties.
template <class T> DEVICE T cut_fitness(const Tables<T> &t, int kind, const Measures<T> &m) {
    const T violation = violation_of(t, m);
    return route_fitness(t, t.fleet + kind, m) - (violation <= t.tie ? violation * t.per_time_violation : 0);
}
