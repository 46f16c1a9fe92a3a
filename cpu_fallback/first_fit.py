"""The `first-fit` split, which writes each row's `order` and `opens`. Each lane takes a row.

The lanes drive only to the genes that pass the row's `sieve`. `job.ints` holds for each lane its sieve and its `used`.
"""

from cpu_fallback.dialect import Ref
from cpu_fallback.dialect.jit import inline, routine
from cpu_fallback.dialect.pointer import given, local
from cpu_fallback.dialect.tuples import read, write
from cpu_fallback.lane_drive import whole_vectors
from cpu_fallback.lanes import CACHED_NODES, are_chromosomes, board, delay_saves, park_lanes, step_by_fit
from cpu_fallback.layout import ANY, LANES
from cpu_fallback.plan import choose_type, count_route, end_depot, forget_routes
from cpu_fallback.route import Walk
from cpu_fallback.sieve import fetch_candidates, fill_sieve, first_unserved, mark_served, next_candidate, sieve_of


@inline
def used_by(t: Ref, job: Ref, lane: int) -> Ref:
    return job.ints + ((lane + 1) * job.int_count - t.type_count - t.depot_count)


@routine
def open_route(t: Ref, job: Ref, lanes: Ref, lane: int, walks: Ref) -> int:
    """At the first unserved gene, whose position it tells."""
    position = first_unserved(sieve_of(job, lane))
    place = lanes.row[lane] * job.width + position
    kind = job.types[place] if given(job.types) else choose_type(t, used_by(t, job, lane), job.genes[place])
    board(t, lanes, lane, walks, kind, job.genes[place], True)
    lanes.first[lane], lanes.size[lane] = lanes.first[lane] + lanes.size[lane], 0
    return position


@inline
def keep_or_undo(t: Ref, job: Ref, lanes: Ref, lane: int, old: Ref, new: Ref, joins: bool) -> bool:
    """Judge the lane's last step, and tell whether any gene is left."""
    first, size, position = lanes.first[lane], lanes.size[lane], lanes.cursor[lane]
    sieve, offset, kind = sieve_of(job, lane), lanes.row[lane] * job.width, lanes.vehicle_type[lane]
    job.order[first + size], job.opens[first + size] = lanes.gene[lane], ANY if size else kind
    if joins or (t.delay_can_fit and delay_saves(t, lanes, lane, new, job.order + first, size + 1)):
        mark_served(sieve, position)
        lanes.size[lane] = size + 1
    else:
        write(new, lane, read(old, lane, Walk))
    if t.nowhere > CACHED_NODES:
        fetch_candidates(t, sieve, job.genes + offset, t.fleet[kind], read(new, lane, Walk), position + 1)
    return bool(first + lanes.size[lane] < offset + job.width)


@inline
def choose_step(t: Ref, job: Ref, lanes: Ref, lane: int, walks: Ref) -> None:
    offset, kind, walk = lanes.row[lane] * job.width, lanes.vehicle_type[lane], read(walks, lane, Walk)
    position = next_candidate(t, job, sieve_of(job, lane), offset, kind, walk, lanes.cursor[lane] + 1)
    if position < 0:
        used = used_by(t, job, lane)
        count_route(t, used, kind, end_depot(t, used, t.fleet[kind], lanes.start[lane], walk.here))
        position = open_route(t, job, lanes, lane, walks)
    lanes.cursor[lane], lanes.gene[lane] = position, job.genes[offset + position]


def cut_first_fit(t: Ref, job: Ref) -> None:
    lanes, old, new = local(t, "Lanes"), local(t, "Walks"), local(t, "Walks")
    for top in range(0, job.rows, LANES):
        rows = min(LANES, job.rows - top)
        if not are_chromosomes(t, job, top, rows):
            return
        park_lanes(t, lanes, new, whole_vectors(rows))
        for lane in range(rows):
            offset = (top + lane) * job.width
            fill_sieve(t, sieve_of(job, lane), job.genes + offset, job.width)
            forget_routes(t, used_by(t, job, lane))
            lanes.row[lane], lanes.first[lane], lanes.size[lane], lanes.limit[lane] = top + lane, offset, 0, job.width
            lanes.cursor[lane], lanes.gene[lane] = open_route(t, job, lanes, lane, new), job.genes[offset]
        busy = -1 if rows == LANES else (1 << rows) - 1  # a bit for each lane
        while busy:
            old, new = new, old
            refused = step_by_fit(t, lanes, old, new, whole_vectors(rows))
            for lane in range(rows):
                if busy >> lane & 1 and not keep_or_undo(t, job, lanes, lane, old, new, refused >> lane & 1 == 0):
                    busy ^= 1 << lane
            for lane in range(rows):
                if busy >> lane & 1:
                    choose_step(t, job, lanes, lane, new)
