"""What a route's measures cost, and whether they break a rule. Each function also serves a vector of routes."""

from cpu_fallback.dialect import MEASURED, TRIPS, Bool, Int, Real
from cpu_fallback.dialect.jit import portable
from cpu_fallback.dialect.vector import fma, larger, where
from cpu_fallback.dimensions.records import Times
from cpu_fallback.routing.records import Measures, Timetable
from cpu_fallback.tables.records import Tables, Vehicle


@portable
def time_violation(tables: Tables, early: Real, late: Real, overtime: Real) -> Real:
    violation = fma(late, tables.hard_windows, overtime)
    return violation if tables.waiting else violation + early


@portable
def violation_of(tables: Tables, timetable: Timetable) -> Real:
    return time_violation(tables, timetable.early, timetable.late, timetable.overtime)


@portable
def hard_lateness(tables: Tables, late: Real, end_time: Real, close: Real) -> Real:
    """The part of the time violation that no later departure can lessen, but for that of reloads."""
    return fma(late, tables.hard_windows, larger(end_time - close, 0))


@portable
def hard_so_far(tables: Tables, times: Times, end_time: Real, close: Real) -> Real:
    """`hard_lateness`, with that of reloads."""
    hard = hard_lateness(tables, times.late, end_time, close)
    return hard + times.overtime if TRIPS else hard


@portable
def broken(tables: Tables, m: Measures) -> Bool:
    is_untimely = violation_of(tables, m.timetable) > tables.time_tolerance
    return (m.excess_load > tables.load_tolerance) | is_untimely | (m.breaches > 0)


@portable
def route_cost(tables: Tables, vehicle: Vehicle, m: Measures) -> Real:
    cost = fma(vehicle.distance_cost, m.distance, vehicle.fixed_cost)
    cost = fma(vehicle.travel_cost, m.timetable.travel, cost + m.charge.cost if MEASURED else cost)
    return fma(tables.lateness_cost, m.timetable.late, fma(vehicle.duration_cost, m.timetable.duration, cost))


@portable
def penalty(tables: Tables, violation: Real, excess_load: Real, breaches: Int) -> Real:
    others = fma(tables.per_excess_load, excess_load, tables.per_time_violation * violation)
    return fma(tables.per_breach, breaches, others)


@portable
def route_fitness(tables: Tables, vehicle: Vehicle, m: Measures) -> Real:
    penalties = penalty(tables, violation_of(tables, m.timetable), m.excess_load, m.breaches)
    return (
        route_cost(tables, vehicle, m) + (penalties + m.charge.surcharge if MEASURED else penalties) + tables.per_route
    )


@portable
def cut_fitness(tables: Tables, vehicle: Vehicle, m: Measures) -> Real:
    """A route's fitness, without the penalty of a violation that is only rounding, which would decide ties."""
    violation = violation_of(tables, m.timetable)
    return route_fitness(tables, vehicle, m) - where(violation <= tables.tie, violation * tables.per_time_violation, 0)
