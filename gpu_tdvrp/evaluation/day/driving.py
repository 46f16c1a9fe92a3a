"""A plan driven through its past.

The kernel knows nothing of a past. It is given a copy of the nodes, whose service times and windows are bent until
each stop that is done is left when it really was.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from gpu_tdvrp.backends import open_like
from gpu_tdvrp.backends.base import Backend
from gpu_tdvrp.errors import InputError
from gpu_tdvrp.evaluation.scheduling import ScheduledPlan, limits_of, settled_plan, timed_plan
from gpu_tdvrp.model.day.past import TOLERANCE, broken_in, check_past
from gpu_tdvrp.model.day.violations import judged_from_now
from gpu_tdvrp.model.instance import Instance, type_label, with_priority
from gpu_tdvrp.model.plan import Past, Plan, checked_plan
from gpu_tdvrp.model.rules import departure_range
from gpu_tdvrp.model.schedule import RouteSchedule, Schedule, Stop
from gpu_tdvrp.model.text import time_text
from gpu_tdvrp.model.trips.routes import last_release, trips_of
from gpu_tdvrp.model.violations import find_violations

TRIES = 8
"""Bending one stop can move it into other traffic or past a break, so it is done again, at most so often."""


def driven(backend: Backend, instance: Instance, plan: Plan) -> Schedule:
    """The schedule of a plan that has a past, but for who is left out. Any customer may be."""
    plan, day = checked_plan(plan, instance), with_priority(instance, 1)
    check_past(instance, plan)
    assert plan.past is not None
    with (own := open_like(backend, day, backend.tables.measures, backend.tables.penalties)).active():
        drive = Drive(own, day, pinned_from_now(own, day, plan), plan.past)
        schedule = timed_plan(drive.bent(), day, Plan(drive.routes))[0]
    routes = tuple(map(drive.as_it_was, range(len(schedule.routes)), schedule.routes))
    tolerances = own.fields["time_tolerance"], own.fields["load_tolerance"]
    violations = tuple(find_violations(day, routes, limits_of(own, day), *tolerances))
    return judged_from_now(replace(schedule, routes=routes, violations=violations, instance=instance, past=plan.past))


def pinned_from_now(backend: Backend, instance: Instance, plan: Plan) -> Plan:
    """The plan with all its pins. A route that pins no departure has not left, and a broken vehicle's has no end."""
    assert plan.past is not None
    origin, depots, now = backend.tables.origin, backend.tables.fields["depots"].copy(), plan.past.now
    for name in ("open", "latest_departure"):
        depots[name] = depots[name].clip(now - origin)
    later, routes = ScheduledPlan.of(backend.with_fields(depots=depots), plan).plan(instance, origin), list(plan.routes)
    for index, (route, own) in enumerate(zip(plan.routes, later.routes, strict=True)):
        if route.departure is None and own.departure is not None and own.departure < now - TOLERANCE:
            name, time = type_label(instance, route.vehicle_type), time_text(instance, now)
            raise InputError(f"routes[{index}]: it has not left by {time}, and then it is too late for {name}.")
        routes[index] = replace(route, departure=own.departure)
    routes = list(ScheduledPlan.of(backend, Plan(routes)).plan(instance, origin).routes)
    for index in broken_in(instance, Plan(routes, plan.past)).routes:
        routes[index] = replace(routes[index], end=backend.fields["nowhere"])
    return Plan(routes)


class Drive:
    """Pinned routes, and the tables under which they keep the times of a past."""

    def __init__(self, backend: Backend, instance: Instance, plan: Plan, past: Past) -> None:
        self.backend, self.instance, self.routes, self.past = backend, instance, list(plan.routes), past
        fields, self.origin = backend.tables.fields, backend.tables.origin
        self.fields: dict[str, Any] = {
            name: fields[name].copy() for name in ("nodes", "needs", "ties") if name in fields
        }
        self.leaves: dict[tuple[int, int], float] = {}
        """By route and position, when those stops were left whose times the tables may no longer tell."""
        self.times: list[list[Stop]] = []
        for route in self.routes if "ties" in fields else ():
            for before, depot, after in zip(route.customers, route.customers[1:], route.customers[2:], strict=False):
                if before in past.idle and depot < len(instance.depots):
                    releases, self.fields["has_releases"] = self.fields["ties"]["release"], True
                    releases[after] = max(releases[after], past.idle[before] - self.origin)

    def bent(self) -> Backend:
        """Bend the stops of all routes side by side, in their order. Tells a back end with those tables."""
        steps = itertools.zip_longest(*map(self.bend_route, range(len(self.routes))), fillvalue=None)
        self.drive()
        for _ in steps:
            self.drive()
        return self.backend.with_fields(**self.fields)

    def drive(self) -> None:
        backend = self.backend.with_fields(**self.fields)
        rows = iter(backend.download(settled_plan(backend, Plan(self.routes))[1].stops).tolist())
        self.times = [
            [Stop(stop, *(time + self.origin for time in next(rows)[:3]), 0) for stop in route.customers]  # type: ignore[call-arg]
            for route in self.routes
        ]

    def bend_route(self, index: int) -> Iterator[None]:
        """Yields whenever the routes must be driven again. A stop before one that is done was left no later."""
        stops, nodes = self.routes[index].customers, self.fields["nodes"]
        latest = np.minimum.accumulate([self.past.done.get(stop, math.inf) for stop in stops[::-1]])[::-1].tolist()
        for position, (node, left) in enumerate(zip(stops, latest, strict=True)):
            if node < len(self.instance.depots) or (
                node not in self.past.done and self.times[index][position].leave <= left
            ):
                continue
            for turn in range(TRIES):
                if self.times[index][position].arrival <= left or not self.hasten(index, position, left, 2**turn):
                    break
                yield
            if self.instance.waiting:  # it gets one window, which opens when it is taken to have started
                stop = self.times[index][position]
                service = stop.leave - stop.start
                start = stop.start if stop.start <= left else max(left - service, min(stop.arrival, left))
                nodes["open"][node], self.fields["needs"]["first_close"][node] = start - self.origin, math.inf
                nodes["service"][node] += left - start - service
                yield
            for _ in range(TRIES):
                if abs((stop := self.times[index][position]).leave - left) <= TOLERANCE / 100:
                    break
                nodes["service"][node] += left - stop.leave
                if stop.start > stop.arrival:  # a longer service may have put it after a break, where it then stays
                    nodes["open"][node] = stop.start - self.origin
                yield
            self.leaves[index, position] = left

    def hasten(self, index: int, position: int, left: float, boldness: float) -> bool:
        """Set out sooner for a stop that was left before the model lets it arrive. Tells whether that can be done.

        In heavy traffic that gains less than it costs, so each try has more `boldness`.
        """
        route, times = self.routes[index], self.times[index]
        before = next((k for k in range(position - 1, -1, -1) if route.customers[k] >= len(self.instance.depots)), None)
        stop, ready = times[position], route.departure if before is None else times[before].leave
        assert ready is not None
        assert route.start is not None
        if before is None:
            first = departure_range(self.instance, self.instance.fleet[route.vehicle_type], route.start)[0]
            first = max(first, min(last_release(self.instance, trips_of(self.instance, route.customers)[0])[0], ready))
            sooner = max(ready - boldness * (stop.arrival - left + TOLERANCE) - (stop.leave - stop.start), first)
            self.routes[index] = replace(route, departure=sooner)
            return sooner < ready
        ready = self.leaves.setdefault((index, before), ready)
        arrival = max(left - (stop.leave - stop.start), ready)
        self.fields["nodes"]["service"][route.customers[before]] -= boldness * (stop.arrival - arrival + TOLERANCE)
        return True

    def as_it_was(self, index: int, route: RouteSchedule) -> RouteSchedule:
        """A route under the bent tables, with its real times, which never run backwards."""
        stops, clock = [], route.departure
        limits = [self.leaves.get((index, position), math.inf) for position in range(len(route.stops))]
        for stop, left, latest in zip(
            route.stops, limits, np.minimum.accumulate(limits[::-1])[::-1].tolist(), strict=True
        ):
            arrival, start, leave = (min(max(time, clock), latest) for time in (stop.arrival, stop.start, stop.leave))
            clock = leave if left == math.inf else left
            stops.append(Stop(stop.customer, arrival, start, clock, stop.load))
        return replace(route, stops=tuple(stops))
