"""`departure.first_worthwhile` and `departure.search_from` for the routes of a pool, `LANES` at a time.

The lanes keep their routes in order of size, and one that is shorter than its neighbours in a vector fills
the time with empty arcs to `Tables.nowhere`.
"""

from math import inf

from cpu_fallback.dialect import LANES
from cpu_fallback.dialect.jit import inline, never_inline, routine
from cpu_fallback.dialect.loops import first_of, groups
from cpu_fallback.dialect.pointer import local
from cpu_fallback.dialect.tuples import read, write
from cpu_fallback.dialect.vector import bits, either, fabs, highest_bit, larger, smaller, where
from cpu_fallback.routing.departure import arrival_for, gains_by_delay, terms_of
from cpu_fallback.routing.lane_drive import arc_place, drive_lanes, drive_plainly, first_lanes, whole_vectors
from cpu_fallback.routing.lane_records import Pool, Searches
from cpu_fallback.routing.probe import (
    Cursor,
    RouteTerms,
    Trend,
    better,
    end_probe,
    first_cursor,
    first_trend,
    next_cursor,
    nothing_yet,
    trend_at,
)
from cpu_fallback.routing.records import PooledRoute, Tables
from cpu_fallback.routing.route import Leg, Measures, Walk, leave, serve
from cpu_fallback.routing.traffic import Piece


@inline
def load_route(tables: Tables, pool: Pool, lanes: Searches, lane: int, index: int) -> PooledRoute:
    route = pool.routes[index]
    lanes.index[lane], lanes.first[lane], lanes.size[lane] = index, route.first, route.size
    lanes.start[lane], lanes.end[lane], lanes.pace[lane] = route.start, route.end, tables.fleet[route.vehicle_type].pace
    return route


@inline
def longest_route(lanes: Searches, count: int) -> int:
    longest = 0
    for lane in range(count):
        longest = max(longest, lanes.size[lane])
    return longest


@inline
def lanes_over(lanes: Searches, count: int, size: int) -> int:
    """How many of the first `count` lanes hold all that have more stops than `size`."""
    while count and lanes.size[count - 1] <= size:
        count -= 1
    return count


@routine
def walk_lanes_back(tables: Tables, pool: Pool, lanes: Searches, count: int, from_end: bool) -> None:
    """`departure.walk_back` from each route's last stop or its end, from and to `lanes.walks.clock`."""
    never_inline()
    walks, legs = lanes.walks, lanes.walks.home
    opens, deadlines = not from_end, tables.waiting | from_end
    for step in range(1 - from_end, longest_route(lanes, count) + 1):
        count = whole_vectors(lanes_over(lanes, count, step - 1))
        for at in groups(tables, count):
            position, here = lanes.size[at] - (step + 1), walks.here[at]
            stop = where(position < 0, lanes.start[at], pool.stops[lanes.first[at] + larger(position, 0)])
            legs.arc[at], walks.here[at] = arc_place(tables, stop, where(position < -1, tables.nowhere, here)), stop
            walks.clock[at] = arrival_for(tables.nodes[here], walks.clock[at], opens, deadlines)
        drive_plainly(tables, lanes.pace, walks.clock, legs, count)
        for at in groups(tables, count):
            clock = walks.clock[at]
            walks.clock[at] = where((legs.length[at] > 0) & (fabs(clock) < inf), legs.advanced[at], clock)


@routine
def find_beginnings(tables: Tables, pool: Pool, waiting: int) -> None:
    """Write each route's `begin`. Where vehicles do not wait, a second walk finds `last_punctual`."""
    never_inline()
    lanes = local(tables, Searches)
    for top in range(0, waiting, LANES):
        count = min(LANES, whole_vectors(waiting - top))
        for turn in range(2 - tables.waiting):
            for lane in range(count):
                route = load_route(tables, pool, lanes, lane, pool.queue[min(top + lane, waiting - 1)])
                lanes.walks.here[lane] = where(turn == 1, route.end, pool.stops[route.first + route.size - 1])
                lanes.walks.clock[lane] = where(tables.waiting, route.begin, where(turn == 1, inf, -inf))
                lanes.pace[lane] = -lanes.pace[lane]
            walk_lanes_back(tables, pool, lanes, count, turn == 1)
            for lane in range(count):
                route = pool.routes[lanes.index[lane]]
                route.begin = smaller(lanes.walks.clock[lane], where(turn == 1, route.begin, inf))


@inline
def begin_search(tables: Tables, pool: Pool, lanes: Searches, lane: int, index: int) -> None:
    route = load_route(tables, pool, lanes, lane, index)
    terms = terms_of(tables, tables.fleet[route.vehicle_type], route.size, route.start, route.end, route.ceiling)
    opening = tables.depots[route.start].open
    begin = smaller(larger(route.begin, opening), terms.last)
    write(lanes, lane, terms)
    write(lanes, lane, first_cursor(where(gains_by_delay(tables, terms, route.early), begin, opening)))
    write(lanes.best, lane, nothing_yet(opening))


@routine
def probe_lanes(tables: Tables, pool: Pool, lanes: Searches, count: int) -> int:
    """Take each search one probe further, and give a bit for each that goes on."""
    never_inline()
    walks, legs, longest = lanes.walks, lanes.walks.home, longest_route(lanes, count)
    for at in groups(tables, count):
        departure = where(lanes.departure[at] < inf, lanes.departure[at], 0)  # an idle lane walks too
        write(walks, at, leave(lanes.start[at], departure))
        write(lanes, at, first_trend(departure))
    walking = count
    for position in range(longest + 1):
        home = position == longest
        walking = count if home else whole_vectors(lanes_over(lanes, walking, position))
        for at in groups(tables, walking):
            stop = pool.stops[lanes.first[at] + smaller(lanes.size[at] - 1, position)]
            lanes.stop[at] = lanes.end[at] if home else where(lanes.size[at] > position, stop, tables.nowhere)
            legs.arc[at] = arc_place(tables, walks.here[at], lanes.stop[at])
        drive_lanes(tables, lanes.pace, walks.clock, legs, walking, True)
        for at in groups(tables, walking):
            stop, walk, leg = lanes.stop[at], read(walks, at, Walk), read(legs, at, Leg)
            node, binds = tables.nodes[stop], home or tables.hard_windows > 0
            served = serve(tables, walk, where(stop == tables.nowhere, walk.here, stop), node, leg)
            write(lanes, at, trend_at(tables, read(lanes, at, Trend), node, leg.arrival, read(legs, at, Piece), binds))
            if not home:
                write(walks, at, served)

    going = 0
    for at in groups(tables, count):
        terms, cursor, best = read(lanes, at, RouteTerms), read(lanes, at, Cursor), read(lanes.best, at, Measures)
        here = end_probe(
            tables, terms, cursor.departure, read(walks, at, Walk), read(legs, at, Leg), read(lanes, at, Trend)
        )
        best = either(better(tables, terms, here.measures, best), here.measures, best)
        cursor = next_cursor(tables, terms, cursor, here, best)
        write(lanes, at, cursor)
        write(lanes.best, at, best)
        going |= bits(cursor.departure < inf) << first_of(at)
    return going


@inline
def pass_gap(tables: Tables, pool: Pool, lanes: Searches, gap: int, busy: int, size: int) -> int:
    """Move a free lane past those with more stops than `size`, and tell where it is then."""
    while gap + 1 < busy and lanes.size[gap + 1] > size:
        last = gap + 1
        while last + 1 < busy and lanes.size[last + 1] == lanes.size[last]:
            last += 1
        load_route(tables, pool, lanes, gap, lanes.index[last])
        write(lanes, gap, read(lanes, last, RouteTerms))
        write(lanes, gap, read(lanes, last, Cursor))
        write(lanes.best, gap, read(lanes.best, last, Measures))
        gap = last
    return gap


@routine
def search_routes(tables: Tables, pool: Pool, waiting: int) -> None:
    """A lane whose search has ended takes the next route of the queue."""
    never_inline()
    lanes, busy = local(tables, Searches), min(LANES, waiting)
    for lane in range(whole_vectors(busy)):
        begin_search(tables, pool, lanes, lane, pool.queue[min(lane, waiting - 1)])
    taken = busy
    while busy:
        ended = ~probe_lanes(tables, pool, lanes, whole_vectors(busy)) & first_lanes(busy)
        while ended:
            lane = highest_bit(ended)
            ended ^= 1 << lane
            write(pool.routes[lanes.index[lane]], 0, read(lanes.best, lane, Measures))
            size = pool.routes[pool.queue[taken]].size if taken < waiting else 0
            lane = pass_gap(tables, pool, lanes, lane, busy, size)
            if size:
                begin_search(tables, pool, lanes, lane, pool.queue[taken])
                taken += 1
            else:
                lanes.size[lane], busy = 1, lane
