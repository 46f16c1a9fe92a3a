// Scoring rows whose routes take the following genes until one ends them: `capacity`, `feasible`, `marked`
// and GIVEN. One thread takes one row, and the grid strides over the rows. A row's scratch holds its `used`.
#include "chromosome.cuh"
#include "plan.cuh"
#include "pool.cuh"

// How far a row has been cut. The open route has the `size` genes before `position`.
template <class T> struct Progress {
    int position, size, served, kind, start;
    bool refused;  // the gene at `position` does not fit
    Walk<T> walk;
    Leeway<T> leeway;
};

template <class T>
DEVICE void open_route(const Tables<T> &t, const Batch<T> &job, const Row &row, Progress<T> &at, int customer) {
    at.kind = job.types ? row.types[at.position] : choose_type(t, row.scratch, customer);
    at.start = start_depot(t, t.fleet + at.kind, customer);
    at.walk = leave(at.start, t.depots[at.start].open);
    if (job.split == FEASIBLE) at.leeway = first_leeway(t, t.fleet + at.kind, at.start, customer);
}

// Counts the open route. Its measures are added now, or once it is settled.
template <class T>
DEVICE void close_route(const Tables<T> &t, const Batch<T> &job, const Row &row, long long offset, Progress<T> &at,
                        Totals<T> &totals, Pool<T> &pool) {
    const Vehicle<T> *vehicle = t.fleet + at.kind;
    const int end = end_depot(t, row.scratch, vehicle, at.start, at.walk.here);
    const Route<T, Column<int>> route = {row.genes + (at.position - at.size), at.size, vehicle, at.start, end};
    if (t.best_departure) {
        const bool fitting = at.size > 1 && (job.split == FEASIBLE || job.split == GIVEN) &&
                             end == nearest_end(t, vehicle, at.start, at.walk.here);
        enlist(pool, route, at.kind, at.walk, fitting ? fitting_ceiling(t) : infinity<T>());
    } else {
        const Leg<T> home = drive(t, at.walk, end, vehicle->pace);
        add_measures(t, totals, vehicle, finish(t, route, at.walk, home, t.depots[at.start].open));
    }
    totals.vehicles += 1;
    totals.excess_vehicles += count_route(t, row.scratch, at.kind, end);
    for (int k = 0; job.order && k < at.size; ++k) {
        job.order[offset + at.served + k] = route.stops[k];
        job.opens[offset + at.served + k] = k ? ANY : at.kind;
    }
    at.served += at.size, at.size = 0, at.refused = false;
}

// Until no thread of the warp has both genes and room in the pool. There is one loop over the positions, and none
// for a route, so that the threads stay in step.
template <class T>
DEVICE void cut_rows(const Tables<T> &t, const Batch<T> &job, const Row &row, long long offset, Progress<T> &at,
                     Totals<T> &totals, Pool<T> &pool) {
    while (true) {
        const bool active = at.position <= job.width && pool.has_room();
        if (!any_lane(active)) return;
        const int gene = active && at.position < job.width ? row.genes[at.position] : ANY;
        const bool customer = gene >= t.depot_count;
        if (active && at.size > 0) {
            bool ends = !customer || at.refused || (job.split == GIVEN && row.types[at.position] >= 0);
            if (job.split == CAPACITY && !ends)
                ends = overloaded(t, at.walk.load + t.nodes[gene].demand, t.fleet[at.kind].capacity);
            if (ends) close_route(t, job, row, offset, at, totals, pool);
        }
        if (customer && at.size == 0) open_route(t, job, row, at, gene);
        const Walk<T> longer = customer ? visit(t, at.walk, gene, t.fleet[at.kind].pace) : at.walk;
        Fit fit = YES;
        if (job.split == FEASIBLE) {
            const Column<int> stops = row.genes + (at.position - at.size);
            const auto route = as_route(t, t.fleet + at.kind, stops, at.size + 1, at.start, longer.here);
            fit = fits(t, route, longer, at.leeway, customer && at.size > 0, active);
        }
        if (active) at.refused = fit == NO;
        if (active && fit == YES) at.walk = longer, at.size += customer, at.position += 1;
    }
}

// Left to itself the compiler spills, to fit more blocks on a multiprocessor than the bounds here ask for.
template <class T, int SPLIT, bool BEST>
__global__ void __launch_bounds__(BLOCK, BEST ? 3 : 4) score_in_order(const Tables<T> tables, Batch<T> job) {
    const Tables<T> t = with_rule<BEST>(with_shared_tables(tables));
    job.split = SPLIT;
    Pool<T> pool = open_pool(t, job);
    for (int top = thread_index() - lane_index(); top < job.rows; top += thread_count()) {
        const Row row = take_row(t, job, top);
        const int index = top + lane_index();
        Totals<T> totals;
        begin_plan(t, totals, row.scratch);
        Progress<T> at = {row.valid ? 0 : job.width + 1};
        do {
            cut_rows(t, job, row, (long long)index * job.width, at, totals, pool);
            settle_pool(t, pool);
            for (int k = 0; k < pool.count; ++k)
                add_measures(t, totals, t.fleet + pool[k].vehicle_type, measures_of(pool[k]));
            pool.count = 0;
        } while (any_lane(at.position <= job.width));
        if (row.valid) write_scores(t, totals, job, job.first + index, job.stride);
    }
}
