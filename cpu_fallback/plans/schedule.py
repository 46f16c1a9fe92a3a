"""The timetable of one explicit plan."""

from math import isnan

from cpu_fallback.dialect import RULES, Pointer, Real
from cpu_fallback.dialect.jit import routine
from cpu_fallback.dialect.pointer import local
from cpu_fallback.dialect.tuples import write
from cpu_fallback.plans.plan import add_measures, begin_plan, count_route, end_depot, start_depot, write_scores
from cpu_fallback.plans.records import ScheduleJob, Stop
from cpu_fallback.plans.trip_schedule import schedule_trip
from cpu_fallback.routing.departure import settle
from cpu_fallback.routing.records import ANY, Tables, Totals
from cpu_fallback.routing.route import Leg, Route, Walk, drive, finish, leave, route_cost, serve, service_start
from cpu_fallback.rules.omissions import add_omission
from cpu_fallback.rules.records import MOST_BREAKS


@routine
def write_stops(tables: Tables, route: Route, departure: Real, stops: Pointer[Stop]) -> tuple[Walk, Leg]:
    """Walk a route and note its times. A stop's load is what has been delivered so far."""
    walk = leave(route.start, departure)
    for k in range(route.size):
        node, leg = tables.nodes[route.stops[k]], drive(tables, walk, route.stops[k], route.vehicle.pace)
        walk = serve(tables, walk, route.stops[k], node, leg)
        stop = stops[k]
        stop.arrival, stop.start, stop.leave, stop.load = (
            leg.arrival,
            service_start(tables, node, leg.arrival),
            walk.clock,
            walk.load,
        )
    return walk, drive(tables, walk, route.end, route.vehicle.pace)


def schedule_plan(tables: Tables, job: ScheduleJob) -> None:
    totals, used, served = local(tables, Totals), job.ints, 0
    begin_plan(tables, totals, used)
    for index in range(job.rows):
        scheduled, customers, stops = job.routes[index], job.customers + served, job.stops + served
        vehicle = tables.fleet[scheduled.vehicle_type]
        if scheduled.start == ANY:
            scheduled.start = start_depot(tables, vehicle, customers[0])
        if scheduled.end == ANY:
            scheduled.end = end_depot(tables, used, vehicle, scheduled.start, customers[scheduled.size - 1])
        route = Route(customers, scheduled.size, vehicle, scheduled.start, scheduled.end)
        if RULES:
            m = schedule_trip(tables, scheduled, route, stops, job.breaks, MOST_BREAKS * index)
        else:
            if isnan(scheduled.departure):
                walk, home = write_stops(tables, route, tables.depots[scheduled.start].open, stops)
                scheduled.departure = settle(tables, route, walk, home).departure
            walk, home = write_stops(tables, route, scheduled.departure, stops)
            m = finish(tables, route, walk, home, scheduled.departure)
        add_measures(tables, totals, vehicle, m)
        totals.vehicles += 1
        totals.excess_vehicles += count_route(tables, used, scheduled.vehicle_type, scheduled.end)
        write(scheduled, 0, m)
        scheduled.cost = route_cost(tables, vehicle, m)
        served += scheduled.size
    if RULES:
        for k in range(served, served + job.left_out):
            add_omission(tables, totals, job.customers[k])
    write_scores(tables, totals, job.scores, 0)
