// Written by `make headers` from cpu_fallback/dimensions/omissions.py. Edit that file.
//
// Prizes and priorities, which let a plan leave a customer out.
#pragma once
#include "dialect/basics.cuh"
#include "generated/tables/records.cuh"

template <class T> DEVICE bool is_optional(const Tables<T> &tables, int node) {
    return tables.needs[node].optional;
}

// What leaving a customer out adds to the fitness.
template <class T> DEVICE T omission(const Tables<T> &tables, int customer) {
    return fma(tables.per_priority, tables.needs[customer].priority, tables.needs[customer].prize);
}
