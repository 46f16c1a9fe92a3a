// A row's routes as they close, and its scores once they are settled.
#pragma once
#include "generated/splits/routes.cuh"
#include "routing/pool.cuh"

// Counts a route, given its earliest walk. Its measures are added now, or once it is settled.
// It is `fitting` if the split has tested it with its `nearest` end.
template <class T>
DEVICE void add_route(const Tables<T> &tables, Totals<T> &totals, Ints used, Pool<T> &pool, const Route<T> &nearest,
                      const Walk<T> &walk, bool fitting) {
    const Route<T> route = count_closed(tables, totals, used, nearest, walk.here);
    const Measures<T> earliest = finish_earliest(tables, route, walk, drive(tables, *route.vehicle, walk, route.end));
    if (tables.best_departure)
        add_to_pool(tables, pool, route, earliest, walk.times.clock, ceiling_for(tables, route, nearest.end, fitting));
    else
        add_measures(tables, totals, *route.vehicle, earliest);
}

// The whole warp calls this.
template <class T>
DEVICE void add_settled(const Tables<T> &tables, const ScoreJob<T> &job, int row, Totals<T> &totals, Pool<T> &pool) {
    settle_pool(tables, pool);
    for (int k = 0; k < pool.count; ++k)
        add_measures(tables, totals, tables.fleet[pool[k].vehicle_type], pool[k].measures);
    for (int k = 0; job.departures && k < pool.count; ++k)
        job.departures[Long(row) * job.width + totals.vehicles - pool.count + k] = pool[k].measures.timetable.departure;
    pool.count = 0;
}
