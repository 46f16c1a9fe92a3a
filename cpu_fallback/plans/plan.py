"""A plan, route by route: the choice of types and depots, and the totals.

`used` counts the routes of each type, and after those the arrivals at each depot.
"""

from math import inf

from cpu_fallback.dialect import MEASURED, RULES, Long, Pointer, Real
from cpu_fallback.dialect.jit import portable
from cpu_fallback.dialect.pointer import local
from cpu_fallback.dialect.vector import fma, like
from cpu_fallback.dimensions.omissions import is_optional
from cpu_fallback.dimensions.program import measure_count
from cpu_fallback.dimensions.records import LEFT_OUT, Charge, Sums
from cpu_fallback.plans.records import ScheduledRoute
from cpu_fallback.routing.costs import broken, penalty, route_cost, time_violation
from cpu_fallback.routing.measuring import with_values
from cpu_fallback.routing.records import Measures, ScoreColumns, Timetable, Totals
from cpu_fallback.routing.walk import Route, suits
from cpu_fallback.tables.arcs import arc_between, is_absent
from cpu_fallback.tables.records import ANY, HOME, MOST_MEASURES, Tables, Vehicle


@portable
def forget_routes(tables: Tables, used: Pointer[int]) -> None:
    for k in range(tables.type_count + tables.depot_count):
        used[k] = 0


@portable
def count_route(tables: Tables, used: Pointer[int], vehicle_type: int, end: int) -> int:
    """Count a route, and tell how much that adds to `excess_vehicles`."""
    used[vehicle_type] += 1
    excess = int(used[vehicle_type] > tables.fleet[vehicle_type].count)
    if end != tables.nowhere:
        used[tables.type_count + end] += 1
        excess += used[tables.type_count + end] > tables.depots[end].max_arrivals
    return excess


@portable
def uncount_route(tables: Tables, used: Pointer[int], vehicle_type: int, end: int) -> int:
    """Undo `count_route`, and tell how much that takes from `excess_vehicles`."""
    excess = int(used[vehicle_type] > tables.fleet[vehicle_type].count)
    used[vehicle_type] -= 1
    if end != tables.nowhere:
        excess += used[tables.type_count + end] > tables.depots[end].max_arrivals
        used[tables.type_count + end] -= 1
    return excess


@portable
def clear_totals(totals: Totals) -> None:
    totals.cost = totals.distance = totals.travel = totals.duration = 0
    totals.early = totals.late = totals.overtime = totals.excess_load = totals.priority = 0
    totals.breaches = totals.vehicles = totals.excess_vehicles = totals.unserved = 0
    totals.broken = False
    if MEASURED:
        totals.surcharge = 0
        for k in range(MOST_MEASURES):
            totals.values[k] = 0


@portable
def begin_plan(tables: Tables, totals: Totals, used: Pointer[int]) -> None:
    clear_totals(totals)
    forget_routes(tables, used)


@portable
def choose_type(tables: Tables, used: Pointer[int], customer: int) -> int:
    """The first type with a vehicle left that suits the customer; else the first with one left; else the last."""
    fallback = tables.type_count - 1
    if fallback == 0:
        return 0
    for vehicle_type in range(tables.type_count):
        if used[vehicle_type] < tables.fleet[vehicle_type].count:
            if suits(tables, tables.fleet[vehicle_type], customer):
                return vehicle_type
            fallback = min(fallback, vehicle_type)
    return fallback


@portable
def opening_type(tables: Tables, used: Pointer[int], fits_alone: Pointer[bool], customer: int) -> int:
    """The type of the route that a customer opens in a row without types, or LEFT_OUT.

    An optional customer opens one only if a vehicle is left and it `fits_alone`, a table by customer and type.
    """
    vehicle_type = choose_type(tables, used, customer)
    if RULES and is_optional(tables, customer):
        has_vehicle = used[vehicle_type] < tables.fleet[vehicle_type].count
        if not (has_vehicle and fits_alone[(customer - tables.depot_count) * tables.type_count + vehicle_type]):
            return LEFT_OUT
    return vehicle_type


@portable
def permitted_depots(tables: Tables, choice: int, start: int) -> tuple[int, int]:
    """The range of depots that a type's `start` or `end` permits."""
    depot = start if choice == HOME else choice
    return 0 if choice == ANY else depot, tables.depot_count if choice == ANY else depot + 1


@portable
def start_depot(tables: Tables, vehicle: Vehicle, first: int) -> int:
    return int(tables.nearest[first].start if vehicle.start == ANY else vehicle.start)


@portable
def nearest_end(tables: Tables, vehicle: Vehicle, start: int, last: int) -> int:
    """Where a route ends if every depot has room."""
    return int(tables.nearest[last].end if vehicle.end == ANY else start if vehicle.end == HOME else vehicle.end)


@portable
def end_depot(tables: Tables, used: Pointer[int], vehicle: Vehicle, start: int, last: int) -> int:
    """The nearest permitted depot that has room for one more route, or else the nearest."""
    end, arrivals = nearest_end(tables, vehicle, start, last), used + tables.type_count
    if vehicle.end == ANY and arrivals[end] >= tables.depots[end].max_arrivals:
        nearest, least = end, like(tables.tie, inf)
        for depot in range(tables.depot_count):
            length = arc_between(tables, last, depot).length
            length = like(length, inf) if is_absent(length) else length
            if arrivals[depot] < tables.depots[depot].max_arrivals and (end == nearest or length < least):
                end, least = depot, length
    return end


@portable
def as_route(tables: Tables, vehicle: Vehicle, stops: Pointer[int], size: int, start: int, last: int) -> Route:
    """A route that ends at the nearest depot after its `last` stop, as the test for a fit takes it."""
    return Route(stops, size, vehicle, start, nearest_end(tables, vehicle, start, last))


@portable
def measures_of(route: ScheduledRoute) -> Measures:
    timetable = Timetable(route.departure, route.travel, route.duration, route.early, route.late, route.overtime)
    charge = Charge(route.charge, route.surcharge)
    return Measures(timetable, route.distance, route.excess_load, int(route.breaches), charge)


@portable
def add_measures(tables: Tables, totals: Totals, vehicle: Vehicle, m: Measures) -> None:
    totals.cost += route_cost(tables, vehicle, m)
    totals.distance += m.distance
    totals.travel += m.timetable.travel
    totals.duration += m.timetable.duration
    totals.early += m.timetable.early
    totals.late += m.timetable.late
    totals.overtime += m.timetable.overtime
    totals.excess_load += m.excess_load
    totals.breaches += m.breaches
    totals.broken |= broken(tables, m)
    if MEASURED:
        totals.surcharge += m.charge.surcharge


@portable
def add_values(tables: Tables, totals: Totals, values: Pointer[Real]) -> None:
    """Add a route's values in a user's measures."""
    for k in range(measure_count(tables)):
        totals.values[k] += values[k]


@portable
def add_walked(tables: Tables, totals: Totals, route: Route, m: Measures) -> None:
    """Add a route that has not been through a pool, and so has yet to get a user's own measures."""
    if MEASURED:
        sums = local(tables, Sums)
        m = with_values(tables, route, m, sums.values)
        add_values(tables, totals, sums.values)
    add_measures(tables, totals, route.vehicle, m)


@portable
def add_omission(tables: Tables, totals: Totals, customer: int) -> None:
    totals.cost += tables.needs[customer].prize
    totals.priority += tables.needs[customer].priority
    totals.unserved += 1


@portable
def write_scores(tables: Tables, totals: Totals, scores: ScoreColumns, column: Long) -> None:
    """Write one column, in the order of `MEASURES` and `COUNTS` in `backends.base`."""
    violation = time_violation(tables, totals.early, totals.late, totals.overtime)
    fitness = totals.cost + penalty(tables, violation, totals.excess_load, totals.breaches)
    fitness = fma(tables.per_excess_vehicle, totals.excess_vehicles, fma(tables.per_route, totals.vehicles, fitness))
    out, stride, zero = scores.measures + column, scores.stride, like(fitness, 0)
    if MEASURED:
        fitness += totals.surcharge
        for k in range(measure_count(tables)):
            out[(10 + k) * stride] = totals.values[k]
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
    scores.counts[column + 2 * stride] = totals.unserved if RULES else 0
    scores.counts[column + 3 * stride] = totals.breaches
    scores.feasible[column] = not totals.broken and totals.excess_vehicles == 0
