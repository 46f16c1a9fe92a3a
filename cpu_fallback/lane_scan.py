"""`tour_scan.scan_tour` for many moves side by side, where routes leave at once and are not `counted`.

Each lane takes a move, and walks its changed routes with the vector steps of `lanes.py`.
"""

from cpu_fallback.choice import Links, line_of, note
from cpu_fallback.dialect import Ref
from cpu_fallback.dialect.jit import inline, never_inline, routine
from cpu_fallback.dialect.loops import groups, lanes_in
from cpu_fallback.dialect.pointer import local
from cpu_fallback.dialect.tuples import read, write
from cpu_fallback.dialect.vector import smaller
from cpu_fallback.lanes import board, park_lanes, step_lanes
from cpu_fallback.layout import FEASIBLE, LANES
from cpu_fallback.plan import nearest_end
from cpu_fallback.pricing import resume
from cpu_fallback.route import Leg, Walk, broken, measure, route_fitness
from cpu_fallback.tour_moves import Move, entry_at, run_end, tour_move
from cpu_fallback.tour_scan import Sums, skip_known, sums_before, total


@routine
def fetch_moved_genes(t: Ref, job: Ref, lanes: Ref, moves: Ref) -> None:
    never_inline()
    for at in groups(t, LANES):
        cursor = lanes.cursor[at]
        lanes.gene[at] = job.genes[entry_at(read(moves, at, Move), smaller(cursor, job.width - 1))]
        lanes.cursor[at] = cursor + 1


@inline
def with_lane_s_route(t: Ref, lanes: Ref, moves: Ref, lane: int, walks: Ref) -> Sums:
    vehicle, walk = t.fleet[lanes.vehicle_type[lane]], read(walks, lane, Walk)
    start = lanes.start[lane]
    close = t.nodes[nearest_end(t, vehicle, start, walk.here)].deadline
    m = measure(walk, read(walks.home, lane, Leg), t.depots[start].open, close, vehicle.capacity, vehicle.max_duration)
    fitness = moves.fitness[lane] + route_fitness(t, vehicle, m)
    return Sums(fitness, moves.routes[lane] + 1, moves.broken[lane] + broken(t, m), lanes.cursor[lane] - 1)


@inline
def resume_route(t: Ref, job: Ref, lanes: Ref, lane: int, walks: Ref, move: Move, position: int) -> None:
    """The `feasible` split takes the last known step again, which gives it the way home from there."""
    entry = entry_at(move, position)
    known = job.prices[entry]
    steps = min(min(known.size, job.depth), run_end(move, position, job.width) - position) - (job.split == FEASIBLE)
    board(t, lanes, lane, walks, known.vehicle_type, job.genes[entry], job.split == FEASIBLE)
    lanes.cursor[lane], lanes.limit[lane] = position + steps, job.width
    if steps:
        write(walks, lane, resume(job.steps[entry * job.depth + steps - 1]).walk)


def scan_lanes(t: Ref, job: Ref) -> None:
    lanes, moves, old, new = local(t, "Lanes"), local(t, "Moves"), local(t, "Walks"), local(t, "Walks")
    park_lanes(t, lanes, new, LANES)
    for lane in range(LANES):
        moves.low[lane] = moves.high[lane] = moves.at_low[lane] = moves.at_high[lane] = moves.shift[lane] = 0
    line, row, busy, ended = job.lines + line_of(job, job.first), 0, 0, -1
    while True:
        for lane in lanes_in(ended):
            move, has_move = read(moves, lane, Move), busy >> lane & 1 == 1
            sums = with_lane_s_route(t, lanes, moves, lane, old) if has_move else sums_before(job, 0)
            while has_move or row < job.rows:
                if not has_move:
                    while line[1].first <= job.first + row:
                        line = line + 1
                    move = tour_move(line, job.first + row - line.first, job.width)
                    moves.low[lane], moves.high[lane], moves.at_low[lane], moves.at_high[lane], moves.shift[lane] = move
                    lanes.row[lane], row, sums = row, row + 1, sums_before(job, move.low)
                sums = skip_known(job, move, sums)
                has_move = sums.position <= move.high
                if has_move:
                    moves.fitness[lane], moves.routes[lane], moves.broken[lane] = sums[0], sums[1], sums[2]
                    resume_route(t, job, lanes, lane, new, move, sums.position)
                    break
                fitness, feasible = total(t, job, sums, 0)
                note(t, job, lanes.row[lane], Links(0, 0, 0, 0), fitness, feasible)
            busy = busy | 1 << lane if has_move else busy & ~(1 << lane)
        if not busy:
            return

        old, new = new, old
        fetch_moved_genes(t, job, lanes, moves)
        ended = busy & step_lanes(t, job.split, lanes, old, new, LANES)
