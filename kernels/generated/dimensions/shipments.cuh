// Written by `make headers` from cpu_fallback/dimensions/shipments.py. Edit that file.
//
// Shipments. Their amounts are among the loads, so what is left is that each is delivered later on the same trip.
//
// One that is not counts as one breach: in the route of its pickup or, if that is left out, in the route of its
// delivery.
#pragma once
#include "dialect/basics.cuh"
#include "generated/tables/records.cuh"

// The other end of a pickup, or 0 for any other node.
template <class T> DEVICE int delivery_of(const Tables<T> &tables, int node) {
    return TRIPS ? tables.ties[node].delivery : 0;
}

// The other end of a delivery, or 0 for any other node.
template <class T> DEVICE int pickup_of(const Tables<T> &tables, int node) {
    return TRIPS ? tables.ties[node].pickup : 0;
}

template <class T> DEVICE int partner_of(const Tables<T> &tables, int node) {
    return delivery_of(tables, node) + pickup_of(tables, node);
}

// Where the shipment that a stop picks up is delivered, before any depot. Else it is that stop's own position.
template <class T> DEVICE int delivered_at(const Tables<T> &tables, Ints stops, int size, int position) {
    const int delivery = delivery_of(tables, stops[position]);
#pragma unroll 1
    for (int k = position + 1, k_end = delivery ? size : 0; k < k_end; ++k) {
        if (stops[k] == delivery || stops[k] < tables.depot_count) return stops[k] == delivery ? k : position;
    }
    return position;
}

// How many shipments a route picks up and does not deliver later on that trip.
template <class T> DEVICE int shipments_at_end(const Tables<T> &tables, Ints stops, int size) {
    int count = 0;
#pragma unroll 1
    for (int k = 0, k_end = tables.has_shipments ? size : 0; k < k_end; ++k) {
        if (stops[k] >= tables.depot_count && delivery_of(tables, stops[k])) {
            count += delivered_at(tables, stops, size, k) == k;
        }
    }
    return count;
}

// How many deliveries of the route at `first` have a pickup that is not among all the `served` stops of a plan.
template <class T> DEVICE int never_picked_up(const Tables<T> &tables, Ints stops, int served, int first, int size) {
    int count = 0;
#pragma unroll 1
    for (int k = first, k_end = tables.has_shipments ? first + size : first; k < k_end; ++k) {
        const int pickup = stops[k] >= 0 ? pickup_of(tables, stops[k]) : 0;
        int back = 1;
#pragma unroll 1
        while (pickup && back < served && stops[back <= k ? k - back : served + k - back] != pickup) {
            back += 1;
        }
        count += pickup > 0 && back == served;
    }
    return count;
}
