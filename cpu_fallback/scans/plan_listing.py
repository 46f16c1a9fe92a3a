"""The moves of a plan without their scores: which of them are near, and whom each names."""

from cpu_fallback.dialect import Long, Pointer
from cpu_fallback.dialect.jit import portable
from cpu_fallback.dialect.pointer import given
from cpu_fallback.scans.choice import is_near, line_of, number_at
from cpu_fallback.scans.plan_moves import TRADE, TURN, Move, append, permuted, plan_links, plan_move
from cpu_fallback.scans.records import Line, PlanListing, PlanScanJob
from cpu_fallback.tables.records import Tables


@portable
def name_stops(scan: PlanScanJob, move: Move, names: Pointer[int]) -> None:
    if move.how == TRADE:
        append(scan, names, append(scan, names, 0, move.a, move.b), move.c, move.d)
    elif move.how == TURN:
        append(scan, names, 0, move.a, move.d)
    else:
        for k in range(3):
            names[k] = scan.genes[permuted(move, k)]


@portable
def list_plan_move(tables: Tables, job: PlanListing, row: Long, line: Line, number: Long) -> None:
    move = plan_move(tables, job.scan, line, number - line.first)
    count = move.b - move.a + move.d - move.c if move.how == TRADE else move.d - move.a if move.how == TURN else 3
    if given(job.marks):
        job.marks[row] = is_near(tables, job.scan, plan_links(job.scan, move))
    if given(job.kinds):
        job.kinds[row], job.counts[row] = job.kind_places[line.kind], count
    if given(job.customers):
        names = job.customers + row * job.most
        name_stops(job.scan, move, names)
        for place in range(count, job.most):
            names[place] = -1


def list_plan_moves(tables: Tables, job: PlanListing) -> None:
    line = job.scan.lines[0]
    for row in range(job.rows):
        number = number_at(job.scan, row)
        if not line.first <= number < line[1].first:
            line = job.scan.lines[line_of(job.scan, number)]
        list_plan_move(tables, job, row, line, number)
