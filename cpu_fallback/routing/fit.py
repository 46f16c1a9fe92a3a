"""Whether a route that grows stop by stop is feasible under the departure rule.

One that is too long when it leaves at once may fit if it leaves later. What has been learnt about its
departure stays true as it grows, so that few of its stops need a search.
"""

from math import inf
from typing import NamedTuple

from cpu_fallback.dialect import Real
from cpu_fallback.dialect.jit import inline, never_inline, routine
from cpu_fallback.dialect.vector import larger, like, smaller
from cpu_fallback.routing.departure import first_worthwhile, search_from, terms_of, walk_back
from cpu_fallback.routing.probe import nothing_yet
from cpu_fallback.routing.records import Tables, Vehicle
from cpu_fallback.routing.route import (
    Leg,
    Route,
    Walk,
    arc_between,
    breaches_after,
    broken,
    finish,
    hard_lateness,
    overloaded,
)

NO, YES, UNSURE = range(3)
"""Whether a route fits."""


class Leeway(NamedTuple):
    harmless: Real
    """A departure that gives the last stop the same clock as the earliest does, and breaks nothing more."""
    latest: Real
    """No later departure fits."""


@inline
def first_leeway(tables: Tables, vehicle: Vehicle, start: int, customer: int) -> Leeway:
    depot = tables.depots[start]
    if not (tables.delay_can_fit and tables.waiting):
        return Leeway(depot.open, depot.latest_departure)
    crawling = tables.nodes[customer].open - arc_between(tables, start, customer).length * vehicle.pace * tables.slowest
    return Leeway(smaller(larger(crawling, depot.open), depot.latest_departure), depot.latest_departure)


@inline
def fitting_ceiling(tables: Tables) -> Real:
    """The `ceiling` of a route that is known to fit, or that counts only if it does, with room for rounding."""
    return tables.time_tolerance + tables.time_tolerance


@inline
def hopeless(tables: Tables, vehicle: Vehicle, walk: Walk) -> bool:
    """No departure, and no further customer, can make this walk a route that fits."""
    late = walk.late * tables.hard_windows > tables.time_tolerance
    return bool(overloaded(tables, walk.load, vehicle.capacity) | late | (walk.breaches > 0))


@inline
def outlasts(tables: Tables, route: Route, home: Leg, departure: Real) -> bool:
    return bool(home.arrival - departure - route.vehicle.max_duration > tables.time_tolerance)


@inline
def delay_may_fit(tables: Tables, route: Route, walk: Walk, home: Leg, leeway: Leeway) -> bool:
    """For a route that is broken when it leaves at `leeway.harmless`."""
    on_time = hard_lateness(tables, walk, home, tables.nodes[route.end].deadline) <= tables.time_tolerance
    ruled_out = overloaded(tables, walk.load, route.vehicle.capacity) | outlasts(tables, route, home, leeway.latest)
    return bool(tables.delay_can_fit and on_time and not ruled_out and breaches_after(walk, home) == 0)


@routine
def narrow_leeway(tables: Tables, route: Route, walk: Walk, home: Leg, leeway: Leeway) -> tuple[int, Leeway]:
    """What backward walks can tell, where `delay_may_fit`. The new `harmless` holds only if the route fits."""
    never_inline()
    harmless, latest = leeway
    if tables.waiting:
        harmless = walk_back(tables, route, route.size - 1, walk.clock, True, tables.hard_windows > 0)
        if not broken(tables, finish(tables, route, walk, home, harmless)):
            return YES, Leeway(harmless, latest)
        if tables.hard_windows:
            latest = walk_back(tables, route, route.size - 2, like(latest, inf), True, True)
    return NO if outlasts(tables, route, home, latest) else UNSURE, Leeway(harmless, latest)


@inline
def fits(tables: Tables, route: Route, walk: Walk, home: Leg, leeway: Leeway) -> tuple[bool, Leeway]:
    """`walk` and `home` are those of the earliest departure, and `leeway` is that of all but the last stop."""
    if not broken(tables, finish(tables, route, walk, home, leeway.harmless)):
        return True, leeway
    if not delay_may_fit(tables, route, walk, home, leeway):
        return False, leeway
    fit, narrowed = narrow_leeway(tables, route, walk, home, leeway)
    if fit == UNSURE:
        terms = terms_of(tables, route.vehicle, route.size, route.start, route.end, fitting_ceiling(tables))
        begin = narrowed.harmless if tables.waiting else first_worthwhile(tables, route, terms, walk.early, walk.clock)
        fit = (
            NO
            if broken(tables, search_from(tables, route, terms, begin, nothing_yet(begin), tables.time_tolerance))
            else YES
        )
    return fit == YES, narrowed if fit == YES else Leeway(leeway.harmless, narrowed.latest)
