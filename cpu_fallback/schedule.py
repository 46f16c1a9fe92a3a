"""The timetable of one explicit plan."""

from math import isnan

from cpu_fallback.departure import settle
from cpu_fallback.dialect import Real, Ref
from cpu_fallback.dialect.jit import routine
from cpu_fallback.dialect.pointer import local
from cpu_fallback.layout import ANY
from cpu_fallback.plan import add_measures, begin_plan, count_route, end_depot, start_depot, write_scores
from cpu_fallback.route import Leg, Route, Walk, drive, finish, leave, route_cost, serve, service_start


@routine
def write_stops(t: Ref, route: Route, departure: Real, stops: Ref) -> tuple[Walk, Leg]:
    """Walk a route and note its times. A stop's load is what has been delivered so far."""
    walk = leave(route.start, departure)
    for k in range(route.size):
        node, leg = t.nodes[route.stops[k]], drive(t, walk, route.stops[k], route.vehicle.pace)
        walk = serve(t, walk, route.stops[k], node, leg)
        stop = stops[k]
        stop.arrival, stop.start, stop.leave, stop.load = (
            leg.arrival,
            service_start(t, node, leg.arrival),
            walk.clock,
            walk.load,
        )
    return walk, drive(t, walk, route.end, route.vehicle.pace)


def schedule_plan(t: Ref, job: Ref) -> None:
    totals, used, served = local(t, "Totals"), job.ints, 0
    begin_plan(t, totals, used)
    for index in range(job.rows):
        trip, customers, stops = job.trips[index], job.customers + served, job.stops + served
        vehicle = t.fleet[trip.vehicle_type]
        if trip.start == ANY:
            trip.start = start_depot(t, vehicle, customers[0])
        if trip.end == ANY:
            trip.end = end_depot(t, used, vehicle, trip.start, customers[trip.size - 1])
        route = Route(customers, trip.size, vehicle, trip.start, trip.end)
        if isnan(trip.departure):
            walk, home = write_stops(t, route, t.depots[trip.start].open, stops)
            trip.departure = settle(t, route, walk, home).departure
        walk, home = write_stops(t, route, trip.departure, stops)
        m = finish(t, route, walk, home, trip.departure)
        add_measures(t, totals, vehicle, m)
        totals.vehicles += 1
        totals.excess_vehicles += count_route(t, used, trip.vehicle_type, trip.end)
        trip.cost, trip.distance, trip.travel, trip.duration = (
            route_cost(t, vehicle, m),
            m.distance,
            m.travel,
            m.duration,
        )
        trip.early, trip.late, trip.overtime, trip.excess_load = m.early, m.late, m.overtime, m.excess_load
        served += trip.size
    write_scores(t, totals, job, 0, 1)
