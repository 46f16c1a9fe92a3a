"""Every feasible route, for `exact`. CPU only.

A *label* is the beginning of a route. Labels are extended in the order in which they were made, so all of
one length exist before the first of them is extended. A *column* is the cheapest route for a set of
customers, among those that count against the same limits. Hash chains hold an index plus 1, and end in 0.
"""

from math import inf

import numpy as np

from cpu_fallback.annealing.outfitting import permitted_depots
from cpu_fallback.departure import settle
from cpu_fallback.dialect import Int, Real, Ref
from cpu_fallback.dialect.jit import inline
from cpu_fallback.dialect.vector import larger
from cpu_fallback.draws import mix
from cpu_fallback.layout import HOME
from cpu_fallback.route import Route, arc_between, broken, drive, leave, overloaded, route_cost, visit
from cpu_fallback.traffic import arrive


@inline
def bucket(job: Ref, served: Int, first: int, second: int) -> int:
    return int(np.int64(mix(mix(served, first), second) & np.uint64(job.buckets - 1)))


@inline
def is_monotone(t: Ref, vehicle: Ref) -> bool:
    """Whether a label that is no later, no longer and no more late than another ends at least as well.

    It need not, where being early is a fault, where a later drive may be cheaper, or where the best
    departure shortens a duration that matters.
    """
    duration_matters = vehicle.duration_cost > 0 or vehicle.max_duration < inf
    drives_differ = vehicle.travel_cost > 0 and t.intervals > 0
    return bool(t.waiting and not drives_differ and not (t.best_departure and duration_matters))


@inline
def beats(t: Ref, first: Ref, second: Ref) -> bool:
    vehicle = t.fleet[first.kind]
    start_matters = vehicle.end == HOME or vehicle.duration_cost > 0 or vehicle.max_duration < inf
    alike = first.served == second.served and first.here == second.here and first.kind == second.kind
    no_worse = first.clock <= second.clock and first.distance <= second.distance and first.late <= second.late
    return bool(alike and no_worse and (first.start == second.start or not start_matters))


@inline
def keep(t: Ref, job: Ref, new: Ref) -> None:
    """Count the label just written, unless one beats it. Those that it beats are not extended."""
    if is_monotone(t, t.fleet[new.kind]):
        head = job.label_heads + bucket(job, new.served, new.here, new.kind)
        link = head[0]
        while link:
            old = job.labels[link - 1]
            if beats(t, old, new):
                return
            old.beaten |= beats(t, new, old)
            link = old.sibling
        new.sibling, head[0] = head[0], job.label_count + 1
    job.label_count += 1


@inline
def extend(t: Ref, job: Ref, index: int, customer: int) -> None:
    """The label's clock is that of a vehicle that leaves at once and may wait. No feasible route is earlier."""
    old, node = job.labels[index], t.nodes[customer]
    vehicle, bit = t.fleet[old.kind], np.uint64(1) << np.uint64(customer - t.depot_count)
    if old.served & bit or overloaded(t, old.load + node.demand, vehicle.capacity):
        return
    new, arc = job.labels[job.label_count], arc_between(t, old.here, customer)
    opening: Real = node.open if t.waiting else node.open - t.time_tolerance
    start = larger(arrive(t, arc.road, old.clock, arc.length * vehicle.pace), opening)
    new.clock, new.late = start + node.service, old.late + larger(start - node.deadline, 0)
    new.busy = old.busy + arc.length * vehicle.pace * job.fastest + node.service
    overdue = max(max(new.late * t.hard_windows, new.clock - t.last_close), new.busy - vehicle.max_duration)
    if overdue <= t.time_tolerance + t.tie:
        new.served, new.load, new.distance = old.served | bit, old.load + node.demand, old.distance + arc.length
        new.here, new.kind, new.start, new.parent, new.size = customer, old.kind, old.start, index, old.size + 1
        new.beaten = False
        keep(t, job, new)


@inline
def offer(t: Ref, job: Ref, index: int, end: int, cost: Real) -> None:
    label, customers = job.labels[index], t.nowhere - t.depot_count
    kind = label.kind if t.fleet[label.kind].count < customers else -1
    depot = end if end != t.nowhere and t.depots[end].max_arrivals < customers else -1
    head = job.column_heads + bucket(job, label.served, kind, depot)
    link = head[0]
    while link:
        column = job.columns[link - 1]
        if column.served == label.served and column.counted_kind == kind and column.counted_end == depot:
            if cost < column.cost:
                column.cost, column.label, column.end = cost, index, end
            return
        link = column.sibling
    column = job.columns[job.column_count]
    column.served, column.counted_kind, column.counted_end = label.served, kind, depot
    column.cost, column.label, column.end, column.sibling = cost, index, end, head[0]
    job.column_count = head[0] = job.column_count + 1


@inline
def close(t: Ref, job: Ref, index: int) -> None:
    """End the label's route at each depot that its type permits."""
    label, stops, link = job.labels[index], job.stops, index
    for position in range(label.size - 1, -1, -1):
        stops[position], link = job.labels[link].here, job.labels[link].parent
    vehicle, walk = t.fleet[label.kind], leave(label.start, t.depots[label.start].open)
    for position in range(label.size):
        walk = visit(t, walk, stops[position], vehicle.pace)
    first, last = permitted_depots(t, vehicle.end, label.start)
    for end in range(first, last):
        m = settle(t, Route(stops, label.size, vehicle, label.start, end), walk, drive(t, walk, end, vehicle.pace))
        if not broken(t, m):
            offer(t, job, index, end, route_cost(t, vehicle, m))


def enumerate_routes(t: Ref, job: Ref) -> None:
    """Go on for `job.rows` labels, or until none is left or the arrays may be too full for the next."""
    for _ in range(job.rows):
        job.full = max(job.label_count, job.column_count) + t.nowhere > job.room
        if job.full or job.cursor == job.label_count:
            return
        if not job.labels[job.cursor].beaten:
            if job.labels[job.cursor].size:
                close(t, job, job.cursor)
            for customer in range(t.depot_count, t.nowhere):
                extend(t, job, job.cursor, customer)
        job.cursor += 1
