// Scanning a plan, as `plan_sums` explains. One thread takes one move, and keeps its stops after its `used`.
#include "generated/scans/plan_sums.cuh"
#include "scans/pending.cuh"

// The price of one of the move's routes.
template <class T>
DEVICE Price<T> reprice(const Tables<T> &tables, const PlanScanJob<T> &job, Move move, bool is_other, Ints used,
                        Ints stops, Pool<T> &pool) {
    const int size = write_route(tables, job, move, is_other, stops);
    if (size == 0) return emptied_route(tables);
    const auto [route, scanned] = rewalk(tables, job, move, is_other, used, stops, size);
    return price(tables, pool, route, size, scanned, infinity<T>());
}

// One block takes the plan, and each of its threads a route.
template <class T, class Launch = PlanScanJob<T>>
__global__ void __launch_bounds__(BLOCK, 2) tally_plan(const Tables<T> given, const Launch launch) {
    const PlanScanJob<T> &job = job_of<PlanScanJob<T>>(launch);
    const Tables<T> tables = with_penalties<Launch>(given, job);
    for (int route = threadIdx.x; route < job.route_count; route += BLOCK) save_route(tables, job, route);
    __syncthreads();
    if (threadIdx.x == 0) tally_routes(tables, job);
}

// Prices each route without each block, once the plan is tallied. A row is an entry of `job.prices`.
template <class T, bool BEST, class Launch = PlanScanJob<T>>
__global__ void __launch_bounds__(BLOCK, BEST ? 3 : 4) prepare_plan(const Tables<T> given, const Launch launch) {
    const PlanScanJob<T> &job = job_of<PlanScanJob<T>>(launch);
    const Team team = team_of<PlanScanJob<T>>(launch);
    const Tables<T> tables = with_penalties<Launch>(with_departure<BEST>(with_shared_tables(given)), job);
    const Ints used = column_of(job.ints, job.int_count), stops = used + (tables.type_count + tables.depot_count);
    Pool<T> pool = open_pool(tables, job);
    forget_routes(tables, used);
    for (int top = team.thread - lane_index(); top < job.rows; top += team.threads) {
        const int row = top + lane_index();
        const Move removal = removal_at(job, job.first + row);
        const bool exists = row < job.rows && removal.one != NO_ROUTE;
        Price<T> price = exists ? reprice(tables, job, removal, false, used, stops, pool) : Price<T>{};
        settle_price(tables, pool, price);
        if (exists) job.prices[job.first + row] = price;
    }
}

// A move's fitness and feasibility. Once the fitness is known to be above `bound`, the rest is left out.
template <class T>
DEVICE Pair<T, bool> score_change(const Tables<T> &tables, const PlanScanJob<T> &job, Move move, Ints used, T bound,
                                  Pool<T> &pool, Pending<T> &pending) {
    const Ints stops = used + (tables.type_count + tables.depot_count);
    Tally<T> sums = without_touched(tables, job, move, used);
#pragma unroll 1
    for (int turn = 0; turn < touched_by(job, move) && !(sums.fitness > bound); ++turn) {
        const bool is_other = is_other_in(job, move, turn);
        const int known = known_place(job, move, is_other), pooled = pool.count;
        const Price<T> route =
            known >= 0 ? job.prices[known] : reprice(tables, job, move, is_other, used, stops + pending.stops, pool);
        pending.stops += pool.count > pooled ? route.size : 0;
        sums = with_changed(tables, sums, used, route);
    }
    return score_of(tables, sums);
}

template <class T, bool BEST, class Launch = PlanScanJob<T>>
__global__ void __launch_bounds__(BLOCK, BEST ? 3 : 4) scan_plan(const Tables<T> given, const Launch launch) {
    const PlanScanJob<T> &job = job_of<PlanScanJob<T>>(launch);
    const Team team = team_of<PlanScanJob<T>>(launch);
    const Tables<T> tables = with_penalties<Launch>(with_departure<BEST>(with_shared_tables(given)), job);
    const Ints used = column_of(job.ints, job.int_count);
    const auto links_of = [&](int row) { return plan_links(job, plan_move_numbered(tables, job, job.first + row)); };
    Pool<T> pool = open_pool(tables, job);
    Pending<T> pending = open_pending(job);
    Choice<T> best = earlier_choice(job, team);
    for (int top = team.thread - lane_index(); top < job.rows; top += team.threads) {
        const int row = top + lane_index();
        const T bound = bound_of(job, best);
        if (row < job.rows) {
            const Move move = plan_move_numbered(tables, job, number_at(job, row));
            if (!job.filter.near || is_near(tables, job, plan_links(job, move))) {
                const Pair<T, bool> score = score_change(tables, job, move, used, bound, pool, pending);
                defer(tables, job, pending, pool, best, row, score, links_of);
            }
        }
        if (any_lane(!pool.has_room(2) || !pending.has_room() || top + team.threads >= job.rows))
            settle_moves(tables, job, pending, pool, best, links_of);
    }
    end_choice(job, team, best);
}
