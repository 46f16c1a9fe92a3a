// Written by `make headers` from cpu_fallback/scans/plan_sums.py. Edit that file.
//
// A move of a plan as a change to its sums. It prices at most two routes, each resumed at its first change.
//
// A route without a block of customers costs the same wherever they go, so it is priced once.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/omissions.cuh"
#include "generated/plans/plan.cuh"
#include "generated/routing/walk.cuh"
#include "generated/scans/plan_moves.cuh"
#include "generated/scans/pricing.cuh"
#include "generated/scans/records.cuh"
#include "generated/tables/records.cuh"

// Where `job.prices` has a route as it stands.
template <class T> DEVICE int own_place(const PlanScanJob<T> &job, int route) {
    return LONGEST_BLOCK * job.width + route;
}

// The move that takes out the block of an entry of `job.prices`. Its route is NO_ROUTE if there is none.
template <class T> DEVICE Move removal_at(const PlanScanJob<T> &job, int entry) {
    const int place = floor_divide(entry, LONGEST_BLOCK);
    const int end = entry - (LONGEST_BLOCK - 1) * place + 1;
    const int route = place < job.served ? job.place_routes[place] : NO_ROUTE;
    const bool is_whole = route != NO_ROUTE && end <= job.firsts[route + 1];
    return {is_whole ? route : NO_ROUTE, NO_ROUTE, place, end, 0, 0, TRADE};
}

template <class T> DEVICE Price<T> emptied_route(const Tables<T> &tables) {
    return {T(0), 0, 0, 0, 0};
}

// One of a move's routes, whose new stops have been written, and its walk.
template <class T> DEVICE Pair<Route<T>, ScanWalk<T>> rewalk(const Tables<T> &tables, const PlanScanJob<T> &job, Move
        move, bool is_other, Ints used, Ints stops, int size) {
    const int route = is_other ? move.other : move.one;
    const int change = is_other ? move.c : move.a;
    const Vehicle<T> &vehicle = tables.fleet[type_of(job, route)];
    const int kept = route < job.route_count ? change - job.firsts[route] : 0;
    const int start = start_depot(tables, vehicle, stops[0]);
    // a later stop may change a trip's release, so nothing is resumed
    if (TRIPS) {
        const Route<T> whole = Route<T>{stops, size, &vehicle, start, end_depot(tables, used, vehicle, start, stops[size
                - 1])};
        return {whole, ScanWalk<T>{walk_along(tables, whole, earliest_departure(tables, whole)), -1, T(-1), T(0)}};
    }
    ScanWalk<T> scanned = kept ? job.steps[change - 1].scanned : start_walk(tables, vehicle, start);
#pragma unroll 1
    for (int k = kept, k_end = size; k < k_end; ++k) {
        scanned = follow(tables, vehicle, scanned, stops[k]);
    }
    return {Route<T>{stops, size, &vehicle, start, end_depot(tables, used, vehicle, start, scanned.walk.here)},
            scanned};
}

// Note a route's own price, and its steps. Those leave at once from the nearest depot, whatever the plan pins.
template <class T> DEVICE void save_route(const Tables<T> &tables, const PlanScanJob<T> &job, int number) {
    const ScheduledRoute<T> &scheduled = job.routes[number];
    const int first = job.firsts[number];
    const Vehicle<T> &vehicle = tables.fleet[job.routes[number].vehicle_type];
    const Route<T> route = Route<T>{job.genes + first, scheduled.size, &vehicle, start_depot(tables, vehicle,
            job.genes[first]), scheduled.end};
    job.prices[own_place(job, number)] = price_of(tables, route, route.size, measures_of(scheduled));
    if (TRIPS) return;
    ScanWalk<T> scanned = start_walk(tables, vehicle, route.start);
#pragma unroll 1
    for (int k = 0, k_end = route.size; k < k_end; ++k) {
        scanned = follow(tables, vehicle, scanned, route.stops[k]);
        if (tables.best_departure && scanned.held == k) {
            scanned = ScanWalk<T>{scanned.walk, k, harmless_delay(tables, route, scanned), scanned.released};
        }
        job.steps[first + k].scanned = scanned;
    }
}

// Fill in `job.total` and `job.used`.
template <class T> DEVICE void tally_routes(const Tables<T> &tables, const PlanScanJob<T> &job) {
    T fitness = T(0);
    int excess = 0;
    int faults = 0;
    forget_routes(tables, job.used);
#pragma unroll 1
    for (int route = 0, route_end = job.route_count; route < route_end; ++route) {
        const Price<T> own = job.prices[own_place(job, route)];
        fitness = fitness + own.fitness;
        faults = faults + own.broken;
        excess += count_route(tables, job.used, own.vehicle_type, own.end);
    }
    if (RULES) {
#pragma unroll 1
        for (int place = job.served, place_end = job.width; place < place_end; ++place) {
            fitness += omission(tables, job.genes[place]);
        }
    }
    job.total[0] = Tally<T>{fitness, excess, faults, 0};
}

// How many routes a move changes.
template <class T> DEVICE int touched_by(const PlanScanJob<T> &job, Move move) {
    return move.one == move.other || (RULES && move.other == NO_ROUTE) ? 1 : 2;
}

// The plan's sums and `used`, without the routes that a move changes, and with whom it leaves out.
template <class T> DEVICE Tally<T> without_touched(const Tables<T> &tables, const PlanScanJob<T> &job, Move move, Ints
        used) {
#pragma unroll 1
    for (int k = 0, k_end = tables.type_count + tables.depot_count; k < k_end; ++k) {
        used[k] = job.used[k];
    }
    const Tally<T> value1 = job.total[0];
    T fitness = value1.fitness;
    int excess = value1.routes;
    int faults = value1.broken;
    if (TRIPS && move.how == SHIP && move.other == NO_ROUTE) {
        const T omitted = omission(tables, job.genes[move.a]) + omission(tables, job.genes[move.b]);
        fitness += move.a < job.served ? omitted : -omitted;
    } else if (RULES && move.other == NO_ROUTE) {
        if (move.a < move.b) fitness += omission(tables, job.genes[move.a]);
        if (move.c < move.d) fitness -= omission(tables, job.genes[move.c]);
    }
#pragma unroll 1
    for (int turn = 0, turn_end = touched_by(job, move); turn < turn_end; ++turn) {
        const int route = turn ? move.other : move.one;
        if (route < job.route_count) {
            const Price<T> own = job.prices[own_place(job, route)];
            fitness = fitness - own.fitness;
            faults = faults - own.broken;
            excess -= uncount_route(tables, used, own.vehicle_type, own.end);
        }
    }
    return {fitness, excess, faults, 0};
}

// Which of a move's routes has this turn. They take their depots in the plan's order.
template <class T> DEVICE bool is_other_in(const PlanScanJob<T> &job, Move move, int turn) {
    return touched_by(job, move) == 2 && (turn == 1) == (move.one < move.other);
}

// Where `job.prices` has a route that only loses a block, or -1 if this one must be walked.
template <class T> DEVICE int known_place(const PlanScanJob<T> &job, Move move, bool is_other) {
    const bool only_loses = touched_by(job, move) == 2 && !is_other && move.c == move.d && move.b - move.a <=
            LONGEST_BLOCK;
    if (TRIPS && move.how == SHIP) return -1;
    return only_loses && !job.counted ? LONGEST_BLOCK * move.a + move.b - move.a - 1 : -1;
}

template <class T> DEVICE Tally<T> with_changed(const Tables<T> &tables, Tally<T> sums, Ints used, Price<T> route) {
    if (route.size == 0) return sums;
    const int excess = sums.routes + count_route(tables, used, route.vehicle_type, route.end);
    return {sums.fitness + route.fitness, excess, sums.broken + route.broken, 0};
}

// A plan's fitness and feasibility.
template <class T> DEVICE Pair<T, bool> score_of(const Tables<T> &tables, Tally<T> sums) {
    return {fma(tables.per_excess_vehicle, T(sums.routes), sums.fitness), sums.broken + sums.routes == 0};
}
