"""Reloads. To a walk each is a stop at which the service is the loading, and whose window opens with the next release.

So a walk takes a reload as a *stop*: a negative number that holds its depot, and the customer whose goods it waits for.
A customer's stop is its node.
"""

from math import inf

from cpu_fallback.dialect import TRIPS, Int, Pointer, Real
from cpu_fallback.dialect.jit import portable
from cpu_fallback.dialect.vector import larger, like, smaller, where
from cpu_fallback.dimensions.records import NO_RELOAD, Hours
from cpu_fallback.tables.arcs import arc_between, is_absent
from cpu_fallback.tables.records import Tables, Vehicle

DEPOT_BITS = 10
DEPOT_MASK = (1 << DEPOT_BITS) - 1


@portable
def is_reload(tables: Tables, stop: int) -> bool:
    """Whether one of a route's stops is a reload, be it given as a stop or as a node."""
    return TRIPS and stop < tables.depot_count


@portable
def reload_stop(depot: int, awaited: int) -> int:
    return -1 - (awaited << DEPOT_BITS | depot)


@portable
def node_of(tables: Tables, stop: Int) -> Int:
    return where(stop < 0, (-1 - stop) & DEPOT_MASK, stop) if TRIPS else stop


@portable
def hours_at_reload(tables: Tables, stop: Int) -> Hours:
    """A lane that is at a customer gets those of depot 0."""
    code = larger(-1 - stop, 0)
    depot = code & DEPOT_MASK
    opens = larger(tables.depots[depot].open, tables.ties[code >> DEPOT_BITS].release)
    return Hours(opens, like(opens, inf), like(opens, inf), tables.ties[depot].loading, tables.nodes[depot].deadline)


@portable
def reload_before(tables: Tables, stop: Int, leaving: Real, opens: bool) -> Real:
    """`window_before` for a reload, whose depot's close always binds."""
    hours = hours_at_reload(tables, stop)
    start = leaving - hours.service
    return smaller(larger(start, hours.open) if opens else start, hours.arrive_by)


@portable
def may_reload(tables: Tables, vehicle: Vehicle, earlier_reloads: int) -> bool:
    return earlier_reloads < tables.reloading[vehicle.number].most


@portable
def reloads_at(tables: Tables, vehicle: Vehicle, depot: int) -> bool:
    """Whether a depot is one of a type's `reload_depots`."""
    own, is_among = tables.reloading[vehicle.number], False
    for k in range(own.first, own.first + own.count):
        is_among = is_among or tables.reload_depots[k] == depot
    return is_among


@portable
def reloads_at_stop(tables: Tables, vehicle: Vehicle, depot: int, earlier_reloads: int) -> int:
    """A reload is a breach if it is one too many, or at a depot that its type lacks."""
    return int(not (may_reload(tables, vehicle, earlier_reloads) and reloads_at(tables, vehicle, depot)))


@portable
def least_detour(tables: Tables, vehicle: Vehicle, origin: int, destination: int) -> int:
    """The first of a type's `reload_depots` through which the way between two nodes is shortest."""
    own, best, least = tables.reloading[vehicle.number], NO_RELOAD, like(tables.tie, inf)
    for k in range(own.first, own.first + own.count):
        depot = tables.reload_depots[k]
        there, on = arc_between(tables, origin, depot).length, arc_between(tables, depot, destination).length
        length = like(there, inf) if is_absent(there) or is_absent(on) else there + on
        if best == NO_RELOAD or length < least:
            best, least = depot, length
    return best


@portable
def without_empty_trips(tables: Tables, stops: Pointer[int], size: int) -> int:
    """Drop each reload that no customer comes before, and one that none follows. Tells how many stops are left."""
    kept = 0
    for k in range(size):
        stops[kept] = stops[k]
        kept += stops[k] >= tables.depot_count or (kept > 0 and stops[kept - 1] >= tables.depot_count)
    return kept - (kept > 0 and stops[kept - 1] < tables.depot_count)
