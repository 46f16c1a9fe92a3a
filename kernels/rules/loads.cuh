// Several kinds of load, and pickups. Two runs of stops join in a few steps, after Vidal et al. (2014).
#pragma once
#include "rules/records.cuh"
#include "routing/tables.cuh"

// What a route carries.
template <class T> struct Cargo {
    Load<T> kinds[MOST_LOADS];
};

template <class T> DEVICE Load<T> load_at(const Tables<T> &tables, int node, int kind) {
    const Amount<T> amount = tables.amounts[tables.needs[node].first_amount + kind];
    return {amount.demand, amount.pickup, larger(amount.demand, amount.pickup)};
}

template <class T> DEVICE Load<T> joined_loads(Load<T> first, Load<T> second) {
    const T peak = larger(first.peak + second.delivered, first.picked_up + second.peak);
    return {first.delivered + second.delivered, first.picked_up + second.picked_up, peak};
}

// In units of the first kind.
template <class T> DEVICE T add_excess(const Tables<T> &tables, T excess, int vehicle_type, int kind, T peak) {
    const T capacity = tables.capacities[vehicle_type * tables.load_count + kind];
    return fma(larger(peak - capacity, T(0)), tables.load_scales[kind], excess);
}

template <class T> DEVICE void empty_cargo(const Tables<T> &tables, Cargo<T> &cargo) {
#pragma unroll 1
    for (int kind = 0; kind < tables.load_count; ++kind) cargo.kinds[kind] = {};
}

template <class T> DEVICE void take_on(const Tables<T> &tables, Cargo<T> &cargo, int customer) {
#pragma unroll 1
    for (int kind = 0; kind < tables.load_count; ++kind)
        cargo.kinds[kind] = joined_loads(cargo.kinds[kind], load_at(tables, customer, kind));
}

template <class T, class Stops>
DEVICE void fill_cargo(const Tables<T> &tables, Cargo<T> &cargo, Stops stops, int size) {
    empty_cargo(tables, cargo);
#pragma unroll 1
    for (int k = 0; k < size; ++k) take_on(tables, cargo, stops[k]);
}

// If the route went on to this node. A depot adds nothing.
template <class T> DEVICE T excess_with(const Tables<T> &tables, const Cargo<T> &cargo, int vehicle_type, int node) {
    T excess = 0;
#pragma unroll 1
    for (int kind = 0; kind < tables.load_count; ++kind)
        excess = add_excess(tables, excess, vehicle_type, kind,
                            joined_loads(cargo.kinds[kind], load_at(tables, node, kind)).peak);
    return excess;
}

// In an empty vehicle.
template <class T> DEVICE bool has_room_for(const Tables<T> &tables, int vehicle_type, int customer) {
    T excess = 0;
#pragma unroll 1
    for (int kind = 0; kind < tables.load_count; ++kind)
        excess = add_excess(tables, excess, vehicle_type, kind, load_at(tables, customer, kind).peak);
    return excess <= tables.load_tolerance;
}
