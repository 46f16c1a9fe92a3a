"""Plans and their routes."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from gpu_tdvrp.errors import InputError, at, shown
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.distances import distances_between
from gpu_tdvrp.model.instance import Instance, label, type_label
from gpu_tdvrp.model.rules import departure_range, rules_of


@dataclass(frozen=True)
class Route:
    """Customers' node numbers in order, and a depot's at each reload. What is `None` follows the instance's rules."""

    customers: Sequence[int]
    vehicle_type: int = 0
    start: int | None = None
    end: int | None = None
    departure: float | None = None
    breaks: Sequence[float] | None = None
    """The start of each of its type's breaks."""
    vehicle: str | None = None
    """One of the fleet's `ids`. It decides the type."""

    def __post_init__(self) -> None:
        checks.fill_defaults(self)
        customers = checks.sequence("customers", self.customers)
        if not customers:
            raise InputError("customers is empty; a route needs at least one.")
        checks.assign(
            self,
            customers=tuple(checks.whole(f"customers[{k}]", customer) for k, customer in enumerate(customers)),
            vehicle_type=checks.whole("vehicle_type", self.vehicle_type),
            start=None if self.start is None else checks.whole("start", self.start),
            end=None if self.end is None else checks.whole("end", self.end),
            departure=None if self.departure is None else checks.signed("departure", self.departure),
            breaks=None if self.breaks is None else checked_starts(self.breaks),
            vehicle=None if self.vehicle is None else checks.label("vehicle", self.vehicle),
        )


def checked_starts(value: Sequence[float]) -> tuple[float, ...] | None:
    starts = tuple(checks.signed(f"breaks[{k}]", start) for k, start in enumerate(checks.sequence("breaks", value)))
    if list(starts) != sorted(starts):
        raise InputError(f"breaks is {shown(value)}; expected their starts in order.")
    return starts or None


@dataclass(frozen=True)
class Past:
    """What a plan can no longer change, since it was made at the time `now`. See `docs/day.md`."""

    now: float
    done: Mapping[int, float] = field(default_factory=dict, hash=False)
    """For some customers, when they were really left."""
    broken: Sequence[str] = ()
    """Each is a vehicle's id. One with none is "route 2", or "type 0" if it has served nobody."""
    idle: Mapping[int, float] = field(default_factory=dict, hash=False)
    """For some customers, the time before which the reload that follows them did not begin."""

    def __post_init__(self) -> None:
        names = enumerate(checks.sequence("broken", () if self.broken is None else self.broken))
        checks.assign(
            self,
            now=checks.signed("now", self.now),
            done=checked_times("done", self.done),
            broken=tuple(checks.label(f"broken[{k}]", name) for k, name in names),
            idle=checked_times("idle", self.idle),
        )


def checked_times(name: str, value: object) -> dict[int, float]:
    if not isinstance(value, Mapping):
        raise InputError(f"{name} is {shown(value)}; expected a dictionary from customers' numbers to times.")
    return {checks.whole(f"a customer in {name}", k): checks.signed(f"{name}[{k}]", time) for k, time in value.items()}


@dataclass(frozen=True)
class Plan:
    """Routes that are meant to serve each customer once, unless it is optional. One from `replan` has a `past`."""

    routes: Sequence[Route]
    past: Past | None = None

    def __post_init__(self) -> None:
        checks.assign(self, routes=checks.records("routes", self.routes, Route))
        if not isinstance(self.past, Past | None):
            raise InputError(f"past is {shown(self.past)}; expected a Past.")


def checked_plan(plan: Plan, instance: Instance) -> Plan:
    """The plan with the type of each vehicle that it names. What the instance lacks or forbids is refused."""
    if not isinstance(plan, Plan):
        raise InputError(f"the plan is {shown(plan)}; expected a Plan. `decode` makes one from a chromosome.")
    types, routes, drives = types_by_id(instance), list(plan.routes), dict[str, int]()
    for index, route in enumerate(routes):
        with at(f"routes[{index}]"):
            if (name := route.vehicle) is not None:
                if name not in types:
                    raise InputError(f"the fleet has no vehicle {shown(name)}. To plan without it, use --initial.")
                if drives.setdefault(name, index) != index:
                    raise InputError(f"the vehicle {shown(name)} already drives route {drives[name]}.")
                routes[index] = dataclasses.replace(route, vehicle_type=types[name])
            check_route(routes[index], instance)
    return Plan(routes, plan.past) if drives else plan


def types_by_id(instance: Instance) -> dict[str, int]:
    return {name: kind for kind, vehicle in enumerate(instance.fleet) for name in vehicle.ids}


def check_route(route: Route, instance: Instance) -> None:
    depots, nodes = len(instance.depots), len(instance.depots) + len(instance.customers)
    for position, customer in enumerate(route.customers):
        if customer < depots and "reloads" in rules_of(instance):
            if position in (0, len(route.customers) - 1) or route.customers[position - 1] < depots:
                raise InputError(
                    f"the reload at {label(instance, customer)}, at position {position}, makes a trip with no customer."
                )
        elif not depots <= customer < nodes:
            found = "a depot" if customer < depots else "no node"
            raise InputError(f"{customer} is {found}; the customers are numbered {depots} to {nodes - 1}.")
    checks.whole("vehicle_type", route.vehicle_type, 0, len(instance.fleet) - 1)
    vehicle, name = instance.fleet[route.vehicle_type], type_label(instance, route.vehicle_type)

    if route.start is not None and vehicle.start not in ("any", checks.whole("start", route.start, 0, depots - 1)):
        raise InputError(f"start is {route.start}, but {name} starts at depot {vehicle.start}.")
    if route.end is not None and vehicle.end == "open":
        raise InputError(f"end is {route.end}, but routes of {name} are open and end at no depot.")
    if route.end is not None:
        allowed = start_of(route, instance) if vehicle.end == "start" else vehicle.end
        if allowed not in ("any", checks.whole("end", route.end, 0, depots - 1)):
            raise InputError(f"end is {route.end}, but this route of {name} must end at depot {allowed}.")
    if route.breaks and len(route.breaks) != len(vehicle.breaks):
        raise InputError(f"breaks has {len(route.breaks)} starts; expected {len(vehicle.breaks)}, as {name} has.")
    if route.departure is not None:
        start = start_of(route, instance)
        first, last = departure_range(instance, vehicle, start)
        if not first <= route.departure <= last:
            within = f", within the shift of {name}," * (vehicle.open is not None or vehicle.close < math.inf)
            allows = f"allows {first:.15g} to {last:.15g}"
            raise InputError(f"departure is {route.departure:.15g}, but {label(instance, start)}{within} {allows}.")


def start_of(route: Route, instance: Instance) -> int:
    start = instance.fleet[route.vehicle_type].start if route.start is None else route.start
    if isinstance(start, int):
        return start
    return int(distances_between(instance, range(len(instance.depots)), route.customers[:1]).argmin())
