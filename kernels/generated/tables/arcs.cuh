// Written by `make headers` from cpu_fallback/tables/arcs.py. Edit that file.
//
// The arcs between nodes.
#pragma once
#include "dialect/basics.cuh"
#include "generated/tables/records.cuh"

template <class T> DEVICE int arc_index(const Tables<T> &tables, int origin, int destination) {
    return origin * (tables.nowhere + 1) + destination;
}

template <class T> DEVICE Arc<T> arc_between(const Tables<T> &tables, int origin, int destination) {
    return tables.arcs[arc_index(tables, origin, destination)];
}

template <class T> DEVICE bool is_absent(T length) {
    return signbit(length);
}
