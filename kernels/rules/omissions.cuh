// Prizes and priorities: what it costs to leave a customer out.
#pragma once
#include "routing/tables.cuh"

// What it adds to the fitness.
template <class T> DEVICE T omission(const Tables<T> &tables, int customer) {
    return fma(tables.per_priority, tables.needs[customer].priority, tables.needs[customer].prize);
}

template <class T> DEVICE void add_omission(const Tables<T> &tables, Totals<T> &totals, int customer) {
    totals.cost += tables.needs[customer].prize;
    totals.priority += tables.needs[customer].priority;
    totals.unserved += 1;
}
