"""The `optimal` split, a shortest path over the cuts, which writes each row's `order` and `opens`.

Each lane takes a row, and lists every route that may fit, by its first gene, its type and its size. Those are
settled together, and then offered to the cuts at which they end. The routes of lone customers are priced once for
all rows, and a longer one that surely costs more than its customers do alone is left out.

For each lane, `job.reals` holds the least fitness up to each cut. `job.ints` holds for each cut the one before it and
the type of the route between them. Then it holds for each listed route its first gene, and its number in the pool
or, for a lone customer, its type with the bits flipped.
"""

from cpu_fallback.dialect import LANES, Pointer, Real
from cpu_fallback.dialect.jit import inline
from cpu_fallback.dialect.loops import lanes_in
from cpu_fallback.dialect.pointer import given, local, prefetch
from cpu_fallback.dialect.tuples import read, write
from cpu_fallback.dialect.vector import fma, where
from cpu_fallback.routing.fit import Leeway, delay_may_fit, fitting_ceiling, hopeless
from cpu_fallback.routing.lane_drive import whole_vectors
from cpu_fallback.routing.lane_records import Pool, Walks
from cpu_fallback.routing.pool import AT_ONCE, add_to_pool, make_room, open_pool, settle_pool
from cpu_fallback.routing.records import ANY, Tables
from cpu_fallback.routing.route import Leg, Measures, Walk, broken, cut_fitness, finish
from cpu_fallback.splits.lanes import (
    Lanes,
    are_chromosomes,
    fetch_genes,
    lane_route,
    park_lanes,
    start_vehicle,
    step_by_fit,
)
from cpu_fallback.splits.lone import least_cost, lone_route, price_lone_routes, tighten_latest
from cpu_fallback.splits.records import ScoreJob
from cpu_fallback.splits.rows import AHEAD
from cpu_fallback.splits.scratch import LISTED, LONE_IN_A_ROUND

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
def listed_by(job: ScoreJob, lane: int) -> Pointer[int]:
    return job.ints + (lane * job.int_count + 2 * (job.width + 1))


@inline
def note_listed(job: ScoreJob, lanes: Lanes, lane: int, number: int) -> None:
    entry, lanes.listed[lane] = listed_by(job, lane) + 2 * lanes.listed[lane], lanes.listed[lane] + 1
    entry[0], entry[1] = lanes.first[lane] - (lanes.limit[lane] - job.width), number


@inline
def open_route(
    tables: Tables, job: ScoreJob, lanes: Lanes, lane: int, walks: Walks, first: int, vehicle_type: int
) -> None:
    """Let the lane go on from the stop of a gene's lone route. At the row's end, that step is refused."""
    lone = lone_route(tables, job, job.genes[first], vehicle_type)
    start_vehicle(tables, lanes, lane, walks, vehicle_type, job.genes[first], True)
    write(walks, lane, read(lone, 0, Walk))
    lanes.first[lane], lanes.cursor[lane], lanes.alone[lane] = first, first + 1, lone.fitness
    lanes.following[lane] = job.genes[min(first + 1, lanes.limit[lane] - 1)]
    tighten_latest(tables, lanes, lane, tables.fleet[vehicle_type], read(lone, 0, Walk))


@inline
def is_missed(tables: Tables, job: ScoreJob, lanes: Lanes, lane: int, position: int, clock: Real) -> bool:
    """Whether the row has ended, or the window of this gene has, which spares the lane a step."""
    deadline = tables.nodes[job.genes[min(position, lanes.limit[lane] - 1)]].deadline
    return bool((position >= lanes.limit[lane]) | ((clock - deadline) * tables.hard_windows > tables.time_tolerance))


@inline
def list_route(tables: Tables, job: ScoreJob, lanes: Lanes, lane: int, walks: Walks, pool: Pool, fitting: bool) -> bool:
    """List the lane's route if it may count, and tell whether a longer one may."""
    vehicle_type, cursor, walk = lanes.vehicle_type[lane], lanes.cursor[lane], read(walks, lane, Walk)
    route, home = lane_route(tables, lanes, lane, job.genes, cursor, walk.here), read(walks.home, lane, Leg)
    all_closed = walk.clock - tables.last_close > tables.time_tolerance
    if (cursor > lanes.limit[lane]) | hopeless(tables, route.vehicle, walk) | all_closed:
        return False
    if tables.best_departure:
        lanes.alone[lane] += lone_route(
            tables, job, walk.here, job.types[cursor - 1] if given(job.types) else vehicle_type
        ).fitness
        pays = (least_cost(tables, lanes, lane, route, walk, home) + tables.per_route) * SURELY <= lanes.alone[lane]
        fitting |= tables.delay_can_fit and delay_may_fit(tables, route, walk, home, read(lanes, lane, Leeway))
        if pays & fitting:
            note_listed(job, lanes, lane, add_to_pool(pool, route, vehicle_type, walk, fitting_ceiling(tables)))
    else:
        offer_listed(tables, job, lanes, lane, pool)
        fitness = cut_fitness(tables, vehicle_type, finish(tables, route, walk, home, tables.depots[route.start].open))
        offer(
            tables,
            job,
            lane,
            cursor - route.size - (lanes.limit[lane] - job.width),
            route.size,
            vehicle_type,
            fitness,
            fitting,
        )
    return not is_missed(tables, job, lanes, lane, cursor, walk.clock)


@inline
def open_next(
    tables: Tables, job: ScoreJob, lanes: Lanes, lane: int, walks: Walks, first: int, vehicle_type: int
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
            tables, job, lanes, lane, first + 1, lone_route(tables, job, job.genes[first], vehicle_type).clock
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
        else:
            route = pool.routes[index]
            m, vehicle_type = read(route, 0, Measures), route.vehicle_type
            offer(
                tables,
                job,
                lane,
                first,
                route.size,
                vehicle_type,
                cut_fitness(tables, vehicle_type, m),
                not broken(tables, m),
            )
    lanes.listed[lane] = 0


@inline
def write_cuts(job: ScoreJob, row: int, links: Pointer[int]) -> None:
    offset, cut = row * job.width, job.width
    for position in range(offset, offset + job.width):
        job.order[position], job.opens[position] = job.genes[position], ANY
    while cut:
        job.opens[offset + links[2 * cut]], cut = links[2 * cut + 1], links[2 * cut]


def cut_optimal(tables: Tables, job: ScoreJob) -> None:
    lanes, old, new, pool = local(tables, Lanes), local(tables, Walks), local(tables, Walks), local(tables, Pool)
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
            busy |= (
                open_next(tables, job, lanes, lane, new, (top + lane) * job.width - 1, tables.type_count - 1) << lane
            )
        while True:
            for _ in range(LISTED):
                old, new = new, old
                fetch_genes(tables, job.genes, lanes, count)
                refused = step_by_fit(tables, lanes, old, new, count)
                for lane in lanes_in(busy):
                    grows = list_route(tables, job, lanes, lane, new, pool, refused >> lane & 1 == 0)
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
            write_cuts(job, top + lane, job.ints + lane * job.int_count)
