"""The native JSON formats. An instance's object is that of `Instance.to_dict`."""

import contextlib
import dataclasses
import logging
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import msgspec

from cpu_fallback.tables.records import MOST_MEASURES
from gpu_tdvrp.errors import InputError, at, printable, shown, unknown
from gpu_tdvrp.io.text import disk, json_data, saving
from gpu_tdvrp.io.text.document import Document
from gpu_tdvrp.measures.measure import Measure
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.instance import MOST, Instance, has_ids, node_at
from gpu_tdvrp.model.mapping import as_object, build, build_each, without_header
from gpu_tdvrp.model.nodes import is_optional
from gpu_tdvrp.model.plan import Past, Plan, Route
from gpu_tdvrp.model.rules import has_trips, rules_of
from gpu_tdvrp.model.schedule import RouteSchedule, Schedule
from gpu_tdvrp.model.text import counted

FORMAT, VERSION = "gpu-tdvrp/plan", 3
TOTALS = [field.name for field in dataclasses.fields(Schedule) if field.repr]
ROUTE_FIELDS = [field.name for field in dataclasses.fields(Route)]
# What is written for the reader's eye, and computed again on reading.
COMPUTED = ["instance", "rules", "violations", "search", "unserved", "left_out", "measures", *TOTALS]
COMPUTED += ["scenarios", "changes"]
COMPUTED_IN_ROUTE = [field.name for field in dataclasses.fields(RouteSchedule) if field.name not in ROUTE_FIELDS]
TYPE_NAME = "type_name"


class Lists(msgspec.Struct):
    depots: list[msgspec.Raw] | None = None
    customers: list[msgspec.Raw] | None = None
    fleet: list[msgspec.Raw] | None = None


def is_json(document: Document) -> bool:
    return json_data.is_json(document.text)


def read_instance(document: Document) -> Instance:
    return Instance.from_dict(document.data)


def instance_text(instance: Instance) -> str:
    return json_data.json_text(instance.to_dict())


def write_plan(path: Path, schedule: Schedule) -> None:
    saving.write_text(path, json_data.json_text(plan_to_dict(schedule)))


def check_size(document: Document) -> None:
    """A large file's lists are counted before their entries are parsed."""
    if len(document.text) > disk.HEAD and is_json(document):
        with contextlib.suppress(msgspec.MsgspecError, RecursionError, UnicodeError):
            lists = msgspec.json.decode(document.text, type=Lists)
            for name, most in MOST.items():
                checks.records(name, getattr(lists, name) or (), msgspec.Raw, most)


def read_plan(document: Document, instance: Instance) -> Plan:
    plan = read_routes(document, instance)
    check_count(document.data, "depots", len(instance.depots))
    check_count(document.data, "customers", len(instance.customers))
    nodes = len(instance.depots) + len(instance.customers)
    known = {labels_of(instance, number) for number in range(nodes)}
    for number, labels in labels_in(document.data).items():
        if 0 <= number < nodes and any(labels) and labels in known and labels != labels_of(instance, number):
            raise InputError(
                f"the plan's customer {number} is {shown(labels[0] or labels[1])}, which has another number now. Use "
                "it with --initial."
            )
    warn_of_other_rules(document.data.get("rules"), instance)
    warn_of_required_customers(None if plan.past else document.data.get("left_out"), plan, instance)
    return plan


def warn_of_other_rules(stated: Any, instance: Instance) -> None:
    """The departure rule is not among them, because a written plan pins its departures."""
    for rule in ("objective", "rounding", "vehicles_first"):
        own, flag = getattr(instance, rule), rule.replace("_", "-")
        if isinstance(stated, dict) and (then := stated.get(rule, own)) != own:
            advice = (
                f"--{'no-' * (not then)}{flag}" if isinstance(then, bool) else f"--{flag} {printable(str(then))[:40]}"
            )
            logging.getLogger(__name__).warning(
                "The plan was made with %s %s, and is scored with %s. For its own cost, add %s.",
                *(rule, shown(then), shown(own), advice),
            )


def warn_of_absent_measures(document: Document, given: Sequence[Measure]) -> None:
    """Where a plan's file records measures, and none of them is given."""
    stated = document.data.get("measures") if is_json(document) and isinstance(document.data, dict) else None
    if isinstance(stated, dict) and stated and not stated.keys() & {measure.name for measure in given}:
        logging.getLogger(__name__).warning(
            "The plan was made with the measures %s, and is scored without them. Add --fuel, --balance or --measure.",
            ", ".join(map(shown, list(stated)[:MOST_MEASURES])),
        )


def warn_of_required_customers(left_out: Any, plan: Plan, instance: Instance) -> None:
    """Of those that the plan was allowed to leave out when it was made."""
    served = {customer for route in plan.routes for customer in route.customers}
    required = {k for k, own in enumerate(instance.customers, len(instance.depots)) if not is_optional(own)} - served
    numbers = [own.get("customer") for own in left_out if isinstance(own, dict)] if isinstance(left_out, list) else []
    if count := sum(isinstance(number, int) and number in required for number in numbers):
        logging.getLogger(__name__).warning(
            "The plan was made to leave out %s that must be served here. To let it, add --allow-unserved.",
            counted(count, "customer"),
        )


def read_routes(document: Document, instance: Instance) -> Plan:
    fields = without_header(document.data, FORMAT, VERSION)
    for key in fields:
        if key not in (*COMPUTED, "routes", "depots", "customers", "meta", "past"):
            raise unknown("key", key, ("routes", "depots", "customers", "meta", "past", *COMPUTED))
    if "routes" not in fields:
        raise InputError("the key 'routes' is missing.")
    routes = build_each("routes", Route, fields["routes"], ignored=[*COMPUTED_IN_ROUTE, TYPE_NAME])
    for index, (route, data) in enumerate(zip(routes, fields["routes"], strict=True)):
        warn_of_other_stops(index, route, data.get("stops"))
        if route.vehicle is None and isinstance(name := data.get(TYPE_NAME), str):
            routes[index] = dataclasses.replace(route, vehicle_type=type_named(name, route.vehicle_type, instance))
    with at("past"):
        return Plan(routes, None if fields.get("past") is None else past_in(fields["past"]))


def past_in(data: Any) -> Past:
    """JSON's keys are text, so customers' numbers are too."""
    fields = as_object(data)
    for name in ("done", "idle"):
        with at(name):
            pairs = as_object({} if fields.get(name) is None else fields[name]).items()
        fields[name] = {int(key) if re.fullmatch(r"[0-9]{1,9}", key) else key: time for key, time in pairs}
    return build(Past, fields)


def past_object(past: Past) -> dict[str, Any]:
    done, idle = ({str(customer): time for customer, time in own.items()} for own in (past.done, past.idle))
    return {"now": past.now, "done": done, "broken": list(past.broken), "idle": idle}


def warn_of_other_stops(index: int, route: Route, stops: Any) -> None:
    if isinstance(stops, list) and [own.get("customer") for own in stops if isinstance(own, dict)] != [
        *route.customers
    ]:
        logging.getLogger(__name__).warning(
            "routes[%d]: its 'stops' differ from its 'customers'. Only 'customers' is read, so move stops there.", index
        )


def type_named(name: str, former: int, instance: Instance) -> int:
    """The number that a type has now, since the fleet may have gained or lost rows."""
    found = [kind for kind, vehicle in enumerate(instance.fleet) if vehicle.name == name]
    if not found:
        logging.getLogger(__name__).warning("The fleet has no type %s, so its route gets type %d.", shown(name), former)
    return found[0] if found and former not in found else former


def check_count(data: dict[str, Any], key: str, count: int) -> None:
    if data.get(key) is not None and checks.whole(key, data[key]) != count:
        raise InputError(f"the plan is for {data[key]} {key}, but the instance has {count}, so its numbers differ.")


def labels_of(instance: Instance, number: int) -> tuple[str, str]:
    """A node's id and name, which are empty if it has none."""
    node = node_at(instance, number)
    return "" if node.id is None else str(node.id), node.name or ""


def labels_in(data: dict[str, Any]) -> dict[int, tuple[str, str]]:
    """Likewise for each customer that a plan's file labels."""
    stops = (stop for route in data["routes"] if isinstance(route.get("stops"), list) for stop in route["stops"])
    return {
        stop["customer"]: (str(stop.get("id", "")), str(stop.get("name", "")))
        for stop in stops
        if isinstance(stop, dict) and isinstance(stop.get("customer"), int) and stop.keys() & {"id", "name"}
    }


def plan_to_dict(schedule: Schedule) -> dict[str, Any]:
    """JSON has no infinity, so the fitness of a plan that misses or repeats a customer is `null`."""
    instance = schedule.instance
    left_out = [vars(own) | labelled(instance, own.customer) for own in schedule.unserved]
    rules = ("objective", "departure", "rounding", "vehicles_first")
    routes = [route_to_dict(route, instance) for route in schedule.routes]
    is_newest = schedule.breaches or schedule.measures or schedule.past or has_trips(instance)
    is_newest = is_newest or any(route.keys() & {"vehicle", TYPE_NAME} for route in routes)
    totals = [name for name in TOTALS if is_newest or name != "breaches"]
    return {
        "format": FORMAT,
        "version": VERSION if is_newest else 2 if has_ids(instance) or rules_of(instance) else 1,
        "instance": instance.name,
        "depots": len(instance.depots),
        "customers": len(instance.customers),
        "rules": {rule: getattr(instance, rule) for rule in rules},
        **{name: None if getattr(schedule, name) == math.inf else getattr(schedule, name) for name in totals},
        **({"unserved": len(left_out), "left_out": left_out} if rules_of(instance) or schedule.past else {}),
        **({"past": past_object(schedule.past)} if schedule.past else {}),
        **({"measures": schedule.measures} if schedule.measures else {}),
        "violations": [dict(vars(violation)) for violation in schedule.violations],
        "routes": routes,
    }


def labelled(instance: Instance, customer: int) -> dict[str, Any]:
    node = node_at(instance, customer)
    return {key: label for key in ("id", "name") if (label := getattr(node, key)) is not None}


def route_to_dict(route: RouteSchedule, instance: Instance) -> dict[str, Any]:
    fields = {
        name: value for name, value in vars(route).items() if name not in ("stops", "vehicle") and value not in ((), {})
    }
    if route.vehicle:
        fields["vehicle"] = route.vehicle
    elif len(instance.fleet) > 1 and (name := instance.fleet[route.vehicle_type].name):
        fields[TYPE_NAME] = name
    return {
        "customers": list(route.customers),
        **fields,
        "stops": [vars(stop) | labelled(instance, stop.customer) for stop in route.stops],
    }
