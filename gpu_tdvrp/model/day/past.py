"""The checks of a plan's past, and how far each of its routes has got."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from gpu_tdvrp.errors import InputError, printable, shown, unknown
from gpu_tdvrp.model.instance import Instance, label
from gpu_tdvrp.model.plan import Plan, start_of, types_by_id
from gpu_tdvrp.model.rules import departure_range, shift_close
from gpu_tdvrp.model.schedule import RouteSchedule, Schedule, is_reload, vehicle_name
from gpu_tdvrp.model.text import time_text

TOLERANCE = 1e-6
NUMBERED = re.compile(r"(route|type|vehicle) (\d{1,9})", re.IGNORECASE)
"""Routes and types count from 0, and the page's vehicles from 1."""


class Broken(NamedTuple):
    routes: set[int]
    """Those of broken vehicles, by their index."""
    spares: list[tuple[int, str | None]]
    """The type and the id of each broken vehicle that has no route."""


def broken_in(instance: Instance, plan: Plan) -> Broken:
    broken, types = Broken(set(), []), types_by_id(instance)
    drivers = {route.vehicle: index for index, route in enumerate(plan.routes)}
    for name in plan.past.broken if plan.past else ():
        word, number = (found[1], int(found[2])) if (found := NUMBERED.fullmatch(name)) else ("", 0)
        if name in drivers:
            broken.routes.add(drivers[name])
        elif name in types:
            broken.spares.append((types[name], name))
        elif word == "route" and number < len(plan.routes):
            broken.routes.add(number)
        elif word == "type" and number < len(instance.fleet):
            broken.spares.append((number, None))
        else:
            raise InputError(f"the past has the broken vehicle {shown(name)}, which the fleet lacks.")
    return broken


def vehicles_named(schedule: Schedule, names: Iterable[str]) -> list[str]:
    """Vehicles as a `Past` names them, from their ids or from what summaries and the page call them."""
    instance, keys = schedule.instance, dict[str, set[str]]()
    spares = Counter({kind: vehicle.count or 0 for kind, vehicle in enumerate(instance.fleet)})
    for index, route in enumerate(schedule.routes):
        spares[route.vehicle_type] -= 1
        for name in (f"route {index}", f"vehicle {index + 1}", vehicle_name(instance, route) or ""):
            keys.setdefault(name.lower(), set()).add(route.vehicle or f"route {index}")
    for kind, vehicle in enumerate(instance.fleet):
        if vehicle.name and spares[kind] > 0:
            keys.setdefault(vehicle.name.lower(), set()).update(vehicle.ids or [f"type {kind}"])
    ids, found = types_by_id(instance), list[str]()
    keys |= {name.lower(): {name} for name in ids}
    for name in names:
        if not (own := {name} if name in ids else keys.get(name.strip().lower())) or not name.strip():
            raise unknown("vehicle", name, map(printable, ids or (f"route {k}" for k in range(len(schedule.routes)))))
        if len(own) > 1:
            raise InputError(f"{shown(name)} could be {printable(' or '.join(sorted(own)))}. Name one of those.")
        found += own
    return found


def check_past(instance: Instance, plan: Plan) -> None:
    """Refuse times that contradict each other, the plan or a shift."""
    past, first, count = plan.past, len(instance.depots), len(instance.customers)
    assert past is not None
    served = {stop for route in plan.routes for stop in route.customers}
    for customer in (own for own in (*past.done, *past.idle) if not first <= own < first + count):
        raise InputError(f"the past has the customer {customer}; they are numbered {first} to {first + count - 1}.")

    def left(customer: int) -> str:
        return f"{label(instance, customer)} was left at {time_text(instance, past.done[customer])}"

    for customer, time in past.done.items():
        if customer not in served:
            raise InputError(f"{left(customer)}, but no route of the plan serves it.")
        if time > past.now + TOLERANCE:
            raise InputError(f"{left(customer)}, which is after now, {time_text(instance, past.now)}.")
    for route in plan.routes:
        last, before = departure_range(instance, instance.fleet[route.vehicle_type], start_of(route, instance))[0], None
        for customer in (own for own in route.customers if own in past.done):
            if past.done[customer] < last - TOLERANCE:
                cause = f"its vehicle cannot leave before {time_text(instance, last)}"
                if before is not None:
                    cause = f"{left(before)}, and comes before it in its route. If they traded places, edit the plan"
                raise InputError(f"{left(customer)}, but {cause}.")
            last, before = past.done[customer], customer


class Standing(NamedTuple):
    """How far a route has got."""

    fixed: int = 0
    """How many of its stops keep their place and times. None does if it has not left."""
    is_over: bool = False
    """Whether its vehicle can take no further stop."""
    heading: int | None = None
    """The depot to which it drives from the last of those, or at which it stands."""

    @property
    def is_under_way(self) -> bool:
        return self.fixed > 0 and not self.is_over


def standings(schedule: Schedule) -> list[Standing]:
    """One for each route."""
    past, broken = schedule.past, broken_in(schedule.instance, schedule.plan).routes
    if past is None:
        return [Standing()] * len(schedule.routes)
    return [
        broken_down(schedule.instance, route, past.now)
        if k in broken
        else standing_of(schedule.instance, route, past.now)
        for k, route in enumerate(schedule.routes)
    ]


def begun(route: RouteSchedule, now: float) -> int:
    """How many of its stops were begun by now."""
    return sum(stop.start <= now + TOLERANCE for stop in route.stops) * has_left(route, now)


def has_left(route: RouteSchedule, now: float) -> bool:
    return route.departure < now - TOLERANCE


def broken_down(instance: Instance, route: RouteSchedule, now: float) -> Standing:
    count = begun(route, now)
    return Standing(count - (count > 0 and is_reload(instance, route.stops[count - 1])), is_over=True)


def standing_of(instance: Instance, route: RouteSchedule, now: float) -> Standing:
    if not has_left(route, now):
        return Standing()
    vehicle, stops = instance.fleet[route.vehicle_type], route.stops
    current = next((k for k, stop in enumerate(stops) if stop.leave >= now - TOLERANCE), None)
    if current is None:
        most = math.inf if vehicle.max_reloads is None else vehicle.max_reloads
        may_reload = route.end in vehicle.reload_depots and sum(is_reload(instance, stop) for stop in stops) < most
        is_on_time = instance.waiting or route.departure + route.duration >= now
        is_on_time = is_on_time and now <= shift_close(instance, vehicle, route.end)
        return Standing(len(stops), not (may_reload and is_on_time), route.end)
    if current >= begun(route, now) and is_reload(instance, stops[current]):
        return Standing(current, heading=stops[current].customer)
    return Standing(current + 1)
