"""Scanning a chromosome under the `capacity`, `feasible` or `marked` split.

For each gene of the base and of its reverse, `prices` holds the route that would open there, and `steps`
its walk. A neighbour's route that lies within one unchanged run is looked up, `LEAP` at a time where the run
is long. Any other is resumed where it leaves that run. The routes before the first change and after the last
are added up in advance, unless the job is `counted`: then types or depots depend on earlier routes, and the
look-ups run one by one over the whole row.
"""

from math import inf
from typing import NamedTuple

from cpu_fallback.choice import Links, begin_choice, bound_of, is_near, line_of, note
from cpu_fallback.dialect import Real, Ref
from cpu_fallback.dialect.jit import inline, never_inline, routine
from cpu_fallback.dialect.pointer import given, local
from cpu_fallback.dialect.tuples import read, write
from cpu_fallback.dialect.vector import fma, like, where
from cpu_fallback.fit import Leeway, first_leeway, fits, fitting_ceiling, hopeless
from cpu_fallback.layout import CAPACITY, FEASIBLE
from cpu_fallback.pending import open_pending, settle_moves
from cpu_fallback.plan import as_route, choose_type, count_route, end_depot, forget_routes, nearest_end, start_depot
from cpu_fallback.pricing import follow, price, resume, save, set_off
from cpu_fallback.route import Route, drive, overloaded
from cpu_fallback.tour_moves import Move, entry_at, run_end, tour_links, tour_move

LEAP = 8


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
def cut_route(t: Ref, job: Ref, pending: Ref, move: Move, first: int, limit: int, kind: int, known: int) -> Cut:
    """The route that opens at `first`. Its `known` first steps are read; with -1, all are written instead.

    The stops are kept in `job.ints`, after the counters of `used`.
    """
    never_inline()
    entry, vehicle, stops = entry_at(move, first), t.fleet[kind], job.ints + (t.type_count + t.depot_count)
    steps, start, size = job.steps + entry * job.depth, start_depot(t, vehicle, job.genes[entry]), max(known, 0)
    trail = resume(steps[size - 1]) if size else set_off(t, start)
    leeway = read(steps[size - 1], 0, Leeway) if size else first_leeway(t, vehicle, start, job.genes[entry])
    for k in range(size if t.best_departure else 1):
        stops[k] = job.genes[entry + k]
    while first + size < limit:
        gene = job.genes[entry_at(move, first + size)]
        if gene < t.depot_count:
            break
        if size and job.split == CAPACITY and overloaded(t, trail.walk.load + t.nodes[gene].demand, vehicle.capacity):
            break
        stops[size], longer = gene, follow(t, trail, size, gene, vehicle.pace)
        if size and job.split == FEASIBLE:
            if hopeless(t, vehicle, longer.walk):
                break
            route = as_route(t, vehicle, stops, size + 1)
            fitting, leeway = fits(t, route, longer.walk, drive(t, longer.walk, route.end, vehicle.pace), leeway)
            if not fitting:
                break
        if known < 0 and size < job.depth:
            save(steps[size], longer)
            write(steps[size], 0, leeway)
        trail, size = longer, size + 1
    end = end_depot(t, job.ints, vehicle, start, trail.walk.here)
    fitting = job.split == FEASIBLE and size > 1 and end == nearest_end(t, vehicle, start, trail.walk.here)
    route, ceiling = Route(stops, size, vehicle, start, end), where(fitting, fitting_ceiling(t), inf)
    fitness, broken = price(t, job, pending, route, kind, trail, ceiling)
    return Cut(fitness, size, end, broken)


def prepare_tour(t: Ref, job: Ref) -> None:
    """A row is an entry of `job.genes`."""
    forget_routes(t, job.ints)
    for entry in range(job.first, job.first + job.rows):
        known = job.prices[entry]
        known.fitness = known.size = known.vehicle_type = known.end = known.broken = 0
        if job.genes[entry] >= t.depot_count:
            kind = job.types[entry] if given(job.types) else choose_type(t, job.ints, job.genes[entry])
            limit = job.width if entry < job.width else 2 * job.width
            known.vehicle_type, cut = (
                kind,
                cut_route(t, job, local(t, "Pending"), Move(-1, -1, 0, 0, 0), entry, limit, kind, -1),
            )
            known.fitness, known.size, known.end, known.broken = cut


@inline
def with_route(sums: Sums, route: Ref) -> Sums:
    routes, position = sums.routes + (route.size > 0), sums.position + max(route.size, 1)
    return Sums(sums.fitness + route.fitness, routes, sums.broken + route.broken, position)


def tally_tour(t: Ref, job: Ref) -> None:
    """`after[p]` adds up the routes from one that opens at p. `before[p]` adds up those that a change at p spares.

    `leaps[e]` adds up the first `LEAP` routes from one that opens at entry e.
    """
    for entry in range(2 * job.width):
        sums = Sums(like(t.tie, 0), 0, 0, 0)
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

    sums = Sums(like(t.tie, 0), 0, 0, 0)
    for position in range(job.width):
        # The gene that ends a route is part of what decides it.
        while position > sums.position + job.prices[sums.position].size:
            sums = with_route(sums, job.prices[sums.position])
        tally = job.before[position]
        tally.fitness, tally.routes, tally.broken, tally.position = sums


@inline
def sums_before(job: Ref, position: int) -> Sums:
    tally = job.before[position]
    return Sums(tally.fitness, tally.routes, tally.broken, tally.position)


@inline
def skip_known(job: Ref, move: Move, sums: Sums) -> Sums:
    """Add the routes that lie within one run, up to the first that does not or that opens past the move."""
    fitness, routes, broken, position = sums
    while position <= move.high:
        entry, limit = entry_at(move, position), run_end(move, position, job.width)
        while position + job.leaps[entry].position < min(limit, move.high + 1):
            leap = job.leaps[entry]
            fitness, routes, broken = fitness + leap.fitness, routes + leap.routes, broken + leap.broken
            position, entry = position + leap.position, entry + leap.position
        known = job.prices + entry
        while position + known.size < limit and position <= move.high:
            size = max(known.size, 1)
            fitness, routes, broken = fitness + known.fitness, routes + (known.size > 0), broken + known.broken
            position, known = position + size, known + size
            if position == limit:  # after a separator
                break
        if position < limit:
            break
    return Sums(fitness, routes, broken, position)


@inline
def total(t: Ref, job: Ref, sums: Sums, excess: int) -> tuple[Real, bool]:
    """The fitness and feasibility, with the routes from `sums.position` on as they are in the base."""
    rest = job.after[sums.position]
    routes = sums.routes + rest.routes
    if not job.counted:
        excess = max(routes - job.most_routes, 0) + max(routes - job.most_arrivals, 0)
    return fma(t.per_excess_vehicle, excess, sums.fitness + rest.fitness), sums.broken + rest.broken + excess == 0


@inline
def score_neighbour(t: Ref, job: Ref, pending: Ref, move: Move, used: Ref, bound: Real) -> tuple[Real, bool]:
    """Once the fitness is known to be above `bound`, the rest is left out."""
    width, counted, excess = job.width, job.counted, 0
    sums = sums_before(job, 0 if counted else move.low)
    if counted:
        forget_routes(t, used)
    while True:
        sums = sums if counted else skip_known(job, move, sums)
        position = sums.position
        if position >= (width if counted else move.high + 1) or sums.fitness > bound:
            return total(t, job, sums, excess)
        entry, limit = entry_at(move, position), run_end(move, position, width)
        known = job.prices[entry]
        kind, cut = known.vehicle_type, Cut(known.fitness, known.size, known.end, known.broken != 0)
        if known.size:
            holds = position + known.size < limit
            if counted:
                kind = kind if given(job.types) else choose_type(t, used, job.genes[entry])
                start, last = start_depot(t, t.fleet[kind], job.genes[entry]), job.genes[entry + known.size - 1]
                holds = (
                    holds and kind == known.vehicle_type and end_depot(t, used, t.fleet[kind], start, last) == known.end
                )
            if not holds:
                steps = min(min(known.size, job.depth), limit - position) if kind == known.vehicle_type else 0
                cut = cut_route(t, job, pending, move, position, width, kind, steps)
            excess += count_route(t, used, kind, cut.end) if counted else 0
        sums = with_route(sums, cut)


def scan_tour(t: Ref, job: Ref) -> None:
    line, pending = job.lines + line_of(job, job.first), local(t, "Pending")
    open_pending(job, pending)
    begin_choice(job)
    forget_routes(t, job.ints)
    for row in range(job.rows):
        while line[1].first <= job.first + row:
            line = line + 1
        move = tour_move(line, job.first + row - line.first, job.width)
        links = tour_links(t, job, move) if given(job.choices) else Links(0, 0, 0, 0)
        if not given(job.near) or is_near(t, job, links):
            pending.row = row
            fitness, feasible = score_neighbour(t, job, pending, move, job.ints, bound_of(t, job))
            note(t, job, row, links, fitness, feasible)
        settle_moves(t, job, pending, row + 1 == job.rows)


def write_neighbours(t: Ref, job: Ref) -> None:
    """For `first-fit` and `optimal`, where a move can change every route, so that neighbours are scored whole."""
    for row in range(job.rows):
        line = job.lines + line_of(job, job.first + row)
        move = tour_move(line, job.first + row - line.first, job.width)
        for position in range(job.width):
            job.neighbours[row * job.width + position] = job.genes[entry_at(move, position)]
            if given(job.types):
                job.neighbour_types[row * job.width + position] = job.types[entry_at(move, position)]
