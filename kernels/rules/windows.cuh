// Several windows, and setup times.
#pragma once
#include "routing/route.cuh"

// A node as a vehicle meets it: with one window, and with its setup in its service.
template <class T> struct Stay : Node<T> {
    T due;  // the last window's deadline, from which lateness counts
};

// After an arc of this length.
template <class T> DEVICE T service_after(const Tables<T> &tables, int node, T length) {
    return tables.nodes[node].service + (length > 0 || is_absent(length) ? tables.needs[node].setup : 0);
}

// In the first window in which the service can start from `clock` on, or else in the last.
template <class T> DEVICE Stay<T> stay_at(const Tables<T> &tables, int node, T length, T clock) {
    const T service = service_after(tables, node, length), lead = service * tables.finish_in_window;
    const Window<T> *window = tables.windows + tables.needs[node].first_window,
                    *last = tables.windows + tables.needs[node].last_window;
#pragma unroll 1
    while (window < last && larger(clock, window->open) - (window->close - lead) > tables.time_tolerance) ++window;
    return {{window->open, window->close - lead, service, 0}, last->close - lead};
}

// The latest that adds no lateness here and is done by `leaving`, or else the first opening.
template <class T> DEVICE T latest_arrival(const Tables<T> &tables, int node, T length, T leaving) {
    const T service = service_after(tables, node, length), lead = service * tables.finish_in_window,
            start = leaving - service;
    const Window<T> *window = tables.windows + tables.needs[node].last_window,
                    *first = tables.windows + tables.needs[node].first_window;
#pragma unroll 1
    while (window > first && window->open - smaller(start, window->close - lead) > tables.time_tolerance) --window;
    return larger(smaller(start, window->close - lead), window->open);
}
