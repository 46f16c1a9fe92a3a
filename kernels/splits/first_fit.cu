// Scoring rows under the `first-fit` split. One thread takes one row.
//
// A row's scratch holds its `used`, the positions of its unserved genes, and the stops of its routes.
#include "splits/chromosome.cuh"
#include "splits/rows.cuh"

// So much of a warp waits before it drives, and before it closes routes.
constexpr int EIGHTHS_TO_DRIVE = 6, EIGHTHS_TO_CLOSE = 1;

// Of the `left` genes that were unserved when the route opened, those before `next` have been tried, and `kept` of
// them stay for later routes.
template <class T> struct Progress {
    int left, next, kept, vehicle_type, start;
    Walk<T> walk;
    Leeway<T> leeway;
};

// Most genes cannot join, because they cannot be reached in time at the top speed or their load is too much.
template <class T>
DEVICE bool may_join(const Tables<T> &tables, const Vehicle<T> &vehicle, const Walk<T> &walk, int customer) {
    const Node<T> node = tables.nodes[customer];
    const T clock = walk.times.clock - tables.time_tolerance - tables.tie;
    if (walk.load.peak + node.demand - vehicle.capacity > tables.load_tolerance) return false;
    if (tables.hard_windows == 0) return true;
    return clock <= node.deadline &&
           fma(arc_between(tables, walk.here, customer).length, vehicle.pace * tables.fastest, clock) <= node.deadline;
}

// Opens a route at a gene, or leaves its customer out. Tells whether it opened one.
template <class T>
DEVICE bool open_route(const Tables<T> &tables, const ScoreJob<T> &job, const Row &row, Long top, Progress<T> &at,
                       Totals<T> &totals, int position) {
    const int customer = row.genes[position];
    const int vehicle_type = type_at(tables, job, row.scratch, customer, row.types, position);
    if (RULES && vehicle_type < 0) {
        leave_out(tables, job, totals, top, customer);
        return false;
    }
    const Vehicle<T> &vehicle = tables.fleet[at.vehicle_type = vehicle_type];
    at.start = start_depot(tables, vehicle, customer), at.walk = leave_at_once(tables, vehicle, at.start);
    at.leeway = first_leeway(tables, vehicle, at.start, customer);
    return true;
}

// Until no thread of the warp has both genes and room in the pool. Threads pass over genes until most have found
// one that may join, and then they drive together.
template <class T>
DEVICE void cut_rows(const Tables<T> &tables, const ScoreJob<T> &job, const Row &row, Long top, Progress<T> &at,
                     Totals<T> &totals, Pool<T> &pool) {
    const Ints unserved = row.scratch + (tables.type_count + tables.depot_count);
    bool found = false;
    Trial trial = {};
    for (int position = 0; any_lane(at.left > 0 && pool.has_room());) {
        const bool active = at.left > 0 && pool.has_room();
        do {
            if (!active || found || at.next == at.left) continue;
            position = unserved[at.next];
            const bool wanted = !job.types || row.types[position] == at.vehicle_type;
            found = at.walk.size == 0 ||
                    (wanted && may_join(tables, tables.fleet[at.vehicle_type], at.walk, row.genes[position]));
            if (!found) unserved[at.kept++] = position, ++at.next;
        } while (!enough_wait(active && (found || at.next == at.left), active, EIGHTHS_TO_DRIVE));

        if (found && at.walk.size == 0 && !open_route(tables, job, row, top, at, totals, position))
            found = false, ++at.next;
        const Vehicle<T> &vehicle = tables.fleet[at.vehicle_type];
        const Ints stops = unserved + (2 * job.width - at.left);
        const Walk<T> longer =
            found ? visit(tables, vehicle, at.walk, stops[at.walk.size] = row.genes[position]) : at.walk;
        const Route<T> route = as_route(tables, vehicle, stops, longer.size, at.start, longer.here);
        trial.tries = found && at.walk.size > 0;
        const int fit = fit_in_warp(tables, route, longer, at.leeway, trial, active, [&] { at.walk = longer; });
        if (found && fit == NO) unserved[at.kept++] = position;
        if (found && fit != UNSURE) found = false, ++at.next;

        const bool ended = active && at.next == at.left;
        if (!enough_wait(ended, active, EIGHTHS_TO_CLOSE) || !ended) continue;
        if (!RULES || at.walk.size > 0) {
            const Route<T> closed = as_route(tables, vehicle, stops, at.walk.size, at.start, at.walk.here);
            add_route(tables, totals, row.scratch, pool, closed, at.walk, true);
            const int served = job.width - at.kept - closed.size - (RULES ? totals.unserved : 0);
            if (job.order) write_order(job, top + served, closed);
        }
        at.left = at.kept, at.next = at.kept = at.walk.size = 0;
    }
}

template <class T, bool BEST>
__global__ void __launch_bounds__(BLOCK, BEST ? 3 : 4) score_first_fit(const Tables<T> given, const ScoreJob<T> job) {
    const Tables<T> tables = with_departure<BEST>(with_shared_tables(given));
    Pool<T> pool = open_pool(tables, job);
    for (int top = thread_index() - lane_index(); top < job.rows; top += thread_count()) {
        const Row row = take_row(tables, job, top);
        const int index = top + lane_index();
        Totals<T> totals;
        begin_plan(tables, totals, row.scratch);
        Progress<T> at = {row.valid ? job.width : 0};
        for (int position = 0; position < at.left; ++position)
            row.scratch[tables.type_count + tables.depot_count + position] = position;
        do {
            cut_rows(tables, job, row, Long(index) * job.width, at, totals, pool);
            add_settled(tables, job, index, totals, pool);
        } while (any_lane(at.left > 0));
        if (TIME_RULES && !BEST) recount(tables, totals, row.scratch);
        if (row.valid) write_scores(tables, totals, job.scores, job.first + index);
    }
}
