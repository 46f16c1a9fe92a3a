"""Scanning a plan. A move prices at most two routes, each resumed at its first change or, under a planner's
rules, walked whole.

A route without a block of customers costs the same wherever they go, so it is priced once.
"""

from math import inf

from cpu_fallback.dialect import RULES, Pointer, Real
from cpu_fallback.dialect.jit import inline, never_inline, routine
from cpu_fallback.dialect.pointer import given, local
from cpu_fallback.dialect.tuples import read
from cpu_fallback.dialect.vector import fma, like
from cpu_fallback.plans.plan import count_route, end_depot, forget_routes, start_depot, uncount_route
from cpu_fallback.routing.records import Tables
from cpu_fallback.routing.route import Measures, Route, broken, route_fitness
from cpu_fallback.rules.departure import measure_route
from cpu_fallback.rules.omissions import omission
from cpu_fallback.scans.choice import Links, bound_of, is_near, line_of, note
from cpu_fallback.scans.pending import Pending, open_pending, settle_moves
from cpu_fallback.scans.plan_moves import NO_ROUTE, TRADE, Move, plan_links, plan_move, type_of, write_route
from cpu_fallback.scans.pricing import ScanWalk, follow, harmless_delay, price, resume, save, start_walk
from cpu_fallback.scans.records import LONGEST_BLOCK, PlanScanJob, Price


@inline
def own_price(job: PlanScanJob, route: int) -> Price:
    return job.prices[LONGEST_BLOCK * job.width + route]


@routine
def reprice(
    tables: Tables, job: PlanScanJob, pending: Pending, move: Move, is_other: bool, used: Pointer[int]
) -> tuple[Real, int, bool]:
    """The fitness, end and brokenness of one of the move's routes. An empty one ends at -1.

    The stops are kept after the counters of `used`.
    """
    never_inline()
    route, change = (move.other, move.c) if is_other else (move.one, move.a)
    vehicle_type = type_of(job, route)
    vehicle, stops = tables.fleet[vehicle_type], used + (tables.type_count + tables.depot_count)
    size = write_route(job, move, is_other, stops)
    if size == 0:
        return like(tables.tie, 0), -1, False
    start, kept = start_depot(tables, vehicle, stops[0]), change - job.firsts[route] if route < job.route_count else 0
    if RULES:
        end = end_depot(tables, used, vehicle, start, stops[size - 1])
        m = measure_route(tables, vehicle_type, Route(stops, size, vehicle, start, end))
        return route_fitness(tables, vehicle, m), end, broken(tables, m)
    scanned = resume(job.steps[change - 1]) if kept else start_walk(tables, start)
    for k in range(kept, size):
        scanned = follow(tables, scanned, k, stops[k], vehicle.pace)
    end = end_depot(tables, used, vehicle, start, scanned.walk.here)
    fitness, is_broken = price(
        tables, job, pending, Route(stops, size, vehicle, start, end), vehicle_type, scanned, like(tables.tie, inf)
    )
    return fitness, end, is_broken


@inline
def save_steps(tables: Tables, job: PlanScanJob, route: int) -> None:
    """Its walk leaves as the rules say, whatever the plan pins."""
    scheduled, first = job.routes[route], job.firsts[route]
    vehicle = tables.fleet[scheduled.vehicle_type]
    start = start_depot(tables, vehicle, job.genes[first])
    scanned = start_walk(tables, start)
    for place in range(first, first + scheduled.size):
        scanned = follow(tables, scanned, place - first, job.genes[place], vehicle.pace)
        if tables.best_departure and scanned.held == place - first:
            delay = harmless_delay(
                tables, Route(job.genes + first, scheduled.size, vehicle, start, scheduled.end), scanned.held
            )
            scanned = ScanWalk(scanned.walk, scanned.held, delay)
        save(job.steps[place], scanned)


def prepare_plan(tables: Tables, job: PlanScanJob) -> None:
    """A row is a route."""
    forget_routes(tables, job.ints)
    for route in range(job.first, job.first + job.rows):
        scheduled, first, end = job.routes[route], job.firsts[route], job.firsts[route + 1]
        vehicle = tables.fleet[scheduled.vehicle_type]
        m = read(scheduled, 0, Measures)
        own_price(job, route).fitness, own_price(job, route).broken = (
            route_fitness(tables, vehicle, m),
            broken(tables, m),
        )
        if not RULES:
            save_steps(tables, job, route)
        for place in range(first, end):
            for size in range(1, min(LONGEST_BLOCK, end - place) + 1):
                known = job.prices[LONGEST_BLOCK * place + size - 1]
                removal = Move(route, NO_ROUTE, place, place + size, 0, 0, TRADE)
                known.fitness, known.end, known.broken = reprice(
                    tables, job, local(tables, Pending), removal, False, job.ints
                )


def tally_plan(tables: Tables, job: PlanScanJob) -> None:
    total = job.total[0]
    total.fitness = total.routes = total.broken = 0
    forget_routes(tables, job.used)
    for route in range(job.route_count):
        total.fitness += own_price(job, route).fitness
        total.broken += own_price(job, route).broken
        total.routes += count_route(tables, job.used, job.routes[route].vehicle_type, job.routes[route].end)
    if RULES:
        for place in range(job.served, job.width):
            total.fitness += omission(tables, job.genes[place])


@inline
def score_change(
    tables: Tables, job: PlanScanJob, pending: Pending, move: Move, used: Pointer[int], bound: Real
) -> tuple[Real, bool]:
    """Touched routes take their depots in the plan's order, with the room that the others leave.

    Once the fitness is known to be above `bound`, the rest is left out.
    """
    for k in range(tables.type_count + tables.depot_count):
        used[k] = job.used[k]
    fitness, excess, faults = job.total[0].fitness, job.total[0].routes, job.total[0].broken
    touched = 1 if move.one == move.other else 2
    if RULES and move.other == NO_ROUTE:
        touched = 1
        if move.a < move.b:
            fitness += omission(tables, job.genes[move.a])
        if move.c < move.d:
            fitness -= omission(tables, job.genes[move.c])
    for turn in range(touched):
        route = move.other if turn else move.one
        if route < job.route_count:
            fitness, faults = fitness - own_price(job, route).fitness, faults - own_price(job, route).broken
            excess -= uncount_route(tables, used, job.routes[route].vehicle_type, job.routes[route].end)

    for turn in range(touched):
        if fitness > bound:
            break
        is_other = touched == 2 and (turn == 1) == (move.one < move.other)
        only_loses = touched == 2 and not is_other and move.c == move.d and move.b - move.a <= LONGEST_BLOCK
        if only_loses and not job.counted:
            known = job.prices[LONGEST_BLOCK * move.a + move.b - move.a - 1]
            added, end, is_broken = known.fitness, known.end, known.broken != 0
        else:
            added, end, is_broken = reprice(tables, job, pending, move, is_other, used)
        if end >= 0:
            fitness, faults = fitness + added, faults + is_broken
            excess += count_route(tables, used, type_of(job, move.other if is_other else move.one), end)
    return fma(tables.per_excess_vehicle, excess, fitness), faults + excess == 0


def scan_plan(tables: Tables, job: PlanScanJob) -> None:
    line, pending = job.lines[line_of(job, job.first)], local(tables, Pending)
    if not RULES:
        open_pending(job, pending)
    for row in range(job.rows):
        while line[1].first <= job.first + row:
            line = line[1]
        move = plan_move(tables, job, line, job.first + row - line.first)
        links = plan_links(job, move) if given(job.choices) else Links(0, 0, 0, 0)
        if not given(job.rules.near) or is_near(tables, job, links):
            pending.row = row
            fitness, feasible = score_change(tables, job, pending, move, job.ints, bound_of(tables, job))
            note(tables, job, row, links, fitness, feasible)
        if not RULES:
            settle_moves(tables, job, pending, row + 1 == job.rows)
