// Written by `make headers` from cpu_fallback/routing/travel_times.py. Edit that file.
//
// The travel times of single arcs.
#pragma once
#include "dialect/basics.cuh"
#include "generated/routing/records.cuh"
#include "generated/tables/arcs.cuh"
#include "generated/tables/records.cuh"
#include "generated/tables/traffic.cuh"

template <class T> DEVICE void note_travel_time(const Tables<T> &tables, const TravelTimeJob<T> &job, int row) {
    const Arc<T> arc = arc_between(tables, job.origins[row], job.destinations[row]);
    T time = arc.length;
    if (job.departures != nullptr && tables.intervals > 0) {
        time = arrive(tables, arc.road, job.departures[row], arc.length, T(1.0)) - job.departures[row];
    }
    job.times[row] = is_absent(arc.length) ? infinity<T>() : time;
}
