"""A row's routes as they close, and its scores once they are settled.

A lane's part of `job.ints` begins with its `used`, and then has the numbers of its routes in the pool.
"""

from math import inf

from cpu_fallback.dialect import Ref
from cpu_fallback.dialect.jit import inline
from cpu_fallback.dialect.pointer import prefetch
from cpu_fallback.dialect.tuples import read
from cpu_fallback.dialect.vector import where
from cpu_fallback.fit import fitting_ceiling
from cpu_fallback.layout import ANY
from cpu_fallback.plan import add_measures, count_route, end_depot
from cpu_fallback.pool import enlist
from cpu_fallback.route import Leg, Measures, Route, Walk, drive, finish

AHEAD = 6
"""A route is fetched so many routes before it is added."""


@inline
def with_end(t: Ref, used: Ref, route: Route, walk: Walk, home: Leg) -> tuple[Route, Leg]:
    """The route to the depot that has room for it. `route` and `home` lead to the nearest."""
    end = end_depot(t, used, route.vehicle, route.start, walk.here) if route.vehicle.end == ANY else route.end
    if end == route.end:
        return route, home
    return Route(route.stops, route.size, route.vehicle, route.start, end), drive(t, walk, end, route.vehicle.pace)


@inline
def add_route(
    t: Ref, totals: Ref, used: Ref, pool: Ref, nearest: Route, kind: int, walk: Walk, home: Leg, fitting: bool
) -> None:
    """Count a route, given its earliest walk. Its measures are added now, or once it is settled.

    It is `fitting` if the split has tested it with its `nearest` end.
    """
    route, home = with_end(t, used, nearest, walk, home)
    if t.best_departure:
        ceiling = where(fitting & (route.size > 1) & (route.end == nearest.end), fitting_ceiling(t), inf)
        used[t.type_count + t.depot_count + totals.vehicles] = enlist(pool, route, kind, walk, ceiling)
    else:
        add_measures(t, totals, route.vehicle, finish(t, route, walk, home, t.depots[route.start].open))
    totals.vehicles += 1
    totals.excess_vehicles += count_route(t, used, kind, route.end)


@inline
def add_settled(t: Ref, totals: Ref, used: Ref, pool: Ref) -> None:
    routes, count = used + (t.type_count + t.depot_count), totals.vehicles if t.best_departure else 0
    for k in range(count):
        prefetch(pool.routes[routes[min(k + AHEAD, count - 1)]])
        route = pool.routes[routes[k]]
        add_measures(t, totals, t.fleet[route.vehicle_type], read(route, 0, Measures))
