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
        add_walked(tables, totals, route, earliest);
}

// Counts a row's routes from its `used`. A walk with breaks needs the registers that would hold those counts meanwhile.
template <class T> DEVICE void recount(const Tables<T> &tables, Totals<T> &totals, Ints used) {
    totals.vehicles = totals.excess_vehicles = 0;
#pragma unroll 1
    for (int k = 0; k < tables.type_count + tables.depot_count; ++k) {
        const bool is_type = k < tables.type_count;
        const int most = is_type ? tables.fleet[k].count : tables.depots[k - tables.type_count].max_arrivals;
        totals.vehicles += is_type ? used[k] : 0, totals.excess_vehicles += larger(used[k] - most, 0);
    }
}

// The whole warp calls this.
template <class T>
DEVICE void add_settled(const Tables<T> &tables, const ScoreJob<T> &job, int row, Totals<T> &totals, Pool<T> &pool) {
    settle_pool(tables, pool);
#pragma unroll 1
    for (int k = 0; k < pool.count; ++k)
        add_measures(tables, totals, tables.fleet[pool[k].vehicle_type], pool[k].measures);
    for (int k = 0; MEASURED && k < pool.count; ++k) add_values(tables, totals, values_of(tables, pool, pool[k]));
    for (int k = 0; job.departures && k < pool.count; ++k)
        job.departures[Long(row) * job.width + totals.vehicles - pool.count + k] = pool[k].measures.timetable.departure;
    pool.count = 0;
}
