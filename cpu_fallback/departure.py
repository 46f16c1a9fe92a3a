"""The exact best departure of a lone route. Many routes at once go through a `pool`.

Backward walks bound the departures that matter. Most routes then need only a `sweep`, and the rest are probed.
"""

from math import inf

from cpu_fallback.dialect import Bool, Real, Ref
from cpu_fallback.dialect.jit import inline, never_inline, routine
from cpu_fallback.dialect.vector import fabs, larger, like, smaller, where
from cpu_fallback.probe import Probe, Terms, better, end_probe, first_cursor, first_trend, next_cursor, trend_at
from cpu_fallback.route import Leg, Measures, Route, Walk, arc_between, drive, finish, leave, serve, violation_of, visit
from cpu_fallback.sweep import shortest_between
from cpu_fallback.traffic import advance, arrive_on_piece


@inline
def terms_of(t: Ref, vehicle: Ref, size: int, start: int, end: int, ceiling: Real) -> Terms:
    close, last = t.nodes[end].deadline, t.depots[start].latest_departure
    return Terms(
        size, vehicle.capacity, vehicle.max_duration, vehicle.travel_cost, vehicle.duration_cost, close, last, ceiling
    )


@inline
def probe(t: Ref, route: Route, terms: Terms, departure: Real) -> Probe:
    walk, trend, position = leave(route.start, departure), first_trend(departure), 0
    while True:
        home = position == route.size
        destination = route.end if home else route.stops[position]
        arc, node = arc_between(t, walk.here, destination), t.nodes[destination]
        arrival, piece = arrive_on_piece(t, arc.road, walk.clock, arc.length * route.vehicle.pace)
        trend = trend_at(t, trend, node, arrival, piece, home or t.hard_windows > 0)
        if home:
            return end_probe(t, terms, departure, walk, Leg(arc.length, arrival), trend)
        walk, position = serve(t, walk, destination, node, Leg(arc.length, arrival)), position + 1


@inline
def arrival_for(node: Ref, leaving: Real, opens: Bool, deadlines: Bool) -> Real:
    """The latest arrival that leaves the node in time, kept within those ends of its window that count."""
    start = leaving - node.service
    start = smaller(start, node.deadline) if deadlines else start
    return larger(start, node.open) if opens else start


@routine
def walk_back(t: Ref, route: Route, position: int, clock: Real, opens: bool, deadlines: bool) -> Real:
    """The latest departure that is done with the stop at `position`, or the end, by `clock`. See `arrival_for`."""
    here, depot = route.stops[position] if position < route.size else route.end, t.depots[route.start]
    while position >= 0:
        position -= 1
        previous = route.stops[position] if position >= 0 else route.start
        arc, clock = arc_between(t, previous, here), arrival_for(t.nodes[here], clock, opens, deadlines)
        if (arc.length > 0) & (fabs(clock) < inf):
            clock = advance(t, arc.road, clock, -arc.length * route.vehicle.pace)
        here = previous
    return smaller(larger(clock, depot.open), depot.latest_departure)


@inline
def last_punctual(t: Ref, route: Route) -> Real:
    """The latest departure that adds no lateness to the earliest."""
    return walk_back(t, route, route.size, like(t.tie, inf), t.waiting, True)


@inline
def gains_by_delay(t: Ref, terms: Terms, early: Real) -> bool:
    """Whether a delay does nothing but good for as long as it only shortens the waiting, or the earliness."""
    if t.waiting:
        return bool((early > t.tie) & ((terms.travel_cost == 0) | (t.intervals == 0)))
    return bool((early > t.tie) & ((terms.max_duration == inf) | (terms.ceiling < inf)))


@inline
def first_worthwhile(t: Ref, route: Route, terms: Terms, early: Real, clock: Real) -> Real:
    """No earlier departure can be the best. `early` and `clock` are those of the earliest after the last stop."""
    if not gains_by_delay(t, terms, early):
        return t.depots[route.start].open
    begin = walk_back(t, route, route.size - 1, where(t.waiting, clock, -inf), True, t.waiting)
    return begin if t.waiting else smaller(begin, last_punctual(t, route))


@inline
def leaving_at(t: Ref, route: Route, departure: Real) -> Measures:
    walk = leave(route.start, departure)
    for position in range(route.size):
        walk = visit(t, walk, route.stops[position], route.vehicle.pace)
    return finish(t, route, walk, drive(t, walk, route.end, route.vehicle.pace), departure)


@routine
def search_from(t: Ref, route: Route, terms: Terms, begin: Real, best: Measures, enough: Real) -> Measures:
    """The best from `begin` on, or the first whose time violation is at most `enough`."""
    never_inline()
    cursor = first_cursor(begin)
    while cursor.departure < inf and violation_of(t, best) > enough:
        here = probe(t, route, terms, cursor.departure)
        best = here.measures if better(t, terms, here.measures, best) else best
        cursor = next_cursor(t, terms, cursor, here, best)
    return best


@routine
def best_departure(t: Ref, route: Route, earliest: Measures, clock: Real) -> Measures:
    """At its `earliest`, the route leaves its last stop at `clock`."""
    never_inline()
    terms = terms_of(t, route.vehicle, route.size, route.start, route.end, like(t.tie, inf))
    best, end_time = earliest, earliest.departure + earliest.duration
    begin, punctual = first_worthwhile(t, route, terms, earliest.early, clock), last_punctual(t, route)
    if earliest.early <= t.tie or gains_by_delay(t, terms, earliest.early):
        # Up to `punctual` only the duration changes, and it repeats after a period or past the last edge.
        until = smaller(begin + t.cycle if t.cycle < inf else larger(t.first_edge + t.period, begin), punctual)
        shortest = shortest_between(t, route, begin, until) if begin < until else begin
        if shortest > earliest.departure:
            measures = leaving_at(t, route, shortest)
            best = measures if better(t, terms, measures, best) else best
        unavoidable = earliest.late + larger(end_time - terms.close, 0)
        if until < punctual or until >= terms.last or (t.hard_windows and violation_of(t, best) <= unavoidable + t.tie):
            return best
        begin = until
    return search_from(t, route, terms, begin, best, like(t.tie, -1))


@inline
def settle(t: Ref, route: Route, walk: Walk, home: Leg) -> Measures:
    """The route under the departure rule. `walk` and `home` are those of the earliest departure."""
    earliest = finish(t, route, walk, home, t.depots[route.start].open)
    return best_departure(t, route, earliest, walk.clock) if t.best_departure else earliest
