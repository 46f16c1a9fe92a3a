"""A move of a plan as a change to its sums. It prices at most two routes, each resumed at its first change.

A route without a block of customers costs the same wherever they go, so it is priced once.
"""

from cpu_fallback.dialect import RULES, TRIPS, Pointer, Real
from cpu_fallback.dialect.jit import portable
from cpu_fallback.dialect.vector import fma, like
from cpu_fallback.dimensions.omissions import omission
from cpu_fallback.plans.plan import count_route, end_depot, forget_routes, measures_of, start_depot, uncount_route
from cpu_fallback.routing.walk import Route, earliest_departure, walk_along
from cpu_fallback.scans.plan_moves import NO_ROUTE, SHIP, TRADE, Move, type_of
from cpu_fallback.scans.pricing import follow, harmless_delay, price_of, start_walk
from cpu_fallback.scans.records import LONGEST_BLOCK, PlanScanJob, Price, ScanWalk, Tally
from cpu_fallback.tables.records import Tables


@portable
def own_place(job: PlanScanJob, route: int) -> int:
    """Where `job.prices` has a route as it stands."""
    return LONGEST_BLOCK * job.width + route


@portable
def removal_at(job: PlanScanJob, entry: int) -> Move:
    """The move that takes out the block of an entry of `job.prices`. Its route is NO_ROUTE if there is none."""
    place = entry // LONGEST_BLOCK
    end, route = entry - (LONGEST_BLOCK - 1) * place + 1, job.place_routes[place] if place < job.served else NO_ROUTE
    is_whole = route != NO_ROUTE and end <= job.firsts[route + 1]
    return Move(route if is_whole else NO_ROUTE, NO_ROUTE, place, end, 0, 0, TRADE)


@portable
def emptied_route(tables: Tables) -> Price:
    return Price(like(tables.tie, 0), 0, 0, 0, 0)


@portable
def rewalk(
    tables: Tables, job: PlanScanJob, move: Move, is_other: bool, used: Pointer[int], stops: Pointer[int], size: int
) -> tuple[Route, ScanWalk]:
    """One of a move's routes, whose new stops have been written, and its walk."""
    route, change = move.other if is_other else move.one, move.c if is_other else move.a
    vehicle, kept = tables.fleet[type_of(job, route)], change - job.firsts[route] if route < job.route_count else 0
    start = start_depot(tables, vehicle, stops[0])
    if TRIPS:  # a later stop may change a trip's release, so nothing is resumed
        whole = Route(stops, size, vehicle, start, end_depot(tables, used, vehicle, start, stops[size - 1]))
        return whole, ScanWalk(
            walk_along(tables, whole, earliest_departure(tables, whole)), -1, like(tables.tie, -1), like(tables.tie, 0)
        )
    scanned = job.steps[change - 1].scanned if kept else start_walk(tables, vehicle, start)
    for k in range(kept, size):
        scanned = follow(tables, vehicle, scanned, stops[k])
    return Route(stops, size, vehicle, start, end_depot(tables, used, vehicle, start, scanned.walk.here)), scanned


@portable
def save_route(tables: Tables, job: PlanScanJob, number: int) -> None:
    """Note a route's own price, and its steps. Those leave at once from the nearest depot, whatever the plan pins."""
    scheduled, first, vehicle = job.routes[number], job.firsts[number], tables.fleet[job.routes[number].vehicle_type]
    route = Route(
        job.genes + first, scheduled.size, vehicle, start_depot(tables, vehicle, job.genes[first]), scheduled.end
    )
    job.prices[own_place(job, number)] = price_of(tables, route, route.size, measures_of(scheduled))
    if TRIPS:
        return
    scanned = start_walk(tables, vehicle, route.start)
    for k in range(route.size):
        scanned = follow(tables, vehicle, scanned, route.stops[k])
        if tables.best_departure and scanned.held == k:
            scanned = ScanWalk(scanned.walk, k, harmless_delay(tables, route, scanned), scanned.released)
        job.steps[first + k].scanned = scanned


@portable
def tally_routes(tables: Tables, job: PlanScanJob) -> None:
    """Fill in `job.total` and `job.used`."""
    fitness, excess, faults = like(tables.tie, 0), 0, 0
    forget_routes(tables, job.used)
    for route in range(job.route_count):
        own = job.prices[own_place(job, route)]
        fitness, faults = fitness + own.fitness, faults + own.broken
        excess += count_route(tables, job.used, own.vehicle_type, own.end)
    if RULES:
        for place in range(job.served, job.width):
            fitness += omission(tables, job.genes[place])
    job.total[0] = Tally(fitness, excess, faults, 0)


@portable
def touched_by(job: PlanScanJob, move: Move) -> int:
    """How many routes a move changes."""
    return 1 if move.one == move.other or (RULES and move.other == NO_ROUTE) else 2


@portable
def without_touched(tables: Tables, job: PlanScanJob, move: Move, used: Pointer[int]) -> Tally:
    """The plan's sums and `used`, without the routes that a move changes, and with whom it leaves out."""
    for k in range(tables.type_count + tables.depot_count):
        used[k] = job.used[k]
    fitness, excess, faults, _ = job.total[0]
    if TRIPS and move.how == SHIP and move.other == NO_ROUTE:
        omitted = omission(tables, job.genes[move.a]) + omission(tables, job.genes[move.b])
        fitness += omitted if move.a < job.served else -omitted
    elif RULES and move.other == NO_ROUTE:
        if move.a < move.b:
            fitness += omission(tables, job.genes[move.a])
        if move.c < move.d:
            fitness -= omission(tables, job.genes[move.c])
    for turn in range(touched_by(job, move)):
        route = move.other if turn else move.one
        if route < job.route_count:
            own = job.prices[own_place(job, route)]
            fitness, faults = fitness - own.fitness, faults - own.broken
            excess -= uncount_route(tables, used, own.vehicle_type, own.end)
    return Tally(fitness, excess, faults, 0)


@portable
def is_other_in(job: PlanScanJob, move: Move, turn: int) -> bool:
    """Which of a move's routes has this turn. They take their depots in the plan's order."""
    return touched_by(job, move) == 2 and (turn == 1) == (move.one < move.other)


@portable
def known_place(job: PlanScanJob, move: Move, is_other: bool) -> int:
    """Where `job.prices` has a route that only loses a block, or -1 if this one must be walked."""
    only_loses = touched_by(job, move) == 2 and not is_other and move.c == move.d and move.b - move.a <= LONGEST_BLOCK
    if TRIPS and move.how == SHIP:
        return -1
    return LONGEST_BLOCK * move.a + move.b - move.a - 1 if only_loses and not job.counted else -1


@portable
def with_changed(tables: Tables, sums: Tally, used: Pointer[int], route: Price) -> Tally:
    if route.size == 0:
        return sums
    excess = sums.routes + count_route(tables, used, route.vehicle_type, route.end)
    return Tally(sums.fitness + route.fitness, excess, sums.broken + route.broken, 0)


@portable
def score_of(tables: Tables, sums: Tally) -> tuple[Real, bool]:
    """A plan's fitness and feasibility."""
    return fma(tables.per_excess_vehicle, sums.routes, sums.fitness), sums.broken + sums.routes == 0
