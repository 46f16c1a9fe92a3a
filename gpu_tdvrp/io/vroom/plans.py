"""Plans in VROOM's terms: the routes of a solution, and the `steps` of a problem's vehicles."""

from collections.abc import Iterable
from typing import Any

from msgspec import UNSET, Struct

from gpu_tdvrp.errors import InputError, at
from gpu_tdvrp.evaluator import Evaluator
from gpu_tdvrp.io.text.document import Document
from gpu_tdvrp.io.vroom.problem import Step, is_problem, parsed
from gpu_tdvrp.io.vroom.source import Driver, Label, source_of
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.plan import Plan, Route

TIMELESS = ("repeated", "capacity", "skills", "max_stops", "max_distance")
"""The rules that no traffic and no placing of breaks can be blamed for."""


class SolvedRoute(Struct):
    vehicle: int
    steps: list[Step]


class Solution(Struct):
    routes: list[SolvedRoute]


def job_ids(instance: Instance) -> dict[int, int]:
    """For each customer's number, its own id if all have different whole numbers for one, and else that number."""
    ids = {number: str(customer.id) for number, customer in enumerate(instance.customers, len(instance.depots))}
    whole = {number: int(key) for number, key in ids.items() if key.isascii() and key.isdigit() and len(key) <= 20}
    return whole if len(set(whole.values())) == len(ids) else {number: number for number in ids}


def drivers_of(instance: Instance, kind: int, count: int) -> list[Driver]:
    """For so many routes of a type. An instance from elsewhere numbers its vehicles from 1, as a `.sol` file does."""
    if (source := source_of(instance)) and source.drivers:
        own = source.drivers[kind]
        return [own[k % len(own)] for k in range(count)]
    sizes, vehicle = sizes_of(instance), instance.fleet[kind]
    breaks = [Label(k + 1) for k in range(len(vehicle.breaks))]
    return [Driver(sum(sizes[:kind]) + k % max(sizes[kind], 1) + 1, vehicle.name or "", breaks) for k in range(count)]


def sizes_of(instance: Instance) -> list[int]:
    return [len(instance.customers) if own.count is None else min(own.count, 10**6) for own in instance.fleet]


def plan_of(instance: Instance, routes: Iterable[tuple[int, list[int]]], *, known_only: bool = False) -> Plan:
    """From each route's type and its jobs' ids. `known_only` passes over the jobs that the instance lacks."""
    numbers, found = {key: number for number, key in job_ids(instance).items()}, []
    for kind, jobs in routes:
        for key in () if known_only else set(jobs) - numbers.keys():
            raise InputError(f"a step has the job {key}, which the instance lacks.")
        if customers := [numbers[key] for key in jobs if key in numbers]:
            found.append(Route(customers, kind))
    return Plan(found)


def starting_plan(instance: Instance, *, known_only: bool = True) -> Plan | None:
    """That of the vehicles' `steps`."""
    drivers = source.drivers if (source := source_of(instance)) else []
    routes = [(kind, driver.steps) for kind, own in enumerate(drivers) for driver in own if driver.steps]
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
    for kind, size in enumerate(sizes_of(instance)):
        for driver in drivers_of(instance, kind, size):
            kinds[driver.id] = kind if kinds.get(driver.id, kind) == kind else -1
    routes = []
    for index, route in enumerate(parsed(data, Solution).routes):
        if kinds.get(route.vehicle, -1) < 0:
            fault = "unlike vehicles have" if route.vehicle in kinds else "no vehicle has"
            raise InputError(f"routes[{index}]: {fault} the id {route.vehicle}.")
        if any(step.type in ("pickup", "delivery") for step in route.steps):
            raise InputError(f"routes[{index}]: gpu-tdvrp cannot plan with shipments.")
        routes.append((kinds[route.vehicle], [s.id for s in route.steps if s.type == "job" and s.id is not UNSET]))
    return plan_of(instance, routes, known_only=known_only)
