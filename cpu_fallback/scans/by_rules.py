"""Scanning a chromosome under a planner's rules and the `capacity`, `feasible` or `marked` split.

`job.prices` holds the route that would open at each entry, and its `size` counts the genes that it passes. A neighbour
is written out, and only its routes that are not known are cut. `job.ints` holds its `used`, `done`, `stops`, genes and
types.
"""

from cpu_fallback.dialect import Real
from cpu_fallback.dialect.jit import inline
from cpu_fallback.dialect.pointer import given
from cpu_fallback.dialect.vector import fma, like
from cpu_fallback.plans.plan import count_route, forget_routes
from cpu_fallback.routing.records import ANY, Tables
from cpu_fallback.routing.route import broken, route_fitness
from cpu_fallback.rules.omissions import omission
from cpu_fallback.rules.records import LEFT_OUT
from cpu_fallback.scans.choice import Links, bound_of, is_near, line_of, note
from cpu_fallback.scans.chromosome_moves import Move, chromosome_links, chromosome_move, entry_at, run_end
from cpu_fallback.scans.records import ChromosomeScanJob
from cpu_fallback.splits.records import MARKED, PARKED
from cpu_fallback.splits.rule_cuts import (
    OpenRow,
    close_cut,
    cut_by_rules,
    has_vehicle,
    mark_left_out,
    may_decline,
    type_at,
)


@inline
def write_row(tables: Tables, job: ChromosomeScanJob, move: Move, first: int, split: int) -> OpenRow:
    """The neighbour of the base or, with the `first` entry of its reverse, of that."""
    width, done = job.width, job.ints + (tables.type_count + tables.depot_count)
    row = OpenRow(done + 2 * width, done + 3 * width, done, done + width, job.ints, width, split, given(job.types))
    for position in range(width):
        entry = first + entry_at(move, position)
        row.genes[position], row.types[position] = job.genes[entry], job.types[entry] if row.typed else 0
    mark_left_out(tables, row)
    forget_routes(tables, row.used)
    return row


@inline
def price_cut(tables: Tables, row: OpenRow, first: int, vehicle_type: int) -> tuple[Real, int, int, bool]:
    """Its fitness, genes, end and brokenness. If its first customer is left out, that is its end."""
    size, following = cut_by_rules(tables, row, first, vehicle_type)
    if size == 0:
        return omission(tables, row.genes[first]), 1, LEFT_OUT, False
    m, end = close_cut(tables, row, vehicle_type, size)
    return route_fitness(tables, tables.fleet[vehicle_type], m), following - first, end, broken(tables, m)


def prepare_by_rules(tables: Tables, job: ChromosomeScanJob) -> None:
    """A row is an entry of `job.genes`."""
    for entry in range(job.first, job.first + job.rows):
        first, known = entry % job.width, job.prices[entry]
        row = write_row(tables, job, Move(-1, -1, 0, 0, 0), entry - first, MARKED if job.split == PARKED else job.split)
        known.fitness = known.size = known.vehicle_type = known.end = known.broken = 0
        if row.genes[first] >= tables.depot_count and not row.done[first]:
            known.vehicle_type = type_at(tables, row, first)
            known.fitness, known.size, known.end, known.broken = price_cut(tables, row, first, known.vehicle_type)


@inline
def score_by_prices(tables: Tables, job: ChromosomeScanJob, move: Move, bound: Real) -> tuple[Real, bool]:
    """Once the fitness is known to be above `bound`, the rest is left out."""
    row, fitness, position, excess, faults = write_row(tables, job, move, 0, job.split), like(bound, 0), 0, 0, 0
    for k in range(row.width):
        if row.done[k]:
            fitness += omission(tables, row.genes[k])
    while position < row.width and fitness <= bound:
        first, position = position, position + 1
        if row.genes[first] < tables.depot_count or row.done[first]:
            continue
        known, vehicle_type = job.prices[entry_at(move, first)], type_at(tables, row, first)
        if may_decline(tables, row, first) and not has_vehicle(tables, row, vehicle_type):
            fitness += omission(tables, row.genes[first])
            continue
        added, genes, end, is_broken = known.fitness, known.size, known.end, known.broken != 0
        chooses_end = end >= 0 and tables.fleet[vehicle_type].end == ANY
        is_full = chooses_end and row.used[tables.type_count + end] >= tables.depots[end].max_arrivals
        is_parked = job.split == PARKED and first + genes >= row.width
        if (
            first + genes >= run_end(move, first, row.width)
            or vehicle_type != known.vehicle_type
            or is_full
            or is_parked
        ):
            added, genes, end, is_broken = price_cut(tables, row, first, vehicle_type)
        fitness, position, faults = fitness + added, first + genes, faults + is_broken
        excess += 0 if end == LEFT_OUT else count_route(tables, row.used, vehicle_type, end)
    return fma(tables.per_excess_vehicle, excess, fitness), faults + excess == 0


def scan_by_rules(tables: Tables, job: ChromosomeScanJob) -> None:
    for row in range(job.rows):
        line = job.lines[line_of(job, job.first + row)]
        move = chromosome_move(line, job.first + row - line.first, job.width)
        links = chromosome_links(tables, job, move) if given(job.choices) else Links(0, 0, 0, 0)
        if not given(job.rules.near) or is_near(tables, job, links):
            fitness, feasible = score_by_prices(tables, job, move, bound_of(tables, job))
            note(tables, job, row, links, fitness, feasible)
