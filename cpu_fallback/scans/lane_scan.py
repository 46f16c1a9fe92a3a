"""`chromosome_scan.scan_chromosome` for many moves side by side, where routes leave at once and are not `counted`.

Each lane takes a move, and walks its changed routes with the vector steps of `lanes.py`.
"""

from cpu_fallback.dialect import LANES, PerLane, Real, Record
from cpu_fallback.dialect.jit import inline, never_inline, routine
from cpu_fallback.dialect.loops import groups, lanes_in
from cpu_fallback.dialect.pointer import local
from cpu_fallback.dialect.tuples import read, write
from cpu_fallback.dialect.vector import smaller
from cpu_fallback.plans.plan import nearest_end
from cpu_fallback.routing.lane_records import Walks
from cpu_fallback.routing.records import Tables
from cpu_fallback.routing.route import Leg, Walk, broken, measure, route_fitness
from cpu_fallback.scans.choice import Links, line_of, note
from cpu_fallback.scans.chromosome_moves import Move, chromosome_move, entry_at, run_end
from cpu_fallback.scans.chromosome_scan import Sums, skip_known, sums_before, total
from cpu_fallback.scans.pricing import resume
from cpu_fallback.scans.records import ChromosomeScanJob
from cpu_fallback.splits.lanes import Lanes, park_lanes, start_vehicle, step_lanes
from cpu_fallback.splits.records import FEASIBLE


class LaneMoves(Record):
    # Each lane's `Sums` so far.
    fitness: PerLane[Real]
    routes: PerLane[int]
    broken: PerLane[int]

    # Its `Move`.
    low: PerLane[int]
    high: PerLane[int]
    at_low: PerLane[int]
    at_high: PerLane[int]
    shift: PerLane[int]


@routine
def fetch_moved_genes(tables: Tables, job: ChromosomeScanJob, lanes: Lanes, moves: LaneMoves) -> None:
    never_inline()
    for at in groups(tables, LANES):
        cursor = lanes.cursor[at]
        lanes.gene[at] = job.genes[entry_at(read(moves, at, Move), smaller(cursor, job.width - 1))]
        lanes.cursor[at] = cursor + 1


@inline
def with_route_of_lane(tables: Tables, lanes: Lanes, moves: LaneMoves, lane: int, walks: Walks) -> Sums:
    vehicle, walk = tables.fleet[lanes.vehicle_type[lane]], read(walks, lane, Walk)
    start = lanes.start[lane]
    close = tables.nodes[nearest_end(tables, vehicle, start, walk.here)].deadline
    m = measure(
        walk, read(walks.home, lane, Leg), tables.depots[start].open, close, vehicle.capacity, vehicle.max_duration
    )
    fitness = moves.fitness[lane] + route_fitness(tables, vehicle, m)
    return Sums(fitness, moves.routes[lane] + 1, moves.broken[lane] + broken(tables, m), lanes.cursor[lane] - 1)


@inline
def resume_route(
    tables: Tables, job: ChromosomeScanJob, lanes: Lanes, lane: int, walks: Walks, move: Move, position: int
) -> None:
    """The `feasible` split takes the last known step again, which gives it the way home from there."""
    entry = entry_at(move, position)
    known = job.prices[entry]
    steps = min(min(known.size, job.depth), run_end(move, position, job.width) - position) - (job.split == FEASIBLE)
    start_vehicle(tables, lanes, lane, walks, known.vehicle_type, job.genes[entry], job.split == FEASIBLE)
    lanes.cursor[lane], lanes.limit[lane] = position + steps, job.width
    if steps:
        write(walks, lane, resume(job.steps[entry * job.depth + steps - 1]).walk)


def scan_lanes(tables: Tables, job: ChromosomeScanJob) -> None:
    lanes, moves, old, new = local(tables, Lanes), local(tables, LaneMoves), local(tables, Walks), local(tables, Walks)
    park_lanes(tables, lanes, new, LANES)
    for lane in range(LANES):
        moves.low[lane] = moves.high[lane] = moves.at_low[lane] = moves.at_high[lane] = moves.shift[lane] = 0
    line, row, busy, ended = job.lines[line_of(job, job.first)], 0, 0, -1
    while True:
        for lane in lanes_in(ended):
            move, has_move = read(moves, lane, Move), busy >> lane & 1 == 1
            sums = with_route_of_lane(tables, lanes, moves, lane, old) if has_move else sums_before(job, 0)
            while has_move or row < job.rows:
                if not has_move:
                    while line[1].first <= job.first + row:
                        line = line[1]
                    move = chromosome_move(line, job.first + row - line.first, job.width)
                    moves.low[lane], moves.high[lane], moves.at_low[lane], moves.at_high[lane], moves.shift[lane] = move
                    lanes.row[lane], row, sums = row, row + 1, sums_before(job, move.low)
                sums = skip_known(job, move, sums)
                has_move = sums.position <= move.high
                if has_move:
                    moves.fitness[lane], moves.routes[lane], moves.broken[lane] = sums[0], sums[1], sums[2]
                    resume_route(tables, job, lanes, lane, new, move, sums.position)
                    break
                fitness, feasible = total(tables, job, sums, 0)
                note(tables, job, lanes.row[lane], Links(0, 0, 0, 0), fitness, feasible)
            busy = busy | 1 << lane if has_move else busy & ~(1 << lane)
        if not busy:
            return

        old, new = new, old
        fetch_moved_genes(tables, job, lanes, moves)
        ended = busy & step_lanes(tables, job.split, lanes, old, new, LANES)
