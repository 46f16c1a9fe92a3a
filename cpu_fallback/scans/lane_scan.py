"""`chromosome_scan.scan_chromosome` for many moves side by side, where `fits_lanes` on the host allows it.

Each lane takes a move, and walks its changed routes with the vector steps of `lanes.py`.
"""

from cpu_fallback.dialect import LANES, Columns, Record
from cpu_fallback.dialect.jit import inline, never_inline, routine
from cpu_fallback.dialect.loops import groups, lanes_in
from cpu_fallback.dialect.pointer import given, local
from cpu_fallback.dialect.vector import smaller
from cpu_fallback.dimensions.loads import load_bound
from cpu_fallback.dimensions.shifts import first_departure
from cpu_fallback.plans.plan import nearest_end
from cpu_fallback.routing.costs import broken, route_fitness
from cpu_fallback.routing.lane_records import LaneWalks
from cpu_fallback.routing.walk import closing_time, measure
from cpu_fallback.scans.choice import Links, is_near, line_of, note, number_at
from cpu_fallback.scans.chromosome_moves import Move, chromosome_links, chromosome_move, entry_at, run_end
from cpu_fallback.scans.chromosome_sums import skip_known, total
from cpu_fallback.scans.records import ChromosomeScanJob, Tally
from cpu_fallback.splits.lanes import Lanes, park_lanes, start_vehicle, step_lanes
from cpu_fallback.splits.records import FEASIBLE
from cpu_fallback.tables.records import Tables


class LaneMoves(Record):
    sums: Columns[Tally]
    moves: Columns[Move]


@routine
def fetch_moved_genes(tables: Tables, job: ChromosomeScanJob, lanes: Lanes, moves: LaneMoves) -> None:
    never_inline()
    for at in groups(tables, LANES):
        cursor = lanes.cursor[at]
        lanes.gene[at] = job.genes[entry_at(moves.moves[at], smaller(cursor, job.width - 1))]
        lanes.cursor[at] = cursor + 1


@inline
def with_route_of_lane(tables: Tables, lanes: Lanes, moves: LaneMoves, lane: int, walks: LaneWalks) -> Tally:
    """The lane's sums, with the route that it held before its last step."""
    vehicle, walk, start, sums = (
        tables.fleet[lanes.vehicle_type[lane]],
        walks.walks[lane],
        lanes.start[lane],
        moves.sums[lane],
    )
    close = closing_time(tables, vehicle, nearest_end(tables, vehicle, start, walk.here))
    departure, excess_load = first_departure(tables, vehicle, start), load_bound(tables, vehicle, walk.load)
    m = measure(tables, vehicle, walk, walks.home.legs[lane], departure, close, excess_load)
    fitness = sums.fitness + route_fitness(tables, vehicle, m)
    return Tally(fitness, sums.routes + 1, sums.broken + broken(tables, m), lanes.cursor[lane] - 1)


@inline
def resume_route(
    tables: Tables, job: ChromosomeScanJob, lanes: Lanes, lane: int, walks: LaneWalks, move: Move, position: int
) -> None:
    """Put a known route in a lane. The `feasible` split takes its last step again, which gives the way home."""
    entry = entry_at(move, position)
    known = job.prices[entry]
    steps = min(min(known.size, job.depth), run_end(move, position, job.width) - position) - (job.split == FEASIBLE)
    start_vehicle(tables, lanes, lane, walks, known.vehicle_type, job.genes[entry], job.split == FEASIBLE)
    lanes.cursor[lane], lanes.limit[lane] = position + steps, job.width
    if steps:
        walks.walks[lane] = job.steps[entry * job.depth + steps - 1].scanned.walk


def scan_lanes(tables: Tables, job: ChromosomeScanJob) -> None:
    lanes, moves, old, new = (
        local(tables, Lanes),
        local(tables, LaneMoves),
        local(tables, LaneWalks),
        local(tables, LaneWalks),
    )
    park_lanes(tables, lanes, new, LANES)
    for lane in range(LANES):
        moves.moves[lane] = Move(0, 0, 0, 0, 0)
    line, row, busy, ended = job.lines[line_of(job, number_at(job, 0))], 0, 0, -1
    while True:
        for lane in lanes_in(ended):
            move, has_move = moves.moves[lane], busy >> lane & 1 == 1
            sums = with_route_of_lane(tables, lanes, moves, lane, old) if has_move else job.before[0]
            while has_move or row < job.rows:
                if not has_move:
                    number = number_at(job, row)
                    while line[1].first <= number:
                        line = line[1]
                    move = chromosome_move(line, number - line.first, job.width)
                    if given(job.filter.near) and not is_near(tables, job, chromosome_links(tables, job, move)):
                        row += 1
                        continue
                    moves.moves[lane] = move
                    lanes.row[lane], row, sums = row, row + 1, job.before[move.low]
                sums = skip_known(job, move, sums)
                has_move = sums.position <= move.high
                if has_move:
                    moves.sums[lane] = sums
                    resume_route(tables, job, lanes, lane, new, move, sums.position)
                    break
                fitness, feasible = total(tables, job, sums, 0)
                note(tables, job, lanes.row[lane], Links(0, 0, 0, 0), fitness, feasible)
            busy = busy | 1 << lane if has_move else busy & ~(1 << lane)
        if not busy:
            return

        old, new = new, old
        fetch_moved_genes(tables, job, lanes, moves)
        ended = busy & step_lanes(tables, job.split, lanes, old, new, job.genes, LANES)
