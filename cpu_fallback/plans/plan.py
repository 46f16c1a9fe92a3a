"""A plan, route by route: the choice of types and depots, and the totals.

`used` counts the routes of each type, and after those the arrivals at each depot.
"""

from math import inf

from cpu_fallback.dialect import RULES, Pointer
from cpu_fallback.dialect.jit import inline
from cpu_fallback.dialect.vector import fma, like
from cpu_fallback.routing.records import ANY, HOME, ScoreColumns, Tables, Totals, Vehicle
from cpu_fallback.routing.route import (
    Measures,
    Route,
    arc_between,
    broken,
    is_absent,
    overloaded,
    penalty,
    route_cost,
    time_violation,
)
from cpu_fallback.rules.limits import lacks_skills
from cpu_fallback.rules.loads import has_room_for


@inline
def forget_routes(tables: Tables, used: Pointer[int]) -> None:
    for k in range(tables.type_count + tables.depot_count):
        used[k] = 0


@inline
def count_route(tables: Tables, used: Pointer[int], vehicle_type: int, end: int) -> int:
    """Count a route, and tell how much that adds to `excess_vehicles`."""
    used[vehicle_type] += 1
    excess = int(used[vehicle_type] > tables.fleet[vehicle_type].count)
    if end != tables.nowhere:
        used[tables.type_count + end] += 1
        excess += used[tables.type_count + end] > tables.depots[end].max_arrivals
    return excess


@inline
def uncount_route(tables: Tables, used: Pointer[int], vehicle_type: int, end: int) -> int:
    """Undo `count_route`, and tell how much that takes from `excess_vehicles`."""
    excess = int(used[vehicle_type] > tables.fleet[vehicle_type].count)
    used[vehicle_type] -= 1
    if end != tables.nowhere:
        excess += used[tables.type_count + end] > tables.depots[end].max_arrivals
        used[tables.type_count + end] -= 1
    return excess


@inline
def begin_plan(tables: Tables, totals: Totals, used: Pointer[int]) -> None:
    totals.cost = totals.distance = totals.travel = totals.duration = 0
    totals.early = totals.late = totals.overtime = totals.excess_load = totals.breaches = 0
    totals.vehicles, totals.excess_vehicles, totals.broken = 0, 0, False
    totals.priority = totals.unserved = 0
    forget_routes(tables, used)


@inline
def choose_type(tables: Tables, used: Pointer[int], customer: int) -> int:
    """The first type with a vehicle left that suits the customer; else the first with one left; else the last."""
    fallback: int = tables.type_count - 1
    if fallback == 0:
        return 0
    for vehicle_type in range(tables.type_count):
        if used[vehicle_type] < tables.fleet[vehicle_type].count:
            if RULES:
                suits = has_room_for(tables, vehicle_type, customer) and not lacks_skills(
                    tables, vehicle_type, customer
                )
            else:
                suits = not overloaded(tables, tables.nodes[customer].demand, tables.fleet[vehicle_type].capacity)
            if suits:
                return vehicle_type
            fallback = min(fallback, vehicle_type)
    return fallback


@inline
def permitted_depots(tables: Tables, rule: int, start: int) -> tuple[int, int]:
    """The range of depots that a type's `start` or `end` permits."""
    depot = start if rule == HOME else rule
    return (0, tables.depot_count) if rule == ANY else (depot, depot + 1)


@inline
def start_depot(tables: Tables, vehicle: Vehicle, first: int) -> int:
    return int(tables.nearest[first].start if vehicle.start == ANY else vehicle.start)


@inline
def nearest_end(tables: Tables, vehicle: Vehicle, start: int, last: int) -> int:
    """Where a route ends if every depot has room."""
    return int(tables.nearest[last].end if vehicle.end == ANY else start if vehicle.end == HOME else vehicle.end)


@inline
def end_depot(tables: Tables, used: Pointer[int], vehicle: Vehicle, start: int, last: int) -> int:
    end, arrivals = nearest_end(tables, vehicle, start, last), used + tables.type_count
    if vehicle.end == ANY and arrivals[end] >= tables.depots[end].max_arrivals:
        nearest, least = end, like(tables.tie, inf)
        for depot in range(tables.depot_count):
            length = arc_between(tables, last, depot).length
            length = like(length, inf) if is_absent(length) else length
            if arrivals[depot] < tables.depots[depot].max_arrivals and (end == nearest or length < least):
                end, least = depot, length
    return end


@inline
def as_route(tables: Tables, vehicle: Vehicle, stops: Pointer[int], size: int) -> Route:
    """As the test for a fit takes it."""
    start = start_depot(tables, vehicle, stops[0])
    return Route(stops, size, vehicle, start, nearest_end(tables, vehicle, start, stops[size - 1]))


@inline
def add_measures(tables: Tables, totals: Totals, vehicle: Vehicle, m: Measures) -> None:
    totals.cost += route_cost(tables, vehicle, m)
    totals.distance += m.distance
    totals.travel += m.travel
    totals.duration += m.duration
    totals.early += m.early
    totals.late += m.late
    totals.overtime += m.overtime
    totals.excess_load += m.excess_load
    totals.breaches += m.breaches
    totals.broken |= broken(tables, m)


@inline
def write_scores(tables: Tables, totals: Totals, scores: ScoreColumns, column: int) -> None:
    """Write one column, in the order of `backends.base.MEASURES`."""
    violation = time_violation(tables, totals.early, totals.late, totals.overtime)
    fitness = totals.cost + penalty(tables, violation, totals.excess_load, totals.breaches)
    fitness = fma(tables.per_excess_vehicle, totals.excess_vehicles, fma(tables.per_route, totals.vehicles, fitness))
    out, stride, zero = scores.measures + column, scores.stride, like(fitness, 0)
    out[0] = fma(tables.per_priority, totals.priority, fitness) if RULES else fitness
    out[stride] = totals.cost
    out[2 * stride] = totals.distance
    out[3 * stride] = totals.travel
    out[4 * stride] = totals.duration
    out[5 * stride] = totals.early if tables.waiting else zero
    out[6 * stride] = totals.late
    out[7 * stride] = zero if tables.waiting else totals.early
    out[8 * stride] = totals.overtime
    out[9 * stride] = totals.excess_load
    scores.counts[column] = totals.vehicles
    scores.counts[column + stride] = totals.excess_vehicles
    scores.counts[column + 2 * stride] = totals.unserved
    scores.feasible[column] = not totals.broken and totals.excess_vehicles == 0
