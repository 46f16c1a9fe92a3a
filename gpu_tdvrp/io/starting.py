"""A plan to start from, which may have been made before orders were added or removed."""

import dataclasses
import logging
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping
from typing import Any

from gpu_tdvrp.errors import InputError, shown
from gpu_tdvrp.io import native
from gpu_tdvrp.io.benchmarks import mamut, sol
from gpu_tdvrp.io.text.document import Document
from gpu_tdvrp.io.vroom import plans as vroom_plans
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.day.past import NUMBERED
from gpu_tdvrp.model.instance import Instance, has_vehicle_ids
from gpu_tdvrp.model.nodes import is_optional
from gpu_tdvrp.model.plan import Past, Plan, Route, check_route, types_by_id
from gpu_tdvrp.model.rules import rules_of
from gpu_tdvrp.model.text import counted
from gpu_tdvrp.model.trips.routes import without_empty_trips


def read_starting_plan(document: Document, instance: Instance) -> Plan:
    """It lacks the customers that are new, which `solve` puts in."""
    numbers = {k: k for k in range(len(instance.depots), len(instance.depots) + len(instance.customers))}
    depots = len(instance.depots)
    if mamut.is_mamut_solution(document):
        plan = mamut.read_mamut_solution(document, instance)
    elif vroom_plans.is_plan(document):
        plan = vroom_plans.read_plan(document, instance, known_only=True)
    elif native.is_json(document):
        plan, labels = native.read_routes(document, instance), native.labels_in(document.data)
        depots = min(depots, checks.whole("depots", document.data.get("depots") or depots))
        if matches := matched(labels, instance):
            numbers = matches | {
                k: k
                for k in numbers.keys() - matches.values() - labels.keys()
                if not any(native.labels_of(instance, k))
            }
        else:
            native.check_count(document.data, "depots", len(instance.depots))
    else:
        plan = sol.read_sol(document.text, instance, checked=False)

    if "reloads" in rules_of(instance):
        numbers |= {depot: depot for depot in range(depots) if depot not in numbers}
    kept = {
        index: permitted(dataclasses.replace(route, customers=stops), instance)
        for index, route in with_todays_vehicles(plan, instance)
        if (stops := without_empty_trips(instance, [numbers[stop] for stop in route.customers if stop in numbers]))
    }
    routes = list(kept.values())
    served = {customer for route in routes for customer in route.customers}
    gone = sum(stop not in numbers and stop >= depots for route in plan.routes for stop in route.customers)
    new = sum(k not in served and not is_optional(c) for k, c in enumerate(instance.customers, len(instance.depots)))
    if gone or (new and not plan.past):
        logging.getLogger(__name__).info(
            "The starting plan is for other stops: %s dropped, and %s inserted.",
            counted(gone, "stop"),
            counted(new, "new one"),
        )
    return Plan(routes, plan.past and renumbered(plan, numbers, list(kept), instance))


def renumbered(plan: Plan, numbers: Mapping[int, int], kept: list[int], instance: Instance) -> Past:
    """A plan's past, for the customers that have these new `numbers` and the routes that are `kept`."""
    assert plan.past is not None
    served = {stop for index in kept for stop in plan.routes[index].customers if stop in numbers}
    done, idle = (
        {numbers[k]: time for k, time in own.items() if k in served} for own in (plan.past.done, plan.past.idle)
    )
    names = {f"route {index}": f"type {route.vehicle_type}" for index, route in enumerate(plan.routes)}
    names |= {f"route {old}": f"route {new}" for new, old in enumerate(kept)}
    known = types_by_id(instance)
    broken = [names.get(name, name) for name in plan.past.broken if name in known or NUMBERED.fullmatch(name)]
    return Past(plan.past.now, done, broken, idle)


def matched(labels: Mapping[int, tuple[str, str]], instance: Instance) -> dict[int, int]:
    """For old numbers, the new ones: by id where both have one, and else by name. Equal labels match in order."""
    numbers: dict[int, int] = {}
    customers = {
        k: native.labels_of(instance, k)
        for k in range(len(instance.depots), len(instance.depots) + len(instance.customers))
    }
    for kind in (0, 1):
        waiting: dict[str, deque[int]] = defaultdict(deque)
        for number in sorted(customers.keys() - numbers.values()):
            waiting[customers[number][kind]].append(number)
        for old in sorted(labels.keys() - numbers.keys()):
            queue = waiting[labels[old][kind]]
            if labels[old][kind] and queue and not (kind and labels[old][0] and customers[queue[0]][0]):
                numbers[old] = queue.popleft()
    return numbers


def with_todays_vehicles(plan: Plan, instance: Instance) -> Iterator[tuple[int, Route]]:
    """Each route by its index, with its vehicle's type. One whose vehicle has gone is dropped."""
    free = types_by_id(instance)
    for index, route in enumerate(plan.routes):
        if route.vehicle in free:
            yield index, dataclasses.replace(route, vehicle_type=free.pop(route.vehicle))
        elif route.vehicle is None or not has_vehicle_ids(instance):
            yield index, dataclasses.replace(route, vehicle=None)
        else:
            logging.getLogger(__name__).info("The fleet has no vehicle %s for its route.", shown(route.vehicle))


def permitted(route: Route, instance: Instance) -> Route:
    """Without those of its pins that today's depots and fleet do not allow."""
    for pins in ((), ("departure", "breaks"), ("departure", "breaks", "start", "end")):
        loosened: dict[str, Any] = dict.fromkeys(pins)
        try:
            check_route(changed := dataclasses.replace(route, **loosened), instance)
        except InputError:
            continue
        return changed
    return Route(route.customers)
