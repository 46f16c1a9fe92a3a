"""Walks that a scan can stop and resume, and what a route of a neighbour costs."""

from math import inf
from typing import NamedTuple

from cpu_fallback.departure import walk_back
from cpu_fallback.dialect import Real, Ref
from cpu_fallback.dialect.jit import inline
from cpu_fallback.dialect.vector import larger, like, where
from cpu_fallback.memo import recall_across_scans
from cpu_fallback.route import (
    Measures,
    Route,
    Walk,
    broken,
    drive,
    finish,
    leave,
    route_fitness,
    visit,
)


class Trail(NamedTuple):
    walk: Walk
    held: int
    """The last stop at which the vehicle waited before it was ever late, or -1."""
    delay: Real
    """`harmless_delay` at that stop, or -1 if it is not known."""


@inline
def set_off(t: Ref, start: int) -> Trail:
    return Trail(leave(start, t.depots[start].open), -1, like(t.tie, -1))


@inline
def follow(t: Ref, trail: Trail, index: int, customer: int, pace: Real) -> Trail:
    walk = visit(t, trail.walk, customer, pace)
    waits = (walk.early > trail.walk.early) & (trail.walk.late == 0)
    return Trail(walk, where(waits, index, trail.held), where(waits, -1, trail.delay))


@inline
def save(step: Ref, trail: Trail) -> None:
    step.here, step.clock, step.load, step.distance, step.travel, step.early, step.late = trail.walk
    step.held, step.delay = trail.held, trail.delay


@inline
def resume(step: Ref) -> Trail:
    walk = Walk(step.here, step.clock, step.load, step.distance, step.travel, step.early, step.late)
    return Trail(walk, step.held, step.delay)


@inline
def harmless_delay(t: Ref, route: Route, held: int) -> Real:
    """How much later a route can leave and still start on time at the stop where it waits."""
    return walk_back(t, route, held, like(t.tie, -inf), True, True) - t.depots[route.start].open


@inline
def price(t: Ref, job: Ref, route: Route, trail: Trail) -> tuple[Real, bool]:
    """The route's fitness under the departure rule, and whether it is broken.

    Most moves make a route late. Then only the waiting before that can shrink, and unless travel time
    costs, one short backward walk tells all that the fitness needs.
    """
    vehicle, walk = route.vehicle, trail.walk
    m = finish(t, route, walk, drive(t, walk, route.end, vehicle.pace), t.depots[route.start].open)
    if t.best_departure:
        only_waits = (
            t.waiting and t.hard_windows > 0 and vehicle.travel_cost == 0 and m.duration <= vehicle.max_duration
        )
        if only_waits and m.late > 0:
            delay = (
                harmless_delay(t, route, trail.held) if trail.held >= 0 and trail.delay < 0 else larger(trail.delay, 0)
            )
            m = Measures(
                m.departure, m.distance, m.travel, m.duration - delay, m.early, m.late, m.overtime, m.excess_load
            )
        else:
            m = recall_across_scans(t, job, route, m, walk.clock)
    return route_fitness(t, vehicle, m), broken(t, m)
