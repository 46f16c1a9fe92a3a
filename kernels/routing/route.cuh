// One route: a step of the walk along it, and what it measures once it is closed.
#pragma once
#include "routing/traffic.cuh"

// `Stops` is anything with []. An open route ends at `Tables::nowhere`: every arc to it is empty, and it never closes.
template <class T, class Stops> struct Route {
    Stops stops;
    int size;
    const Vehicle<T> *vehicle;
    int start, end;
};

// A vehicle about to leave `here`, and its sums so far. `early` is waiting time or, where vehicles do not wait,
// earliness. `breaches` counts the absent arcs that it has taken, and the times that it has broken one of a planner's
// limits.
template <class T> struct Walk {
    int here;
    T clock, load, distance, travel, early, late;
    int breaches;
};
template <class T> struct Leg {
    T length, arrival;
};
template <class T> struct Measures {
    T departure, distance, travel, duration, early, late, overtime, excess_load;
    int breaches;
};

// Of a record that has the same fields.
template <class T, template <class> class Record> DEVICE Measures<T> measures_of(const Record<T> &route) {
    return {route.departure, route.distance, route.travel,      route.duration,     route.early,
            route.late,      route.overtime, route.excess_load, int(route.breaches)};
}

template <class T, template <class> class Record> DEVICE void write_measures(Record<T> &route, const Measures<T> &m) {
    route.departure = m.departure, route.distance = m.distance, route.travel = m.travel, route.duration = m.duration;
    route.early = m.early, route.late = m.late, route.overtime = m.overtime, route.excess_load = m.excess_load;
    route.breaches = T(m.breaches);
}

template <class T> DEVICE int arc_index(const Tables<T> &tables, int origin, int destination) {
    return origin * (tables.nowhere + 1) + destination;
}

template <class T> DEVICE Arc<T> arc_between(const Tables<T> &tables, int origin, int destination) {
    return tables.arcs[arc_index(tables, origin, destination)];
}

template <class T> DEVICE bool is_absent(T length) { return signbit(length); }

template <class T> DEVICE int breaches_after(const Walk<T> &walk, Leg<T> leg) {
    return walk.breaches + is_absent(leg.length);
}

template <class T> DEVICE Walk<T> leave(int depot, T departure) { return {depot, departure, 0, 0, 0, 0, 0, 0}; }

template <class T> DEVICE Leg<T> drive(const Tables<T> &tables, const Walk<T> &walk, int destination, T pace) {
    const Arc<T> arc = arc_between(tables, walk.here, destination);
    return {arc.length, arrive(tables, arc.road, walk.clock, arc.length, pace)};
}

template <class T> DEVICE T service_start(const Tables<T> &tables, const Node<T> &node, T arrival) {
    return tables.waiting ? larger(node.open, arrival) : arrival;
}

template <class T>
DEVICE Walk<T> serve(const Tables<T> &tables, const Walk<T> &walk, int customer, const Node<T> node, Leg<T> leg) {
    const T start = service_start(tables, node, leg.arrival);
    return {customer,
            start + node.service,
            walk.load + node.demand,
            walk.distance + leg.length,
            walk.travel + (leg.arrival - walk.clock),
            walk.early + larger(node.open - leg.arrival, T(0)),
            walk.late + larger(start - node.deadline, T(0)),
            breaches_after(walk, leg)};
}

template <class T> DEVICE Walk<T> visit(const Tables<T> &tables, const Walk<T> &walk, int customer, T pace) {
    return serve(tables, walk, customer, tables.nodes[customer], drive(tables, walk, customer, pace));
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
            larger(walk.load - capacity, T(0)),
            breaches_after(walk, home)};
}

template <class T, class Stops>
DEVICE Measures<T> finish(const Tables<T> &tables, const Route<T, Stops> &route, const Walk<T> &walk, Leg<T> home,
                          T departure) {
    const Vehicle<T> *vehicle = route.vehicle;
    return measure(walk, home, departure, tables.nodes[route.end].deadline, vehicle->capacity, vehicle->max_duration);
}

template <class T> DEVICE bool overloaded(const Tables<T> &tables, T load, T capacity) {
    return load - capacity > tables.load_tolerance;
}

template <class T> DEVICE T time_violation(const Tables<T> &tables, T early, T late, T overtime) {
    const T violation = fma(late, tables.hard_windows, overtime);
    return tables.waiting ? violation : violation + early;
}

template <class T> DEVICE T violation_of(const Tables<T> &tables, const Measures<T> &m) {
    return time_violation(tables, m.early, m.late, m.overtime);
}

// The part of the time violation that no later departure can lessen.
template <class T> DEVICE T hard_lateness(const Tables<T> &tables, const Walk<T> &walk, Leg<T> home, T close) {
    return fma(walk.late, tables.hard_windows, larger(home.arrival - close, T(0)));
}

template <class T> DEVICE bool broken(const Tables<T> &tables, const Measures<T> &m) {
    return m.excess_load > tables.load_tolerance || violation_of(tables, m) > tables.time_tolerance || m.breaches > 0;
}

template <class T> DEVICE T route_cost(const Tables<T> &tables, const Vehicle<T> *vehicle, const Measures<T> &m) {
    const T cost = fma(vehicle->travel_cost, m.travel, fma(vehicle->distance_cost, m.distance, vehicle->fixed_cost));
    return fma(tables.lateness_cost, m.late, fma(vehicle->duration_cost, m.duration, cost));
}

template <class T> DEVICE T penalty(const Tables<T> &tables, T violation, T excess_load, T breaches) {
    return fma(tables.per_breach, breaches,
               fma(tables.per_excess_load, excess_load, tables.per_time_violation * violation));
}

template <class T> DEVICE T route_fitness(const Tables<T> &tables, const Vehicle<T> *vehicle, const Measures<T> &m) {
    return route_cost(tables, vehicle, m) + penalty(tables, violation_of(tables, m), m.excess_load, T(m.breaches)) +
           tables.per_route;
}

// A route's fitness, without the penalty of a violation that is only rounding, which would decide ties.
template <class T> DEVICE T cut_fitness(const Tables<T> &tables, int vehicle_type, const Measures<T> &m) {
    const T violation = violation_of(tables, m);
    return route_fitness(tables, tables.fleet + vehicle_type, m) -
           (violation <= tables.tie ? violation * tables.per_time_violation : 0);
}
