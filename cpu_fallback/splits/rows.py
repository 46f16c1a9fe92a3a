"""A row's routes as they close, and its scores once they are settled.

A lane's part of `job.ints` begins with its `used`, and then has the numbers of its routes in the pool.
"""

from cpu_fallback.dialect import MEASURED, Pointer
from cpu_fallback.dialect.jit import inline
from cpu_fallback.dialect.pointer import given, prefetch
from cpu_fallback.dimensions.records import Leg
from cpu_fallback.plans.plan import add_measures, add_values, add_walked
from cpu_fallback.routing.lane_records import Pool
from cpu_fallback.routing.pool import add_to_pool, values_of
from cpu_fallback.routing.records import Totals, Walk
from cpu_fallback.routing.walk import Route, drive, finish_earliest
from cpu_fallback.splits.records import ScoreJob
from cpu_fallback.splits.routes import ceiling_for, count_closed
from cpu_fallback.tables.records import Tables

AHEAD = 6
"""A route is fetched so many routes before it is added."""


@inline
def add_route(
    tables: Tables, totals: Totals, used: Pointer[int], pool: Pool, nearest: Route, walk: Walk, home: Leg, fitting: bool
) -> None:
    """Count a route, given its earliest walk. Its measures are added now, or once it is settled.

    `home` leads to its `nearest` end. It is `fitting` if the split has tested it with that.
    """
    route = count_closed(tables, totals, used, nearest, walk.here)
    if route.end != nearest.end:
        home = drive(tables, route.vehicle, walk, route.end)
    if tables.best_departure:
        index = add_to_pool(tables, pool, route, walk, home, ceiling_for(tables, route, nearest.end, fitting))
        used[tables.type_count + tables.depot_count + totals.vehicles - 1] = index
    else:
        add_walked(tables, totals, route, finish_earliest(tables, route, walk, home))


@inline
def add_settled(tables: Tables, job: ScoreJob, row: int, totals: Totals, used: Pointer[int], pool: Pool) -> None:
    routes, count = used + (tables.type_count + tables.depot_count), totals.vehicles if tables.best_departure else 0
    for k in range(count):
        prefetch(pool.routes[routes[min(k + AHEAD, count - 1)]])
        route = pool.routes[routes[k]]
        add_measures(tables, totals, tables.fleet[route.vehicle_type], route.measures)
        if MEASURED:
            add_values(tables, totals, values_of(tables, pool, routes[k]))
        if given(job.departures):
            job.departures[row * job.width + k] = route.measures.timetable.departure
