"""The moves of a scan whose routes still wait in the pool.

Such a move's score is written without those routes, and completed once they are settled. `job.pending` lists
them: the number in the pool as `routes`, and the move's row as `position`. Their stops are kept in `job.ints`,
from `job.int_count` on. A search for the best move has no pool, because it needs each price at once for its bound.
"""

from cpu_fallback.dialect import Real, Ref
from cpu_fallback.dialect.jit import inline
from cpu_fallback.dialect.tuples import read
from cpu_fallback.dialect.vector import WIDTH
from cpu_fallback.layout import PENDING_ROUTES, PENDING_STOPS
from cpu_fallback.pool import enlist, open_pool, settle_pool
from cpu_fallback.route import Measures, Route, Walk, broken, route_fitness


@inline
def open_pending(job: Ref, pending: Ref) -> None:
    open_pool(pending.pool, job, job.ints + job.int_count, PENDING_STOPS + job.width + WIDTH)
    pending.count = pending.stops = pending.row = 0


@inline
def defer(job: Ref, pending: Ref, route: Route, kind: int, walk: Walk, ceiling: Real) -> None:
    """Let a route of the move at `pending.row` wait."""
    pool, entry = pending.pool, job.pending[pending.count]
    stops, known = pool.stops + pending.stops, pool.count
    for k in range(route.size):
        stops[k] = route.stops[k]
    index = enlist(pool, Route(stops, route.size, route.vehicle, route.start, route.end), kind, walk, ceiling)
    entry.routes, entry.position = index, pending.row
    pending.count, pending.stops = pending.count + 1, pending.stops + (route.size if index == known else 0)


@inline
def settle_moves(t: Ref, job: Ref, pending: Ref, is_last: bool) -> None:
    """After each move. It leaves room for the routes of one more."""
    pool, crowded = pending.pool, pending.stops > PENDING_STOPS
    if not (is_last or crowded or pending.count >= PENDING_ROUTES):
        return
    settle_pool(t, pool, 1)
    for k in range(pending.count):
        route, row = pool.routes[job.pending[k].routes], job.pending[k].position
        m = read(route, 0, Measures)
        job.fitness[row] += route_fitness(t, t.fleet[route.vehicle_type], m)
        job.feasible[row] &= not broken(t, m)
    if crowded or pool.count > pool.memo_size:
        pool.count = pool.settled = pending.stops = 0
    pending.count = 0
