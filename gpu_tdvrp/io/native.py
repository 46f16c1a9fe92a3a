"""The native JSON formats. An instance's object is that of `Instance.to_dict`."""

import dataclasses
import math
from pathlib import Path
from typing import Any

from gpu_tdvrp.errors import InputError, unknown
from gpu_tdvrp.io.text import disk
from gpu_tdvrp.io.text.document import Document
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.mapping import build_each, without_header
from gpu_tdvrp.model.plan import Plan, Route
from gpu_tdvrp.model.schedule import RouteSchedule, Schedule

FORMAT, VERSION = "gpu-tdvrp/plan", 1
TOTALS = [field.name for field in dataclasses.fields(Schedule) if field.repr]
ROUTE_FIELDS = [field.name for field in dataclasses.fields(Route)]
# What is written for the reader's eye, and computed again on reading.
COMPUTED = ["instance", "rules", "violations", "search", *TOTALS]
COMPUTED_IN_ROUTE = [field.name for field in dataclasses.fields(RouteSchedule) if field.name not in ROUTE_FIELDS]


def is_json(document: Document) -> bool:
    return disk.is_json(document.text)


def read_instance(document: Document) -> Instance:
    return Instance.from_dict(document.data)


def instance_text(instance: Instance) -> str:
    return disk.json_text(instance.to_dict())


def write_plan(path: Path, schedule: Schedule) -> None:
    disk.write_text(path, disk.json_text(plan_to_dict(schedule)))


def read_plan(document: Document, instance: Instance) -> Plan:
    fields = without_header(document.data, FORMAT, VERSION)
    for key in fields:
        if key not in (*COMPUTED, "routes", "depots", "customers", "meta"):
            raise unknown("key", key, ("routes", "depots", "customers", "meta", *COMPUTED))
    if "routes" not in fields:
        raise InputError("the key 'routes' is missing.")
    for key, count in (("depots", len(instance.depots)), ("customers", len(instance.customers))):
        if fields.get(key) is not None and checks.whole(key, fields[key]) != count:
            raise InputError(
                f"the plan is for {fields[key]} {key}, but the instance has {count}, so its numbers differ."
            )
    return Plan(build_each("routes", Route, fields["routes"], ignored=COMPUTED_IN_ROUTE))


def plan_to_dict(schedule: Schedule) -> dict[str, Any]:
    """JSON has no infinity, so the fitness of a plan that misses or repeats a customer is `null`."""
    instance = schedule.instance
    rules = ("objective", "departure", "rounding", "vehicles_first")
    return {
        "format": FORMAT,
        "version": VERSION,
        "instance": instance.name,
        "depots": len(instance.depots),
        "customers": len(instance.customers),
        "rules": {rule: getattr(instance, rule) for rule in rules},
        **{name: None if getattr(schedule, name) == math.inf else getattr(schedule, name) for name in TOTALS},
        "violations": [dict(vars(violation)) for violation in schedule.violations],
        "routes": [route_to_dict(route) for route in schedule.routes],
    }


def route_to_dict(route: RouteSchedule) -> dict[str, Any]:
    fields = {name: value for name, value in vars(route).items() if name != "stops"}
    return {"customers": list(route.customers), **fields, "stops": [dict(vars(stop)) for stop in route.stops]}
