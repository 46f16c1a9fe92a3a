// Scanning a chromosome under the `capacity`, `feasible` or `marked` split. One thread takes one move.
//
// For each gene of the base and of its reverse, `prices` holds the route that would open there, and `steps`
// its walk. A neighbour's route that lies within one unchanged run is looked up, `LEAP` at a time where the run
// is long. Any other is resumed where it leaves that run. The routes before the first change and after the last
// are added up in advance, unless the job is `counted`: then types or depots depend on earlier routes, and the
// look-ups run one by one over the whole row.
#include "plans/plan.cuh"
#include "scans/chromosome_moves.cuh"
#include "scans/pending.cuh"
#include "splits/records.cuh"

constexpr int LEAP = 8;             // how many routes `job.leaps` sums at a time
constexpr int EIGHTHS_TO_OPEN = 5;  // of a warp wait before it opens further routes

// A neighbour's route that opens at `first`, while it is being cut.
template <class T> struct Cut {
    int first, size, vehicle_type, start;
    ScanWalk<T> scanned;
    Leeway<T> leeway;
};

// With the `known` first steps of the route that opens at the same gene of the base.
template <class T>
DEVICE Cut<T> open_cut(const Tables<T> &tables, const ChromosomeScanJob<T> &job, Move move, int first, int vehicle_type,
                       int known, Column<int> stops) {
    const int entry = entry_at(move, first), start = start_depot(tables, tables.fleet + vehicle_type, job.genes[entry]);
    if (known == 0)
        return {first,
                0,
                vehicle_type,
                start,
                start_walk(tables, start),
                first_leeway(tables, tables.fleet + vehicle_type, start, job.genes[entry])};
    for (int k = 0; tables.best_departure && k < known; ++k) stops[k] = job.genes[entry + k];
    const Step<T> &step = job.steps[(long long)entry * job.depth + known - 1];
    return {first, known, vehicle_type, start, resume(step), {step.harmless, step.latest}};
}

// Offers the next gene before `limit` to the route of each `active` lane. NO ends it. The whole warp calls this.
template <class T>
DEVICE Fit grow_cut(const Tables<T> &tables, const ChromosomeScanJob<T> &job, Move move, int limit, Cut<T> &cut,
                    Column<int> stops, bool active) {
    const Vehicle<T> *vehicle = tables.fleet + cut.vehicle_type;
    const int gene = active && cut.first + cut.size < limit ? job.genes[entry_at(move, cut.first + cut.size)] : ANY;
    bool joins = gene >= tables.depot_count;
    if (joins && cut.size && job.split == CAPACITY)
        joins = !overloaded(tables, cut.scanned.walk.load + tables.nodes[gene].demand, vehicle->capacity);
    const ScanWalk<T> longer = joins ? follow(tables, cut.scanned, cut.size, gene, vehicle->pace) : cut.scanned;
    if (joins && tables.best_departure) stops[cut.size] = gene;
    Fit fit = YES;
    if (job.split == FEASIBLE) {
        const auto route = as_route(tables, vehicle, stops, cut.size + 1, cut.start, longer.walk.here);
        fit = fits(tables, route, longer.walk, cut.leeway, joins && cut.size, active);
    }
    if (joins && fit == YES) cut.scanned = longer, cut.size += 1;
    return joins ? fit : NO;
}

template <class T>
DEVICE Price<T> close_cut(const Tables<T> &tables, const ChromosomeScanJob<T> &job, const Cut<T> &cut, Column<int> used,
                          Column<int> stops, Pool<T> &pool) {
    const Vehicle<T> *vehicle = tables.fleet + cut.vehicle_type;
    const int last = cut.scanned.walk.here, end = end_depot(tables, used, vehicle, cut.start, last);
    const bool fitting = job.split == FEASIBLE && cut.size > 1 && end == nearest_end(tables, vehicle, cut.start, last);
    const Priced<T> priced = price(tables, pool, {stops, cut.size, vehicle, cut.start, end}, cut.vehicle_type,
                                   cut.scanned, fitting ? fitting_ceiling(tables) : infinity<T>());
    return {priced.fitness, cut.size, cut.vehicle_type, end, priced.broken};
}

// A row is an entry of `job.genes`. A thread's stops are kept after the counters of `used`.
template <class T, bool BEST, class Launch = ChromosomeScanJob<T>>
__global__ void __launch_bounds__(BLOCK, BEST ? 3 : 4) prepare_chromosome(const Tables<T> given, const Launch launch) {
    const ChromosomeScanJob<T> &job = job_of<ChromosomeScanJob<T>>(launch);
    const Team team = team_of<ChromosomeScanJob<T>>(launch);
    const Tables<T> tables = with_penalties<Launch>(with_rule<BEST>(with_shared_tables(given)), job);
    const Column<int> used = column_of(job.ints, job.int_count),
                      stops = used + (tables.type_count + tables.depot_count);
    const Move none = {-1, -1, 0, 0, 0};
    Pool<T> pool = open_pool(tables, job);
    forget_routes(tables, used);
    for (int top = team.thread - lane_index(); top < job.rows; top += team.threads) {
        const int entry = job.first + top + lane_index(), limit = entry < job.width ? job.width : 2 * job.width;
        const bool taken = top + lane_index() < job.rows, opens = taken && job.genes[entry] >= tables.depot_count;
        Cut<T> cut = {};
        if (opens) {
            const int vehicle_type = job.types ? job.types[entry] : choose_type(tables, used, job.genes[entry]);
            cut = open_cut(tables, job, none, entry, vehicle_type, 0, stops);
        }
        for (bool growing = opens; any_lane(growing);) {
            const Fit fit = grow_cut(tables, job, none, limit, cut, stops, growing);
            if (fit == YES && cut.size <= job.depth)
                save(job.steps[(long long)entry * job.depth + cut.size - 1], cut.scanned, cut.leeway);
            growing = fit != NO;
        }
        Price<T> price = opens ? close_cut(tables, job, cut, used, stops, pool) : Price<T>{};
        settle_price(tables, pool, price);
        if (taken) job.prices[entry] = price;
    }
}

template <class T> DEVICE Tally<T> with_route(Tally<T> tally, const Price<T> &route) {
    return {tally.fitness + route.fitness, tally.routes + (route.size > 0), tally.broken + route.broken,
            tally.position + larger(route.size, 1)};
}

// `after[p]` adds up the routes from one that opens at p. `before[p]` adds up those that a change at p spares.
// `leaps[e]` adds up the first `LEAP` routes from one that opens at entry e.
template <class T, class Launch = ChromosomeScanJob<T>>
__global__ void __launch_bounds__(BLOCK, 8) tally_chromosome(const Tables<T> tables, const Launch launch) {
    const ChromosomeScanJob<T> &job = job_of<ChromosomeScanJob<T>>(launch);
    const Team team = team_of<ChromosomeScanJob<T>>(launch);
    for (int entry = team.thread; entry < 2 * job.width; entry += team.threads) {
        Tally<T> leap = {};
        for (int k = 0; k < LEAP && entry + leap.position < 2 * job.width; ++k)
            leap = with_route(leap, job.prices[entry + leap.position]);
        job.leaps[entry] = leap;
    }
    if (team.thread > 0) return;
    job.after[job.width] = {};
    for (int position = job.width - 1; position >= 0; --position)
        job.after[position] =
            with_route(job.after[position + larger(job.prices[position].size, 1)], job.prices[position]);
    Tally<T> tally = {};
    for (int position = 0; position < job.width; ++position) {
        // The gene that ends a route is part of what decides it.
        while (position > tally.position + job.prices[tally.position].size)
            tally = with_route(tally, job.prices[tally.position]);
        job.before[position] = tally;
    }
}

template <class T> DEVICE Tally<T> sums_before(const ChromosomeScanJob<T> &job, int position) {
    return job.before[position];
}

// Adds the routes that lie within one run, up to the first that does not or that opens past the move.
// Looking up in a loop of its own also lets a warp's threads meet again before they walk.
template <class T> DEVICE Tally<T> skip_known(const ChromosomeScanJob<T> &job, Move move, Tally<T> sums) {
    while (sums.position <= move.high) {
        const int entry = entry_at(move, sums.position), limit = run_end(move, sums.position, job.width);
        if (sums.position + job.leaps[entry].position < smaller(limit, move.high + 1)) {
            const Tally<T> leap = job.leaps[entry];
            sums = {sums.fitness + leap.fitness, sums.routes + leap.routes, sums.broken + leap.broken,
                    sums.position + leap.position};
            continue;
        }
        const Price<T> known = job.prices[entry];
        if (sums.position + known.size >= limit) break;
        sums = with_route(sums, known);
    }
    return sums;
}

// The score, with the routes from `sums.position` on as they are in the base.
template <class T>
DEVICE Priced<T> total(const Tables<T> &tables, const ChromosomeScanJob<T> &job, Tally<T> sums, int excess) {
    const Tally<T> rest = job.after[sums.position];
    const int routes = sums.routes + rest.routes;
    if (!job.counted) excess = larger(routes - job.most_routes, 0) + larger(routes - job.most_arrivals, 0);
    return {fma(tables.per_excess_vehicle, T(excess), sums.fitness + rest.fitness),
            sums.broken + rest.broken + excess > 0};
}

// A neighbour whose routes before `sums.position` have been counted.
template <class T> struct Neighbour {
    Move move;
    Tally<T> sums;
    int excess;
};

template <class T>
DEVICE void add_route(const Tables<T> &tables, const ChromosomeScanJob<T> &job, Neighbour<T> &at, Column<int> used,
                      Price<T> route) {
    if (job.counted && route.size > 0) at.excess += count_route(tables, used, route.vehicle_type, route.end);
    at.sums = with_route(at.sums, route);
}

// Adds the routes that are known, and opens the first that is not. Tells whether there is one. Once the fitness is
// known to be above `bound`, the rest is left out.
template <class T>
DEVICE bool next_cut(const Tables<T> &tables, const ChromosomeScanJob<T> &job, Neighbour<T> &at, Column<int> used,
                     Column<int> stops, T bound, Cut<T> &cut) {
    int vehicle_type, steps;
    while (true) {
        if (!job.counted) at.sums = skip_known(job, at.move, at.sums);
        const int position = at.sums.position;
        if (position >= (job.counted ? job.width : at.move.high + 1) || at.sums.fitness > bound) return false;
        const int entry = entry_at(at.move, position), limit = run_end(at.move, position, job.width);
        const Price<T> known = job.prices[entry];
        if (known.size > 0) {
            vehicle_type = job.counted && !job.types ? choose_type(tables, used, job.genes[entry]) : known.vehicle_type;
            bool holds = position + known.size < limit && vehicle_type == known.vehicle_type;
            if (holds && job.counted) {
                const int start = start_depot(tables, tables.fleet + vehicle_type, job.genes[entry]);
                holds = end_depot(tables, used, tables.fleet + vehicle_type, start,
                                  job.genes[entry + known.size - 1]) == known.end;
            }
            steps = vehicle_type == known.vehicle_type ? smaller(known.size, smaller(limit - position, job.depth)) : 0;
            if (!holds) break;
        }
        add_route(tables, job, at, used, known);
    }
    cut = open_cut(tables, job, at.move, at.sums.position, vehicle_type, steps, stops);
    return true;
}

// Each turn of the loop offers one gene to each thread's route, so that the threads stay in step. One whose route
// has ended waits for others, and they go on to their next routes, or moves, together.
template <class T, bool BEST, class Launch = ChromosomeScanJob<T>>
__global__ void __launch_bounds__(BLOCK, BEST ? 3 : 4) scan_chromosome(const Tables<T> given, const Launch launch) {
    const ChromosomeScanJob<T> &job = job_of<ChromosomeScanJob<T>>(launch);
    const Team team = team_of<ChromosomeScanJob<T>>(launch);
    const Tables<T> tables = with_penalties<Launch>(with_rule<BEST>(with_shared_tables(given)), job);
    const Column<int> used = column_of(job.ints, job.int_count),
                      stops = used + (tables.type_count + tables.depot_count);
    const auto links_of = [&](int row) { return chromosome_links(tables, job, move_of(job, row)); };
    Pool<T> pool = open_pool(tables, job);
    Pending<T> pending = open_pending(tables, job);
    Choice<T> best = earlier_choice(job, team);
    Neighbour<T> at = {};
    Cut<T> cut = {};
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
                add_route(tables, job, at, used, close_cut(tables, job, cut, used, stops + pending.stops, pool));
                pending.stops += tables.best_departure ? cut.size : 0, state = NO_ROUTE;
            }
            while (state < GROWING && row < job.rows && pool.has_room() && pending.has_room()) {
                if (state == NO_MOVE) {
                    const Move move = move_of(job, row);
                    if (job.rules.near && !is_near(tables, job, chromosome_links(tables, job, move))) {
                        row += team.threads;
                        continue;
                    }
                    at = {move, sums_before(job, job.counted ? 0 : move.low), 0};
                    if (job.counted) forget_routes(tables, used);
                }
                state = next_cut(tables, job, at, used, stops + pending.stops, bound, cut) ? GROWING : NO_MOVE;
                if (state == GROWING) break;
                defer(tables, job, pending, pool, best, row, total(tables, job, at.sums, at.excess), links_of);
                row += team.threads;
            }
        }
        const Fit fit = grow_cut(tables, job, at.move, job.width, cut, stops + pending.stops, state == GROWING);
        if (state == GROWING && fit == NO) state = ENDED;
    }
    end_choice(job, team, best);
}

// For `first-fit` and `optimal`, where a move can change every route, so that neighbours are scored whole.
// One warp takes one move.
template <class T>
__global__ void __launch_bounds__(BLOCK, 8) write_neighbours(const Tables<T> tables, const NeighbourJob<T> job) {
    for (long long row = warp_index(); row < job.rows; row += warp_count()) {
        const Move move = move_of(job, int(row));
        for (int position = lane_index(); position < job.width; position += WARP) {
            job.neighbours[row * job.width + position] = job.genes[entry_at(move, position)];
            if (job.types) job.neighbour_types[row * job.width + position] = job.types[entry_at(move, position)];
        }
    }
}
