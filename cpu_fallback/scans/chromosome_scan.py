"""Scanning a chromosome under the `capacity`, `feasible` or `marked` split.

For each gene of the base and of its reverse, `prices` holds the route that would open there, and `steps`
its walk. A neighbour's route that lies within one unchanged run is looked up, `LEAP` at a time where the run
is long. Any other is resumed where it leaves that run. The routes before the first change and after the last
are added up in advance, unless the job is `counted`: then types or depots depend on earlier routes, and the
look-ups run one by one over the whole row.
"""

from math import inf
from typing import NamedTuple

from cpu_fallback.dialect import Pointer, Real
from cpu_fallback.dialect.jit import inline, never_inline, routine
from cpu_fallback.dialect.pointer import given, local
from cpu_fallback.dialect.tuples import read, write
from cpu_fallback.dialect.vector import fma, like, where
from cpu_fallback.plans.plan import (
    as_route,
    choose_type,
    count_route,
    end_depot,
    forget_routes,
    nearest_end,
    start_depot,
)
from cpu_fallback.routing.fit import Leeway, first_leeway, fits, fitting_ceiling, hopeless
from cpu_fallback.routing.records import Tables
from cpu_fallback.routing.route import Route, drive, overloaded
from cpu_fallback.scans.choice import Links, bound_of, is_near, line_of, note
from cpu_fallback.scans.chromosome_moves import Move, chromosome_links, chromosome_move, entry_at, run_end
from cpu_fallback.scans.pending import Pending, open_pending, settle_moves
from cpu_fallback.scans.pricing import follow, price, resume, save, start_walk
from cpu_fallback.scans.records import ChromosomeScanJob, NeighbourJob, Price
from cpu_fallback.splits.records import CAPACITY, FEASIBLE

LEAP = 8
"""How many routes `job.leaps` sums at a time."""


class Sums(NamedTuple):
    """Of a neighbour's routes before `position`."""

    fitness: Real
    routes: int
    broken: int
    position: int


class Cut(NamedTuple):
    fitness: Real
    size: int
    end: int
    broken: bool


@routine
def cut_route(
    tables: Tables,
    job: ChromosomeScanJob,
    pending: Pending,
    move: Move,
    first: int,
    limit: int,
    vehicle_type: int,
    known: int,
) -> Cut:
    """The route that opens at `first`. Its `known` first steps are read; with -1, all are written instead.

    The stops are kept in `job.ints`, after the counters of `used`.
    """
    never_inline()
    entry = entry_at(move, first)
    vehicle = tables.fleet[vehicle_type]
    stops = job.ints + (tables.type_count + tables.depot_count)
    steps, start, size = job.steps + entry * job.depth, start_depot(tables, vehicle, job.genes[entry]), max(known, 0)
    scanned = resume(steps[size - 1]) if size else start_walk(tables, start)
    leeway = read(steps[size - 1], 0, Leeway) if size else first_leeway(tables, vehicle, start, job.genes[entry])
    for k in range(size if tables.best_departure else 1):
        stops[k] = job.genes[entry + k]
    while first + size < limit:
        gene = job.genes[entry_at(move, first + size)]
        if gene < tables.depot_count:
            break
        if (
            size
            and job.split == CAPACITY
            and overloaded(tables, scanned.walk.load + tables.nodes[gene].demand, vehicle.capacity)
        ):
            break
        stops[size], longer = gene, follow(tables, scanned, size, gene, vehicle.pace)
        if size and job.split == FEASIBLE:
            if hopeless(tables, vehicle, longer.walk):
                break
            route = as_route(tables, vehicle, stops, size + 1)
            fitting, leeway = fits(
                tables, route, longer.walk, drive(tables, longer.walk, route.end, vehicle.pace), leeway
            )
            if not fitting:
                break
        if known < 0 and size < job.depth:
            save(steps[size], longer)
            write(steps[size], 0, leeway)
        scanned, size = longer, size + 1
    end = end_depot(tables, job.ints, vehicle, start, scanned.walk.here)
    fitting = job.split == FEASIBLE and size > 1 and end == nearest_end(tables, vehicle, start, scanned.walk.here)
    route, ceiling = Route(stops, size, vehicle, start, end), where(fitting, fitting_ceiling(tables), inf)
    fitness, broken = price(tables, job, pending, route, vehicle_type, scanned, ceiling)
    return Cut(fitness, size, end, broken)


def prepare_chromosome(tables: Tables, job: ChromosomeScanJob) -> None:
    """A row is an entry of `job.genes`."""
    forget_routes(tables, job.ints)
    for entry in range(job.first, job.first + job.rows):
        known = job.prices[entry]
        known.fitness = known.size = known.vehicle_type = known.end = known.broken = 0
        if job.genes[entry] >= tables.depot_count:
            vehicle_type = job.types[entry] if given(job.types) else choose_type(tables, job.ints, job.genes[entry])
            limit = job.width if entry < job.width else 2 * job.width
            known.vehicle_type, cut = (
                vehicle_type,
                cut_route(tables, job, local(tables, Pending), Move(-1, -1, 0, 0, 0), entry, limit, vehicle_type, -1),
            )
            known.fitness, known.size, known.end, known.broken = cut


@inline
def with_route(sums: Sums, route: Price | Cut) -> Sums:
    routes, position = sums.routes + (route.size > 0), sums.position + max(route.size, 1)
    return Sums(sums.fitness + route.fitness, routes, sums.broken + route.broken, position)


def tally_chromosome(tables: Tables, job: ChromosomeScanJob) -> None:
    """`after[p]` adds up the routes from one that opens at p. `before[p]` adds up those that a change at p spares.

    `leaps[e]` adds up the first `LEAP` routes from one that opens at entry e.
    """
    for entry in range(2 * job.width):
        sums = Sums(like(tables.tie, 0), 0, 0, 0)
        for _ in range(LEAP):
            if entry + sums.position < 2 * job.width:
                sums = with_route(sums, job.prices[entry + sums.position])
        leap = job.leaps[entry]
        leap.fitness, leap.routes, leap.broken, leap.position = sums

    last = job.after[job.width]
    last.fitness = last.routes = last.broken = 0
    for position in range(job.width - 1, -1, -1):
        known, tally = job.prices[position], job.after[position]
        rest = job.after[position + max(known.size, 1)]
        tally.fitness, tally.routes = rest.fitness + known.fitness, rest.routes + (known.size > 0)
        tally.broken = rest.broken + known.broken

    sums = Sums(like(tables.tie, 0), 0, 0, 0)
    for position in range(job.width):
        # The gene that ends a route is part of what decides it.
        while position > sums.position + job.prices[sums.position].size:
            sums = with_route(sums, job.prices[sums.position])
        tally = job.before[position]
        tally.fitness, tally.routes, tally.broken, tally.position = sums


@inline
def sums_before(job: ChromosomeScanJob, position: int) -> Sums:
    tally = job.before[position]
    return Sums(tally.fitness, tally.routes, tally.broken, tally.position)


@inline
def skip_known(job: ChromosomeScanJob, move: Move, sums: Sums) -> Sums:
    """Add the routes that lie within one run, up to the first that does not or that opens past the move."""
    fitness, routes, broken, position = sums
    while position <= move.high:
        entry, limit = entry_at(move, position), run_end(move, position, job.width)
        while position + job.leaps[entry].position < min(limit, move.high + 1):
            leap = job.leaps[entry]
            fitness, routes, broken = fitness + leap.fitness, routes + leap.routes, broken + leap.broken
            position, entry = position + leap.position, entry + leap.position
        known = job.prices[entry]
        while position + known.size < limit and position <= move.high:
            size = max(known.size, 1)
            fitness, routes, broken = fitness + known.fitness, routes + (known.size > 0), broken + known.broken
            position, known = position + size, known[size]
            if position == limit:  # after a separator
                break
        if position < limit:
            break
    return Sums(fitness, routes, broken, position)


@inline
def total(tables: Tables, job: ChromosomeScanJob, sums: Sums, excess: int) -> tuple[Real, bool]:
    """The fitness and feasibility, with the routes from `sums.position` on as they are in the base."""
    rest = job.after[sums.position]
    routes = sums.routes + rest.routes
    if not job.counted:
        excess = max(routes - job.most_routes, 0) + max(routes - job.most_arrivals, 0)
    return fma(tables.per_excess_vehicle, excess, sums.fitness + rest.fitness), sums.broken + rest.broken + excess == 0


@inline
def score_neighbour(
    tables: Tables, job: ChromosomeScanJob, pending: Pending, move: Move, used: Pointer[int], bound: Real
) -> tuple[Real, bool]:
    """Once the fitness is known to be above `bound`, the rest is left out."""
    width, counted, excess = job.width, job.counted, 0
    sums = sums_before(job, 0 if counted else move.low)
    if counted:
        forget_routes(tables, used)
    while True:
        sums = sums if counted else skip_known(job, move, sums)
        position = sums.position
        if position >= (width if counted else move.high + 1) or sums.fitness > bound:
            return total(tables, job, sums, excess)
        entry, limit = entry_at(move, position), run_end(move, position, width)
        known = job.prices[entry]
        vehicle_type, cut = known.vehicle_type, Cut(known.fitness, known.size, known.end, known.broken != 0)
        if known.size:
            holds = position + known.size < limit
            if counted:
                vehicle_type = vehicle_type if given(job.types) else choose_type(tables, used, job.genes[entry])
                start = start_depot(tables, tables.fleet[vehicle_type], job.genes[entry])
                last = job.genes[entry + known.size - 1]
                holds = (
                    holds
                    and vehicle_type == known.vehicle_type
                    and end_depot(tables, used, tables.fleet[vehicle_type], start, last) == known.end
                )
            if not holds:
                steps = min(min(known.size, job.depth), limit - position) if vehicle_type == known.vehicle_type else 0
                cut = cut_route(tables, job, pending, move, position, width, vehicle_type, steps)
            excess += count_route(tables, used, vehicle_type, cut.end) if counted else 0
        sums = with_route(sums, cut)


def scan_chromosome(tables: Tables, job: ChromosomeScanJob) -> None:
    line, pending = job.lines[line_of(job, job.first)], local(tables, Pending)
    open_pending(job, pending)
    forget_routes(tables, job.ints)
    for row in range(job.rows):
        while line[1].first <= job.first + row:
            line = line[1]
        move = chromosome_move(line, job.first + row - line.first, job.width)
        links = chromosome_links(tables, job, move) if given(job.choices) else Links(0, 0, 0, 0)
        if not given(job.rules.near) or is_near(tables, job, links):
            pending.row = row
            fitness, feasible = score_neighbour(tables, job, pending, move, job.ints, bound_of(tables, job))
            note(tables, job, row, links, fitness, feasible)
        settle_moves(tables, job, pending, row + 1 == job.rows)


def write_neighbours(tables: Tables, job: NeighbourJob) -> None:
    """For `first-fit` and `optimal`, where a move can change every route, so that neighbours are scored whole."""
    for row in range(job.rows):
        line = job.lines[line_of(job, job.first + row)]
        move = chromosome_move(line, job.first + row - line.first, job.width)
        for position in range(job.width):
            job.neighbours[row * job.width + position] = job.genes[entry_at(move, position)]
            if given(job.types):
                job.neighbour_types[row * job.width + position] = job.types[entry_at(move, position)]
