// Written by `make headers` from cpu_fallback/dimensions/reloads.py. Edit that file.
//
// Reloads. To a walk each is a stop at which the service is the loading, and whose window opens with the next release.
//
// So a walk takes a reload as a *stop*: a negative number that holds its depot, and the customer whose goods it waits
// for. A customer's stop is its node.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/records.cuh"
#include "generated/tables/arcs.cuh"
#include "generated/tables/records.cuh"

constexpr int DEPOT_BITS = 10;
constexpr int DEPOT_MASK = 1023;

// Whether one of a route's stops is a reload, be it given as a stop or as a node.
template <class T> DEVICE bool is_reload(const Tables<T> &tables, int stop) {
    return TRIPS && stop < tables.depot_count;
}

DEVICE int reload_stop(int depot, int awaited) {
    return -1 - ((awaited << DEPOT_BITS) | depot);
}

template <class T> DEVICE int node_of(const Tables<T> &tables, int stop) {
    return TRIPS ? (stop < 0 ? (-1 - stop) & DEPOT_MASK : stop) : stop;
}

// A lane that is at a customer gets those of depot 0.
template <class T> DEVICE Hours<T> hours_at_reload(const Tables<T> &tables, int stop) {
    const int code = larger(-1 - stop, 0);
    const int depot = code & DEPOT_MASK;
    const T opens = larger(tables.depots[depot].open, tables.ties[code >> DEPOT_BITS].release);
    return {opens, infinity<T>(), infinity<T>(), tables.ties[depot].loading, tables.nodes[depot].deadline};
}

// `window_before` for a reload, whose depot's close always binds.
template <class T> DEVICE T reload_before(const Tables<T> &tables, int stop, T leaving, bool opens) {
    const Hours<T> hours = hours_at_reload(tables, stop);
    const T start = leaving - hours.service;
    return smaller(opens ? larger(start, hours.open) : start, hours.arrive_by);
}

template <class T> DEVICE bool may_reload(const Tables<T> &tables, const Vehicle<T> &vehicle, int earlier_reloads) {
    return earlier_reloads < tables.reloading[vehicle.number].most;
}

// Whether a depot is one of a type's `reload_depots`.
template <class T> DEVICE bool reloads_at(const Tables<T> &tables, const Vehicle<T> &vehicle, int depot) {
    const Reloading<T> &own = tables.reloading[vehicle.number];
    bool is_among = false;
#pragma unroll 1
    for (int k = own.first, k_end = own.first + own.count; k < k_end; ++k) {
        is_among = is_among || tables.reload_depots[k] == depot;
    }
    return is_among;
}

// A reload is a breach if it is one too many, or at a depot that its type lacks.
template <class T> DEVICE int reloads_at_stop(const Tables<T> &tables, const Vehicle<T> &vehicle, int depot, int
        earlier_reloads) {
    return int(!(may_reload(tables, vehicle, earlier_reloads) && reloads_at(tables, vehicle, depot)));
}

// The first of a type's `reload_depots` through which the way between two nodes is shortest.
template <class T> DEVICE int least_detour(const Tables<T> &tables, const Vehicle<T> &vehicle, int origin, int
        destination) {
    const Reloading<T> &own = tables.reloading[vehicle.number];
    int best = NO_RELOAD;
    T least = infinity<T>();
#pragma unroll 1
    for (int k = own.first, k_end = own.first + own.count; k < k_end; ++k) {
        const int depot = tables.reload_depots[k];
        const T there = arc_between(tables, origin, depot).length;
        const T on = arc_between(tables, depot, destination).length;
        const T length = is_absent(there) || is_absent(on) ? infinity<T>() : there + on;
        if (best == NO_RELOAD || length < least) {
            best = depot;
            least = length;
        }
    }
    return best;
}

// Drop each reload that no customer comes before, and one that none follows. Tells how many stops are left.
template <class T> DEVICE int without_empty_trips(const Tables<T> &tables, Ints stops, int size) {
    int kept = 0;
#pragma unroll 1
    for (int k = 0, k_end = size; k < k_end; ++k) {
        stops[kept] = stops[k];
        kept += stops[k] >= tables.depot_count || (kept > 0 && stops[kept - 1] >= tables.depot_count);
    }
    return kept - (kept > 0 && stops[kept - 1] < tables.depot_count);
}
