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
    int left, next, kept, size, vehicle_type, start;
    Walk<T> walk;
    Leeway<T> leeway;
};

// Most genes cannot join, because they cannot be reached in time at the top speed or their load is too much.
template <class T>
DEVICE bool may_join(const Tables<T> &tables, const Vehicle<T> *vehicle, const Walk<T> &walk, int customer) {
    const Node<T> node = tables.nodes[customer];
    const T clock = walk.clock - tables.time_tolerance - tables.tie;
    if (overloaded(tables, walk.load + node.demand, vehicle->capacity)) return false;
    if (tables.hard_windows == 0) return true;
    return clock <= node.deadline &&
           fma(arc_between(tables, walk.here, customer).length, vehicle->pace * tables.fastest, clock) <= node.deadline;
}

template <class T>
DEVICE void open_route(const Tables<T> &tables, const ScoreJob<T> &job, const Row &row, Progress<T> &at, int position) {
    at.vehicle_type = job.types ? row.types[position] : choose_type(tables, row.scratch, row.genes[position]);
    at.start = start_depot(tables, tables.fleet + at.vehicle_type, row.genes[position]);
    at.walk = leave(at.start, tables.depots[at.start].open);
    at.leeway = first_leeway(tables, tables.fleet + at.vehicle_type, at.start, row.genes[position]);
}

// Until no thread of the warp has both genes and room in the pool. Threads pass over genes until most have found
// one that may join, and then they drive together.
template <class T>
DEVICE void cut_rows(const Tables<T> &tables, const ScoreJob<T> &job, const Row &row, long long offset, Progress<T> &at,
                     Totals<T> &totals, Pool<T> &pool) {
    const Column<int> unserved = row.scratch + (tables.type_count + tables.depot_count);
    bool found = false;
    for (int position = 0; any_lane(at.left > 0 && pool.has_room());) {
        const bool active = at.left > 0 && pool.has_room();
        do {
            if (!active || found || at.next == at.left) continue;
            position = unserved[at.next];
            const bool wanted = !job.types || row.types[position] == at.vehicle_type;
            found = at.size == 0 ||
                    (wanted && may_join(tables, tables.fleet + at.vehicle_type, at.walk, row.genes[position]));
            if (!found) unserved[at.kept++] = position, ++at.next;
        } while (!enough_wait(active && (found || at.next == at.left), active, EIGHTHS_TO_DRIVE));

        if (found && at.size == 0) open_route(tables, job, row, at, position);
        const Vehicle<T> *vehicle = tables.fleet + at.vehicle_type;
        const Column<int> stops = unserved + (2 * job.width - at.left);
        const Walk<T> longer =
            found ? visit(tables, at.walk, stops[at.size] = row.genes[position], vehicle->pace) : at.walk;
        const auto route = as_route(tables, vehicle, stops, at.size + 1, at.start, longer.here);
        const Fit fit = fits(tables, route, longer, at.leeway, found && at.size > 0, active);
        if (found && fit == YES) at.walk = longer, ++at.size;
        if (found && fit == NO) unserved[at.kept++] = position;
        if (found && fit != UNSURE) found = false, ++at.next;

        const bool ended = active && at.next == at.left;
        if (!enough_wait(ended, active, EIGHTHS_TO_CLOSE) || !ended) continue;
        const auto closed = as_route(tables, vehicle, stops, at.size, at.start, at.walk.here);
        add_route(tables, totals, row.scratch, pool, closed, at.vehicle_type, at.walk, true);
        write_order(job, offset + (job.width - at.left), stops, at.size, at.vehicle_type);
        at.left = at.kept, at.next = at.kept = at.size = 0;
    }
}

template <class T, bool BEST>
__global__ void __launch_bounds__(BLOCK, BEST ? 3 : 4) score_first_fit(const Tables<T> given, const ScoreJob<T> job) {
    const Tables<T> tables = with_rule<BEST>(with_shared_tables(given));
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
            cut_rows(tables, job, row, (long long)index * job.width, at, totals, pool);
            add_settled(tables, totals, pool);
        } while (any_lane(at.left > 0));
        if (row.valid) write_scores(tables, totals, job.scores, job.first + index);
    }
}
