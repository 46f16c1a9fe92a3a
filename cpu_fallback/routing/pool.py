"""Routes that wait for their best departure, to be settled many at once.

The search is slow and uneven, so a split only notes its routes here and goes on. The rows of a population share
most of their routes, and each distinct one is settled once. Routes are compared stop by stop, so a score never
depends on the rows beside it.
"""

from cpu_fallback.dialect import MEASURED, TIME_RULES, TRIPS, Pointer, Real
from cpu_fallback.dialect.jit import inline, never_inline, routine
from cpu_fallback.dialect.loops import first_of, groups
from cpu_fallback.dialect.pointer import offset_of
from cpu_fallback.dialect.vector import WIDTH, bits, pattern_of
from cpu_fallback.dimensions.program import measure_count
from cpu_fallback.dimensions.records import Leg
from cpu_fallback.routing.lane_records import SIZES, Pool
from cpu_fallback.routing.lane_search import find_beginnings, search_routes
from cpu_fallback.routing.pooled import enter_pool, measure_entry, range_of, route_in
from cpu_fallback.routing.records import SETTLED, PoolMemory, Walk
from cpu_fallback.routing.walk import Route, finish_earliest, stop_at
from cpu_fallback.tables.records import Tables

TAG, NUMBER_BITS = 0x7F, 24
"""A slot holds a route's number and, above it, more bits of its hash, which spare most misses a look at the route."""
SCATTER = 0x1E3779B97F4A7C15
"""An odd factor that spreads every bit of a key over its upper half."""
AT_ONCE = 2048
"""So many routes keep the lanes busy, and their arcs are still in the cache."""


@inline
def open_pool(pool: Pool, memory: PoolMemory, stops: Pointer[int], stop_count: int) -> None:
    """A route's stops must stay in `stops` for as long as it is in the pool."""
    pool.routes, pool.queue, pool.slots = memory.routes, memory.queue, memory.queue + memory.size
    pool.stops, pool.stop_count, pool.memo_size = stops, stop_count, memory.memo_size
    pool.values, pool.count, pool.settled = memory.values, 0, 0


@inline
def same_stops(one: Pointer[int], other: Pointer[int], size: int) -> bool:
    """Whether two routes of this size have the same stops. It reads whole vectors, and so past their ends."""
    for at in groups(one, size):
        differing = bits((one[at] < other[at]) | (one[at] > other[at]))
        if differing & ((1 << min(size - first_of(at), WIDTH)) - 1):
            return False
    return True


@inline
def add_to_pool(tables: Tables, pool: Pool, route: Route, walk: Walk, home: Leg, ceiling: Real) -> int:
    """The number of a route in the pool. `walk` and `home` are those of its earliest departure.

    Its reloads are written again as a walk takes them, because lanes cannot look ahead.
    """
    if TRIPS and walk.reloads:
        for position in range(route.size):
            route.stops[position] = stop_at(tables, route, position)
    index, first, vehicle_type = pool.count, offset_of(route.stops, pool.stops), route.vehicle.number
    if first + route.size + WIDTH <= pool.stop_count:
        key = (pattern_of(walk.distance) + (walk.here << 8) + vehicle_type) * SCATTER
        slot, tag = pool.slots + (key >> 40 & (2 * pool.memo_size - 1)), key >> 32 & TAG
        found = slot[0] ^ tag << NUMBER_BITS
        if 0 <= found < index:  # the slots are never cleared
            known = pool.routes[found]
            alike = (known.size == route.size) & (known.vehicle_type == vehicle_type) & (known.end == route.end)
            if alike and same_stops(pool.stops + known.first, route.stops, route.size):
                return int(found)
        slot[0] = index ^ tag << NUMBER_BITS
    entry = pool.routes[index]
    enter_pool(tables, entry, route, finish_earliest(tables, route, walk, home), walk.times.clock, ceiling)
    entry.first, pool.count = first, index + 1
    return int(index)


@inline
def queue_by_size(pool: Pool, every: bool) -> int:
    """Queue the routes that need a search, or `every` one that waits, the longest first. Tells how many they are."""
    places = pool.places
    for rank in range(SIZES + 1):
        places[rank] = 0
    for index in range(pool.settled, pool.count):
        places[max(SIZES - pool.routes[index].size, 0) + 1] += every | (range_of(pool.routes[index]) != SETTLED)
    for rank in range(SIZES):
        places[rank + 1] += places[rank]
    for index in range(pool.settled, pool.count):
        if every or range_of(pool.routes[index]) != SETTLED:
            rank = max(SIZES - pool.routes[index].size, 0)
            pool.queue[places[rank]] = index
            places[rank] += 1
    return places[SIZES]


@inline
def values_of(tables: Tables, pool: Pool, index: int) -> Pointer[Real]:
    return pool.values + index * measure_count(tables)


@inline
def measure_routes(tables: Tables, pool: Pool, waiting: int) -> None:
    """Add a user's own measures to the routes of the queue."""
    for place in range(waiting):
        entry, values = pool.routes[pool.queue[place]], values_of(tables, pool, pool.queue[place])
        measure_entry(tables, entry, route_in(tables, entry, pool.stops + entry.first), values)


@routine
def settle_pool(tables: Tables, pool: Pool, fewest: int) -> None:
    """If so many routes wait, give each the measures of its best departure. A round searches one range of each."""
    never_inline()
    while pool.count - pool.settled >= fewest:
        waiting = queue_by_size(pool, False)
        find_beginnings(tables, pool, waiting)
        search_routes(tables, pool, waiting)
        if not TIME_RULES or waiting == 0:
            if MEASURED:
                measure_routes(tables, pool, queue_by_size(pool, True))
            pool.settled = pool.count


@inline
def make_room(pool: Pool) -> None:
    """Once its routes have been read, leave the pool room for all but `memo_size` of its size."""
    if pool.count > pool.memo_size:
        pool.count = pool.settled = 0
