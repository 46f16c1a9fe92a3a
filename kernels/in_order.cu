// Scoring rows whose routes take the following genes until one ends them: `capacity`, `feasible`, `marked`
// and GIVEN. One thread takes one row, and the grid strides over the rows. A row's scratch holds its `used`.
#include "chromosome.cuh"
#include "rows.cuh"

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

template <class T>
DEVICE void close_route(const Tables<T> &t, const Batch<T> &job, const Row &row, long long offset, Progress<T> &at,
                        Totals<T> &totals, Pool<T> &pool) {
    const Column<int> stops = row.genes + (at.position - at.size);
    const auto route = as_route(t, t.fleet + at.kind, stops, at.size, at.start, at.walk.here);
    add_route(t, totals, row.scratch, pool, route, at.kind, at.walk, job.split == FEASIBLE || job.split == GIVEN);
    write_order(job, offset + at.served, stops, at.size, at.kind);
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

// The job with its split as a constant.
template <int SPLIT, class T> DEVICE Batch<T> with_split(Batch<T> job) {
    job.split = SPLIT;
    return job;
}

// Left to itself the compiler spills, to fit more blocks on a multiprocessor than the bounds here ask for.
template <class T, int SPLIT, bool BEST>
__global__ void __launch_bounds__(BLOCK, BEST ? 3 : 4) score_in_order(const Tables<T> tables, const Batch<T> batch) {
    const Tables<T> t = with_rule<BEST>(with_shared_tables(tables));
    const Batch<T> job = with_split<SPLIT>(batch);
    Pool<T> pool = open_pool(t, job);
    for (int top = thread_index() - lane_index(); top < job.rows; top += thread_count()) {
        const Row row = take_row(t, job, top);
        const int index = top + lane_index();
        Totals<T> totals;
        begin_plan(t, totals, row.scratch);
        Progress<T> at = {row.valid ? 0 : job.width + 1};
        do {
            cut_rows(t, job, row, (long long)index * job.width, at, totals, pool);
            add_settled(t, totals, pool);
        } while (any_lane(at.position <= job.width));
        if (row.valid) write_scores(t, totals, job, job.first + index, job.stride);
    }
}
