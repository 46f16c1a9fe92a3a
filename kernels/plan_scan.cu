// Scanning a plan. One thread takes one move, which prices at most two routes, each resumed at its first change.
//
// `steps` holds each route's walk. `prices` holds, for each place, its route without the one, two or three
// customers from there on, which is the same wherever they go; after those come the plan's own routes.
// `before[0]` holds their sum, with `excess_vehicles` as its `routes`. A thread keeps its stops after its `used`.
#include "pending.cuh"
#include "plan.cuh"
#include "plan_moves.cuh"

constexpr int LONGEST_BLOCK = 3;

template <class T> DEVICE int type_of(const Survey<T> &job, int route) {
    return route < job.route_count ? job.trips[route].vehicle_type : job.spare_types[route - job.route_count];
}

template <class T> DEVICE Price<T> &own_price(const Survey<T> &job, int route) {
    return job.prices[LONGEST_BLOCK * job.width + route];
}

// One of the move's routes. An empty one ends at -1.
template <class T>
DEVICE Price<T> reprice(const Tables<T> &t, const Survey<T> &job, Move move, bool is_other, Column<int> used,
                        Column<int> stops, Pool<T> &pool) {
    const int route = is_other ? move.other : move.one, change = is_other ? move.c : move.a, kind = type_of(job, route);
    const Vehicle<T> *vehicle = t.fleet + kind;
    const int size = write_route(job, move, is_other, stops);
    if (size == 0) return {0, 0, kind, -1, false};
    const int start = start_depot(t, vehicle, stops[0]),
              kept = route < job.route_count ? change - job.firsts[route] : 0;
    Trail<T> trail = kept ? resume(job.steps[change - 1]) : set_off(t, start);
    for (int k = kept; k < size; ++k) trail = follow(t, trail, k, stops[k], vehicle->pace);
    const int end = end_depot(t, used, vehicle, start, trail.walk.here);
    const Priced<T> priced = price(t, pool, {stops, size, vehicle, start, end}, kind, trail, infinity<T>());
    return {priced.fitness, size, kind, end, priced.broken};
}

// A row is a route, and one warp takes it. Its walk leaves as the rules say, whatever the plan pins.
template <class T, bool BEST>
__global__ void __launch_bounds__(BLOCK, BEST ? 3 : 4) prepare_plan(const Tables<T> tables, const Survey<T> job) {
    const Tables<T> t = with_rule<BEST>(with_shared_tables(tables));
    const Column<int> used = column_of(job.ints, job.int_count), stops = used + (t.type_count + t.depot_count);
    Pool<T> pool = open_pool(t, job);
    forget_routes(t, used);
    for (int route = job.first + warp_index(); route < job.first + job.rows; route += warp_count()) {
        const int first = job.firsts[route], end = job.firsts[route + 1];
        if (lane_index() == 0) {
            const Trip<T> &trip = job.trips[route];
            const Vehicle<T> *vehicle = t.fleet + trip.vehicle_type;
            const Measures<T> m = measures_of(trip);
            own_price(job, route) = {route_fitness(t, vehicle, m), trip.size, trip.vehicle_type, trip.end,
                                     broken(t, m)};
            const int start = start_depot(t, vehicle, job.genes[first]);
            Trail<T> trail = set_off(t, start);
            for (int place = first; place < end; ++place) {
                trail = follow(t, trail, place - first, job.genes[place], vehicle->pace);
                if (t.best_departure && trail.held == place - first)
                    trail.delay = harmless_delay(
                        t, Route<T, const int *>{job.genes + first, trip.size, vehicle, start, trip.end}, trail.held);
                save(job.steps[place], trail);
            }
        }
        __syncwarp();
        for (int top = LONGEST_BLOCK * first; top < LONGEST_BLOCK * end; top += WARP) {
            const int k = top + lane_index(), place = k / LONGEST_BLOCK, last = place + k % LONGEST_BLOCK + 1;
            const Move removal = {route, -1, place, last, 0, 0, TRADE};
            Price<T> price = last <= end ? reprice(t, job, removal, false, used, stops, pool) : Price<T>{};
            settle_price(t, pool, price);
            if (last <= end) job.prices[k] = price;
        }
    }
}

template <class T> __global__ void __launch_bounds__(BLOCK, 8) tally_plan(const Tables<T> t, const Survey<T> job) {
    if (thread_index() > 0) return;
    const Column<int> used = column_of(job.ints, job.int_count);
    Tally<T> total = {};
    forget_routes(t, used);
    for (int route = 0; route < job.route_count; ++route) {
        total.fitness += own_price(job, route).fitness;
        total.broken += own_price(job, route).broken;
        total.routes += count_route(t, used, job.trips[route].vehicle_type, job.trips[route].end);
    }
    for (int k = 0; k < t.type_count + t.depot_count; ++k) job.used[k] = used[k];
    job.before[0] = total;
}

// Undoes `count_route`, and tells how much that takes from `excess_vehicles`.
template <class T> DEVICE int uncount_route(const Tables<T> &t, Column<int> used, int kind, int end) {
    const int excess = used[kind]-- > t.fleet[kind].count;
    return excess + (end != t.nowhere && used[t.type_count + end]-- > t.depots[end].max_arrivals);
}

// Touched routes take their depots in the plan's order, with the room that the others leave.
// Once the fitness is known to be above `bound`, the rest is left out.
template <class T>
DEVICE Priced<T> score_change(const Tables<T> &t, const Survey<T> &job, Move move, Column<int> used, T bound,
                              Pool<T> &pool, Pending<T> &pending) {
    const Column<int> stops = used + (t.type_count + t.depot_count);
    for (int k = 0; k < t.type_count + t.depot_count; ++k) used[k] = job.used[k];
    T fitness = job.before->fitness;
    int excess = job.before->routes, faults = job.before->broken;
    const int touched = move.one == move.other ? 1 : 2;
    for (int turn = 0; turn < touched; ++turn) {
        const int route = turn ? move.other : move.one;
        if (route >= job.route_count) continue;
        const Price<T> old = own_price(job, route);
        fitness -= old.fitness;
        faults -= old.broken;
        excess -= uncount_route(t, used, old.vehicle_type, old.end);
    }

#pragma unroll 1
    for (int turn = 0; turn < touched && !(fitness > bound); ++turn) {
        const bool is_other = touched == 2 && (turn == 1) == (move.one < move.other);
        const bool only_loses = touched == 2 && !is_other && move.c == move.d && move.b - move.a <= LONGEST_BLOCK;
        const int pooled = pool.count;
        const Price<T> added = only_loses && !job.counted
                                   ? job.prices[LONGEST_BLOCK * move.a + move.b - move.a - 1]
                                   : reprice(t, job, move, is_other, used, stops + pending.stops, pool);
        pending.stops += pool.count > pooled ? added.size : 0;
        if (added.end < 0) continue;
        fitness += added.fitness;
        faults += added.broken;
        excess += count_route(t, used, added.vehicle_type, added.end);
    }
    return {fma(t.per_excess_vehicle, T(excess), fitness), faults + excess > 0};
}

template <class T> DEVICE Move move_of(const Tables<T> &t, const Survey<T> &job, int row) {
    const Line<T> line = job.lines[line_of(job, job.first + row)];
    return plan_move(t, job, line, unsigned(job.first + row - line.first));
}

template <class T, bool BEST>
__global__ void __launch_bounds__(BLOCK, BEST ? 3 : 4) scan_plan(const Tables<T> tables, const Survey<T> job) {
    const Tables<T> t = with_rule<BEST>(with_shared_tables(tables));
    const Column<int> used = column_of(job.ints, job.int_count);
    const auto links_of = [&](int row) { return plan_links(job, move_of(t, job, row)); };
    Pool<T> pool = open_pool(t, job);
    Pending<T> pending = open_pending(t, job);
    Choice<T> best = begin_choice<T>();
    for (int top = thread_index() - lane_index(); top < job.rows; top += thread_count()) {
        const int row = top + lane_index();
        const T bound = bound_of(job, best);
        if (row < job.rows) {
            const Move move = move_of(t, job, row);
            if (!job.near || is_near(t, job, plan_links(job, move))) {
                const Priced<T> score = score_change(t, job, move, used, bound, pool, pending);
                defer(t, job, pending, pool, best, row, score, links_of);
            }
        }
        if (any_lane(!pool.has_room(2) || !pending.has_room() || top + thread_count() >= job.rows))
            settle_moves(t, job, pending, pool, best, links_of);
    }
    end_choice(job, best);
}
