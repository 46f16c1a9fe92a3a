"""Scoring rows under the `first-fit` split. Each lane takes a row, and writes its `order` and `opens`.

The lanes drive only to the genes that pass the row's `sieve`.
"""

from cpu_fallback.dialect import LANES
from cpu_fallback.dialect.jit import inline, never_inline, routine
from cpu_fallback.dialect.loops import lanes_in
from cpu_fallback.dialect.pointer import given, local
from cpu_fallback.dialect.tuples import read, write
from cpu_fallback.plans.plan import begin_plan, choose_type, write_scores
from cpu_fallback.routing.lane_drive import first_lanes, whole_vectors
from cpu_fallback.routing.lane_records import Pool, Walks
from cpu_fallback.routing.pool import AT_ONCE, make_room, open_pool, settle_pool
from cpu_fallback.routing.records import ANY, Tables
from cpu_fallback.routing.route import Leg, Walk
from cpu_fallback.splits.lane_fit import still_refused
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
from cpu_fallback.splits.rows import add_route, add_settled
from cpu_fallback.splits.sieve import (
    fetch_candidates,
    fill_sieve,
    first_unserved,
    mark_served,
    next_candidate,
    sieve_of,
)


@inline
def try_gene(job: ScoreJob, lanes: Lanes, lane: int, position: int, opens: int) -> None:
    """Make a gene the last stop of the lane's route, which stands in `job.order` from `first` up to `cursor`."""
    gene, place = job.genes[lanes.limit[lane] - job.width + position], lanes.cursor[lane]
    job.order[place], job.opens[place] = gene, opens
    lanes.gene[lane], lanes.position[lane], lanes.cursor[lane] = gene, position, place + 1


@routine
def open_route(tables: Tables, job: ScoreJob, lanes: Lanes, lane: int, walks: Walks) -> None:
    position = first_unserved(sieve_of(job, lane))
    place = lanes.limit[lane] - job.width + position
    vehicle_type = (
        job.types[place] if given(job.types) else choose_type(tables, job.ints + lane * job.int_count, job.genes[place])
    )
    start_vehicle(tables, lanes, lane, walks, vehicle_type, job.genes[place], True)
    lanes.first[lane] = lanes.cursor[lane]
    try_gene(job, lanes, lane, position, vehicle_type)


@routine
def keep_or_undo(tables: Tables, job: ScoreJob, lanes: Lanes, old: Walks, new: Walks, busy: int, refused: int) -> None:
    """Judge each lane's last step."""
    for lane in lanes_in(busy & refused):
        write(new, lane, read(old, lane, Walk))
        write(new.home, lane, read(old.home, lane, Leg))
        lanes.cursor[lane] -= 1
    for lane in lanes_in(busy & ~refused):
        mark_served(sieve_of(job, lane), lanes.position[lane])
    for lane in lanes_in(busy if tables.nowhere > CACHED_NODES else 0):
        genes, vehicle = job.genes + (lanes.limit[lane] - job.width), tables.fleet[lanes.vehicle_type[lane]]
        fetch_candidates(tables, sieve_of(job, lane), genes, vehicle, read(new, lane, Walk), lanes.position[lane] + 1)


@routine
def choose_steps(tables: Tables, job: ScoreJob, lanes: Lanes, walks: Walks, pool: Pool, busy: int) -> int:
    """Give each lane its next gene, in a new route if no other can join. Tells which have one."""
    never_inline()
    for lane in lanes_in(busy):
        offset, vehicle_type, walk = lanes.limit[lane] - job.width, lanes.vehicle_type[lane], read(walks, lane, Walk)
        position = next_candidate(
            tables, job, sieve_of(job, lane), offset, vehicle_type, walk, lanes.position[lane] + 1
        )
        if position >= 0:
            try_gene(job, lanes, lane, position, ANY)
            continue
        route = lane_route(tables, lanes, lane, job.order, lanes.cursor[lane], walk.here)
        home = read(walks.home, lane, Leg)
        add_route(
            tables, lanes.totals[lane], job.ints + lane * job.int_count, pool, route, vehicle_type, walk, home, True
        )
        if lanes.cursor[lane] < lanes.limit[lane]:
            open_route(tables, job, lanes, lane, walks)
        else:
            busy ^= 1 << lane
    return busy


def score_first_fit(tables: Tables, job: ScoreJob) -> None:
    lanes, old, new, pool = local(tables, Lanes), local(tables, Walks), local(tables, Walks), local(tables, Pool)
    open_pool(pool, job.pool, job.order, job.rows * job.width)
    for top in range(0, job.rows, LANES):
        rows = min(LANES, job.rows - top)
        if not are_chromosomes(tables, job, top, rows):
            return
        park_lanes(tables, lanes, new, whole_vectors(rows))
        for lane in range(rows):
            lanes.cursor[lane], lanes.limit[lane] = (top + lane) * job.width, (top + lane + 1) * job.width
            fill_sieve(tables, sieve_of(job, lane), job.genes + lanes.cursor[lane], job.width)
            begin_plan(tables, lanes.totals[lane], job.ints + lane * job.int_count)
            open_route(tables, job, lanes, lane, new)
        busy = first_lanes(rows)
        while busy:
            old, new = new, old
            refused = busy & step_by_fit(tables, lanes, old, new, whole_vectors(rows))
            if tables.delay_can_fit:
                refused = still_refused(tables, lanes, new, job.order, refused)
            keep_or_undo(tables, job, lanes, old, new, busy, refused)
            busy = choose_steps(tables, job, lanes, new, pool, busy)
            settle_pool(tables, pool, AT_ONCE if busy else 1)
        for lane in range(rows):
            add_settled(tables, lanes.totals[lane], job.ints + lane * job.int_count, pool)
            write_scores(tables, lanes.totals[lane], job.scores, job.first + top + lane)
        make_room(pool)
