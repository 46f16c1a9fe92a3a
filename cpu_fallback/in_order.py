"""Scoring rows whose routes take the following genes until one ends them: `capacity`, `feasible`, `marked`
and `GIVEN`. Each lane takes a row, and the routes of `LANES` rows are settled together.
"""

from cpu_fallback.dialect import Ref
from cpu_fallback.dialect.jit import inline
from cpu_fallback.dialect.loops import lanes_in
from cpu_fallback.dialect.pointer import given, local
from cpu_fallback.dialect.tuples import read
from cpu_fallback.lane_drive import first_lanes, whole_vectors
from cpu_fallback.lane_fit import still_refused
from cpu_fallback.lanes import are_chromosomes, board, fetch_genes, lane_route, park_lanes, step_lanes
from cpu_fallback.layout import ANY, FEASIBLE, GIVEN, LANES
from cpu_fallback.plan import begin_plan, choose_type, write_scores
from cpu_fallback.pool import AT_ONCE, make_room, open_pool, settle_pool
from cpu_fallback.route import Leg, Walk
from cpu_fallback.rows import add_route, add_settled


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
    """The one that a lane held before its last step."""
    walk, kind = read(walks, lane, Walk), lanes.vehicle_type[lane]
    route = lane_route(t, lanes, lane, job.genes, lanes.cursor[lane] - 1, walk.here)
    fitting = (job.split == FEASIBLE) | (job.split == GIVEN)
    add_route(t, lanes.totals[lane], used, pool, route, kind, walk, read(walks.home, lane, Leg), fitting)
    if given(job.order):
        served = lanes.served[lane]
        for k in range(route.size):
            job.order[served + k], job.opens[served + k] = route.stops[k], ANY if k else kind
        lanes.served[lane] = served + route.size


@inline
def cut_rows(t: Ref, job: Ref, lanes: Ref, rows: int, pool: Ref) -> None:
    old, new, count = local(t, "Walks"), local(t, "Walks"), whole_vectors(rows)
    park_lanes(t, lanes, new, count)
    ended = busy = first_lanes(rows)
    begun = False
    while True:
        for lane in lanes_in(ended):
            used, position = job.ints + lane * job.int_count, lanes.row[lane] * job.width
            if begun:
                position = lanes.cursor[lane] - 1
                close_route(t, job, lanes, lane, used, old, pool)
            if not open_route(t, job, lanes, lane, used, new, position):
                busy ^= 1 << lane
        if t.best_departure:
            settle_pool(t, pool, AT_ONCE if busy else 1)
        if not busy:
            return
        old, new, begun = new, old, True
        fetch_genes(t, job.genes, lanes, count)
        ended = busy & step_lanes(t, job.split, lanes, old, new, count)
        if t.delay_can_fit and job.split == FEASIBLE:
            ended = still_refused(t, lanes, new, job.genes, ended)


def score_in_order(t: Ref, job: Ref) -> None:
    lanes, pool = local(t, "Lanes"), local(t, "Pool")
    open_pool(pool, job, job.genes, job.rows * job.width)
    for top in range(0, job.rows, LANES):
        rows = min(LANES, job.rows - top)
        if job.split != GIVEN and not are_chromosomes(t, job, top, rows):
            return
        for lane in range(rows):
            lanes.row[lane], lanes.served[lane] = top + lane, (top + lane) * job.width
            begin_plan(t, lanes.totals[lane], job.ints + lane * job.int_count)
        cut_rows(t, job, lanes, rows, pool)
        for lane in range(rows):
            add_settled(t, lanes.totals[lane], job.ints + lane * job.int_count, pool)
            write_scores(t, lanes.totals[lane], job, job.first + top + lane, job.stride)
        make_room(pool)
