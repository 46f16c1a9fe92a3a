// Written by `make headers` from cpu_fallback/solutions/bonds.py. Edit that file.
//
// What a customer's bond adds to its charge in one slot, and which stops and reloads a ruin must spare.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/bonds.cuh"
#include "generated/dimensions/records.cuh"
#include "generated/solutions/records.cuh"
#include "generated/solutions/solution.cuh"
#include "generated/tables/records.cuh"

template <class T> DEVICE Bond<T> bond_of(const Tables<T> &tables, const Chain<T> &chain, int customer) {
    return tables.bonds[chain.numbering.names[customer]];
}

// Whether a route that is not empty begins with an anchor.
template <class T> DEVICE bool is_under_way(const Tables<T> &tables, const Chain<T> &chain, int route) {
    return has_bonds(tables) && bond_of(tables, chain, chain.work.links[head_of(tables, route)].next).role == ANCHOR;
}

// Whether a reload comes before a link.
template <class T> DEVICE bool has_reloaded(const Tables<T> &tables, const Chain<T> &chain, int link) {
    return TRIPS && is_stop(tables, chain.work.trips[link].trip);
}

// Whether a locked customer would pass another.
template <class T> DEVICE bool is_out_of_order(const Tables<T> &tables, const Chain<T> &chain, int customer, int slot) {
    Link<T> *links = chain.work.links;
    const int rank = bond_of(tables, chain, customer).rank;
    int link = slot;
#pragma unroll 1
    while (rank && is_stop(tables, link) && bond_of(tables, chain, link).rank == 0) {
        link = links[link].prev;
    }
    if (rank && is_stop(tables, link) && bond_of(tables, chain, link).rank > rank) return true;
    link = links[slot].next;
#pragma unroll 1
    while (rank && is_stop(tables, link) && bond_of(tables, chain, link).rank == 0) {
        link = links[link].next;
    }
    return rank > 0 && is_stop(tables, link) && bond_of(tables, chain, link).rank < rank;
}

// Whether goods that are on board are delivered after a slot, on the same trip.
template <class T> DEVICE bool has_goods_after(const Tables<T> &tables, const Chain<T> &chain, int slot) {
    int link = slot;
#pragma unroll 1
    while (reload_after(chain.work, link) == NO_RELOAD && is_stop(tables, chain.work.links[link].next)) {
        link = chain.work.links[link].next;
        if (bond_of(tables, chain, link).role == ON_BOARD) return true;
    }
    return false;
}

// The charge for a customer in a slot, where a reload may come just `before` it and one just `after` it.
template <class T> DEVICE T bond_charge(const Tables<T> &tables, const Chain<T> &chain, int customer, int slot, bool
        before, bool after) {
    const Bond<T> &bond = bond_of(tables, chain, customer);
    const int route = chain.work.links[slot].route;
    const bool is_first = !is_stop(tables, slot);
    const Vehicle<T> &vehicle = tables.fleet[chain.work.routes[route].vehicle_type];
    const bool under_way = is_under_way(tables, chain, route);
    bool breaks = is_misplaced(bond, vehicle, is_first, before || has_reloaded(tables, chain, slot), under_way);
    if (under_way && !breaks) {
        breaks = is_first || (bond_of(tables, chain, slot).heading >= 0 && !before);
        breaks = breaks || ((before || after) && has_goods_after(tables, chain, slot));
    }
    if (breaks || is_out_of_order(tables, chain, customer, slot)) {
        return chain.prices.per_time * (chain.setup.breach_time * BROKEN_BOND);
    }
    return is_moved(bond, vehicle) ? bond.change_cost : T(0.0);
}
