"""The vehicles of many chromosomes, side by side. A GPU runs its threads in lanes by itself.

Each round takes every lane one gene further in vector code, from its `old` walk to its `new` one. Lanes for which
something has happened are then served one by one.
"""

from cpu_fallback.chromosome import is_chromosome
from cpu_fallback.dialect import Int, Ref
from cpu_fallback.dialect.jit import inline, never_inline, routine
from cpu_fallback.dialect.loops import first_of, groups
from cpu_fallback.dialect.pointer import prefetch
from cpu_fallback.dialect.tuples import read, write
from cpu_fallback.dialect.vector import bits, larger, like, smaller, where
from cpu_fallback.fit import first_leeway
from cpu_fallback.lane_drive import arc_place, drive_plainly
from cpu_fallback.layout import ANY, FEASIBLE, HOME, MARKED
from cpu_fallback.plan import start_depot
from cpu_fallback.route import Leg, Route, Walk, arc_index, broken, leave, measure, overloaded, serve

CACHED_NODES = 200
"""With more nodes the arcs outgrow a core's own cache, and are fetched a round ahead."""


@inline
def are_chromosomes(t: Ref, job: Ref, top: int, rows: int) -> bool:
    """Check the rows that the lanes are about to take, with `job.ints` as scratch."""
    for row in range(top, top + rows):
        if not is_chromosome(t, job, row, job.ints):
            job.flaw[0] = row
            return False
    return True


@inline
def lane_ends(t: Ref, lanes: Ref, at: Int, last: Int) -> Int:
    end = lanes.end[at]
    return where(end == ANY, t.nearest[last].end, end) if t.any_end else end


@inline
def lane_route(t: Ref, lanes: Ref, lane: int, stops: Ref, cursor: int, last: int) -> Route:
    """The `stops` from the lane's `first` up to `cursor`, with the nearest end."""
    first, vehicle = lanes.first[lane], t.fleet[lanes.vehicle_type[lane]]
    return Route(stops + first, cursor - first, vehicle, lanes.start[lane], lane_ends(t, lanes, lane, last))


@routine
def fetch_genes(t: Ref, genes: Ref, lanes: Ref, count: int) -> None:
    """Past its limit a lane reads the last gene again, and in place of padding a depot.

    The positions pass through memory between two loops, from where a gather takes them sooner than from a vector.
    """
    never_inline()
    for at in groups(t, count):
        cursor = lanes.cursor[at]
        lanes.gene[at] = lanes.following[at]
        lanes.following[at], lanes.cursor[at] = smaller(cursor + 1, lanes.limit[at] - 1), cursor + 1
    for at in groups(t, count):
        lanes.following[at] = larger(genes[lanes.following[at]], 0)


@routine
def serve_lanes(t: Ref, lanes: Ref, old: Ref, new: Ref, legs: Ref, count: int) -> None:
    never_inline()
    for at in groups(t, count):
        gene = lanes.gene[at]
        if t.nowhere > CACHED_NODES:
            prefetch(t.arcs[arc_index(t, gene, lanes.following[at])])
        write(new, at, serve(t, read(old, at, Walk), gene, t.nodes[gene], read(legs, at, Leg)))


@routine
def step_by_load(t: Ref, lanes: Ref, old: Ref, new: Ref, count: int, marked: bool) -> int:
    """Step the lanes, and tell which ended their route. Those drive home instead."""
    never_inline()
    mask = 0
    for at in groups(t, count):
        gene, here = lanes.gene[at], old.here[at]
        if marked:
            ended = gene < t.depot_count
        else:
            ended = overloaded(t, old.load[at] + t.nodes[gene].demand, lanes.capacity[at]) & (here >= t.depot_count)
        ended = ended | (lanes.cursor[at] > lanes.limit[at])
        old.home.arc[at] = arc_place(t, here, where(ended, lane_ends(t, lanes, at, here), gene))
        mask |= bits(ended) << first_of(at)
    drive_plainly(t, lanes.pace, old.clock, old.home, count)
    serve_lanes(t, lanes, old, new, old.home, count)
    return mask


@routine
def step_by_fit(t: Ref, lanes: Ref, old: Ref, new: Ref, count: int) -> int:
    """Step the lanes, and tell where the longer route is past its limit, or broken when it leaves at `harmless`."""
    never_inline()
    for at in groups(t, count):
        gene = lanes.gene[at]
        lanes.onward.arc[at] = arc_place(t, old.here[at], gene)
        new.home.arc[at] = arc_place(t, gene, lane_ends(t, lanes, at, gene))
    drive_plainly(t, lanes.pace, old.clock, lanes.onward, count)
    serve_lanes(t, lanes, old, new, lanes.onward, count)
    drive_plainly(t, lanes.pace, new.clock, new.home, count)
    mask = 0
    for at in groups(t, count):
        close = t.nodes[lane_ends(t, lanes, at, new.here[at])].deadline if t.any_end else lanes.close[at]
        walk, home = read(new, at, Walk), read(new.home, at, Leg)
        measures = measure(walk, home, lanes.harmless[at], close, lanes.capacity[at], lanes.max_duration[at])
        ended = (broken(t, measures) & (old.here[at] >= t.depot_count)) | (lanes.cursor[at] > lanes.limit[at])
        mask |= bits(ended) << first_of(at)
    return mask


@inline
def step_lanes(t: Ref, split: int, lanes: Ref, old: Ref, new: Ref, count: int) -> int:
    """Take each lane to `lanes.gene`, and give a bit for each whose route ends before that."""
    if split == FEASIBLE:
        return step_by_fit(t, lanes, old, new, count)
    return step_by_load(t, lanes, old, new, count, split >= MARKED)


@inline
def park_lanes(t: Ref, lanes: Ref, walks: Ref, count: int) -> None:
    """An idle lane repeats the first gene, which keeps its reads in bounds."""
    for lane in range(count):
        lanes.cursor[lane] = lanes.gene[lane] = lanes.following[lane] = lanes.end[lane] = 0
        lanes.capacity[lane] = lanes.harmless[lane] = lanes.max_duration[lane] = lanes.close[lane] = 0
        lanes.limit[lane] = lanes.pace[lane] = 1
        write(walks, lane, leave(0, like(t.tie, 0)))


@inline
def board(t: Ref, lanes: Ref, lane: int, walks: Ref, kind: int, customer: int, by_fit: bool) -> None:
    """Put a vehicle in a lane, at the depot from which it serves this customer first."""
    vehicle = t.fleet[kind]
    start = start_depot(t, vehicle, customer)
    end = start if vehicle.end == HOME else vehicle.end
    lanes.vehicle_type[lane], lanes.start[lane], lanes.end[lane] = kind, start, end
    lanes.pace[lane], lanes.capacity[lane] = vehicle.pace, vehicle.capacity
    if by_fit:
        lanes.max_duration[lane], lanes.close[lane] = vehicle.max_duration, t.nodes[max(end, 0)].deadline
        write(lanes, lane, first_leeway(t, vehicle, start, customer))
    write(walks, lane, leave(start, t.depots[start].open))
