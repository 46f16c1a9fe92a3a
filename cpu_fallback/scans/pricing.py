"""Walks that a scan can stop and resume, and what a route of a neighbour costs."""

from math import inf
from typing import NamedTuple

from cpu_fallback.dialect import Real
from cpu_fallback.dialect.jit import inline
from cpu_fallback.dialect.pointer import given
from cpu_fallback.dialect.tuples import read, write
from cpu_fallback.dialect.vector import like, where
from cpu_fallback.routing.departure import walk_back
from cpu_fallback.routing.records import Tables
from cpu_fallback.routing.route import Route, Walk, broken, drive, finish, leave, route_fitness, visit
from cpu_fallback.routing.traffic import always_rises
from cpu_fallback.scans.memo import recall_across_scans
from cpu_fallback.scans.pending import Pending, defer
from cpu_fallback.scans.records import ScanJob, Step


class ScanWalk(NamedTuple):
    walk: Walk
    held: int
    """The last stop at which the vehicle waited before it was ever late, or -1."""
    delay: Real
    """`harmless_delay` at that stop, or -1 if it is not known."""


@inline
def start_walk(tables: Tables, start: int) -> ScanWalk:
    return ScanWalk(leave(start, tables.depots[start].open), -1, like(tables.tie, -1))


@inline
def follow(tables: Tables, scanned: ScanWalk, index: int, customer: int, pace: Real) -> ScanWalk:
    walk = visit(tables, scanned.walk, customer, pace)
    waits = (walk.early > scanned.walk.early) & (scanned.walk.late == 0)
    return ScanWalk(walk, where(waits, index, scanned.held), where(waits, -1, scanned.delay))


@inline
def save(step: Step, scanned: ScanWalk) -> None:
    write(step, 0, scanned.walk)
    step.held, step.delay = scanned.held, scanned.delay


@inline
def resume(step: Step) -> ScanWalk:
    return ScanWalk(read(step, 0, Walk), step.held, step.delay)


@inline
def harmless_delay(tables: Tables, route: Route, held: int) -> Real:
    """How much later a route can leave and still start on time at the stop where it waits."""
    return walk_back(tables, route, held, like(tables.tie, -inf), True, True) - tables.depots[route.start].open


@inline
def price(
    tables: Tables, job: ScanJob, pending: Pending, route: Route, vehicle_type: int, scanned: ScanWalk, ceiling: Real
) -> tuple[Real, bool]:
    """The route's fitness under the departure rule, and whether it is broken. Where the job has a pool, one that
    needs a search goes there instead, and gives 0 for now.

    Most moves make a route late. Then only the waiting before that can shrink, and unless travel time
    costs or the route lasts too long, one short backward walk tells all that the fitness needs.
    """
    vehicle, walk, opening = route.vehicle, scanned.walk, tables.depots[route.start].open
    home, delay = drive(tables, walk, route.end, vehicle.pace), like(opening, 0)
    pinned = (
        tables.best_departure
        and always_rises(tables)
        and tables.waiting
        and tables.hard_windows > 0
        and vehicle.travel_cost == 0
        and walk.late > 0
    )
    if pinned and scanned.held >= 0:
        delay = harmless_delay(tables, route, scanned.held) if scanned.delay < 0 else scanned.delay
    m = finish(tables, route, walk, home, opening + delay)
    if tables.best_departure and not (pinned and m.duration <= vehicle.max_duration):
        if given(job.pool.routes):
            defer(job, pending, route, vehicle_type, walk, ceiling)
            return like(opening, 0), False
        m = recall_across_scans(tables, job, route, finish(tables, route, walk, home, opening), walk.clock)
    return route_fitness(tables, vehicle, m), broken(tables, m)
