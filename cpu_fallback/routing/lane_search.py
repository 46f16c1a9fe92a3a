"""`ranges.first_worthwhile` and `departure.search_from` for the routes of a pool, `LANES` at a time.

The lanes keep their routes in order of size, and one that is shorter than its neighbours in a vector fills
the time with empty arcs to `Tables.nowhere`.
"""

from math import inf

from cpu_fallback.dialect import LANES, TIME_RULES
from cpu_fallback.dialect.jit import inline, never_inline, routine
from cpu_fallback.dialect.loops import first_of, groups
from cpu_fallback.dialect.pointer import local, record_at
from cpu_fallback.dialect.vector import bits, fabs, highest_bit, larger, like, smaller, where
from cpu_fallback.dimensions.reloads import node_of
from cpu_fallback.dimensions.shifts import shift_at_end
from cpu_fallback.dimensions.windows import window_before
from cpu_fallback.routing.lane_drive import (
    arc_place,
    complete_legs,
    drive_lanes,
    drive_plainly,
    first_lanes,
    whole_vectors,
)
from cpu_fallback.routing.lane_records import Pool, Searches
from cpu_fallback.routing.pooled import end_range, range_of, route_in
from cpu_fallback.routing.probe import (
    better,
    end_probe,
    first_cursor,
    first_trend,
    next_cursor,
    trend_at,
)
from cpu_fallback.routing.ranges import cap_of, clock_to_keep, gains_by_delay, range_begins, terms_of
from cpu_fallback.routing.records import PooledRoute
from cpu_fallback.routing.walk import service_at, times_after, times_at_start
from cpu_fallback.tables.records import Tables


@inline
def load_route(tables: Tables, pool: Pool, lanes: Searches, lane: int, index: int) -> PooledRoute:
    route = pool.routes[index]
    lanes.index[lane], lanes.first[lane], lanes.size[lane] = index, route.first, route.size
    lanes.start[lane], lanes.end[lane], lanes.pace[lane] = route.start, route.end, tables.fleet[route.vehicle_type].pace
    lanes.vehicle_type[lane] = route.vehicle_type
    if TIME_RULES:
        lanes.rested[lane] = route.rested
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
    """`ranges.walk_back` from each route's last stop or its end, from and to `lanes.times.clock`."""
    never_inline()
    clocks, drives = lanes.times.clock, lanes.drives
    opens, deadlines = not from_end, tables.waiting | from_end
    for step in range(1 - from_end, longest_route(lanes, count) + 1):
        count = whole_vectors(lanes_over(lanes, count, step - 1))
        for at in groups(tables, count):
            position, here = lanes.size[at] - (step + 1), lanes.here[at]
            stop = where(position < 0, lanes.start[at], pool.stops[lanes.first[at] + larger(position, 0)])
            arc = arc_place(tables, node_of(tables, stop), where(position < -1, tables.nowhere, node_of(tables, here)))
            clock = window_before(tables, here, record_at(tables.arcs, arc).length, clocks[at], opens, deadlines)
            if TIME_RULES:
                clock = smaller(clock, cap_of(tables.fleet[lanes.vehicle_type[at]], lanes.rested[at]))
            drives.arc[at], lanes.here[at], clocks[at] = arc, stop, clock
        drive_plainly(tables, lanes.pace, clocks, drives, count)
        for at in groups(tables, count):
            clock = clocks[at]
            clocks[at] = where((drives.legs.length[at] > 0) & (fabs(clock) < inf), drives.advanced[at], clock)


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
                vehicle = tables.fleet[route.vehicle_type]
                lanes.here[lane] = where(turn == 1, route.end, pool.stops[route.first + route.size - 1])
                close = shift_at_end(vehicle, like(route.begin, inf))
                lanes.times.clock[lane] = where(turn == 1, close, clock_to_keep(tables, vehicle, route.begin))
                lanes.pace[lane] = -lanes.pace[lane]
            walk_lanes_back(tables, pool, lanes, count, turn == 1)
            for lane in range(count):
                route = pool.routes[lanes.index[lane]]
                route.begin = smaller(lanes.times.clock[lane], where(turn == 1, route.begin, inf))


@inline
def begin_search(tables: Tables, pool: Pool, lanes: Searches, lane: int, index: int) -> None:
    entry = load_route(tables, pool, lanes, lane, index)
    route, best = route_in(tables, entry, pool.stops + entry.first), entry.measures.timetable
    terms, first = terms_of(tables, route, entry.ceiling, range_of(entry)), range_begins(tables, route, range_of(entry))
    gains = gains_by_delay(tables, route.vehicle, best.early, entry.ceiling)
    lanes.terms[lane], lanes.best[lane] = terms, best
    lanes.cursors[lane] = first_cursor(where(gains, smaller(larger(entry.begin, first), terms.last), first))


@inline
def step_probes(tables: Tables, lanes: Searches, count: int, home: bool) -> None:
    """Take each probe to its `stop`, along `drives.arc`."""
    drives = lanes.drives
    drive_lanes(tables, lanes.pace, lanes.times.clock, drives, count, True)
    if TIME_RULES:
        complete_legs(tables, lanes.vehicle_type, lanes.times, drives, count)
    for at in groups(tables, count):
        stop, leg, vehicle = lanes.stop[at], drives.legs[at], tables.fleet[lanes.vehicle_type[at]]
        service, is_idle = service_at(tables, vehicle, stop, leg), stop == tables.nowhere
        times = times_after(tables, lanes.times[at], leg, service)
        trend = trend_at(tables, vehicle, lanes.trends[at], leg, drives.pieces[at], service, home)
        if TIME_RULES and not home:  # even an empty arc may meet a break
            times, trend = where(is_idle, lanes.times[at], times), where(is_idle, lanes.trends[at], trend)
        lanes.trends[at] = trend
        if not home:
            lanes.times[at], lanes.here[at] = times, where(is_idle, lanes.here[at], stop)


@routine
def probe_lanes(tables: Tables, pool: Pool, lanes: Searches, count: int) -> int:
    """Take each search one probe further, and give a bit for each that goes on."""
    never_inline()
    longest = longest_route(lanes, count)
    for at in groups(tables, count):
        departure = where(lanes.cursors.departure[at] < inf, lanes.cursors.departure[at], 0)  # an idle lane walks too
        lanes.times[at] = times_at_start(tables, tables.fleet[lanes.vehicle_type[at]], departure)
        lanes.trends[at], lanes.here[at] = first_trend(departure), lanes.start[at]
    walking = count
    for position in range(longest + 1):
        home = position == longest
        walking = count if home else whole_vectors(lanes_over(lanes, walking, position))
        for at in groups(tables, walking):
            stop = pool.stops[lanes.first[at] + smaller(lanes.size[at] - 1, position)]
            lanes.stop[at] = lanes.end[at] if home else where(lanes.size[at] > position, stop, tables.nowhere)
            lanes.drives.arc[at] = arc_place(tables, node_of(tables, lanes.here[at]), node_of(tables, lanes.stop[at]))
        step_probes(tables, lanes, walking, home)

    going = 0
    for at in groups(tables, count):
        terms, cursor, best = lanes.terms[at], lanes.cursors[at], lanes.best[at]
        here = end_probe(tables, terms, cursor.departure, lanes.times[at], lanes.drives.legs[at], lanes.trends[at])
        best = where(better(tables, terms, here.timetable, best), here.timetable, best)
        cursor = next_cursor(tables, terms, cursor, here, best)
        lanes.cursors[at], lanes.best[at] = cursor, best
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
        lanes.terms[gap], lanes.cursors[gap], lanes.best[gap] = lanes.terms[last], lanes.cursors[last], lanes.best[last]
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
            entry = pool.routes[lanes.index[lane]]
            end_range(tables, entry, route_in(tables, entry, pool.stops + entry.first), lanes.best[lane])
            size = pool.routes[pool.queue[taken]].size if taken < waiting else 0
            lane = pass_gap(tables, pool, lanes, lane, busy, size)
            if size:
                begin_search(tables, pool, lanes, lane, pool.queue[taken])
                taken += 1
            else:
                lanes.size[lane], busy = 1, lane
