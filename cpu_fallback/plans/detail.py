"""The stops and routes of rows whose departures are settled, from one more walk."""

from math import inf

from cpu_fallback.dialect import MEASURED, RULES, TIME_RULES, TRIPS, Long, Pointer, Real
from cpu_fallback.dialect.jit import portable
from cpu_fallback.dialect.pointer import given, local
from cpu_fallback.dialect.vector import like, where
from cpu_fallback.dimensions.breaks import begins_to_rest, times_of_rested
from cpu_fallback.dimensions.loads import segment_of
from cpu_fallback.dimensions.program import measure_count
from cpu_fallback.dimensions.records import LEFT_OUT, RELOADED, Sums, Times
from cpu_fallback.dimensions.reloads import node_of
from cpu_fallback.dimensions.shifts import first_departure
from cpu_fallback.dimensions.shipments import never_picked_up
from cpu_fallback.plans.plan import count_route, end_depot, forget_routes, nearest_end, start_depot
from cpu_fallback.plans.records import DetailJob
from cpu_fallback.routing.costs import broken, route_cost
from cpu_fallback.routing.measuring import with_breaks_pinned, with_values
from cpu_fallback.routing.records import Measures, PinnedVehicle
from cpu_fallback.routing.walk import (
    Route,
    call_at,
    cross,
    drive,
    earliest_departure,
    finish,
    leave,
    leaving_at,
    serve,
    service_at,
    stop_at,
    times_after,
    with_breaches,
)
from cpu_fallback.tables.arcs import arc_between
from cpu_fallback.tables.records import ANY, Tables, Vehicle


@portable
def served_in(tables: Tables, job: DetailJob, row: Long) -> int:
    """How many of a row's first places hold a customer who is served."""
    top, count = row * job.width, min(job.width, tables.nowhere - tables.depot_count)
    while count > 0 and (
        job.opens[top + count - 1] == LEFT_OUT if given(job.opens) else job.order[top + count - 1] < 0
    ):
        count -= 1
    return count


@portable
def opened_at(job: DetailJob, row: Long, position: int) -> int:
    """The type of the route that opens at a position, or ANY, or the mark of a reload."""
    if given(job.opens):
        return job.opens[row * job.width + position]
    return ANY if position else job.route_types[row] if given(job.route_types) else 0


@portable
def write_loads(tables: Tables, job: DetailJob, row: Long, served: int) -> None:
    """What is on board after a stop is the demands of the later ones, and the pickups so far, on its trip."""
    order, kinds = job.order + row * job.width, tables.load_count if RULES else 1
    for kind in range(kinds):
        loads, load = job.loads + (row * tables.nowhere * kinds + kind), like(tables.tie, 0)
        for position in range(served - 1, -1, -1):
            customer = order[position]
            loads[customer * kinds] = load
            load += segment_of(tables, customer, kind).delivered if RULES else tables.nodes[customer].demand
            load = where(opened_at(job, row, position) == ANY, load, 0)
        if RULES:
            for position in range(served):
                load = where(opened_at(job, row, position) == ANY, load, 0)
                load += segment_of(tables, order[position], kind).picked_up
                loads[order[position] * kinds] += load


@portable
def write_times(tables: Tables, job: DetailJob, entry: Long, arrival: Real, start: Real, clock: Real) -> None:
    out, stride = job.stop_times + entry, job.all_rows * tables.nowhere
    out[0], out[stride], out[2 * stride] = arrival + job.origin, start + job.origin, clock + job.origin


@portable
def write_rested(
    tables: Tables, job: DetailJob, row: Long, vehicle: Vehicle, first: int, last: int, times: Times
) -> None:
    """Write again the times of the stops from `first` up to `last`, once the `Rested` vehicle has taken over.

    `times` are those of the other vehicle as it left the first.
    """
    order, top, stride = job.order + row * job.width, row * tables.nowhere, job.all_rows * tables.nowhere
    out, delay = job.stop_times + (top + order[first]), times.rested.clock - times.clock
    out[stride], out[2 * stride] = out[stride] + delay, out[2 * stride] + delay
    times = times_of_rested(times)
    for position in range(first + 1, last):
        arc = arc_between(tables, order[position - 1], order[position])
        leg = cross(tables, vehicle, arc.road, arc.length, times)
        service = service_at(tables, vehicle, order[position], leg)
        times = times_after(tables, times, leg, service)
        write_times(tables, job, top + order[position], leg.arrival, service.start, times.clock)


@portable
def write_measures(tables: Tables, job: DetailJob, entry: Long, route: Route, size: int, m: Measures) -> None:
    """Write one route of so many customers, in the order of `ROUTE_COUNTS` and `ROUTE_MEASURES`."""
    counts, out, stride = job.route_counts + entry, job.route_measures + entry, job.all_rows * job.most_routes
    if MEASURED:
        sums = local(tables, Sums)
        m = with_values(tables, route, m, sums.values)
        for k in range(measure_count(tables)):
            out[(10 + k) * stride] = sums.values[k]
    counts[0], counts[stride], counts[2 * stride] = size, route.vehicle.number, route.start
    counts[3 * stride], counts[4 * stride] = -1 if route.end == tables.nowhere else route.end, m.breaches
    out[0], out[stride] = m.timetable.departure + job.origin, route_cost(tables, route.vehicle, m)
    out[2 * stride], out[3 * stride], out[4 * stride] = m.distance, m.timetable.travel, m.timetable.duration
    out[(5 if tables.waiting else 7) * stride], out[6 * stride] = m.timetable.early, m.timetable.late
    out[8 * stride], out[9 * stride] = m.timetable.overtime, m.excess_load
    job.feasible[entry] = not broken(tables, m)


@portable
def with_depots(
    tables: Tables, job: DetailJob, used: Pointer[int], vehicle: Vehicle, stops: Pointer[int], size: int
) -> Route:
    """A route with the depots that the split gave it."""
    start = start_depot(tables, vehicle, stops[0])
    end = nearest_end(tables, vehicle, start, stops[size - 1])
    if tables.any_end and not job.single:
        end = end_depot(tables, used, vehicle, start, stops[size - 1])
        count_route(tables, used, vehicle.number, end)
    return Route(stops, size, vehicle, start, end)


@portable
def write_trip_stops(tables: Tables, job: DetailJob, row: Long, index: int, route: Route, departure: Real) -> None:
    """Write the customers of a route whose breaks are pinned."""
    top, stride, vehicle = row * tables.nowhere, job.all_rows * tables.nowhere, route.vehicle
    walk = leave(tables, vehicle, route.start, departure)
    for position in range(route.size):
        stop, before = stop_at(tables, route, position), walk
        leg = drive(tables, vehicle, walk, node_of(tables, stop))
        walk = call_at(tables, vehicle, before, stop, leg)
        if stop >= 0:
            counts, start = job.stop_counts + (top + stop), service_at(tables, vehicle, stop, leg).start
            counts[0], counts[stride], counts[2 * stride] = index, before.size, before.here
            write_times(tables, job, top + stop, leg.arrival, start, walk.times.clock)


@portable
def write_trip_routes(tables: Tables, job: DetailJob, row: Long, served: int, used: Pointer[int]) -> None:
    """A trip's times depend on its later stops. So each route is first written out with its reloads, after `used`."""
    order, stops, index, first = job.order + row * job.width, used + (tables.type_count + tables.depot_count), 0, 0
    pinned = local(tables, PinnedVehicle)
    while first < served:
        last, size = first, 0
        while last < served and (last == first or opened_at(job, row, last) < 0):
            if opened_at(job, row, last) <= RELOADED:
                stops[size], size = RELOADED - opened_at(job, row, last), size + 1
            stops[size], size, last = order[last], size + 1, last + 1
        route = with_depots(tables, job, used, tables.fleet[opened_at(job, row, first)], stops, size)
        departure = earliest_departure(tables, route)
        if given(job.departures):
            departure = job.departures[row if job.single else row * job.width + index]
        write_trip_stops(tables, job, row, index, with_breaks_pinned(tables, route, departure, pinned), departure)
        m = with_breaches(
            leaving_at(tables, route, departure), never_picked_up(tables, order, served, first, last - first)
        )
        write_measures(tables, job, row * job.most_routes + index, route, last - first, m)
        index, first = index + 1, last


@portable
def write_row(tables: Tables, job: DetailJob, row: Long, used: Pointer[int]) -> None:
    """Fill in a row of arrays that hold 0. One loop takes all its routes, which keeps a GPU's threads in step."""
    order, top, stride = job.order + row * job.width, row * tables.nowhere, job.all_rows * tables.nowhere
    served, index, vehicle_type, departure = served_in(tables, job, row), -1, 0, like(tables.tie, 0)
    walk = leave(tables, tables.fleet[0], 0, departure)
    rested_at, rested_from = 0, walk.times
    forget_routes(tables, used)
    write_loads(tables, job, row, served)
    for node in range(tables.depot_count if served == tables.nowhere - tables.depot_count else tables.nowhere):
        job.stop_counts[top + node] = -1
    if TRIPS:
        write_trip_routes(tables, job, row, served, used)
        return
    for position in range(served):
        customer, opened = order[position], opened_at(job, row, position)
        vehicle_type = vehicle_type if opened == ANY else opened
        vehicle = tables.fleet[vehicle_type]
        if opened != ANY:
            index, start = index + 1, start_depot(tables, vehicle, customer)
            departure = first_departure(tables, vehicle, start)
            if given(job.departures):
                departure = job.departures[row if job.single else row * job.width + index]
            walk = leave(tables, vehicle, start, departure)
        counts, leg = job.stop_counts + (top + customer), drive(tables, vehicle, walk, customer)
        counts[0], counts[stride], counts[2 * stride] = index, walk.size, walk.here
        service, arrival = service_at(tables, vehicle, customer, leg), leg.arrival
        walk = serve(tables, vehicle, walk, customer, leg)
        if TIME_RULES:
            if leg.spared != 0 or service.spared != 0:
                write_rested(tables, job, row, vehicle, rested_at, position, rested_from)
                arrival = arrival if leg.spared != 0 else leg.rested.clock
            if service.rested.clock < inf and begins_to_rest(tables, vehicle, leg, service):
                rested_at, rested_from = position, walk.times
        write_times(tables, job, top + customer, arrival, service.start, walk.times.clock)
        if position + 1 == served or opened_at(job, row, position + 1) != ANY:
            route = with_depots(tables, job, used, vehicle, order + (position + 1 - walk.size), walk.size)
            home = drive(tables, vehicle, walk, route.end)
            if TIME_RULES and home.spared != 0:
                write_rested(tables, job, row, vehicle, rested_at, position + 1, rested_from)
            write_measures(
                tables,
                job,
                row * job.most_routes + index,
                route,
                route.size,
                finish(tables, route, walk, home, departure),
            )


def write_detail(tables: Tables, job: DetailJob) -> None:
    for row in range(job.first, job.first + job.rows):
        write_row(tables, job, row, job.ints)
