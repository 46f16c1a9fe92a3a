// Scoring rows under the `first-fit` split. One thread takes one row.
//
// A row's scratch holds its `used`, the positions of its unserved genes, and the stops of its routes.
#include "chromosome.cuh"
#include "rows.cuh"

// Of the `left` genes that were unserved when the route opened, those before `next` have been tried, and `kept` of
// them stay for later routes.
template <class T> struct Progress {
    int left, next, kept, size, kind, start;
    Walk<T> walk;
    Leeway<T> leeway;
};

// Most genes cannot join, because they cannot be reached in time at the top speed or their load is too much.
template <class T>
DEVICE bool may_join(const Tables<T> &t, const Vehicle<T> *vehicle, const Walk<T> &walk, int customer) {
    const Node<T> node = t.nodes[customer];
    const T clock = walk.clock - t.time_tolerance - t.tie;
    if (overloaded(t, walk.load + node.demand, vehicle->capacity)) return false;
    if (t.hard_windows == 0) return true;
    return clock <= node.deadline &&
           fma(arc_between(t, walk.here, customer).length, vehicle->pace * t.fastest, clock) <= node.deadline;
}

template <class T>
DEVICE void open_route(const Tables<T> &t, const Batch<T> &job, const Row &row, Progress<T> &at, int position) {
    at.kind = job.types ? row.types[position] : choose_type(t, row.scratch, row.genes[position]);
    at.start = start_depot(t, t.fleet + at.kind, row.genes[position]);
    at.walk = leave(at.start, t.depots[at.start].open);
    at.leeway = first_leeway(t, t.fleet + at.kind, at.start, row.genes[position]);
}

// Until no thread of the warp has both genes and room in the pool. Threads pass over genes until most have found
// one that may join, and then they drive together.
template <class T>
DEVICE void cut_rows(const Tables<T> &t, const Batch<T> &job, const Row &row, long long offset, Progress<T> &at,
                     Totals<T> &totals, Pool<T> &pool) {
    const Column<int> unserved = row.scratch + (t.type_count + t.depot_count);
    bool found = false;
    for (int position = 0; any_lane(at.left > 0 && pool.has_room());) {
        const bool active = at.left > 0 && pool.has_room();
        do {
            if (!active || found || at.next == at.left) continue;
            position = unserved[at.next];
            const bool wanted = !job.types || row.types[position] == at.kind;
            found = at.size == 0 || (wanted && may_join(t, t.fleet + at.kind, at.walk, row.genes[position]));
            if (!found) unserved[at.kept++] = position, ++at.next;
        } while (!enough_wait(active && (found || at.next == at.left), active, 6));

        if (found && at.size == 0) open_route(t, job, row, at, position);
        const Vehicle<T> *vehicle = t.fleet + at.kind;
        const Column<int> stops = unserved + (2 * job.width - at.left);
        const Walk<T> longer = found ? visit(t, at.walk, stops[at.size] = row.genes[position], vehicle->pace) : at.walk;
        const auto route = as_route(t, vehicle, stops, at.size + 1, at.start, longer.here);
        const Fit fit = fits(t, route, longer, at.leeway, found && at.size > 0, active);
        if (found && fit == YES) at.walk = longer, ++at.size;
        if (found && fit == NO) unserved[at.kept++] = position;
        if (found && fit != UNSURE) found = false, ++at.next;

        const bool ended = active && at.next == at.left;
        if (!enough_wait(ended, active, 1) || !ended) continue;
        const auto closed = as_route(t, vehicle, stops, at.size, at.start, at.walk.here);
        add_route(t, totals, row.scratch, pool, closed, at.kind, at.walk, true);
        write_order(job, offset + (job.width - at.left), stops, at.size, at.kind);
        at.left = at.kept, at.next = at.kept = at.size = 0;
    }
}

template <class T, bool BEST>
__global__ void __launch_bounds__(BLOCK, BEST ? 3 : 4) score_first_fit(const Tables<T> tables, const Batch<T> job) {
    const Tables<T> t = with_rule<BEST>(with_shared_tables(tables));
    Pool<T> pool = open_pool(t, job);
    for (int top = thread_index() - lane_index(); top < job.rows; top += thread_count()) {
        const Row row = take_row(t, job, top);
        const int index = top + lane_index();
        Totals<T> totals;
        begin_plan(t, totals, row.scratch);
        Progress<T> at = {row.valid ? job.width : 0};
        for (int position = 0; position < at.left; ++position)
            row.scratch[t.type_count + t.depot_count + position] = position;
        do {
            cut_rows(t, job, row, (long long)index * job.width, at, totals, pool);
            add_settled(t, totals, pool);
        } while (any_lane(at.left > 0));
        if (row.valid) write_scores(t, totals, job, job.first + index, job.stride);
    }
}
