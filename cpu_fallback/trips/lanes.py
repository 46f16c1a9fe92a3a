"""`feasible` for the bundles of many rows, side by side. A GPU runs its threads in lanes by itself.

The lanes walk a bundle's genes as they do any others, and judge the route at its last. A bundle that may need a reload,
or that waits for a release, is left to `try_bundle`. A row's genes fill the second half of its `stops`. Its routes move
to the front as they close, which leaves room for the reloads of the open one.
"""

from math import inf

from cpu_fallback.dialect import PerLane, Pointer, Real, Record
from cpu_fallback.dialect.jit import inline, never_inline, routine
from cpu_fallback.dialect.loops import first_of, groups, lanes_in
from cpu_fallback.dialect.pointer import given, local
from cpu_fallback.dialect.vector import bits, larger
from cpu_fallback.dimensions.loads import load_bound
from cpu_fallback.dimensions.releases import first_release
from cpu_fallback.dimensions.reloads import may_reload
from cpu_fallback.routing.fit import leeway_of
from cpu_fallback.routing.lane_drive import first_lanes, whole_vectors
from cpu_fallback.routing.lane_records import LaneWalks, Pool
from cpu_fallback.routing.pool import AT_ONCE, settle_pool
from cpu_fallback.routing.walk import (
    Route,
    drive,
    earliest_departure,
    leave,
    leaves_too_soon,
)
from cpu_fallback.splits.lane_fit import needs_second_look, still_refused
from cpu_fallback.splits.lanes import (
    Lanes,
    fetch_genes,
    lane_route,
    park_lanes,
    start_vehicle,
    step_by_fit,
)
from cpu_fallback.splits.records import ScoreJob
from cpu_fallback.splits.routes import write_trips
from cpu_fallback.splits.rows import add_route
from cpu_fallback.tables.records import Tables
from cpu_fallback.trips.bundles import Bundles, bundle_row
from cpu_fallback.trips.growing import Growing
from cpu_fallback.trips.routes import next_opening, try_bundle


class Bundling(Record):
    """What each lane knows of its bundles. Places are indices into the job's `stops`, as those of `Lanes` are here."""

    loaded: PerLane[Real]  # that of `Growing`, or -inf if no bundle can join the route
    trip: PerLane[int]  # likewise
    base: PerLane[int]  # where the row's genes begin
    front: PerLane[int]  # where its open route will go
    opened: PerLane[int]  # where that route's first bundle ends
    head: PerLane[int]  # where the last bundle begins that was looked at alone
    until: PerLane[int]  # and where it ends


@inline
def room_of(tables: Tables, job: ScoreJob, lane: int) -> Pointer[int]:
    return job.ints + (lane * job.int_count + tables.type_count + tables.depot_count + job.width)


@inline
def bundles_of(tables: Tables, job: ScoreJob, lanes: Lanes, own: Bundling, lane: int) -> Bundles:
    room = room_of(tables, job, lane)
    return Bundles(room, room + job.width, room + 2 * job.width, lanes.limit[lane] - own.base[lane])


@inline
def lay_out(tables: Tables, job: ScoreJob, lanes: Lanes, own: Bundling, lane: int) -> None:
    """Bundle a lane's row. Where it has no genes, the lane reads a depot in their place."""
    top, used = lanes.row[lane] * job.width, job.ints + lane * job.int_count
    row = bundle_row(
        tables, job, job.genes + top, job.types + top, used, room_of(tables, job, lane), lanes.totals[lane], top
    )
    base = 2 * top + job.width
    job.stops[base - 1] = 0
    for k in range(row.size):
        job.stops[base + k] = row.genes[k]
    own.base[lane], own.head[lane], own.front[lane] = base, base, 2 * top
    lanes.served[lane], lanes.limit[lane], lanes.cursor[lane] = top, base + row.size, base


@inline
def open_route(tables: Tables, job: ScoreJob, lanes: Lanes, own: Bundling, lane: int, walks: LaneWalks) -> bool:
    """Open a route at the first bundle from `head` on that is not left out. Tells whether there is one."""
    row, base, used = bundles_of(tables, job, lanes, own, lane), own.base[lane], job.ints + lane * job.int_count
    first = next_opening(tables, job, row, own.head[lane] - base, used, lanes.totals[lane], lanes.row[lane] * job.width)
    if first == row.size:
        return False
    gene, end = row.genes[first], base + row.ends[first]
    start_vehicle(tables, lanes, lane, walks, row.types[first], gene, True)
    lanes.first[lane], lanes.cursor[lane], lanes.following[lane] = base + first, base + first, gene
    own.opened[lane], own.until[lane], own.trip[lane], own.loaded[lane] = end, end, 0, inf
    if tables.has_releases:
        route = lane_route(tables, lanes, lane, job.stops, end, gene)
        departure = earliest_departure(tables, route)
        walks.walks[lane], lanes.leeways[lane] = (
            leave(tables, route.vehicle, route.start, departure),
            leeway_of(tables, route),
        )
        loaded = larger(departure, first_release(tables, route.stops, route.size))
        own.loaded[lane] = -inf if leaves_too_soon(tables, route, departure) else loaded
    return True


@inline
def at_front(tables: Tables, job: ScoreJob, lanes: Lanes, own: Bundling, lane: int, last: int) -> Route:
    """A copy of the lane's route up to `head`, at its `front`."""
    route, stops = lane_route(tables, lanes, lane, job.stops, own.head[lane], last), job.stops + own.front[lane]
    for k in range(route.size):
        stops[k] = route.stops[k]
    return Route(stops, route.size, route.vehicle, route.start, route.end)


@inline
def close_route(
    tables: Tables, job: ScoreJob, lanes: Lanes, own: Bundling, lane: int, walks: LaneWalks, pool: Pool
) -> None:
    walk, is_tested = walks.walks[lane], own.head[lane] > own.opened[lane]
    route = at_front(tables, job, lanes, own, lane, walk.here)
    add_route(
        tables, lanes.totals[lane], job.ints + lane * job.int_count, pool, route, walk, walks.home.legs[lane], is_tested
    )
    if given(job.order):
        write_trips(tables, job, lanes.served[lane], route)
    lanes.served[lane] += walk.size
    own.front[lane] += route.size


@routine
def watch_lanes(tables: Tables, lanes: Lanes, own: Bundling, count: int) -> tuple[int, int]:
    """The lanes whose gene begins a bundle that is more than a plain stop, and those that are not to be judged yet."""
    never_inline()
    notable, midway = 0, 0
    for at in groups(tables, count):
        ties, cursor, loaded = tables.ties[lanes.gene[at]], lanes.cursor[at], own.loaded[at]
        is_notable = (ties.delivery > 0) | (ties.release > loaded) | (loaded == -inf)
        notable |= bits(is_notable & (cursor > own.until[at]) & (cursor <= lanes.limit[at])) << first_of(at)
        midway |= bits((cursor < own.until[at]) | (cursor <= own.opened[at])) << first_of(at)
    return notable, midway


@inline
def copy_walk(target: LaneWalks, source: LaneWalks, lane: int) -> None:
    target.walks[lane], target.home.legs[lane] = source.walks[lane], source.home.legs[lane]


@inline
def begin_bundle(tables: Tables, job: ScoreJob, lanes: Lanes, own: Bundling, lane: int) -> bool:
    """Note the bundle that a lane's gene begins, and tell whether its trip's times stay as they are."""
    head, base, loaded = lanes.cursor[lane] - 1, own.base[lane], own.loaded[lane]
    own.head[lane], own.until[lane] = head, base + bundles_of(tables, job, lanes, own, lane).ends[head - base]
    return bool(loaded > -inf and first_release(tables, job.stops + head, own.until[lane] - head) <= loaded)


@routine
def takes_alone(
    tables: Tables, job: ScoreJob, lanes: Lanes, own: Bundling, lane: int, old: LaneWalks, new: LaneWalks
) -> bool:
    """Whether a lane's `old` route takes the bundle at `head`. If so, the lane goes on after that."""
    never_inline()
    row, head, walk = bundles_of(tables, job, lanes, own, lane), own.head[lane] - own.base[lane], old.walks[lane]
    grown = Growing(
        at_front(tables, job, lanes, own, lane, walk.here), walk, lanes.leeways[lane], own.trip[lane], own.loaded[lane]
    )
    joins, longer = try_bundle(tables, job, row, head, grown)
    route, end = longer.route if joins else grown.route, own.base[lane] + (row.ends[head] if joins else head)
    for k in range(route.size - 1, -1, -1):
        job.stops[end - route.size + k] = route.stops[k]
    lanes.first[lane], lanes.cursor[lane], own.until[lane] = end - route.size, end, end
    if joins:
        new.walks[lane], new.home.legs[lane] = longer.walk, drive(tables, route.vehicle, longer.walk, route.end)
        lanes.leeways[lane], own.trip[lane], own.loaded[lane] = longer.leeway, longer.trip, longer.loaded
        lanes.following[lane] = job.stops[min(end, lanes.limit[lane] - 1)]
    return joins


@inline
def step_bundles(
    tables: Tables,
    job: ScoreJob,
    lanes: Lanes,
    own: Bundling,
    old: LaneWalks,
    new: LaneWalks,
    saved: LaneWalks,
    pool: Pool,
    busy: int,
    count: int,
) -> int:
    """Take each lane a gene further, and tell whose route ends at its `head`. Their `old` walks are that route's."""
    fetch_genes(tables, job.stops, lanes, count)
    refused, (notable, midway), alone = (
        step_by_fit(tables, lanes, old, new, count),
        watch_lanes(tables, lanes, own, count),
        0,
    )
    for lane in lanes_in(busy & notable):
        copy_walk(saved, old, lane)
        alone |= int(not begin_bundle(tables, job, lanes, own, lane)) << lane
    refused &= busy & ~(notable | midway)
    for lane in lanes_in(refused):
        if lanes.cursor[lane] == own.until[lane]:
            copy_walk(old, saved, lane)
        else:
            own.head[lane] = lanes.cursor[lane] - 1
        vehicle, walk = tables.fleet[lanes.vehicle_type[lane]], new.walks[lane]
        is_heavy = (load_bound(tables, vehicle, walk.load) > tables.load_tolerance) & (
            lanes.cursor[lane] <= lanes.limit[lane]
        )
        alone |= int(is_heavy & may_reload(tables, vehicle, walk.reloads)) << lane
    refused &= ~alone
    if needs_second_look(tables):
        refused = still_refused(tables, lanes, new, job.stops, refused, pool, False)
    for lane in lanes_in(alone):
        refused |= int(not takes_alone(tables, job, lanes, own, lane, old, new)) << lane
    return refused


@inline
def cut_rows(tables: Tables, job: ScoreJob, lanes: Lanes, rows: int, pool: Pool) -> None:
    old, new, saved = local(tables, LaneWalks), local(tables, LaneWalks), local(tables, LaneWalks)
    own, count, begun = local(tables, Bundling), whole_vectors(rows), False
    park_lanes(tables, lanes, new, count)
    for lane in range(count):
        own.loaded[lane] = own.opened[lane] = own.until[lane] = 0
    for lane in range(rows):
        lay_out(tables, job, lanes, own, lane)
    ended = busy = first_lanes(rows)
    while True:
        for lane in lanes_in(ended):
            if begun:
                close_route(tables, job, lanes, own, lane, old, pool)
            if not open_route(tables, job, lanes, own, lane, new):
                busy ^= 1 << lane
        if tables.best_departure:
            settle_pool(tables, pool, AT_ONCE if busy else 1)
        if not busy:
            return
        old, new, begun = new, old, True
        ended = step_bundles(tables, job, lanes, own, old, new, saved, pool, busy, count)
