// The `first-fit` split, which writes each row's `order` and `opens`. One thread takes one row.
//
// A row's scratch holds its `used`, the positions of its unserved genes, and the stops of its open route.
#include "chromosome.cuh"
#include "fit.cuh"
#include "plan.cuh"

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

template <class T> DEVICE void cut_row(const Tables<T> &t, const Batch<T> &job, const Row &row, long long offset) {
    const Column<int> used = row.scratch, unserved = used + (t.type_count + t.depot_count);
    const Column<int> stops = unserved + job.width;
    // Of the `left` unserved genes, those before `next` have been tried, and `kept` of them stay for later routes.
    int left = row.valid ? job.width : 0, next = 0, kept = 0, size = 0, kind = 0, start = 0, customer = 0;
    bool found = false;
    Walk<T> walk = {};
    Leeway<T> leeway = {};
    forget_routes(t, used);
    for (int position = 0; position < left; ++position) unserved[position] = position;

    while (any_lane(left > 0)) {
        if (!found && next < left) {
            const int position = unserved[next];
            customer = row.genes[position];
            const bool wanted = !job.types || row.types[position] == kind;
            found = size == 0 || (wanted && may_join(t, t.fleet + kind, walk, customer));
            if (!found) unserved[kept++] = position, ++next;
        }
        if (!enough_wait(left > 0 && (found || next == left), left > 0, 2)) continue;

        if (found && size == 0) {
            kind = job.types ? row.types[unserved[0]] : choose_type(t, used, customer);
            start = start_depot(t, t.fleet + kind, customer);
            walk = leave(start, t.depots[start].open);
            leeway = first_leeway(t, t.fleet + kind, start, customer);
        }
        const Vehicle<T> *vehicle = t.fleet + kind;
        const Walk<T> longer = found ? visit(t, walk, stops[size] = customer, vehicle->pace) : walk;
        const auto route = as_route(t, vehicle, stops, size + 1, start, longer.here);
        const Fit fit = fits(t, route, longer, leeway, found && size > 0, left > 0);
        if (found && fit == YES) {
            const long long place = offset + (job.width - left) + size;
            job.order[place] = customer, job.opens[place] = size ? ANY : kind;
            walk = longer, ++size;
        }
        if (found && fit == NO) unserved[kept++] = unserved[next];
        if (found && fit != UNSURE) found = false, ++next;
        if (left > 0 && next == left) {
            count_route(t, used, kind, end_depot(t, used, vehicle, start, walk.here));
            left = kept, next = kept = size = 0;
        }
    }
}

template <class T, bool BEST>
__global__ void __launch_bounds__(BLOCK, BEST ? 3 : 4) cut_first_fit(const Tables<T> tables, const Batch<T> job) {
    const Tables<T> t = with_rule<BEST>(with_shared_tables(tables));
    for (int top = thread_index() - lane_index(); top < job.rows; top += thread_count())
        cut_row(t, job, take_row(t, job, top), (long long)(top + lane_index()) * job.width);
}
