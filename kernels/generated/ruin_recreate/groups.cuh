// Written by `make headers` from cpu_fallback/ruin_recreate/groups.py. Edit that file.
//
// Groups of neighbouring routes, each for a chain of its own.
#pragma once
#include "dialect/basics.cuh"
#include "generated/ruin_recreate/records.cuh"
#include "generated/tables/records.cuh"

// Once a group's nodes have their numbers. It has both ends of each of its shipments.
template <class T> DEVICE void extract_ties(const Tables<T> &tables, const Extract<T> &job, int node) {
    Ties<T> &own = job.ties[node];
    const Ties<T> &ties = tables.ties[job.part.names[node]];
    own.release = ties.release;
    own.loading = ties.loading;
    own.delivery = job.part.numbers[ties.delivery];
    own.pickup = job.part.numbers[ties.pickup];
}
