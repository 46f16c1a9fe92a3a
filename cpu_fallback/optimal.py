"""The `optimal` split, a shortest path over the cuts, which writes each row's `order` and `opens`.

Each lane takes a row, and lists every route that may fit, by its first gene, its type and its size. Those are
settled together, and then offered to the cuts at which they end. A route that surely costs more than its customers
do alone is left out.

For each lane, `job.reals` holds the least fitness up to each cut; after those comes each customer's `lone_fitness`.
`job.ints` holds for each cut the one before it and the type of the route between them. Then it holds for each listed
route its first gene, and its number in the pool or, for a lone customer, its type with the bits flipped.
"""

from math import inf

from cpu_fallback.dialect import Real, Ref
from cpu_fallback.dialect.jit import inline
from cpu_fallback.dialect.pointer import given, local
from cpu_fallback.dialect.tuples import read
from cpu_fallback.dialect.vector import fma, larger, like, lowest_bit, smaller, where
from cpu_fallback.fit import Leeway, delay_may_fit, fitting_ceiling, hopeless
from cpu_fallback.lane_drive import whole_vectors
from cpu_fallback.lanes import are_chromosomes, board, fetch_genes, lane_ends, park_lanes, step_by_fit
from cpu_fallback.layout import ANY, LANES, LISTED
from cpu_fallback.plan import as_route
from cpu_fallback.pool import AT_ONCE, enlist, make_room, open_pool, settle_pool
from cpu_fallback.route import (
    Leg,
    Measures,
    Route,
    Walk,
    broken,
    finish,
    leave,
    route_cost,
    route_fitness,
    violation_of,
    visit,
)

SURELY = 0.999
"""A bound rules a route out only with so much to spare, which covers rounding and the tolerances."""


@inline
def cut_fitness(t: Ref, kind: int, m: Measures) -> Real:
    """A route's fitness, without the penalty of a violation that is only rounding, which would decide ties."""
    violation = violation_of(t, m)
    return route_fitness(t, t.fleet[kind], m) - where(violation <= t.tie, violation * t.per_time_violation, 0)


@inline
def lone_fitness(t: Ref, job: Ref, customer: int, kind: int) -> Ref:
    return job.reals + (min(job.rows, LANES) * job.real_count + customer * t.type_count + kind)


@inline
def price_lone_routes(t: Ref, job: Ref, pool: Ref) -> None:
    """The first row has every customer, and `job.ints` takes their numbers in the pool."""
    for kind in range(t.type_count):
        for position in range(job.width):
            route = as_route(t, t.fleet[kind], job.genes + position, 1)
            walk = visit(t, leave(route.start, t.depots[route.start].open), route.stops[0], route.vehicle.pace)
            job.ints[position] = enlist(pool, route, kind, walk, like(t.tie, inf))
        settle_pool(t, pool, 1)
        for position in range(job.width):
            m = read(pool.routes[job.ints[position]], 0, Measures)
            lone_fitness(t, job, job.genes[position], kind)[0] = cut_fitness(t, kind, m)
        pool.count = pool.settled = 0


@inline
def open_route(t: Ref, job: Ref, lanes: Ref, lane: int, walks: Ref, first: int, kind: int) -> None:
    board(t, lanes, lane, walks, job.types[first] if given(job.types) else kind, job.genes[first], True)
    lanes.first[lane], lanes.cursor[lane], lanes.following[lane], lanes.alone[lane] = first, first, job.genes[first], 0


@inline
def least_cost(t: Ref, lanes: Ref, lane: int, route: Route, walk: Walk, home: Leg) -> Real:
    """What a route that fits costs at least, by the top speed. This also tightens the lane's `latest`."""
    vehicle, node = route.vehicle, t.nodes[walk.here]
    service = walk.clock - t.depots[route.start].open - walk.travel - where(t.waiting, walk.early, 0)
    pace = vehicle.pace * t.fastest
    latest = where(t.hard_windows > 0, node.deadline + node.service - fma(walk.distance, pace, service), inf)
    lanes.latest[lane] = latest = smaller(latest + t.time_tolerance, lanes.latest[lane])
    distance = walk.distance + home.length
    duration, zero = larger(fma(distance, pace, service), home.arrival - latest), like(pace, 0)
    return route_cost(t, vehicle, Measures(zero, distance, distance * pace, duration, zero, walk.late, zero, zero))


@inline
def offer(t: Ref, job: Ref, lane: int, first: int, size: int, kind: int, fitness: Real, counts: bool) -> None:
    """Make a route the last one before its cut, if that lowers the least fitness there."""
    least, link = job.reals + (lane * job.real_count + first), job.ints + (lane * job.int_count + 2 * (first + size))
    fitness += least[0]
    # Sums that differ only by rounding tie. The first offer to a cut is always taken.
    wins = counts & ((fma(fitness, t.epsilon, fitness) < least[size]) | (link[0] < 0))
    least[size] = where(wins, fitness, least[size])
    link[0], link[1] = where(wins, first, link[0]), where(wins, kind, link[1])


@inline
def listed_by(job: Ref, lane: int) -> Ref:
    return job.ints + (lane * job.int_count + 2 * (job.width + 1))


@inline
def list_route(t: Ref, job: Ref, lanes: Ref, lane: int, walks: Ref, pool: Ref, fitting: bool) -> bool:
    """List the lane's route if it may count, and go on to the next. Tells whether there is one."""
    first, kind, limit = lanes.first[lane], lanes.vehicle_type[lane], lanes.limit[lane]
    walk, home, size = read(walks, lane, Walk), read(walks.home, lane, Leg), lanes.cursor[lane] - first
    route = Route(job.genes + first, size, t.fleet[kind], lanes.start[lane], lane_ends(t, lanes, lane, walk.here))
    position = first - (limit - job.width)
    if t.best_departure:
        own_kind = job.types[first + size - 1] if given(job.types) else kind
        lanes.alone[lane] += lone_fitness(t, job, walk.here, own_kind)[0]
        pays = (least_cost(t, lanes, lane, route, walk, home) + t.per_route) * SURELY <= lanes.alone[lane]
        entry = listed_by(job, lane) + 2 * lanes.size[lane]
        entry[0], entry[1] = position, ~kind
        lanes.size[lane] += size == 1
        fitting |= t.delay_can_fit and delay_may_fit(t, route, walk, home, read(lanes, lane, Leeway))
        if (size > 1) & pays & fitting:
            entry[1] = enlist(pool, route, kind, walk, fitting_ceiling(t))
            lanes.size[lane] += 1
    else:
        m = finish(t, route, walk, home, t.depots[route.start].open)
        offer(t, job, lane, position, size, kind, cut_fitness(t, kind, m), fitting)
    all_closed = walk.clock - t.last_close > t.time_tolerance
    if not ((first + size == limit) | hopeless(t, route.vehicle, walk) | all_closed):
        return True
    if given(job.types) or kind + 1 == t.type_count:
        first, kind = first + 1, -1
    if first < limit:
        open_route(t, job, lanes, lane, walks, first, kind + 1)
    return bool(first < limit)


@inline
def offer_listed(t: Ref, job: Ref, lanes: Ref, lane: int, pool: Ref) -> None:
    listed, genes = listed_by(job, lane), job.genes + (lanes.limit[lane] - job.width)
    for k in range(lanes.size[lane]):
        first, index = listed[2 * k], listed[2 * k + 1]
        if index < 0:
            offer(t, job, lane, first, 1, ~index, lone_fitness(t, job, genes[first], ~index)[0], True)
        else:
            route = pool.routes[index]
            m, kind = read(route, 0, Measures), route.vehicle_type
            offer(t, job, lane, first, route.size, kind, cut_fitness(t, kind, m), not broken(t, m))
    lanes.size[lane] = 0


@inline
def write_cuts(job: Ref, row: int, links: Ref) -> None:
    offset, cut = row * job.width, job.width
    for position in range(offset, offset + job.width):
        job.order[position], job.opens[position] = job.genes[position], ANY
    while cut:
        job.opens[offset + links[2 * cut]], cut = links[2 * cut + 1], links[2 * cut]


def cut_optimal(t: Ref, job: Ref) -> None:
    lanes, old, new, pool = local(t, "Lanes"), local(t, "Walks"), local(t, "Walks"), local(t, "Pool")
    open_pool(pool, job, job.genes, job.rows * job.width)
    for top in range(0, job.rows, LANES):
        rows = min(LANES, job.rows - top)
        count = whole_vectors(rows)
        if not are_chromosomes(t, job, top, rows):
            return
        if top == 0 and t.best_departure:
            price_lone_routes(t, job, pool)
        park_lanes(t, lanes, new, count)
        for lane in range(rows):
            for cut in range(job.width + 1):
                job.reals[lane * job.real_count + cut], job.ints[lane * job.int_count + 2 * cut] = 0, -1
            lanes.size[lane], lanes.limit[lane] = 0, (top + lane + 1) * job.width
            open_route(t, job, lanes, lane, new, (top + lane) * job.width, 0)
        busy = -1 if rows == LANES else (1 << rows) - 1  # a bit for each lane
        while busy:
            for _ in range(LISTED):
                old, new, turns = new, old, busy
                fetch_genes(job.genes, lanes, count)
                refused = step_by_fit(t, lanes, old, new, count)
                while turns:
                    lane = lowest_bit(turns)
                    turns &= turns - 1
                    if not list_route(t, job, lanes, lane, new, pool, refused >> lane & 1 == 0):
                        busy &= ~(1 << lane)
                settle_pool(t, pool, AT_ONCE)
                if not busy:
                    break
            settle_pool(t, pool, 1)
            for lane in range(rows):
                offer_listed(t, job, lanes, lane, pool)
            make_room(pool)
        for lane in range(rows):
            write_cuts(job, top + lane, job.ints + lane * job.int_count)
