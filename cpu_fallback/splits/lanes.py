"""The vehicles of many chromosomes, side by side. A GPU runs its threads in lanes by itself.

Each round takes every lane one gene further in vector code, from its `old` walk to its `new` one. Lanes for which
something has happened are then served one by one.
"""

from cpu_fallback.dialect import MEASURED, RULES, Columns, Int, PerLane, Pointer, Real, Record
from cpu_fallback.dialect.jit import inline, never_inline, routine
from cpu_fallback.dialect.loops import first_of, groups, lanes_in
from cpu_fallback.dialect.pointer import prefetch
from cpu_fallback.dialect.vector import bits, larger, smaller, where
from cpu_fallback.dimensions.loads import excess_over, load_at_stop, load_bound, many_loads
from cpu_fallback.plans.plan import start_depot
from cpu_fallback.routing.costs import broken
from cpu_fallback.routing.departure import departure_decides
from cpu_fallback.routing.fit import first_leeway
from cpu_fallback.routing.lane_drive import arc_place, cross_lanes
from cpu_fallback.routing.lane_records import Drives, LaneWalks
from cpu_fallback.routing.records import Leeway, Totals
from cpu_fallback.routing.walk import Route, closing_time, leave_at_once, measure, serve
from cpu_fallback.splits.chromosome import is_chromosome
from cpu_fallback.splits.records import FEASIBLE, MARKED, ScoreJob
from cpu_fallback.tables.arcs import arc_index
from cpu_fallback.tables.records import ANY, HOME, Tables

CACHED_NODES = 200
"""With more nodes the arcs outgrow a core's own cache, and are fetched a round ahead."""


class Lanes(Record):
    """Each lane's row and its open route. Places in a row are indices into all genes of the job."""

    leeways: Columns[Leeway]
    pace: PerLane[Real]
    close: PerLane[Real]  # by when its route must end, unless that may be at any depot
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
    onward: Drives  # the drive to `gene`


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
def serve_lanes(tables: Tables, lanes: Lanes, old: LaneWalks, new: LaneWalks, drives: Drives, count: int) -> None:
    """Drive each lane along `drives.arc`, and serve its `gene`."""
    never_inline()
    cross_lanes(tables, lanes.vehicle_type, lanes.pace, old.walks.times, drives, count)
    for at in groups(tables, count):
        gene = lanes.gene[at]
        if tables.nowhere > CACHED_NODES:
            prefetch(tables.arcs[arc_index(tables, gene, lanes.following[at])])
        new.walks[at] = serve(tables, tables.fleet[lanes.vehicle_type[at]], old.walks[at], gene, drives.legs[at])


@routine
def still_overloaded(tables: Tables, lanes: Lanes, old: LaneWalks, genes: Pointer[int], ended: int) -> int:
    """Of the lanes that have ended by a bound on their load, those that do. The others drive on to their `gene`."""
    for lane in lanes_in(ended):
        route = lane_route(tables, lanes, lane, genes, lanes.cursor[lane], lanes.gene[lane])
        is_within = route.size > 1 and lanes.cursor[lane] <= lanes.limit[lane]
        if is_within and excess_over(tables, route.vehicle, route.stops, route.size) <= tables.load_tolerance:
            old.home.arc[lane], ended = arc_place(tables, old.walks.here[lane], lanes.gene[lane]), ended ^ 1 << lane
    return ended


@routine
def step_by_load(
    tables: Tables, lanes: Lanes, old: LaneWalks, new: LaneWalks, genes: Pointer[int], count: int, marked: bool
) -> int:
    """Step the lanes, and tell which ended their route. Those drive home instead."""
    never_inline()
    mask = 0
    for at in groups(tables, count):
        gene, here = lanes.gene[at], old.walks.here[at]
        if marked:
            ended = gene < tables.depot_count
        else:
            load, vehicle = load_at_stop(tables, old.walks.load[at], gene), tables.fleet[lanes.vehicle_type[at]]
            ended = (load_bound(tables, vehicle, load) > tables.load_tolerance) & (here >= tables.depot_count)
        ended = ended | (lanes.cursor[at] > lanes.limit[at])
        old.home.arc[at] = arc_place(tables, here, where(ended, lane_ends(tables, lanes, at, here), gene))
        mask |= bits(ended) << first_of(at)
    if RULES and many_loads(tables) and not marked:
        mask = still_overloaded(tables, lanes, old, genes, mask)
    serve_lanes(tables, lanes, old, new, old.home, count)
    return mask


@routine
def step_and_return(tables: Tables, lanes: Lanes, old: LaneWalks, new: LaneWalks, count: int) -> None:
    """Step the lanes, and drive home from there."""
    never_inline()
    for at in groups(tables, count):
        gene = lanes.gene[at]
        lanes.onward.arc[at] = arc_place(tables, old.walks.here[at], gene)
        new.home.arc[at] = arc_place(tables, gene, lane_ends(tables, lanes, at, gene))
    serve_lanes(tables, lanes, old, new, lanes.onward, count)
    cross_lanes(tables, lanes.vehicle_type, lanes.pace, new.walks.times, new.home, count)


@routine
def step_by_fit(tables: Tables, lanes: Lanes, old: LaneWalks, new: LaneWalks, count: int) -> int:
    """Step the lanes, and tell where the longer route is past its limit, or may be broken."""
    never_inline()
    step_and_return(tables, lanes, old, new, count)
    mask = 0
    for at in groups(tables, count):
        walk, vehicle = new.walks[at], tables.fleet[lanes.vehicle_type[at]]
        close = (
            closing_time(tables, vehicle, lane_ends(tables, lanes, at, walk.here))
            if tables.any_end
            else lanes.close[at]
        )
        excess_load = load_bound(tables, vehicle, walk.load)
        m = measure(tables, vehicle, walk, new.home.legs[at], lanes.leeways.harmless[at], close, excess_load)
        is_doubtful = broken(tables, m) | departure_decides(tables, vehicle, m.distance) if RULES else broken(tables, m)
        if MEASURED:
            is_doubtful = is_doubtful | tables.has_limits
        mask |= bits((is_doubtful & (walk.size > 1)) | (lanes.cursor[at] > lanes.limit[at])) << first_of(at)
    return mask


@inline
def step_lanes(
    tables: Tables, split: int, lanes: Lanes, old: LaneWalks, new: LaneWalks, genes: Pointer[int], count: int
) -> int:
    """Take each lane to `lanes.gene`, and give a bit for each whose route ends before that."""
    if split == FEASIBLE:
        return step_by_fit(tables, lanes, old, new, count)
    return step_by_load(tables, lanes, old, new, genes, count, split >= MARKED)


@inline
def park_lanes(tables: Tables, lanes: Lanes, walks: LaneWalks, count: int) -> None:
    """An idle lane repeats the first gene, which keeps its reads in bounds."""
    for lane in range(count):
        lanes.cursor[lane] = lanes.gene[lane] = lanes.following[lane] = lanes.end[lane] = 0
        lanes.first[lane] = lanes.vehicle_type[lane] = lanes.leeways.harmless[lane] = lanes.close[lane] = 0
        lanes.limit[lane] = lanes.pace[lane] = 1
        walks.walks[lane] = leave_at_once(tables, tables.fleet[0], 0)


@inline
def start_vehicle(
    tables: Tables, lanes: Lanes, lane: int, walks: LaneWalks, vehicle_type: int, customer: int, by_fit: bool
) -> None:
    """Put a vehicle in a lane, at the depot from which it serves this customer first."""
    vehicle = tables.fleet[vehicle_type]
    start = start_depot(tables, vehicle, customer)
    end = start if vehicle.end == HOME else vehicle.end
    lanes.vehicle_type[lane], lanes.start[lane], lanes.end[lane], lanes.pace[lane] = (
        vehicle_type,
        start,
        end,
        vehicle.pace,
    )
    if by_fit:
        lanes.close[lane] = closing_time(tables, vehicle, max(end, 0))
        lanes.leeways[lane] = first_leeway(tables, vehicle, start, customer)
    walks.walks[lane] = leave_at_once(tables, vehicle, start)
