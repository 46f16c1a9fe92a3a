"""A planner's rules as the tables of the kernels' `rules` folder."""

import math
from typing import Any

import numpy as np

from cpu_fallback.dialect.layout import dtype_of, make_records
from cpu_fallback.routing.records import Amount, Break, Needs, TypeRules, Window
from cpu_fallback.rules.records import MOST_BREAKS
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.nodes import is_optional, windows_of
from gpu_tdvrp.model.rules import break_ranges, by_kind, load_count, mean_amounts, rules_of

DISTANCE_TOLERANCE = 1e-6


def pack_rules(instance: Instance, origin: float, real: str) -> dict[str, Any]:
    """Their fields of the `Tables` record, for clocks that count from `origin`."""
    kinds, means = load_count(instance), mean_amounts(instance)
    return (
        pack_needs(instance, origin, real)
        | pack_types(instance, origin, real)
        | {
            "load_count": kinds,
            "load_scales": (means[0] / means).astype(real),
            "capacities": by_kind([vehicle.capacity for vehicle in instance.fleet], kinds).astype(real),
            "finish_in_window": float(instance.finish_in_window),
            "several_windows": "several windows" in rules_of(instance),
        }
    )


def pack_needs(instance: Instance, origin: float, real: str) -> dict[str, Any]:
    customers, depots, kinds = instance.customers, len(instance.depots), load_count(instance)
    windows = [[(-math.inf, depot.close)] for depot in instance.depots]
    every = [*windows, *map(windows_of, customers), [(-math.inf, math.inf)]]
    opens, closes = (np.array([window for own in every for window in own]) - origin).T
    ends = np.cumsum([len(own) for own in every])
    needs = make_records(Needs, real, len(every), last_window=ends - 1, first_window=np.r_[0, ends[:-1]])
    needs["first_amount"], own = kinds * np.arange(len(every)), needs[depots:-1]
    for name in ("setup", "prize", "priority"):
        own[name] = [getattr(customer, name) or 0.0 for customer in customers]
    sets: dict[Any, int] = {(): 0}
    own["skills"] = [sets.setdefault(c.skills, len(sets)) for c in customers]
    own["optional"] = list(map(is_optional, customers))
    amounts = make_records(Amount, real, (len(every), kinds))
    for name in ("demand", "pickup"):
        amounts[name][depots:-1] = by_kind([getattr(customer, name) for customer in customers], kinds)
    skilled = [set(vehicle.skills) for vehicle in instance.fleet]
    return {
        "needs": needs,
        "windows": make_records(Window, real, len(opens), open=opens, close=closes),
        "amounts": amounts,
        "unskilled": np.array([[not known.issuperset(needed) for known in skilled] for needed in sets]),
    }


def pack_types(instance: Instance, origin: float, real: str) -> dict[str, Any]:
    breaks, rows = make_records(Break, real, (len(instance.fleet), MOST_BREAKS)), []
    for vehicle, own in zip(instance.fleet, breaks, strict=True):
        for k, (rest, (first, last)) in enumerate(zip(vehicle.breaks, break_ranges(instance, vehicle), strict=True)):
            own[k] = *(time - origin for time in (rest.open, rest.close, first, max(first, last))), rest.duration
        shift = -math.inf if vehicle.open is None else vehicle.open - origin, vehicle.close - origin
        stops = math.inf if vehicle.max_stops is None else vehicle.max_stops
        rows.append((*shift, vehicle.max_distance + DISTANCE_TOLERANCE, min(stops, 2**31 - 1), len(vehicle.breaks)))
    return {"type_rules": np.array(rows, dtype_of(TypeRules, real)), "breaks": breaks}
