"""A leg of a replay, and the end of a route. A function that takes an `Int` also serves a vector of days."""

from math import inf

from cpu_fallback.dialect import CURVES, MEASURED, TIME_RULES, TRIPS, Bool, Int, Long, Real
from cpu_fallback.dialect.jit import portable
from cpu_fallback.dialect.pointer import given, local
from cpu_fallback.dialect.vector import like
from cpu_fallback.dimensions.breaks import breaks_at_end, is_overdue, not_rested
from cpu_fallback.dimensions.program import measure_count
from cpu_fallback.dimensions.records import Leg, Sums, Times
from cpu_fallback.dimensions.shifts import first_departure
from cpu_fallback.dimensions.shipments import shipments_at_end
from cpu_fallback.replay.records import DaySums, ReplayJob
from cpu_fallback.replay.speeds import arrive_on_day
from cpu_fallback.routing.costs import broken, route_cost
from cpu_fallback.routing.measuring import Day, with_charges, write_values
from cpu_fallback.routing.records import Measures, Walk
from cpu_fallback.routing.walk import Route, closing_time, cross, finish, leaves_too_soon, service_at
from cpu_fallback.tables.records import Tables, Vehicle


@portable
def route_at(tables: Tables, job: ReplayJob, index: int) -> Route:
    own = job.routes[index]
    vehicle = job.vehicles[index].vehicle if TIME_RULES and given(job.vehicles) else tables.fleet[own.vehicle_type]
    return Route(job.destinations + own.first_leg, own.size, vehicle, own.start, own.end)


@portable
def node_on(job: ReplayJob, day: Int, node: int) -> Int:
    return day * job.nodes_per_day + node


@portable
def plain_leg(length: Real, arrival: Real, times: Times) -> Leg:
    """A drive with no break in it."""
    zero = like(arrival, 0)
    return Leg(like(arrival, length), arrival, zero, times.next_break, not_rested(arrival), zero)


@portable
def meets_break(tables: Tables, vehicle: Vehicle, times: Times, arrival: Real) -> Bool:
    return is_overdue(tables, vehicle, times.next_break, arrival) | (times.rested.clock < inf)


@portable
def cross_on_day(
    tables: Tables, job: ReplayJob, vehicle: Vehicle, leg: int, day: int, length: Real, times: Times
) -> Leg:
    """`walk.cross` on one day."""
    if not CURVES:
        arrival = arrive_on_day(tables, job, leg, day, times.clock, length * vehicle.pace)
        if not (TIME_RULES and meets_break(tables, vehicle, times, arrival)):
            return plain_leg(length, arrival, times)
    return cross(tables, vehicle, day * job.roads_per_day + job.roads[leg], length, times)


@portable
def was_late(tables: Tables, before: Walk, after: Walk) -> Bool:
    return after.times.late - before.times.late > tables.time_tolerance


@portable
def trace_on_day(tables: Tables, job: ReplayJob, route: Route, leg: int, stop: int, day: int, drive: Leg) -> None:
    """Write the arrival and the slack at a leg's stop."""
    service = service_at(tables, route.vehicle, stop if TRIPS and stop < 0 else node_on(job, day, stop), drive)
    slack = service.hours.arrive_by - drive.arrival if TRIPS and stop < 0 else service.hours.due - service.start
    job.arrivals[leg * job.days + day], job.slacks[leg * job.days + day] = drive.arrival, slack


@portable
def keeps_rules(tables: Tables, job: ReplayJob, index: int, route: Route) -> bool:
    """Whether a route keeps those of its rules that no day changes and no step sees: shipments, releases and breaks."""
    if TRIPS and shipments_at_end(tables, route.stops, route.size) + leaves_too_soon(
        tables, route, job.routes[index].departure
    ):
        return False
    if not (TIME_RULES and given(job.vehicles)):
        return True
    opening = first_departure(tables, route.vehicle, route.start)
    closing = closing_time(tables, route.vehicle, route.end)
    return breaks_at_end(tables, route.vehicle, job.vehicles[index].starts, opening, closing) == 0


@portable
def no_sums(zero: Real) -> DaySums:
    return DaySums(zero, zero, zero, zero, zero, 0)


@portable
def with_route(tables: Tables, vehicle: Vehicle, sums: DaySums, m: Measures, keeps: bool) -> DaySums:
    """The sums with one more route, which `keeps_rules` or not."""
    cost, duration = sums.cost + route_cost(tables, vehicle, m), sums.duration + m.timetable.duration
    broken_routes = sums.broken_routes + int(broken(tables, m)) + int(not keeps)
    late, overtime = sums.late + m.timetable.late, sums.overtime + m.timetable.overtime
    return DaySums(cost, duration, late, overtime, sums.travel + m.timetable.travel, broken_routes)


@portable
def close_on_day(tables: Tables, job: ReplayJob, index: int, day: int, cell: Long, walk: Walk, home: Leg) -> Measures:
    """A route's measures, from its walk up to the last stop and its leg from there. It adds up a user's own."""
    own, route = job.routes[index], route_at(tables, job, index)
    m = finish(tables, route, walk, home, own.departure)
    if given(job.arrivals):
        entry = (own.first_leg + own.size) * job.days + day
        job.arrivals[entry] = home.arrival
        job.slacks[entry] = closing_time(tables, route.vehicle, route.end) - home.arrival
    if not MEASURED:
        return m
    found = local(tables, Sums)
    today = Day(True, job.roads + own.first_leg, day * job.roads_per_day, day * job.nodes_per_day)
    write_values(tables, route, own.departure, today, found.values)
    for k in range(measure_count(tables)):
        job.sums[(5 + k) * job.cells + cell] += found.values[k]
    return with_charges(tables, route.vehicle, m, found.values)


@portable
def write_day(job: ReplayJob, plan: int, cell: Long, sums: DaySums, late_stops: int) -> None:
    out, stride = job.sums + cell, job.cells
    out[0], out[stride] = sums.cost + job.prizes[plan], sums.duration
    out[2 * stride], out[3 * stride], out[4 * stride] = sums.late, sums.overtime, sums.travel
    job.late_stops[cell], job.feasible[cell] = late_stops, job.is_sound[plan] and sums.broken_routes == 0
