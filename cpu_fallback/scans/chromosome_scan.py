"""Scanning a chromosome under the `capacity`, `feasible` or `marked` split, as `chromosome_sums.py` explains.

`job.ints` holds the counters of `used`, and then the stops of the route that is being cut.
"""

from math import inf

from cpu_fallback.dialect import RULES, Pointer, Real
from cpu_fallback.dialect.jit import inline, never_inline, routine
from cpu_fallback.dialect.pointer import given, local
from cpu_fallback.dialect.vector import like
from cpu_fallback.plans.plan import as_route, forget_routes
from cpu_fallback.routing.fit import fits
from cpu_fallback.scans.choice import Links, bound_of, is_near, line_of, note, number_at
from cpu_fallback.scans.chromosome_cuts import (
    ENDS,
    SKIPPED,
    Cut,
    Neighbour,
    closed_route,
    next_gene,
    no_route,
    open_base,
    open_cut,
    save_step,
)
from cpu_fallback.scans.chromosome_moves import Move, chromosome_links, chromosome_move, move_numbered, write_gene
from cpu_fallback.scans.chromosome_sums import add_price, next_cut, open_neighbour, tally_ends, tally_leap, total
from cpu_fallback.scans.pending import Pending, open_pending, price, settle_moves
from cpu_fallback.scans.pricing import follow
from cpu_fallback.scans.records import ChromosomeScanJob, Price
from cpu_fallback.splits.records import FEASIBLE
from cpu_fallback.tables.records import Tables


@routine
def cut_route(
    tables: Tables, job: ChromosomeScanJob, pending: Pending, at: Neighbour, limit: int, vehicle_type: int, known: int
) -> Price:
    """The neighbour's next route. Its `known` first steps are read; with -1, all are written instead."""
    never_inline()
    cut, vehicle = local(tables, Cut), tables.fleet[vehicle_type]
    stops = job.ints + (tables.type_count + tables.depot_count)
    open_cut(tables, job, at, cut, vehicle_type, max(known, 0), stops)
    while True:
        gene = next_gene(tables, job, at, cut, limit, stops)
        if gene == ENDS:
            break
        if not RULES or gene != SKIPPED:
            longer = follow(tables, vehicle, cut.scanned, gene)
            if job.split == FEASIBLE and cut.size:
                route = as_route(tables, vehicle, stops, longer.walk.size, cut.start, gene)
                fitting, cut.leeway = fits(tables, route, longer.walk, cut.leeway)
                if not fitting:
                    break
            cut.scanned = longer
        cut.size += 1
        if known < 0:
            save_step(job, at.sums.position, cut)
    route, ceiling = closed_route(tables, job, cut, job.ints, stops)
    return price(tables, job, pending, route, cut.size, cut.scanned, ceiling)


def prepare_chromosome(tables: Tables, job: ChromosomeScanJob) -> None:
    """A row is an entry of `job.genes`."""
    at = local(tables, Neighbour)
    forget_routes(tables, job.ints)
    for entry in range(job.first, job.first + job.rows):
        vehicle_type, limit = open_base(tables, job, at, entry, job.ints), job.width * (1 + (entry >= job.width))
        if vehicle_type < 0:
            job.prices[entry] = no_route(tables, job, job.genes[entry], vehicle_type)
        else:
            job.prices[entry] = cut_route(tables, job, local(tables, Pending), at, limit, vehicle_type, -1)


def tally_chromosome(tables: Tables, job: ChromosomeScanJob) -> None:
    for entry in range(2 * job.width):
        tally_leap(tables, job, entry)
    tally_ends(tables, job)


@inline
def score_neighbour(
    tables: Tables, job: ChromosomeScanJob, pending: Pending, move: Move, used: Pointer[int], bound: Real
) -> tuple[Real, bool]:
    """A neighbour's fitness and feasibility. Once the fitness is known to be above `bound`, the rest is left out."""
    at = local(tables, Neighbour)
    open_neighbour(tables, job, at, move, used)
    while True:
        vehicle_type, steps = next_cut(tables, job, at, used, bound)
        if vehicle_type < 0:
            return total(tables, job, at.sums, at.excess)
        add_price(tables, job, at, used, cut_route(tables, job, pending, at, job.width, vehicle_type, steps))


def scan_chromosome(tables: Tables, job: ChromosomeScanJob) -> None:
    line, pending = job.lines[line_of(job, number_at(job, 0))], local(tables, Pending)
    open_pending(job, pending)
    forget_routes(tables, job.ints)
    for row in range(job.rows):
        number = number_at(job, row)
        while line[1].first <= number:
            line = line[1]
        move = chromosome_move(line, number - line.first, job.width)
        links = (
            chromosome_links(tables, job, move)
            if given(job.filter.near) or not given(job.fitness)
            else Links(0, 0, 0, 0)
        )
        if not given(job.filter.near) or is_near(tables, job, links):
            bound, listed, pooled, stops = bound_of(tables, job), pending.count, pending.pool.count, pending.stops
            pending.row, pending.least = row, 0
            fitness, feasible = score_neighbour(tables, job, pending, move, job.ints, bound)
            if fitness + pending.least > bound:  # its routes need no search
                fitness, pending.count, pending.pool.count, pending.stops = like(bound, inf), listed, pooled, stops
            note(tables, job, row, links, fitness, feasible)
        settle_moves(tables, job, pending, row + 1 == job.rows)


def write_neighbours(tables: Tables, job: ChromosomeScanJob) -> None:
    """For `first-fit` and `optimal`, where a move can change every route, so that neighbours are scored whole."""
    for row in range(job.rows):
        move = move_numbered(job, number_at(job, row))
        for position in range(job.width):
            write_gene(job, move, row, position)
