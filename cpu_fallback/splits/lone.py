"""The routes of lone customers, which all rows of the `optimal` split share, and a bound on a longer route's cost."""

from math import inf

from cpu_fallback.dialect import Real
from cpu_fallback.dialect.jit import inline, routine
from cpu_fallback.dialect.tuples import read, write
from cpu_fallback.dialect.vector import fma, larger, like, smaller, where
from cpu_fallback.plans.plan import as_route
from cpu_fallback.routing.lane_records import Pool
from cpu_fallback.routing.pool import add_to_pool, settle_pool
from cpu_fallback.routing.records import Tables, Vehicle
from cpu_fallback.routing.route import Leg, Measures, Route, Walk, cut_fitness, drive, finish, leave, route_cost, visit
from cpu_fallback.splits.lanes import Lanes
from cpu_fallback.splits.records import LoneRoute, ScoreJob


@inline
def lone_route(tables: Tables, job: ScoreJob, customer: int, vehicle_type: int) -> LoneRoute:
    return job.lone[customer * tables.type_count + vehicle_type]


@routine
def price_lone_routes(tables: Tables, job: ScoreJob, pool: Pool) -> None:
    """The first row has every customer, and `job.ints` takes their numbers in the pool."""
    for vehicle_type in range(tables.type_count):
        for position in range(job.width):
            route = as_route(tables, tables.fleet[vehicle_type], job.genes + position, 1)
            lone = lone_route(tables, job, job.genes[position], vehicle_type)
            departure, pace = tables.depots[route.start].open, route.vehicle.pace
            walk = visit(tables, leave(route.start, departure), route.stops[0], pace)
            write(lone, 0, walk)
            lone.fitness = cut_fitness(
                tables, vehicle_type, finish(tables, route, walk, drive(tables, walk, route.end, pace), departure)
            )
            if tables.best_departure:
                job.ints[position] = add_to_pool(pool, route, vehicle_type, walk, like(tables.tie, inf))
        settle_pool(tables, pool, 1)
        for position in range(job.width if tables.best_departure else 0):
            m = read(pool.routes[job.ints[position]], 0, Measures)
            lone_route(tables, job, job.genes[position], vehicle_type).fitness = cut_fitness(tables, vehicle_type, m)
        pool.count = pool.settled = 0


@inline
def tighten_latest(tables: Tables, lanes: Lanes, lane: int, vehicle: Vehicle, walk: Walk) -> Real:
    """By the walk's last window. Tells the least time in which it could have got so far, at the top speed."""
    service = walk.clock - tables.depots[lanes.start[lane]].open - walk.travel - where(tables.waiting, walk.early, 0)
    node, busy = tables.nodes[walk.here], fma(walk.distance, vehicle.pace * tables.fastest, service)
    latest = where(tables.hard_windows > 0, node.deadline + node.service - busy + tables.time_tolerance, inf)
    lanes.latest[lane] = smaller(latest, lanes.latest[lane])
    return busy


@inline
def least_cost(tables: Tables, lanes: Lanes, lane: int, route: Route, walk: Walk, home: Leg) -> Real:
    """What the lane's route costs at least, if it fits."""
    pace, distance, zero = route.vehicle.pace * tables.fastest, walk.distance + home.length, like(tables.tie, 0)
    busy = fma(home.length, pace, tighten_latest(tables, lanes, lane, route.vehicle, walk))
    duration = larger(busy, home.arrival - lanes.latest[lane])
    return route_cost(
        tables, route.vehicle, Measures(zero, distance, distance * pace, duration, zero, walk.late, zero, zero, zero)
    )
