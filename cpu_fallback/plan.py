"""A plan, route by route: the choice of types and depots, and the totals.

`used` counts the routes of each type, and after those the arrivals at each depot.
"""

from math import inf

from cpu_fallback.dialect import Ref
from cpu_fallback.dialect.jit import inline
from cpu_fallback.dialect.vector import fma, like
from cpu_fallback.layout import ANY, HOME
from cpu_fallback.route import Measures, Route, arc_between, broken, overloaded, penalty, route_cost


@inline
def forget_routes(t: Ref, used: Ref) -> None:
    for k in range(t.type_count + t.depot_count):
        used[k] = 0


@inline
def count_route(t: Ref, used: Ref, kind: int, end: int) -> int:
    """Count a route, and tell how much that adds to `excess_vehicles`."""
    used[kind] += 1
    excess = int(used[kind] > t.fleet[kind].count)
    if end != t.nowhere:
        used[t.type_count + end] += 1
        excess += used[t.type_count + end] > t.depots[end].max_arrivals
    return excess


@inline
def begin_plan(t: Ref, totals: Ref, used: Ref) -> None:
    totals.cost = totals.distance = totals.travel = totals.duration = 0
    totals.early = totals.late = totals.overtime = totals.excess_load = 0
    totals.vehicles = totals.excess_vehicles = totals.broken = 0
    forget_routes(t, used)


@inline
def choose_type(t: Ref, used: Ref, customer: int) -> int:
    """The first type with a vehicle left and room for the customer; else the first with one left; else the last."""
    fallback: int = t.type_count - 1
    if fallback == 0:
        return 0
    for kind in range(t.type_count):
        if used[kind] < t.fleet[kind].count:
            if not overloaded(t, t.nodes[customer].demand, t.fleet[kind].capacity):
                return kind
            fallback = min(fallback, kind)
    return fallback


@inline
def start_depot(t: Ref, vehicle: Ref, first: int) -> int:
    return int(t.nearest[first].start if vehicle.start == ANY else vehicle.start)


@inline
def nearest_end(t: Ref, vehicle: Ref, start: int, last: int) -> int:
    """Where a route ends if every depot has room."""
    return int(t.nearest[last].end if vehicle.end == ANY else start if vehicle.end == HOME else vehicle.end)


@inline
def end_depot(t: Ref, used: Ref, vehicle: Ref, start: int, last: int) -> int:
    end, arrivals = nearest_end(t, vehicle, start, last), used + t.type_count
    if vehicle.end == ANY and arrivals[end] >= t.depots[end].max_arrivals:
        least = like(t.tie, inf)
        for depot in range(t.depot_count):
            if arrivals[depot] < t.depots[depot].max_arrivals and arc_between(t, last, depot).length < least:
                end, least = depot, arc_between(t, last, depot).length
    return end


@inline
def as_route(t: Ref, vehicle: Ref, stops: Ref, size: int) -> Route:
    """As the test for a fit takes it."""
    start = start_depot(t, vehicle, stops[0])
    return Route(stops, size, vehicle, start, nearest_end(t, vehicle, start, stops[size - 1]))


@inline
def add_measures(t: Ref, totals: Ref, vehicle: Ref, m: Measures) -> None:
    totals.cost += route_cost(t, vehicle, m)
    totals.distance += m.distance
    totals.travel += m.travel
    totals.duration += m.duration
    totals.early += m.early
    totals.late += m.late
    totals.overtime += m.overtime
    totals.excess_load += m.excess_load
    totals.broken |= broken(t, m)


@inline
def write_scores(t: Ref, totals: Ref, job: Ref, column: int, stride: int) -> None:
    """Write one column, in the order of `layout.MEASURES`."""
    fitness = totals.cost + penalty(t, totals.early, totals.late, totals.overtime, totals.excess_load)
    fitness = fma(t.per_excess_vehicle, totals.excess_vehicles, fma(t.per_route, totals.vehicles, fitness))
    out, zero = job.measures + column, like(fitness, 0)
    out[0] = fitness
    out[stride] = totals.cost
    out[2 * stride] = totals.distance
    out[3 * stride] = totals.travel
    out[4 * stride] = totals.duration
    out[5 * stride] = totals.early if t.waiting else zero
    out[6 * stride] = totals.late
    out[7 * stride] = zero if t.waiting else totals.early
    out[8 * stride] = totals.overtime
    out[9 * stride] = totals.excess_load
    job.counts[column] = totals.vehicles
    job.counts[column + stride] = totals.excess_vehicles
    job.feasible[column] = totals.broken == 0 and totals.excess_vehicles == 0
