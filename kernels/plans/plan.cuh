// A plan, route by route: the choice of types and depots, and the totals.
//
// `used` counts the routes of each type, and after those the arrivals at each depot.
#pragma once
#include "routing/route.cuh"
#include "plans/records.cuh"
#include "rules/limits.cuh"
#include "rules/loads.cuh"
#include "rules/records.cuh"

template <class T, class Used> DEVICE void forget_routes(const Tables<T> &tables, Used used) {
    for (int k = 0; k < tables.type_count + tables.depot_count; ++k) used[k] = 0;
}

// Counts a route, and tells how much that adds to `excess_vehicles`.
template <class T, class Used> DEVICE int count_route(const Tables<T> &tables, Used used, int vehicle_type, int end) {
    const int excess = ++used[vehicle_type] > tables.fleet[vehicle_type].count;
    return excess + (end != tables.nowhere && ++used[tables.type_count + end] > tables.depots[end].max_arrivals);
}

// Undoes `count_route`, and tells how much that takes from `excess_vehicles`.
template <class T, class Used> DEVICE int uncount_route(const Tables<T> &tables, Used used, int vehicle_type, int end) {
    const int excess = used[vehicle_type]-- > tables.fleet[vehicle_type].count;
    return excess + (end != tables.nowhere && used[tables.type_count + end]-- > tables.depots[end].max_arrivals);
}

template <class T> DEVICE void begin_plan(const Tables<T> &tables, Totals<T> &totals, Column<int> used) {
    totals = {};
    forget_routes(tables, used);
}

// The first type with a vehicle left that suits the customer; else the first with one left; else the last.
template <class T> DEVICE int choose_type(const Tables<T> &tables, Column<int> used, int customer) {
    int fallback = tables.type_count - 1;
    if (fallback == 0) return 0;
    for (int vehicle_type = 0; vehicle_type < tables.type_count; ++vehicle_type) {
        if (used[vehicle_type] >= tables.fleet[vehicle_type].count) continue;
        if (RULES ? has_room_for(tables, vehicle_type, customer) && !lacks_skills(tables, vehicle_type, customer)
                  : !overloaded(tables, tables.nodes[customer].demand, tables.fleet[vehicle_type].capacity))
            return vehicle_type;
        fallback = smaller(fallback, vehicle_type);
    }
    return fallback;
}

struct Depots {
    int first, last;
};

// The range of depots that a type's `start` or `end` permits.
template <class T> DEVICE Depots permitted_depots(const Tables<T> &tables, int rule, int start) {
    const int depot = rule == HOME ? start : rule;
    return rule == ANY ? Depots{0, tables.depot_count} : Depots{depot, depot + 1};
}

template <class T> DEVICE int start_depot(const Tables<T> &tables, const Vehicle<T> *vehicle, int first) {
    return vehicle->start == ANY ? tables.nearest[first].start : vehicle->start;
}

// Where a route ends if every depot has room.
template <class T> DEVICE int nearest_end(const Tables<T> &tables, const Vehicle<T> *vehicle, int start, int last) {
    return vehicle->end == ANY ? tables.nearest[last].end : vehicle->end == HOME ? start : vehicle->end;
}

template <class T, class Used>
DEVICE int end_depot(const Tables<T> &tables, Used used, const Vehicle<T> *vehicle, int start, int last) {
    const Used arrivals = used + tables.type_count;
    int end = nearest_end(tables, vehicle, start, last);
    if (vehicle->end != ANY || arrivals[end] < tables.depots[end].max_arrivals) return end;
    const int nearest = end;
    T least = infinity<T>();
    for (int depot = 0; depot < tables.depot_count; ++depot) {
        const T stored = arc_between(tables, last, depot).length, length = is_absent(stored) ? infinity<T>() : stored;
        if (arrivals[depot] < tables.depots[depot].max_arrivals && (end == nearest || length < least))
            end = depot, least = length;
    }
    return end;
}

// As the test for a fit takes it.
template <class T, class Stops>
DEVICE Route<T, Stops> as_route(const Tables<T> &tables, const Vehicle<T> *vehicle, Stops stops, int size, int start,
                                int last) {
    return {stops, size, vehicle, start, nearest_end(tables, vehicle, start, last)};
}

template <class T>
DEVICE void add_measures(const Tables<T> &tables, Totals<T> &totals, const Vehicle<T> *vehicle, const Measures<T> &m) {
    totals.cost += route_cost(tables, vehicle, m);
    totals.distance += m.distance;
    totals.travel += m.travel;
    totals.duration += m.duration;
    totals.early += m.early;
    totals.late += m.late;
    totals.overtime += m.overtime;
    totals.excess_load += m.excess_load;
    totals.breaches += T(m.breaches);
    totals.broken |= broken(tables, m);
}

// Writes one column, in the order of `backends.base.MEASURES`. Neighbouring threads write neighbouring columns.
template <class T>
DEVICE void write_scores(const Tables<T> &tables, const Totals<T> &totals, const ScoreColumns<T> &scores,
                         long long column) {
    const long long stride = scores.stride;
    const T violation = time_violation(tables, totals.early, totals.late, totals.overtime);
    const T fitness = totals.cost + penalty(tables, violation, totals.excess_load, totals.breaches);
    T *out = scores.measures + column;
    out[0] =
        fma(tables.per_excess_vehicle, T(totals.excess_vehicles), fma(tables.per_route, T(totals.vehicles), fitness));
    if (RULES) out[0] = fma(tables.per_priority, totals.priority, out[0]);
    out[stride] = totals.cost;
    out[2 * stride] = totals.distance;
    out[3 * stride] = totals.travel;
    out[4 * stride] = totals.duration;
    out[5 * stride] = tables.waiting ? totals.early : 0;
    out[6 * stride] = totals.late;
    out[7 * stride] = tables.waiting ? 0 : totals.early;
    out[8 * stride] = totals.overtime;
    out[9 * stride] = totals.excess_load;
    scores.counts[column] = totals.vehicles;
    scores.counts[column + stride] = totals.excess_vehicles;
    scores.counts[column + 2 * stride] = RULES ? totals.unserved : 0;
    scores.feasible[column] = !totals.broken && totals.excess_vehicles == 0;
}
