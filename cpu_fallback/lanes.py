"""The `capacity`, `feasible` and `marked` splits, for many chromosomes side by side.

One chromosome is a single chain of dependent steps, so speed comes from walking `LANES` of them at
once. Each round takes every lane one gene further in vector code. Lanes whose route has ended are
then served one by one: they add the route to their plan, and open the next route or the next row.
A round is a series of short loops with one table look-up each, because the processor overlaps the
turns of a short loop but not those of a long one.

The results have the same bits as those of `population.score_rows`. A GPU runs its threads in lanes
by itself, so the twin of both is `population.cu`.
"""

from typing import NamedTuple

from cpu_fallback.chromosome import is_chromosome
from cpu_fallback.departure import fits
from cpu_fallback.dialect import Int, Real, Ref
from cpu_fallback.dialect.jit import inline, never_inline, routine
from cpu_fallback.dialect.pointer import given, group, local, prefetch
from cpu_fallback.dialect.vector import WIDTH, bits, larger, lowest_bit, smaller, where
from cpu_fallback.layout import ANY, FEASIBLE, HOME, LANES, MARKED
from cpu_fallback.memo import forget, recall
from cpu_fallback.plan import add_route, begin_plan, choose_type, end_depot, nearest_end, start_depot, write_scores
from cpu_fallback.route import Leg, Route, Walk, arc_index, broken, drive, finish, leave, measure, overloaded, serve
from cpu_fallback.traffic import Place, arrival, clock_at, place_of_clock, place_of_position, position_at

CACHED_NODES = 200
"""With more nodes the arcs outgrow a core's own cache, and are fetched a round ahead."""


class Cover(NamedTuple):
    """The fields of a `Road`."""

    lap: Real
    per_lap: Real


@inline
def cover_of(t: Ref, road: Int) -> Cover:
    """Among a few classes, choosing is quicker than gathering."""
    if t.road_count > 3:
        return Cover(t.roads[road].lap, t.roads[road].per_lap)
    first, middle, last = t.roads[0], t.roads[t.road_count >> 1], t.roads[t.road_count - 1]
    lap = where(road == 0, first.lap, where(road == 1, middle.lap, last.lap))
    return Cover(lap, where(road == 0, first.per_lap, where(road == 1, middle.per_lap, last.per_lap)))


@inline
def read_walk(walks: Ref, at: Int) -> Walk:
    return Walk(
        walks.here[at], walks.clock[at], walks.load[at], walks.distance[at], walks.travel[at], walks.early[at],
        walks.late[at],
    )  # fmt: skip


@inline
def write_walk(walks: Ref, at: Int, walk: Walk) -> None:
    walks.here[at], walks.clock[at], walks.load[at], walks.distance[at] = walk[0], walk[1], walk[2], walk[3]
    walks.travel[at], walks.early[at], walks.late[at] = walk[4], walk[5], walk[6]


@inline
def lane_ends(t: Ref, lanes: Ref, at: Int, last: Int) -> Int:
    end = lanes.end[at]
    return where(end == ANY, t.nearest[last].end, end) if t.any_end else end


@inline
def read_leg(legs: Ref, at: Int) -> Leg:
    return Leg(legs.length[at], legs.arrival[at])


@inline
def read_place(legs: Ref, at: Int) -> Place:
    return Place(legs.laps[at], legs.rest[at], legs.entry[at])


@inline
def drive_in_traffic(t: Ref, lanes: Ref, walks: Ref, legs: Ref, count: int, gridded: bool) -> None:
    """The steps of `traffic.arrive`."""
    for first in range(0, count, WIDTH):
        at = group(first)
        legs.laps[at], legs.rest[at], legs.entry[at] = place_of_clock(t, legs.road[at], walks.clock[at], gridded)
    for first in range(0, count, WIDTH):
        at = group(first)
        legs.rest[at] = position_at(t, read_place(legs, at), gridded) + legs.length[at] * lanes.pace[at]
    for first in range(0, count, WIDTH):
        at = group(first)
        place = place_of_position(t, legs.road[at], cover_of(t, legs.road[at]), legs.laps[at], legs.rest[at], gridded)
        legs.laps[at], legs.rest[at], legs.entry[at] = place
    for first in range(0, count, WIDTH):
        at = group(first)
        legs.arrival[at] = arrival(walks.clock[at], legs.length[at], clock_at(t, read_place(legs, at), gridded))


@routine
def drive_lanes(t: Ref, lanes: Ref, walks: Ref, legs: Ref, count: int) -> None:
    """`route.drive` along each lane's `legs.arc`."""
    never_inline()
    for first in range(0, count, WIDTH):
        at = group(first)
        arc = t.arcs[legs.arc[at]]
        legs.length[at], legs.road[at] = arc.length, arc.road
    if t.gridded:
        drive_in_traffic(t, lanes, walks, legs, count, True)
    elif t.intervals:
        drive_in_traffic(t, lanes, walks, legs, count, False)
    else:
        for first in range(0, count, WIDTH):
            at = group(first)
            legs.arrival[at] = walks.clock[at] + legs.length[at] * lanes.pace[at]


@routine
def fetch_genes(genes: Ref, lanes: Ref, count: int) -> None:
    """Past its row's end a lane reads the last gene again, and in place of padding a depot.

    The positions pass through memory between two loops, from where a gather takes them sooner than from a vector.
    """
    never_inline()
    for first in range(0, count, WIDTH):
        at = group(first)
        cursor = lanes.cursor[at]
        lanes.gene[at] = lanes.following[at]
        lanes.following[at], lanes.cursor[at] = smaller(cursor + 1, lanes.limit[at] - 1), cursor + 1
    for first in range(0, count, WIDTH):
        lanes.following[group(first)] = larger(genes[lanes.following[group(first)]], 0)


@routine
def serve_lanes(t: Ref, lanes: Ref, old: Ref, new: Ref, legs: Ref, count: int) -> None:
    never_inline()
    for first in range(0, count, WIDTH):
        at = group(first)
        if t.nowhere > CACHED_NODES:
            prefetch(t.arcs[arc_index(t, lanes.gene[at], lanes.following[at])])
        write_walk(new, at, serve(t, read_walk(old, at), lanes.gene[at], t.nodes[lanes.gene[at]], read_leg(legs, at)))


@routine
def step_by_load(t: Ref, lanes: Ref, old: Ref, new: Ref, count: int, marked: bool) -> int:
    """Step the lanes, and tell which ended their route. Those drive home instead."""
    never_inline()
    mask = 0
    for first in range(0, count, WIDTH):
        at = group(first)
        gene, here = lanes.gene[at], old.here[at]
        if marked:
            ended = gene < t.depot_count
        else:
            ended = overloaded(t, old.load[at] + t.nodes[gene].demand, lanes.capacity[at]) & (here >= t.depot_count)
        ended = ended | (lanes.cursor[at] > lanes.limit[at])
        old.home.arc[at] = arc_index(t, here, where(ended, lane_ends(t, lanes, at, here), gene))
        mask |= bits(ended) << first
    drive_lanes(t, lanes, old, old.home, count)
    serve_lanes(t, lanes, old, new, old.home, count)
    return mask


@routine
def step_by_fit(t: Ref, lanes: Ref, old: Ref, new: Ref, count: int) -> int:
    """Step the lanes, and tell where the longer route does not fit if it leaves at once."""
    never_inline()
    for first in range(0, count, WIDTH):
        at = group(first)
        gene = lanes.gene[at]
        lanes.onward.arc[at] = arc_index(t, old.here[at], gene)
        new.home.arc[at] = arc_index(t, gene, lane_ends(t, lanes, at, gene))
    drive_lanes(t, lanes, old, lanes.onward, count)
    serve_lanes(t, lanes, old, new, lanes.onward, count)
    drive_lanes(t, lanes, new, new.home, count)
    mask = 0
    for first in range(0, count, WIDTH):
        at = group(first)
        close = t.nodes[lane_ends(t, lanes, at, new.here[at])].deadline if t.any_end else lanes.close[at]
        home, departure = read_leg(new.home, at), lanes.departure[at]
        measures = measure(read_walk(new, at), home, departure, close, lanes.capacity[at], lanes.max_duration[at])
        ended = (broken(t, measures) & (old.here[at] >= t.depot_count)) | (lanes.cursor[at] > lanes.limit[at])
        mask |= bits(ended) << first
    return mask


@inline
def step_lanes(t: Ref, split: int, lanes: Ref, old: Ref, new: Ref, count: int) -> int:
    """Take each lane to `lanes.gene`, and give a bit for each whose route ends before that."""
    if split == FEASIBLE:
        return step_by_fit(t, lanes, old, new, count)
    return step_by_load(t, lanes, old, new, count, split == MARKED)


@inline
def park_lanes(lanes: Ref, walks: Ref, count: int) -> None:
    """An idle lane repeats the first gene, which keeps its reads in bounds."""
    for lane in range(count):
        lanes.cursor[lane], lanes.limit[lane], lanes.following[lane], lanes.end[lane], lanes.pace[lane] = 0, 1, 0, 0, 1
        lanes.capacity[lane] = lanes.departure[lane] = lanes.max_duration[lane] = lanes.close[lane] = 0
        write_walk(walks, lane, leave(0, lanes.departure[lane]))


@inline
def board(t: Ref, split: int, lanes: Ref, lane: int, walks: Ref, kind: int, customer: int) -> None:
    """Put a vehicle in a lane, at the depot from which it serves this customer first."""
    vehicle = t.fleet[kind]
    start = start_depot(t, vehicle, customer)
    end, departure = start if vehicle.end == HOME else vehicle.end, t.depots[start].open
    lanes.vehicle_type[lane], lanes.start[lane], lanes.end[lane] = kind, start, end
    lanes.pace[lane], lanes.capacity[lane] = vehicle.pace, vehicle.capacity
    if split == FEASIBLE:
        lanes.departure[lane], lanes.max_duration[lane] = departure, vehicle.max_duration
        lanes.close[lane] = t.nodes[max(end, 0)].deadline
    write_walk(walks, lane, leave(start, departure))


@inline
def open_route(t: Ref, job: Ref, lanes: Ref, lane: int, used: Ref, walks: Ref, position: int) -> None:
    customer = job.genes[position]
    kind = job.types[position] if given(job.types) else choose_type(t, used, customer)
    board(t, job.split, lanes, lane, walks, kind, customer)
    lanes.first[lane], lanes.cursor[lane], lanes.following[lane] = position, position, customer


@inline
def end_route(t: Ref, job: Ref, lanes: Ref, lane: int, used: Ref, old: Ref, new: Ref, memo: Ref) -> bool:
    """Add the route that a lane held before its last step, unless a later departure makes that step fit."""
    first, position, kind, start = (
        lanes.first[lane],
        lanes.cursor[lane] - 1,
        lanes.vehicle_type[lane],
        lanes.start[lane],
    )
    vehicle, stops, by_fit = t.fleet[kind], job.genes + first, job.split == FEASIBLE
    if by_fit and t.delay_can_fit and position < lanes.limit[lane]:
        longer = Route(stops, position + 1 - first, vehicle, start, nearest_end(t, vehicle, start, new.here[lane]))
        if fits(t, longer, read_walk(new, lane), read_leg(new.home, lane)):
            return False

    walk, home, end = read_walk(old, lane), read_leg(old.home, lane), lanes.end[lane]
    if end == ANY:
        end = end_depot(t, used, vehicle, start, walk.here)
        if end != t.nearest[walk.here].end:
            home = drive(t, walk, end, vehicle.pace)
    route = Route(stops, position - first, vehicle, start, end)
    measures = (
        recall(t, memo, route, kind, walk, home)
        if t.best_departure
        else finish(t, route, walk, home, t.depots[start].open)
    )
    add_route(t, lanes.totals[lane], used, kind, end, measures)
    return True


@inline
def next_customer(t: Ref, genes: Ref, position: int, limit: int) -> int:
    while position < limit and genes[position] < t.depot_count:
        position += 1
    return position


def score_lanes(t: Ref, job: Ref) -> None:
    lanes, old, new = local(t, "Lanes"), local(t, "Walks"), local(t, "Walks")
    memo = local(t, "Memo")
    forget(t, memo)
    counters = t.type_count + t.depot_count
    count = min(LANES, (job.rows + WIDTH - 1) // WIDTH * WIDTH)
    park_lanes(lanes, new, count)

    row, busy = 0, 0
    ended = -1 if job.rows >= LANES else (1 << job.rows) - 1  # a bit for each lane
    while True:
        while ended:
            lane = lowest_bit(ended)
            ended &= ended - 1
            used, position = job.ints + lane * counters, lanes.limit[lane]
            if busy >> lane & 1:
                if not end_route(t, job, lanes, lane, used, old, new, memo):
                    continue
                position = next_customer(t, job.genes, lanes.cursor[lane] - 1, lanes.limit[lane])
                if position == lanes.limit[lane]:
                    write_scores(t, lanes.totals[lane], job, job.first + lanes.row[lane], job.stride)
            if position == lanes.limit[lane]:
                if row == job.rows:
                    busy &= ~(1 << lane)
                    continue
                if not is_chromosome(t, job, row, job.ints + LANES * counters):
                    job.flaw[0] = row
                    return
                begin_plan(t, lanes.totals[lane], used)
                lanes.row[lane], lanes.limit[lane] = row, (row + 1) * job.width
                position = next_customer(t, job.genes, row * job.width, lanes.limit[lane])
                row, busy = row + 1, busy | 1 << lane
            open_route(t, job, lanes, lane, used, new, position)
        if not busy:
            return

        old, new = new, old
        fetch_genes(job.genes, lanes, count)
        ended = busy & step_lanes(t, job.split, lanes, old, new, count)
