// Written by `make headers` from cpu_fallback/genetic/mending.py. Edit that file.
//
// Making a marked row's shipments whole.
//
// A delivery in another route moves to just after its pickup, and one that comes first trades places with it. Where
// either end is left out, both are. Scratch holds a copy of the genes and of the types, and each node's place and
// route.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/records.cuh"
#include "generated/genetic/records.cuh"
#include "generated/tables/records.cuh"

// Tells the next place.
template <class T> DEVICE Long write_gene(const MendJob<T> &job, Long place, int gene, int vehicle_type) {
    job.genes[place] = gene;
    if (job.types != nullptr) job.types[place] = vehicle_type;
    return place + 1;
}

template <class T> DEVICE void mend_row(const Tables<T> &tables, const MendJob<T> &job, Long row, Ints scratch) {
    Ints genes = scratch;
    Ints types = scratch + job.width;
    Ints places = scratch + 2 * job.width;
    Ints routes = places + tables.nowhere;
    int route = 0;
    Long place = row * job.width;
#pragma unroll 1
    for (int position = 0, position_end = job.width; position < position_end; ++position) {
        const int gene = job.genes[place + position];
        genes[position] = gene;
        types[position] = job.types != nullptr ? job.types[place + position] : 0;
        places[gene] = position;
        routes[gene] = route;
        route = route + (gene < tables.depot_count);
    }
#pragma unroll 1
    for (int position = 0, position_end = job.width; position < position_end; ++position) {
        const int gene = genes[position];
        int vehicle_type = types[position];
        const Ties<T> &ties = tables.ties[genes[position]];
        const int partner = ties.delivery + ties.pickup;
        if (partner && types[places[partner]] == NO_TYPE) vehicle_type = NO_TYPE;
        if (partner == 0 || routes[partner] == routes[gene]) {
            const bool is_reversed = partner > 0 && (places[partner] < position) == (ties.delivery > 0);
            place = write_gene(job, place, is_reversed ? partner : gene, vehicle_type);
        } else if (ties.delivery) {
            place = write_gene(job, write_gene(job, place, gene, vehicle_type), partner, vehicle_type);
        }
    }
}
