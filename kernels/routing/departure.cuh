// The exact best departure of a lone route. Many routes at once go through a pool.
//
// Backward walks bound the departures that matter. Most routes then need only their `corners`, and the rest are probed.
#pragma once
#include "routing/corners.cuh"
#include "routing/probe.cuh"

template <class T, class Stops>
DEVICE RouteTerms<T> terms_of(const Tables<T> &tables, const Route<T, Stops> &route, T ceiling) {
    const Vehicle<T> *vehicle = route.vehicle;
    return {route.size,
            vehicle->capacity,
            vehicle->max_duration,
            vehicle->travel_cost,
            vehicle->duration_cost,
            tables.nodes[route.end].deadline,
            tables.depots[route.start].latest_departure,
            ceiling};
}

template <class T, class Stops>
DEVICE Probe<T> probe(const Tables<T> &tables, const Route<T, Stops> &route, T ceiling, T departure) {
    const T pace = route.vehicle->pace;
    Walk<T> walk = leave(route.start, departure);
    Trend<T> trend = first_trend<T>();
    Leg<T> leg;
    for (int position = 0;; ++position) {
        const bool home = position == route.size;
        const int destination = home ? route.end : route.stops[position];
        const Arc<T> arc = arc_between(tables, walk.here, destination);
        const Node<T> node = tables.nodes[destination];
        Piece<T> piece;
        leg = {arc.length, arrive_on_piece(tables, arc.road, walk.clock, arc.length, pace, piece)};
        trend = trend_at(tables, trend, node, leg.arrival, piece, home || tables.hard_windows > 0);
        if (home) break;
        walk = serve(tables, walk, destination, node, leg);
    }
    return end_probe(tables, terms_of(tables, route, ceiling), departure, walk, leg, trend);
}

// The latest arrival that leaves the node in time, kept within those ends of its window that count.
template <class T> DEVICE T arrival_for(const Node<T> node, T leaving, bool opens, bool deadlines) {
    const T start = deadlines ? smaller(leaving - node.service, node.deadline) : leaving - node.service;
    return opens ? larger(start, node.open) : start;
}

// The latest departure that is done with the stop at `position`, or the end, by `clock`. See `arrival_for`.
template <class T, class Stops>
DEVICE T walk_back(const Tables<T> &tables, const Route<T, Stops> &route, int position, T clock, bool opens,
                   bool deadlines) {
    const T pace = route.vehicle->pace;
#pragma unroll 1
    for (int here = position < route.size ? route.stops[position] : route.end; position >= 0; --position) {
        const int previous = position > 0 ? route.stops[position - 1] : route.start;
        const Arc<T> arc = arc_between(tables, previous, here);
        clock = arrival_for(tables.nodes[here], clock, opens, deadlines);
        if (arc.length > 0 && fabs(clock) < infinity<T>()) clock = advance(tables, arc.road, clock, arc.length, -pace);
        here = previous;
    }
    return smaller(larger(clock, tables.depots[route.start].open), tables.depots[route.start].latest_departure);
}

// The latest departure that adds no lateness to the earliest.
template <class T, class Stops> DEVICE T last_punctual(const Tables<T> &tables, const Route<T, Stops> &route) {
    return walk_back(tables, route, route.size, infinity<T>(), tables.waiting, true);
}

// Whether a delay does nothing but good for as long as it only shortens the waiting, or the earliness.
template <class T> DEVICE bool gains_by_delay(const Tables<T> &tables, const RouteTerms<T> &terms, T early) {
    if (tables.waiting) return early > tables.tie && (terms.travel_cost == 0 || tables.intervals == 0);
    return early > tables.tie && (terms.max_duration == infinity<T>() || terms.ceiling < infinity<T>());
}

// No earlier departure can be the best. `early` and `clock` are those of the earliest after the last stop.
template <class T, class Stops>
DEVICE T first_worthwhile(const Tables<T> &tables, const Route<T, Stops> &route, const RouteTerms<T> &terms, T early,
                          T clock) {
    if (!gains_by_delay(tables, terms, early)) return tables.depots[route.start].open;
    const T begin =
        walk_back(tables, route, route.size - 1, tables.waiting ? clock : -infinity<T>(), true, tables.waiting);
    return tables.waiting ? begin : smaller(begin, last_punctual(tables, route));
}

template <class T, class Stops>
DEVICE Measures<T> leaving_at(const Tables<T> &tables, const Route<T, Stops> &route, T departure) {
    Walk<T> walk = leave(route.start, departure);
    for (int position = 0; position < route.size; ++position)
        walk = visit(tables, walk, route.stops[position], route.vehicle->pace);
    return finish(tables, route, walk, drive(tables, walk, route.end, route.vehicle->pace), departure);
}

// The best from `begin` on, or the first whose time violation is at most `enough`.
template <class T, class Stops>
DEVICE Measures<T> search_from(const Tables<T> &tables, const Route<T, Stops> &route, T ceiling, T begin,
                               Measures<T> best, T enough) {
    Cursor<T> cursor = first_cursor(begin);
    while (cursor.departure < infinity<T>() && violation_of(tables, best) > enough) {
        const Probe<T> here = probe(tables, route, ceiling, cursor.departure);
        const RouteTerms<T> terms = terms_of(tables, route, ceiling);
        if (better(tables, terms, here.measures, best)) best = here.measures;
        cursor = next_cursor(tables, terms, cursor, here, best);
    }
    return best;
}

// At its `earliest`, the route leaves its last stop at `clock`.
template <class T, class Stops>
DEVICE Measures<T> best_departure(const Tables<T> &tables, const Route<T, Stops> &route, const Measures<T> &earliest,
                                  T clock) {
    const RouteTerms<T> terms = terms_of(tables, route, infinity<T>());
    Measures<T> best = earliest;
    T begin = first_worthwhile(tables, route, terms, earliest.early, clock);
    // `corners` are those of speeds.
    if (!CURVES && (earliest.early <= tables.tie || gains_by_delay(tables, terms, earliest.early))) {
        // Up to `punctual` only the duration changes, and it repeats after a period or past the last edge.
        const T punctual = last_punctual(tables, route);
        const T repeats_from =
            tables.cycle < infinity<T>() ? begin + tables.cycle : larger(tables.first_edge + tables.period, begin);
        const T until = smaller(repeats_from, punctual), shortest = shortest_between(tables, route, begin, until);
        if (shortest > earliest.departure) {
            const Measures<T> measures = leaving_at(tables, route, shortest);
            if (better(tables, terms, measures, best)) best = measures;
        }
        const T unavoidable = earliest.late + larger(earliest.departure + earliest.duration - terms.close, T(0));
        if (until < punctual || until >= terms.last) return best;
        if (tables.hard_windows > 0 && violation_of(tables, best) <= unavoidable + tables.tie) return best;
        begin = until;
    }
    return search_from(tables, route, terms.ceiling, begin, best, T(-1));
}

// The route under the departure rule. `walk` and `home` are those of the earliest departure.
template <class T, class Stops>
DEVICE Measures<T> settle(const Tables<T> &tables, const Route<T, Stops> &route, const Walk<T> &walk, Leg<T> home) {
    const Measures<T> earliest = finish(tables, route, walk, home, tables.depots[route.start].open);
    return tables.best_departure ? best_departure(tables, route, earliest, walk.clock) : earliest;
}
