// Written by `make headers` from cpu_fallback/routing/pooled.py. Edit that file.
//
// One route in a pool: what it brings there, and what it takes away. Each back end's `pool` does the searching.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/breaks.cuh"
#include "generated/routing/departure.cuh"
#include "generated/routing/measuring.cuh"
#include "generated/routing/probe.cuh"
#include "generated/routing/ranges.cuh"
#include "generated/routing/records.cuh"
#include "generated/routing/walk.cuh"
#include "generated/tables/records.cuh"

// Fill in an entry, except its `first`. At its `earliest`, the route leaves its last stop at `clock`.
template <class T> DEVICE void enter_pool(const Tables<T> &tables, PooledRoute<T> &entry, Route<T> route, Measures<T>
        earliest, T clock, T ceiling) {
    Timetable<T> best = nothing_yet(earliest.timetable);
    if (TIME_RULES) {
        entry.rested = first_range(tables, route, earliest.timetable);
        // its search is approximate, so it must be that of `best_departure`
        if (has_breaks(*route.vehicle)) {
            best = earliest.timetable;
            ceiling = infinity<T>();
        }
    }
    entry.measures = Measures<T>{best, earliest.distance, earliest.excess_load, earliest.breaches, earliest.charge};
    entry.begin = clock;
    entry.ceiling = ceiling;
    entry.size = route.size;
    entry.vehicle_type = route.vehicle->number;
    entry.start = route.start;
    entry.end = route.end;
}

// An entry's route, given where its own stops begin.
template <class T> DEVICE Route<T> route_in(const Tables<T> &tables, const PooledRoute<T> &entry, Ints stops) {
    return {stops, entry.size, &tables.fleet[entry.vehicle_type], entry.start, entry.end};
}

template <class T> DEVICE int range_of(const PooledRoute<T> &entry) {
    return TIME_RULES ? entry.rested : 0;
}

// Note the best timetable that the search of a range has left, and go on to the next range.
template <class T> DEVICE void end_range(const Tables<T> &tables, PooledRoute<T> &entry, Route<T> route, Timetable<T>
        best) {
    if (TIME_RULES) entry.rested = next_range(tables, route, entry.rested);
    entry.measures = with_timetable(tables, route, entry.measures, best);
}

// Add a user's own measures to a settled route, unless it has no departure under its ceiling.
template <class T> DEVICE void measure_entry(const Tables<T> &tables, PooledRoute<T> &entry, Route<T> route, T *values)
        {
    if (entry.measures.timetable.overtime < infinity<T>()) {
        entry.measures = with_values(tables, route, entry.measures, values);
    }
}
