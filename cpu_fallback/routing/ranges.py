"""Which of a route's departures are worth a search. Walks backwards along the route bound them.

A later departure may bring a break forward, which a probe does not foresee. So the search begins anew at each break's
earliest end, and with breaks it is approximate. A *range* of departures is known by `rested`, the number of breaks that
come before them. Without breaks there is only range 0.
"""

from math import inf

from cpu_fallback.dialect import TIME_RULES, TRIPS, Int, Real
from cpu_fallback.dialect.jit import portable, portable_routine
from cpu_fallback.dialect.vector import larger, like, smaller, where
from cpu_fallback.dimensions.breaks import earliest_end, has_breaks
from cpu_fallback.dimensions.reloads import node_of
from cpu_fallback.dimensions.shifts import first_departure, last_departure
from cpu_fallback.dimensions.windows import window_before
from cpu_fallback.routing.costs import hard_lateness
from cpu_fallback.routing.probe import RouteTerms
from cpu_fallback.routing.records import SETTLED, Timetable
from cpu_fallback.routing.walk import Route, closing_time, earliest_departure, stop_at
from cpu_fallback.tables.arcs import arc_between
from cpu_fallback.tables.records import Tables, Vehicle
from cpu_fallback.tables.traffic import retreat

CORNERS_AT_STOP = 8
"""About the most that a stop's windows and a break add to those of the traffic."""


@portable
def range_begins(tables: Tables, route: Route, rested: int) -> Real:
    first = earliest_departure(tables, route)
    return larger(earliest_end(route.vehicle, rested - 1), first) if TIME_RULES and rested > 0 else first


@portable
def range_ends(tables: Tables, route: Route, rested: int) -> Real:
    last = last_departure(tables, route.vehicle, route.start)
    if TIME_RULES:
        # To leave within a break is no better than to leave after it, where the next range begins.
        after = earliest_end(route.vehicle, rested)
        last = smaller(route.vehicle.breaks[rested].latest, after) if after <= last else last
    return larger(last, range_begins(tables, route, rested)) if TIME_RULES or TRIPS else last


@portable
def terms_of(tables: Tables, route: Route, ceiling: Real, rested: int) -> RouteTerms:
    vehicle = route.vehicle
    close, last = closing_time(tables, vehicle, route.end), range_ends(tables, route, rested)
    patience = ceiling
    if TIME_RULES:
        corners = like(last, route.size + 2) * (CORNERS_AT_STOP + 2 * like(last, tables.intervals))
        patience = where(has_breaks(vehicle), corners, inf)
    return RouteTerms(
        route.size, vehicle.max_duration, vehicle.travel_cost, vehicle.duration_cost, close, last, ceiling, patience
    )


@portable
def crawling_departure(tables: Tables, vehicle: Vehicle, start: int, customer: int, due: Real) -> Real:
    """A departure that reaches the first customer by `due` even at the lowest speed, or else the earliest."""
    departure = due - arc_between(tables, start, customer).length * vehicle.pace * tables.slowest
    return smaller(larger(departure, first_departure(tables, vehicle, start)), last_departure(tables, vehicle, start))


@portable
def harmless_range(tables: Tables, vehicle: Vehicle, start: int, customer: int) -> int:
    """The last range, if a route can leave after all its breaks and still wait for its first customer. Else 0."""
    if not has_breaks(vehicle):
        return 0
    departure = crawling_departure(tables, vehicle, start, customer, tables.nodes[customer].open)
    return vehicle.break_count if departure >= earliest_end(vehicle, vehicle.break_count - 1) else 0


@portable
def delay_is_free(tables: Tables, vehicle: Vehicle) -> bool:
    """Whether a delay that only shortens the waiting cannot make the driving dearer."""
    return bool((vehicle.travel_cost == 0) | (tables.intervals == 0))


@portable
def first_range(tables: Tables, route: Route, earliest: Timetable) -> int:
    """The range that a search begins with. With breaks, a route that is late leaves at once, and is SETTLED."""
    if not has_breaks(route.vehicle):
        return 0
    close = closing_time(tables, route.vehicle, route.end)
    if hard_lateness(tables, earliest.late, earliest.departure + earliest.duration, close) > tables.time_tolerance:
        return SETTLED
    return (
        harmless_range(tables, route.vehicle, route.start, route.stops[0])
        if delay_is_free(tables, route.vehicle)
        else 0
    )


@portable
def next_range(tables: Tables, route: Route, rested: int) -> int:
    """The range after this one, or SETTLED."""
    begins = earliest_end(route.vehicle, rested)
    is_late = tables.hard_windows > 0 and begins > tables.nodes[route.stops[0]].deadline
    is_over = rested == route.vehicle.break_count or begins > last_departure(tables, route.vehicle, route.start)
    return SETTLED if is_late or is_over else rested + 1


@portable
def cap_of(vehicle: Vehicle, rested: Int) -> Real:
    """A delay is known to be harmless only if the waiting that it shortens comes before this clock."""
    return vehicle.breaks[rested].earliest


@portable_routine
def walk_back(
    tables: Tables, route: Route, position: int, clock: Real, opens: bool, deadlines: bool, rested: int
) -> Real:
    """The latest departure that is done with the stop at `position`, or the end, by `clock`. See `window_before`."""
    here, vehicle = stop_at(tables, route, max(position, 0)), route.vehicle
    while position >= 0:
        position -= 1
        previous = stop_at(tables, route, position) if position >= 0 else route.start
        arc = arc_between(tables, node_of(tables, previous), node_of(tables, here))
        clock = window_before(tables, here, arc.length, clock, opens, deadlines)
        if TIME_RULES:
            clock = smaller(clock, cap_of(vehicle, rested))
        clock, here = retreat(tables, arc.road, clock, arc.length, vehicle.pace), previous
    return smaller(larger(clock, range_begins(tables, route, rested)), range_ends(tables, route, rested))


@portable
def last_punctual(tables: Tables, route: Route) -> Real:
    """The latest departure that adds no lateness to the earliest, for a route without breaks."""
    return walk_back(tables, route, route.size, closing_time(tables, route.vehicle, route.end), tables.waiting, True, 0)


@portable
def gains_by_delay(tables: Tables, vehicle: Vehicle, early: Real, ceiling: Real) -> bool:
    """Whether a delay does nothing but good for as long as it only shortens the waiting, or the earliness."""
    if tables.waiting:
        return bool(((early > tables.tie) | has_breaks(vehicle)) & delay_is_free(tables, vehicle))
    return bool((early > tables.tie) & ((vehicle.max_duration == inf) | (ceiling < inf)))


@portable
def clock_to_keep(tables: Tables, vehicle: Vehicle, clock: Real) -> Real:
    """Where the walk back to a harmless departure starts, given the earliest walk's clock after the last stop."""
    return clock if tables.waiting and not has_breaks(vehicle) else like(clock, -inf)


@portable
def first_worthwhile(tables: Tables, route: Route, early: Real, clock: Real, ceiling: Real, rested: int) -> Real:
    """No earlier departure of a range can be the best. `early` and `clock` are the earliest walk's at its last stop."""
    if not gains_by_delay(tables, route.vehicle, early, ceiling):
        return range_begins(tables, route, rested)
    kept = clock_to_keep(tables, route.vehicle, clock)
    begin = walk_back(tables, route, route.size - 1, kept, True, tables.waiting, rested)
    return begin if tables.waiting else smaller(begin, last_punctual(tables, route))
