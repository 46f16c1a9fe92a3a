// A row's routes as they close, and its scores once they are settled.
#pragma once
#include "plans/plan.cuh"
#include "routing/pool.cuh"
#include "splits/records.cuh"

// The route to the depot that has room for it.
template <class T>
DEVICE Route<T, Column<int>> with_end(const Tables<T> &tables, Column<int> used, Route<T, Column<int>> route,
                                      int last) {
    route.end = end_depot(tables, used, route.vehicle, route.start, last);
    return route;
}

// Counts a route, given its earliest walk. Its measures are added now, or once it is settled.
// It is `fitting` if the split has tested it with its `nearest` end.
template <class T>
DEVICE void add_route(const Tables<T> &tables, Totals<T> &totals, Column<int> used, Pool<T> &pool,
                      const Route<T, Column<int>> &nearest, int vehicle_type, const Walk<T> &walk, bool fitting) {
    const Route<T, Column<int>> route = with_end(tables, used, nearest, walk.here);
    if (tables.best_departure) {
        const bool fits = fitting && route.size > 1 && route.end == nearest.end;
        add_to_pool(pool, route, vehicle_type, walk, fits ? fitting_ceiling(tables) : infinity<T>());
    } else {
        const Leg<T> home = drive(tables, walk, route.end, route.vehicle->pace);
        add_measures(tables, totals, route.vehicle, finish(tables, route, walk, home, tables.depots[route.start].open));
    }
    totals.vehicles += 1;
    totals.excess_vehicles += count_route(tables, used, vehicle_type, route.end);
}

// The whole warp calls this.
template <class T> DEVICE void add_settled(const Tables<T> &tables, Totals<T> &totals, Pool<T> &pool) {
    settle_pool(tables, pool);
    for (int k = 0; k < pool.count; ++k)
        add_measures(tables, totals, tables.fleet + pool[k].vehicle_type, measures_of(pool[k]));
    pool.count = 0;
}

// Notes a route down from place `first` on, if the job asks for that.
template <class T>
DEVICE void write_order(const ScoreJob<T> &job, long long first, Column<int> stops, int size, int vehicle_type) {
    for (int k = 0; job.order && k < size; ++k)
        job.order[first + k] = stops[k], job.opens[first + k] = k ? ANY : vehicle_type;
}
