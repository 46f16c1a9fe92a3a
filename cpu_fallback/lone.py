"""The routes of lone customers, which all rows of the `optimal` split share, and a bound on a longer route's cost."""

from math import inf

from cpu_fallback.dialect import Real, Ref
from cpu_fallback.dialect.jit import inline, routine
from cpu_fallback.dialect.tuples import read, write
from cpu_fallback.dialect.vector import fma, larger, like, smaller, where
from cpu_fallback.plan import as_route
from cpu_fallback.pool import enlist, settle_pool
from cpu_fallback.route import Leg, Measures, Route, Walk, cut_fitness, drive, finish, leave, route_cost, visit


@inline
def lone_route(t: Ref, job: Ref, customer: int, kind: int) -> Ref:
    return job.lone[customer * t.type_count + kind]


@routine
def price_lone_routes(t: Ref, job: Ref, pool: Ref) -> None:
    """The first row has every customer, and `job.ints` takes their numbers in the pool."""
    for kind in range(t.type_count):
        for position in range(job.width):
            route, lone = (
                as_route(t, t.fleet[kind], job.genes + position, 1),
                lone_route(t, job, job.genes[position], kind),
            )
            departure, pace = t.depots[route.start].open, route.vehicle.pace
            walk = visit(t, leave(route.start, departure), route.stops[0], pace)
            write(lone, 0, walk)
            lone.fitness = cut_fitness(t, kind, finish(t, route, walk, drive(t, walk, route.end, pace), departure))
            if t.best_departure:
                job.ints[position] = enlist(pool, route, kind, walk, like(t.tie, inf))
        settle_pool(t, pool, 1)
        for position in range(job.width if t.best_departure else 0):
            m = read(pool.routes[job.ints[position]], 0, Measures)
            lone_route(t, job, job.genes[position], kind).fitness = cut_fitness(t, kind, m)
        pool.count = pool.settled = 0


@inline
def tighten_latest(t: Ref, lanes: Ref, lane: int, vehicle: Ref, walk: Walk) -> Real:
    """By the walk's last window. Tells the least time in which it could have got so far, at the top speed."""
    service = walk.clock - t.depots[lanes.start[lane]].open - walk.travel - where(t.waiting, walk.early, 0)
    node, busy = t.nodes[walk.here], fma(walk.distance, vehicle.pace * t.fastest, service)
    latest = where(t.hard_windows > 0, node.deadline + node.service - busy + t.time_tolerance, inf)
    lanes.latest[lane] = smaller(latest, lanes.latest[lane])
    return busy


@inline
def least_cost(t: Ref, lanes: Ref, lane: int, route: Route, walk: Walk, home: Leg) -> Real:
    """What the lane's route costs at least, if it fits."""
    pace, distance, zero = route.vehicle.pace * t.fastest, walk.distance + home.length, like(t.tie, 0)
    busy = fma(home.length, pace, tighten_latest(t, lanes, lane, route.vehicle, walk))
    duration = larger(busy, home.arrival - lanes.latest[lane])
    return route_cost(
        t, route.vehicle, Measures(zero, distance, distance * pace, duration, zero, walk.late, zero, zero)
    )
