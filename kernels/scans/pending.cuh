// The prices of a scan's routes, and the moves whose routes still wait in the pool.
//
// A thread lists each move that it has finished: its fitness and faults so far, its row as `position`, and as
// `routes` how many routes the pool had by then.
#pragma once
#include "generated/scans/pricing.cuh"
#include "routing/pool.cuh"
#include "scans/choice.cuh"

template <class T> struct Pending {
    Column<Tally<T>> moves;
    int count, stops;
    T fitness;  // of the settled routes of the move that is under way
    bool broken;
    DEVICE bool has_room() const { return count < POOL_ROUTES && stops <= POOL_STOPS; }
};

template <class T> DEVICE Pending<T> open_pending(const ScanJob<T> &job) {
    return {column_of(job.pending, POOL_ROUTES)};
}

// The price of a route that spans so many genes. One that needs a search goes to the pool.
template <class T>
DEVICE Price<T> price(const Tables<T> &tables, Pool<T> &pool, const Route<T> &route, int genes,
                      const ScanWalk<T> &scanned, T ceiling) {
    const Leg<T> home = drive(tables, *route.vehicle, scanned.walk, route.end);
    const auto [m, is_final] = quick_measures(tables, route, scanned, home);
    if (is_final) return price_of(tables, route, genes, with_own_measures(tables, route, m));
    add_to_pool(tables, pool, route, finish_earliest(tables, route, scanned.walk, home), scanned.walk.times.clock,
                ceiling);
    return pending_price(tables, route, genes);
}

// Completes a price whose route is the thread's only one in the pool, if it is there. The whole warp calls this.
template <class T> DEVICE void settle_price(const Tables<T> &tables, Pool<T> &pool, Price<T> &price) {
    settle_pool(tables, pool);
    if (pool.count) price = price_of(tables, route_of(tables, pool, pool[0]), price.size, pool[0].measures);
    pool.count = 0;
}

// Lets a move wait for its routes. `links_of` tells the links of a row's move.
template <class T, class LinksOf>
DEVICE void defer(const Tables<T> &tables, const ScanJob<T> &job, Pending<T> &pending, const Pool<T> &pool,
                  Choice<T> &best, int row, Pair<T, bool> score, LinksOf links_of) {
    const auto [fitness, feasible] = score;
    if (tables.best_departure)
        pending.moves[pending.count++] = {fitness, pool.count, !feasible, row};
    else
        note(tables, job, best, row, links_of, fitness, feasible);
}

// Settles the pool, and notes the moves that waited for it. The whole warp calls this.
template <class T, class LinksOf>
DEVICE void settle_moves(const Tables<T> &tables, const ScanJob<T> &job, Pending<T> &pending, Pool<T> &pool,
                         Choice<T> &best, LinksOf links_of) {
    if (!tables.best_departure) return;
    settle_pool(tables, pool);
#pragma unroll 1
    for (int k = 0, route = 0; k <= pending.count; ++k) {
        const Tally<T> move = k < pending.count ? pending.moves[k] : Tally<T>{0, pool.count};
#pragma unroll 1
        for (; route < move.routes; ++route) {
            pending.fitness += route_fitness(tables, tables.fleet[pool[route].vehicle_type], pool[route].measures);
            pending.broken |= broken(tables, pool[route].measures);
        }
        if (k == pending.count) break;
        note(tables, job, best, move.position, links_of, move.fitness + pending.fitness,
             !move.broken && !pending.broken);
        pending.fitness = 0, pending.broken = false;
    }
    pending.count = pending.stops = pool.count = 0;
}
