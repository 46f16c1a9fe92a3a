"""A row's routes as they close, and its scores once they are settled.

A lane's part of `job.ints` begins with its `used`, and then has the numbers of its routes in the pool.
"""

from math import inf

from cpu_fallback.dialect import Pointer
from cpu_fallback.dialect.jit import inline
from cpu_fallback.dialect.pointer import prefetch
from cpu_fallback.dialect.tuples import read
from cpu_fallback.dialect.vector import where
from cpu_fallback.plans.plan import add_measures, count_route, end_depot
from cpu_fallback.routing.fit import fitting_ceiling
from cpu_fallback.routing.lane_records import Pool
from cpu_fallback.routing.pool import add_to_pool
from cpu_fallback.routing.records import ANY, Tables, Totals
from cpu_fallback.routing.route import Leg, Measures, Route, Walk, drive, finish

AHEAD = 6
"""A route is fetched so many routes before it is added."""


@inline
def with_end(tables: Tables, used: Pointer[int], route: Route, walk: Walk, home: Leg) -> tuple[Route, Leg]:
    """The route to the depot that has room for it. `route` and `home` lead to the nearest."""
    end = end_depot(tables, used, route.vehicle, route.start, walk.here) if route.vehicle.end == ANY else route.end
    if end == route.end:
        return route, home
    return Route(route.stops, route.size, route.vehicle, route.start, end), drive(tables, walk, end, route.vehicle.pace)


@inline
def add_route(
    tables: Tables,
    totals: Totals,
    used: Pointer[int],
    pool: Pool,
    nearest: Route,
    vehicle_type: int,
    walk: Walk,
    home: Leg,
    fitting: bool,
) -> None:
    """Count a route, given its earliest walk. Its measures are added now, or once it is settled.

    It is `fitting` if the split has tested it with its `nearest` end.
    """
    route, home = with_end(tables, used, nearest, walk, home)
    if tables.best_departure:
        ceiling = where(fitting & (route.size > 1) & (route.end == nearest.end), fitting_ceiling(tables), inf)
        used[tables.type_count + tables.depot_count + totals.vehicles] = add_to_pool(
            pool, route, vehicle_type, walk, ceiling
        )
    else:
        add_measures(tables, totals, route.vehicle, finish(tables, route, walk, home, tables.depots[route.start].open))
    totals.vehicles += 1
    totals.excess_vehicles += count_route(tables, used, vehicle_type, route.end)


@inline
def add_settled(tables: Tables, totals: Totals, used: Pointer[int], pool: Pool) -> None:
    routes, count = used + (tables.type_count + tables.depot_count), totals.vehicles if tables.best_departure else 0
    for k in range(count):
        prefetch(pool.routes[routes[min(k + AHEAD, count - 1)]])
        route = pool.routes[routes[k]]
        add_measures(tables, totals, tables.fleet[route.vehicle_type], read(route, 0, Measures))
