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
from cpu_fallback.probe import nothing_yet
from cpu_fallback.route import Leg, Route, Walk, arc_between, broken, finish, hard_lateness, overloaded

NO, YES, UNSURE = range(3)
"""Whether a route fits."""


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
def narrow_leeway(t: Ref, route: Route, walk: Walk, home: Leg, leeway: Leeway) -> tuple[int, Leeway]:
    """What backward walks can tell, where `delay_may_fit`. The new `harmless` holds only if the route fits."""
    never_inline()
    harmless, latest = leeway
    if t.waiting:
        harmless = walk_back(t, route, route.size - 1, walk.clock, True, t.hard_windows > 0)
        if not broken(t, finish(t, route, walk, home, harmless)):
            return YES, Leeway(harmless, latest)
        if t.hard_windows:
            latest = walk_back(t, route, route.size - 2, like(latest, inf), True, True)
    return NO if outlasts(t, route, home, latest) else UNSURE, Leeway(harmless, latest)


@inline
def fits(t: Ref, route: Route, walk: Walk, home: Leg, leeway: Leeway) -> tuple[bool, Leeway]:
    """`walk` and `home` are those of the earliest departure, and `leeway` is that of all but the last stop."""
    if not broken(t, finish(t, route, walk, home, leeway.harmless)):
        return True, leeway
    if not delay_may_fit(t, route, walk, home, leeway):
        return False, leeway
    fit, narrowed = narrow_leeway(t, route, walk, home, leeway)
    if fit == UNSURE:
        terms = terms_of(t, route.vehicle, route.size, route.start, route.end, fitting_ceiling(t))
        begin = narrowed.harmless if t.waiting else first_worthwhile(t, route, terms, walk.early, walk.clock)
        fit = NO if broken(t, search_from(t, route, terms, begin, nothing_yet(begin), t.time_tolerance)) else YES
    return fit == YES, narrowed if fit == YES else Leeway(leeway.harmless, narrowed.latest)
