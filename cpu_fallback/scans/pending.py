"""The moves of a scan whose routes still wait in the pool.

Such a move's score is written without those routes, and completed once they are settled. `job.pending` lists
them: the number in the pool as `routes`, and the move's row as `position`. Their stops are kept in `job.ints`,
from `job.int_count` on. A search for the best move has no pool, because it needs each price at once for its bound.
"""

from cpu_fallback.dialect import Real, Record
from cpu_fallback.dialect.jit import inline
from cpu_fallback.dialect.tuples import read
from cpu_fallback.dialect.vector import WIDTH
from cpu_fallback.routing.lane_records import Pool
from cpu_fallback.routing.pool import add_to_pool, open_pool, settle_pool
from cpu_fallback.routing.records import Tables
from cpu_fallback.routing.route import Measures, Route, Walk, broken, route_fitness
from cpu_fallback.scans.records import ScanJob

PENDING_ROUTES, PENDING_STOPS = 2048, 1 << 16
"""The pool is settled once so many routes wait, or their stops take so much room."""


class Pending(Record):
    pool: Pool
    count: int  # of `job.pending`
    stops: int  # how much room the pool's stops take
    row: int  # of the move that is being scored


@inline
def open_pending(job: ScanJob, pending: Pending) -> None:
    open_pool(pending.pool, job.pool, job.ints + job.int_count, PENDING_STOPS + job.width + WIDTH)
    pending.count = pending.stops = pending.row = 0


@inline
def defer(job: ScanJob, pending: Pending, route: Route, vehicle_type: int, walk: Walk, ceiling: Real) -> None:
    """Let a route of the move at `pending.row` wait."""
    pool, entry = pending.pool, job.pending[pending.count]
    stops, known = pool.stops + pending.stops, pool.count
    for k in range(route.size):
        stops[k] = route.stops[k]
    index = add_to_pool(
        pool, Route(stops, route.size, route.vehicle, route.start, route.end), vehicle_type, walk, ceiling
    )
    entry.routes, entry.position = index, pending.row
    pending.count, pending.stops = pending.count + 1, pending.stops + (route.size if index == known else 0)


@inline
def settle_moves(tables: Tables, job: ScanJob, pending: Pending, is_last: bool) -> None:
    """After each move. It leaves room for the routes of one more."""
    pool, crowded = pending.pool, pending.stops > PENDING_STOPS
    if not (is_last or crowded or pending.count >= PENDING_ROUTES):
        return
    settle_pool(tables, pool, 1)
    for k in range(pending.count):
        route, row = pool.routes[job.pending[k].routes], job.pending[k].position
        m = read(route, 0, Measures)
        job.fitness[row] += route_fitness(tables, tables.fleet[route.vehicle_type], m)
        job.feasible[row] &= not broken(tables, m)
    if crowded or pool.count > pool.memo_size:
        pool.count = pool.settled = pending.stops = 0
    pending.count = 0
