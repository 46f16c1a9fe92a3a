// Written by `make headers` from cpu_fallback/ruin_recreate/rivals.py. Edit that file.
//
// Choosing among the chains that have worked on the same task.
#pragma once
#include "dialect/basics.cuh"
#include "generated/solutions/records.cuh"
#include "generated/tables/records.cuh"

// What a chain's last plan is charged. Until a feasible plan is `found`, that is its fitness.
template <class T> DEVICE T last_charge(const Tables<T> &tables, const Chain<T> &chain, bool found, T load_weight) {
    const Solution<T> &work = chain.work;
    const T extras = load_weight * work.excess_load + chain.prices.per_route * work.route_count;
    return found ? work.cost + (extras + tables.per_priority * work.priority) : work.fitness;
}
