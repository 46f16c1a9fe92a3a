"""An instance as VRPLIB text, if that can hold it."""

import dataclasses
import logging
import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from gpu_tdvrp.errors import InputError, printable
from gpu_tdvrp.io.benchmarks.vrplib import NODE_SECTIONS, ROUNDINGS, SCALED, VEHICLE_FIELDS, read_vrplib
from gpu_tdvrp.io.text.document import Document
from gpu_tdvrp.io.text.rows import Spelling
from gpu_tdvrp.model.instance import Instance, all_nodes, cost_rates
from gpu_tdvrp.model.rules import refuse_rules

METRICS = {"none": ("EXACT_2D", None)} | {rounding: metric for metric, rounding in SCALED.items()}
MOST_VEHICLES = 100_000


def vrplib_text(instance: Instance) -> str:
    """The text is read again, so that nothing but names can be lost."""
    nodes = all_nodes(instance)
    refuse_rules(instance, "the writer of VRPLIB", None, "Write .json.")
    if instance.distances is not None and instance.distances.max() == math.inf:
        raise InputError("VRPLIB cannot hold this instance's absent arcs. Write .json.")
    try:
        text = "\n".join([*lines(instance), "EOF\n"])
        again = read_vrplib(Document(text, Path(), Spelling()))
    except InputError:
        raise InputError("VRPLIB cannot hold this instance's positions, windows or fleet. Write .json.") from None
    ours, theirs = essence(instance), essence(again)
    if lost := [name for name in ours if ours[name] != theirs[name]]:
        raise InputError(f"VRPLIB cannot hold this instance's {', '.join(lost)}. Write .json.")
    if "EXACT_2D" in text:
        logging.getLogger(__name__).warning(
            "Unrounded distances are written as EXACT_2D, which LKH and the vrplib package multiply by 1000. "
            "For those, give it a --rounding."
        )
    if (
        instance.meta is not None
        or any(node.name or node.id is not None for node in nodes)
        or any(v.name for v in instance.fleet)
    ):
        logging.getLogger(__name__).warning("VRPLIB has no place for the names of stops and vehicles, or for meta.")
    return text


def essence(instance: Instance) -> dict[str, Any]:
    """All that decides a plan's scores."""
    rates = ("fixed_cost", "distance_cost", "travel_cost", "duration_cost")
    fleet = [
        dataclasses.replace(v, name=None, **dict(zip(rates, cost_rates(instance, v), strict=True)))  # type: ignore[arg-type]
        for v in instance.fleet
    ]
    fields = vars(instance) | {
        "fleet": fleet,
        "stops": [dataclasses.replace(n, name=None, id=None, meta=None) for n in all_nodes(instance)],
    }
    if instance.distances is not None:
        fields |= {"distances": instance.distances.tobytes(), "rounding": None, "detour": None}
    idle = ("name", "meta", "objective", "depots", "customers", "_departure_given", "_rules", "_kinds")
    return {name: value for name, value in fields.items() if name not in idle}


def section(name: str, rows: Iterable[Iterable[Any]]) -> Iterator[str]:
    yield name
    yield from (" ".join(str(value).removesuffix(".0") for value in row) for row in rows)


def lines(instance: Instance) -> Iterator[str]:
    nodes, fleet = all_nodes(instance), instance.fleet
    windows = any(node.open or node.close < math.inf for node in nodes)
    problem = "MDVRP" + "TW" * windows if len(instance.depots) > 1 else "VRPTW" if windows else "CVRP"
    metric, scale = ("EUC_2D", None) if instance.rounding == ROUNDINGS[problem] else METRICS[instance.rounding]
    metric, scale = (metric, scale) if instance.distances is None else ("EXPLICIT", None)
    counts = [vehicle.count for vehicle in fleet]
    keys = {
        "NAME": instance.name and printable(instance.name),
        "TYPE": problem,
        "DIMENSION": len(nodes),
        "VEHICLES": None if None in counts else sum(filter(None, counts)),
        "EDGE_WEIGHT_TYPE": metric,
        "EDGE_WEIGHT_FORMAT": "FULL_MATRIX" if metric == "EXPLICIT" else None,
        "SCALE": scale,
    }
    sections: list[Iterator[str]] = []
    for name, field in VEHICLE_FIELDS.items():
        values = [vehicle_value(instance, kind, field) for kind in range(len(fleet))]
        if len(set(values)) == 1:
            keys[name] = values[0]
        elif sum(filter(None, counts)) <= MOST_VEHICLES:
            each = (value for value, count in zip(values, counts, strict=True) for _ in range(count or 0))
            sections.append(section(f"{name}_SECTION", enumerate(each, 1)))
    yield from (f"{name} : {str(value).removesuffix('.0')}" for name, value in keys.items() if value is not None)

    if instance.distances is not None:
        yield from section("EDGE_WEIGHT_SECTION", instance.distances.tolist())
    services = any(customer.service for customer in instance.customers)
    for (name, fields), wanted in zip(
        NODE_SECTIONS.items(), (nodes[0].x is not None, True, windows, services), strict=True
    ):
        rows = ((number, *(getattr(node, field, 0) for field in fields)) for number, node in enumerate(nodes, 1))
        yield from section(name, rows) if wanted else ()
    for part in sections:
        yield from part
    yield from section("DEPOT_SECTION", [[number] for number in (*range(1, len(instance.depots) + 1), -1)])


def vehicle_value(instance: Instance, kind: int, field: str) -> Any:
    """`None` where all types have what a file with no such key means."""
    fixed, per_distance, _, _ = cost_rates(instance, instance.fleet[kind])
    start = instance.fleet[kind].start
    if field == "start":
        return start + 1 if isinstance(start, int) and len(instance.depots) > 1 else None
    if field in ("fixed_cost", "distance_cost"):
        plain = all(cost_rates(instance, vehicle)[:2] == (0, 1) for vehicle in instance.fleet)
        return None if plain else fixed if field == "fixed_cost" else per_distance
    return value if (value := getattr(instance.fleet[kind], field)) < math.inf else None
