"""The moves of a scan whose routes still wait in the pool.

Such a move's score is written without those routes, and completed once they are settled. `job.pending` lists
them: the number in the pool as `routes`, and the move's row as `position`. Their stops are kept in `job.ints`,
from `job.int_count` on. A tabu search has no pool, because it needs each price at once for its bound.
"""

from cpu_fallback.dialect import Real, Record
from cpu_fallback.dialect.jit import inline
from cpu_fallback.dialect.pointer import given
from cpu_fallback.dialect.vector import WIDTH
from cpu_fallback.dimensions.records import Leg
from cpu_fallback.routing.costs import broken, route_fitness
from cpu_fallback.routing.lane_records import Pool
from cpu_fallback.routing.measuring import with_own_measures
from cpu_fallback.routing.pool import add_to_pool, open_pool, settle_pool
from cpu_fallback.routing.records import Walk
from cpu_fallback.routing.walk import Route, drive, finish_earliest
from cpu_fallback.scans.memo import recall_across_scans
from cpu_fallback.scans.pricing import pending_price, price_of, quick_measures
from cpu_fallback.scans.records import Price, ScanJob, ScanWalk, Tally
from cpu_fallback.tables.records import Tables

PENDING_ROUTES, PENDING_STOPS = 2048, 1 << 16
"""The pool is settled once so many routes wait, or their stops take so much room."""
ALMOST = 0.999
"""This keeps a lower bound clear of rounding."""


class Pending(Record):
    pool: Pool
    least: Real  # the waiting routes of the move that is being scored add at least so much
    count: int  # of `job.pending`
    stops: int  # how much room the pool's stops take
    row: int  # of the move that is being scored


@inline
def open_pending(job: ScanJob, pending: Pending) -> None:
    open_pool(pending.pool, job.pool, job.ints + job.int_count, PENDING_STOPS + job.width + WIDTH)
    pending.count = pending.stops = pending.row = pending.least = 0


@inline
def least_fitness(tables: Tables, route: Route, distance: Real) -> Real:
    """No route costs less than it would at the top speed and with no waiting."""
    vehicle, service = route.vehicle, 0.0
    for k in range(route.size):
        service += tables.nodes[route.stops[k]].service
    travel = distance * vehicle.pace * tables.fastest
    cost = vehicle.distance_cost * distance + vehicle.travel_cost * travel + vehicle.duration_cost * (travel + service)
    return (cost + vehicle.fixed_cost + tables.per_route) * ALMOST


@inline
def defer(tables: Tables, job: ScanJob, pending: Pending, route: Route, walk: Walk, home: Leg, ceiling: Real) -> None:
    """Let a route of the move at `pending.row` wait."""
    pool = pending.pool
    stops, known = pool.stops + pending.stops, pool.count
    for k in range(route.size):
        stops[k] = route.stops[k]
    index = add_to_pool(
        tables, pool, Route(stops, route.size, route.vehicle, route.start, route.end), walk, home, ceiling
    )
    if given(job.choices):
        pending.least += least_fitness(tables, route, pool.routes[index].measures.distance)
    job.pending[pending.count] = Tally(0.0, index, 0, pending.row)
    pending.count, pending.stops = pending.count + 1, pending.stops + (route.size if index == known else 0)


@inline
def price(
    tables: Tables, job: ScanJob, pending: Pending, route: Route, genes: int, scanned: ScanWalk, ceiling: Real
) -> Price:
    """The price of a route that spans so many genes. One that needs a search goes to the pool, if the job has one."""
    walk, home = scanned.walk, drive(tables, route.vehicle, scanned.walk, route.end)
    m, is_final = quick_measures(tables, route, scanned, home)
    if not is_final:
        if given(job.pool.routes):
            defer(tables, job, pending, route, walk, home, ceiling)
            return pending_price(tables, route, genes)
        m = recall_across_scans(tables, job, route, finish_earliest(tables, route, walk, home), walk.times.clock)
    return price_of(tables, route, genes, with_own_measures(tables, route, m))


@inline
def settle_moves(tables: Tables, job: ScanJob, pending: Pending, is_last: bool) -> None:
    """Complete the scores of the waiting moves, if the pool might lack room for the routes of one more."""
    pool, crowded = pending.pool, pending.stops > PENDING_STOPS
    if not (is_last or crowded or pending.count >= PENDING_ROUTES):
        return
    settle_pool(tables, pool, 1)
    for k in range(pending.count):
        route, row = pool.routes[job.pending[k].routes], job.pending[k].position
        m = route.measures
        job.fitness[row] += route_fitness(tables, tables.fleet[route.vehicle_type], m)
        job.feasible[row] &= not broken(tables, m)
    if crowded or pool.count > pool.memo_size:
        pool.count = pool.settled = pending.stops = 0
    pending.count = 0
