"""CVRPLIB's `.sol` files: a line of customers for each route, then the cost.

They hold no types. With several, route k is vehicle k: the first type's vehicles come first, and a
type with no `count` has one vehicle for each customer. An unused vehicle has an empty route.
"""

import bisect
import itertools
import logging
import math
import re
from pathlib import Path

from gpu_tdvrp.errors import InputError, at, shown
from gpu_tdvrp.evaluator import Evaluator
from gpu_tdvrp.io.text import saving
from gpu_tdvrp.model.instance import Instance, type_label
from gpu_tdvrp.model.plan import Plan, Route, check_route
from gpu_tdvrp.model.rules import has_optional
from gpu_tdvrp.model.schedule import Schedule

ROUTE = re.compile(r"route\s*#?\s*(\d{1,18})\s*:(.*)", re.IGNORECASE | re.ASCII)
REMARK = re.compile(r"#.*|solution|(?!route\b)[a-z][\w -]*(:.*|\s[-+\d.e ]+)", re.IGNORECASE)
TITLE = re.compile(r"(?!route\W*\d)[^\W\d]", re.IGNORECASE)


def vehicle_limits(instance: Instance) -> list[int]:
    """How many vehicles there are up to and including each type."""
    counts = (len(instance.customers) if vehicle.count is None else vehicle.count for vehicle in instance.fleet)
    return list(itertools.accumulate(counts))


def read_sol(text: str, instance: Instance, *, checked: bool = True) -> Plan:
    limits, routes = vehicle_limits(instance), []
    for number, line in enumerate(map(str.strip, re.sub(r'[;,"]', " ", text).split("\n")), 1):
        with at(f"line {number}"):
            if found := ROUTE.fullmatch(line):
                if words := found[2].split():
                    routes.append(read_route(int(found[1]), words, limits))
                    if checked:
                        check_route(routes[-1], instance)
            elif line and not REMARK.fullmatch(line) and (routes or not TITLE.match(line)):
                raise InputError(f"found {shown(line)}; expected a line like 'Route #1: 5 3 7' or 'Cost 827.3'.")
    if not routes and not (has_optional(instance) and re.search(r"^\s*cost\b", text, re.IGNORECASE | re.MULTILINE)):
        raise InputError("found no route; expected lines like 'Route #1: 5 3 7', or a plan in JSON.")
    return Plan(routes)


def read_route(vehicle: int, words: list[str], limits: list[int]) -> Route:
    for word in words:
        if not re.fullmatch(r"[0-9]{1,18}", word):
            raise InputError(f"found {shown(word)}; expected a customer's number.")
    if len(limits) > 1 and not 1 <= vehicle <= limits[-1]:
        raise InputError(f"route #{vehicle} has no type: with a mixed fleet it is a vehicle, from 1 to {limits[-1]}.")
    return Route([int(word) for word in words], bisect.bisect_left(limits, vehicle) if len(limits) > 1 else 0)


def sol_text(plan: Plan, instance: Instance, cost: float) -> str:
    limits, lines = vehicle_limits(instance), {}
    taken = [0, *limits[:-1]]
    for route in plan.routes:
        taken[route.vehicle_type] += 1
        if len(limits) > 1 and taken[route.vehicle_type] > limits[route.vehicle_type]:
            name = type_label(instance, route.vehicle_type)
            raise InputError(
                f"a .sol file cannot hold more routes of {name} than it has vehicles. Write .json instead."
            )
        lines[taken[route.vehicle_type]] = "".join(f" {customer}" for customer in route.customers)
    # Unused vehicles are listed for readers that count lines, unless a huge count would make that absurd.
    listed = range(1, max(lines) + 1) if lines and max(lines) <= 100_000 else sorted(lines)
    return "".join(f"Route #{k}:{lines.get(k, '')}\n" for k in listed) + f"Cost {cost:.12g}\n"


def write_sol(path: Path, schedule: Schedule) -> None:
    text = sol_text(schedule.plan, schedule.instance, schedule.cost)
    evaluator = Evaluator(schedule.instance, backend="cpu")
    again, plain = (
        evaluator.schedule(read_sol(text, schedule.instance)),
        evaluator.schedule(schedule.plan) if schedule.measures else schedule,
    )
    if again.feasible != plain.feasible or not math.isclose(again.cost, plain.cost, rel_tol=1e-9, abs_tol=1e-6):
        logging.getLogger(__name__).warning(
            "%s holds no depots, departures or breaks, and without them the plan scores differently. "
            "Write .json to keep them.",
            path,
        )
    saving.write_text(path, text)
