// Scanning a chromosome under the `capacity`, `feasible` or `marked` split, as `chromosome_sums` explains.
//
// One thread takes one move. Its scratch holds the counters of `used`, and then the stops of its routes.
#include "generated/scans/chromosome_sums.cuh"
#include "scans/pending.cuh"

constexpr int EIGHTHS_TO_OPEN = 5;  // of a warp wait before it opens further routes

// Offers the next gene before `limit` to the route of each `active` lane. NO ends it. The whole warp calls this.
template <class T>
DEVICE int grow_cut(const Tables<T> &tables, const ChromosomeScanJob<T> &job, const Neighbour<T> &at, int limit,
                    Cut<T> &cut, Trial &trial, Ints stops, bool active) {
    const Vehicle<T> &vehicle = tables.fleet[cut.vehicle_type];
    const int gene = active ? next_gene(tables, job, at, cut, limit, stops) : ENDS;
    const ScanWalk<T> longer = gene >= 0 ? follow(tables, vehicle, cut.scanned, gene) : cut.scanned;
    const auto keep = [&] {
        if (gene != ENDS) cut.scanned = longer, cut.size += 1;
    };
    trial.tries = gene >= 0 && cut.size;
    int fit = YES;
    if (job.split == FEASIBLE) {
        const Route<T> route = as_route(tables, vehicle, stops, longer.walk.size, cut.start, longer.walk.here);
        fit = fit_in_warp(tables, route, longer.walk, cut.leeway, trial, active, keep);
    } else {
        keep();
    }
    return gene != ENDS ? fit : NO;
}

template <class T>
DEVICE Price<T> close_cut(const Tables<T> &tables, const ChromosomeScanJob<T> &job, const Cut<T> &cut, Ints used,
                          Ints stops, Pool<T> &pool) {
    const auto [route, ceiling] = closed_route(tables, job, cut, used, stops);
    return price(tables, pool, route, cut.size, cut.scanned, ceiling);
}

// A row is an entry of `job.genes`.
template <class T, bool BEST, class Launch = ChromosomeScanJob<T>>
__global__ void __launch_bounds__(BLOCK, BEST ? 3 : 4) prepare_chromosome(const Tables<T> given, const Launch launch) {
    const ChromosomeScanJob<T> &job = job_of<ChromosomeScanJob<T>>(launch);
    const Team team = team_of<ChromosomeScanJob<T>>(launch);
    const Tables<T> tables = with_penalties<Launch>(with_departure<BEST>(with_shared_tables(given)), job);
    const Ints used = column_of(job.ints, job.int_count), stops = used + (tables.type_count + tables.depot_count);
    Pool<T> pool = open_pool(tables, job);
    forget_routes(tables, used);
    for (int top = team.thread - lane_index(); top < job.rows; top += team.threads) {
        const int entry = job.first + top + lane_index(), limit = entry < job.width ? job.width : 2 * job.width;
        const bool taken = top + lane_index() < job.rows;
        Neighbour<T> at = {};
        Cut<T> cut = {};
        Trial trial = {};
        const int vehicle_type = taken ? open_base(tables, job, at, entry, used) : ANY;
        if (vehicle_type >= 0) open_cut(tables, job, at, cut, vehicle_type, 0, stops);
        for (bool growing = vehicle_type >= 0; any_lane(growing);) {
            const int fit = grow_cut(tables, job, at, limit, cut, trial, stops, growing);
            if (fit == YES) save_step(job, entry, cut);
            growing = fit != NO;
        }
        Price<T> price = vehicle_type >= 0 ? close_cut(tables, job, cut, used, stops, pool)
                                           : no_route(tables, job, taken ? job.genes[entry] : 0, vehicle_type);
        settle_price(tables, pool, price);
        if (taken) job.prices[entry] = price;
    }
}

template <class T, class Launch = ChromosomeScanJob<T>>
__global__ void __launch_bounds__(BLOCK, 8) tally_chromosome(const Tables<T> tables, const Launch launch) {
    const ChromosomeScanJob<T> &job = job_of<ChromosomeScanJob<T>>(launch);
    const Team team = team_of<ChromosomeScanJob<T>>(launch);
    for (int entry = team.thread; entry < 2 * job.width; entry += team.threads) tally_leap(tables, job, entry);
    if (team.thread == 0) tally_ends(tables, job);
}

// Each turn of the loop offers one gene to each thread's route, so that the threads stay in step. One whose route
// has ended waits for others, and they go on to their next routes, or moves, together.
template <class T, bool BEST, class Launch = ChromosomeScanJob<T>>
__global__ void __launch_bounds__(BLOCK, BEST ? 3 : 4) scan_chromosome(const Tables<T> given, const Launch launch) {
    const ChromosomeScanJob<T> &job = job_of<ChromosomeScanJob<T>>(launch);
    const Team team = team_of<ChromosomeScanJob<T>>(launch);
    const Tables<T> tables = with_penalties<Launch>(with_departure<BEST>(with_shared_tables(given)), job);
    const Ints used = column_of(job.ints, job.int_count), stops = used + (tables.type_count + tables.depot_count);
    const auto links_of = [&](int row) { return chromosome_links(tables, job, move_numbered(job, job.first + row)); };
    Pool<T> pool = open_pool(tables, job);
    Pending<T> pending = open_pending(job);
    Choice<T> best = earlier_choice(job, team);
    Neighbour<T> at = {};
    Cut<T> cut = {};
    Trial trial = {};
    enum { NO_MOVE, NO_ROUTE, GROWING, ENDED } state = NO_MOVE;
    forget_routes(tables, used);
    for (int row = team.thread;;) {
        const bool active = state >= GROWING || (row < job.rows && pool.has_room() && pending.has_room());
        if (!any_lane(active)) {
            settle_moves(tables, job, pending, pool, best, links_of);
            if (!any_lane(row < job.rows)) break;
            continue;
        }
        if (enough_wait(active && state != GROWING, active, EIGHTHS_TO_OPEN)) {
            const T bound = bound_of(job, best);
            if (state == ENDED) {
                add_price(tables, job, at, used, close_cut(tables, job, cut, used, stops + pending.stops, pool));
                pending.stops += tables.best_departure ? cut.size : 0, state = NO_ROUTE;
            }
            while (state < GROWING && row < job.rows && pool.has_room() && pending.has_room()) {
                if (state == NO_MOVE) {
                    const Move move = move_numbered(job, number_at(job, row));
                    if (job.filter.near && !is_near(tables, job, chromosome_links(tables, job, move))) {
                        row += team.threads;
                        continue;
                    }
                    open_neighbour(tables, job, at, move, used);
                }
                const auto [vehicle_type, steps] = next_cut(tables, job, at, used, bound);
                state = vehicle_type >= 0 ? GROWING : NO_MOVE;
                if (state == GROWING) {
                    open_cut(tables, job, at, cut, vehicle_type, steps, stops + pending.stops);
                } else {
                    defer(tables, job, pending, pool, best, row, total(tables, job, at.sums, at.excess), links_of);
                    row += team.threads;
                }
            }
        }
        const int fit = grow_cut(tables, job, at, job.width, cut, trial, stops + pending.stops, state == GROWING);
        if (state == GROWING && fit == NO) state = ENDED;
    }
    end_choice(job, team, best);
}

// For `first-fit` and `optimal`, where a move can change every route, so that neighbours are scored whole.
// One warp takes one move.
template <class T>
__global__ void __launch_bounds__(BLOCK, 8) write_neighbours(const Tables<T> tables, const ChromosomeScanJob<T> job) {
    for (int row = warp_index(); row < job.rows; row += warp_count()) {
        const Move move = move_numbered(job, number_at(job, row));
        in_lanes(job.width, [&](int position) { write_gene(job, move, row, position); });
    }
}
