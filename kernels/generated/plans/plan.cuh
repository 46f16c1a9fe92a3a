// Written by `make headers` from cpu_fallback/plans/plan.py. Edit that file.
//
// A plan, route by route: the choice of types and depots, and the totals.
//
// `used` counts the routes of each type, and after those the arrivals at each depot.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/omissions.cuh"
#include "generated/dimensions/program.cuh"
#include "generated/dimensions/records.cuh"
#include "generated/plans/records.cuh"
#include "generated/routing/costs.cuh"
#include "generated/routing/measuring.cuh"
#include "generated/routing/records.cuh"
#include "generated/routing/walk.cuh"
#include "generated/tables/arcs.cuh"
#include "generated/tables/records.cuh"

template <class T> DEVICE void forget_routes(const Tables<T> &tables, Ints used) {
#pragma unroll 1
    for (int k = 0, k_end = tables.type_count + tables.depot_count; k < k_end; ++k) {
        used[k] = 0;
    }
}

// Count a route, and tell how much that adds to `excess_vehicles`.
template <class T> DEVICE int count_route(const Tables<T> &tables, Ints used, int vehicle_type, int end) {
    used[vehicle_type] += 1;
    int excess = int(used[vehicle_type] > tables.fleet[vehicle_type].count);
    if (end != tables.nowhere) {
        used[tables.type_count + end] += 1;
        excess += used[tables.type_count + end] > tables.depots[end].max_arrivals;
    }
    return excess;
}

// Undo `count_route`, and tell how much that takes from `excess_vehicles`.
template <class T> DEVICE int uncount_route(const Tables<T> &tables, Ints used, int vehicle_type, int end) {
    int excess = int(used[vehicle_type] > tables.fleet[vehicle_type].count);
    used[vehicle_type] -= 1;
    if (end != tables.nowhere) {
        excess += used[tables.type_count + end] > tables.depots[end].max_arrivals;
        used[tables.type_count + end] -= 1;
    }
    return excess;
}

template <class T> DEVICE void clear_totals(Totals<T> &totals) {
    totals.cost = 0;
    totals.distance = totals.cost;
    totals.travel = totals.cost;
    totals.duration = totals.cost;
    totals.early = 0;
    totals.late = totals.early;
    totals.overtime = totals.early;
    totals.excess_load = totals.early;
    totals.priority = totals.early;
    totals.breaches = 0;
    totals.vehicles = totals.breaches;
    totals.excess_vehicles = totals.breaches;
    totals.unserved = totals.breaches;
    totals.broken = false;
    if (MEASURED) {
        totals.surcharge = 0;
#pragma unroll 1
        for (int k = 0, k_end = MOST_MEASURES; k < k_end; ++k) {
            totals.values[k] = 0;
        }
    }
}

template <class T> DEVICE void begin_plan(const Tables<T> &tables, Totals<T> &totals, Ints used) {
    clear_totals(totals);
    forget_routes(tables, used);
}

// The first type with a vehicle left that suits the customer; else the first with one left; else the last.
template <class T> DEVICE int choose_type(const Tables<T> &tables, Ints used, int customer) {
    int fallback = tables.type_count - 1;
    if (fallback == 0) return 0;
#pragma unroll 1
    for (int vehicle_type = 0, vehicle_type_end = tables.type_count; vehicle_type < vehicle_type_end; ++vehicle_type) {
        if (used[vehicle_type] < tables.fleet[vehicle_type].count) {
            if (suits(tables, tables.fleet[vehicle_type], customer)) return vehicle_type;
            fallback = smaller(fallback, vehicle_type);
        }
    }
    return fallback;
}

// The type of the route that a customer opens in a row without types, or LEFT_OUT.
//
// An optional customer opens one only if a vehicle is left and it `fits_alone`, a table by customer and type.
template <class T> DEVICE int opening_type(const Tables<T> &tables, Ints used, bool *fits_alone, int customer) {
    const int vehicle_type = choose_type(tables, used, customer);
    if (RULES && is_optional(tables, customer)) {
        const bool has_vehicle = used[vehicle_type] < tables.fleet[vehicle_type].count;
        if (!(has_vehicle && fits_alone[(customer - tables.depot_count) * tables.type_count + vehicle_type])) {
            return LEFT_OUT;
        }
    }
    return vehicle_type;
}

// The range of depots that a type's `start` or `end` permits.
template <class T> DEVICE Pair<int, int> permitted_depots(const Tables<T> &tables, int choice, int start) {
    const int depot = choice == HOME ? start : choice;
    return {choice == ANY ? 0 : depot, choice == ANY ? tables.depot_count : depot + 1};
}

template <class T> DEVICE int start_depot(const Tables<T> &tables, const Vehicle<T> &vehicle, int first) {
    return vehicle.start == ANY ? tables.nearest[first].start : vehicle.start;
}

// Where a route ends if every depot has room.
template <class T> DEVICE int nearest_end(const Tables<T> &tables, const Vehicle<T> &vehicle, int start, int last) {
    return vehicle.end == ANY ? tables.nearest[last].end : vehicle.end == HOME ? start : vehicle.end;
}

// The nearest permitted depot that has room for one more route, or else the nearest.
template <class T> DEVICE int end_depot(const Tables<T> &tables, Ints used, const Vehicle<T> &vehicle, int start, int
        last) {
    int end = nearest_end(tables, vehicle, start, last);
    Ints arrivals = used + tables.type_count;
    if (vehicle.end == ANY && arrivals[end] >= tables.depots[end].max_arrivals) {
        const int nearest = end;
        T least = infinity<T>();
#pragma unroll 1
        for (int depot = 0, depot_end = tables.depot_count; depot < depot_end; ++depot) {
            T length = arc_between(tables, last, depot).length;
            length = is_absent(length) ? infinity<T>() : length;
            if (arrivals[depot] < tables.depots[depot].max_arrivals && (end == nearest || length < least)) {
                end = depot;
                least = length;
            }
        }
    }
    return end;
}

// A route that ends at the nearest depot after its `last` stop, as the test for a fit takes it.
template <class T> DEVICE Route<T> as_route(const Tables<T> &tables, const Vehicle<T> &vehicle, Ints stops, int size,
        int start, int last) {
    return {stops, size, &vehicle, start, nearest_end(tables, vehicle, start, last)};
}

template <class T> DEVICE Measures<T> measures_of(const ScheduledRoute<T> &route) {
    const Timetable<T> timetable = Timetable<T>{route.departure, route.travel, route.duration, route.early, route.late,
            route.overtime};
    const Charge<T> charge = Charge<T>{route.charge, route.surcharge};
    return {timetable, route.distance, route.excess_load, int(route.breaches), charge};
}

template <class T> DEVICE void add_measures(const Tables<T> &tables, Totals<T> &totals, const Vehicle<T> &vehicle,
        Measures<T> m) {
    totals.cost += route_cost(tables, vehicle, m);
    totals.distance += m.distance;
    totals.travel += m.timetable.travel;
    totals.duration += m.timetable.duration;
    totals.early += m.timetable.early;
    totals.late += m.timetable.late;
    totals.overtime += m.timetable.overtime;
    totals.excess_load += m.excess_load;
    totals.breaches += m.breaches;
    totals.broken = totals.broken || broken(tables, m);
    if (MEASURED) totals.surcharge += m.charge.surcharge;
}

// Add a route's values in a user's measures.
template <class T> DEVICE void add_values(const Tables<T> &tables, Totals<T> &totals, T *values) {
#pragma unroll 1
    for (int k = 0, k_end = measure_count(tables); k < k_end; ++k) {
        totals.values[k] += values[k];
    }
}

// Add a route that has not been through a pool, and so has yet to get a user's own measures.
template <class T> DEVICE void add_walked(const Tables<T> &tables, Totals<T> &totals, Route<T> route, Measures<T> m) {
    if (MEASURED) {
        Sums<T> sums;
        m = with_values(tables, route, m, sums.values);
        add_values(tables, totals, sums.values);
    }
    add_measures(tables, totals, *route.vehicle, m);
}

template <class T> DEVICE void add_omission(const Tables<T> &tables, Totals<T> &totals, int customer) {
    totals.cost += tables.needs[customer].prize;
    totals.priority += tables.needs[customer].priority;
    totals.unserved += 1;
}

// Write one column, in the order of `MEASURES` and `COUNTS` in `backends.base`.
template <class T> DEVICE void write_scores(const Tables<T> &tables, const Totals<T> &totals, const ScoreColumns<T>
        &scores, Long column) {
    const T violation = time_violation(tables, totals.early, totals.late, totals.overtime);
    T fitness = totals.cost + penalty(tables, violation, totals.excess_load, totals.breaches);
    fitness = fma(tables.per_excess_vehicle, T(totals.excess_vehicles), fma(tables.per_route, T(totals.vehicles),
            fitness));
    T *out = scores.measures + column;
    const Long stride = scores.stride;
    const T zero = T(0);
    if (MEASURED) {
        fitness += totals.surcharge;
#pragma unroll 1
        for (int k = 0, k_end = measure_count(tables); k < k_end; ++k) {
            out[(10 + k) * stride] = totals.values[k];
        }
    }
    out[0] = RULES ? fma(tables.per_priority, totals.priority, fitness) : fitness;
    out[stride] = totals.cost;
    out[2 * stride] = totals.distance;
    out[3 * stride] = totals.travel;
    out[4 * stride] = totals.duration;
    out[5 * stride] = tables.waiting ? totals.early : zero;
    out[6 * stride] = totals.late;
    out[7 * stride] = tables.waiting ? zero : totals.early;
    out[8 * stride] = totals.overtime;
    out[9 * stride] = totals.excess_load;
    scores.counts[column] = totals.vehicles;
    scores.counts[column + stride] = totals.excess_vehicles;
    scores.counts[column + 2 * stride] = RULES ? totals.unserved : 0;
    scores.counts[column + 3 * stride] = totals.breaches;
    scores.feasible[column] = !totals.broken && totals.excess_vehicles == 0;
}
