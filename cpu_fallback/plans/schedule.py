"""The timetable of one explicit plan."""

from math import isnan

from cpu_fallback.dialect import MEASURED, RULES, TIME_RULES, TRIPS, Pointer, Real
from cpu_fallback.dialect.jit import portable
from cpu_fallback.dialect.pointer import given, local
from cpu_fallback.dimensions.bonds import bonds_at_end, has_bonds
from cpu_fallback.dimensions.breaks import breaks_at_end
from cpu_fallback.dimensions.program import measure_count
from cpu_fallback.dimensions.records import Sums
from cpu_fallback.dimensions.reloads import node_of
from cpu_fallback.dimensions.shifts import first_departure
from cpu_fallback.dimensions.shipments import never_picked_up
from cpu_fallback.plans.plan import (
    add_measures,
    add_omission,
    begin_plan,
    count_route,
    end_depot,
    measures_of,
    start_depot,
    write_scores,
)
from cpu_fallback.plans.records import ScheduleJob, Stop
from cpu_fallback.routing.costs import route_cost
from cpu_fallback.routing.departure import measure_route
from cpu_fallback.routing.measuring import with_values
from cpu_fallback.routing.records import Measures, Totals
from cpu_fallback.routing.walk import (
    Route,
    call_at,
    closing_time,
    drive,
    finish,
    leave,
    note_breaks,
    service_at,
    stop_at,
    with_breaches,
    with_shipments,
)
from cpu_fallback.tables.records import ANY, MOST_BREAKS, Tables


@portable
def choose_depots(tables: Tables, job: ScheduleJob, totals: Totals, used: Pointer[int]) -> None:
    """Give each route the depots that the plan leaves open, in turn, and count the routes."""
    served = 0
    for index in range(job.rows):
        scheduled, vehicle = job.routes[index], tables.fleet[job.routes[index].vehicle_type]
        if scheduled.start == ANY:
            scheduled.start = start_depot(tables, vehicle, job.customers[served])
        served += scheduled.size
        if scheduled.end == ANY:
            scheduled.end = end_depot(tables, used, vehicle, scheduled.start, job.customers[served - 1])
        totals.vehicles += 1
        totals.excess_vehicles += count_route(tables, used, scheduled.vehicle_type, scheduled.end)


@portable
def write_stops(tables: Tables, route: Route, departure: Real, stops: Pointer[Stop], breaks: Pointer[Real]) -> Measures:
    """Walk a route, and note its times at each stop. Unless `breaks` is null, it takes the start of each.

    A break that is not pinned may be moved to an earlier stop, whose times are then not written again.
    """
    vehicle, walk = route.vehicle, leave(tables, route.vehicle, route.start, departure)
    for k in range(route.size):
        stop = stop_at(tables, route, k)
        leg = drive(tables, vehicle, walk, node_of(tables, stop))
        service = service_at(tables, vehicle, stop, leg)
        walk = call_at(tables, vehicle, walk, stop, leg)
        stops[k] = Stop(leg.arrival, service.start, walk.times.clock, walk.load.peak)
    home = drive(tables, vehicle, walk, route.end)
    m = finish(tables, route, with_shipments(tables, route, walk), home, departure)
    if TIME_RULES and given(breaks):
        note_breaks(tables, route, departure, breaks)
        opening, closing = first_departure(tables, vehicle, route.start), closing_time(tables, vehicle, route.end)
        return with_breaches(m, breaks_at_end(tables, vehicle, breaks, opening, closing))
    return m


@portable
def time_route(tables: Tables, job: ScheduleJob, index: int, first: int) -> None:
    """Write a route's departure, measures and stops, once it has its depots. Its customers begin at `first`."""
    scheduled = job.routes[index]
    vehicle = job.vehicles[index] if TIME_RULES and given(job.vehicles) else tables.fleet[scheduled.vehicle_type]
    route = Route(job.customers + first, scheduled.size, vehicle, scheduled.start, scheduled.end)
    if isnan(scheduled.departure):
        scheduled.departure = measure_route(tables, route).timetable.departure
    breaks = job.breaks + (MOST_BREAKS * index if given(job.breaks) else 0)
    m = write_stops(tables, route, scheduled.departure, job.stops + first, breaks)
    if TRIPS:
        m = with_breaches(m, never_picked_up(tables, job.customers, job.served, first, route.size))
    if has_bonds(tables):
        m = with_breaches(m, bonds_at_end(tables, vehicle, route.stops, route.size, route.end))
    if MEASURED:
        sums = local(tables, Sums)
        m = with_values(tables, route, m, sums.values)
        for k in range(measure_count(tables) if given(job.values) else 0):
            job.values[index * measure_count(tables) + k] = sums.values[k]
    scheduled.charge, scheduled.surcharge = m.charge
    _, scheduled.travel, scheduled.duration, scheduled.early, scheduled.late, scheduled.overtime = m.timetable
    scheduled.distance, scheduled.excess_load, scheduled.breaches = m.distance, m.excess_load, m.breaches
    scheduled.cost = route_cost(tables, vehicle, m)


@portable
def write_totals(tables: Tables, job: ScheduleJob, totals: Totals) -> None:
    served = 0
    for index in range(job.rows):
        add_measures(tables, totals, tables.fleet[job.routes[index].vehicle_type], measures_of(job.routes[index]))
        served += job.routes[index].size
    if RULES:
        for k in range(served, served + job.left_out):
            add_omission(tables, totals, job.customers[k])
    write_scores(tables, totals, job.scores, 0)


def schedule_plan(tables: Tables, job: ScheduleJob) -> None:
    totals, served = local(tables, Totals), 0
    begin_plan(tables, totals, job.ints)
    choose_depots(tables, job, totals, job.ints)
    for index in range(job.rows):
        time_route(tables, job, index, served)
        served += job.routes[index].size
    write_totals(tables, job, totals)
