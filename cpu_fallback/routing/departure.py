"""The exact best departure of a lone route. Many routes at once go through a `pool`.

Backward walks bound the departures that matter. Most routes then need only their `corners`, and the rest are probed.
"""

from math import inf

from cpu_fallback.dialect import CURVES, Bool, Real
from cpu_fallback.dialect.jit import inline, never_inline, routine, unless
from cpu_fallback.dialect.vector import fabs, larger, like, smaller, where
from cpu_fallback.routing.corners import shortest_between
from cpu_fallback.routing.probe import (
    Probe,
    RouteTerms,
    better,
    end_probe,
    first_cursor,
    first_trend,
    next_cursor,
    trend_at,
)
from cpu_fallback.routing.records import Node, Tables, Vehicle
from cpu_fallback.routing.route import (
    Leg,
    Measures,
    Route,
    Walk,
    arc_between,
    drive,
    finish,
    leave,
    serve,
    violation_of,
    visit,
)
from cpu_fallback.routing.traffic import advance, arrive_on_piece


@inline
def terms_of(tables: Tables, vehicle: Vehicle, size: int, start: int, end: int, ceiling: Real) -> RouteTerms:
    close, last = tables.nodes[end].deadline, tables.depots[start].latest_departure
    return RouteTerms(
        size, vehicle.capacity, vehicle.max_duration, vehicle.travel_cost, vehicle.duration_cost, close, last, ceiling
    )


@inline
def probe(tables: Tables, route: Route, terms: RouteTerms, departure: Real) -> Probe:
    walk, trend, position = leave(route.start, departure), first_trend(departure), 0
    while True:
        home = position == route.size
        destination = route.end if home else route.stops[position]
        arc, node = arc_between(tables, walk.here, destination), tables.nodes[destination]
        arrival, piece = arrive_on_piece(tables, arc.road, walk.clock, arc.length, route.vehicle.pace)
        trend = trend_at(tables, trend, node, arrival, piece, home or tables.hard_windows > 0)
        if home:
            return end_probe(tables, terms, departure, walk, Leg(arc.length, arrival), trend)
        walk, position = serve(tables, walk, destination, node, Leg(arc.length, arrival)), position + 1


@inline
def arrival_for(node: Node, leaving: Real, opens: Bool, deadlines: Bool) -> Real:
    """The latest arrival that leaves the node in time, kept within those ends of its window that count."""
    start = leaving - node.service
    start = smaller(start, node.deadline) if deadlines else start
    return larger(start, node.open) if opens else start


@routine
def walk_back(tables: Tables, route: Route, position: int, clock: Real, opens: bool, deadlines: bool) -> Real:
    """The latest departure that is done with the stop at `position`, or the end, by `clock`. See `arrival_for`."""
    here, depot = route.stops[position] if position < route.size else route.end, tables.depots[route.start]
    while position >= 0:
        position -= 1
        previous = route.stops[position] if position >= 0 else route.start
        arc, clock = arc_between(tables, previous, here), arrival_for(tables.nodes[here], clock, opens, deadlines)
        if (arc.length > 0) & (fabs(clock) < inf):
            clock = advance(tables, arc.road, clock, arc.length, -route.vehicle.pace)
        here = previous
    return smaller(larger(clock, depot.open), depot.latest_departure)


@inline
def last_punctual(tables: Tables, route: Route) -> Real:
    """The latest departure that adds no lateness to the earliest."""
    return walk_back(tables, route, route.size, like(tables.tie, inf), tables.waiting, True)


@inline
def gains_by_delay(tables: Tables, terms: RouteTerms, early: Real) -> bool:
    """Whether a delay does nothing but good for as long as it only shortens the waiting, or the earliness."""
    if tables.waiting:
        return bool((early > tables.tie) & ((terms.travel_cost == 0) | (tables.intervals == 0)))
    return bool((early > tables.tie) & ((terms.max_duration == inf) | (terms.ceiling < inf)))


@inline
def first_worthwhile(tables: Tables, route: Route, terms: RouteTerms, early: Real, clock: Real) -> Real:
    """No earlier departure can be the best. `early` and `clock` are those of the earliest after the last stop."""
    if not gains_by_delay(tables, terms, early):
        return tables.depots[route.start].open
    begin = walk_back(tables, route, route.size - 1, where(tables.waiting, clock, -inf), True, tables.waiting)
    return begin if tables.waiting else smaller(begin, last_punctual(tables, route))


@inline
def leaving_at(tables: Tables, route: Route, departure: Real) -> Measures:
    walk = leave(route.start, departure)
    for position in range(route.size):
        walk = visit(tables, walk, route.stops[position], route.vehicle.pace)
    return finish(tables, route, walk, drive(tables, walk, route.end, route.vehicle.pace), departure)


@routine
def search_from(tables: Tables, route: Route, terms: RouteTerms, begin: Real, best: Measures, enough: Real) -> Measures:
    """The best from `begin` on, or the first whose time violation is at most `enough`."""
    never_inline()
    cursor = first_cursor(begin)
    while cursor.departure < inf and violation_of(tables, best) > enough:
        here = probe(tables, route, terms, cursor.departure)
        best = here.measures if better(tables, terms, here.measures, best) else best
        cursor = next_cursor(tables, terms, cursor, here, best)
    return best


def probed_departure(tables: Tables, route: Route, earliest: Measures, clock: Real) -> Measures:
    """`corners` are those of speeds."""
    never_inline()
    terms = terms_of(tables, route.vehicle, route.size, route.start, route.end, like(tables.tie, inf))
    begin = first_worthwhile(tables, route, terms, earliest.early, clock)
    return search_from(tables, route, terms, begin, earliest, like(tables.tie, -1))


@routine
@unless(CURVES, probed_departure)
def best_departure(tables: Tables, route: Route, earliest: Measures, clock: Real) -> Measures:
    """At its `earliest`, the route leaves its last stop at `clock`."""
    never_inline()
    terms = terms_of(tables, route.vehicle, route.size, route.start, route.end, like(tables.tie, inf))
    best, end_time = earliest, earliest.departure + earliest.duration
    begin, punctual = first_worthwhile(tables, route, terms, earliest.early, clock), last_punctual(tables, route)
    if earliest.early <= tables.tie or gains_by_delay(tables, terms, earliest.early):
        # Up to `punctual` only the duration changes, and it repeats after a period or past the last edge.
        until = smaller(
            begin + tables.cycle if tables.cycle < inf else larger(tables.first_edge + tables.period, begin), punctual
        )
        shortest = shortest_between(tables, route, begin, until) if begin < until else begin
        if shortest > earliest.departure:
            measures = leaving_at(tables, route, shortest)
            best = measures if better(tables, terms, measures, best) else best
        unavoidable = earliest.late + larger(end_time - terms.close, 0)
        if (
            until < punctual
            or until >= terms.last
            or (tables.hard_windows and violation_of(tables, best) <= unavoidable + tables.tie)
        ):
            return best
        begin = until
    return search_from(tables, route, terms, begin, best, like(tables.tie, -1))


@inline
def settle(tables: Tables, route: Route, walk: Walk, home: Leg) -> Measures:
    """The route under the departure rule. `walk` and `home` are those of the earliest departure."""
    earliest = finish(tables, route, walk, home, tables.depots[route.start].open)
    return best_departure(tables, route, earliest, walk.clock) if tables.best_departure else earliest
