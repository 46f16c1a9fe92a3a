"""A planner's rules as the tables that the kernels' dimensions read."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpu_fallback.dialect.layout import make_records
from cpu_fallback.tables.records import MOST_MEASURES, Amount, Behind, Bond, Needs, Reloading, Ties, Window
from gpu_tdvrp.model.day import bonds as day
from gpu_tdvrp.model.day.bonds import BoundInstance
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.nodes import is_optional, windows_of
from gpu_tdvrp.model.rules import amounts_of, break_ranges, by_kind, has_trips, load_count, mean_amounts, rules_of

LIMIT_TOLERANCE = 1e-6


def pack_rules(instance: Instance, fleet: NDArray[Any], origin: float, real: str) -> dict[str, Any]:
    """Fill in the rules of `fleet`, and give the other fields of `Tables`. Clocks count from `origin`."""
    needs = make_records(Needs, real, len(instance.depots) + len(instance.customers) + 1)
    own = needs[len(instance.depots) : -1]
    for name in ("setup", "prize", "priority"):
        own[name] = [getattr(customer, name) or 0.0 for customer in instance.customers]
    own["optional"] = list(map(is_optional, instance.customers))
    pack_limits(instance, fleet, origin)
    pack_breaks(instance, fleet, origin)
    fields = pack_loads(instance, needs, fleet, real) | pack_windows(instance, needs, origin, real)
    fields |= pack_trips(instance, origin, real) if has_trips(instance) else {}
    fields |= pack_bonds(instance, real) if isinstance(instance, BoundInstance) else {}
    return fields | {"needs": needs, "unskilled": pack_skills(instance, own)}


def pack_loads(instance: Instance, needs: NDArray[Any], fleet: NDArray[Any], real: str) -> dict[str, Any]:
    """A `Load`'s second kind stands for all but the first: their most in its unit, against their least capacity."""
    kinds, means = load_count(instance), mean_amounts(instance)
    amounts, capacities = (
        make_records(Amount, real, (len(needs), kinds)),
        by_kind([v.capacity for v in instance.fleet], kinds),
    )
    as_second = means[1:2] / means[1:]
    for name, own in zip(("demand", "pickup"), amounts_of(instance), strict=True):
        amounts[name][:-1] = own
        needs[f"second_{name}"] = (amounts[name][:, 1:] * as_second).max(axis=1) if kinds > 1 else 0
    needs["pickup"], needs["first_amount"] = amounts["pickup"][:, 0], kinds * np.arange(len(needs))
    fleet["second_capacity"] = (capacities[:, 1:] * as_second).min(axis=1, initial=math.inf)
    return {
        "amounts": amounts,
        "load_count": kinds,
        "load_scales": (means[0] / means).astype(real),
        "second_scale": (kinds - 1) * means[0] / means[min(1, kinds - 1)],
        "capacities": capacities.astype(real),
    }


def pack_windows(instance: Instance, needs: NDArray[Any], origin: float, real: str) -> dict[str, Any]:
    """One more window ends the table, which a vector's idle lanes may read."""
    opens, closes, needs["first_close"] = list[float](), list[float](), math.inf
    for number, customer in enumerate(instance.customers, len(instance.depots)):
        first, *later = windows_of(customer)
        if later:
            needs["first_close"][number], needs["next_window"][number] = first[1] - origin, len(opens)
            opens += [window[0] - origin for window in later]
            closes += [*(window[1] - origin for window in later[:-1]), math.inf]
    return {
        "windows": make_records(Window, real, len(opens) + 1, open=[*opens, 0.0], close=[*closes, math.inf]),
        "finish_in_window": float(instance.finish_in_window),
        "several_windows": "several windows" in rules_of(instance),
    }


def pack_trips(instance: Instance, origin: float, real: str) -> dict[str, Any]:
    depots, fleet = len(instance.depots), instance.fleet
    ties = make_records(Ties, real, depots + len(instance.customers) + 1, release=-math.inf)
    ties["release"][depots:-1] = [-math.inf if c.release is None else c.release - origin for c in instance.customers]
    ties["loading"][:depots] = [depot.loading for depot in instance.depots]
    for shipment in instance.shipments:
        ties["delivery"][shipment.pickup], ties["pickup"][shipment.delivery] = shipment.delivery, shipment.pickup
    counts = np.array([len(vehicle.reload_depots) for vehicle in fleet])
    most = [min(math.inf if v.max_reloads is None else v.max_reloads, 2**31 - 1) * bool(v.reload_depots) for v in fleet]
    return {
        "ties": ties,
        "reloading": make_records(Reloading, real, len(fleet), first=counts.cumsum() - counts, count=counts, most=most),
        "reload_depots": np.array([*(depot for vehicle in fleet for depot in vehicle.reload_depots), 0], np.int32),
        "has_shipments": bool(instance.shipments),
        "has_releases": "release times" in rules_of(instance),
    }


def pack_bonds(instance: BoundInstance, real: str) -> dict[str, Any]:
    """One more bond ends the table, for `nowhere`."""
    bonds, behind = [*instance.bonds, day.Bond(-1)], instance.behind
    of_nodes: dict[str, Any] = dict(zip(day.Bond._fields, zip(*bonds, strict=True), strict=True))
    of_nodes["first_type"], of_nodes["last_type"] = zip(*of_nodes.pop("types"), strict=True)
    of_nodes["name"] = of_nodes.pop("node")
    of_nodes |= {"role": [day.ROLES.index(bond.role) for bond in bonds]}
    of_types: dict[str, Any] = dict(zip(day.Behind._fields, zip(*behind, strict=True), strict=True))
    of_types["sums"] = [(*own.sums, *[0.0] * MOST_MEASURES)[:MOST_MEASURES] for own in behind]
    return {
        "bonds": make_records(Bond, real, len(bonds), **of_nodes),
        "behind": make_records(Behind, real, len(behind), **of_types),
    }


def pack_skills(instance: Instance, customers: NDArray[Any]) -> NDArray[np.int32]:
    sets: dict[Any, int] = {(): 0}
    customers["skills"] = [sets.setdefault(c.skills, len(sets)) * len(instance.fleet) for c in instance.customers]
    skilled = [set(vehicle.skills) for vehicle in instance.fleet]
    return np.array([[not known.issuperset(needed) for known in skilled] for needed in sets], np.int32)


def pack_limits(instance: Instance, fleet: NDArray[Any], origin: float) -> None:
    for vehicle, own in zip(instance.fleet, fleet, strict=True):
        own["open"], own["close"] = -math.inf if vehicle.open is None else vehicle.open - origin, vehicle.close - origin
        own["max_stops"] = min(math.inf if vehicle.max_stops is None else vehicle.max_stops, 2**31 - 1)
        for name in ("max_distance", "max_travel_time"):
            own[name] = getattr(vehicle, name) + LIMIT_TOLERANCE


def pack_breaks(instance: Instance, fleet: NDArray[Any], origin: float) -> None:
    fleet["break_count"] = [len(vehicle.breaks) for vehicle in instance.fleet]
    fleet["breaks"]["earliest"] = fleet["breaks"]["latest"] = math.inf
    for vehicle, own in zip(instance.fleet, fleet["breaks"], strict=True):
        for k, (rest, (first, last)) in enumerate(zip(vehicle.breaks, break_ranges(instance, vehicle), strict=True)):
            own[k] = first - origin, max(first, last) - origin, rest.duration, rest.open - origin, rest.close - origin
