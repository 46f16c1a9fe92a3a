// The best departure under a planner's rules, by the probes of `routing/probe.cuh`.
//
// A clock jumps where it passes a window's close, or the last moment to serve before a break. The instant itself is
// probed, and so is the first time that counts as after it. A later start may also bring a break forward, which the
// search does not foresee. So it begins anew at each break's earliest end, and with breaks it is approximate.
#pragma once
#include "dialect/warp.cuh"
#include "routing/probe.cuh"
#include "rules/loads.cuh"
#include "rules/trip.cuh"

// The window in which the arrival may move before the start's slope changes. Its deadline is `due`, or a jump.
template <class T> DEVICE Stay<T> corners_of(const Tables<T> &tables, const Duty<T> &duty, const Call<T> &call, T due) {
    const T arrival = call.arrived.clock, paused = call.started.paused, near = margin(tables, arrival);
    T jump = call.stay.deadline < call.stay.due ? call.stay.deadline : infinity<T>();
    if (call.started.rested < duty.break_count)
        jump = smaller(duty.breaks[call.started.rested].latest - call.stay.service, jump);
    jump -= paused, due -= paused;
    if (arrival + near >= jump) jump = larger(jump + tables.time_tolerance, arrival) + (near + near);
    return {{paused > 0 ? call.started.clock - paused : call.stay.open, smaller(jump, due), paused, 0}, due};
}

template <class T, class Stops>
DEVICE Probe<T> probe_trip(const Tables<T> &tables, const Duty<T> &duty, const Route<T, Stops> &route,
                           const RouteTerms<T> &terms, T departure) {
    Trend<T> trend = first_trend<T>();
#pragma unroll 1
    for (Trip<T> trip = set_out(tables, duty, route.start, departure);;) {
        const bool home = trip.size == route.size;
        const int node = home ? route.end : route.stops[trip.size];
        const Call<T> call = next_call<true>(tables, duty, trip, node);
        const Stay<T> corners = corners_of(tables, duty, call, home ? terms.close : call.stay.due);
        const bool binds = (home || tables.hard_windows > 0) && corners.deadline == corners.due;
        trend = trend_at(tables, trend, corners, call.arrived.clock, call.piece, binds);
        if (home)
            return end_probe(tables, terms, departure, homeward(tables, duty, trip.walk, call),
                             {call.length, call.arrived.clock}, trend);
        trip = after_call(tables, duty, trip, node, call);
    }
}

// Up to this one, a delay only shortens the waiting that comes before `cap`.
template <class T, class Stops>
DEVICE T harmless_departure(const Tables<T> &tables, const Duty<T> &duty, const Route<T, Stops> &route, T cap) {
    T clock = -infinity<T>();
#pragma unroll 1
    for (int position = route.size - 1; position >= 0; --position) {
        const int here = route.stops[position];
        const Arc<T> arc = arc_between(tables, position ? route.stops[position - 1] : route.start, here);
        clock = smaller(latest_arrival(tables, here, arc.length, clock), cap);
        if (arc.length > 0 && fabs(clock) < infinity<T>())
            clock = advance(tables, arc.road, clock, arc.length, -duty.pace);
    }
    return clock;
}

// With this travel time, and as if it waited for ever, which keeps `next_cursor` from skipping corners.
template <class T> DEVICE Measures<T> unbounded(Measures<T> m, T travel) {
    m.travel = travel, m.early = infinity<T>();
    return m;
}

// After a jump to a later window, a later period may gain, and the next drives may be cheaper by any amount.
template <class T>
DEVICE Cursor<T> cursor_after(const Tables<T> &tables, const RouteTerms<T> &terms, Cursor<T> cursor, Probe<T> here,
                              Measures<T> best) {
    if (tables.several_windows && tables.intervals) {
        here.measures = unbounded(here.measures, here.measures.travel);
        if (terms.travel_cost > 0) best = unbounded(best, infinity<T>());
    }
    return next_cursor(tables, terms, cursor, here, best);
}

template <class T, class Stops>
DEVICE bool is_late(const Tables<T> &tables, const Duty<T> &duty, const Route<T, Stops> &route, const Measures<T> &m) {
    const T overdue = larger(m.departure + m.duration - shift_closes(tables, duty.vehicle_type, route.end), T(0));
    return fma(m.late, tables.hard_windows, overdue) > tables.time_tolerance;
}

// Or the first whose time violation is at most `enough`. With breaks, a route that is late leaves at once.
template <class T, class Stops>
ROUTINE Measures<T> best_trip(const Tables<T> &tables, const Duty<T> duty, const Route<T, Stops> route,
                              Measures<T> best, T enough) {
    if (duty.break_count && is_late(tables, duty, route, best)) return best;
    const Vehicle<T> *vehicle = route.vehicle;
    const T closing = shift_closes(tables, duty.vehicle_type, route.end),
            last = last_departure(tables, duty.vehicle_type, route.start);
    T begin = best.departure;
#pragma unroll 1
    for (int rested = 0; rested <= duty.break_count; ++rested) {
        const T cap = rested < duty.break_count ? duty.breaks[rested].earliest : infinity<T>();
        const T following = rested < duty.break_count ? cap + duty.breaks[rested].duration : infinity<T>();
        const T until = larger(smaller(following, last), begin);
        const RouteTerms<T> terms = {
            route.size, 0,     vehicle->max_duration, vehicle->travel_cost, vehicle->duration_cost,
            closing,    until, infinity<T>()};
        if (tables.waiting && (vehicle->travel_cost == 0 || tables.intervals == 0))
            begin = smaller(larger(harmless_departure(tables, duty, route, cap), begin), until);
        for (Cursor<T> cursor = first_cursor(begin);
             cursor.departure < infinity<T>() && violation_of(tables, best) > enough;) {
            const Probe<T> here = probe_trip(tables, duty, route, terms, cursor.departure);
            if (better(tables, terms, here.measures, best)) best = here.measures;
            cursor = cursor_after(tables, terms, cursor, here, best);
        }
        begin = until;
        if (following > last || (tables.hard_windows > 0 && following > tables.nodes[route.stops[0]].deadline)) break;
    }
    return best;
}

// The route under the departure rule, without its load.
template <class T, class Stops>
DEVICE Measures<T> settle_trip(const Tables<T> &tables, const Duty<T> &duty, const Route<T, Stops> &route) {
    const Measures<T> earliest = whole_trip(tables, duty, route, shift_opens(tables, duty.vehicle_type, route.start));
    return tables.best_departure ? best_trip(tables, duty, route, earliest, T(-1)) : earliest;
}

template <class T, class Stops>
DEVICE bool trip_fits(const Tables<T> &tables, const Duty<T> &duty, const Route<T, Stops> &route,
                      const Measures<T> &earliest) {
    if (!broken(tables, earliest)) return true;
    const bool may_fit = tables.delay_can_fit && earliest.breaches == 0 && !is_late(tables, duty, route, earliest);
    return may_fit && !broken(tables, best_trip(tables, duty, route, earliest, tables.time_tolerance));
}

template <class T, class Stops>
DEVICE Measures<T> with_load(const Tables<T> &tables, int vehicle_type, const Route<T, Stops> &route, Measures<T> m) {
    Cargo<T> cargo;
    fill_cargo(tables, cargo, route.stops, route.size);
    m.excess_load = excess_with(tables, cargo, vehicle_type, 0);
    return m;
}

template <class T, class Stops>
ROUTINE Measures<T> measure_route(const Tables<T> &tables, int vehicle_type, const Route<T, Stops> route) {
    return with_load(tables, vehicle_type, route, settle_trip(tables, duty_of(tables, vehicle_type), route));
}
