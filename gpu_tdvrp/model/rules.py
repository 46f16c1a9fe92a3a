"""A planner's rules across an instance: which it uses, its kinds of load, and its shifts. See `docs/rules.md`."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from gpu_tdvrp.errors import InputError
from gpu_tdvrp.model.fleet import VehicleType
from gpu_tdvrp.model.nodes import Customer, Depot, last_departure

OPTIONAL = ("prizes", "priorities")
OF_TIME = ("several windows", "setup times", "breaks")


class Ruled(Protocol):
    """An `Instance`, which checks itself with these functions."""

    @property
    def depots(self) -> Sequence[Depot]: ...
    @property
    def customers(self) -> Sequence[Customer]: ...
    @property
    def fleet(self) -> Sequence[VehicleType]: ...
    @property
    def loads(self) -> Sequence[str]: ...
    @property
    def waiting(self) -> bool: ...


def find_rules(instance: Ruled) -> tuple[str, ...]:
    customers, fleet = instance.customers, instance.fleet
    used = {
        "several kinds of load": count_loads(instance) > 1,
        "pickups": any(customer.pickup and np.any(customer.pickup) for customer in customers),
        "several windows": any(len(customer.windows or ()) > 1 for customer in customers),
        "setup times": any(customer.setup for customer in customers),
        "skills": any(customer.skills for customer in customers),
        "shifts": any(vehicle.open is not None or vehicle.close < math.inf for vehicle in fleet),
        "max_stops": any(vehicle.max_stops is not None for vehicle in fleet),
        "max_distance": any(vehicle.max_distance < math.inf for vehicle in fleet),
        "max_travel_time": any(vehicle.max_travel_time < math.inf for vehicle in fleet),
        "breaks": any(vehicle.breaks for vehicle in fleet),
        "prizes": any(customer.prize is not None for customer in customers),
        "priorities": any(customer.priority is not None for customer in customers),
    }
    return tuple(name for name, is_used in used.items() if is_used)


def rules_of(instance: Ruled) -> tuple[str, ...]:
    """The names of those that it uses."""
    return tuple(vars(instance).get("_rules", ()))


def has_optional(instance: Ruled) -> bool:
    return any(rule in OPTIONAL for rule in rules_of(instance))


def has_time_rules(instance: Ruled) -> bool:
    """Whether one of its rules changes a vehicle's clock."""
    return any(rule in OF_TIME for rule in rules_of(instance))


def refuse_rules(instance: Ruled, who: str, refused: tuple[str, ...] | None, way_out: str) -> None:
    """`None` refuses them all."""
    if found := [rule for rule in rules_of(instance) if refused is None or rule in refused]:
        raise InputError(f"{who} does not take {', '.join(found)}, which the instance has. {way_out}")


def amounts_in(instance: Ruled) -> Iterator[tuple[str, int, str, Any]]:
    """Those that are neither 0 nor without a limit, each after its list, its place there and its field."""
    for index, vehicle in enumerate(instance.fleet):
        if vehicle.capacity not in (0, math.inf):
            yield "fleet", index, "capacity", vehicle.capacity
    for index, customer in enumerate(instance.customers):
        if customer.demand:
            yield "customers", index, "demand", customer.demand
        if customer.pickup:
            yield "customers", index, "pickup", customer.pickup


def load_count(instance: Ruled) -> int:
    """How many kinds it has."""
    return int(vars(instance).get("_kinds", 1))


def count_loads(instance: Ruled) -> int:
    if instance.loads:
        return len(instance.loads)
    return next((len(amount) for *_, amount in amounts_in(instance) if isinstance(amount, tuple)), 1)


def by_kind(amounts: list[Any], kinds: int) -> NDArray[np.float64]:
    """A row for each."""
    return np.array([own if isinstance(own, tuple) else (own,) * kinds for own in amounts], float).reshape(-1, kinds)


def first_kind(amount: Any) -> float:
    return float(amount[0] if isinstance(amount, tuple) else amount)


def mean_amounts(instance: Ruled) -> NDArray[np.float64]:
    """Of each kind, a customer's demand and pickup together, or 1 if there is none."""
    kinds, customers = load_count(instance), instance.customers
    total = sum(by_kind([getattr(c, name) for c in customers], kinds).mean(axis=0) for name in ("demand", "pickup"))
    return np.where(total, total, 1.0)


def load_name(instance: Ruled, kind: int) -> str:
    return instance.loads[kind] if instance.loads else f"load {kind + 1}"


def departure_range(instance: Ruled, vehicle: VehicleType, start: int) -> tuple[float, float]:
    depot = instance.depots[start]
    first = depot.open if vehicle.open is None else max(depot.open, vehicle.open)
    return first, max(min(last_departure(depot), vehicle.close), first)


def shift_close(instance: Ruled, vehicle: VehicleType, end: int | None) -> float:
    return vehicle.close if end is None else min(vehicle.close, instance.depots[end].close)


def break_ranges(instance: Ruled, vehicle: VehicleType) -> list[tuple[float, float]]:
    """The first and the last start that leave room for the other breaks, at every depot that the type may use."""
    every = range(len(instance.depots))
    starts: Any = every if vehicle.start == "any" else [vehicle.start]
    ends: Any = {"any": every, "start": starts, "open": [None]}.get(str(vehicle.end), [vehicle.end])
    free = max(departure_range(instance, vehicle, k)[0] for k in starts)
    due = min(shift_close(instance, vehicle, k) for k in ends)
    firsts, lasts = [], []
    for own, other in zip(vehicle.breaks, reversed(vehicle.breaks), strict=True):
        firsts.append(max(own.open, free))
        lasts.append(due := min(other.close, due - other.duration))
        free = firsts[-1] + own.duration
    return list(zip(firsts, reversed(lasts), strict=True))


def check_rules(instance: Ruled) -> None:
    kinds = load_count(instance)
    for name, index, field, amount in amounts_in(instance):
        if (size := len(amount) if isinstance(amount, tuple) else 1) != kinds:
            raise InputError(
                f"{name}[{index}]: {field} has {size} {'number' if size == 1 else 'numbers'}; expected {kinds}, "
                "one for each kind of load."
            )
    for index, vehicle in enumerate(instance.fleet):
        for k, (first, last) in enumerate(break_ranges(instance, vehicle) if vehicle.breaks else ()):
            if first > last + 1e-9:
                raise InputError(
                    f"fleet[{index}]: breaks[{k}] cannot start before {first:.15g}, nor after {last:.15g}. Each break "
                    "must lie within the shift and the hours of the type's depots, and overlap no other."
                )
    if not instance.waiting and ("breaks" in rules_of(instance) or any(c.windows for c in instance.customers)):
        raise InputError("waiting is false, and windows and breaks need it. Use open and close, and no breaks.")
