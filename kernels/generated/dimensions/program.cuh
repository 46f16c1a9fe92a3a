// Written by `make headers` from cpu_fallback/dimensions/program.py. Edit that file.
//
// The program of no measure at all. That of a user's measures has the same functions, and takes its place.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/records.cuh"
#include "generated/tables/records.cuh"

#if !WITH_MEASURED

template <class T> DEVICE int measure_count(const Tables<T> &tables) {
    return 0;
}

// Whether arcs must be cut into stretches.
template <class T> DEVICE bool has_stretches(const Tables<T> &tables) {
    return false;
}

template <class T> DEVICE void measures_on_stretch(const Tables<T> &tables, Sums<T> &sums, Drive<T> record) {
    sums.turns = 0;
}

template <class T> DEVICE void measures_on_arc(const Tables<T> &tables, Sums<T> &sums, Drive<T> record) {
    sums.turns = 0;
}

template <class T> DEVICE void measures_at_stop(const Tables<T> &tables, Sums<T> &sums, Served<T> record) {
    sums.turns = 0;
}

template <class T> DEVICE void measures_at_end(const Tables<T> &tables, Sums<T> &sums, Closed<T> record) {
    sums.turns = 0;
}

#endif
