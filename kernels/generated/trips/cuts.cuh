// Written by `make headers` from cpu_fallback/trips/cuts.py. Edit that file.
//
// The `optimal` split of a row's bundles: a shortest path over the cuts between them.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/omissions.cuh"
#include "generated/dimensions/records.cuh"
#include "generated/routing/costs.cuh"
#include "generated/routing/departure.cuh"
#include "generated/routing/fit.cuh"
#include "generated/routing/measuring.cuh"
#include "generated/splits/records.cuh"
#include "generated/tables/records.cuh"
#include "generated/trips/bundles.cuh"
#include "generated/trips/growing.cuh"

// Make a route the last one before its cut, if that lowers the least fitness there by more than rounding.
template <class T> DEVICE void offer(const Tables<T> &tables, T *least, Ints links, int first, int cut, int
        vehicle_type, T fitness) {
    fitness += least[first];
    if (links[2 * cut] < 0 || fma(fitness, tables.epsilon, fitness) < least[cut]) {
        least[cut] = fitness;
        links[2 * cut] = first;
        links[2 * cut + 1] = vehicle_type;
    }
}

// Offer a bundle's route of its own, and each longer one from there that fits.
template <class T> DEVICE void offer_routes(const Tables<T> &tables, Bundles row, int first, int vehicle_type, T *least,
        Ints links, Ints stops) {
    const Vehicle<T> &vehicle = tables.fleet[vehicle_type];
    int cut = row.ends[first];
    bool fitting = true;
    Growing<T> grown = open_with(tables, vehicle, stops, row.genes + first, cut - first);
#pragma unroll 1
    while (true) {
        if (fitting) {
            const Measures<T> m = with_own_measures(tables, grown.route, measure_route(tables, grown.route));
            offer(tables, least, links, first, cut, vehicle_type, cut_fitness(tables, vehicle, m));
        }
        const bool is_over = hopeless(tables, grown.route, grown.walk) || is_after_hours(tables, vehicle, grown.walk);
        if (cut == row.size || is_over) return;
        const Pair<bool, Growing<T>> value1 = tested(tables, with_bundle(tables, grown, row.genes + cut, row.ends[cut] -
                cut));
        fitting = value1.first;
        grown = value1.second;
        cut = row.ends[cut];
    }
}

// The `optimal` split. A bundle's type becomes that of the route which it opens, or ANY, or LEFT_OUT.
template <class T> ROUTINE void choose_cuts(const Tables<T> &tables, const ScoreJob<T> &job, Bundles row, T *least, Ints
        links, Ints stops) {
    int first = 0;
    int cut = row.size;
#pragma unroll 1
    for (int position = 0, position_end = row.size + 1; position < position_end; ++position) {
        least[position] = 0;
        links[2 * position] = -1;
    }
#pragma unroll 1
    while (first < row.size) {
        const int lowest = job.types != nullptr ? row.types[first] : 0;
#pragma unroll 1
        for (int vehicle_type = lowest, vehicle_type_end = job.types != nullptr ? lowest + 1 : tables.type_count;
                vehicle_type < vehicle_type_end; ++vehicle_type) {
            offer_routes(tables, row, first, vehicle_type, least, links, stops);
        }
        if (are_optional(tables, row, first)) {
            T omitted = T(0);
#pragma unroll 1
            for (int position = first, position_end = row.ends[first]; position < position_end; ++position) {
                omitted += omission(tables, row.genes[position]);
            }
            offer(tables, least, links, first, row.ends[first], LEFT_OUT, omitted);
        }
        const int value1 = ANY;
        const int value2 = row.ends[first];
        row.types[first] = value1;
        first = value2;
    }
#pragma unroll 1
    while (cut > 0) {
        const int value1 = links[2 * cut + 1];
        const int value2 = links[2 * cut];
        row.types[links[2 * cut]] = value1;
        cut = value2;
    }
}
