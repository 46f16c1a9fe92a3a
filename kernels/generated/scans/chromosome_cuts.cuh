// Written by `make headers` from cpu_fallback/scans/chromosome_cuts.py. Edit that file.
//
// Cutting one route of a chromosome's neighbour, gene by gene.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/loads.cuh"
#include "generated/dimensions/omissions.cuh"
#include "generated/dimensions/records.cuh"
#include "generated/plans/plan.cuh"
#include "generated/routing/fit.cuh"
#include "generated/routing/records.cuh"
#include "generated/routing/walk.cuh"
#include "generated/scans/chromosome_moves.cuh"
#include "generated/scans/pricing.cuh"
#include "generated/scans/records.cuh"
#include "generated/splits/records.cuh"
#include "generated/splits/routes.cuh"
#include "generated/tables/records.cuh"

constexpr int ENDS = -1, SKIPPED = -2;  // in the place of a gene: the route ends before it, or passes over it

// A neighbour whose routes before `sums.position` have been counted.
template <class T> struct Neighbour {
    Tally<T> sums;
    Move move;
    int excess;  // vehicles, if the job is `counted`
    int parked;  // from this position on, optional customers are left out
};

// A neighbour's route while it is being cut.
template <class T> struct Cut {
    ScanWalk<T> scanned;
    Leeway<T> leeway;
    int size;  // how many genes it spans
    int vehicle_type;
    int start;
};

// Stand at an entry of the base or of its reverse. Tells the type of the route that opens there, or less than 0.
template <class T> DEVICE int open_base(const Tables<T> &tables, const ChromosomeScanJob<T> &job, Neighbour<T> &at, int
        entry, Ints used) {
    at.sums = Tally<T>{T(0), 0, 0, entry};
    at.move = Move{-1, -1, 0, 0, 0};
    at.parked = 2 * job.width;
    if (job.genes[entry] < tables.depot_count) return ANY;
    return job.types != nullptr ? job.types[entry] : opening_type(tables, used, job.fits_alone, job.genes[entry]);
}

// The price of a gene that opens no route. Those whom `types` leaves out are charged once for all moves.
template <class T> DEVICE Price<T> no_route(const Tables<T> &tables, const ChromosomeScanJob<T> &job, int gene, int
        vehicle_type) {
    const T fitness = RULES && vehicle_type == LEFT_OUT ? omission(tables, gene) : T(0);
    return {fitness, 0, vehicle_type, 0, 0};
}

// Whether a customer is left out wherever the routes end.
template <class T> DEVICE bool is_skipped(const Tables<T> &tables, const ChromosomeScanJob<T> &job, const Neighbour<T>
        &at, int position, int entry) {
    if (job.types != nullptr) return job.types[entry] == NO_TYPE;
    return position >= at.parked && is_optional(tables, job.genes[entry]);
}

// Whether anything looks at a route's stops again after its walk.
template <class T> DEVICE bool keeps_stops(const Tables<T> &tables) {
    return MEASURED || tables.best_departure || (RULES && many_loads(tables));
}

// Open the neighbour's next route, with the `known` first steps of the one that opens at that gene of the base.
template <class T> DEVICE void open_cut(const Tables<T> &tables, const ChromosomeScanJob<T> &job, const Neighbour<T>
        &at, Cut<T> &cut, int vehicle_type, int known, Ints stops) {
    const int entry = entry_at(at.move, at.sums.position);
    const Vehicle<T> &vehicle = tables.fleet[vehicle_type];
    const int start = start_depot(tables, vehicle, job.genes[entry]);
    int count = 0;
    cut.size = known;
    cut.vehicle_type = vehicle_type;
    cut.start = start;
    if (known == 0) {
        const ScanWalk<T> value1 = start_walk(tables, vehicle, start);
        const Leeway<T> value2 = first_leeway(tables, vehicle, start, job.genes[entry]);
        cut.scanned = value1;
        cut.leeway = value2;
        return;
    }
#pragma unroll 1
    for (int k = 0, k_end = keeps_stops(tables) ? known : 0; k < k_end; ++k) {
        stops[count] = job.genes[entry + k];
        count += !(RULES && job.types != nullptr && job.types[entry + k] == NO_TYPE);
    }
    const Step<T> &step = job.steps[entry * job.depth + known - 1];
    cut.scanned = step.scanned;
    cut.leeway = step.leeway;
}

// The gene before `limit` that the route takes next, if it fits in time; or ENDS, or SKIPPED.
template <class T> DEVICE int next_gene(const Tables<T> &tables, const ChromosomeScanJob<T> &job, const Neighbour<T>
        &at, const Cut<T> &cut, int limit, Ints stops) {
    const int position = at.sums.position + cut.size;
    const Walk<T> walk = cut.scanned.walk;
    if (position >= limit) return ENDS;
    const int entry = entry_at(at.move, position);
    const int gene = job.genes[entry];
    if (gene < tables.depot_count) return ENDS;
    if (RULES && is_skipped(tables, job, at, position, entry)) return SKIPPED;
    if (keeps_stops(tables)) stops[walk.size] = gene;
    if (job.split == CAPACITY && walk.size > 0) {
        const Load<T> load = load_at_stop(tables, walk.load, gene);
        const Vehicle<T> &vehicle = tables.fleet[cut.vehicle_type];
        if (load_at_end(tables, vehicle, load, stops, walk.size + 1) > tables.load_tolerance) return ENDS;
    }
    return gene;
}

template <class T> DEVICE void save_step(const ChromosomeScanJob<T> &job, int entry, const Cut<T> &cut) {
    if (cut.size <= job.depth) {
        Step<T> &step = job.steps[entry * job.depth + cut.size - 1];
        step.scanned = cut.scanned;
        step.leeway = cut.leeway;
    }
}

// The route to the depot that has room for it, and its ceiling.
template <class T> DEVICE Pair<Route<T>, T> closed_route(const Tables<T> &tables, const ChromosomeScanJob<T> &job, const
        Cut<T> &cut, Ints used, Ints stops) {
    const Vehicle<T> &vehicle = tables.fleet[cut.vehicle_type];
    const Walk<T> walk = cut.scanned.walk;
    const Route<T> route = Route<T>{stops, walk.size, &vehicle, cut.start, end_depot(tables, used, vehicle, cut.start,
            walk.here)};
    return {route, ceiling_for(tables, route, nearest_end(tables, vehicle, cut.start, walk.here), job.split ==
            FEASIBLE)};
}
