// Scanning a chromosome under the `capacity`, `feasible` or `marked` split. One thread takes one move.
//
// For each gene of the base and of its reverse, `prices` holds the route that would open there, and `steps`
// its walk. A neighbour's route that lies within one unchanged run is looked up, `LEAP` at a time where the run
// is long. Any other is resumed where it leaves that run. The routes before the first change and after the last
// are added up in advance, unless the job is `counted`: then types or depots depend on earlier routes, and the
// look-ups run one by one over the whole row.
#include "pricing.cuh"
#include "split.cuh"
#include "tour_moves.cuh"

constexpr int LEAP = 8;

// The route that opens at `first`. Its `known` first steps are read; with -1, all are written instead.
// The stops are kept after the counters of `used`.
template <class T>
DEVICE Price<T> cut_route(const Tables<T> &t, const Survey<T> &job, Move move, int first, int limit, int kind,
                          int known, Column<int> used) {
    const Vehicle<T> *vehicle = t.fleet + kind;
    const Column<int> stops = used + (t.type_count + t.depot_count);
    const int entry = entry_at(move, first), start = start_depot(t, vehicle, job.genes[entry]);
    Step<T> *steps = job.steps + (long long)entry * job.depth;
    int size = larger(known, 0);
    Trail<T> trail = size ? resume(steps[size - 1]) : set_off(t, start);
    for (int k = 0; k < (t.best_departure ? size : 1); ++k) stops[k] = job.genes[entry + k];
    for (; first + size < limit; ++size) {
        const int gene = job.genes[entry_at(move, first + size)];
        if (gene < t.depot_count) break;
        if (size && job.split == CAPACITY && overloaded(t, trail.walk.load + t.nodes[gene].demand, vehicle->capacity))
            break;
        const Trail<T> longer = follow(t, trail, size, gene, vehicle->pace);
        stops[size] = gene;
        if (size && job.split == FEASIBLE && !walk_fits(t, vehicle, stops, size + 1, longer.walk)) break;
        if (known < 0 && size < job.depth) save(steps[size], longer);
        trail = longer;
    }
    const int end = end_depot(t, used, vehicle, start, trail.walk.here);
    const Priced<T> priced = price(t, Route<T, Column<int>>{stops, size, vehicle, start, end}, trail);
    return {priced.fitness, size, kind, end, priced.broken};
}

// A row is an entry of `job.genes`.
template <class T, bool BEST>
__global__ void __launch_bounds__(BLOCK, BEST ? 3 : 4) prepare_tour(const Tables<T> tables, const Survey<T> job) {
    const Tables<T> t = with_rule<BEST>(with_shared_tables(tables));
    const Column<int> used = column_of(job.ints, job.int_count);
    forget_routes(t, used);
    for (int entry = job.first + thread_index(); entry < job.first + job.rows; entry += thread_count()) {
        job.prices[entry] = {};
        if (job.genes[entry] < t.depot_count) continue;
        const int kind = job.types ? job.types[entry] : choose_type(t, used, job.genes[entry]);
        job.prices[entry] =
            cut_route(t, job, {-1, -1, 0, 0, 0}, entry, entry < job.width ? job.width : 2 * job.width, kind, -1, used);
    }
}

template <class T> DEVICE Tally<T> with_route(Tally<T> tally, const Price<T> &route) {
    return {tally.fitness + route.fitness, tally.routes + (route.size > 0), tally.broken + route.broken,
            tally.position + larger(route.size, 1)};
}

// `after[p]` adds up the routes from one that opens at p. `before[p]` adds up those that a change at p spares.
// `leaps[e]` adds up the first `LEAP` routes from one that opens at entry e.
template <class T> __global__ void __launch_bounds__(BLOCK, 8) tally_tour(const Tables<T> t, const Survey<T> job) {
    for (int entry = thread_index(); entry < 2 * job.width; entry += thread_count()) {
        Tally<T> leap = {};
        for (int k = 0; k < LEAP && entry + leap.position < 2 * job.width; ++k)
            leap = with_route(leap, job.prices[entry + leap.position]);
        job.leaps[entry] = leap;
    }
    if (thread_index() > 0) return;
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

template <class T> DEVICE Tally<T> sums_before(const Survey<T> &job, int position) { return job.before[position]; }

// Adds the routes that lie within one run, up to the first that does not or that opens past the move.
// Looking up in a loop of its own also lets a warp's threads meet again before they walk.
template <class T> DEVICE Tally<T> skip_known(const Survey<T> &job, Move move, Tally<T> sums) {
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
template <class T> DEVICE Priced<T> total(const Tables<T> &t, const Survey<T> &job, Tally<T> sums, int excess) {
    const Tally<T> rest = job.after[sums.position];
    const int routes = sums.routes + rest.routes;
    if (!job.counted) excess = larger(routes - job.most_routes, 0) + larger(routes - job.most_arrivals, 0);
    return {fma(t.per_excess_vehicle, T(excess), sums.fitness + rest.fitness), sums.broken + rest.broken + excess > 0};
}

// Once the fitness is known to be above `bound`, the rest is left out.
template <class T>
DEVICE Priced<T> score_neighbour(const Tables<T> &t, const Survey<T> &job, Move move, Column<int> used, T bound) {
    Tally<T> sums = sums_before(job, job.counted ? 0 : move.low);
    int excess = 0;
    if (job.counted) forget_routes(t, used);
    while (true) {
        if (!job.counted) sums = skip_known(job, move, sums);
        const int position = sums.position;
        if (position >= (job.counted ? job.width : move.high + 1) || sums.fitness > bound)
            return total(t, job, sums, excess);
        const int entry = entry_at(move, position), limit = run_end(move, position, job.width);
        Price<T> known = job.prices[entry];
        if (known.size > 0) {
            const int kind = job.counted && !job.types ? choose_type(t, used, job.genes[entry]) : known.vehicle_type;
            bool holds = position + known.size < limit && kind == known.vehicle_type;
            if (holds && job.counted) {
                const int start = start_depot(t, t.fleet + kind, job.genes[entry]);
                holds = end_depot(t, used, t.fleet + kind, start, job.genes[entry + known.size - 1]) == known.end;
            }
            const int steps =
                kind == known.vehicle_type ? smaller(known.size, smaller(limit - position, job.depth)) : 0;
            if (!holds) known = cut_route(t, job, move, position, job.width, kind, steps, used);
            if (job.counted) excess += count_route(t, used, kind, known.end);
        }
        sums = with_route(sums, known);
    }
}

template <class T, bool BEST>
__global__ void __launch_bounds__(BLOCK, BEST ? 3 : 4) scan_tour(const Tables<T> tables, const Survey<T> job) {
    const Tables<T> t = with_rule<BEST>(with_shared_tables(tables));
    const Column<int> used = column_of(job.ints, job.int_count);
    Choice<T> best = begin_choice<T>();
    forget_routes(t, used);
    for (int row = thread_index(); row < job.rows; row += thread_count()) {
        const Line<T> line = job.lines[line_of(job, job.first + row)];
        const Move move = tour_move(line, int(job.first + row - line.first), job.width);
        if (job.near && !is_near(t, job, tour_links(t, job, move))) continue;
        const Priced<T> score = score_neighbour(t, job, move, used, bound_of(best));
        note(t, job, best, row, job.choices ? tour_links(t, job, move) : Links{}, score.fitness, !score.broken);
    }
    end_choice(job, best);
}

// For `first-fit` and `optimal`, where a move can change every route, so that neighbours are scored whole.
// One warp takes one move.
template <class T>
__global__ void __launch_bounds__(BLOCK, 8) write_neighbours(const Tables<T> t, const Survey<T> job) {
    for (long long row = warp_index(); row < job.rows; row += warp_count()) {
        const Line<T> line = job.lines[line_of(job, job.first + row)];
        const Move move = tour_move(line, int(job.first + row - line.first), job.width);
        for (int position = lane_index(); position < job.width; position += WARP) {
            job.neighbours[row * job.width + position] = job.genes[entry_at(move, position)];
            if (job.types) job.neighbour_types[row * job.width + position] = job.types[entry_at(move, position)];
        }
    }
}
