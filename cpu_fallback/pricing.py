"""Walks that a scan can stop and resume, and what a route of a neighbour costs."""

from math import inf
from typing import NamedTuple

from cpu_fallback.departure import walk_back
from cpu_fallback.dialect import Real, Ref
from cpu_fallback.dialect.jit import inline
from cpu_fallback.dialect.pointer import given
from cpu_fallback.dialect.vector import like, where
from cpu_fallback.memo import recall_across_scans
from cpu_fallback.pending import defer
from cpu_fallback.route import Route, Walk, broken, drive, finish, leave, route_fitness, visit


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
def price(t: Ref, job: Ref, pending: Ref, route: Route, kind: int, trail: Trail, ceiling: Real) -> tuple[Real, bool]:
    """The route's fitness under the departure rule, and whether it is broken. Where the job has a pool, one that
    needs a search goes there instead, and gives 0 for now.

    Most moves make a route late. Then only the waiting before that can shrink, and unless travel time
    costs or the route lasts too long, one short backward walk tells all that the fitness needs.
    """
    vehicle, walk, opening = route.vehicle, trail.walk, t.depots[route.start].open
    home, delay = drive(t, walk, route.end, vehicle.pace), like(opening, 0)
    pinned = t.best_departure and t.waiting and t.hard_windows > 0 and vehicle.travel_cost == 0 and walk.late > 0
    if pinned and trail.held >= 0:
        delay = harmless_delay(t, route, trail.held) if trail.delay < 0 else trail.delay
    m = finish(t, route, walk, home, opening + delay)
    if t.best_departure and not (pinned and m.duration <= vehicle.max_duration):
        if given(job.pooled):
            defer(job, pending, route, kind, walk, ceiling)
            return like(opening, 0), False
        m = recall_across_scans(t, job, route, finish(t, route, walk, home, opening), walk.clock)
    return route_fitness(t, vehicle, m), broken(t, m)
