// Written by `make headers` from cpu_fallback/scans/chromosome_sums.py. Edit that file.
//
// Adding up a neighbour's routes from those that are known of the base.
//
// For each gene of the base and of its reverse, `prices` holds the route that would open there, and `steps` its walk. A
// neighbour's route that lies within one unchanged run is looked up, `LEAP` at a time where the run is long. Any other
// is resumed where it leaves that run. The routes before the first change and after the last are added up in advance,
// unless the job is `counted`: then a route depends on the others, and the look-ups run one by one over the whole row.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/omissions.cuh"
#include "generated/dimensions/records.cuh"
#include "generated/plans/plan.cuh"
#include "generated/scans/chromosome_cuts.cuh"
#include "generated/scans/chromosome_moves.cuh"
#include "generated/scans/records.cuh"
#include "generated/splits/records.cuh"
#include "generated/tables/records.cuh"

// How many routes `job.leaps` sums at a time.
constexpr int LEAP = 8;

template <class T> DEVICE Tally<T> with_route(Tally<T> sums, Price<T> route) {
    const int routes = sums.routes + (route.size > 0);
    const int position = sums.position + larger(route.size, 1);
    return {sums.fitness + route.fitness, routes, sums.broken + route.broken, position};
}

// Add up the first `LEAP` routes from one that opens at this entry.
template <class T> DEVICE void tally_leap(const Tables<T> &tables, const ChromosomeScanJob<T> &job, int entry) {
    Tally<T> sums = Tally<T>{T(0), 0, 0, 0};
#pragma unroll 1
    for (int _ = 0, __end = LEAP; _ < __end; ++_) {
        if (entry + sums.position < 2 * job.width) sums = with_route(sums, job.prices[entry + sums.position]);
    }
    job.leaps[entry] = sums;
}

// `after[p]` adds up the routes from one that opens at p. `before[p]` adds up those that a change at p spares.
template <class T> DEVICE void tally_ends(const Tables<T> &tables, const ChromosomeScanJob<T> &job) {
    T omitted = T(0);
#pragma unroll 1
    for (int position = 0, position_end = job.types != nullptr ? job.width : 0; position < position_end; ++position) {
        if (job.genes[position] >= tables.depot_count && job.types[position] == NO_TYPE) {
            omitted += omission(tables, job.genes[position]);
        }
    }
    job.after[job.width] = Tally<T>{omitted, 0, 0, 0};
#pragma unroll 1
    for (int position = job.width - 1, position_end = -1; position > position_end; --position) {
        job.after[position] = with_route(job.after[position + larger(job.prices[position].size, 1)],
                job.prices[position]);
    }
    Tally<T> sums = Tally<T>{T(0), 0, 0, 0};
#pragma unroll 1
    for (int position = 0, position_end = job.width; position < position_end; ++position) {
        // The gene that ends a route is part of what decides it.
#pragma unroll 1
        while (position > sums.position + job.prices[sums.position].size) {
            sums = with_route(sums, job.prices[sums.position]);
        }
        job.before[position] = sums;
    }
}

// Add the routes that lie within one run, up to the first that does not or that opens past the move.
template <class T> DEVICE Tally<T> skip_known(const ChromosomeScanJob<T> &job, Move move, Tally<T> sums) {
#pragma unroll 1
    while (sums.position <= move.high) {
        const int position = sums.position;
        const int entry = entry_at(move, sums.position);
        const int limit = run_end(move, position, job.width);
        const Tally<T> leap = job.leaps[entry];
        if (position + leap.position < smaller(limit, move.high + 1)) {
            const T fitness = sums.fitness + leap.fitness;
            const int routes = sums.routes + leap.routes;
            const int broken = sums.broken + leap.broken;
            sums = Tally<T>{fitness, routes, broken, position + leap.position};
            continue;
        }
        // A warp's threads must meet again after each route. A CPU stays in the run, which saves finding it.
#pragma unroll 1
        while (sums.position + job.prices[entry + sums.position - position].size < limit && sums.position <= move.high)
                {
            sums = with_route(sums, job.prices[entry + sums.position - position]);
            if (ON_GPU || sums.position == limit) break;
        }
        if (sums.position == position || (!ON_GPU && sums.position < limit)) break;
    }
    return sums;
}

// Begin to add up a move's neighbour.
template <class T> DEVICE void open_neighbour(const Tables<T> &tables, const ChromosomeScanJob<T> &job, Neighbour<T>
        &at, Move move, Ints used) {
    at.sums = job.before[job.counted ? 0 : move.low];
    at.move = move;
    at.excess = 0;
    at.parked = job.width + 1;
    if (job.counted) forget_routes(tables, used);
    if (RULES && job.split == PARKED) {
        int parked = job.width;
        T omitted = T(0);
#pragma unroll 1
        while (node_at(tables, job, move, parked - 1)) {
            parked -= 1;
            const int customer = job.genes[entry_at(move, parked)];
            if (is_optional(tables, customer)) omitted += omission(tables, customer);
        }
        at.sums = Tally<T>{omitted, 0, 0, 0};
        at.parked = parked;
    }
}

template <class T> DEVICE void add_price(const Tables<T> &tables, const ChromosomeScanJob<T> &job, Neighbour<T> &at,
        Ints used, Price<T> route) {
    if (job.counted && route.size > 0) at.excess += count_route(tables, used, route.vehicle_type, route.end);
    at.sums = with_route(at.sums, route);
}

// The type of the route that opens next where the job is `counted`, or less than 0 if none does.
template <class T> DEVICE int counted_type(const Tables<T> &tables, const ChromosomeScanJob<T> &job, const Neighbour<T>
        &at, Ints used, int entry) {
    if (job.genes[entry] < tables.depot_count || (RULES && is_skipped(tables, job, at, at.sums.position, entry))) {
        return ANY;
    }
    return job.types != nullptr ? job.types[entry] : opening_type(tables, used, job.fits_alone, job.genes[entry]);
}

// Whether earlier routes have filled the depot that this one chose when it was alone.
template <class T> DEVICE bool loses_end(const Tables<T> &tables, Ints used, Price<T> known) {
    const bool is_free = tables.fleet[known.vehicle_type].end == ANY;
    return is_free && used[tables.type_count + known.end] >= tables.depots[known.end].max_arrivals;
}

// Add the routes that are known. Tells the type of the first that is not, and how many of its steps are.
//
// The type is -1 if there is none, or once the fitness is known to be above `bound`.
template <class T> DEVICE Pair<int, int> next_cut(const Tables<T> &tables, const ChromosomeScanJob<T> &job, Neighbour<T>
        &at, Ints used, T bound) {
#pragma unroll 1
    while (true) {
        if (!job.counted) at.sums = skip_known(job, at.move, at.sums);
        const int position = at.sums.position;
        if (position >= (job.counted ? job.width : at.move.high + 1) || at.sums.fitness > bound) return {-1, 0};
        const int entry = entry_at(at.move, position);
        int limit = run_end(at.move, position, job.width);
        Price<T> known = job.prices[entry];
        limit = RULES ? larger(smaller(limit, at.parked), position) : limit;
        const int steps = smaller(smaller(known.size, job.depth), limit - position);
        if (!job.counted) return {known.vehicle_type, steps};
        const int vehicle_type = counted_type(tables, job, at, used, entry);
        if (vehicle_type < 0) {
            known = no_route(tables, job, job.genes[entry], vehicle_type);
        } else if (vehicle_type != known.vehicle_type) {
            return {vehicle_type, 0};
        } else if (position + known.size >= limit || loses_end(tables, used, known)) {
            return {vehicle_type, steps};
        }
        add_price(tables, job, at, used, known);
    }
}

// The fitness and feasibility, with the routes from `sums.position` on as they are in the base.
template <class T> DEVICE Pair<T, bool> total(const Tables<T> &tables, const ChromosomeScanJob<T> &job, Tally<T> sums,
        int excess) {
    const Tally<T> rest = job.after[sums.position];
    const int routes = sums.routes + rest.routes;
    if (!job.counted) excess = larger(routes - job.most_routes, 0) + larger(routes - job.most_arrivals, 0);
    return {fma(tables.per_excess_vehicle, T(excess), sums.fitness + rest.fitness), sums.broken + rest.broken + excess
            == 0};
}
