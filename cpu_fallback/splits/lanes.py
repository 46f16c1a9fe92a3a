"""The vehicles of many chromosomes, side by side. A GPU runs its threads in lanes by itself.

Each round takes every lane one gene further in vector code, from its `old` walk to its `new` one. Lanes for which
something has happened are then served one by one.
"""

from cpu_fallback.dialect import Int, PerLane, Pointer, Real, Record
from cpu_fallback.dialect.jit import inline, never_inline, routine
from cpu_fallback.dialect.loops import first_of, groups
from cpu_fallback.dialect.pointer import prefetch
from cpu_fallback.dialect.tuples import read, write
from cpu_fallback.dialect.vector import bits, larger, like, smaller, where
from cpu_fallback.plans.plan import start_depot
from cpu_fallback.routing.fit import first_leeway
from cpu_fallback.routing.lane_drive import arc_place, drive_plainly
from cpu_fallback.routing.lane_records import Legs, Walks
from cpu_fallback.routing.records import ANY, HOME, Tables, Totals
from cpu_fallback.routing.route import Leg, Route, Walk, arc_index, broken, leave, measure, overloaded, serve
from cpu_fallback.splits.chromosome import is_chromosome
from cpu_fallback.splits.records import FEASIBLE, MARKED, ScoreJob

CACHED_NODES = 200
"""With more nodes the arcs outgrow a core's own cache, and are fetched a round ahead."""


class Lanes(Record):
    """Each lane's row and its open route. Places in a row are indices into all genes of the job."""

    # Its vehicle.
    pace: PerLane[Real]
    capacity: PerLane[Real]

    # Its `Leeway`.
    harmless: PerLane[Real]
    latest: PerLane[Real]

    max_duration: PerLane[Real]
    close: PerLane[Real]  # of its end depot
    alone: PerLane[Real]  # `optimal`: the fitness of its customers in routes of their own
    row: PerLane[int]
    cursor: PerLane[int]  # the place after `gene`
    first: PerLane[int]  # where the route begins
    limit: PerLane[int]  # where it must end
    gene: PerLane[int]  # the one that it drives to in this round
    following: PerLane[int]  # and in the next
    vehicle_type: PerLane[int]
    start: PerLane[int]
    end: PerLane[int]  # a depot or ANY
    served: PerLane[int]  # where the next route goes in `order`
    listed: PerLane[int]  # `optimal`: how many routes wait to be offered
    position: PerLane[int]  # `first-fit`: that of `gene` in its row
    totals: PerLane[Totals]
    onward: Legs  # the drive to `gene`


@inline
def are_chromosomes(tables: Tables, job: ScoreJob, top: int, rows: int) -> bool:
    """Check the rows that the lanes are about to take, with `job.ints` as scratch."""
    for row in range(top, top + rows):
        if not is_chromosome(tables, job, row, job.ints):
            job.flaw[0] = row
            return False
    return True


@inline
def lane_ends(tables: Tables, lanes: Lanes, at: Int, last: Int) -> Int:
    end = lanes.end[at]
    return where(end == ANY, tables.nearest[last].end, end) if tables.any_end else end


@inline
def lane_route(tables: Tables, lanes: Lanes, lane: int, stops: Pointer[int], cursor: int, last: int) -> Route:
    """The `stops` from the lane's `first` up to `cursor`, with the nearest end."""
    first, vehicle = lanes.first[lane], tables.fleet[lanes.vehicle_type[lane]]
    return Route(stops + first, cursor - first, vehicle, lanes.start[lane], lane_ends(tables, lanes, lane, last))


@routine
def fetch_genes(tables: Tables, genes: Pointer[int], lanes: Lanes, count: int) -> None:
    """Past its limit a lane reads the last gene again, and in place of padding a depot.

    The positions pass through memory between two loops, from where a gather takes them sooner than from a vector.
    """
    never_inline()
    for at in groups(tables, count):
        cursor = lanes.cursor[at]
        lanes.gene[at] = lanes.following[at]
        lanes.following[at], lanes.cursor[at] = smaller(cursor + 1, lanes.limit[at] - 1), cursor + 1
    for at in groups(tables, count):
        lanes.following[at] = larger(genes[lanes.following[at]], 0)


@routine
def serve_lanes(tables: Tables, lanes: Lanes, old: Walks, new: Walks, legs: Legs, count: int) -> None:
    never_inline()
    for at in groups(tables, count):
        gene = lanes.gene[at]
        if tables.nowhere > CACHED_NODES:
            prefetch(tables.arcs[arc_index(tables, gene, lanes.following[at])])
        write(new, at, serve(tables, read(old, at, Walk), gene, tables.nodes[gene], read(legs, at, Leg)))


@routine
def step_by_load(tables: Tables, lanes: Lanes, old: Walks, new: Walks, count: int, marked: bool) -> int:
    """Step the lanes, and tell which ended their route. Those drive home instead."""
    never_inline()
    mask = 0
    for at in groups(tables, count):
        gene, here = lanes.gene[at], old.here[at]
        if marked:
            ended = gene < tables.depot_count
        else:
            ended = overloaded(tables, old.load[at] + tables.nodes[gene].demand, lanes.capacity[at]) & (
                here >= tables.depot_count
            )
        ended = ended | (lanes.cursor[at] > lanes.limit[at])
        old.home.arc[at] = arc_place(tables, here, where(ended, lane_ends(tables, lanes, at, here), gene))
        mask |= bits(ended) << first_of(at)
    drive_plainly(tables, lanes.pace, old.clock, old.home, count)
    serve_lanes(tables, lanes, old, new, old.home, count)
    return mask


@routine
def step_by_fit(tables: Tables, lanes: Lanes, old: Walks, new: Walks, count: int) -> int:
    """Step the lanes, and tell where the longer route is past its limit, or broken when it leaves at `harmless`."""
    never_inline()
    for at in groups(tables, count):
        gene = lanes.gene[at]
        lanes.onward.arc[at] = arc_place(tables, old.here[at], gene)
        new.home.arc[at] = arc_place(tables, gene, lane_ends(tables, lanes, at, gene))
    drive_plainly(tables, lanes.pace, old.clock, lanes.onward, count)
    serve_lanes(tables, lanes, old, new, lanes.onward, count)
    drive_plainly(tables, lanes.pace, new.clock, new.home, count)
    mask = 0
    for at in groups(tables, count):
        close = tables.nodes[lane_ends(tables, lanes, at, new.here[at])].deadline if tables.any_end else lanes.close[at]
        walk, home = read(new, at, Walk), read(new.home, at, Leg)
        measures = measure(walk, home, lanes.harmless[at], close, lanes.capacity[at], lanes.max_duration[at])
        ended = (broken(tables, measures) & (old.here[at] >= tables.depot_count)) | (lanes.cursor[at] > lanes.limit[at])
        mask |= bits(ended) << first_of(at)
    return mask


@inline
def step_lanes(tables: Tables, split: int, lanes: Lanes, old: Walks, new: Walks, count: int) -> int:
    """Take each lane to `lanes.gene`, and give a bit for each whose route ends before that."""
    if split == FEASIBLE:
        return step_by_fit(tables, lanes, old, new, count)
    return step_by_load(tables, lanes, old, new, count, split >= MARKED)


@inline
def park_lanes(tables: Tables, lanes: Lanes, walks: Walks, count: int) -> None:
    """An idle lane repeats the first gene, which keeps its reads in bounds."""
    for lane in range(count):
        lanes.cursor[lane] = lanes.gene[lane] = lanes.following[lane] = lanes.end[lane] = 0
        lanes.capacity[lane] = lanes.harmless[lane] = lanes.max_duration[lane] = lanes.close[lane] = 0
        lanes.limit[lane] = lanes.pace[lane] = 1
        write(walks, lane, leave(0, like(tables.tie, 0)))


@inline
def start_vehicle(
    tables: Tables, lanes: Lanes, lane: int, walks: Walks, vehicle_type: int, customer: int, by_fit: bool
) -> None:
    """Put a vehicle in a lane, at the depot from which it serves this customer first."""
    vehicle = tables.fleet[vehicle_type]
    start = start_depot(tables, vehicle, customer)
    end = start if vehicle.end == HOME else vehicle.end
    lanes.vehicle_type[lane], lanes.start[lane], lanes.end[lane] = vehicle_type, start, end
    lanes.pace[lane], lanes.capacity[lane] = vehicle.pace, vehicle.capacity
    if by_fit:
        lanes.max_duration[lane], lanes.close[lane] = vehicle.max_duration, tables.nodes[max(end, 0)].deadline
        write(lanes, lane, first_leeway(tables, vehicle, start, customer))
    write(walks, lane, leave(start, tables.depots[start].open))
