// The moves of a scan whose routes still wait in the pool.
//
// A thread lists each move that it has finished: its fitness and faults so far, its row as `position`, and as
// `routes` how many routes the pool had by then.
#pragma once
#include "scans/choice.cuh"
#include "scans/pricing.cuh"

template <class T> struct Pending {
    Column<Tally<T>> moves;
    int count, stops;
    Priced<T> carried;  // the settled routes of the move that is under way
    DEVICE bool has_room() const { return count < POOL_ROUTES && stops <= POOL_STOPS; }
};

template <class T> DEVICE Pending<T> open_pending(const Tables<T> &tables, const ScanJob<T> &job) {
    return {has_pool(tables) ? column_of(job.pending, POOL_ROUTES) : Column<Tally<T>>{}, 0, 0, {0, false}};
}

// Lets a move wait for its routes. `links_of` tells the links of a row's move.
template <class T, class LinksOf>
DEVICE void defer(const Tables<T> &tables, const ScanJob<T> &job, Pending<T> &pending, const Pool<T> &pool,
                  Choice<T> &best, int row, Priced<T> score, LinksOf links_of) {
    if (has_pool(tables))
        pending.moves[pending.count++] = {score.fitness, pool.count, score.broken, row};
    else
        note(tables, job, best, row, links_of, score.fitness, !score.broken);
}

// Settles the pool, and notes the moves that waited for it. The whole warp calls this.
template <class T, class LinksOf>
DEVICE void settle_moves(const Tables<T> &tables, const ScanJob<T> &job, Pending<T> &pending, Pool<T> &pool,
                         Choice<T> &best, LinksOf links_of) {
    if (!has_pool(tables)) return;
    settle_pool(tables, pool);
    Priced<T> &sum = pending.carried;
    for (int k = 0, route = 0; k <= pending.count; ++k) {
        const Tally<T> move = k < pending.count ? pending.moves[k] : Tally<T>{0, pool.count};
        for (; route < move.routes; ++route) {
            const Priced<T> priced = settled_price(tables, pool[route]);
            sum = {sum.fitness + priced.fitness, sum.broken || priced.broken};
        }
        if (k == pending.count) break;
        note(tables, job, best, move.position, links_of, move.fitness + sum.fitness, !move.broken && !sum.broken);
        sum = {0, false};
    }
    pending.count = pending.stops = pool.count = 0;
}
