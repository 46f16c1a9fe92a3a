// Written by `make headers` from cpu_fallback/routing/departure.py. Edit that file.
//
// The best departure of a lone route. Many routes at once go through a `pool`.
//
// Backward walks bound the departures that matter. Most routes then need only their `corners`, and the rest are probed.
#pragma once
#include "dialect/basics.cuh"
#include "generated/dimensions/reloads.cuh"
#include "generated/routing/corners.cuh"
#include "generated/routing/costs.cuh"
#include "generated/routing/probe.cuh"
#include "generated/routing/ranges.cuh"
#include "generated/routing/records.cuh"
#include "generated/routing/walk.cuh"
#include "generated/tables/arcs.cuh"
#include "generated/tables/records.cuh"

template <class T> DEVICE Probe<T> probe(const Tables<T> &tables, Route<T> route, T departure) {
    Leg<T> leg = {};
    const Vehicle<T> &vehicle = *route.vehicle;
    int here = route.start;
    int position = 0;
    Times<T> times = times_at_start(tables, vehicle, departure);
    Trend<T> trend = first_trend(departure);
#pragma unroll 1
    while (true) {
        const bool home = position == route.size;
        const int stop = stop_at(tables, route, position);
        const int destination = node_of(tables, stop);
        const Arc<T> arc = arc_between(tables, here, destination);
        const Pair<Leg<T>, Piece<T>> value1 = cross_on_piece(tables, vehicle, arc.road, arc.length, times);
        leg = value1.first;
        const Piece<T> piece = value1.second;
        const Service<T> service = service_at(tables, vehicle, stop, leg);
        trend = trend_at(tables, vehicle, trend, leg, piece, service, home);
        if (home) break;
        times = times_after(tables, times, leg, service);
        here = destination;
        position = position + 1;
    }
    return end_probe(tables, terms_of(tables, route, departure, 0), departure, times, leg, trend);
}

// The best timetable from `begin` on, in range `rested` and those after it.
//
// The search stops early at one whose time violation is at most `enough`.
template <class T> DEVICE Timetable<T> search_from(const Tables<T> &tables, Route<T> route, T begin, int rested,
        Timetable<T> best, T ceiling, T enough) {
    Cursor<T> cursor = first_cursor(begin);
#pragma unroll 1
    while (cursor.departure < infinity<T>() && violation_of(tables, best) > enough) {
        const Probe<T> here = probe(tables, route, cursor.departure);
        const RouteTerms<T> terms = terms_of(tables, route, ceiling, rested);
        best = better(tables, terms, here.timetable, best) ? here.timetable : best;
        cursor = next_cursor(tables, terms, cursor, here, best);
        if (TIME_RULES && cursor.departure == infinity<T>() && violation_of(tables, best) > enough) {
            rested = next_range(tables, route, rested);
            if (rested != SETTLED) {
                cursor = first_cursor(first_worthwhile(tables, route, best.early, begin, ceiling, rested));
            }
        }
    }
    return best;
}

// Whether a route of this distance may have other breaches at its best departure than at its earliest.
template <class T> DEVICE bool departure_decides(const Tables<T> &tables, const Vehicle<T> &vehicle, T distance) {
    const int most = breaches_on_arc(vehicle, distance, distance * vehicle.pace * tables.slowest);
    return most > breaches_on_arc(vehicle, distance, T(0)) && tables.delay_can_fit;
}

// The route's measures at the departure that a search has chosen.
template <class T> DEVICE Measures<T> with_timetable(const Tables<T> &tables, Route<T> route, Measures<T> earliest,
        Timetable<T> timetable) {
    int breaches = earliest.breaches;
    if (RULES && departure_decides(tables, *route.vehicle, earliest.distance)) {
        breaches = leaving_at(tables, route, timetable.departure).breaches;
    }
    return {timetable, earliest.distance, earliest.excess_load, breaches, earliest.charge};
}

// The best timetable while only the duration changes, and where probes must go on from there, or infinity.
template <class T> DEVICE Pair<Timetable<T>, T> search_corners(const Tables<T> &tables, Route<T> route, Timetable<T>
        earliest, T begin) {
    const RouteTerms<T> terms = terms_of(tables, route, infinity<T>(), 0);
    const T punctual = last_punctual(tables, route);
    Timetable<T> best = earliest;
    // The duration repeats after a period, or past the last edge.
    const T repeats = tables.cycle < infinity<T>() ? begin + tables.cycle : larger(tables.first_edge + tables.period,
            begin);
    const T until = smaller(repeats, punctual);
    const T shortest = begin < until ? shortest_between(tables, route, begin, until) : begin;
    if (shortest > earliest.departure) {
        const Timetable<T> timetable = leaving_at(tables, route, shortest).timetable;
        best = better(tables, terms, timetable, best) ? timetable : best;
    }
    const T unavoidable = earliest.late + larger(earliest.departure + earliest.duration - terms.close, T(0));
    const bool is_least = tables.hard_windows > 0 && violation_of(tables, best) <= unavoidable + tables.tie;
    return {best, until < punctual || until >= terms.last || is_least ? infinity<T>() : until};
}

// The route's measures at its best departure. At its `earliest`, it leaves its last stop at `clock`.
template <class T> DEVICE Measures<T> best_departure(const Tables<T> &tables, Route<T> route, Measures<T> earliest, T
        clock) {
    Timetable<T> best = earliest.timetable;
    const T endless = infinity<T>();
    const int rested = TIME_RULES ? first_range(tables, route, best) : 0;
    if (rested == SETTLED) return earliest;
    T begin = first_worthwhile(tables, route, best.early, clock, endless, rested);
    if (!(CURVES || TIME_RULES || TRIPS) && (best.early <= tables.tie || gains_by_delay(tables, *route.vehicle,
            best.early, endless))) {
        const Pair<Timetable<T>, T> value1 = search_corners(tables, route, best, begin);
        best = value1.first;
        begin = value1.second;
    }
    if (begin < infinity<T>()) best = search_from(tables, route, begin, rested, best, endless, T(-1));
    return with_timetable(tables, route, earliest, best);
}

// The route's measures at the departure that the instance asks for: the earliest, or the best.
template <class T> DEVICE Measures<T> measure_route(const Tables<T> &tables, Route<T> route) {
    const Walk<T> walk = walk_along(tables, route, earliest_departure(tables, route));
    const Measures<T> earliest = finish_earliest(tables, route, walk, drive(tables, *route.vehicle, walk, route.end));
    return tables.best_departure ? best_departure(tables, route, earliest, walk.times.clock) : earliest;
}
