"""One route in a pool: what it brings there, and what it takes away. Each back end's `pool` does the searching."""

from math import inf

from cpu_fallback.dialect import TIME_RULES, Pointer, Real
from cpu_fallback.dialect.jit import portable
from cpu_fallback.dialect.vector import like
from cpu_fallback.dimensions.breaks import has_breaks
from cpu_fallback.routing.departure import with_timetable
from cpu_fallback.routing.measuring import with_values
from cpu_fallback.routing.probe import nothing_yet
from cpu_fallback.routing.ranges import first_range, next_range
from cpu_fallback.routing.records import Measures, PooledRoute, Timetable
from cpu_fallback.routing.walk import Route
from cpu_fallback.tables.records import Tables


@portable
def enter_pool(
    tables: Tables, entry: PooledRoute, route: Route, earliest: Measures, clock: Real, ceiling: Real
) -> None:
    """Fill in an entry, except its `first`. At its `earliest`, the route leaves its last stop at `clock`."""
    best = nothing_yet(earliest.timetable)
    if TIME_RULES:
        entry.rested = first_range(tables, route, earliest.timetable)
        if has_breaks(route.vehicle):  # its search is approximate, so it must be that of `best_departure`
            best, ceiling = earliest.timetable, like(ceiling, inf)
    entry.measures = Measures(best, earliest.distance, earliest.excess_load, earliest.breaches, earliest.charge)
    entry.begin, entry.ceiling = clock, ceiling
    entry.size, entry.vehicle_type, entry.start, entry.end = route.size, route.vehicle.number, route.start, route.end


@portable
def route_in(tables: Tables, entry: PooledRoute, stops: Pointer[int]) -> Route:
    """An entry's route, given where its own stops begin."""
    return Route(stops, entry.size, tables.fleet[entry.vehicle_type], entry.start, entry.end)


@portable
def range_of(entry: PooledRoute) -> int:
    return entry.rested if TIME_RULES else 0


@portable
def end_range(tables: Tables, entry: PooledRoute, route: Route, best: Timetable) -> None:
    """Note the best timetable that the search of a range has left, and go on to the next range."""
    if TIME_RULES:
        entry.rested = next_range(tables, route, entry.rested)
    entry.measures = with_timetable(tables, route, entry.measures, best)


@portable
def measure_entry(tables: Tables, entry: PooledRoute, route: Route, values: Pointer[Real]) -> None:
    """Add a user's own measures to a settled route, unless it has no departure under its ceiling."""
    if entry.measures.timetable.overtime < inf:
        entry.measures = with_values(tables, route, entry.measures, values)
