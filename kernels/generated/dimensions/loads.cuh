// Written by `make headers` from cpu_fallback/dimensions/loads.py. Edit that file.
//
// Loads: several kinds, pickups and trips. A walk carries a `Load`, and the default solver joins `LoadSegment`s.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/records.cuh"
#include "generated/dimensions/reloads.cuh"
#include "generated/tables/records.cuh"

template <class T> DEVICE Load<T> load_at_start(T zero) {
    return {zero, zero, zero, zero, zero};
}

// The load with one more stop, whose demand was on board at all earlier stops too.
template <class T> DEVICE Load<T> load_at_stop(const Tables<T> &tables, Load<T> load, int customer) {
    const T peak = load.peak + tables.nodes[customer].demand;
    if (!RULES) return {peak, load.picked_up, load.second_peak, load.second_picked_up, T(0)};
    const Needs<T> &needs = tables.needs[customer];
    const T picked_up = load.picked_up + needs.pickup;
    const T second = load.second_picked_up + needs.second_pickup;
    const T second_peak = larger(load.second_peak + needs.second_demand, second);
    return {larger(peak, picked_up), picked_up, second_peak, second, TRIPS ? load.earlier_excess : T(0)};
}

// The excess load, in units of the first kind. With `many_loads` it may be too high.
template <class T> DEVICE T load_bound(const Tables<T> &tables, const Vehicle<T> &vehicle, Load<T> load) {
    T excess = larger(load.peak - vehicle.capacity, T(0));
    if (TRIPS) excess += load.earlier_excess;
    return RULES ? fma(larger(load.second_peak - vehicle.second_capacity, T(0)), tables.second_scale, excess) : excess;
}

template <class T> DEVICE Load<T> load_at_reload(const Tables<T> &tables, const Vehicle<T> &vehicle, Load<T> load) {
    const T zero = T(0);
    return {zero, zero, zero, zero, load_bound(tables, vehicle, load)};
}

// Whether there are more kinds than a `Load` holds exactly.
template <class T> DEVICE bool many_loads(const Tables<T> &tables) {
    return tables.load_count > 2;
}

template <class T> DEVICE LoadSegment<T> segment_of(const Tables<T> &tables, int node, int kind) {
    const Amount<T> amount = tables.amounts[tables.needs[node].first_amount + kind];
    return {amount.demand, amount.pickup, larger(amount.demand, amount.pickup)};
}

// Two segments, one after the other, after Vidal et al. (2014).
template <class T> DEVICE LoadSegment<T> joined_loads(LoadSegment<T> first, LoadSegment<T> second) {
    const T peak = larger(first.peak + second.delivered, first.picked_up + second.peak);
    return {first.delivered + second.delivered, first.picked_up + second.picked_up, peak};
}

// Add what one kind's peak has over its capacity, in units of the first kind.
template <class T> DEVICE T add_excess(const Tables<T> &tables, T excess, const Vehicle<T> &vehicle, int kind, T peak) {
    const T capacity = tables.capacities[vehicle.number * tables.load_count + kind];
    return fma(larger(peak - capacity, T(0)), tables.load_scales[kind], excess);
}

// The excess load of a route with these stops, kind by kind and trip by trip.
template <class T> DEVICE T excess_over(const Tables<T> &tables, const Vehicle<T> &vehicle, Ints stops, int size) {
    T excess = T(0);
#pragma unroll 1
    for (int kind = 0, kind_end = tables.load_count; kind < kind_end; ++kind) {
        LoadSegment<T> segment = segment_of(tables, 0, kind);
#pragma unroll 1
        for (int k = 0, k_end = size; k < k_end; ++k) {
            if (is_reload(tables, stops[k])) {
                excess = add_excess(tables, excess, vehicle, kind, segment.peak);
                segment = segment_of(tables, 0, kind);
            } else {
                segment = joined_loads(segment, segment_of(tables, stops[k], kind));
            }
        }
        excess = add_excess(tables, excess, vehicle, kind, segment.peak);
    }
    return excess;
}

// The exact excess load of a route with these stops.
template <class T> DEVICE T load_at_end(const Tables<T> &tables, const Vehicle<T> &vehicle, Load<T> load, Ints stops,
        int size) {
    if (RULES && many_loads(tables) && (load.second_peak > vehicle.second_capacity || (TRIPS && load.earlier_excess >
            0))) {
        return excess_over(tables, vehicle, stops, size);
    }
    return load_bound(tables, vehicle, load);
}

// Whether an empty vehicle can take a customer's demand and pickup.
template <class T> DEVICE bool has_room_for(const Tables<T> &tables, const Vehicle<T> &vehicle, int customer) {
    T excess = RULES ? T(0) : tables.nodes[customer].demand - vehicle.capacity;
    if (RULES) {
#pragma unroll 1
        for (int kind = 0, kind_end = tables.load_count; kind < kind_end; ++kind) {
            excess = add_excess(tables, excess, vehicle, kind, segment_of(tables, customer, kind).peak);
        }
    }
    return excess <= tables.load_tolerance;
}
