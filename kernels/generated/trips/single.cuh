// Written by `make headers` from cpu_fallback/trips/single.py. Edit that file.
//
// Scoring rows that each are one route, with shipments, reloads or release times. It reloads as a `marked` one does.
//
// A row's scratch holds its customers, its stops with the reloads, and a bit for each node.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/records.cuh"
#include "generated/dimensions/shipments.cuh"
#include "generated/routing/departure.cuh"
#include "generated/routing/records.cuh"
#include "generated/routing/walk.cuh"
#include "generated/splits/records.cuh"
#include "generated/splits/routes.cuh"
#include "generated/splits/single.cuh"
#include "generated/tables/records.cuh"
#include "generated/trips/bundles.cuh"
#include "generated/trips/growing.cuh"

template <class T> DEVICE Route<T> with_reloads(const Tables<T> &tables, const Vehicle<T> &vehicle, Ints customers, int
        size, Ints stops) {
    int end = bundle_end(tables, customers, size, 0);
    Growing<T> grown = open_with(tables, vehicle, stops, customers, end);
#pragma unroll 1
    while (end < size) {
        const int first = end;
        end = bundle_end(tables, customers, size, end);
        grown = with_bundle(tables, grown, customers + first, end - first);
    }
    return grown.route;
}

template <class T> DEVICE void forget_nodes(const Tables<T> &tables, const RoutesJob<T> &job, Ints scratch) {
#pragma unroll 1
    for (int word = 0, word_end = floor_divide(tables.nowhere, 32) + 1; word < word_end; ++word) {
        scratch[3 * job.width + word] = 0;
    }
}

// Tells whether the row is a route.
template <class T> DEVICE bool score_row(const Tables<T> &tables, const RoutesJob<T> &job, Long row, Ints scratch) {
    Totals<T> totals;
    const int size = copy_route(tables, job, row, scratch, scratch + 3 * job.width);
#pragma unroll 1
    for (int position = larger(size, 0), position_end = job.order != nullptr ? job.width : 0; position < position_end;
            ++position) {
        job.order[row * job.width + position] = -1;
        job.opens[row * job.width + position] = LEFT_OUT;
    }
    if (size <= 0) {
        write_no_route(tables, job, int(row), totals);
        return size == 0;
    }
    const Route<T> route = with_reloads(tables, tables.fleet[type_of_row(job, int(row))], scratch, size, scratch +
            job.width);
    const T pin = pin_of(tables, job, int(row));
    const Measures<T> m = isnan(pin) ? measure_route(tables, route) : leaving_at(tables, route, pin);
    write_walked(tables, job, int(row), totals, route, with_breaches(m, never_picked_up(tables, scratch, size, 0,
            size)));
    if (job.order != nullptr) write_trips(tables, job, row * job.width, route);
    return true;
}
