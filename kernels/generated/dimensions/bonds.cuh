// Written by `make headers` from cpu_fallback/dimensions/bonds.py. Edit that file.
//
// Bonds: stops that stay with a vehicle and in their order, and goods that are on board or at the depot.
//
// A vehicle that is under way begins with its ANCHOR, a stop that stands for its past. It serves the stops that are
// ON_BOARD before its first reload, and those whose goods are AT_DEPOT after it. Only whole routes are judged, by the
// default solver and by `schedule`, so the walk knows nothing of this.
#pragma once
#include "dialect/basics.cuh"
#include "generated/tables/records.cuh"

// A broken bond counts as so many breaches, so that even an infeasible plan keeps its bonds.
constexpr int BROKEN_BOND = 1000;

template <class T> DEVICE bool has_bonds(const Tables<T> &tables) {
    return RULES && tables.bonds != nullptr;
}

template <class T> DEVICE int users_number(const Tables<T> &tables, int node) {
    return has_bonds(tables) ? tables.bonds[node].name : node;
}

template <class T> DEVICE bool is_moved(const Bond<T> &bond, const Vehicle<T> &vehicle) {
    return !(bond.first_type <= vehicle.number && vehicle.number < bond.last_type);
}

// Whether a stop is on a vehicle or on a trip that its bond rules out, whatever the other stops are.
template <class T> DEVICE bool is_misplaced(const Bond<T> &bond, const Vehicle<T> &vehicle, bool is_first, bool
        has_reloaded, bool is_under_way) {
    if (bond.role == AT_DEPOT && is_under_way && !has_reloaded) return true;
    if ((bond.role == ON_BOARD && has_reloaded) || (bond.role == ANCHOR && !is_first)) return true;
    return bond.tied && is_moved(bond, vehicle);
}

// The breaches of a route with these stops.
template <class T> DEVICE int bonds_at_end(const Tables<T> &tables, const Vehicle<T> &vehicle, Ints stops, int size, int
        end) {
    const Bond<T> &anchor = tables.bonds[stops[0]];
    int rank = 0;
    bool has_reloaded = false;
    int count = int(anchor.heading >= 0 && tables.bonds[size > 1 ? stops[1] : end].name != anchor.heading);
#pragma unroll 1
    for (int k = 0, k_end = size; k < k_end; ++k) {
        const Bond<T> &bond = tables.bonds[stops[k]];
        has_reloaded = has_reloaded || stops[k] < tables.depot_count;
        count += is_misplaced(bond, vehicle, k == 0, has_reloaded, anchor.role == ANCHOR) || (0 < bond.rank && bond.rank
                < rank);
        rank = larger(rank, bond.rank);
    }
    return BROKEN_BOND * count;
}

// What a route is charged for the stops that belong to another vehicle.
template <class T> DEVICE T changes_at_end(const Tables<T> &tables, const Vehicle<T> &vehicle, Ints stops, int size) {
    T charge = T(0);
#pragma unroll 1
    for (int k = 0, k_end = size; k < k_end; ++k) {
        if (is_moved(tables.bonds[stops[k]], vehicle)) charge += tables.bonds[stops[k]].change_cost;
    }
    return charge;
}
