// Every split, for rows with shipments, reloads or release times. One thread takes one row, a route at a time.
//
// A row's scratch holds its `used`, the stops of its routes, and its bundles.
#include "generated/trips/cuts.cuh"
#include "generated/trips/routes.cuh"
#include "splits/chromosome.cuh"
#include "splits/rows.cuh"

// The whole warp calls this, also where a thread has no row.
template <class T>
DEVICE void cut_row(const Tables<T> &tables, const ScoreJob<T> &job, const Row &given, int index, Totals<T> &totals,
                    Pool<T> &pool) {
    const Long top = Long(index) * job.width;
    const Ints used = given.scratch, stops = used + (tables.type_count + tables.depot_count),
               room = stops + 2 * job.width;
    const Bundles row = given.valid ? bundle_row(tables, job, given.genes, given.types, used, room, totals, top)
                                    : Bundles{room, room, room, 0};
    if (job.split == OPTIMAL)
        choose_cuts(tables, job, row, job.reals + Long(thread_index()) * job.real_count, room + 3 * job.width, stops);
    int first = 0, size = 0, served = 0;
    do {
        while (pool.has_room() && (first = next_opening(tables, job, row, first, used, totals, top)) < row.size) {
            const auto [is_tested, grown] = cut_route(tables, job, row, first, stops + size);
            add_route(tables, totals, used, pool, grown.route, grown.walk, is_tested);
            if (job.order) write_trips(tables, job, top + served, grown.route);
            size += grown.route.size, served += grown.walk.size;
        }
        add_settled(tables, job, index, totals, pool);
    } while (any_lane(first < row.size));
    add_half_served(tables, job, totals, stops, size);
}

template <class T, bool BEST>
__global__ void __launch_bounds__(BLOCK, 2) score_trips(const Tables<T> given, const ScoreJob<T> job) {
    const Tables<T> tables = with_departure<BEST>(with_shared_tables(given));
    Pool<T> pool = open_pool(tables, job);
    for (int top = thread_index() - lane_index(); top < job.rows; top += thread_count()) {
        const Row row = take_row(tables, job, top);
        Totals<T> totals;
        begin_plan(tables, totals, row.scratch);
        cut_row(tables, job, row, top + lane_index(), totals, pool);
        if (row.valid) write_scores(tables, totals, job.scores, job.first + top + lane_index());
    }
}
