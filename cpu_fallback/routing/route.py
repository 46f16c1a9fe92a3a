"""One route: a step of the walk along it, and what it measures once it is closed."""

from typing import NamedTuple

from cpu_fallback.dialect import Bool, Int, Pointer, Real
from cpu_fallback.dialect.jit import inline
from cpu_fallback.dialect.vector import fma, larger, like, signbit, where
from cpu_fallback.routing.records import Arc, Node, Tables, Vehicle
from cpu_fallback.routing.traffic import arrive


class Route(NamedTuple):
    stops: Pointer[int]
    size: int
    vehicle: Vehicle
    start: int
    end: int
    """`Tables.nowhere` for an open route: every arc to it is empty, and it never closes."""


class Stay(NamedTuple):
    """A node as a vehicle meets it: with one window, and with its setup in its service."""

    open: Real
    deadline: Real
    service: Real
    due: Real
    """The last window's deadline, from which lateness counts."""


class Walk(NamedTuple):
    """A vehicle about to leave `here`, and its sums so far."""

    here: Int
    clock: Real
    load: Real
    distance: Real
    travel: Real
    early: Real
    """Waiting time or, where vehicles do not wait, earliness."""
    late: Real
    breaches: Real
    """The absent arcs that it has taken, and the times that it has broken one of a planner's limits."""


class Leg(NamedTuple):
    length: Real
    arrival: Real


class Measures(NamedTuple):
    departure: Real
    distance: Real
    travel: Real
    duration: Real
    early: Real
    late: Real
    overtime: Real
    excess_load: Real
    breaches: Real


@inline
def arc_index(tables: Tables, origin: Int, destination: Int) -> Int:
    return origin * (tables.nowhere + 1) + destination


@inline
def arc_between(tables: Tables, origin: int, destination: int) -> Arc:
    return tables.arcs[arc_index(tables, origin, destination)]


@inline
def is_absent(length: Real) -> Bool:
    return signbit(length)


@inline
def breaches_after(walk: Walk, leg: Leg) -> Real:
    return where(is_absent(leg.length), walk.breaches + like(walk.breaches, 1), walk.breaches)


@inline
def leave(depot: Int, departure: Real) -> Walk:
    zero = like(departure, 0)
    return Walk(depot, departure, zero, zero, zero, zero, zero, zero)


@inline
def drive(tables: Tables, walk: Walk, destination: Int, pace: Real) -> Leg:
    arc = arc_between(tables, walk.here, destination)
    length = arc.length
    return Leg(length, arrive(tables, arc.road, walk.clock, length, pace))


@inline
def service_start(tables: Tables, node: Node, arrival: Real) -> Real:
    return larger(node.open, arrival) if tables.waiting else arrival


@inline
def serve(tables: Tables, walk: Walk, customer: Int, node: Node, leg: Leg) -> Walk:
    start = service_start(tables, node, leg.arrival)
    return Walk(
        customer,
        start + node.service,
        walk.load + node.demand,
        walk.distance + leg.length,
        walk.travel + (leg.arrival - walk.clock),
        walk.early + larger(node.open - leg.arrival, 0),
        walk.late + larger(start - node.deadline, 0),
        breaches_after(walk, leg),
    )


@inline
def visit(tables: Tables, walk: Walk, customer: int, pace: Real) -> Walk:
    return serve(tables, walk, customer, tables.nodes[customer], drive(tables, walk, customer, pace))


@inline
def measure(walk: Walk, home: Leg, departure: Real, close: Real, capacity: Real, max_duration: Real) -> Measures:
    duration = home.arrival - departure
    return Measures(
        departure,
        walk.distance + home.length,
        walk.travel + (home.arrival - walk.clock),
        duration,
        walk.early,
        walk.late,
        larger(home.arrival - close, 0) + larger(duration - max_duration, 0),
        larger(walk.load - capacity, 0),
        breaches_after(walk, home),
    )


@inline
def finish(tables: Tables, route: Route, walk: Walk, home: Leg, departure: Real) -> Measures:
    vehicle = route.vehicle
    return measure(walk, home, departure, tables.nodes[route.end].deadline, vehicle.capacity, vehicle.max_duration)


@inline
def overloaded(tables: Tables, load: Real, capacity: Real) -> Bool:
    return load - capacity > tables.load_tolerance


@inline
def time_violation(tables: Tables, early: Real, late: Real, overtime: Real) -> Real:
    violation = fma(late, tables.hard_windows, overtime)
    return violation if tables.waiting else violation + early


@inline
def violation_of(tables: Tables, m: Measures) -> Real:
    return time_violation(tables, m.early, m.late, m.overtime)


@inline
def hard_lateness(tables: Tables, walk: Walk, home: Leg, close: Real) -> Real:
    """The part of the time violation that no later departure can lessen."""
    return fma(walk.late, tables.hard_windows, larger(home.arrival - close, 0))


@inline
def broken(tables: Tables, m: Measures) -> Bool:
    return (
        (m.excess_load > tables.load_tolerance) | (violation_of(tables, m) > tables.time_tolerance) | (m.breaches > 0)
    )


@inline
def route_cost(tables: Tables, vehicle: Vehicle, m: Measures) -> Real:
    cost = fma(vehicle.distance_cost, m.distance, vehicle.fixed_cost)
    cost = fma(vehicle.travel_cost, m.travel, cost)
    return fma(tables.lateness_cost, m.late, fma(vehicle.duration_cost, m.duration, cost))


@inline
def penalty(tables: Tables, violation: Real, excess_load: Real, breaches: Real) -> Real:
    return fma(
        tables.per_breach, breaches, fma(tables.per_excess_load, excess_load, tables.per_time_violation * violation)
    )


@inline
def route_fitness(tables: Tables, vehicle: Vehicle, m: Measures) -> Real:
    penalties = penalty(tables, violation_of(tables, m), m.excess_load, m.breaches)
    return route_cost(tables, vehicle, m) + penalties + tables.per_route


@inline
def cut_fitness(tables: Tables, vehicle_type: int, m: Measures) -> Real:
    """A route's fitness, without the penalty of a violation that is only rounding, which would decide ties."""
    violation = violation_of(tables, m)
    return route_fitness(tables, tables.fleet[vehicle_type], m) - where(
        violation <= tables.tie, violation * tables.per_time_violation, 0
    )
