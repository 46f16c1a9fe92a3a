// Scanning a plan. One thread takes one move, which prices at most two routes, each resumed at its first change or,
// under a planner's rules, walked whole.
//
// A route without a block of customers costs the same wherever they go, so it is priced once. A thread keeps its
// stops after its `used`.
#include "plans/plan.cuh"
#include "rules/departure.cuh"
#include "rules/omissions.cuh"
#include "scans/pending.cuh"
#include "scans/plan_moves.cuh"

template <class T> DEVICE Price<T> &own_price(const PlanScanJob<T> &job, int route) {
    return job.prices[LONGEST_BLOCK * job.width + route];
}

// One of the move's routes. An empty one ends at -1.
template <class T>
DEVICE Price<T> reprice(const Tables<T> &tables, const PlanScanJob<T> &job, Move move, bool is_other, Column<int> used,
                        Column<int> stops, Pool<T> &pool) {
    const int route = is_other ? move.other : move.one, change = is_other ? move.c : move.a,
              vehicle_type = type_of(job, route);
    const Vehicle<T> *vehicle = tables.fleet + vehicle_type;
    const int size = write_route(job, move, is_other, stops);
    if (size == 0) return {0, 0, vehicle_type, -1, false};
    const int start = start_depot(tables, vehicle, stops[0]),
              kept = route < job.route_count ? change - job.firsts[route] : 0;
    if constexpr (RULES) {
        const int end = end_depot(tables, used, vehicle, start, stops[size - 1]);
        const Measures<T> m =
            measure_route(tables, vehicle_type, Route<T, Column<int>>{stops, size, vehicle, start, end});
        return {route_fitness(tables, vehicle, m), size, vehicle_type, end, broken(tables, m)};
    }
    ScanWalk<T> scanned = kept ? resume(job.steps[change - 1]) : start_walk(tables, start);
    for (int k = kept; k < size; ++k) scanned = follow(tables, scanned, k, stops[k], vehicle->pace);
    const int end = end_depot(tables, used, vehicle, start, scanned.walk.here);
    const Priced<T> priced =
        price(tables, pool, {stops, size, vehicle, start, end}, vehicle_type, scanned, infinity<T>());
    return {priced.fitness, size, vehicle_type, end, priced.broken};
}

// Its walk leaves as the rules say, whatever the plan pins.
template <class T> DEVICE void save_steps(const Tables<T> &tables, const PlanScanJob<T> &job, int route) {
    const ScheduledRoute<T> &scheduled = job.routes[route];
    const Vehicle<T> *vehicle = tables.fleet + scheduled.vehicle_type;
    const int first = job.firsts[route], start = start_depot(tables, vehicle, job.genes[first]);
    ScanWalk<T> scanned = start_walk(tables, start);
    for (int place = first; place < first + scheduled.size; ++place) {
        scanned = follow(tables, scanned, place - first, job.genes[place], vehicle->pace);
        if (tables.best_departure && scanned.held == place - first)
            scanned.delay = harmless_delay(
                tables, Route<T, const int *>{job.genes + first, scheduled.size, vehicle, start, scheduled.end},
                scanned.held);
        save(job.steps[place], scanned);
    }
}

// A row is a route, and one warp takes it.
template <class T, bool BEST, class Launch = PlanScanJob<T>>
__global__ void __launch_bounds__(BLOCK, RULES  ? 2
                                         : BEST ? 3
                                                : 4) prepare_plan(const Tables<T> given, const Launch launch) {
    const PlanScanJob<T> &job = job_of<PlanScanJob<T>>(launch);
    const Team team = team_of<PlanScanJob<T>>(launch);
    const Tables<T> tables = with_penalties<Launch>(with_rule<BEST>(with_shared_tables(given)), job);
    const Column<int> used = column_of(job.ints, job.int_count),
                      stops = used + (tables.type_count + tables.depot_count);
    Pool<T> pool = open_pool(tables, job);
    forget_routes(tables, used);
    for (int route = job.first + team.warp(); route < job.first + job.rows; route += team.warps()) {
        const int first = job.firsts[route], end = job.firsts[route + 1];
        if (lane_index() == 0) {
            const ScheduledRoute<T> &scheduled = job.routes[route];
            const Vehicle<T> *vehicle = tables.fleet + scheduled.vehicle_type;
            const Measures<T> m = measures_of(scheduled);
            own_price(job, route) = {route_fitness(tables, vehicle, m), scheduled.size, scheduled.vehicle_type,
                                     scheduled.end, broken(tables, m)};
            if (!RULES) save_steps(tables, job, route);
        }
        __syncwarp();
        for (int top = LONGEST_BLOCK * first; top < LONGEST_BLOCK * end; top += WARP) {
            const int k = top + lane_index(), place = k / LONGEST_BLOCK, last = place + k % LONGEST_BLOCK + 1;
            const Move removal = {route, NO_ROUTE, place, last, 0, 0, TRADE};
            Price<T> price = last <= end ? reprice(tables, job, removal, false, used, stops, pool) : Price<T>{};
            settle_price(tables, pool, price);
            if (last <= end) job.prices[k] = price;
        }
    }
}

template <class T, class Launch = PlanScanJob<T>>
__global__ void __launch_bounds__(BLOCK, 8) tally_plan(const Tables<T> tables, const Launch launch) {
    const PlanScanJob<T> &job = job_of<PlanScanJob<T>>(launch);
    const Team team = team_of<PlanScanJob<T>>(launch);
    if (team.thread > 0) return;
    const Column<int> used = column_of(job.ints, job.int_count);
    Tally<T> total = {};
    forget_routes(tables, used);
    for (int route = 0; route < job.route_count; ++route) {
        total.fitness += own_price(job, route).fitness;
        total.broken += own_price(job, route).broken;
        total.routes += count_route(tables, used, job.routes[route].vehicle_type, job.routes[route].end);
    }
    for (int k = 0; k < tables.type_count + tables.depot_count; ++k) job.used[k] = used[k];
    for (int place = job.served; RULES && place < job.width; ++place)
        total.fitness += omission(tables, job.genes[place]);
    job.total[0] = total;
}

// Touched routes take their depots in the plan's order, with the room that the others leave.
// Once the fitness is known to be above `bound`, the rest is left out.
template <class T>
DEVICE Priced<T> score_change(const Tables<T> &tables, const PlanScanJob<T> &job, Move move, Column<int> used, T bound,
                              Pool<T> &pool, Pending<T> &pending) {
    const Column<int> stops = used + (tables.type_count + tables.depot_count);
    for (int k = 0; k < tables.type_count + tables.depot_count; ++k) used[k] = job.used[k];
    T fitness = job.total->fitness;
    int excess = job.total->routes, faults = job.total->broken;
    const bool is_optional = RULES && move.other == NO_ROUTE;
    const int touched = move.one == move.other || is_optional ? 1 : 2;
    if (is_optional && move.a < move.b) fitness += omission(tables, job.genes[move.a]);
    if (is_optional && move.c < move.d) fitness -= omission(tables, job.genes[move.c]);
    for (int turn = 0; turn < touched; ++turn) {
        const int route = turn ? move.other : move.one;
        if (route >= job.route_count) continue;
        const Price<T> old = own_price(job, route);
        fitness -= old.fitness;
        faults -= old.broken;
        excess -= uncount_route(tables, used, old.vehicle_type, old.end);
    }

#pragma unroll 1
    for (int turn = 0; turn < touched && !(fitness > bound); ++turn) {
        const bool is_other = touched == 2 && (turn == 1) == (move.one < move.other);
        const bool only_loses = touched == 2 && !is_other && move.c == move.d && move.b - move.a <= LONGEST_BLOCK;
        const int pooled = pool.count;
        const Price<T> added = only_loses && !job.counted
                                   ? job.prices[LONGEST_BLOCK * move.a + move.b - move.a - 1]
                                   : reprice(tables, job, move, is_other, used, stops + pending.stops, pool);
        pending.stops += pool.count > pooled ? added.size : 0;
        if (added.end < 0) continue;
        fitness += added.fitness;
        faults += added.broken;
        excess += count_route(tables, used, added.vehicle_type, added.end);
    }
    return {fma(tables.per_excess_vehicle, T(excess), fitness), faults + excess > 0};
}

template <class T> DEVICE Move move_of(const Tables<T> &tables, const PlanScanJob<T> &job, int row) {
    const Line<T> line = job.lines[line_of(job, job.first + row)];
    return plan_move(tables, job, line, unsigned(job.first + row - line.first));
}

template <class T, bool BEST, class Launch = PlanScanJob<T>>
__global__ void __launch_bounds__(BLOCK, RULES  ? 2
                                         : BEST ? 3
                                                : 4) scan_plan(const Tables<T> given, const Launch launch) {
    const PlanScanJob<T> &job = job_of<PlanScanJob<T>>(launch);
    const Team team = team_of<PlanScanJob<T>>(launch);
    const Tables<T> tables = with_penalties<Launch>(with_rule<BEST>(with_shared_tables(given)), job);
    const Column<int> used = column_of(job.ints, job.int_count);
    const auto links_of = [&](int row) { return plan_links(job, move_of(tables, job, row)); };
    Pool<T> pool = open_pool(tables, job);
    Pending<T> pending = open_pending(tables, job);
    Choice<T> best = earlier_choice(job, team);
    for (int top = team.thread - lane_index(); top < job.rows; top += team.threads) {
        const int row = top + lane_index();
        const T bound = bound_of(job, best);
        if (row < job.rows) {
            const Move move = move_of(tables, job, row);
            if (!job.rules.near || is_near(tables, job, plan_links(job, move))) {
                const Priced<T> score = score_change(tables, job, move, used, bound, pool, pending);
                defer(tables, job, pending, pool, best, row, score, links_of);
            }
        }
        if (any_lane(!pool.has_room(2) || !pending.has_room() || top + team.threads >= job.rows))
            settle_moves(tables, job, pending, pool, best, links_of);
    }
    end_choice(job, team, best);
}
