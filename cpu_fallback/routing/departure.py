"""The best departure of a lone route. Many routes at once go through a `pool`.

Backward walks bound the departures that matter. Most routes then need only their `corners`, and the rest are probed.
"""

from math import inf

from cpu_fallback.dialect import CURVES, RULES, TIME_RULES, TRIPS, Bool, Real
from cpu_fallback.dialect.jit import never_inline, portable, portable_routine
from cpu_fallback.dialect.vector import larger, like, smaller, where
from cpu_fallback.dimensions.reloads import node_of
from cpu_fallback.routing.corners import shortest_between
from cpu_fallback.routing.costs import violation_of
from cpu_fallback.routing.probe import Probe, better, end_probe, first_cursor, first_trend, next_cursor, trend_at
from cpu_fallback.routing.ranges import (
    first_range,
    first_worthwhile,
    gains_by_delay,
    last_punctual,
    next_range,
    terms_of,
)
from cpu_fallback.routing.records import SETTLED, Measures, Timetable
from cpu_fallback.routing.walk import (
    Route,
    breaches_on_arc,
    cross_on_piece,
    drive,
    earliest_departure,
    finish_earliest,
    leaving_at,
    service_at,
    stop_at,
    times_after,
    times_at_start,
    walk_along,
)
from cpu_fallback.tables.arcs import arc_between
from cpu_fallback.tables.records import Tables, Vehicle


@portable
def probe(tables: Tables, route: Route, departure: Real) -> Probe:
    vehicle, here, position = route.vehicle, route.start, 0
    times, trend = times_at_start(tables, vehicle, departure), first_trend(departure)
    while True:
        home = position == route.size
        stop = stop_at(tables, route, position)
        destination = node_of(tables, stop)
        arc = arc_between(tables, here, destination)
        leg, piece = cross_on_piece(tables, vehicle, arc.road, arc.length, times)
        service = service_at(tables, vehicle, stop, leg)
        trend = trend_at(tables, vehicle, trend, leg, piece, service, home)
        if home:
            break
        times, here, position = times_after(tables, times, leg, service), destination, position + 1
    return end_probe(tables, terms_of(tables, route, departure, 0), departure, times, leg, trend)


@portable_routine
def search_from(
    tables: Tables, route: Route, begin: Real, rested: int, best: Timetable, ceiling: Real, enough: Real
) -> Timetable:
    """The best timetable from `begin` on, in range `rested` and those after it.

    The search stops early at one whose time violation is at most `enough`.
    """
    never_inline()
    cursor = first_cursor(begin)
    while cursor.departure < inf and violation_of(tables, best) > enough:
        here, terms = probe(tables, route, cursor.departure), terms_of(tables, route, ceiling, rested)
        best = here.timetable if better(tables, terms, here.timetable, best) else best
        cursor = next_cursor(tables, terms, cursor, here, best)
        if TIME_RULES and cursor.departure == inf and violation_of(tables, best) > enough:
            rested = next_range(tables, route, rested)
            if rested != SETTLED:
                cursor = first_cursor(first_worthwhile(tables, route, best.early, begin, ceiling, rested))
    return best


@portable
def departure_decides(tables: Tables, vehicle: Vehicle, distance: Real) -> Bool:
    """Whether a route of this distance may have other breaches at its best departure than at its earliest."""
    most = breaches_on_arc(vehicle, distance, distance * vehicle.pace * tables.slowest)
    return (most > breaches_on_arc(vehicle, distance, like(distance, 0))) & tables.delay_can_fit


@portable
def with_timetable(tables: Tables, route: Route, earliest: Measures, timetable: Timetable) -> Measures:
    """The route's measures at the departure that a search has chosen."""
    breaches = earliest.breaches
    if RULES and departure_decides(tables, route.vehicle, earliest.distance):
        breaches = leaving_at(tables, route, timetable.departure).breaches
    return Measures(timetable, earliest.distance, earliest.excess_load, breaches, earliest.charge)


@portable
def search_corners(tables: Tables, route: Route, earliest: Timetable, begin: Real) -> tuple[Timetable, Real]:
    """The best timetable while only the duration changes, and where probes must go on from there, or infinity."""
    terms, punctual, best = terms_of(tables, route, like(begin, inf), 0), last_punctual(tables, route), earliest
    # The duration repeats after a period, or past the last edge.
    repeats = begin + tables.cycle if tables.cycle < inf else larger(tables.first_edge + tables.period, begin)
    until = smaller(repeats, punctual)
    shortest = shortest_between(tables, route, begin, until) if begin < until else begin
    if shortest > earliest.departure:
        timetable = leaving_at(tables, route, shortest).timetable
        best = timetable if better(tables, terms, timetable, best) else best
    unavoidable = earliest.late + larger(earliest.departure + earliest.duration - terms.close, 0)
    is_least = tables.hard_windows > 0 and violation_of(tables, best) <= unavoidable + tables.tie
    return best, where(until < punctual or until >= terms.last or is_least, inf, until)


@portable_routine
def best_departure(tables: Tables, route: Route, earliest: Measures, clock: Real) -> Measures:
    """The route's measures at its best departure. At its `earliest`, it leaves its last stop at `clock`."""
    never_inline()
    best, endless = earliest.timetable, like(clock, inf)
    rested = first_range(tables, route, best) if TIME_RULES else 0
    if rested == SETTLED:
        return earliest
    begin = first_worthwhile(tables, route, best.early, clock, endless, rested)
    if not (CURVES or TIME_RULES or TRIPS) and (
        best.early <= tables.tie or gains_by_delay(tables, route.vehicle, best.early, endless)
    ):
        best, begin = search_corners(tables, route, best, begin)
    if begin < inf:
        best = search_from(tables, route, begin, rested, best, endless, like(clock, -1))
    return with_timetable(tables, route, earliest, best)


@portable
def measure_route(tables: Tables, route: Route) -> Measures:
    """The route's measures at the departure that the instance asks for: the earliest, or the best."""
    walk = walk_along(tables, route, earliest_departure(tables, route))
    earliest = finish_earliest(tables, route, walk, drive(tables, route.vehicle, walk, route.end))
    return best_departure(tables, route, earliest, walk.times.clock) if tables.best_departure else earliest
