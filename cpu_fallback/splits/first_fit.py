"""Scoring rows under the `first-fit` split. Each lane takes a row, and writes its `order` and `opens`.

The lanes drive only to the genes that pass the row's `sieve`.
"""

from cpu_fallback.dialect import LANES, RULES
from cpu_fallback.dialect.jit import inline, never_inline, routine
from cpu_fallback.dialect.loops import lanes_in
from cpu_fallback.dialect.pointer import local
from cpu_fallback.plans.plan import begin_plan, write_scores
from cpu_fallback.routing.lane_drive import whole_vectors
from cpu_fallback.routing.lane_records import LaneWalks, Pool
from cpu_fallback.routing.pool import AT_ONCE, make_room, open_pool, settle_pool
from cpu_fallback.splits.lane_fit import needs_second_look, still_refused
from cpu_fallback.splits.lanes import (
    CACHED_NODES,
    Lanes,
    are_chromosomes,
    lane_route,
    park_lanes,
    start_vehicle,
    step_by_fit,
)
from cpu_fallback.splits.records import ScoreJob
from cpu_fallback.splits.routes import leave_out, type_at
from cpu_fallback.splits.rows import add_route, add_settled
from cpu_fallback.splits.sieve import (
    fetch_candidates,
    fill_sieve,
    first_unserved,
    mark_served,
    next_candidate,
    sieve_of,
)
from cpu_fallback.tables.records import ANY, Tables


@inline
def try_gene(job: ScoreJob, lanes: Lanes, lane: int, position: int, opens: int) -> None:
    """Make a gene the last stop of the lane's route, which stands in `job.order` from `first` up to `cursor`."""
    gene, place = job.genes[lanes.limit[lane] - job.width + position], lanes.cursor[lane]
    job.order[place], job.opens[place] = gene, opens
    lanes.gene[lane], lanes.position[lane], lanes.cursor[lane] = gene, position, place + 1


@routine
def open_route(tables: Tables, job: ScoreJob, lanes: Lanes, lane: int, walks: LaneWalks) -> bool:
    """Open a route at the row's first unserved customer who is not left out. Tells whether there is one."""
    top, totals, used = lanes.limit[lane] - job.width, lanes.totals[lane], job.ints + lane * job.int_count
    while lanes.cursor[lane] + totals.unserved < lanes.limit[lane]:
        position = first_unserved(sieve_of(job, lane))
        customer = job.genes[top + position]
        vehicle_type = type_at(tables, job, used, customer, job.types, top + position)
        if not RULES or vehicle_type >= 0:
            start_vehicle(tables, lanes, lane, walks, vehicle_type, customer, True)
            lanes.first[lane] = lanes.cursor[lane]
            try_gene(job, lanes, lane, position, vehicle_type)
            return True
        mark_served(sieve_of(job, lane), position)
        leave_out(tables, job, totals, top, customer)
    return False


@routine
def keep_or_undo(
    tables: Tables, job: ScoreJob, lanes: Lanes, old: LaneWalks, new: LaneWalks, busy: int, refused: int
) -> None:
    """Judge each lane's last step."""
    for lane in lanes_in(busy & refused):
        new.walks[lane], new.home.legs[lane] = old.walks[lane], old.home.legs[lane]
        lanes.cursor[lane] -= 1
    for lane in lanes_in(busy & ~refused):
        mark_served(sieve_of(job, lane), lanes.position[lane])
    for lane in lanes_in(busy if tables.nowhere > CACHED_NODES else 0):
        genes, vehicle = job.genes + (lanes.limit[lane] - job.width), tables.fleet[lanes.vehicle_type[lane]]
        fetch_candidates(tables, sieve_of(job, lane), genes, vehicle, new.walks[lane], lanes.position[lane] + 1)


@routine
def choose_steps(tables: Tables, job: ScoreJob, lanes: Lanes, walks: LaneWalks, pool: Pool, busy: int) -> int:
    """Give each lane its next gene, in a new route if no other can join. Tells which have one."""
    never_inline()
    for lane in lanes_in(busy):
        offset, vehicle_type, walk = lanes.limit[lane] - job.width, lanes.vehicle_type[lane], walks.walks[lane]
        position = next_candidate(
            tables, job, sieve_of(job, lane), offset, vehicle_type, walk, lanes.position[lane] + 1
        )
        if position >= 0:
            try_gene(job, lanes, lane, position, ANY)
            continue
        route = lane_route(tables, lanes, lane, job.order, lanes.cursor[lane], walk.here)
        used = job.ints + lane * job.int_count
        add_route(tables, lanes.totals[lane], used, pool, route, walk, walks.home.legs[lane], True)
        if not open_route(tables, job, lanes, lane, walks):
            busy ^= 1 << lane
    return busy


def score_first_fit(tables: Tables, job: ScoreJob) -> None:
    lanes, old, new, pool = (
        local(tables, Lanes),
        local(tables, LaneWalks),
        local(tables, LaneWalks),
        local(tables, Pool),
    )
    open_pool(pool, job.pool, job.order, job.rows * job.width)
    for top in range(0, job.rows, LANES):
        rows = min(LANES, job.rows - top)
        if not are_chromosomes(tables, job, top, rows):
            return
        park_lanes(tables, lanes, new, whole_vectors(rows))
        busy = 0
        for lane in range(rows):
            lanes.cursor[lane], lanes.limit[lane] = (top + lane) * job.width, (top + lane + 1) * job.width
            fill_sieve(tables, sieve_of(job, lane), job.genes + lanes.cursor[lane], job.width)
            begin_plan(tables, lanes.totals[lane], job.ints + lane * job.int_count)
            busy |= open_route(tables, job, lanes, lane, new) << lane
        while busy:
            old, new = new, old
            refused = busy & step_by_fit(tables, lanes, old, new, whole_vectors(rows))
            if needs_second_look(tables):
                refused = still_refused(tables, lanes, new, job.order, refused, pool, False)
            keep_or_undo(tables, job, lanes, old, new, busy, refused)
            busy = choose_steps(tables, job, lanes, new, pool, busy)
            settle_pool(tables, pool, AT_ONCE if busy else 1)
        for lane in range(rows):
            add_settled(tables, job, top + lane, lanes.totals[lane], job.ints + lane * job.int_count, pool)
            write_scores(tables, lanes.totals[lane], job.scores, job.first + top + lane)
        make_room(pool)
