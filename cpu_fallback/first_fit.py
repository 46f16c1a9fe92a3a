"""Scoring rows under the `first-fit` split. Each lane takes a row, and writes its `order` and `opens`.

The lanes drive only to the genes that pass the row's `sieve`.
"""

from cpu_fallback.dialect import Ref
from cpu_fallback.dialect.jit import inline, never_inline, routine
from cpu_fallback.dialect.loops import lanes_in
from cpu_fallback.dialect.pointer import given, local
from cpu_fallback.dialect.tuples import read, write
from cpu_fallback.lane_drive import first_lanes, whole_vectors
from cpu_fallback.lane_fit import still_refused
from cpu_fallback.lanes import CACHED_NODES, are_chromosomes, board, lane_route, park_lanes, step_by_fit
from cpu_fallback.layout import ANY, LANES
from cpu_fallback.plan import begin_plan, choose_type, write_scores
from cpu_fallback.pool import AT_ONCE, make_room, open_pool, settle_pool
from cpu_fallback.route import Leg, Walk
from cpu_fallback.rows import add_route, add_settled
from cpu_fallback.sieve import fetch_candidates, fill_sieve, first_unserved, mark_served, next_candidate, sieve_of


@inline
def try_gene(job: Ref, lanes: Ref, lane: int, position: int, opens: int) -> None:
    """Make a gene the last stop of the lane's route, which stands in `job.order` from `first` up to `cursor`."""
    gene, place = job.genes[lanes.limit[lane] - job.width + position], lanes.cursor[lane]
    job.order[place], job.opens[place] = gene, opens
    lanes.gene[lane], lanes.position[lane], lanes.cursor[lane] = gene, position, place + 1


@routine
def open_route(t: Ref, job: Ref, lanes: Ref, lane: int, walks: Ref) -> None:
    position = first_unserved(sieve_of(job, lane))
    place = lanes.limit[lane] - job.width + position
    kind = job.types[place] if given(job.types) else choose_type(t, job.ints + lane * job.int_count, job.genes[place])
    board(t, lanes, lane, walks, kind, job.genes[place], True)
    lanes.first[lane] = lanes.cursor[lane]
    try_gene(job, lanes, lane, position, kind)


@routine
def keep_or_undo(t: Ref, job: Ref, lanes: Ref, old: Ref, new: Ref, busy: int, refused: int) -> None:
    """Judge each lane's last step."""
    for lane in lanes_in(busy & refused):
        write(new, lane, read(old, lane, Walk))
        write(new.home, lane, read(old.home, lane, Leg))
        lanes.cursor[lane] -= 1
    for lane in lanes_in(busy & ~refused):
        mark_served(sieve_of(job, lane), lanes.position[lane])
    for lane in lanes_in(busy if t.nowhere > CACHED_NODES else 0):
        genes, vehicle = job.genes + (lanes.limit[lane] - job.width), t.fleet[lanes.vehicle_type[lane]]
        fetch_candidates(t, sieve_of(job, lane), genes, vehicle, read(new, lane, Walk), lanes.position[lane] + 1)


@routine
def choose_steps(t: Ref, job: Ref, lanes: Ref, walks: Ref, pool: Ref, busy: int) -> int:
    """Give each lane its next gene, in a new route if no other can join. Tells which have one."""
    never_inline()
    for lane in lanes_in(busy):
        offset, kind, walk = lanes.limit[lane] - job.width, lanes.vehicle_type[lane], read(walks, lane, Walk)
        position = next_candidate(t, job, sieve_of(job, lane), offset, kind, walk, lanes.position[lane] + 1)
        if position >= 0:
            try_gene(job, lanes, lane, position, ANY)
            continue
        route, home = lane_route(t, lanes, lane, job.order, lanes.cursor[lane], walk.here), read(walks.home, lane, Leg)
        add_route(t, lanes.totals[lane], job.ints + lane * job.int_count, pool, route, kind, walk, home, True)
        if lanes.cursor[lane] < lanes.limit[lane]:
            open_route(t, job, lanes, lane, walks)
        else:
            busy ^= 1 << lane
    return busy


def score_first_fit(t: Ref, job: Ref) -> None:
    lanes, old, new, pool = local(t, "Lanes"), local(t, "Walks"), local(t, "Walks"), local(t, "Pool")
    open_pool(pool, job, job.order, job.rows * job.width)
    for top in range(0, job.rows, LANES):
        rows = min(LANES, job.rows - top)
        if not are_chromosomes(t, job, top, rows):
            return
        park_lanes(t, lanes, new, whole_vectors(rows))
        for lane in range(rows):
            lanes.cursor[lane], lanes.limit[lane] = (top + lane) * job.width, (top + lane + 1) * job.width
            fill_sieve(t, sieve_of(job, lane), job.genes + lanes.cursor[lane], job.width)
            begin_plan(t, lanes.totals[lane], job.ints + lane * job.int_count)
            open_route(t, job, lanes, lane, new)
        busy = first_lanes(rows)
        while busy:
            old, new = new, old
            refused = busy & step_by_fit(t, lanes, old, new, whole_vectors(rows))
            if t.delay_can_fit:
                refused = still_refused(t, lanes, new, job.order, refused)
            keep_or_undo(t, job, lanes, old, new, busy, refused)
            busy = choose_steps(t, job, lanes, new, pool, busy)
            settle_pool(t, pool, AT_ONCE if busy else 1)
        for lane in range(rows):
            add_settled(t, lanes.totals[lane], job.ints + lane * job.int_count, pool)
            write_scores(t, lanes.totals[lane], job, job.first + top + lane, job.stride)
        make_room(pool)
