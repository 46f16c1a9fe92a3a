"""A schedule as a VROOM solution: in whole seconds and metres, with costs rounded as VROOM rounds them."""

import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import msgspec

from gpu_tdvrp.io.text import json_data, saving
from gpu_tdvrp.io.text.units import known_unit
from gpu_tdvrp.io.vroom.plans import route_drivers, task_keys
from gpu_tdvrp.io.vroom.source import Driver, Source, source_of
from gpu_tdvrp.model.distances import distances_between
from gpu_tdvrp.model.instance import Instance, cost_rates, node_at
from gpu_tdvrp.model.rules import by_kind, load_count, refuse_rules
from gpu_tdvrp.model.schedule import RouteSchedule, Schedule, Violation
from gpu_tdvrp.model.text import unit_of
from gpu_tdvrp.model.trips.routes import handed_over

CAUSES = {
    **dict.fromkeys(("lateness", "depot_close", "shift", "max_duration", "break"), "delay"),
    "earliness": "lead_time",
    "capacity": "load",
    "max_stops": "max_tasks",
    "shipment": "precedence",
}
"""For our rules. The others keep their names."""
SUMS = ("cost", "setup", "service", "duration", "waiting_time", "priority", "distance")
SLACK = 1e-4
"""A sum that is this little short of a whole number has only lost its last bits."""
Json = dict[str, Any]


class Event(NamedTuple):
    """A step, in the instance's units."""

    fields: Json
    arrival: float
    start: float
    leave: float
    driven: float
    """Time, since the departure. Likewise the distance."""
    distance: float
    setup: float = 0.0


def whole(amount: float) -> int:
    return math.floor(amount + SLACK)


def check_writable(instance: Instance) -> None:
    refuse_rules(instance, "a VROOM solution", ("reloads",), "It has no step for one. Write .json or .csv.")


def write_solution(path: Path, schedule: Schedule) -> None:
    saving.write_text(path, json_data.json_text(Writer(schedule).solution()))


class Writer:
    def __init__(self, schedule: Schedule) -> None:
        self.schedule, self.instance, self.ids = schedule, schedule.instance, task_keys(schedule.instance)
        self.handed = handed_over(self.instance)
        self.is_own = (source := source_of(self.instance)) is not None
        self.source = source or Source([], 0, load_count(self.instance), has_distances=True, has_windows=True)
        time, length = (known_unit(unit_of(self.instance, a), b) for a, b in (("time", "time"), ("distance", "length")))
        self.seconds, self.metres = round(60 * time.size, 9) if time else 1, 1000 * length.size if length else 1

    def solution(self) -> Json:
        schedule, drivers = self.schedule, route_drivers(self.instance, self.schedule.routes)
        routes = [self.route(k, route, drivers[k]) for k, route in enumerate(schedule.routes)]
        served = [customer for route in schedule.routes for customer in route.customers]
        unassigned = [self.job(number) for number in sorted(self.ids.keys() - set(served))]
        summary = {name: sum(route[name] for route in routes) for name in SUMS if self.states(name)}
        summary |= {"routes": len(routes), "unassigned": len(unassigned), **self.amounts(served)}
        summary["violations"] = self.causes([own for own in schedule.violations if own.rule != "missing"])
        return {"code": 0, "summary": summary, "unassigned": unassigned, "routes": routes}

    def states(self, name: str) -> bool:
        return name != "distance" or self.source.has_distances

    def route(self, index: int, route: RouteSchedule, driver: Driver) -> Json:
        steps = [self.step(event) for event in self.events(index, route, driver)]
        totals = {name: sum(step[name] for step in steps) for name in ("setup", "service", "waiting_time")}
        totals |= {name: steps[-1][name] for name in ("duration", "distance") if self.states(name)}
        totals["priority"] = sum(map(self.priority, route.customers))
        return {
            "vehicle": driver.id,
            **({"description": driver.description} if driver.description else {}),
            "cost": self.cost(route, totals["duration"]),
            **totals,
            **self.amounts(route.customers),
            "steps": steps,
            "violations": self.causes([own for own in self.schedule.violations if own.route == index]),
        }

    def cost(self, route: RouteSchedule, seconds: int) -> int:
        if not self.source.has_windows:
            return whole(route.cost)
        per_time = cost_rates(self.instance, self.instance.fleet[route.vehicle_type])[2] * self.is_own
        return whole(route.cost + per_time * (seconds / self.seconds - route.travel_time) + 0.5)

    def events(self, index: int, route: RouteSchedule, driver: Driver) -> Iterator[Event]:
        """In VROOM, all breaks lie between the start and the end, so those move out to hold them."""
        instance, breaks = self.instance, self.breaks(route, driver)
        faults = [own for own in self.schedule.violations if own.route == index]
        path = [route.start, *route.customers, route.customers[-1] if route.end is None else route.end]
        lefts = [route.departure, *(stop.leave for stop in route.stops)]
        back = route.departure + route.duration
        times = [*((stop.arrival, stop.start) for stop in route.stops), (back, math.inf)]
        clock, driven, distance = min(route.departure, *(start for _, start, _ in breaks), math.inf), 0.0, 0.0
        load = self.load(route.load)
        yield Event(
            {"type": "start", **(self.place(path[0]) or self.place(path[1])), **load}, clock, clock, clock, 0, 0
        )
        for k, (left, (arrival, start)) in enumerate(zip(lefts, times, strict=True)):
            paused = sum(max(min(ends, arrival) - max(begins, left), 0) for _, begins, ends in breaks)
            ahead = leg = max(arrival - left - paused, 0)
            length = float(distances_between(instance, path[k : k + 1], path[k + 1 : k + 2])[0, 0])
            length = length if length < math.inf else 0.0
            while breaks and breaks[0][2] <= start + SLACK / self.seconds:
                fields, begins, ends = breaks.pop(0)
                ahead -= (part := min(ahead, max(begins - clock, 0)))
                so_far = driven + leg - ahead, distance + (length * (1 - ahead / leg) if leg else 0)
                yield Event(fields | load, clock + part, begins, clock := ends, *so_far)
            clock, driven, distance = clock + ahead, driven + leg, distance + length
            if k == len(route.stops):
                yield Event({"type": "end", **self.place(path[-1]), **load}, clock, clock, clock, driven, distance)
                return
            stop, load = route.stops[k], self.load(route.stops[k].load)
            fields = self.job(stop.customer) | {"job": self.ids[stop.customer][1]} | load
            fields["violations"] = self.causes([own for own in faults if own.customer == stop.customer])
            setup = stop.leave - start - instance.customers[stop.customer - len(instance.depots)].service
            yield Event(fields, min(clock, start), start, clock := stop.leave, driven, distance, setup)

    def breaks(self, route: RouteSchedule, driver: Driver) -> list[tuple[Json, float, float]]:
        """Each one's fields, start and end. Those before the departure are as late as they may be."""
        found, due = [], route.departure
        own = zip(route.breaks, self.instance.fleet[route.vehicle_type].breaks, driver.breaks, strict=True)
        for start, rest, label in reversed(list(own)):
            if start + rest.duration <= due:
                start = due = max(start, min(rest.close, due - rest.duration))
            found.append(({"type": "break"} | msgspec.to_builtins(label), start, start + rest.duration))
        return found[::-1]

    def step(self, event: Event) -> Json:
        arrival, start = (whole(self.source.midnight + self.seconds * time) for time in (event.arrival, event.start))
        setup = round(self.seconds * event.setup)
        return {
            "violations": [],
            **event.fields,
            "arrival": arrival,
            "waiting_time": max(start - arrival, 0),
            "setup": setup,
            "service": round(self.seconds * (event.leave - event.start)) - setup,
            "duration": whole(self.seconds * event.driven),
            **({"distance": round(self.metres * event.distance)} if self.states("distance") else {}),
        }

    def job(self, number: int) -> Json:
        name, (kind, key) = node_at(self.instance, number).name, self.ids[number]
        return {"type": kind, "id": key, **self.place(number), **({"description": name} if name else {})}

    def place(self, number: int) -> Json:
        node = node_at(self.instance, number)
        index = self.kept(number, "location_index") if self.is_own else number
        point = [node.x, node.y] if self.is_own and node.x is not None else [node.lon, node.lat]
        fields = {"location_index": index, "location": None if None in point else point}
        return {name: value for name, value in fields.items() if value is not None}

    def kept(self, number: int, name: str) -> int | None:
        text = (node_at(self.instance, number).meta or {}).get(name, "")
        return int(text) if text.isascii() and text.isdigit() else None

    def priority(self, number: int) -> int:
        own = self.instance.customers[number - len(self.instance.depots)].priority
        return round((self.kept(number, "priority") if self.is_own else own) or 0)

    def load(self, amount: Any) -> Json:
        return {"load": rounded(self.instance, [amount])} if self.source.kinds else {}

    def amounts(self, numbers: Any) -> Json:
        delivery, pickup = ([round(total) for total in own[list(numbers)].sum(axis=0).tolist()] for own in self.handed)
        return {"delivery": delivery, "amount": delivery, "pickup": pickup} if self.source.kinds else {}

    def causes(self, violations: list[Violation]) -> list[Json]:
        amounts = Counter[str]()
        for violation in violations:
            amounts[CAUSES.get(violation.rule, violation.rule)] += math.ceil(self.seconds * violation.amount - SLACK)
        return [
            {"cause": cause} | ({"duration": amount} if cause in ("delay", "lead_time") else {})
            for cause, amount in amounts.items()
        ]


def rounded(instance: Instance, amounts: list[Any]) -> list[int]:
    """Their sum, for each kind."""
    return [round(total) for total in by_kind(amounts, load_count(instance)).sum(axis=0).tolist()]
