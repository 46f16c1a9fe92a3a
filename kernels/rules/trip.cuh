// The walk along a route under a planner's rules. Loads do not depend on the clock, and are added up apart.
#pragma once
#include "rules/breaks.cuh"
#include "rules/limits.cuh"
#include "rules/shifts.cuh"

template <class T> struct Trip {
    Walk<T> walk;
    int rested, size;
};

// The way to a node, up to the start of its service.
template <class T> struct Call {
    T length;
    Reached<T> arrived, started;
    Stay<T> stay;
    Piece<T> piece;
};

template <bool PIECES = false, class T>
DEVICE Call<T> call_at(const Tables<T> &tables, const Duty<T> &duty, int origin, int node, T clock, int rested) {
    const Arc<T> arc = arc_between(tables, origin, node);
    Call<T> call = {arc.length};
    call.arrived = rest_on_arc<PIECES>(tables, duty, arc, clock, rested, call.piece);
    call.started = rest_at_stop(tables, duty, node, arc.length, call.arrived, call.stay);
    return call;
}

template <class T> DEVICE Trip<T> set_out(const Tables<T> &tables, const Duty<T> &duty, int start, T departure) {
    return {{start, departure, 0, 0, 0, 0, 0, opens_too_late(tables, duty.vehicle_type, start)},
            rest_before(tables, duty, departure),
            0};
}

template <bool PIECES = false, class T>
DEVICE Call<T> next_call(const Tables<T> &tables, const Duty<T> &duty, const Trip<T> &trip, int node) {
    return call_at<PIECES>(tables, duty, trip.walk.here, node, trip.walk.clock, trip.rested);
}

template <class T>
DEVICE Trip<T> after_call(const Tables<T> &tables, const Duty<T> &duty, const Trip<T> &trip, int customer,
                          const Call<T> &call) {
    const Walk<T> &walk = trip.walk;
    const T arrival = call.arrived.clock, start = call.started.clock, distance = walk.distance + call.length;
    const int own = breaches_at(tables, duty.vehicle_type, customer, trip.size);
    const Walk<T> longer = {
        customer,
        start + call.stay.service,
        walk.load,
        distance,
        walk.travel + (arrival - walk.clock - call.arrived.paused),
        walk.early + larger(tables.waiting ? start - arrival - call.started.paused : call.stay.open - arrival, T(0)),
        walk.late + larger(start - call.stay.due, T(0)),
        breaches_after(walk, {call.length, arrival}) + own + is_too_far(tables, duty.vehicle_type, distance)};
    return {longer, call.started.rested, trip.size + 1};
}

// The walk as `measure` takes it, with the leg of this call.
template <class T>
DEVICE Walk<T> homeward(const Tables<T> &tables, const Duty<T> &duty, Walk<T> walk, const Call<T> &call) {
    walk.breaches += call.length > 0 && is_too_far(tables, duty.vehicle_type, walk.distance + call.length);
    walk.travel -= call.arrived.paused;
    return walk;
}

template <class T, class Stops>
DEVICE Measures<T> end_trip(const Tables<T> &tables, const Duty<T> &duty, const Route<T, Stops> &route,
                            const Walk<T> &walk, const Call<T> &call, T departure) {
    const T closing = shift_closes(tables, duty.vehicle_type, route.end);
    return measure(homeward(tables, duty, walk, call), {call.length, call.arrived.clock}, departure, closing, walk.load,
                   route.vehicle->max_duration);
}

template <class T, class Stops>
DEVICE Measures<T> whole_trip(const Tables<T> &tables, const Duty<T> &duty, const Route<T, Stops> &route, T departure) {
#pragma unroll 1
    for (Trip<T> trip = set_out(tables, duty, route.start, departure);;) {
        const int node = trip.size < route.size ? route.stops[trip.size] : route.end;
        const Call<T> call = next_call(tables, duty, trip, node);
        if (trip.size == route.size) return end_trip(tables, duty, route, trip.walk, call, departure);
        trip = after_call(tables, duty, trip, node, call);
    }
}
