// Scoring rows whose routes take the following genes until one ends them: `capacity`, `feasible`, `marked`
// and GIVEN. One thread takes one row, and the grid strides over the rows. A row's scratch holds its `used`.
#include "splits/chromosome.cuh"
#include "splits/rows.cuh"

// How far a row has been cut. The open route has the `walk.size` genes before `position`.
template <class T> struct Progress {
    int position, served, vehicle_type, start;
    bool refused;  // the gene at `position` does not fit
    Walk<T> walk;
    Leeway<T> leeway;
};

// Opens a route at the customer at hand, or leaves that out. Tells whether it opened one.
template <class T>
DEVICE bool open_route(const Tables<T> &tables, const ScoreJob<T> &job, const Row &row, int index, Progress<T> &at,
                       Totals<T> &totals, int customer) {
    const int vehicle_type = type_at(tables, job, row.scratch, customer, row.types, at.position);
    if (RULES && (vehicle_type < 0 || at.position < first_kept(job, index))) {
        leave_out(tables, job, totals, Long(index) * job.width, customer);
        return false;
    }
    const Vehicle<T> &vehicle = tables.fleet[at.vehicle_type = vehicle_type];
    at.start = start_depot(tables, vehicle, customer), at.walk = leave_at_once(tables, vehicle, at.start);
    if (job.split == FEASIBLE) at.leeway = first_leeway(tables, vehicle, at.start, customer);
    return true;
}

// The open route, as far as this walk has come.
template <class T>
DEVICE Route<T> route_to(const Tables<T> &tables, const Row &row, const Progress<T> &at, Walk<T> walk) {
    const Ints stops = row.genes + (at.position - at.walk.size);
    return as_route(tables, tables.fleet[at.vehicle_type], stops, walk.size, at.start, walk.here);
}

// Until no thread of the warp has both genes and room in the pool. There is one loop over the positions, and none
// for a route, so that the threads stay in step.
template <class T>
DEVICE void cut_rows(const Tables<T> &tables, const ScoreJob<T> &job, const Row &row, int index, Progress<T> &at,
                     Totals<T> &totals, Pool<T> &pool) {
    const int eighths = has_limits(tables) ? 8 : EIGHTHS_TO_SEARCH;  // under a limit, each soon needs a search
    for (Trial trial = {};;) {
        const bool active = at.position <= job.width && pool.has_room();
        if (!any_lane(active)) return;
        const int gene = active && at.position < job.width ? row.genes[at.position] : ANY;
        bool customer = gene >= tables.depot_count;
        if (active && at.walk.size > 0) {
            const Route<T> route = route_to(tables, row, at, at.walk);
            bool ends = !customer || at.refused || (job.split == GIVEN && row.types[at.position] != ANY);
            if (job.split == CAPACITY && !ends)
                ends = load_at_end(tables, *route.vehicle, load_at_stop(tables, at.walk.load, gene), route.stops,
                                   route.size + 1) > tables.load_tolerance;
            if (ends) {
                add_route(tables, totals, row.scratch, pool, route, at.walk,
                          job.split == FEASIBLE || job.split == GIVEN);
                if (job.order) write_order(job, Long(index) * job.width + at.served, route);
                at.served += route.size, at.walk.size = 0, at.refused = false;
            }
        }
        if (customer && at.walk.size == 0) customer = open_route(tables, job, row, index, at, totals, gene);
        const Walk<T> longer = customer ? visit(tables, tables.fleet[at.vehicle_type], at.walk, gene) : at.walk;
        const auto keep = [&] {
            if (active) at.walk = longer, at.position += 1;
        };
        trial.tries = customer && at.walk.size > 0;
        int fit = YES;
        if (job.split == FEASIBLE)
            fit =
                fit_in_warp(tables, route_to(tables, row, at, longer), longer, at.leeway, trial, active, keep, eighths);
        else
            keep();
        if (active) at.refused = fit == NO;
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
    const Tables<T> tables = with_departure<BEST>(with_shared_tables(given));
    const ScoreJob<T> job = with_split<SPLIT>(batch);
    Pool<T> pool = open_pool(tables, job);
    for (int top = thread_index() - lane_index(); top < job.rows; top += thread_count()) {
        const Row row = take_row(tables, job, top);
        const int index = top + lane_index();
        Totals<T> totals;
        begin_plan(tables, totals, row.scratch);
        Progress<T> at = {row.valid ? 0 : job.width + 1};
        do {
            cut_rows(tables, job, row, index, at, totals, pool);
            add_settled(tables, job, index, totals, pool);
        } while (any_lane(at.position <= job.width));
        if (TIME_RULES && !BEST) recount(tables, totals, row.scratch);
        if (row.valid) write_scores(tables, totals, job.scores, job.first + index);
    }
}
