// Written by `make headers` from cpu_fallback/routing/walk.py. Edit that file.
//
// The walk along a route: the one statement of a step, through which every dimension is taken.
//
// A step is a drive along an arc, and a service. Its `Times` are apart from the rest of the `Walk`, because the search
// for a departure needs only those. A function that takes an `Int` also serves a vector of routes.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/breaks.cuh"
#include "generated/dimensions/limits.cuh"
#include "generated/dimensions/loads.cuh"
#include "generated/dimensions/records.cuh"
#include "generated/dimensions/releases.cuh"
#include "generated/dimensions/reloads.cuh"
#include "generated/dimensions/shifts.cuh"
#include "generated/dimensions/shipments.cuh"
#include "generated/dimensions/skills.cuh"
#include "generated/dimensions/windows.cuh"
#include "generated/routing/records.cuh"
#include "generated/tables/arcs.cuh"
#include "generated/tables/records.cuh"
#include "generated/tables/traffic.cuh"

template <class T> struct Route {
    // Its customers, and a depot wherever it reloads.
    Ints stops;
    int size;
    const Vehicle<T> *vehicle;
    int start;
    // `Tables.nowhere` for an open route: every arc to it is empty, and it never closes.
    int end;
};

// A route's stop as a walk takes it, or its end after the last.
template <class T> DEVICE int stop_at(const Tables<T> &tables, Route<T> route, int position) {
    const int node = position == route.size ? route.end : route.stops[position];
    if (TRIPS && (0 <= node && node < tables.depot_count) && position < route.size) {
        return reload_stop(node, last_released(tables, route.stops + (position + 1), route.size - position - 1));
    }
    return node;
}

// A route whose goods come after its last departure leaves without them, which is a breach.
template <class T> DEVICE T earliest_departure(const Tables<T> &tables, Route<T> route) {
    const T first = first_departure(tables, *route.vehicle, route.start);
    if (!TRIPS) return first;
    const T last = tables.depots[route.start].latest_departure;
    return larger(first, smaller(first_release(tables, route.stops, route.size), last));
}

template <class T> DEVICE Times<T> times_at_start(const Tables<T> &tables, const Vehicle<T> &vehicle, T departure) {
    const T zero = T(0);
    const int taken = TIME_RULES ? breaks_at_start(tables, vehicle, departure) : 0;
    return {departure, zero, zero, zero, zero, taken, Rested<T>{infinity<T>(), zero}};
}

template <class T> DEVICE Walk<T> leave(const Tables<T> &tables, const Vehicle<T> &vehicle, int start, T departure) {
    const T zero = T(0);
    const int breaches = RULES ? shift_at_start(tables, vehicle, start) : 0;
    return {start, 0, 0, breaches, zero, times_at_start(tables, vehicle, departure), load_at_start(zero)};
}

template <class T> DEVICE Walk<T> leave_at_once(const Tables<T> &tables, const Vehicle<T> &vehicle, int start) {
    return leave(tables, vehicle, start, first_departure(tables, vehicle, start));
}

// The drive along one arc.
template <class T> DEVICE Leg<T> cross(const Tables<T> &tables, const Vehicle<T> &vehicle, int road, T length, Times<T>
        times) {
    if (TIME_RULES) {
        const Pair<Leg<T>, Piece<T>> value1 = breaks_on_arc(tables, vehicle, road, length, times, false);
        const Leg<T> leg = value1.first;
        return leg;
    }
    const T zero = T(0);
    return {length, arrive(tables, road, times.clock, length, vehicle.pace), zero, 0, times.rested, zero};
}

// The drive along one arc, and how its arrival moves if it is entered later.
template <class T> DEVICE Pair<Leg<T>, Piece<T>> cross_on_piece(const Tables<T> &tables, const Vehicle<T> &vehicle, int
        road, T length, Times<T> times) {
    if (TIME_RULES) return breaks_on_arc(tables, vehicle, road, length, times, true);
    const Pair<T, Piece<T>> value1 = arrive_on_piece(tables, road, times.clock, length, vehicle.pace);
    const T arrival = value1.first;
    const Piece<T> piece = value1.second;
    return {Leg<T>{length, arrival, T(0), 0, times.rested, T(0)}, piece};
}

template <class T> DEVICE Leg<T> drive(const Tables<T> &tables, const Vehicle<T> &vehicle, Walk<T> walk, int
        destination) {
    const Arc<T> arc = arc_between(tables, walk.here, destination);
    return cross(tables, vehicle, arc.road, arc.length, walk.times);
}

template <class T> DEVICE Service<T> service_at(const Tables<T> &tables, const Vehicle<T> &vehicle, int node, Leg<T>
        leg) {
    if (TIME_RULES) return breaks_at_stop(tables, vehicle, node, leg);
    const Hours<T> hours = window_at_stop(tables, node, leg.length, leg.arrival);
    const T start = tables.waiting ? larger(hours.open, leg.arrival) : leg.arrival;
    return {hours, start, leg.paused, hours.close, leg.next_break, leg.rested, leg.spared, leg.spared};
}

template <class T> DEVICE T travel_after(const Tables<T> &tables, Times<T> times, Leg<T> leg) {
    return times.travel + (TIME_RULES ? leg.arrival - times.clock - leg.paused : leg.arrival - times.clock);
}

// When a leg ends, which is later if a `Rested` vehicle takes over at its stop.
template <class T> DEVICE T arrival_of(const Tables<T> &tables, Leg<T> leg, Service<T> service) {
    return TIME_RULES ? (service.spared == 0 ? leg.arrival : leg.rested.clock) : leg.arrival;
}

template <class T> DEVICE Times<T> times_after(const Tables<T> &tables, Times<T> times, Leg<T> leg, Service<T> service)
        {
    const Hours<T> hours = service.hours;
    const T start = service.start;
    T travel = travel_after(tables, times, leg);
    T early = times.early + larger(hours.open - leg.arrival, T(0));
    if (TIME_RULES && tables.waiting) {
        const T waited = larger(start - leg.arrival - service.paused, T(0));
        travel = travel + service.detour;
        early = larger(times.early + waited - (leg.spared + service.spared), T(0));
    }
    const T late = times.late + larger(start - hours.due, T(0));
    const T overtime = TRIPS ? times.overtime + larger(arrival_of(tables, leg, service) - hours.arrive_by, T(0)) : T(0);
    return {start + hours.service, travel, early, late, overtime, service.next_break, service.rested};
}

// The breaches of an arc after which the route has so much distance and travel time. More never gives fewer.
template <class T> DEVICE int breaches_on_arc(const Vehicle<T> &vehicle, T distance, T travel) {
    return limits_on_arc(vehicle, distance, travel);
}

template <class T> DEVICE int breaches_at_stop(const Tables<T> &tables, const Vehicle<T> &vehicle, int customer, int
        earlier_stops) {
    return skills_at_stop(tables, vehicle, customer) + limits_at_stop(vehicle, earlier_stops);
}

// Whether a vehicle type can serve a customer at all, with the delivery of its shipment, whatever the times.
template <class T> DEVICE bool suits(const Tables<T> &tables, const Vehicle<T> &vehicle, int customer) {
    if (TRIPS && delivery_of(tables, customer)) {
        const int delivery = delivery_of(tables, customer);
        T excess = T(0);
#pragma unroll 1
        for (int kind = 0, kind_end = tables.load_count; kind < kind_end; ++kind) {
            const LoadSegment<T> both = joined_loads(segment_of(tables, customer, kind), segment_of(tables, delivery,
                    kind));
            excess = add_excess(tables, excess, vehicle, kind, both.peak);
        }
        const int lacks = skills_at_stop(tables, vehicle, customer) + skills_at_stop(tables, vehicle, delivery);
        return excess <= tables.load_tolerance && lacks == 0;
    }
    return has_room_for(tables, vehicle, customer) && !(RULES && skills_at_stop(tables, vehicle, customer) > 0);
}

// The walk after a leg, and the service at its end.
template <class T> DEVICE Walk<T> serve(const Tables<T> &tables, const Vehicle<T> &vehicle, Walk<T> walk, int customer,
        Leg<T> leg) {
    const Times<T> times = times_after(tables, walk.times, leg, service_at(tables, vehicle, customer, leg));
    const T distance = walk.distance + leg.length;
    int breaches = walk.breaches + is_absent(leg.length);
    if (RULES) {
        breaches += breaches_on_arc(vehicle, distance, times.travel);
        breaches += breaches_at_stop(tables, vehicle, customer, walk.size);
    }
    const Load<T> load = load_at_stop(tables, walk.load, customer);
    return {customer, walk.size + 1, TRIPS ? walk.reloads : 0, breaches, distance, times, load};
}

// The walk after a leg to a depot, and the loading there.
template <class T> DEVICE Walk<T> reload(const Tables<T> &tables, const Vehicle<T> &vehicle, Walk<T> walk, int stop,
        Leg<T> leg) {
    const Times<T> times = times_after(tables, walk.times, leg, service_at(tables, vehicle, stop, leg));
    const int depot = node_of(tables, stop);
    const T distance = walk.distance + leg.length;
    int breaches = walk.breaches + is_absent(leg.length);
    breaches += breaches_on_arc(vehicle, distance, times.travel) + reloads_at_stop(tables, vehicle, depot,
            walk.reloads);
    return {depot, walk.size, walk.reloads + 1, breaches, distance, times, load_at_reload(tables, vehicle, walk.load)};
}

// The walk after a leg to a stop of either kind.
template <class T> DEVICE Walk<T> call_at(const Tables<T> &tables, const Vehicle<T> &vehicle, Walk<T> walk, int stop,
        Leg<T> leg) {
    if (TRIPS && stop < 0) return reload(tables, vehicle, walk, stop, leg);
    return serve(tables, vehicle, walk, stop, leg);
}

template <class T> DEVICE Walk<T> visit(const Tables<T> &tables, const Vehicle<T> &vehicle, Walk<T> walk, int stop) {
    return call_at(tables, vehicle, walk, stop, drive(tables, vehicle, walk, node_of(tables, stop)));
}

// A walk after the stops from position `first` on.
template <class T> DEVICE Walk<T> walk_on(const Tables<T> &tables, Route<T> route, Walk<T> walk, int first) {
#pragma unroll 1
    for (int position = first, position_end = route.size; position < position_end; ++position) {
        walk = visit(tables, *route.vehicle, walk, stop_at(tables, route, position));
    }
    return walk;
}

// A walk that has taken all its route's stops, with the breaches of the shipments that it has not delivered.
template <class T> DEVICE Walk<T> with_shipments(const Tables<T> &tables, Route<T> route, Walk<T> walk) {
    if (!TRIPS) return walk;
    const int breaches = walk.breaches + shipments_at_end(tables, route.stops, route.size);
    return {walk.here, walk.size, walk.reloads, breaches, walk.distance, walk.times, walk.load};
}

// The walk up to the last stop.
template <class T> DEVICE Walk<T> walk_along(const Tables<T> &tables, Route<T> route, T departure) {
    return with_shipments(tables, route, walk_on(tables, route, leave(tables, *route.vehicle, route.start, departure),
            0));
}

// Write when each of a route's breaks starts.
template <class T> DEVICE void note_breaks(const Tables<T> &tables, Route<T> route, T departure, T *starts) {
    const Vehicle<T> &vehicle = *route.vehicle;
    int here = route.start;
    Times<T> times = times_at_start(tables, *route.vehicle, departure);
#pragma unroll 1
    for (int taken = 0, taken_end = times.next_break; taken < taken_end; ++taken) {
        starts[taken] = vehicle.breaks[taken].earliest;
    }
#pragma unroll 1
    for (int position = 0, position_end = route.size + 1; position < position_end; ++position) {
        const int stop = stop_at(tables, route, position);
        const Arc<T> arc = arc_between(tables, here, node_of(tables, stop));
        const Leg<T> leg = cross(tables, vehicle, arc.road, arc.length, times);
        note_breaks_on_arc(tables, vehicle, starts, times, leg);
        if (position == route.size) {
            note_breaks_from(vehicle, starts, leg.arrival, leg.next_break, vehicle.break_count);
        } else {
            const Service<T> service = service_at(tables, vehicle, stop, leg);
            note_breaks_at_stop(tables, vehicle, starts, leg, service);
            here = node_of(tables, stop);
            times = times_after(tables, times, leg, service);
        }
    }
}

template <class T> DEVICE T closing_time(const Tables<T> &tables, const Vehicle<T> &vehicle, int end) {
    return RULES ? shift_at_end(vehicle, tables.nodes[end].deadline) : tables.nodes[end].deadline;
}

template <class T> DEVICE Timetable<T> timetable_of(const Tables<T> &tables, T departure, Times<T> times, Leg<T> home, T
        close, T max_duration) {
    const T duration = home.arrival - departure;
    T overtime = larger(home.arrival - close, T(0)) + larger(duration - max_duration, T(0));
    if (TRIPS) overtime += times.overtime;
    const T early = TIME_RULES ? larger(times.early - home.spared, T(0)) : times.early;
    return {departure, travel_after(tables, times, home), duration, early, times.late, overtime};
}

// The measures of a walk that ends with the leg `home`.
template <class T> DEVICE Measures<T> measure(const Tables<T> &tables, const Vehicle<T> &vehicle, Walk<T> walk, Leg<T>
        home, T departure, T close, T excess_load) {
    const Timetable<T> timetable = timetable_of(tables, departure, walk.times, home, close, vehicle.max_duration);
    const T distance = walk.distance + home.length;
    int breaches = walk.breaches + is_absent(home.length);
    if (RULES) breaches += home.length > 0 ? breaches_on_arc(vehicle, distance, timetable.travel) : 0;
    return {timetable, distance, excess_load, breaches, Charge<T>{T(0), T(0)}};
}

template <class T> DEVICE Measures<T> with_breaches(Measures<T> m, int more) {
    return {m.timetable, m.distance, m.excess_load, m.breaches + more, m.charge};
}

// The breach of a route that does not have its first trip's goods when it leaves, or 0.
template <class T> DEVICE int leaves_too_soon(const Tables<T> &tables, Route<T> route, T departure) {
    return release_at_start(tables, first_release(tables, route.stops, route.size), route.start, departure);
}

// The measures of a route, from its walk up to the last stop and its leg from there.
template <class T> DEVICE Measures<T> finish(const Tables<T> &tables, Route<T> route, Walk<T> walk, Leg<T> home, T
        departure) {
    const T excess_load = load_at_end(tables, *route.vehicle, walk.load, route.stops, route.size);
    const Measures<T> m = measure(tables, *route.vehicle, walk, home, departure, closing_time(tables, *route.vehicle,
            route.end), excess_load);
    return TRIPS ? with_breaches(m, leaves_too_soon(tables, route, departure)) : m;
}

// `finish`, for a walk that left at once.
template <class T> DEVICE Measures<T> finish_earliest(const Tables<T> &tables, Route<T> route, Walk<T> walk, Leg<T>
        home) {
    return finish(tables, route, walk, home, earliest_departure(tables, route));
}

template <class T> DEVICE Measures<T> leaving_at(const Tables<T> &tables, Route<T> route, T departure) {
    const Walk<T> walk = walk_along(tables, route, departure);
    return finish(tables, route, walk, drive(tables, *route.vehicle, walk, route.end), departure);
}
