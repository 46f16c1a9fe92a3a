"""`fit.fits` for the lanes whose route `lanes.step_by_fit` has refused."""

from typing import Annotated

from cpu_fallback.dialect import LANES, MEASURED, RULES, PerLane, Pointer, Real, Record
from cpu_fallback.dialect.jit import inline, never_inline, routine
from cpu_fallback.dialect.loops import lanes_in
from cpu_fallback.dialect.pointer import local
from cpu_fallback.dimensions.loads import many_loads
from cpu_fallback.routing.costs import broken
from cpu_fallback.routing.fit import NO, UNSURE, YES, fitting_ceiling, narrow_leeway, quick_fit
from cpu_fallback.routing.lane_records import LaneWalks, Pool
from cpu_fallback.routing.measuring import with_own_measures
from cpu_fallback.routing.pool import add_to_pool, settle_pool
from cpu_fallback.routing.records import PooledRoute
from cpu_fallback.routing.walk import finish_earliest
from cpu_fallback.splits.lanes import Lanes, lane_route
from cpu_fallback.tables.records import MOST_MEASURES, Tables


class UnsureRoutes(Record):
    """The routes that only a search can judge, and the memory of a small pool for them."""

    routes: PerLane[PooledRoute]
    harmless: PerLane[Real]  # the lane's new one, if its route fits
    queue: PerLane[int]
    index: PerLane[int]  # of the lane's route in the pool
    values: Annotated[Pointer[Real], LANES * MOST_MEASURES]


@inline
def needs_second_look(tables: Tables) -> bool:
    """Whether a route that `step_by_fit` refuses may fit all the same."""
    return tables.delay_can_fit or (RULES and many_loads(tables)) or (MEASURED and tables.has_limits)


@routine
def still_refused(
    tables: Tables, lanes: Lanes, walks: LaneWalks, stops: Pointer[int], refused: int, kept: Pool, stay: bool
) -> int:
    """The lanes whose route does not fit. A lane's route is `stops` from its `first` up to its `cursor`.

    Under a measure's limit every route is searched. If its stops will `stay`, it goes to the `kept` pool, where it is
    found again when it closes.
    """
    never_inline()
    pool, unsure, waiting = local(tables, Pool), local(tables, UnsureRoutes), 0
    pool.routes, pool.queue, pool.values, pool.stops = unsure.routes, unsure.queue, unsure.values, stops
    pool.stop_count = pool.count = pool.settled = 0
    if MEASURED and tables.has_limits and stay:
        pool = kept
    for lane in lanes_in(refused):
        walk, home, leeway = walks.walks[lane], walks.home.legs[lane], lanes.leeways[lane]
        route = lane_route(tables, lanes, lane, stops, lanes.cursor[lane], walk.here)
        fit = quick_fit(tables, route, walk, home, leeway) if lanes.cursor[lane] <= lanes.limit[lane] else NO
        if fit == UNSURE:
            fit, leeway = narrow_leeway(tables, route, walk, home, leeway)
            lanes.leeways.latest[lane] = leeway.latest
        if MEASURED and fit == YES and tables.has_limits:
            fit = UNSURE
            if not tables.best_departure:
                m = with_own_measures(tables, route, finish_earliest(tables, route, walk, home))
                fit = NO if broken(tables, m) else YES
        if fit == YES:
            lanes.leeways.harmless[lane], refused = leeway.harmless, refused ^ 1 << lane
        if fit == UNSURE:
            unsure.index[lane] = add_to_pool(tables, pool, route, walk, home, fitting_ceiling(tables))
            unsure.harmless[lane], waiting = leeway.harmless, waiting | 1 << lane
    if waiting:
        settle_pool(tables, pool, 1)
    for lane in lanes_in(waiting):
        if not broken(tables, pool.routes[unsure.index[lane]].measures):
            lanes.leeways.harmless[lane], refused = unsure.harmless[lane], refused ^ 1 << lane
    return refused
