"""Every feasible route, for `exact`. CPU only.

Labels are extended in the order in which they were made, so all of one length exist before the first of them
is extended.
"""

from math import inf

import numpy as np

from cpu_fallback.dialect import MEASURED, RULES, Int, Real
from cpu_fallback.dialect.jit import inline
from cpu_fallback.dialect.random import mix
from cpu_fallback.dialect.vector import larger
from cpu_fallback.exact.records import EnumerationJob, Label
from cpu_fallback.plans.plan import permitted_depots
from cpu_fallback.routing.costs import broken, route_cost
from cpu_fallback.routing.departure import measure_route
from cpu_fallback.routing.measuring import with_own_measures
from cpu_fallback.routing.walk import Route, breaches_at_stop
from cpu_fallback.tables.arcs import arc_between, is_absent
from cpu_fallback.tables.records import HOME, Tables, Vehicle
from cpu_fallback.tables.traffic import arrive


@inline
def bucket(job: EnumerationJob, served: Int, first: int, second: int) -> int:
    return int(np.int64(mix(mix(served, first), second) & np.uint64(job.buckets - 1)))


@inline
def is_monotone(tables: Tables, vehicle: Vehicle) -> bool:
    """Whether a label that is no later, no longer and no more late than another ends at least as well.

    It need not, where being early is a fault, where a later drive may be cheaper, or where the best
    departure shortens a duration that matters.
    """
    if RULES or MEASURED:  # a label's clock then only rules routes out
        return False
    duration_matters = vehicle.duration_cost > 0 or vehicle.max_duration < inf
    drives_differ = vehicle.travel_cost > 0 and tables.intervals > 0
    return bool(tables.waiting and not drives_differ and not (tables.best_departure and duration_matters))


@inline
def dominates(tables: Tables, first: Label, second: Label) -> bool:
    vehicle = tables.fleet[first.vehicle_type]
    start_matters = vehicle.end == HOME or vehicle.duration_cost > 0 or vehicle.max_duration < inf
    alike = first.served == second.served and first.here == second.here and first.vehicle_type == second.vehicle_type
    no_worse = first.clock <= second.clock and first.distance <= second.distance and first.late <= second.late
    return bool(alike and no_worse and (first.start == second.start or not start_matters))


@inline
def keep(tables: Tables, job: EnumerationJob, new: Label) -> None:
    """Count the label just written, unless one dominates it. Those that it dominates are not extended."""
    if is_monotone(tables, tables.fleet[new.vehicle_type]):
        head = job.label_heads + bucket(job, new.served, new.here, new.vehicle_type)
        link = head[0]
        while link:
            old = job.labels[link - 1]
            if dominates(tables, old, new):
                return
            old.dominated |= dominates(tables, new, old)
            link = old.sibling
        new.sibling, head[0] = head[0], job.label_count + 1
    job.label_count += 1


@inline
def extend(tables: Tables, job: EnumerationJob, index: int, customer: int) -> None:
    """The label's clock is that of a vehicle that leaves at once and may wait. No feasible route is earlier."""
    old, node = job.labels[index], tables.nodes[customer]
    vehicle, bit = tables.fleet[old.vehicle_type], np.uint64(1) << np.uint64(customer - tables.depot_count)
    if old.served & bit or old.load + node.demand - vehicle.capacity > tables.load_tolerance:
        return
    new, arc = job.labels[job.label_count], arc_between(tables, old.here, customer)
    if is_absent(arc.length) or (RULES and breaches_at_stop(tables, vehicle, customer, old.size)):
        return
    opening: Real = node.open if tables.waiting else node.open - tables.time_tolerance
    start = larger(arrive(tables, arc.road, old.clock, arc.length, vehicle.pace), opening)
    new.clock, new.late = start + node.service, old.late + larger(start - node.deadline, 0)
    new.busy = old.busy + arc.length * vehicle.pace * tables.fastest + node.service
    overdue = max(max(new.late * tables.hard_windows, new.clock - tables.last_close), new.busy - vehicle.max_duration)
    if overdue <= tables.time_tolerance + tables.tie:
        new.served, new.load, new.distance = old.served | bit, old.load + node.demand, old.distance + arc.length
        new.here, new.vehicle_type, new.start, new.parent, new.size = (
            customer,
            old.vehicle_type,
            old.start,
            index,
            old.size + 1,
        )
        new.dominated = False
        keep(tables, job, new)


@inline
def offer(tables: Tables, job: EnumerationJob, index: int, end: int, cost: Real) -> None:
    label, customers = job.labels[index], tables.nowhere - tables.depot_count
    vehicle_type = label.vehicle_type if tables.fleet[label.vehicle_type].count < customers else -1
    depot = end if end != tables.nowhere and tables.depots[end].max_arrivals < customers else -1
    head = job.column_heads + bucket(job, label.served, vehicle_type, depot)
    link = head[0]
    while link:
        column = job.columns[link - 1]
        if column.served == label.served and column.counted_type == vehicle_type and column.counted_end == depot:
            if cost < column.cost:
                column.cost, column.label, column.end = cost, index, end
            return
        link = column.sibling
    column = job.columns[job.column_count]
    column.served, column.counted_type, column.counted_end = label.served, vehicle_type, depot
    column.cost, column.label, column.end, column.sibling = cost, index, end, head[0]
    job.column_count = head[0] = job.column_count + 1


@inline
def close(tables: Tables, job: EnumerationJob, index: int) -> None:
    """End the label's route at each depot that its type permits."""
    label, stops, link = job.labels[index], job.stops, index
    for position in range(label.size - 1, -1, -1):
        stops[position], link = job.labels[link].here, job.labels[link].parent
    vehicle = tables.fleet[label.vehicle_type]
    first, last = permitted_depots(tables, vehicle.end, label.start)
    for end in range(first, last):
        route = Route(stops, label.size, vehicle, label.start, end)
        m = with_own_measures(tables, route, measure_route(tables, route))
        if not broken(tables, m):
            offer(tables, job, index, end, route_cost(tables, vehicle, m) + m.charge.surcharge)


def enumerate_routes(tables: Tables, job: EnumerationJob) -> None:
    """Go on for `job.rows` labels, or until none is left or the arrays may be too full for the next."""
    for _ in range(job.rows):
        job.full = max(job.label_count, job.column_count) + tables.nowhere > job.room
        if job.full or job.cursor == job.label_count:
            return
        if not job.labels[job.cursor].dominated:
            if job.labels[job.cursor].size:
                close(tables, job, job.cursor)
            for customer in range(tables.depot_count, tables.nowhere):
                extend(tables, job, job.cursor, customer)
        job.cursor += 1
