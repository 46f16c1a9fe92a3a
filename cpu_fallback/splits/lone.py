"""The routes of lone customers, which all rows of the `optimal` split share, and a bound on a longer route's cost."""

from math import inf

from cpu_fallback.dialect import TIME_RULES, Real
from cpu_fallback.dialect.jit import inline, routine
from cpu_fallback.dialect.vector import fma, larger, like, smaller, where
from cpu_fallback.dimensions.records import Charge, Leg
from cpu_fallback.dimensions.shifts import first_departure
from cpu_fallback.plans.plan import as_route, start_depot
from cpu_fallback.routing.costs import cut_fitness, route_cost
from cpu_fallback.routing.lane_records import Pool
from cpu_fallback.routing.measuring import with_own_measures
from cpu_fallback.routing.pool import add_to_pool, settle_pool
from cpu_fallback.routing.records import Measures, Timetable, Walk
from cpu_fallback.routing.walk import Route, drive, finish_earliest, leave_at_once, visit
from cpu_fallback.splits.lanes import Lanes
from cpu_fallback.splits.records import LoneRoute, ScoreJob
from cpu_fallback.tables.records import Tables, Vehicle


@inline
def lone_route(tables: Tables, job: ScoreJob, customer: int, vehicle_type: int) -> LoneRoute:
    return job.lone[customer * tables.type_count + vehicle_type]


@routine
def price_lone_routes(tables: Tables, job: ScoreJob, pool: Pool) -> None:
    """Fill in `job.lone`. The first row has every customer, and `job.ints` takes their numbers in the pool."""
    for vehicle_type in range(tables.type_count):
        vehicle = tables.fleet[vehicle_type]
        for position in range(job.width):
            customer = job.genes[position]
            route = as_route(tables, vehicle, job.genes + position, 1, start_depot(tables, vehicle, customer), customer)
            walk = visit(tables, vehicle, leave_at_once(tables, vehicle, route.start), customer)
            lone, home = lone_route(tables, job, customer, vehicle_type), drive(tables, vehicle, walk, route.end)
            lone.walk = walk
            if tables.best_departure:
                job.ints[position] = add_to_pool(tables, pool, route, walk, home, like(tables.tie, inf))
            else:
                m = with_own_measures(tables, route, finish_earliest(tables, route, walk, home))
                lone.fitness = cut_fitness(tables, vehicle, m)
        settle_pool(tables, pool, 1)
        for position in range(job.width if tables.best_departure else 0):
            m = pool.routes[job.ints[position]].measures
            lone_route(tables, job, job.genes[position], vehicle_type).fitness = cut_fitness(tables, vehicle, m)
        pool.count = pool.settled = 0


@inline
def tighten_latest(tables: Tables, lanes: Lanes, lane: int, vehicle: Vehicle, walk: Walk) -> Real:
    """Bound the lane's departure by its last window. Tells the least time in which it could have got so far."""
    times, driving = walk.times, walk.distance * (vehicle.pace * tables.fastest)
    if TIME_RULES:  # the walk does not tell its services from its breaks
        return driving
    elapsed = times.clock - first_departure(tables, vehicle, lanes.start[lane])
    node, busy = tables.nodes[walk.here], driving + (elapsed - times.travel - where(tables.waiting, times.early, 0))
    latest = where(tables.hard_windows > 0, node.deadline + node.service - busy + tables.time_tolerance, inf)
    lanes.leeways.latest[lane] = smaller(latest, lanes.leeways.latest[lane])
    return busy


@inline
def least_cost(tables: Tables, lanes: Lanes, lane: int, route: Route, walk: Walk, home: Leg) -> Real:
    """What the lane's route costs at least, if it fits."""
    pace, distance, zero = route.vehicle.pace * tables.fastest, walk.distance + home.length, like(tables.tie, 0)
    busy = fma(home.length, pace, tighten_latest(tables, lanes, lane, route.vehicle, walk))
    duration = larger(busy, home.arrival - lanes.leeways.latest[lane])
    timetable = Timetable(zero, distance * pace, duration, zero, zero if TIME_RULES else walk.times.late, zero)
    return route_cost(tables, route.vehicle, Measures(timetable, distance, zero, 0, Charge(zero, zero)))
