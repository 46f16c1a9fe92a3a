"""Walks that a scan can stop and resume, and what a route of a neighbour costs."""

from math import inf

from cpu_fallback.dialect import CURVES, ON_GPU, RULES, TIME_RULES, TRIPS, Real
from cpu_fallback.dialect.jit import portable
from cpu_fallback.dialect.vector import larger, like, where
from cpu_fallback.dimensions.breaks import has_breaks
from cpu_fallback.dimensions.records import Leg
from cpu_fallback.dimensions.shifts import first_departure
from cpu_fallback.routing.costs import broken, route_fitness
from cpu_fallback.routing.departure import departure_decides
from cpu_fallback.routing.ranges import first_range, walk_back
from cpu_fallback.routing.records import SETTLED, Measures
from cpu_fallback.routing.walk import Route, drive, earliest_departure, finish, leave_at_once, serve
from cpu_fallback.scans.records import Price, ScanWalk
from cpu_fallback.tables.arcs import arc_between
from cpu_fallback.tables.records import Tables, Vehicle
from cpu_fallback.tables.traffic import retreat


@portable
def start_walk(tables: Tables, vehicle: Vehicle, start: int) -> ScanWalk:
    return ScanWalk(leave_at_once(tables, vehicle, start), -1, like(tables.tie, -1), like(tables.tie, 0))


@portable
def follow(tables: Tables, vehicle: Vehicle, scanned: ScanWalk, customer: int) -> ScanWalk:
    """The walk with one more stop."""
    before, leg = scanned.walk, drive(tables, vehicle, scanned.walk, customer)
    walk = serve(tables, vehicle, before, customer, leg)
    waits = (walk.times.early > before.times.early) & (before.times.late == 0)
    released = scanned.released
    if TIME_RULES:
        released = where(waits, leg.arrival + (walk.times.early - before.times.early), released)
    return ScanWalk(walk, where(waits, before.size, scanned.held), where(waits, -1, scanned.delay), released)


@portable
def harmless_delay(tables: Tables, route: Route, scanned: ScanWalk) -> Real:
    """How much later a route can leave and still start at the same time at the stop where it was held."""
    held, clock = scanned.held, like(tables.tie, -inf)
    if TIME_RULES:  # it may have waited for a later window than the first
        arc = arc_between(tables, route.stops[held - 1] if held else route.start, route.stops[held])
        held, clock = held - 1, retreat(tables, arc.road, scanned.released, arc.length, route.vehicle.pace)
    return walk_back(tables, route, held, clock, True, True, 0) - first_departure(tables, route.vehicle, route.start)


@portable
def quick_measures(tables: Tables, route: Route, scanned: ScanWalk, home: Leg) -> tuple[Measures, bool]:
    """Measures that give the route's fitness with no search, and whether there are such.

    Most moves make a route late. Then only the waiting before that can shrink, and unless travel time costs or the
    route lasts too long, the harmless delay tells all. A GPU leaves a delay that is not yet known to its pool.
    """
    vehicle, walk = route.vehicle, scanned.walk
    departure, is_late = earliest_departure(tables, route), walk.times.late * tables.hard_windows > 0
    is_pinned = (
        not (CURVES or TRIPS) and tables.best_departure and tables.waiting and is_late and vehicle.travel_cost == 0
    )
    if RULES and (has_breaks(vehicle) or departure_decides(tables, vehicle, walk.distance + home.length)):
        is_pinned = False
    if is_pinned and scanned.held >= 0:
        if ON_GPU:
            departure, is_pinned = departure + larger(scanned.delay, 0), scanned.delay >= 0
        else:
            departure += harmless_delay(tables, route, scanned) if scanned.delay < 0 else scanned.delay
    m = finish(tables, route, walk, home, departure)
    if TIME_RULES and tables.best_departure and first_range(tables, route, m.timetable) == SETTLED:
        return m, True
    return m, not tables.best_departure or (is_pinned and m.timetable.duration <= vehicle.max_duration)


@portable
def price_of(tables: Tables, route: Route, genes: int, m: Measures) -> Price:
    """The price of a route that spans so many genes."""
    return Price(
        route_fitness(tables, route.vehicle, m), genes, route.vehicle.number, route.end, int(broken(tables, m))
    )


@portable
def pending_price(tables: Tables, route: Route, genes: int) -> Price:
    """The price of a route while it waits in a pool."""
    return Price(like(tables.tie, 0), genes, route.vehicle.number, route.end, 0)
