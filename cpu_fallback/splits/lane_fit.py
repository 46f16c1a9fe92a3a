"""`fit.fits` for the lanes whose route `lanes.step_by_fit` has refused."""

from cpu_fallback.dialect import RULES, PerLane, Pointer, Real, Record
from cpu_fallback.dialect.jit import inline, never_inline, routine
from cpu_fallback.dialect.loops import lanes_in
from cpu_fallback.dialect.pointer import local
from cpu_fallback.dimensions.loads import many_loads
from cpu_fallback.routing.costs import broken
from cpu_fallback.routing.fit import NO, UNSURE, YES, fitting_ceiling, narrow_leeway, quick_fit
from cpu_fallback.routing.lane_records import LaneWalks, Pool
from cpu_fallback.routing.pool import add_to_pool, settle_pool
from cpu_fallback.routing.records import PooledRoute
from cpu_fallback.splits.lanes import Lanes, lane_route
from cpu_fallback.tables.records import Tables


class UnsureRoutes(Record):
    """The memory of a small pool, for the routes that only a search can judge."""

    routes: PerLane[PooledRoute]
    harmless: PerLane[Real]  # the lane's new one, if the route fits
    queue: PerLane[int]
    lane: PerLane[int]


@inline
def needs_second_look(tables: Tables) -> bool:
    """Whether a route that `step_by_fit` refuses may fit all the same."""
    return tables.delay_can_fit or (RULES and many_loads(tables))


@routine
def still_refused(tables: Tables, lanes: Lanes, walks: LaneWalks, stops: Pointer[int], refused: int) -> int:
    """The lanes whose route does not fit. A lane's route is `stops` from its `first` up to its `cursor`."""
    never_inline()
    pool, unsure = local(tables, Pool), local(tables, UnsureRoutes)
    pool.routes, pool.queue, pool.stops = unsure.routes, unsure.queue, stops
    pool.stop_count = pool.count = pool.settled = 0
    for lane in lanes_in(refused):
        walk, home, leeway = walks.walks[lane], walks.home.legs[lane], lanes.leeways[lane]
        route = lane_route(tables, lanes, lane, stops, lanes.cursor[lane], walk.here)
        fit = quick_fit(tables, route, walk, home, leeway) if lanes.cursor[lane] <= lanes.limit[lane] else NO
        if fit == UNSURE:
            fit, leeway = narrow_leeway(tables, route, walk, home, leeway)
            lanes.leeways.latest[lane] = leeway.latest
        if fit == YES:
            lanes.leeways.harmless[lane], refused = leeway.harmless, refused ^ 1 << lane
        if fit == UNSURE:
            index = add_to_pool(tables, pool, route, walk, home, fitting_ceiling(tables))
            unsure.lane[index], unsure.harmless[index] = lane, leeway.harmless
    settle_pool(tables, pool, 1)
    for index in range(pool.count):
        if not broken(tables, pool.routes[index].measures):
            lane = unsure.lane[index]
            lanes.leeways.harmless[lane], refused = unsure.harmless[index], refused ^ 1 << lane
    return refused
