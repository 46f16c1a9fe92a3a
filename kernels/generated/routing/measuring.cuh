// Written by `make headers` from cpu_fallback/routing/measuring.py. Edit that file.
//
// A route's values in a user's own measures, and what they add to its price.
//
// They depend on the departure, and on the load of the whole route. So they take a walk of their own, once both are
// known.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/bonds.cuh"
#include "generated/dimensions/breaks.cuh"
#include "generated/dimensions/program.cuh"
#include "generated/dimensions/records.cuh"
#include "generated/dimensions/reloads.cuh"
#include "generated/routing/records.cuh"
#include "generated/routing/stretches.cuh"
#include "generated/routing/walk.cuh"
#include "generated/tables/arcs.cuh"
#include "generated/tables/records.cuh"

// Where tables that hold many days keep a route's roads and nodes on one of them.
struct Day {
    // Else the tables hold the instance's own day, and the arcs tell their roads.
    bool is_replayed;
    // For each leg, on the first day.
    Ints roads;
    int first_road;
    int first_node;
};

// The demands of the trip that begins at this position.
template <class T> DEVICE T loaded_from(const Tables<T> &tables, Route<T> route, int first) {
    T loaded = T(0);
#pragma unroll 1
    for (int k = first, k_end = route.size; k < k_end; ++k) {
        if (is_reload(tables, route.stops[k])) break;
        loaded += tables.nodes[route.stops[k]].demand;
    }
    return loaded;
}

// A route's record with what its vehicle has done before.
template <class T> DEVICE Closed<T> with_behind(const Tables<T> &tables, const Vehicle<T> &vehicle, Closed<T> closed) {
    if (!has_bonds(tables)) return closed;
    const Behind<T> &past = tables.behind[vehicle.number];
    const T distance = closed.distance + past.distance;
    const T travel = closed.travel_time + past.travel;
    const T waiting = closed.waiting_time + past.waiting;
    const T late = closed.lateness + past.late;
    return {closed.vehicle_type, closed.departure, closed.size, distance, travel, closed.duration, waiting, late};
}

template <class T> DEVICE void add_along(const Tables<T> &tables, Sums<T> &sums, Route<T> route, T departure, Day day) {
    Leg<T> leg = {};
    const Vehicle<T> &vehicle = *route.vehicle;
    int here = route.start;
    int position = 0;
    int served = 0;
    const T zero = T(0);
    T vehicle_type = T(vehicle.number);
    const T left_at = users_clock(tables, departure);
    Times<T> times = times_at_start(tables, vehicle, departure);
    T distance = zero;
    T delivered = zero;
    T picked_up = zero;
    T load = loaded_from(tables, route, 0);
    T loaded = load;
    // then its anchor, and the arc to that, are among what it has behind it
    bool is_under_way = false;
    if (has_bonds(tables)) {
        const Behind<T> &past = tables.behind[vehicle.number];
        vehicle_type = past.vehicle_type;
        served = past.stops;
        is_under_way = past.under_way;
    }
#pragma unroll 1
    while (true) {
        const int stop = stop_at(tables, route, position);
        const int node = node_of(tables, stop);
        const Arc<T> arc = arc_between(tables, here, node);
        const int road = day.is_replayed ? day.first_road + day.roads[position] : arc.road;
        leg = cross(tables, vehicle, road, arc.length, times);
        distance = distance + arc.length;
        const bool counts = position > 0 || !is_under_way;
        const T destination = T(users_number(tables, node));
        if (counts && node != tables.nowhere && !is_absent(arc.length)) {
            const T origin = T(users_number(tables, here));
            const Drive<T> ends = Drive<T>{vehicle_type, left_at, origin, destination, zero, zero, zero, zero, load};
            add_arc(tables, sums, vehicle, road, ends, times, leg);
        }
        if (position == route.size) break;
        const Service<T> service = service_at(tables, vehicle, is_reload(tables, stop) ? stop : day.first_node + node,
                leg);
        times = times_after(tables, times, leg, service);
        here = node;
        position = position + 1;
        if (is_reload(tables, stop)) {
            load = loaded_from(tables, route, position);
            loaded = load;
            delivered = zero;
            picked_up = zero;
            continue;
        }
        delivered += tables.nodes[node].demand;
        if (RULES) picked_up += tables.needs[node].pickup;
        load = loaded - delivered + picked_up;
        // shipments leave rounding errors behind, and one that was never picked up leaves less than nothing
        if (TRIPS) load = larger(load, T(0));
        const T arrival = users_clock(tables, leg.arrival);
        const T start = users_clock(tables, service.start);
        const T place = T(served);
        const T leaves = users_clock(tables, times.clock);
        if (counts) {
            const Served<T> record = Served<T>{vehicle_type, left_at, destination, place, arrival, start, leaves, load};
            measures_at_stop(tables, sums, record);
        }
        served += 1;
    }
    const Timetable<T> value1 = timetable_of(tables, departure, times, leg, zero, zero);
    const T travel = value1.travel;
    const T duration = value1.duration;
    const T early = value1.early;
    const T late = value1.late;
    const T size = T(served);
    const T waiting = tables.waiting ? early : zero;
    const Closed<T> closed = Closed<T>{vehicle_type, left_at, size, distance, travel, duration, waiting, late};
    measures_at_end(tables, sums, with_behind(tables, vehicle, closed));
}

// Write a route's value in each measure. Its vehicle's breaks are pinned.
template <class T> DEVICE void write_values(const Tables<T> &tables, Route<T> route, T departure, Day day, T *values) {
    Sums<T> sums;
#pragma unroll 1
    for (int k = 0, k_end = measure_count(tables); k < k_end; ++k) {
        sums.values[k] = has_bonds(tables) ? tables.behind[route.vehicle->number].sums[k] : 0;
    }
    add_along(tables, sums, route, departure, day);
#pragma unroll 1
    for (int k = 0, k_end = measure_count(tables); k < k_end; ++k) {
        values[k] = sums.values[k];
        if (!(0 <= sums.values[k] && sums.values[k] <= T(MOST_VALUE))) {
            atomicMax(&(tables.faults + (FAULTS * k + BAD_VALUE))[0], 1);
            values[k] = 0;
        }
    }
}

// A break may move back to an earlier wait, so the times of a walk are sure only once each has its place.
template <class T> DEVICE Route<T> with_breaks_pinned(const Tables<T> &tables, Route<T> route, T departure,
        PinnedVehicle<T> &pinned) {
    if (!has_breaks(*route.vehicle)) return route;
    note_breaks(tables, route, departure, pinned.starts);
    pinned.vehicle = *route.vehicle;
#pragma unroll 1
    for (int k = 0, k_end = route.vehicle->break_count; k < k_end; ++k) {
        pinned.vehicle.breaks[k].earliest = pinned.starts[k];
        pinned.vehicle.breaks[k].latest = pinned.vehicle.breaks[k].earliest;
    }
    return {route.stops, route.size, &pinned.vehicle, route.start, route.end};
}

// `write_values` on the instance's own day.
template <class T> DEVICE void write_own_values(const Tables<T> &tables, Route<T> route, T departure, T *values) {
    write_values(tables, route, departure, Day{false, route.stops, 0, 0}, values);
}

// A route's measures with the charge and the breaches of these values in a user's own.
template <class T> DEVICE Measures<T> with_charges(const Tables<T> &tables, const Vehicle<T> &vehicle, Measures<T> m, T
        *values) {
    T cost = T(0);
    T surcharge = T(0);
    int breaches = m.breaches;
#pragma unroll 1
    for (int k = 0, k_end = measure_count(tables); k < k_end; ++k) {
        const MeasureTerms<T> &terms = tables.terms[vehicle.number * measure_count(tables) + k];
        cost = fma(terms.rate, values[k], cost);
        surcharge = fma(terms.surcharge, values[k], surcharge);
        breaches += values[k] > terms.limit;
    }
    return {m.timetable, m.distance, m.excess_load, breaches, Charge<T>{cost, surcharge}};
}

// A route's measures with the charge and the breaches of a user's own, whose `values` it writes.
template <class T> DEVICE Measures<T> with_values(const Tables<T> &tables, Route<T> route, Measures<T> m, T *values) {
    const T departure = m.timetable.departure;
    if (TIME_RULES) {
        PinnedVehicle<T> pinned;
        write_own_values(tables, with_breaks_pinned(tables, route, departure, pinned), departure, values);
    } else {
        write_own_values(tables, route, departure, values);
    }
    return with_charges(tables, *route.vehicle, m, values);
}

// A route's measures at the departure that it gets, with the charge and the breaches of any that a user has.
template <class T> DEVICE Measures<T> with_own_measures(const Tables<T> &tables, Route<T> route, Measures<T> m) {
    if (!MEASURED) return m;
    Sums<T> sums;
    return with_values(tables, route, m, sums.values);
}

// Whether a route that keeps every rule may still be above a limit of a user's measure.
template <class T> DEVICE bool has_limits(const Tables<T> &tables) {
    return MEASURED && tables.has_limits;
}
