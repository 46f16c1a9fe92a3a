"""Routes that wait for their best departure, to be settled many at once.

The search is dear and uneven, so a split only notes its routes here and goes on. The rows of a population share
most of their routes, and each distinct one is settled once. Routes are compared stop by stop, so a score never
depends on the rows beside it.
"""

from cpu_fallback.dialect import Real, Ref
from cpu_fallback.dialect.jit import inline, never_inline, routine
from cpu_fallback.dialect.loops import first_of, groups
from cpu_fallback.dialect.pointer import offset_of
from cpu_fallback.dialect.vector import WIDTH, bits, pattern_of
from cpu_fallback.lane_search import find_beginnings, search_routes
from cpu_fallback.layout import SIZES
from cpu_fallback.route import Route, Walk

TAG, NUMBER_BITS = 0x7F, 24
"""A slot holds a route's number and, above it, more bits of its hash, which spare most misses a look at the route."""
AT_ONCE = 2048
"""So many routes keep the lanes busy, and their arcs are still in the cache."""


@inline
def open_pool(pool: Ref, job: Ref, stops: Ref, stop_count: int) -> None:
    """A route's stops must stay in `stops` for as long as it is in the pool."""
    pool.routes, pool.queue, pool.slots = job.pooled, job.queue, job.queue + job.pool_size
    pool.stops, pool.stop_count, pool.memo_size = stops, stop_count, job.memo_size
    pool.count = pool.settled = 0


@inline
def same_stops(one: Ref, other: Ref, size: int) -> bool:
    """This reads whole vectors."""
    for at in groups(one, size):
        differing = bits((one[at] < other[at]) | (one[at] > other[at]))
        if differing & ((1 << min(size - first_of(at), WIDTH)) - 1):
            return False
    return True


@inline
def enlist(pool: Ref, route: Route, kind: int, walk: Walk, ceiling: Real) -> int:
    """The number of a route in the pool. `walk` is that of its earliest departure."""
    index, first = pool.count, offset_of(route.stops, pool.stops)
    if first + route.size + WIDTH <= pool.stop_count:
        key = (pattern_of(walk.distance) + (walk.here << 8) + kind) * 0x1E3779B97F4A7C15
        slot, tag = pool.slots + (key >> 40 & (2 * pool.memo_size - 1)), key >> 32 & TAG
        found = slot[0] ^ tag << NUMBER_BITS
        if 0 <= found < index:  # the slots are never cleared
            known = pool.routes[found]
            alike = (known.size == route.size) & (known.vehicle_type == kind) & (known.end == route.end)
            if alike and same_stops(pool.stops + known.first, route.stops, route.size):
                return int(found)
        slot[0] = index ^ tag << NUMBER_BITS
    new = pool.routes[index]
    new.early, new.begin = walk.early, walk.clock
    new.first, new.size, new.vehicle_type, new.start, new.end = first, route.size, kind, route.start, route.end
    new.ceiling, pool.count = ceiling, index + 1
    return int(index)


@inline
def queue_by_size(pool: Ref) -> None:
    """Write the waiting routes to `pool.queue`, the longest first, so that neighbours take as many steps."""
    places = pool.places
    for rank in range(SIZES + 1):
        places[rank] = 0
    for index in range(pool.settled, pool.count):
        places[max(SIZES - pool.routes[index].size, 0) + 1] += 1
    for rank in range(SIZES):
        places[rank + 1] += places[rank]
    for index in range(pool.settled, pool.count):
        rank = max(SIZES - pool.routes[index].size, 0)
        pool.queue[places[rank]] = index
        places[rank] += 1


@routine
def settle_pool(t: Ref, pool: Ref, fewest: int) -> None:
    """If so many routes wait, give each the measures of its best departure."""
    never_inline()
    if pool.count - pool.settled >= fewest:
        queue_by_size(pool)
        find_beginnings(t, pool, pool.count - pool.settled)
        search_routes(t, pool, pool.count - pool.settled)
        pool.settled = pool.count


@inline
def make_room(pool: Ref) -> None:
    """Once its routes have been read, leave the pool room for all but `memo_size` of its size."""
    if pool.count > pool.memo_size:
        pool.count = pool.settled = 0
