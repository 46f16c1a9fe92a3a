"""Scoring rows whose routes take the following genes until one ends them: `capacity`, `feasible`, `marked`
and `GIVEN`. Each lane takes a row, and the routes of `LANES` rows are settled together.
"""

from cpu_fallback.dialect import LANES, RULES, Pointer
from cpu_fallback.dialect.jit import inline
from cpu_fallback.dialect.loops import lanes_in
from cpu_fallback.dialect.pointer import given, local
from cpu_fallback.plans.plan import begin_plan, write_scores
from cpu_fallback.routing.lane_drive import first_lanes, whole_vectors
from cpu_fallback.routing.lane_records import LaneWalks, Pool
from cpu_fallback.routing.pool import AT_ONCE, make_room, open_pool, settle_pool
from cpu_fallback.splits.lane_fit import needs_second_look, still_refused
from cpu_fallback.splits.lanes import (
    Lanes,
    are_chromosomes,
    fetch_genes,
    lane_route,
    park_lanes,
    start_vehicle,
    step_lanes,
)
from cpu_fallback.splits.records import FEASIBLE, GIVEN, ScoreJob
from cpu_fallback.splits.routes import first_kept, leave_out, type_at, write_order
from cpu_fallback.splits.rows import add_route, add_settled
from cpu_fallback.tables.records import ANY, Tables


@inline
def open_route(
    tables: Tables, job: ScoreJob, lanes: Lanes, lane: int, used: Pointer[int], walks: LaneWalks, position: int
) -> bool:
    """Open a route at the row's first customer from `position` on who is not left out. Tells whether there is one."""
    top, limit = lanes.row[lane] * job.width, (lanes.row[lane] + 1) * job.width
    while True:
        if position == limit:
            return False
        customer = job.genes[position]
        if customer >= tables.depot_count:
            vehicle_type = type_at(tables, job, used, customer, job.types, position)
            if not RULES or (vehicle_type >= 0 and position >= top + first_kept(job, lanes.row[lane])):
                break
            leave_out(tables, job, lanes.totals[lane], top, customer)
        position += 1
    start_vehicle(tables, lanes, lane, walks, vehicle_type, customer, job.split == FEASIBLE)
    lanes.first[lane], lanes.cursor[lane], lanes.following[lane] = position, position, customer
    if job.split == GIVEN:
        position += 1
        while position < limit and job.types[position] == ANY:
            position += 1
        limit = position
    lanes.limit[lane] = limit
    return True


@inline
def close_route(
    tables: Tables, job: ScoreJob, lanes: Lanes, lane: int, used: Pointer[int], walks: LaneWalks, pool: Pool
) -> None:
    """Close the route that a lane held before its last step."""
    walk, fitting = walks.walks[lane], (job.split == FEASIBLE) | (job.split == GIVEN)
    route = lane_route(tables, lanes, lane, job.genes, lanes.cursor[lane] - 1, walk.here)
    add_route(tables, lanes.totals[lane], used, pool, route, walk, walks.home.legs[lane], fitting)
    if given(job.order):
        write_order(job, lanes.served[lane], route)
        lanes.served[lane] += route.size


@inline
def cut_rows(tables: Tables, job: ScoreJob, lanes: Lanes, rows: int, pool: Pool) -> None:
    old, new, count = local(tables, LaneWalks), local(tables, LaneWalks), whole_vectors(rows)
    park_lanes(tables, lanes, new, count)
    ended = busy = first_lanes(rows)
    begun = False
    while True:
        for lane in lanes_in(ended):
            used, position = job.ints + lane * job.int_count, lanes.row[lane] * job.width
            if begun:
                position = lanes.cursor[lane] - 1
                close_route(tables, job, lanes, lane, used, old, pool)
            if not open_route(tables, job, lanes, lane, used, new, position):
                busy ^= 1 << lane
        if tables.best_departure:
            settle_pool(tables, pool, AT_ONCE if busy else 1)
        if not busy:
            return
        old, new, begun = new, old, True
        fetch_genes(tables, job.genes, lanes, count)
        ended = busy & step_lanes(tables, job.split, lanes, old, new, job.genes, count)
        if needs_second_look(tables) and job.split == FEASIBLE:
            ended = still_refused(tables, lanes, new, job.genes, ended, pool, True)


def score_in_order(tables: Tables, job: ScoreJob) -> None:
    lanes, pool = local(tables, Lanes), local(tables, Pool)
    open_pool(pool, job.pool, job.genes, job.rows * job.width)
    for top in range(0, job.rows, LANES):
        rows = min(LANES, job.rows - top)
        if job.split != GIVEN and not are_chromosomes(tables, job, top, rows):
            return
        for lane in range(rows):
            lanes.row[lane], lanes.served[lane] = top + lane, (top + lane) * job.width
            begin_plan(tables, lanes.totals[lane], job.ints + lane * job.int_count)
        cut_rows(tables, job, lanes, rows, pool)
        for lane in range(rows):
            add_settled(tables, job, top + lane, lanes.totals[lane], job.ints + lane * job.int_count, pool)
            write_scores(tables, lanes.totals[lane], job.scores, job.first + top + lane)
        make_room(pool)
