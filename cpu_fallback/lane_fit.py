"""`fit.fits` for the lanes whose route `lanes.step_by_fit` has found broken."""

from cpu_fallback.dialect import Ref
from cpu_fallback.dialect.jit import never_inline, routine
from cpu_fallback.dialect.loops import lanes_in
from cpu_fallback.dialect.pointer import local
from cpu_fallback.dialect.tuples import read
from cpu_fallback.fit import UNSURE, YES, Leeway, delay_may_fit, fitting_ceiling, narrow_leeway
from cpu_fallback.lanes import lane_route
from cpu_fallback.pool import enlist, settle_pool
from cpu_fallback.route import Leg, Measures, Walk, broken


@routine
def still_refused(t: Ref, lanes: Ref, walks: Ref, stops: Ref, refused: int) -> int:
    """The lanes that no later departure saves. A lane's route is `stops` from its `first` up to its `cursor`."""
    never_inline()
    pool, doubts = local(t, "Pool"), local(t, "Doubts")
    pool.routes, pool.queue, pool.stops = doubts.routes, doubts.queue, stops
    pool.stop_count = pool.count = pool.settled = 0
    for lane in lanes_in(refused):
        walk, home, leeway = read(walks, lane, Walk), read(walks.home, lane, Leg), read(lanes, lane, Leeway)
        route = lane_route(t, lanes, lane, stops, lanes.cursor[lane], walk.here)
        if lanes.cursor[lane] <= lanes.limit[lane] and delay_may_fit(t, route, walk, home, leeway):
            fit, (harmless, lanes.latest[lane]) = narrow_leeway(t, route, walk, home, leeway)
            if fit == YES:
                lanes.harmless[lane], refused = harmless, refused ^ 1 << lane
            if fit == UNSURE:
                index = enlist(pool, route, lanes.vehicle_type[lane], walk, fitting_ceiling(t))
                doubts.lane[index], doubts.harmless[index] = lane, harmless
    settle_pool(t, pool, 1)
    for index in range(pool.count):
        if not broken(t, read(pool.routes[index], 0, Measures)):
            lane = doubts.lane[index]
            lanes.harmless[lane], refused = doubts.harmless[index], refused ^ 1 << lane
    return refused
