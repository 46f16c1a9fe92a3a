// A plan, route by route: the choice of types and depots, and the totals.
//
// `used` counts the routes of each type, and after those the arrivals at each depot.
#pragma once
#include "route.cuh"

template <class T> struct Totals {
    T cost, distance, travel, duration, early, late, overtime, excess_load;
    int vehicles, excess_vehicles;
    bool broken;
};

template <class T> DEVICE void forget_routes(const Tables<T> &t, Column<int> used) {
    for (int k = 0; k < t.type_count + t.depot_count; ++k) used[k] = 0;
}

// Counts a route, and tells how much that adds to `excess_vehicles`.
template <class T> DEVICE int count_route(const Tables<T> &t, Column<int> used, int kind, int end) {
    const int excess = ++used[kind] > t.fleet[kind].count;
    return excess + (end != t.nowhere && ++used[t.type_count + end] > t.depots[end].max_arrivals);
}

template <class T> DEVICE void begin_plan(const Tables<T> &t, Totals<T> &totals, Column<int> used) {
    totals = {};
    forget_routes(t, used);
}

// The first type with a vehicle left and room for the customer; else the first with one left; else the last.
template <class T> DEVICE int choose_type(const Tables<T> &t, Column<int> used, int customer) {
    int fallback = t.type_count - 1;
    if (fallback == 0) return 0;
    for (int kind = 0; kind < t.type_count; ++kind) {
        if (used[kind] >= t.fleet[kind].count) continue;
        if (!overloaded(t, t.nodes[customer].demand, t.fleet[kind].capacity)) return kind;
        fallback = smaller(fallback, kind);
    }
    return fallback;
}

template <class T> DEVICE int start_depot(const Tables<T> &t, const Vehicle<T> *vehicle, int first) {
    return vehicle->start == ANY ? t.nearest[first].start : vehicle->start;
}

// Where a route ends if every depot has room.
template <class T> DEVICE int nearest_end(const Tables<T> &t, const Vehicle<T> *vehicle, int start, int last) {
    return vehicle->end == ANY ? t.nearest[last].end : vehicle->end == HOME ? start : vehicle->end;
}

template <class T>
DEVICE int end_depot(const Tables<T> &t, Column<int> used, const Vehicle<T> *vehicle, int start, int last) {
    const Column<int> arrivals = used + t.type_count;
    int end = nearest_end(t, vehicle, start, last);
    if (vehicle->end != ANY || arrivals[end] < t.depots[end].max_arrivals) return end;
    T least = infinity<T>();
    for (int depot = 0; depot < t.depot_count; ++depot) {
        const T length = arc_between(t, last, depot).length;
        if (arrivals[depot] < t.depots[depot].max_arrivals && length < least) end = depot, least = length;
    }
    return end;
}

// As the test for a fit takes it.
template <class T, class Stops>
DEVICE Route<T, Stops> as_route(const Tables<T> &t, const Vehicle<T> *vehicle, Stops stops, int size, int start,
                                int last) {
    return {stops, size, vehicle, start, nearest_end(t, vehicle, start, last)};
}

template <class T>
DEVICE void add_measures(const Tables<T> &t, Totals<T> &totals, const Vehicle<T> *vehicle, const Measures<T> &m) {
    totals.cost += route_cost(t, vehicle, m);
    totals.distance += m.distance;
    totals.travel += m.travel;
    totals.duration += m.duration;
    totals.early += m.early;
    totals.late += m.late;
    totals.overtime += m.overtime;
    totals.excess_load += m.excess_load;
    totals.broken |= broken(t, m);
}

// Writes one column, in the order of `layout.MEASURES`. Neighbouring threads write neighbouring columns.
template <class T, class Job>
DEVICE void write_scores(const Tables<T> &t, const Totals<T> &totals, const Job &job, long long column,
                         long long stride) {
    const T fitness = totals.cost + penalty(t, totals.early, totals.late, totals.overtime, totals.excess_load);
    T *out = job.measures + column;
    out[0] = fma(t.per_excess_vehicle, T(totals.excess_vehicles), fma(t.per_route, T(totals.vehicles), fitness));
    out[stride] = totals.cost;
    out[2 * stride] = totals.distance;
    out[3 * stride] = totals.travel;
    out[4 * stride] = totals.duration;
    out[5 * stride] = t.waiting ? totals.early : 0;
    out[6 * stride] = totals.late;
    out[7 * stride] = t.waiting ? 0 : totals.early;
    out[8 * stride] = totals.overtime;
    out[9 * stride] = totals.excess_load;
    job.counts[column] = totals.vehicles;
    job.counts[column + stride] = totals.excess_vehicles;
    job.feasible[column] = !totals.broken && totals.excess_vehicles == 0;
}
