"""The `optimal` split, a shortest path over the cuts, which writes each row's `order` and `opens`.

Each lane takes a row, and lists every route that may fit, by its first gene, its type and its size. Those are
settled together, and then offered to the cuts at which they end. The routes of lone customers are priced once for
all rows, and a longer one that surely costs more than its customers do alone is left out.

For each lane, `job.reals` holds the least fitness up to each cut. `job.ints` holds for each cut the one before it and
the type of the route between them. Then it holds for each listed route its first gene, and its number in the pool
or, for a lone customer, its type with the bits flipped.
"""

from cpu_fallback.dialect import LANES, RULES, Pointer, Real
from cpu_fallback.dialect.jit import inline
from cpu_fallback.dialect.loops import lanes_in
from cpu_fallback.dialect.pointer import given, local, prefetch
from cpu_fallback.dialect.vector import fma, where
from cpu_fallback.dimensions.omissions import omission
from cpu_fallback.dimensions.records import LEFT_OUT
from cpu_fallback.routing.costs import broken, cut_fitness
from cpu_fallback.routing.fit import NO, fitting_ceiling, hopeless, is_after_hours, quick_fit
from cpu_fallback.routing.lane_drive import whole_vectors
from cpu_fallback.routing.lane_records import LaneWalks, Pool
from cpu_fallback.routing.measuring import with_own_measures
from cpu_fallback.routing.pool import AT_ONCE, add_to_pool, make_room, open_pool, settle_pool
from cpu_fallback.routing.records import Measures
from cpu_fallback.routing.walk import finish_earliest
from cpu_fallback.splits.lanes import (
    Lanes,
    are_chromosomes,
    fetch_genes,
    lane_route,
    park_lanes,
    start_vehicle,
    step_and_return,
)
from cpu_fallback.splits.lone import least_cost, lone_route, price_lone_routes, tighten_latest
from cpu_fallback.splits.records import ScoreJob
from cpu_fallback.splits.routes import first_kept, offers_omission, write_cuts
from cpu_fallback.splits.rows import AHEAD
from cpu_fallback.splits.scratch import LISTED, LONE_IN_A_ROUND
from cpu_fallback.tables.records import Tables

SURELY = 0.999
"""A bound rules a route out only with so much to spare, which covers rounding and the tolerances."""


@inline
def offer(
    tables: Tables, job: ScoreJob, lane: int, first: int, size: int, vehicle_type: int, fitness: Real, counts: bool
) -> None:
    """Make a route the last one before its cut, if that lowers the least fitness there."""
    least, link = job.reals + (lane * job.real_count + first), job.ints + (lane * job.int_count + 2 * (first + size))
    fitness += least[0]
    # Sums that differ only by rounding tie. The first offer to a cut is always taken.
    wins = counts & ((fma(fitness, tables.epsilon, fitness) < least[size]) | (link[0] < 0))
    least[size] = where(wins, fitness, least[size])
    link[0], link[1] = where(wins, first, link[0]), where(wins, vehicle_type, link[1])


@inline
def offer_route(
    tables: Tables, job: ScoreJob, lane: int, first: int, size: int, vehicle_type: int, m: Measures
) -> None:
    fitness = cut_fitness(tables, tables.fleet[vehicle_type], m)
    offer(tables, job, lane, first, size, vehicle_type, fitness, not broken(tables, m))


@inline
def listed_by(job: ScoreJob, lane: int) -> Pointer[int]:
    return job.ints + (lane * job.int_count + 2 * (job.width + 1))


@inline
def note_listed(job: ScoreJob, lanes: Lanes, lane: int, number: int) -> None:
    entry, lanes.listed[lane] = listed_by(job, lane) + 2 * lanes.listed[lane], lanes.listed[lane] + 1
    entry[0], entry[1] = lanes.first[lane] - (lanes.limit[lane] - job.width), number


@inline
def open_route(
    tables: Tables, job: ScoreJob, lanes: Lanes, lane: int, walks: LaneWalks, first: int, vehicle_type: int
) -> None:
    """Let the lane go on from the stop of a gene's lone route. At the row's end, that step is refused."""
    lone = lone_route(tables, job, job.genes[first], vehicle_type)
    start_vehicle(tables, lanes, lane, walks, vehicle_type, job.genes[first], True)
    walks.walks[lane] = lone.walk
    lanes.first[lane], lanes.cursor[lane], lanes.alone[lane] = first, first + 1, lone.fitness
    lanes.following[lane] = job.genes[min(first + 1, lanes.limit[lane] - 1)]
    tighten_latest(tables, lanes, lane, tables.fleet[vehicle_type], lone.walk)


@inline
def is_missed(tables: Tables, job: ScoreJob, lanes: Lanes, lane: int, position: int, clock: Real) -> bool:
    """Whether the row has ended, or the window of this gene has, which spares the lane a step."""
    deadline = tables.nodes[job.genes[min(position, lanes.limit[lane] - 1)]].deadline
    return bool((position >= lanes.limit[lane]) | ((clock - deadline) * tables.hard_windows > tables.time_tolerance))


@inline
def list_route(tables: Tables, job: ScoreJob, lanes: Lanes, lane: int, walks: LaneWalks, pool: Pool) -> bool:
    """List the lane's route if it may count, and tell whether a longer one may."""
    vehicle_type, cursor, walk = lanes.vehicle_type[lane], lanes.cursor[lane], walks.walks[lane]
    route, home = lane_route(tables, lanes, lane, job.genes, cursor, walk.here), walks.home.legs[lane]
    if cursor > lanes.limit[lane] or hopeless(tables, route, walk) | is_after_hours(tables, route.vehicle, walk):
        return False
    if tables.best_departure:
        own_type = job.types[cursor - 1] if given(job.types) else vehicle_type
        lanes.alone[lane] += lone_route(tables, job, walk.here, own_type).fitness
        pays = (least_cost(tables, lanes, lane, route, walk, home) + tables.per_route) * SURELY <= lanes.alone[lane]
        if pays & (quick_fit(tables, route, walk, home, lanes.leeways[lane]) != NO):
            note_listed(job, lanes, lane, add_to_pool(tables, pool, route, walk, home, fitting_ceiling(tables)))
    else:
        offer_listed(tables, job, lanes, lane, pool)
        first = lanes.first[lane] - (lanes.limit[lane] - job.width)
        m = with_own_measures(tables, route, finish_earliest(tables, route, walk, home))
        offer_route(tables, job, lane, first, route.size, vehicle_type, m)
    return not is_missed(tables, job, lanes, lane, cursor, walk.times.clock)


@inline
def open_next(
    tables: Tables, job: ScoreJob, lanes: Lanes, lane: int, walks: LaneWalks, first: int, vehicle_type: int
) -> bool:
    """List the lone routes that follow one of this gene and type, and open the first that may grow, if any."""
    for _ in range(LONE_IN_A_ROUND):
        vehicle_type += 1
        if given(job.types) or vehicle_type == tables.type_count:
            first, vehicle_type = first + 1, 0
        if first == lanes.limit[lane]:
            return False
        vehicle_type = job.types[first] if given(job.types) else vehicle_type
        lanes.first[lane] = first
        note_listed(job, lanes, lane, ~vehicle_type)
        if not is_missed(
            tables,
            job,
            lanes,
            lane,
            first + 1,
            lone_route(tables, job, job.genes[first], vehicle_type).walk.times.clock,
        ):
            break
    open_route(tables, job, lanes, lane, walks, first, vehicle_type)
    return True


@inline
def offer_listed(tables: Tables, job: ScoreJob, lanes: Lanes, lane: int, pool: Pool) -> None:
    listed, genes, count = listed_by(job, lane), job.genes + (lanes.limit[lane] - job.width), lanes.listed[lane]
    for k in range(count):
        first, index = listed[2 * k], listed[2 * k + 1]
        prefetch(pool.routes[max(listed[2 * min(k + AHEAD, count - 1) + 1], 0)])
        if index < 0:
            offer(tables, job, lane, first, 1, ~index, lone_route(tables, job, genes[first], ~index).fitness, True)
            if RULES and offers_omission(tables, job, genes[first], ~index):
                offer(tables, job, lane, first, 1, LEFT_OUT, omission(tables, genes[first]), True)
        else:
            route = pool.routes[index]
            offer_route(tables, job, lane, first, route.size, route.vehicle_type, route.measures)
    lanes.listed[lane] = 0


def cut_optimal(tables: Tables, job: ScoreJob) -> None:
    lanes, old, new, pool = (
        local(tables, Lanes),
        local(tables, LaneWalks),
        local(tables, LaneWalks),
        local(tables, Pool),
    )
    open_pool(pool, job.pool, job.genes, job.rows * job.width)
    for top in range(0, job.rows, LANES):
        rows = min(LANES, job.rows - top)
        count = whole_vectors(rows)
        if not are_chromosomes(tables, job, top, rows):
            return
        if top == 0:
            price_lone_routes(tables, job, pool)
        park_lanes(tables, lanes, new, count)
        busy = 0
        for lane in range(rows):
            for cut in range(job.width + 1):
                job.reals[lane * job.real_count + cut], job.ints[lane * job.int_count + 2 * cut] = 0, -1
            lanes.listed[lane], lanes.limit[lane] = 0, (top + lane + 1) * job.width
            first = (top + lane) * job.width + first_kept(job, top + lane)
            busy |= open_next(tables, job, lanes, lane, new, first - 1, tables.type_count - 1) << lane
        while True:
            for _ in range(LISTED):
                old, new = new, old
                fetch_genes(tables, job.genes, lanes, count)
                step_and_return(tables, lanes, old, new, count)
                for lane in lanes_in(busy):
                    grows = list_route(tables, job, lanes, lane, new, pool)
                    if not (
                        grows or open_next(tables, job, lanes, lane, new, lanes.first[lane], lanes.vehicle_type[lane])
                    ):
                        busy &= ~(1 << lane)
                settle_pool(tables, pool, AT_ONCE)
                if not busy:
                    break
            settle_pool(tables, pool, 1)
            for lane in range(rows):
                offer_listed(tables, job, lanes, lane, pool)
            make_room(pool)
            if not busy:
                break
        for lane in range(rows):
            write_cuts(job, top + lane, job.genes + (top + lane) * job.width, job.ints + lane * job.int_count)
