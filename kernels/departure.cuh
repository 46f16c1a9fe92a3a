// The exact best departure of a lone route. Many routes at once go through a pool.
//
// Backward walks bound the departures that matter. Most routes then need only a sweep, and the rest are probed.
#pragma once
#include "probe.cuh"
#include "sweep.cuh"

template <class T, class Stops> DEVICE Terms<T> terms_of(const Tables<T> &t, const Route<T, Stops> &route, T ceiling) {
    const Vehicle<T> *vehicle = route.vehicle;
    return {route.size,
            vehicle->capacity,
            vehicle->max_duration,
            vehicle->travel_cost,
            vehicle->duration_cost,
            t.nodes[route.end].deadline,
            t.depots[route.start].latest_departure,
            ceiling};
}

template <class T, class Stops>
DEVICE Probe<T> probe(const Tables<T> &t, const Route<T, Stops> &route, T ceiling, T departure) {
    const T pace = route.vehicle->pace;
    Walk<T> walk = leave(route.start, departure);
    Trend<T> trend = first_trend<T>();
    Leg<T> leg;
    for (int position = 0;; ++position) {
        const bool home = position == route.size;
        const int destination = home ? route.end : route.stops[position];
        const Arc<T> arc = arc_between(t, walk.here, destination);
        const Node<T> node = t.nodes[destination];
        Piece<T> piece;
        leg = {arc.length, arrive_on_piece(t, arc.road, walk.clock, arc.length * pace, piece)};
        trend = trend_at(t, trend, node, leg.arrival, piece, home || t.hard_windows > 0);
        if (home) break;
        walk = serve(t, walk, destination, node, leg);
    }
    return end_probe(t, terms_of(t, route, ceiling), departure, walk, leg, trend);
}

// The latest arrival that leaves the node in time, kept within those ends of its window that count.
template <class T> DEVICE T arrival_for(const Node<T> node, T leaving, bool opens, bool deadlines) {
    const T start = deadlines ? smaller(leaving - node.service, node.deadline) : leaving - node.service;
    return opens ? larger(start, node.open) : start;
}

// The latest departure that is done with the stop at `position`, or the end, by `clock`. See `arrival_for`.
template <class T, class Stops>
DEVICE T walk_back(const Tables<T> &t, const Route<T, Stops> &route, int position, T clock, bool opens,
                   bool deadlines) {
    const T pace = route.vehicle->pace;
#pragma unroll 1
    for (int here = position < route.size ? route.stops[position] : route.end; position >= 0; --position) {
        const int previous = position > 0 ? route.stops[position - 1] : route.start;
        const Arc<T> arc = arc_between(t, previous, here);
        clock = arrival_for(t.nodes[here], clock, opens, deadlines);
        if (arc.length > 0 && fabs(clock) < infinity<T>()) clock = advance(t, arc.road, clock, -arc.length * pace);
        here = previous;
    }
    return smaller(larger(clock, t.depots[route.start].open), t.depots[route.start].latest_departure);
}

// The latest departure that adds no lateness to the earliest.
template <class T, class Stops> DEVICE T last_punctual(const Tables<T> &t, const Route<T, Stops> &route) {
    return walk_back(t, route, route.size, infinity<T>(), t.waiting, true);
}

// Whether a delay does nothing but good for as long as it only shortens the waiting, or the earliness.
template <class T> DEVICE bool gains_by_delay(const Tables<T> &t, const Terms<T> &terms, T early) {
    if (t.waiting) return early > t.tie && (terms.travel_cost == 0 || t.intervals == 0);
    return early > t.tie && (terms.max_duration == infinity<T>() || terms.ceiling < infinity<T>());
}

// No earlier departure can be the best. `early` and `clock` are those of the earliest after the last stop.
template <class T, class Stops>
DEVICE T first_worthwhile(const Tables<T> &t, const Route<T, Stops> &route, const Terms<T> &terms, T early, T clock) {
    if (!gains_by_delay(t, terms, early)) return t.depots[route.start].open;
    const T begin = walk_back(t, route, route.size - 1, t.waiting ? clock : -infinity<T>(), true, t.waiting);
    return t.waiting ? begin : smaller(begin, last_punctual(t, route));
}

template <class T, class Stops>
DEVICE Measures<T> leaving_at(const Tables<T> &t, const Route<T, Stops> &route, T departure) {
    Walk<T> walk = leave(route.start, departure);
    for (int position = 0; position < route.size; ++position)
        walk = visit(t, walk, route.stops[position], route.vehicle->pace);
    return finish(t, route, walk, drive(t, walk, route.end, route.vehicle->pace), departure);
}

// The best from `begin` on, or the first whose time violation is at most `enough`.
template <class T, class Stops>
DEVICE Measures<T> search_from(const Tables<T> &t, const Route<T, Stops> &route, T ceiling, T begin, Measures<T> best,
                               T enough) {
    Cursor<T> cursor = first_cursor(begin);
    while (cursor.departure < infinity<T>() && violation_of(t, best) > enough) {
        const Probe<T> here = probe(t, route, ceiling, cursor.departure);
        const Terms<T> terms = terms_of(t, route, ceiling);
        if (better(t, terms, here.measures, best)) best = here.measures;
        cursor = next_cursor(t, terms, cursor, here, best);
    }
    return best;
}

// At its `earliest`, the route leaves its last stop at `clock`.
template <class T, class Stops>
DEVICE Measures<T> best_departure(const Tables<T> &t, const Route<T, Stops> &route, const Measures<T> &earliest,
                                  T clock) {
    const Terms<T> terms = terms_of(t, route, infinity<T>());
    Measures<T> best = earliest;
    T begin = first_worthwhile(t, route, terms, earliest.early, clock);
    if (earliest.early <= t.tie || gains_by_delay(t, terms, earliest.early)) {
        // Up to `punctual` only the duration changes, and it repeats after a period or past the last edge.
        const T punctual = last_punctual(t, route);
        const T repeats_from = t.cycle < infinity<T>() ? begin + t.cycle : larger(t.first_edge + t.period, begin);
        const T until = smaller(repeats_from, punctual), shortest = shortest_between(t, route, begin, until);
        if (shortest > earliest.departure) {
            const Measures<T> measures = leaving_at(t, route, shortest);
            if (better(t, terms, measures, best)) best = measures;
        }
        const T unavoidable = earliest.late + larger(earliest.departure + earliest.duration - terms.close, T(0));
        if (until < punctual || until >= terms.last) return best;
        if (t.hard_windows > 0 && violation_of(t, best) <= unavoidable + t.tie) return best;
        begin = until;
    }
    return search_from(t, route, terms.ceiling, begin, best, T(-1));
}

// The route under the departure rule. `walk` and `home` are those of the earliest departure.
template <class T, class Stops>
DEVICE Measures<T> settle(const Tables<T> &t, const Route<T, Stops> &route, const Walk<T> &walk, Leg<T> home) {
    const Measures<T> earliest = finish(t, route, walk, home, t.depots[route.start].open);
    return t.best_departure ? best_departure(t, route, earliest, walk.clock) : earliest;
}

// The tables with the departure rule as a constant, so that a kernel for "earliest" holds no search.
template <bool BEST, class T> DEVICE Tables<T> with_rule(Tables<T> t) {
    t.best_departure = BEST;
    t.delay_can_fit = BEST && t.delay_can_fit;
    return t;
}
