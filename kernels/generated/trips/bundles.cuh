// Written by `make headers` from cpu_fallback/trips/bundles.py. Edit that file.
//
// A row as *bundles*: runs of genes that routes take whole, and between which no shipment is on board.
//
// A customer in no shipment is a bundle. A pickup begins the shortest run that holds both ends of each of its
// shipments, if that fits in a route of its own. Else its delivery is brought forward to it, and the two are the
// bundle.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/loads.cuh"
#include "generated/dimensions/omissions.cuh"
#include "generated/dimensions/records.cuh"
#include "generated/dimensions/shifts.cuh"
#include "generated/dimensions/shipments.cuh"
#include "generated/plans/plan.cuh"
#include "generated/routing/records.cuh"
#include "generated/routing/walk.cuh"
#include "generated/splits/records.cuh"
#include "generated/splits/routes.cuh"
#include "generated/tables/arcs.cuh"
#include "generated/tables/records.cuh"
#include "generated/trips/growing.cuh"

// In the place of a gene that has gone into a bundle, or is left out.
constexpr int TAKEN = -1;

// The genes that are not left out, and a `marked` row's separators.
struct Bundles {
    Ints genes;
    // At a bundle's first gene, if the row has any.
    Ints types;
    // At a bundle's first gene, the position after its last. It is negated once a route has the bundle.
    Ints ends;
    int size;
};

// A row with each pickup before its delivery.
struct Unbundled {
    // Those that are not TAKEN.
    Ints genes;
    // Each customer's position in the row as it was given.
    Ints places;
};

// Where a bundle ends in a route that stands as it is. A shipment that is not whole there ties nothing together.
template <class T> DEVICE int bundle_end(const Tables<T> &tables, Ints genes, int size, int first) {
    int position = first;
    int last = first;
#pragma unroll 1
    while (position <= last) {
        const int value1 = position + 1;
        const int value2 = larger(last, delivered_at(tables, genes, size, position));
        position = value1;
        last = value2;
    }
    return position;
}

// Bundle a `marked` row as it stands. Tells how many genes are left.
template <class T> DEVICE int bundle_marked(const Tables<T> &tables, const ScoreJob<T> &job, Ints genes, Ints types,
        Bundles row, Totals<T> &totals, Long top) {
    int size = 0;
    int first = 0;
#pragma unroll 1
    for (int position = 0, position_end = job.width; position < position_end; ++position) {
        const int gene = genes[position];
        const int vehicle_type = job.types != nullptr ? types[position] : 0;
        if (gene >= tables.depot_count && vehicle_type == NO_TYPE) {
            leave_out(tables, job, totals, top, gene);
        } else if (gene >= 0) {
            row.genes[size] = gene;
            row.types[size] = vehicle_type;
            size = size + 1;
        }
    }
#pragma unroll 1
    while (first < size) {
        row.ends[first] = bundle_end(tables, row.genes, size, first);
        first = row.ends[first];
    }
    return size;
}

// Fill in `rest`, and leave out both ends where either has no type.
template <class T> DEVICE void put_pickups_first(const Tables<T> &tables, const ScoreJob<T> &job, Ints genes, Ints
        types, Unbundled rest, Totals<T> &totals, Long top) {
#pragma unroll 1
    for (int position = 0, position_end = job.width; position < position_end; ++position) {
        rest.places[genes[position]] = position;
    }
#pragma unroll 1
    for (int position = 0, position_end = job.width; position < position_end; ++position) {
        const int gene = genes[position];
        const int partner = partner_of(tables, genes[position]);
        const int other = partner ? rest.places[partner] : position;
        const bool is_reversed = delivery_of(tables, gene) ? other < position : other > position;
        rest.genes[position] = is_reversed ? partner : gene;
        if (job.types != nullptr && smaller(types[position], types[other]) == NO_TYPE) {
            leave_out(tables, job, totals, top, gene);
            rest.genes[position] = TAKEN;
        }
    }
}

// The later of a shipment's two positions.
template <class T> DEVICE int delivery_place(const Tables<T> &tables, Unbundled rest, int pickup) {
    return larger(rest.places[pickup], rest.places[delivery_of(tables, pickup)]);
}

// Write the shortest whole run from a pickup on, and tell its size.
//
// That is 0 if it is too heavy or, unless only `by_load`, breaks a rule even at the top speed. Most do so early on.
template <class T> DEVICE int gather_run(const Tables<T> &tables, const Vehicle<T> &vehicle, Unbundled rest, int first,
        Ints run, bool by_load) {
    int here = start_depot(tables, vehicle, rest.genes[first]);
    int size = 0;
    int position = first;
    int last = first;
    const T zero = T(0);
    const T pace = vehicle.pace * tables.fastest;
    Load<T> load = load_at_start(zero);
    T clock = first_departure(tables, vehicle, here);
    T distance = zero;
    T service = zero;
#pragma unroll 1
    while (position <= last) {
        const int gene = rest.genes[position];
        position = position + 1;
        if (gene == TAKEN) continue;
        const Node<T> node = tables.nodes[gene];
        const T length = arc_between(tables, here, gene).length;
        load = load_at_stop(tables, load, gene);
        distance = distance + length;
        service = service + node.service;
        clock = tables.waiting ? larger(clock + length * pace, node.open) : clock + length * pace;
        const T over = larger(tables.hard_windows > 0 ? clock - node.deadline : zero, larger(clock -
                shift_at_end(vehicle, tables.last_close), distance * pace + service - vehicle.max_duration));
        const int breaches = breaches_at_stop(tables, vehicle, gene, size) + breaches_on_arc(vehicle, distance, zero);
        const bool is_broken = over > tables.time_tolerance + tables.tie || breaches > 0;
        if (load.peak - vehicle.capacity > tables.load_tolerance || (is_broken && !by_load)) return 0;
        run[size] = gene;
        size = size + 1;
        here = gene;
        clock = clock + node.service;
        if (delivery_of(tables, gene)) last = larger(last, delivery_place(tables, rest, gene));
    }
    return size;
}

// Whether a run fits in a route of its own.
template <class T> DEVICE bool stays_whole(const Tables<T> &tables, const Vehicle<T> &vehicle, Ints run, int size, bool
        by_load) {
    if (by_load) return excess_over(tables, vehicle, run, size) <= tables.load_tolerance;
    const Pair<bool, Growing<T>> value1 = tested(tables, open_with(tables, vehicle, run, run, size));
    const bool fitting = value1.first;
    return fitting && shipments_at_end(tables, run, size) == 0;
}

// Write the bundles, and tell how many genes they have. `used` counts no route yet.
template <class T> DEVICE int bundle_rest(const Tables<T> &tables, const ScoreJob<T> &job, Ints types, Unbundled rest,
        Bundles row, Ints used) {
    int size = 0;
    const bool by_load = job.split == CAPACITY;
#pragma unroll 1
    for (int position = 0, position_end = job.width; position < position_end; ++position) {
        const int gene = rest.genes[position];
        Ints run = row.genes + size;
        if (gene == TAKEN) continue;
        const int value1 = gene;
        const int value2 = job.types != nullptr ? types[rest.places[gene]] : 0;
        run[0] = value1;
        row.types[size] = value2;
        int count = 1;
        if (delivery_of(tables, gene)) {
            const Vehicle<T> &vehicle = tables.fleet[job.types != nullptr ? row.types[size] : choose_type(tables, used,
                    gene)];
            count = gather_run(tables, vehicle, rest, position, run, by_load);
            if (count > 2 && stays_whole(tables, vehicle, run, count, by_load)) {
#pragma unroll 1
                for (int taken = position, taken_end = delivery_place(tables, rest, pickup_of(tables, run[count - 1])) +
                        1; taken < taken_end; ++taken) {
                    rest.genes[taken] = TAKEN;
                }
            } else {
                run[1] = delivery_of(tables, gene);
                count = 2;
                rest.genes[delivery_place(tables, rest, gene)] = TAKEN;
            }
        }
        row.ends[size] = size + count;
        size = size + count;
    }
    return size;
}

// A row's bundles, at the front of `room`. What follows them there is free again afterwards.
template <class T> DEVICE Bundles bundle_row(const Tables<T> &tables, const ScoreJob<T> &job, Ints genes, Ints types,
        Ints used, Ints room, Totals<T> &totals, Long top) {
    const Bundles row = Bundles{room, room + job.width, room + 2 * job.width, 0};
    if (job.split == MARKED) {
        return {row.genes, row.types, row.ends, bundle_marked(tables, job, genes, types, row, totals, top)};
    }
    const Unbundled rest = Unbundled{room + 3 * job.width, room + 4 * job.width};
    put_pickups_first(tables, job, genes, types, rest, totals, top);
    return {row.genes, row.types, row.ends, bundle_rest(tables, job, types, rest, row, used)};
}

// Whether a bundle may be left out.
template <class T> DEVICE bool are_optional(const Tables<T> &tables, Bundles row, int first) {
    int position = first;
#pragma unroll 1
    while (position < row.ends[first] && is_optional(tables, row.genes[position])) {
        position += 1;
    }
    return position == row.ends[first];
}
