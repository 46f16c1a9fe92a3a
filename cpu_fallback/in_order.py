"""Scoring rows whose routes take the following genes until one ends them: `capacity`, `feasible`, `marked`
and `GIVEN`. Each lane takes a row, and the routes of `LANES` rows are settled together.

`job.ints` holds for each lane its `used`, and then the numbers of its routes in the pool.
"""

from math import inf

from cpu_fallback.dialect import Ref
from cpu_fallback.dialect.jit import inline
from cpu_fallback.dialect.pointer import given, local
from cpu_fallback.dialect.tuples import read
from cpu_fallback.dialect.vector import lowest_bit, where
from cpu_fallback.fit import fitting_ceiling
from cpu_fallback.lane_drive import whole_vectors
from cpu_fallback.lanes import are_chromosomes, board, delay_saves, fetch_genes, park_lanes, step_lanes
from cpu_fallback.layout import ANY, FEASIBLE, GIVEN, LANES
from cpu_fallback.plan import add_measures, begin_plan, choose_type, count_route, end_depot, write_scores
from cpu_fallback.pool import AT_ONCE, enlist, make_room, open_pool, settle_pool
from cpu_fallback.route import Leg, Measures, Route, Walk, drive, finish


@inline
def open_route(t: Ref, job: Ref, lanes: Ref, lane: int, used: Ref, walks: Ref, position: int) -> bool:
    """At the row's first customer from `position` on, if it has one."""
    limit = (lanes.row[lane] + 1) * job.width
    while position < limit and job.genes[position] < t.depot_count:
        position += 1
    if position == limit:
        return False
    customer = job.genes[position]
    kind = job.types[position] if given(job.types) else choose_type(t, used, customer)
    board(t, lanes, lane, walks, kind, customer, job.split == FEASIBLE)
    lanes.first[lane], lanes.cursor[lane], lanes.following[lane] = position, position, customer
    if job.split == GIVEN:
        position += 1
        while position < limit and job.types[position] < 0:
            position += 1
        limit = position
    lanes.limit[lane] = limit
    return True


@inline
def close_route(t: Ref, job: Ref, lanes: Ref, lane: int, used: Ref, walks: Ref, pool: Ref) -> None:
    """Count the route that a lane held before its last step. Its measures are added now, or once it is settled."""
    first, kind, start, end = lanes.first[lane], lanes.vehicle_type[lane], lanes.start[lane], lanes.end[lane]
    vehicle, size, totals = t.fleet[kind], lanes.cursor[lane] - 1 - first, lanes.totals[lane]
    walk, home = read(walks, lane, Walk), read(walks.home, lane, Leg)
    fitting = (size > 1) & ((job.split == FEASIBLE) | (job.split == GIVEN))
    if end == ANY:
        end = end_depot(t, used, vehicle, start, walk.here)
        if end != t.nearest[walk.here].end:
            home, fitting = drive(t, walk, end, vehicle.pace), False
    route = Route(job.genes + first, size, vehicle, start, end)
    if t.best_departure:
        index = enlist(pool, route, kind, walk, where(fitting, fitting_ceiling(t), inf))
        used[t.type_count + t.depot_count + totals.vehicles] = index
    else:
        add_measures(t, totals, vehicle, finish(t, route, walk, home, t.depots[start].open))
    totals.vehicles += 1
    totals.excess_vehicles += count_route(t, used, kind, end)
    if given(job.order):
        served = lanes.size[lane]
        for k in range(size):
            job.order[served + k], job.opens[served + k] = job.genes[first + k], ANY if k else kind
        lanes.size[lane] = served + size


@inline
def cut_rows(t: Ref, job: Ref, lanes: Ref, rows: int, pool: Ref) -> None:
    old, new, count = local(t, "Walks"), local(t, "Walks"), whole_vectors(rows)
    park_lanes(t, lanes, new, count)
    ended = busy = -1 if rows == LANES else (1 << rows) - 1  # a bit for each lane
    begun = False
    while busy:
        while ended:
            lane = lowest_bit(ended)
            ended &= ended - 1
            used, position = job.ints + lane * job.int_count, lanes.row[lane] * job.width
            if begun:
                first, position = lanes.first[lane], lanes.cursor[lane] - 1
                may_go_on = t.delay_can_fit and job.split == FEASIBLE and position < lanes.limit[lane]
                if may_go_on and delay_saves(t, lanes, lane, new, job.genes + first, position + 1 - first):
                    continue
                close_route(t, job, lanes, lane, used, old, pool)
            if not open_route(t, job, lanes, lane, used, new, position):
                busy &= ~(1 << lane)
        settle_pool(t, pool, AT_ONCE)
        old, new, begun = new, old, True
        fetch_genes(job.genes, lanes, count)
        ended = busy & step_lanes(t, job.split, lanes, old, new, count)


def score_in_order(t: Ref, job: Ref) -> None:
    lanes, pool = local(t, "Lanes"), local(t, "Pool")
    open_pool(pool, job, job.genes, job.rows * job.width)
    for top in range(0, job.rows, LANES):
        rows = min(LANES, job.rows - top)
        if job.split != GIVEN and not are_chromosomes(t, job, top, rows):
            return
        for lane in range(rows):
            lanes.row[lane], lanes.size[lane] = top + lane, (top + lane) * job.width
            begin_plan(t, lanes.totals[lane], job.ints + lane * job.int_count)
        cut_rows(t, job, lanes, rows, pool)
        settle_pool(t, pool, 1)
        for lane in range(rows):
            totals, routes = lanes.totals[lane], job.ints + (lane * job.int_count + t.type_count + t.depot_count)
            for k in range(totals.vehicles if t.best_departure else 0):
                route = pool.routes[routes[k]]
                add_measures(t, totals, t.fleet[route.vehicle_type], read(route, 0, Measures))
            write_scores(t, totals, job, job.first + top + lane, job.stride)
        make_room(pool)
