"""Adding up a neighbour's routes from those that are known of the base.

For each gene of the base and of its reverse, `prices` holds the route that would open there, and `steps`
its walk. A neighbour's route that lies within one unchanged run is looked up, `LEAP` at a time where the run
is long. Any other is resumed where it leaves that run. The routes before the first change and after the last
are added up in advance, unless the job is `counted`: then a route depends on the others, and the
look-ups run one by one over the whole row.
"""

from cpu_fallback.dialect import ON_GPU, RULES, Pointer, Real
from cpu_fallback.dialect.jit import portable
from cpu_fallback.dialect.pointer import given
from cpu_fallback.dialect.vector import fma, like
from cpu_fallback.dimensions.omissions import is_optional, omission
from cpu_fallback.dimensions.records import NO_TYPE
from cpu_fallback.plans.plan import count_route, forget_routes, opening_type
from cpu_fallback.scans.chromosome_cuts import Neighbour, is_skipped, no_route
from cpu_fallback.scans.chromosome_moves import Move, entry_at, node_at, run_end
from cpu_fallback.scans.records import ChromosomeScanJob, Price, Tally
from cpu_fallback.splits.records import PARKED
from cpu_fallback.tables.records import ANY, Tables

LEAP = 8
"""How many routes `job.leaps` sums at a time."""


@portable
def with_route(sums: Tally, route: Price) -> Tally:
    routes, position = sums.routes + (route.size > 0), sums.position + max(route.size, 1)
    return Tally(sums.fitness + route.fitness, routes, sums.broken + route.broken, position)


@portable
def tally_leap(tables: Tables, job: ChromosomeScanJob, entry: int) -> None:
    """Add up the first `LEAP` routes from one that opens at this entry."""
    sums = Tally(like(tables.tie, 0), 0, 0, 0)
    for _ in range(LEAP):
        if entry + sums.position < 2 * job.width:
            sums = with_route(sums, job.prices[entry + sums.position])
    job.leaps[entry] = sums


@portable
def tally_ends(tables: Tables, job: ChromosomeScanJob) -> None:
    """`after[p]` adds up the routes from one that opens at p. `before[p]` adds up those that a change at p spares."""
    omitted = like(tables.tie, 0)
    for position in range(job.width if given(job.types) else 0):
        if job.genes[position] >= tables.depot_count and job.types[position] == NO_TYPE:
            omitted += omission(tables, job.genes[position])
    job.after[job.width] = Tally(omitted, 0, 0, 0)
    for position in range(job.width - 1, -1, -1):
        job.after[position] = with_route(job.after[position + max(job.prices[position].size, 1)], job.prices[position])

    sums = Tally(like(tables.tie, 0), 0, 0, 0)
    for position in range(job.width):
        # The gene that ends a route is part of what decides it.
        while position > sums.position + job.prices[sums.position].size:
            sums = with_route(sums, job.prices[sums.position])
        job.before[position] = sums


@portable
def skip_known(job: ChromosomeScanJob, move: Move, sums: Tally) -> Tally:
    """Add the routes that lie within one run, up to the first that does not or that opens past the move."""
    while sums.position <= move.high:
        position, entry = sums.position, entry_at(move, sums.position)
        limit, leap = run_end(move, position, job.width), job.leaps[entry]
        if position + leap.position < min(limit, move.high + 1):
            fitness, routes, broken = sums.fitness + leap.fitness, sums.routes + leap.routes, sums.broken + leap.broken
            sums = Tally(fitness, routes, broken, position + leap.position)
            continue
        # A warp's threads must meet again after each route. A CPU stays in the run, which saves finding it.
        while sums.position + job.prices[entry + sums.position - position].size < limit and sums.position <= move.high:
            sums = with_route(sums, job.prices[entry + sums.position - position])
            if ON_GPU or sums.position == limit:
                break
        if sums.position == position or (not ON_GPU and sums.position < limit):
            break
    return sums


@portable
def open_neighbour(tables: Tables, job: ChromosomeScanJob, at: Neighbour, move: Move, used: Pointer[int]) -> None:
    """Begin to add up a move's neighbour."""
    at.sums, at.move, at.excess, at.parked = job.before[0 if job.counted else move.low], move, 0, job.width + 1
    if job.counted:
        forget_routes(tables, used)
    if RULES and job.split == PARKED:
        parked, omitted = job.width, like(tables.tie, 0)
        while node_at(tables, job, move, parked - 1):
            parked -= 1
            customer = job.genes[entry_at(move, parked)]
            if is_optional(tables, customer):
                omitted += omission(tables, customer)
        at.sums, at.parked = Tally(omitted, 0, 0, 0), parked


@portable
def add_price(tables: Tables, job: ChromosomeScanJob, at: Neighbour, used: Pointer[int], route: Price) -> None:
    if job.counted and route.size > 0:
        at.excess += count_route(tables, used, route.vehicle_type, route.end)
    at.sums = with_route(at.sums, route)


@portable
def counted_type(tables: Tables, job: ChromosomeScanJob, at: Neighbour, used: Pointer[int], entry: int) -> int:
    """The type of the route that opens next where the job is `counted`, or less than 0 if none does."""
    if job.genes[entry] < tables.depot_count or (RULES and is_skipped(tables, job, at, at.sums.position, entry)):
        return ANY
    return job.types[entry] if given(job.types) else opening_type(tables, used, job.fits_alone, job.genes[entry])


@portable
def loses_end(tables: Tables, used: Pointer[int], known: Price) -> bool:
    """Whether earlier routes have filled the depot that this one chose when it was alone."""
    is_free = tables.fleet[known.vehicle_type].end == ANY
    return is_free and used[tables.type_count + known.end] >= tables.depots[known.end].max_arrivals


@portable
def next_cut(tables: Tables, job: ChromosomeScanJob, at: Neighbour, used: Pointer[int], bound: Real) -> tuple[int, int]:
    """Add the routes that are known. Tells the type of the first that is not, and how many of its steps are.

    The type is -1 if there is none, or once the fitness is known to be above `bound`.
    """
    while True:
        if not job.counted:
            at.sums = skip_known(job, at.move, at.sums)
        position = at.sums.position
        if position >= (job.width if job.counted else at.move.high + 1) or at.sums.fitness > bound:
            return -1, 0
        entry, limit = entry_at(at.move, position), run_end(at.move, position, job.width)
        known, limit = job.prices[entry], max(min(limit, at.parked), position) if RULES else limit
        steps = min(min(known.size, job.depth), limit - position)
        if not job.counted:
            return known.vehicle_type, steps
        vehicle_type = counted_type(tables, job, at, used, entry)
        if vehicle_type < 0:
            known = no_route(tables, job, job.genes[entry], vehicle_type)
        elif vehicle_type != known.vehicle_type:
            return vehicle_type, 0
        elif position + known.size >= limit or loses_end(tables, used, known):
            return vehicle_type, steps
        add_price(tables, job, at, used, known)


@portable
def total(tables: Tables, job: ChromosomeScanJob, sums: Tally, excess: int) -> tuple[Real, bool]:
    """The fitness and feasibility, with the routes from `sums.position` on as they are in the base."""
    rest = job.after[sums.position]
    routes = sums.routes + rest.routes
    if not job.counted:
        excess = max(routes - job.most_routes, 0) + max(routes - job.most_arrivals, 0)
    return fma(tables.per_excess_vehicle, excess, sums.fitness + rest.fitness), sums.broken + rest.broken + excess == 0
