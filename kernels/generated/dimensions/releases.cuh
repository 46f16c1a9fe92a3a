// Written by `make headers` from cpu_fallback/dimensions/releases.py. Edit that file.
//
// Release times. A trip is loaded no earlier than the last release among its customers.
//
// Where a route lists a depot among its stops, it reloads, and its next trip begins.
#pragma once
#include "dialect/basics.cuh"
#include "generated/tables/records.cuh"

// Of two customers, the one whose goods come later. Either may be 0, which stands for none.
template <class T> DEVICE int released_later(const Tables<T> &tables, int one, int other) {
    return tables.ties[other].release > tables.ties[one].release ? other : one;
}

// The customer for whose goods the first trip of these stops must wait longest, or 0.
template <class T> DEVICE int last_released(const Tables<T> &tables, Ints stops, int size) {
    int last = 0;
#pragma unroll 1
    for (int k = 0, k_end = tables.has_releases ? size : 0; k < k_end; ++k) {
        if (stops[k] < tables.depot_count) break;
        last = released_later(tables, last, stops[k]);
    }
    return last;
}

// When the first trip of these stops has all its goods.
template <class T> DEVICE T first_release(const Tables<T> &tables, Ints stops, int size) {
    return tables.ties[last_released(tables, stops, size)].release;
}

// To leave before the first trip's release is a breach, and so is a release after the depot's last departure.
template <class T> DEVICE int release_at_start(const Tables<T> &tables, T release, int start, T departure) {
    return int(release - smaller(departure, tables.depots[start].latest_departure) > tables.time_tolerance);
}
