"""Scanning a plan, as `plan_sums.py` explains. `job.ints` holds the counters of `used`, and then a route's stops."""

from math import inf

from cpu_fallback.dialect import Pointer, Real
from cpu_fallback.dialect.jit import inline, never_inline, routine
from cpu_fallback.dialect.pointer import given, local
from cpu_fallback.dialect.vector import like
from cpu_fallback.plans.plan import forget_routes
from cpu_fallback.scans.choice import Links, bound_of, is_near, line_of, note, number_at
from cpu_fallback.scans.pending import Pending, open_pending, price, settle_moves
from cpu_fallback.scans.plan_moves import NO_ROUTE, Move, plan_links, plan_move, write_route
from cpu_fallback.scans.plan_sums import (
    emptied_route,
    is_other_in,
    known_place,
    removal_at,
    rewalk,
    save_route,
    score_of,
    tally_routes,
    touched_by,
    with_changed,
    without_touched,
)
from cpu_fallback.scans.records import PlanScanJob, Price
from cpu_fallback.tables.records import Tables


@routine
def reprice(
    tables: Tables, job: PlanScanJob, pending: Pending, move: Move, is_other: bool, used: Pointer[int]
) -> Price:
    """The price of one of the move's routes."""
    never_inline()
    stops = used + (tables.type_count + tables.depot_count)
    size = write_route(tables, job, move, is_other, stops)
    if size == 0:
        return emptied_route(tables)
    route, scanned = rewalk(tables, job, move, is_other, used, stops, size)
    return price(tables, job, pending, route, size, scanned, like(tables.tie, inf))


def tally_plan(tables: Tables, job: PlanScanJob) -> None:
    for route in range(job.route_count):
        save_route(tables, job, route)
    tally_routes(tables, job)


def prepare_plan(tables: Tables, job: PlanScanJob) -> None:
    """Price each route without each block, once the plan is tallied. A row is an entry of `job.prices`."""
    forget_routes(tables, job.ints)
    for entry in range(job.first, job.first + job.rows):
        removal = removal_at(job, entry)
        if removal.one != NO_ROUTE:
            job.prices[entry] = reprice(tables, job, local(tables, Pending), removal, False, job.ints)


@inline
def score_change(
    tables: Tables, job: PlanScanJob, pending: Pending, move: Move, used: Pointer[int], bound: Real
) -> tuple[Real, bool]:
    """A move's fitness and feasibility. Once the fitness is known to be above `bound`, the rest is left out."""
    sums = without_touched(tables, job, move, used)
    for turn in range(touched_by(job, move)):
        if sums.fitness > bound:
            break
        is_other = is_other_in(job, move, turn)
        known = known_place(job, move, is_other)
        route = job.prices[known] if known >= 0 else reprice(tables, job, pending, move, is_other, used)
        sums = with_changed(tables, sums, used, route)
    return score_of(tables, sums)


def scan_plan(tables: Tables, job: PlanScanJob) -> None:
    line, pending = job.lines[line_of(job, number_at(job, 0))], local(tables, Pending)
    open_pending(job, pending)
    for row in range(job.rows):
        number = number_at(job, row)
        while line[1].first <= number:
            line = line[1]
        move = plan_move(tables, job, line, number - line.first)
        links = plan_links(job, move) if given(job.choices) else Links(0, 0, 0, 0)
        if not given(job.filter.near) or is_near(tables, job, links):
            pending.row = row
            fitness, feasible = score_change(tables, job, pending, move, job.ints, bound_of(tables, job))
            note(tables, job, row, links, fitness, feasible)
        settle_moves(tables, job, pending, row + 1 == job.rows)
