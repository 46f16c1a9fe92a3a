"""A route that grows bundle by bundle, and the rule by which it reloads. `bundles.py` says what a bundle is.

It reloads before a bundle that would overload its trip. It also does where the bundle's goods come after the trip is
loaded, if holding the trip for them would miss the depot's last departure, or add more lateness, or as much and have
the bundle done later.
"""

from typing import NamedTuple

from cpu_fallback.dialect import Pointer, Real
from cpu_fallback.dialect.jit import never_inline, never_inline_on_gpu, portable, portable_routine
from cpu_fallback.dialect.vector import larger, like
from cpu_fallback.dimensions.loads import load_at_end, load_at_stop
from cpu_fallback.dimensions.records import Load
from cpu_fallback.dimensions.releases import first_release, last_released, release_at_start
from cpu_fallback.dimensions.reloads import hours_at_reload, least_detour, may_reload, reload_stop
from cpu_fallback.plans.plan import as_route, start_depot
from cpu_fallback.routing.fit import fits, leeway_of
from cpu_fallback.routing.records import Leeway, Walk
from cpu_fallback.routing.walk import Route, drive, earliest_departure, leave, reload, walk_on
from cpu_fallback.tables.records import Tables, Vehicle


class Growing(NamedTuple):
    """A route with its nearest end, and its earliest walk."""

    route: Route
    walk: Walk
    leeway: Leeway
    trip: int
    """The position at which its last trip begins."""
    loaded: Real
    """Goods that are released by then do not delay that trip."""


@portable
def appended(tables: Tables, route: Route, size: int, bundle: Pointer[int], count: int) -> Route:
    """So many of a route's stops, and then a bundle."""
    for k in range(count):
        route.stops[size + k] = bundle[k]
    return as_route(tables, route.vehicle, route.stops, size + count, route.start, bundle[count - 1])


@portable
def open_with(tables: Tables, vehicle: Vehicle, stops: Pointer[int], bundle: Pointer[int], count: int) -> Growing:
    """The route of one bundle, which it writes to `stops`."""
    start = start_depot(tables, vehicle, bundle[0])
    route = appended(tables, Route(stops, 0, vehicle, start, start), 0, bundle, count)
    departure, release = earliest_departure(tables, route), first_release(tables, bundle, count)
    walk = walk_on(tables, route, leave(tables, vehicle, start, departure), 0)
    return Growing(route, walk, leeway_of(tables, route), 0, larger(departure, release))


@portable
def overloads(tables: Tables, grown: Growing, longer: Route) -> bool:
    """Whether the last trip has too much with the stops that a `longer` route adds to it."""
    before = grown.walk.load
    load = Load(before.peak, before.picked_up, before.second_peak, before.second_picked_up, like(before.peak, 0))
    for position in range(grown.route.size, longer.size):
        load = load_at_stop(tables, load, longer.stops[position])
    excess = load_at_end(tables, longer.vehicle, load, longer.stops + grown.trip, longer.size - grown.trip)
    return bool(excess > tables.load_tolerance)


@portable
def is_ahead(tables: Tables, one: Walk, other: Walk) -> bool:
    """Whether a walk has less lateness than another, or as much and an earlier clock."""
    later = (one.times.late + one.times.overtime) - (other.times.late + other.times.overtime)
    lead = -later if abs(later) > tables.time_tolerance else other.times.clock - one.times.clock
    return bool(lead > tables.time_tolerance)


@portable_routine
def held_for(tables: Tables, grown: Growing, longer: Route, release: Real) -> Growing:
    """The `longer` route, whose last trip now waits for this release."""
    never_inline()
    never_inline_on_gpu()
    walk = walk_on(tables, longer, leave(tables, longer.vehicle, longer.start, earliest_departure(tables, longer)), 0)
    return Growing(longer, walk, leeway_of(tables, longer), grown.trip, release)


@portable_routine
def reloaded_for(tables: Tables, grown: Growing, bundle: Pointer[int], count: int) -> Growing:
    """The route with a reload, and a trip that begins with a bundle."""
    never_inline()
    never_inline_on_gpu()
    vehicle, size = grown.route.vehicle, grown.route.size
    depot = least_detour(tables, vehicle, grown.walk.here, bundle[0])
    stop, leg = reload_stop(depot, last_released(tables, bundle, count)), drive(tables, vehicle, grown.walk, depot)
    longer = appended(tables, grown.route, size + 1, bundle, count)
    longer.stops[size] = depot
    walk = walk_on(tables, longer, reload(tables, vehicle, grown.walk, stop, leg), size + 1)
    return Growing(longer, walk, grown.leeway, size + 1, larger(leg.arrival, hours_at_reload(tables, stop).open))


@portable
def with_bundle(tables: Tables, grown: Growing, bundle: Pointer[int], count: int) -> Growing:
    """The route with one more bundle. Its earlier stops stay as they are, so `grown` still holds."""
    size, release = grown.route.size, first_release(tables, bundle, count)
    longer, can_reload = (
        appended(tables, grown.route, size, bundle, count),
        may_reload(tables, grown.route.vehicle, grown.walk.reloads),
    )
    if can_reload and overloads(tables, grown, longer):
        return reloaded_for(tables, grown, bundle, count)
    if release <= grown.loaded:
        return Growing(longer, walk_on(tables, longer, grown.walk, size), grown.leeway, grown.trip, grown.loaded)
    held = held_for(tables, grown, longer, release)
    if can_reload:
        reloaded = reloaded_for(tables, grown, bundle, count)
        is_too_late = grown.trip == 0 and release_at_start(tables, release, longer.start, release) > 0
        if is_too_late or is_ahead(tables, reloaded.walk, held.walk):
            return reloaded
        appended(tables, grown.route, size, bundle, count)
    return held


@portable_routine
def tested(tables: Tables, grown: Growing) -> tuple[bool, Growing]:
    """Whether a route fits, and the route with what that has taught of its departure."""
    never_inline_on_gpu()
    fitting, leeway = fits(tables, grown.route, grown.walk, grown.leeway)
    return fitting, Growing(grown.route, grown.walk, leeway, grown.trip, grown.loaded)
