// Written by `make headers` from cpu_fallback/solutions/loads.py. Edit that file.
//
// A route's excess load, in constant time for each place.
//
// Under a planner's rules each link has, for each kind, the segment up to it and the one after it. Else a sum is
// enough.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/loads.cuh"
#include "generated/dimensions/records.cuh"
#include "generated/solutions/records.cuh"
#include "generated/solutions/solution.cuh"
#include "generated/tables/records.cuh"

// The segment up to a link, and then the one after it.
template <class T> DEVICE LoadSegment<T> *segments_at(const Tables<T> &tables, const Solution<T> &work, int link, int
        kind) {
    return work.loads + 2 * (link * tables.load_count + kind);
}

// Sum one kind's segments from a link to its route's end, or back to its start.
template <class T> DEVICE void carry_load(const Tables<T> &tables, const Solution<T> &work, int link, int kind, bool
        forward) {
    Link<T> *links = work.links;
    const int side = forward ? 0 : 1;
    if (!is_stop(tables, link)) segments_at(tables, work, link, kind)[side] = segment_of(tables, 0, kind);
    LoadSegment<T> load = segments_at(tables, work, link, kind)[side];
#pragma unroll 1
    while (true) {
        const int beyond = forward ? links[link].next : links[link].prev;
        const LoadSegment<T> own = segment_of(tables, links[forward ? beyond : link].node, kind);
        load = joined_loads(forward ? load : own, forward ? own : load);
        link = beyond;
        segments_at(tables, work, link, kind)[side] = load;
        if (!is_stop(tables, link)) return;
    }
}

// The excess of a load of the first kind, or 0 within the tolerance.
template <class T> DEVICE T excess(const Tables<T> &tables, T load, const Vehicle<T> &vehicle) {
    return load - vehicle.capacity > tables.load_tolerance ? load - vehicle.capacity : T(0.0);
}

template <class T> DEVICE T excess_of(const Tables<T> &tables, const RouteState<T> &state) {
    return RULES ? state.excess_load : excess(tables, state.load, tables.fleet[state.vehicle_type]);
}

// The excess load of a slot's route, if this node stood there. A depot adds nothing.
template <class T> DEVICE T excess_if(const Tables<T> &tables, const Solution<T> &work, int slot, int node) {
    const RouteState<T> &state = work.routes[work.links[slot].route];
    const Vehicle<T> &vehicle = tables.fleet[state.vehicle_type];
    T total = T(0.0);
    if (!RULES) return excess(tables, state.load + tables.nodes[node].demand, vehicle);
#pragma unroll 1
    for (int kind = 0, kind_end = tables.load_count; kind < kind_end; ++kind) {
        LoadSegment<T> *own = segments_at(tables, work, slot, kind);
        const T peak = joined_loads(joined_loads(own[0], segment_of(tables, node, kind)), own[1]).peak;
        total = add_excess(tables, total, vehicle, kind, peak);
    }
    return total > tables.load_tolerance ? total : T(0.0);
}
