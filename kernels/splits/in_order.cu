// Scoring rows whose routes take the following genes until one ends them: `capacity`, `feasible`, `marked`
// and GIVEN. One thread takes one row, and the grid strides over the rows. A row's scratch holds its `used`.
#include "splits/chromosome.cuh"
#include "splits/rows.cuh"

// How far a row has been cut. The open route has the `size` genes before `position`.
template <class T> struct Progress {
    int position, size, served, vehicle_type, start;
    bool refused;  // the gene at `position` does not fit
    Walk<T> walk;
    Leeway<T> leeway;
};

template <class T>
DEVICE void open_route(const Tables<T> &tables, const ScoreJob<T> &job, const Row &row, Progress<T> &at, int customer) {
    at.vehicle_type = job.types ? row.types[at.position] : choose_type(tables, row.scratch, customer);
    at.start = start_depot(tables, tables.fleet + at.vehicle_type, customer);
    at.walk = leave(at.start, tables.depots[at.start].open);
    if (job.split == FEASIBLE) at.leeway = first_leeway(tables, tables.fleet + at.vehicle_type, at.start, customer);
}

template <class T>
DEVICE void close_route(const Tables<T> &tables, const ScoreJob<T> &job, const Row &row, long long offset,
                        Progress<T> &at, Totals<T> &totals, Pool<T> &pool) {
    const Column<int> stops = row.genes + (at.position - at.size);
    const auto route = as_route(tables, tables.fleet + at.vehicle_type, stops, at.size, at.start, at.walk.here);
    add_route(tables, totals, row.scratch, pool, route, at.vehicle_type, at.walk,
              job.split == FEASIBLE || job.split == GIVEN);
    write_order(job, offset + at.served, stops, at.size, at.vehicle_type);
    at.served += at.size, at.size = 0, at.refused = false;
}

// Until no thread of the warp has both genes and room in the pool. There is one loop over the positions, and none
// for a route, so that the threads stay in step.
template <class T>
DEVICE void cut_rows(const Tables<T> &tables, const ScoreJob<T> &job, const Row &row, long long offset, Progress<T> &at,
                     Totals<T> &totals, Pool<T> &pool) {
    while (true) {
        const bool active = at.position <= job.width && pool.has_room();
        if (!any_lane(active)) return;
        const int gene = active && at.position < job.width ? row.genes[at.position] : ANY;
        const bool customer = gene >= tables.depot_count;
        if (active && at.size > 0) {
            bool ends = !customer || at.refused || (job.split == GIVEN && row.types[at.position] >= 0);
            if (job.split == CAPACITY && !ends)
                ends = overloaded(tables, at.walk.load + tables.nodes[gene].demand,
                                  tables.fleet[at.vehicle_type].capacity);
            if (ends) close_route(tables, job, row, offset, at, totals, pool);
        }
        if (customer && at.size == 0) open_route(tables, job, row, at, gene);
        const Walk<T> longer = customer ? visit(tables, at.walk, gene, tables.fleet[at.vehicle_type].pace) : at.walk;
        Fit fit = YES;
        if (job.split == FEASIBLE) {
            const Column<int> stops = row.genes + (at.position - at.size);
            const auto route =
                as_route(tables, tables.fleet + at.vehicle_type, stops, at.size + 1, at.start, longer.here);
            fit = fits(tables, route, longer, at.leeway, customer && at.size > 0, active);
        }
        if (active) at.refused = fit == NO;
        if (active && fit == YES) at.walk = longer, at.size += customer, at.position += 1;
    }
}

// The job with its split as a constant.
template <int SPLIT, class T> DEVICE ScoreJob<T> with_split(ScoreJob<T> job) {
    job.split = SPLIT;
    return job;
}

// Left to itself the compiler spills, to fit more blocks on a multiprocessor than the bounds here ask for.
template <class T, int SPLIT, bool BEST>
__global__ void __launch_bounds__(BLOCK, BEST ? 3 : 4) score_in_order(const Tables<T> given, const ScoreJob<T> batch) {
    const Tables<T> tables = with_rule<BEST>(with_shared_tables(given));
    const ScoreJob<T> job = with_split<SPLIT>(batch);
    Pool<T> pool = open_pool(tables, job);
    for (int top = thread_index() - lane_index(); top < job.rows; top += thread_count()) {
        const Row row = take_row(tables, job, top);
        const int index = top + lane_index();
        Totals<T> totals;
        begin_plan(tables, totals, row.scratch);
        Progress<T> at = {row.valid ? 0 : job.width + 1};
        do {
            cut_rows(tables, job, row, (long long)index * job.width, at, totals, pool);
            add_settled(tables, totals, pool);
        } while (any_lane(at.position <= job.width));
        if (row.valid) write_scores(tables, totals, job.scores, job.first + index);
    }
}
