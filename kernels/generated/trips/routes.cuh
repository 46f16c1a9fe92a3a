// Written by `make headers` from cpu_fallback/trips/routes.py. Edit that file.
//
// Where the routes of a row's bundles open, and which bundles each takes.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/breaks.cuh"
#include "generated/dimensions/records.cuh"
#include "generated/dimensions/reloads.cuh"
#include "generated/dimensions/shipments.cuh"
#include "generated/plans/plan.cuh"
#include "generated/routing/records.cuh"
#include "generated/routing/walk.cuh"
#include "generated/splits/records.cuh"
#include "generated/splits/routes.cuh"
#include "generated/tables/arcs.cuh"
#include "generated/tables/records.cuh"
#include "generated/trips/bundles.cuh"
#include "generated/trips/growing.cuh"

// Whether a route cannot reach a customer in time even at the top speed, which spares it the walk.
template <class T> DEVICE bool is_missed(const Tables<T> &tables, Growing<T> grown, int customer) {
    const Vehicle<T> &vehicle = *grown.route.vehicle;
    T clock = grown.walk.times.clock - tables.time_tolerance - tables.tie;
    // a delay may then save a break
    if (tables.hard_windows == 0 || (tables.has_releases && has_breaks(vehicle))) return false;
    if (!may_reload(tables, vehicle, grown.walk.reloads)) {
        clock += arc_between(tables, grown.walk.here, customer).length * (vehicle.pace * tables.fastest);
    }
    return clock > tables.nodes[customer].deadline;
}

// Whether a route takes the bundle at `head` and, if so, the longer route.
template <class T> DEVICE Pair<bool, Growing<T>> try_bundle(const Tables<T> &tables, const ScoreJob<T> &job, Bundles
        row, int head, Growing<T> grown) {
    Ints bundle = row.genes + head;
    const int count = row.ends[head] - head;
    const bool by_fit = job.split == FEASIBLE || job.split == FIRST_FIT;
    const Route<T> route = grown.route;
    if (bundle[0] < tables.depot_count || (job.split == OPTIMAL && row.types[head] != ANY)) return {false, grown};
    if (job.split == FIRST_FIT && job.types != nullptr && row.types[head] != route.vehicle->number) {
        return {false, grown};
    }
    if (by_fit && is_missed(tables, grown, bundle[0])) return {false, grown};
    const bool is_last_trip = job.split == CAPACITY && !may_reload(tables, *route.vehicle, grown.walk.reloads);
    if (is_last_trip && overloads(tables, grown, appended(tables, route, route.size, bundle, count))) {
        return {false, grown};
    }
    const Growing<T> longer = with_bundle(tables, grown, bundle, count);
    if (by_fit) return tested(tables, longer);
    return {true, longer};
}

// The type of the route that a bundle opens, or LEFT_OUT. It is `opening_type`, for a bundle.
template <class T> DEVICE int type_for(const Tables<T> &tables, const ScoreJob<T> &job, Bundles row, int first, Ints
        used) {
    if (job.types != nullptr || job.split == OPTIMAL) return row.types[first];
    const Vehicle<T> &vehicle = tables.fleet[choose_type(tables, used, row.genes[first])];
    if (!are_optional(tables, row, first)) return vehicle.number;
    const bool has_vehicle = used[vehicle.number] < vehicle.count;
    const int size = row.ends[first] - first;
    return has_vehicle && stays_whole(tables, vehicle, row.genes + first, size, false) ? vehicle.number : LEFT_OUT;
}

// The first bundle from here on that opens a route, whose type it then has. That is `row.size` if none does.
template <class T> DEVICE int next_opening(const Tables<T> &tables, const ScoreJob<T> &job, Bundles row, int first, Ints
        used, Totals<T> &totals, Long top) {
#pragma unroll 1
    while (first < row.size) {
        if (row.ends[first] > 0 && row.genes[first] >= tables.depot_count) {
            row.types[first] = type_for(tables, job, row, first, used);
            if (row.types[first] >= 0) break;
#pragma unroll 1
            for (int position = first, position_end = row.ends[first]; position < position_end; ++position) {
                leave_out(tables, job, totals, top, row.genes[position]);
            }
        }
        first = larger(row.ends[first], -row.ends[first]);
    }
    return first;
}

// The route that opens at a bundle, and whether it is known to fit.
template <class T> DEVICE Pair<bool, Growing<T>> cut_route(const Tables<T> &tables, const ScoreJob<T> &job, Bundles row,
        int first, Ints stops) {
    int head = row.ends[first];
    bool is_tested = false;
    Growing<T> grown = open_with(tables, tables.fleet[row.types[first]], stops, row.genes + first, head - first);
    row.ends[first] = -head;
#pragma unroll 1
    while (head < row.size) {
        const int end = row.ends[head];
        if (end > 0) {
            const Pair<bool, Growing<T>> value1 = try_bundle(tables, job, row, head, grown);
            const bool joins = value1.first;
            const Growing<T> longer = value1.second;
            if (joins) {
                grown = longer;
                row.ends[head] = -end;
                is_tested = job.split != CAPACITY && job.split != MARKED;
            } else if (job.split != FIRST_FIT) {
                break;
            }
        }
        head = larger(end, -end);
    }
    if (job.split == MARKED) {
        grown = Growing<T>{grown.route, with_shipments(tables, grown.route, grown.walk), grown.leeway, grown.trip,
                grown.loaded};
    }
    return {is_tested, grown};
}

// Add the breaches of deliveries whose pickups are left out, once a row has all its stops.
template <class T> DEVICE void add_half_served(const Tables<T> &tables, const ScoreJob<T> &job, Totals<T> &totals, Ints
        stops, int size) {
    if (job.split == MARKED && totals.unserved > 0) {
        const int count = never_picked_up(tables, stops, size, 0, size);
        totals.breaches = totals.breaches + count;
        totals.broken = totals.broken || count > 0;
    }
}
