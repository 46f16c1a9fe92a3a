// Written by `make headers` from cpu_fallback/tabu/chromosome_walk.py. Edit that file.
//
// Walks on chromosomes.
#pragma once
#include "dialect/basics.cuh"
#include "generated/tables/records.cuh"

// The customer at a position, or 0 at a separator and outside the row.
template <class T> DEVICE int gene_at(const Tables<T> &tables, Ints row, int position, int width) {
    return (0 <= position && position < width) && row[position] >= tables.depot_count ? row[position] : 0;
}
