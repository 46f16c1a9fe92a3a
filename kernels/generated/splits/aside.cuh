// Written by `make headers` from cpu_fallback/splits/aside.py. Edit that file.
//
// Moving the customers that a row leaves out to its front, so that the routes of the others are unbroken runs.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/omissions.cuh"
#include "generated/dimensions/records.cuh"
#include "generated/splits/records.cuh"
#include "generated/tables/records.cuh"

// The row may be no chromosome. The split's kernel finds that out from the copy.
template <class T> DEVICE void set_row_aside(const Tables<T> &tables, const AsideJob<T> &job, Long row) {
    const Long top = row * job.width;
    bool is_parked = job.parks;
    int count = 0;
#pragma unroll 1
    for (int position = job.width - 1, position_end = -1; position > position_end; --position) {
        const int gene = job.genes[top + position];
        const int vehicle_type = job.types != nullptr ? job.types[top + position] : 0;
        const bool is_customer = tables.depot_count <= gene && gene < tables.nowhere;
        is_parked = is_parked && is_customer;
        const bool is_out = is_customer && (is_parked || vehicle_type == NO_TYPE) && is_optional(tables, gene);
        const Long place = top + (is_out ? count : position + count);
        job.moved_genes[place] = gene;
        count = count + is_out;
        if (job.types != nullptr) job.moved_types[place] = vehicle_type;
    }
    job.aside[row] = count;
}
