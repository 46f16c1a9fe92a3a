// Written by `make headers` from cpu_fallback/dimensions/windows.py. Edit that file.
//
// A customer's windows, of which there may be several, and its setup time.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/records.cuh"
#include "generated/dimensions/reloads.cuh"
#include "generated/tables/arcs.cuh"
#include "generated/tables/records.cuh"

// The setup time after an arc of this length.
template <class T> DEVICE T setup_after(const Tables<T> &tables, int node, T length) {
    return length > 0 || is_absent(length) ? tables.needs[node].setup : 0;
}

// The first window in which the service can start from `clock` on, or else the last.
template <class T> DEVICE Hours<T> window_of_node(const Tables<T> &tables, int node, T length, T clock) {
    const Node<T> own = tables.nodes[node];
    if (!TIME_RULES) return {own.open, infinity<T>(), own.deadline, own.service, infinity<T>()};
    const Needs<T> &needs = tables.needs[node];
    const T setup = setup_after(tables, node, length);
    const T service = own.service + setup;
    const T lead = service * tables.finish_in_window;
    int window = needs.next_window;
    T opens = own.open;
    T closes = needs.first_close - lead;
#pragma unroll 1
    while (true) {
        const bool is_missed = larger(clock, opens) - closes > tables.time_tolerance;
        if (!is_missed) return {opens, closes, own.deadline - setup * tables.finish_in_window, service, infinity<T>()};
        const Window<T> following = tables.windows[window];
        opens = is_missed ? following.open : opens;
        closes = is_missed ? following.close - lead : closes;
        window += is_missed;
    }
}

// `window_of_node`, for a stop that may be a reload.
template <class T> DEVICE Hours<T> window_at_stop(const Tables<T> &tables, int stop, T length, T clock) {
    Hours<T> hours = window_of_node(tables, node_of(tables, stop), length, clock);
    if (TRIPS && stop < 0) hours = stop < 0 ? hours_at_reload(tables, stop) : hours;
    return hours;
}

// The latest arrival, by an arc of this length, that is done with the node by `leaving`.
//
// With `deadlines` it is not late either. With `opens` it is no earlier than the first opening.
template <class T> DEVICE T arrival_for_node(const Tables<T> &tables, int node, T length, T leaving, bool opens, bool
        deadlines) {
    const Node<T> own = tables.nodes[node];
    if (!TIME_RULES) {
        const T start = deadlines ? smaller(leaving - own.service, own.deadline) : leaving - own.service;
        return opens ? larger(start, own.open) : start;
    }
    const Needs<T> &needs = tables.needs[node];
    const T setup = setup_after(tables, node, length);
    T start = leaving - (own.service + setup);
    const T lead = (own.service + setup) * tables.finish_in_window;
    start = deadlines ? smaller(start, own.deadline - setup * tables.finish_in_window) : start;
    int window = needs.next_window;
    T closes = needs.first_close;
    T arrival = smaller(start, needs.first_close - lead);
    arrival = opens ? larger(arrival, own.open) : arrival;
#pragma unroll 1
    while (closes < infinity<T>()) {
        const Window<T> following = tables.windows[window];
        const bool has_more = closes < infinity<T>();
        const T latest = smaller(start, following.close - lead);
        const bool is_open = has_more && following.open - latest <= tables.time_tolerance;
        arrival = is_open ? larger(latest, following.open) : arrival;
        closes = has_more ? following.close : closes;
        window = window + has_more;
    }
    return arrival;
}

// `arrival_for_node`, for a stop that may be a reload.
template <class T> DEVICE T window_before(const Tables<T> &tables, int stop, T length, T leaving, bool opens, bool
        deadlines) {
    T arrival = arrival_for_node(tables, node_of(tables, stop), length, leaving, opens, deadlines);
    if (TRIPS && stop < 0) arrival = stop < 0 ? reload_before(tables, stop, leaving, opens) : arrival;
    return arrival;
}
