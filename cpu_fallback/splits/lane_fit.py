"""`fit.fits` for the lanes whose route `lanes.step_by_fit` has found broken."""

from cpu_fallback.dialect import PerLane, Pointer, Real, Record
from cpu_fallback.dialect.jit import never_inline, routine
from cpu_fallback.dialect.loops import lanes_in
from cpu_fallback.dialect.pointer import local
from cpu_fallback.dialect.tuples import read
from cpu_fallback.routing.fit import UNSURE, YES, Leeway, delay_may_fit, fitting_ceiling, narrow_leeway
from cpu_fallback.routing.lane_records import Pool, Walks
from cpu_fallback.routing.pool import add_to_pool, settle_pool
from cpu_fallback.routing.records import PooledRoute, Tables
from cpu_fallback.routing.route import Leg, Measures, Walk, broken
from cpu_fallback.splits.lanes import Lanes, lane_route


class UnsureRoutes(Record):
    """The memory of a small pool, for the routes that only a search can judge."""

    routes: PerLane[PooledRoute]
    harmless: PerLane[Real]  # the lane's new one, if the route fits
    queue: PerLane[int]
    lane: PerLane[int]


@routine
def still_refused(tables: Tables, lanes: Lanes, walks: Walks, stops: Pointer[int], refused: int) -> int:
    """The lanes that no later departure saves. A lane's route is `stops` from its `first` up to its `cursor`."""
    never_inline()
    pool, unsure = local(tables, Pool), local(tables, UnsureRoutes)
    pool.routes, pool.queue, pool.stops = unsure.routes, unsure.queue, stops
    pool.stop_count = pool.count = pool.settled = 0
    for lane in lanes_in(refused):
        walk, home, leeway = read(walks, lane, Walk), read(walks.home, lane, Leg), read(lanes, lane, Leeway)
        route = lane_route(tables, lanes, lane, stops, lanes.cursor[lane], walk.here)
        if lanes.cursor[lane] <= lanes.limit[lane] and delay_may_fit(tables, route, walk, home, leeway):
            fit, (harmless, lanes.latest[lane]) = narrow_leeway(tables, route, walk, home, leeway)
            if fit == YES:
                lanes.harmless[lane], refused = harmless, refused ^ 1 << lane
            if fit == UNSURE:
                index = add_to_pool(pool, route, lanes.vehicle_type[lane], walk, fitting_ceiling(tables))
                unsure.lane[index], unsure.harmless[index] = lane, harmless
    settle_pool(tables, pool, 1)
    for index in range(pool.count):
        if not broken(tables, read(pool.routes[index], 0, Measures)):
            lane = unsure.lane[index]
            lanes.harmless[lane], refused = unsure.harmless[index], refused ^ 1 << lane
    return refused
