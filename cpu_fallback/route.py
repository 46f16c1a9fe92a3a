"""One route: a step of the walk along it, and what it measures once it is closed."""

from typing import NamedTuple

from cpu_fallback.dialect import Bool, Int, Real, Ref
from cpu_fallback.dialect.jit import inline
from cpu_fallback.dialect.vector import fma, larger, like, where
from cpu_fallback.traffic import arrive


class Route(NamedTuple):
    stops: Ref
    size: int
    vehicle: Ref
    start: int
    end: int
    """`Tables.nowhere` for an open route: every arc to it is empty, and it never closes."""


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


@inline
def arc_index(t: Ref, origin: Int, destination: Int) -> Int:
    return origin * (t.nowhere + 1) + destination


@inline
def arc_between(t: Ref, origin: int, destination: int) -> Ref:
    return t.arcs[arc_index(t, origin, destination)]


@inline
def leave(depot: Int, departure: Real) -> Walk:
    zero = like(departure, 0)
    return Walk(depot, departure, zero, zero, zero, zero, zero)


@inline
def drive(t: Ref, walk: Walk, destination: Int, pace: Real) -> Leg:
    arc = arc_between(t, walk.here, destination)
    length = arc.length
    return Leg(length, arrive(t, arc.road, walk.clock, length * pace))


@inline
def service_start(t: Ref, node: Ref, arrival: Real) -> Real:
    return larger(node.open, arrival) if t.waiting else arrival


@inline
def serve(t: Ref, walk: Walk, customer: Int, node: Ref, leg: Leg) -> Walk:
    start = service_start(t, node, leg.arrival)
    return Walk(
        customer,
        start + node.service,
        walk.load + node.demand,
        walk.distance + leg.length,
        walk.travel + (leg.arrival - walk.clock),
        walk.early + larger(node.open - leg.arrival, 0),
        walk.late + larger(start - node.deadline, 0),
    )


@inline
def visit(t: Ref, walk: Walk, customer: int, pace: Real) -> Walk:
    return serve(t, walk, customer, t.nodes[customer], drive(t, walk, customer, pace))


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
    )


@inline
def finish(t: Ref, route: Route, walk: Walk, home: Leg, departure: Real) -> Measures:
    vehicle = route.vehicle
    return measure(walk, home, departure, t.nodes[route.end].deadline, vehicle.capacity, vehicle.max_duration)


@inline
def overloaded(t: Ref, load: Real, capacity: Real) -> Bool:
    return load - capacity > t.load_tolerance


@inline
def time_violation(t: Ref, early: Real, late: Real, overtime: Real) -> Real:
    violation = fma(late, t.hard_windows, overtime)
    return violation if t.waiting else violation + early


@inline
def violation_of(t: Ref, m: Measures) -> Real:
    return time_violation(t, m.early, m.late, m.overtime)


@inline
def hard_lateness(t: Ref, walk: Walk, home: Leg, close: Real) -> Real:
    """The part of the time violation that no later departure can lessen."""
    return fma(walk.late, t.hard_windows, larger(home.arrival - close, 0))


@inline
def broken(t: Ref, m: Measures) -> Bool:
    return (m.excess_load > t.load_tolerance) | (violation_of(t, m) > t.time_tolerance)


@inline
def route_cost(t: Ref, vehicle: Ref, m: Measures) -> Real:
    cost = fma(vehicle.distance_cost, m.distance, vehicle.fixed_cost)
    cost = fma(vehicle.travel_cost, m.travel, cost)
    return fma(t.lateness_cost, m.late, fma(vehicle.duration_cost, m.duration, cost))


@inline
def penalty(t: Ref, early: Real, late: Real, overtime: Real, excess_load: Real) -> Real:
    return fma(t.per_excess_load, excess_load, t.per_time_violation * time_violation(t, early, late, overtime))


@inline
def route_fitness(t: Ref, vehicle: Ref, m: Measures) -> Real:
    return route_cost(t, vehicle, m) + penalty(t, m.early, m.late, m.overtime, m.excess_load) + t.per_route


@inline
def cut_fitness(t: Ref, kind: int, m: Measures) -> Real:
    """A route's fitness, without the penalty of a violation that is only rounding, which would decide ties."""
    violation = violation_of(t, m)
    return route_fitness(t, t.fleet[kind], m) - where(violation <= t.tie, violation * t.per_time_violation, 0)
