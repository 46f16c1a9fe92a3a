"""A planner's rules across an instance: which it uses, its kinds of load, and its shifts. See `docs/rules.md`."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from gpu_tdvrp.errors import InputError
from gpu_tdvrp.model.fleet import VehicleType
from gpu_tdvrp.model.nodes import Customer, Depot, Shipment, is_optional, last_departure

OPTIONAL = ("prizes", "priorities")
OF_TRIPS = ("shipments", "reloads", "release times")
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
    def shipments(self) -> Sequence[Shipment]: ...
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
        "shipments": bool(instance.shipments),
        "reloads": any(vehicle.reload_depots for vehicle in fleet),
        "release times": any(customer.release is not None for customer in customers),
        "bonds": bool(getattr(instance, "bonds", ())),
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


def has_trips(instance: Ruled) -> bool:
    """Whether one of its rules ties the stops of a trip together."""
    return any(rule in OF_TRIPS for rule in rules_of(instance))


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
    for index, shipment in enumerate(instance.shipments):
        if shipment.amount:
            yield "shipments", index, "amount", shipment.amount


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


def amounts_of(instance: Ruled) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """For each node and kind, what comes from the depot, and what its stop adds to the load beside that.

    The second is a customer's `pickup`, with the amount of a shipment that begins there, or less that of one that ends.
    """
    kinds, blanks = load_count(instance), [0.0] * len(instance.depots)
    demands, added = (
        by_kind([*blanks, *(getattr(c, own) for c in instance.customers)], kinds) for own in ("demand", "pickup")
    )
    shipped = by_kind([own.amount for own in instance.shipments], kinds)
    added[[own.pickup for own in instance.shipments]] += shipped
    added[[own.delivery for own in instance.shipments]] -= shipped
    return demands, added


def mean_amounts(instance: Ruled) -> NDArray[np.float64]:
    """Of each kind, a customer's demand and pickup together with its share of the shipments, or 1 if there is none."""
    kinds, customers = load_count(instance), instance.customers
    total = sum(by_kind([getattr(c, name) for c in customers], kinds).mean(axis=0) for name in ("demand", "pickup"))
    total += by_kind([own.amount for own in instance.shipments], kinds).sum(axis=0) / len(customers)
    return np.where(total, total, 1.0)


def first_kind_total(instance: Ruled) -> float:
    """The sum of the first kind over all demands, pickups and shipments."""
    own = sum(first_kind(customer.demand) + first_kind(customer.pickup) for customer in instance.customers)
    return own + sum(first_kind(shipment.amount) for shipment in instance.shipments)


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


def check_shipments(instance: Ruled, label: Callable[[int], str]) -> None:
    """`label` names a node."""
    first, last, owners = len(instance.depots), len(instance.depots) + len(instance.customers) - 1, dict[int, int]()
    for index, shipment in enumerate(instance.shipments):
        ends = shipment.pickup, shipment.delivery
        for name, node in zip(("pickup", "delivery"), ends, strict=True):
            if not first <= node <= last:
                found = "a depot" if node < first else "no node"
                raise InputError(
                    f"shipments[{index}]: {name} is {node}, which is {found}; "
                    f"the customers are numbered {first} to {last}."
                )
            if owners.setdefault(node, index) != index:
                raise InputError(
                    f"shipments[{index}]: {label(node)} is an end of shipments[{owners[node]}] too. For two shipments "
                    "at one place, give it two customers."
                )
        if shipment.pickup == shipment.delivery:
            raise InputError(f"shipments[{index}]: {label(shipment.pickup)} is both its pickup and its delivery.")
        optional = [node for node in ends if is_optional(instance.customers[node - first])]
        if len(optional) == 1:
            raise InputError(
                f"shipments[{index}]: {label(optional[0])} may be left out, but {label(sum(ends) - optional[0])} may "
                "not. Give both a prize or a priority, which may be 0, or neither."
            )


def check_reloads(instance: Ruled) -> None:
    depots = range(len(instance.depots))
    for index, vehicle in enumerate(instance.fleet):
        if vehicle.reload_depots and vehicle.reload_depots[-1] not in depots:
            raise InputError(
                f"fleet[{index}]: reload_depots has {vehicle.reload_depots[-1]}, "
                f"but the depots are numbered 0 to {depots[-1]}."
            )
        if vehicle.reload_depots and not instance.waiting:
            starts = [vehicle.start] if isinstance(vehicle.start, int) else depots
            ready = [instance.depots[depot].open for depot in vehicle.reload_depots]
            ready += [customer.release for customer in instance.customers if customer.release is not None]
            if max(ready) > min(departure_range(instance, vehicle, start)[0] for start in starts):
                raise InputError(
                    f"waiting is false, but a reload of fleet[{index}] may have to wait until {max(ready):.15g}, for a "
                    "release or for its depot to open. Allow waiting, or give it no reload_depots."
                )
