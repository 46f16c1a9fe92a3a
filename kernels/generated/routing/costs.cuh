// Written by `make headers` from cpu_fallback/routing/costs.py. Edit that file.
//
// What a route's measures cost, and whether they break a rule. Each function also serves a vector of routes.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/records.cuh"
#include "generated/routing/records.cuh"
#include "generated/tables/records.cuh"

template <class T> DEVICE T time_violation(const Tables<T> &tables, T early, T late, T overtime) {
    const T violation = fma(late, tables.hard_windows, overtime);
    return tables.waiting ? violation : violation + early;
}

template <class T> DEVICE T violation_of(const Tables<T> &tables, Timetable<T> timetable) {
    return time_violation(tables, timetable.early, timetable.late, timetable.overtime);
}

// The part of the time violation that no later departure can lessen, but for that of reloads.
template <class T> DEVICE T hard_lateness(const Tables<T> &tables, T late, T end_time, T close) {
    return fma(late, tables.hard_windows, larger(end_time - close, T(0)));
}

// `hard_lateness`, with that of reloads.
template <class T> DEVICE T hard_so_far(const Tables<T> &tables, Times<T> times, T end_time, T close) {
    const T hard = hard_lateness(tables, times.late, end_time, close);
    return TRIPS ? hard + times.overtime : hard;
}

template <class T> DEVICE bool broken(const Tables<T> &tables, Measures<T> m) {
    const bool is_untimely = violation_of(tables, m.timetable) > tables.time_tolerance;
    return (m.excess_load > tables.load_tolerance || is_untimely) || m.breaches > 0;
}

template <class T> DEVICE T route_cost(const Tables<T> &tables, const Vehicle<T> &vehicle, Measures<T> m) {
    T cost = fma(vehicle.distance_cost, m.distance, vehicle.fixed_cost);
    cost = fma(vehicle.travel_cost, m.timetable.travel, MEASURED ? cost + m.charge.cost : cost);
    return fma(tables.lateness_cost, m.timetable.late, fma(vehicle.duration_cost, m.timetable.duration, cost));
}

template <class T> DEVICE T penalty(const Tables<T> &tables, T violation, T excess_load, int breaches) {
    const T others = fma(tables.per_excess_load, excess_load, tables.per_time_violation * violation);
    return fma(tables.per_breach, T(breaches), others);
}

template <class T> DEVICE T route_fitness(const Tables<T> &tables, const Vehicle<T> &vehicle, Measures<T> m) {
    const T penalties = penalty(tables, violation_of(tables, m.timetable), m.excess_load, m.breaches);
    return route_cost(tables, vehicle, m) + (MEASURED ? penalties + m.charge.surcharge : penalties) + tables.per_route;
}

// A route's fitness, without the penalty of a violation that is only rounding, which would decide ties.
template <class T> DEVICE T cut_fitness(const Tables<T> &tables, const Vehicle<T> &vehicle, Measures<T> m) {
    const T violation = violation_of(tables, m.timetable);
    return route_fitness(tables, vehicle, m) - (violation <= tables.tie ? violation * tables.per_time_violation : 0);
}
