"""The moves of a plan without their scores: which of them are near, and whom each names."""

from cpu_fallback.dialect import TRIPS, Long, Pointer
from cpu_fallback.dialect.jit import portable
from cpu_fallback.dialect.pointer import given
from cpu_fallback.dimensions.reloads import is_reload
from cpu_fallback.scans.choice import is_near, line_of, number_at
from cpu_fallback.scans.plan_moves import SHIP, TRADE, TURN, Move, permuted, plan_links, plan_move
from cpu_fallback.scans.records import Line, PlanListing, PlanScanJob
from cpu_fallback.tables.records import Tables


@portable
def named_count(move: Move) -> int:
    """How many places a move names."""
    if move.how <= SHIP:
        return 2 if move.how == SHIP else 0
    return move.b - move.a + move.d - move.c if move.how == TRADE else move.d - move.a if move.how == TURN else 3


@portable
def named_place(move: Move, k: int) -> int:
    if move.how == SHIP:
        return move.b if k else move.a
    if move.how == TRADE and k >= move.b - move.a:
        return move.c + k - (move.b - move.a)
    return move.a + k if move.how < 0 else permuted(move, k)


@portable
def name_stops(tables: Tables, scan: PlanScanJob, move: Move, names: Pointer[int], most: int) -> int:
    """Write the customers that a move names, padded to `most`, and tell how many they are. `most` may be 0."""
    if not TRIPS and most == 0:
        return named_count(move)
    count = 0
    for k in range(named_count(move)):
        stop = scan.genes[named_place(move, k)]
        if count < most:
            names[count] = stop
        count += not is_reload(tables, stop)
    for place in range(count, most):
        names[place] = -1
    return count


@portable
def list_plan_move(tables: Tables, job: PlanListing, row: Long, line: Line, number: Long) -> None:
    move = plan_move(tables, job.scan, line, number - line.first)
    if given(job.marks):
        job.marks[row] = is_near(tables, job.scan, plan_links(job.scan, move))
        return
    count = name_stops(tables, job.scan, move, job.customers + row * job.most, job.most)
    if given(job.kinds):
        job.kinds[row], job.counts[row] = job.kind_places[line.kind], count


def list_plan_moves(tables: Tables, job: PlanListing) -> None:
    line = job.scan.lines[0]
    for row in range(job.rows):
        number = number_at(job.scan, row)
        if not line.first <= number < line[1].first:
            line = job.scan.lines[line_of(job.scan, number)]
        list_plan_move(tables, job, row, line, number)
