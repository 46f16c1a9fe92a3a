"""Whether a route that grows stop by stop is feasible under the departure rule.

One that is too long when it leaves at once may fit if it leaves later. What has been learnt about its
departure stays true as it grows, so that few of its stops need a search.
"""

from math import inf
from typing import NamedTuple

from cpu_fallback.departure import first_worthwhile, search_from, terms_of, walk_back
from cpu_fallback.dialect import Real, Ref
from cpu_fallback.dialect.jit import inline, never_inline, routine
from cpu_fallback.dialect.vector import larger, like, smaller
from cpu_fallback.route import Leg, Route, Walk, arc_between, broken, finish, hard_lateness, overloaded


class Leeway(NamedTuple):
    harmless: Real
    """A departure that gives the last stop the same clock as the earliest does, and breaks nothing more."""
    latest: Real
    """No later departure fits."""


@inline
def first_leeway(t: Ref, vehicle: Ref, start: int, customer: int) -> Leeway:
    depot = t.depots[start]
    if not (t.delay_can_fit and t.waiting):
        return Leeway(depot.open, depot.latest_departure)
    crawling = t.nodes[customer].open - arc_between(t, start, customer).length * vehicle.pace * t.slowest
    return Leeway(smaller(larger(crawling, depot.open), depot.latest_departure), depot.latest_departure)


@inline
def fitting_ceiling(t: Ref) -> Real:
    """The `ceiling` of a route that is known to fit, or that counts only if it does, with room for rounding."""
    return t.time_tolerance + t.time_tolerance


@inline
def hopeless(t: Ref, vehicle: Ref, walk: Walk) -> bool:
    """No departure, and no further customer, can make this walk a route that fits."""
    return bool(overloaded(t, walk.load, vehicle.capacity) | (walk.late * t.hard_windows > t.time_tolerance))


@inline
def outlasts(t: Ref, route: Route, home: Leg, departure: Real) -> bool:
    return bool(home.arrival - departure - route.vehicle.max_duration > t.time_tolerance)


@inline
def delay_may_fit(t: Ref, route: Route, walk: Walk, home: Leg, leeway: Leeway) -> bool:
    """For a route that is broken when it leaves at `leeway.harmless`."""
    on_time = hard_lateness(t, walk, home, t.nodes[route.end].deadline) <= t.time_tolerance
    ruled_out = overloaded(t, walk.load, route.vehicle.capacity) | outlasts(t, route, home, leeway.latest)
    return bool(t.delay_can_fit and on_time and not ruled_out)


@routine
def delay_fits(t: Ref, route: Route, walk: Walk, home: Leg, leeway: Leeway) -> tuple[bool, Leeway]:
    """Where `delay_may_fit`. The new leeway is that of the route or, if it does not fit, of all but its last stop."""
    never_inline()
    terms = terms_of(t, route.vehicle, route.size, route.start, route.end, fitting_ceiling(t))
    best, harmless, latest = finish(t, route, walk, home, leeway.harmless), leeway.harmless, leeway.latest
    if t.waiting:
        begin = harmless = walk_back(t, route, route.size - 1, walk.clock, True, t.hard_windows > 0)
        best = finish(t, route, walk, home, harmless)
        if broken(t, best) and t.hard_windows:
            latest = walk_back(t, route, route.size - 2, like(latest, inf), True, True)
    else:
        begin = first_worthwhile(t, route, terms, walk.early, walk.clock)
    if not outlasts(t, route, home, latest):
        best = search_from(t, route, terms, begin, best, t.time_tolerance)
    return not broken(t, best), Leeway(leeway.harmless if broken(t, best) else harmless, latest)


@inline
def fits(t: Ref, route: Route, walk: Walk, home: Leg, leeway: Leeway) -> tuple[bool, Leeway]:
    """`walk` and `home` are those of the earliest departure, and `leeway` is that of all but the last stop."""
    if not broken(t, finish(t, route, walk, home, leeway.harmless)):
        return True, leeway
    if delay_may_fit(t, route, walk, home, leeway):
        return delay_fits(t, route, walk, home, leeway)
    return False, leeway
