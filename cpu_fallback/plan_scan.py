"""Scanning a plan. A move prices at most two routes, each resumed at its first change.

`steps` holds each route's walk. `prices` holds, for each place, its route without the one, two or three
customers from there on, which is the same wherever they go; after those come the plan's own routes.
`before[0]` holds their sum, with `excess_vehicles` as its `routes`.
"""

from math import inf

from cpu_fallback.choice import Links, begin_choice, bound_of, is_near, line_of, note
from cpu_fallback.dialect import Real, Ref
from cpu_fallback.dialect.jit import inline, never_inline, routine
from cpu_fallback.dialect.pointer import given, local
from cpu_fallback.dialect.vector import fma, like
from cpu_fallback.pending import open_pending, settle_moves
from cpu_fallback.plan import count_route, end_depot, forget_routes, start_depot
from cpu_fallback.plan_moves import TRADE, Move, plan_links, plan_move, write_route
from cpu_fallback.pricing import Trail, follow, harmless_delay, price, resume, save, set_off
from cpu_fallback.route import Measures, Route, broken, route_fitness

LONGEST_BLOCK = 3


@inline
def type_of(job: Ref, route: int) -> int:
    return int(job.trips[route].vehicle_type if route < job.route_count else job.spare_types[route - job.route_count])


@inline
def own_price(job: Ref, route: int) -> Ref:
    return job.prices[LONGEST_BLOCK * job.width + route]


@routine
def reprice(t: Ref, job: Ref, pending: Ref, move: Move, is_other: bool, used: Ref) -> tuple[Real, int, bool]:
    """The fitness, end and brokenness of one of the move's routes. An empty one ends at -1.

    The stops are kept after the counters of `used`.
    """
    never_inline()
    route, change = (move.other, move.c) if is_other else (move.one, move.a)
    kind = type_of(job, route)
    vehicle, stops = t.fleet[kind], used + (t.type_count + t.depot_count)
    size = write_route(job, move, is_other, stops)
    if size == 0:
        return like(t.tie, 0), -1, False
    start, kept = start_depot(t, vehicle, stops[0]), change - job.firsts[route] if route < job.route_count else 0
    trail = resume(job.steps[change - 1]) if kept else set_off(t, start)
    for k in range(kept, size):
        trail = follow(t, trail, k, stops[k], vehicle.pace)
    end = end_depot(t, used, vehicle, start, trail.walk.here)
    fitness, is_broken = price(t, job, pending, Route(stops, size, vehicle, start, end), kind, trail, like(t.tie, inf))
    return fitness, end, is_broken


def prepare_plan(t: Ref, job: Ref) -> None:
    """A row is a route. Its walk leaves as the rules say, whatever the plan pins."""
    forget_routes(t, job.ints)
    for route in range(job.first, job.first + job.rows):
        trip, first, end = job.trips[route], job.firsts[route], job.firsts[route + 1]
        vehicle = t.fleet[trip.vehicle_type]
        m = Measures(
            trip.departure,
            trip.distance,
            trip.travel,
            trip.duration,
            trip.early,
            trip.late,
            trip.overtime,
            trip.excess_load,
        )
        own_price(job, route).fitness, own_price(job, route).broken = route_fitness(t, vehicle, m), broken(t, m)
        start = start_depot(t, vehicle, job.genes[first])
        trail = set_off(t, start)
        for place in range(first, end):
            trail = follow(t, trail, place - first, job.genes[place], vehicle.pace)
            if t.best_departure and trail.held == place - first:
                delay = harmless_delay(t, Route(job.genes + first, trip.size, vehicle, start, trip.end), trail.held)
                trail = Trail(trail.walk, trail.held, delay)
            save(job.steps[place], trail)
        for place in range(first, end):
            for size in range(1, min(LONGEST_BLOCK, end - place) + 1):
                known, removal = (
                    job.prices[LONGEST_BLOCK * place + size - 1],
                    Move(route, -1, place, place + size, 0, 0, TRADE),
                )
                known.fitness, known.end, known.broken = reprice(t, job, local(t, "Pending"), removal, False, job.ints)


def tally_plan(t: Ref, job: Ref) -> None:
    total = job.before
    total.fitness = total.routes = total.broken = 0
    forget_routes(t, job.used)
    for route in range(job.route_count):
        total.fitness += own_price(job, route).fitness
        total.broken += own_price(job, route).broken
        total.routes += count_route(t, job.used, job.trips[route].vehicle_type, job.trips[route].end)


@inline
def uncount_route(t: Ref, used: Ref, kind: int, end: int) -> int:
    """Undo `count_route`, and tell how much that takes from `excess_vehicles`."""
    excess = int(used[kind] > t.fleet[kind].count)
    used[kind] -= 1
    if end != t.nowhere:
        excess += used[t.type_count + end] > t.depots[end].max_arrivals
        used[t.type_count + end] -= 1
    return excess


@inline
def score_change(t: Ref, job: Ref, pending: Ref, move: Move, used: Ref, bound: Real) -> tuple[Real, bool]:
    """Touched routes take their depots in the plan's order, with the room that the others leave.

    Once the fitness is known to be above `bound`, the rest is left out.
    """
    for k in range(t.type_count + t.depot_count):
        used[k] = job.used[k]
    fitness, excess, faults = job.before.fitness, job.before.routes, job.before.broken
    touched = 1 if move.one == move.other else 2
    for turn in range(touched):
        route = move.other if turn else move.one
        if route < job.route_count:
            fitness, faults = fitness - own_price(job, route).fitness, faults - own_price(job, route).broken
            excess -= uncount_route(t, used, job.trips[route].vehicle_type, job.trips[route].end)

    for turn in range(touched):
        if fitness > bound:
            break
        is_other = touched == 2 and (turn == 1) == (move.one < move.other)
        only_loses = touched == 2 and not is_other and move.c == move.d and move.b - move.a <= LONGEST_BLOCK
        if only_loses and not job.counted:
            known = job.prices[LONGEST_BLOCK * move.a + move.b - move.a - 1]
            added, end, is_broken = known.fitness, known.end, known.broken != 0
        else:
            added, end, is_broken = reprice(t, job, pending, move, is_other, used)
        if end >= 0:
            fitness, faults = fitness + added, faults + is_broken
            excess += count_route(t, used, type_of(job, move.other if is_other else move.one), end)
    return fma(t.per_excess_vehicle, excess, fitness), faults + excess == 0


def scan_plan(t: Ref, job: Ref) -> None:
    line, pending = job.lines + line_of(job, job.first), local(t, "Pending")
    open_pending(job, pending)
    begin_choice(job)
    for row in range(job.rows):
        while line[1].first <= job.first + row:
            line = line + 1
        move = plan_move(t, job, line, job.first + row - line.first)
        links = plan_links(job, move) if given(job.choices) else Links(0, 0, 0, 0)
        if not given(job.near) or is_near(t, job, links):
            pending.row = row
            fitness, feasible = score_change(t, job, pending, move, job.ints, bound_of(t, job))
            note(t, job, row, links, fitness, feasible)
        settle_moves(t, job, pending, row + 1 == job.rows)
