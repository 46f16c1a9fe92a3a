// Scoring rows that each are one route. One thread takes one row at a time. Its scratch holds the row of each of its
// routes in the pool, a bit for each node, and then those routes' stops.
#include "generated/splits/single.cuh"
#include "routing/pool.cuh"

// Scores a route, or puts it in the pool. Tells whether it did the latter.
template <class T>
DEVICE bool walk_row(const Tables<T> &tables, const RoutesJob<T> &job, int row, Ints stops, int size, Pool<T> &pool) {
    const Vehicle<T> &vehicle = tables.fleet[type_of_row(job, row)];
    const Route<T> route =
        as_route(tables, vehicle, stops, size, start_depot(tables, vehicle, stops[0]), stops[size - 1]);
    const T pin = pin_of(tables, job, row),
            departure = isnan(pin) ? first_departure(tables, vehicle, route.start) : pin;
    const Walk<T> walk = walk_along(tables, route, departure);
    const Measures<T> m = finish(tables, route, walk, drive(tables, vehicle, walk, route.end), departure);
    if (tables.best_departure && isnan(pin)) {
        add_to_pool(tables, pool, route, m, walk.times.clock, infinity<T>());
        return true;
    }
    Totals<T> totals;
    write_walked(tables, job, row, totals, route, m);
    return false;
}

template <class T, bool BEST>
__global__ void __launch_bounds__(BLOCK, BEST ? 3 : 4) score_routes(const Tables<T> given, const RoutesJob<T> job) {
    const Tables<T> tables = with_departure<BEST>(with_shared_tables(given));
    const int words = tables.nowhere / 32 + 1;
    const Ints rows = column_of(job.ints, job.int_count), seen = rows + POOL_ROUTES, stops = seen + words;
    Pool<T> pool = open_pool(tables, job);
    Totals<T> totals;
    for (int word = 0; word < words; ++word) seen[word] = 0;
    for (int top = thread_index() - lane_index(), kept = 0; top < job.rows; top += thread_count()) {
        const int row = top + lane_index();
        if (row < job.rows) {
            const int size = copy_route(tables, job, row, stops + kept, seen);
            if (size < 0) atomicMin(job.flaw, row);
            if (size == 0) write_no_route(tables, job, row, totals);
            if (size > 0 && walk_row(tables, job, row, stops + kept, size, pool))
                rows[pool.count - 1] = row, kept += size;
        }
        if (!BEST || !any_lane(!pool.has_room() || kept > POOL_STOPS || top + thread_count() >= job.rows)) continue;
        settle_pool(tables, pool);
        for (int k = 0; k < pool.count; ++k)
            write_settled(tables, job, rows[k], totals, pool[k].measures, values_of(tables, pool, pool[k]));
        pool.count = kept = 0;
    }
}
