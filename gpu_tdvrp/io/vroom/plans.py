"""Plans in VROOM's terms: the routes of a solution, and the `steps` of a problem's vehicles."""

import itertools
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from msgspec import Struct

from gpu_tdvrp.errors import InputError, at
from gpu_tdvrp.evaluator import Evaluator
from gpu_tdvrp.io.text.document import Document
from gpu_tdvrp.io.vroom.problem import ENDS, Step, is_problem, parsed, tasks_in
from gpu_tdvrp.io.vroom.source import Driver, Label, source_of
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.plan import Plan, Route
from gpu_tdvrp.model.schedule import RouteSchedule

TIMELESS = ("repeated", "capacity", "skills", "max_stops", "max_distance", "shipment")
"""The rules that no traffic and no placing of breaks can be blamed for."""


class SolvedRoute(Struct):
    vehicle: int
    steps: list[Step]


class Solution(Struct):
    routes: list[SolvedRoute]


def task_keys(instance: Instance) -> dict[int, tuple[str, int]]:
    """For each customer's number, its type of step and its id.

    That is its own if all of a type have different whole numbers for one, and else its number.
    """
    types = {getattr(shipment, end): end for shipment in instance.shipments for end in ENDS}
    ids = {number: str(customer.id) for number, customer in enumerate(instance.customers, len(instance.depots))}
    whole = {
        number: (types.get(number, "job"), int(key))
        for number, key in ids.items()
        if key.isascii() and key.isdigit() and len(key) <= 20
    }
    return (
        whole
        if len(set(whole.values())) == len(ids)
        else {number: (types.get(number, "job"), number) for number in ids}
    )


def drivers_of(instance: Instance, kind: int, count: int) -> list[Driver]:
    """For so many routes of a type. From elsewhere, vehicles count from 1 unless all their ids are numbers."""
    if (source := source_of(instance)) and source.drivers:
        own = source.drivers[kind]
        return [own[k % len(own)] for k in range(count)]
    sizes, vehicle = sizes_of(instance), instance.fleet[kind]
    breaks = [Label(k + 1) for k in range(len(vehicle.breaks))]
    keys = [name for own in instance.fleet for name in own.ids if name.isascii() and name.isdigit() and len(name) <= 20]
    numbers = [sum(sizes[:kind]) + k + 1 for k in range(min(max(sizes[kind], 1), count))]
    if vehicle.ids and len(set(map(int, keys))) == sum(sizes):
        numbers = list(map(int, vehicle.ids))
    names = vehicle.ids if len(vehicle.ids) > 1 or not vehicle.name else [vehicle.name]
    return [Driver(numbers[k % len(numbers)], names[k % len(names)] if names else "", breaks) for k in range(count)]


def route_drivers(instance: Instance, routes: Sequence[RouteSchedule]) -> list[Driver]:
    """That of each route's own vehicle, or else the next of its type."""
    counts, fleet = Counter(route.vehicle_type for route in routes), instance.fleet
    drivers = {kind: drivers_of(instance, kind, max(count, len(fleet[kind].ids))) for kind, count in counts.items()}
    turns = {kind: itertools.count(len(fleet[kind].ids)) for kind in counts}
    places = (fleet[r.vehicle_type].ids.index(r.vehicle) if r.vehicle else next(turns[r.vehicle_type]) for r in routes)
    return [drivers[route.vehicle_type][place] for route, place in zip(routes, places, strict=True)]


def sizes_of(instance: Instance) -> list[int]:
    return [len(instance.customers) if own.count is None else min(own.count, 10**6) for own in instance.fleet]


def plan_of(
    instance: Instance, routes: Iterable[tuple[int, int, list[tuple[str, int]]]], *, known_only: bool = False
) -> Plan:
    """From each route's type, place in it and tasks. `known_only` passes over the tasks that the instance lacks."""
    numbers, found = {key: number for number, key in task_keys(instance).items()}, []
    taken: set[str | None] = set()
    for kind, place, jobs in routes:
        for step, number in () if known_only else set(jobs) - numbers.keys():
            raise InputError(f"a step has the {step} {number}, which the instance lacks.")
        if customers := [numbers[key] for key in jobs if key in numbers]:
            vehicle = next(iter(instance.fleet[kind].ids[place:]), None)
            found.append(Route(customers, kind, vehicle=None if vehicle in taken else vehicle))
            taken.add(vehicle)
    return Plan(found)


def starting_plan(instance: Instance, *, known_only: bool = True) -> Plan | None:
    """That of the vehicles' `steps`."""
    drivers = source.drivers if (source := source_of(instance)) else []
    routes = [
        (kind, k, [step if isinstance(step, tuple) else ("job", step) for step in one.steps])
        for kind, own in enumerate(drivers)
        for k, one in enumerate(own)
        if one.steps
    ]
    return plan if routes and (plan := plan_of(instance, routes, known_only=known_only)).routes else None


def check_steps(instance: Instance, *, known_only: bool) -> None:
    with at("the vehicles' steps"):
        if plan := starting_plan(instance, known_only=known_only):
            for violation in Evaluator(instance, backend="cpu").schedule(plan).violations:
                if violation.rule in TIMELESS:
                    raise InputError(violation.message)


def is_plan(document: Document) -> bool:
    return is_problem(document.data) or ("code" in document.data and "format" not in document.data)


def read_plan(document: Document, instance: Instance, *, known_only: bool = False) -> Plan:
    """Only the order of the jobs is read. Departures and breaks follow the instance's rules."""
    data: dict[str, Any] = document.data
    if is_problem(data):
        vehicles = data["vehicles"] if isinstance(data.get("vehicles"), list) else []
        own = (vehicle for vehicle in vehicles if isinstance(vehicle, dict) and "steps" in vehicle)
        data = {"routes": [vehicle | {"vehicle": vehicle.get("id")} for vehicle in own]}
    elif "routes" not in data:
        raise InputError("this is VROOM's report of an error, and holds no plan.")
    kinds: dict[int, int] = {}
    places: dict[int, int] = {}
    for kind, size in enumerate(sizes_of(instance)):
        for place, driver in enumerate(drivers_of(instance, kind, size)):
            places.setdefault(driver.id, place)
            kinds[driver.id] = kind if kinds.get(driver.id, kind) == kind else -1
    routes = []
    for index, route in enumerate(parsed(data, Solution).routes):
        if kinds.get(route.vehicle, -1) < 0:
            fault = "unlike vehicles have" if route.vehicle in kinds else "no vehicle has"
            raise InputError(f"routes[{index}]: {fault} the id {route.vehicle}.")
        routes.append((kinds[route.vehicle], places[route.vehicle], tasks_in(route.steps)))
    return plan_of(instance, routes, known_only=known_only)
