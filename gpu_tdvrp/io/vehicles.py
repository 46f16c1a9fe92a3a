"""The options of `read_instance` that give the fleet."""

import dataclasses
import logging
import math
from typing import Any

import numpy as np

from gpu_tdvrp.errors import InputError, printable, shown
from gpu_tdvrp.io.contents import Contents
from gpu_tdvrp.io.roads import Roads
from gpu_tdvrp.io.sheets import fleets, sources
from gpu_tdvrp.io.text import disk
from gpu_tdvrp.io.text.units import converted, unit_named
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.fleet import VehicleType
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.rules import amounts_of, by_kind, load_count, load_name


def read_vehicles(
    contents: Contents, roads: Roads, fleet: Any, speed: float | None, capacity: Any, count: int | None
) -> None:
    """It changes the fleet in the fields of `contents`."""
    found, measures, units = contents.fields, contents.measures, roads.spelling.units
    if speed is not None:
        speed, unit = checks.positive("speed", speed), unit_named(units.get("speed", ""), "speed", "speed")
        speed *= measures.speed_factor(unit, speed, "--speed") if measures.is_sheet or unit else 1
    if fleet is not None:
        read_fleet(found, fleet, roads)
    if measures.other_loads and isinstance(capacity, int | float) and 0 < capacity < math.inf:
        raise InputError(
            f"the stops have several kinds of load: {printable(', '.join(measures.load_headings))}. Give a capacity "
            "for each, as in --capacity 800,6, or choose one with --column demand=HEADING."
        )
    if capacity is not None and "capacity" in units:
        stated = unit_named(units["capacity"], "load", "capacity")
        capacity = converted(checks.number("capacity", capacity, endless=True), stated, measures.load)
    set_vehicle(found, fleet is not None or contents.format == "vroom", capacity=capacity, count=count, speed=speed)


def read_fleet(found: dict[str, Any], source: Any, roads: Roads) -> None:
    """If the fleet states costs, they become the objective."""
    if disk.is_path(source) or sources.is_frame(source):
        depots = [{labels[k].lower() for labels in roads.nodes.labels} - {""} for k in range(len(found["depots"]))]
        with sources.named(source, "fleet"):
            rows = sources.rows_in(sources.content_of(source, "fleet"), "fleet", roads.spelling, fleets.HEADINGS)
            has_speed = roads.has_speed or bool(roads.absolute)
            entries = fleets.fleet_entries(rows, roads.spelling, roads.measures, has_speed=has_speed)
            if "speed" in entries[0].units:
                roads.take_speed()
            found["fleet"] = fleets.read_fleet(entries, depots, roads.measures)
    else:
        found["fleet"] = checks.records("fleet", source, VehicleType)
        if any(vehicle.speed != 1 for vehicle in found["fleet"]):
            roads.take_speed()
            roads.measures.clock |= roads.measures.untimed and roads.measures.on_globe
    rates = {(v.fixed_cost, v.distance_cost, v.travel_cost, v.duration_cost) for v in found["fleet"]}
    if found["objective"] == "distance" and rates != {(0, 1, 0, 0)}:
        found["objective"] = "cost"


def set_vehicle(found: dict[str, Any], has_factors: bool, **fields: Any) -> None:
    """A speed is that of every type. The types of a fleet that is given apart keep theirs as factors."""
    given = {name: value for name, value in fields.items() if value is not None}
    if given.keys() - {"speed"} and len(found["fleet"]) > 1:
        raise InputError(f"capacity and vehicles are for one vehicle type, and there are {len(found['fleet'])}.")
    found["fleet"] = [
        dataclasses.replace(v, **given | ({"speed": v.speed * given.get("speed", 1)} if has_factors else {}))
        for v in found["fleet"]
    ]


def warn_of_unlimited(instance: Instance) -> None:
    kinds, log = load_count(instance), logging.getLogger(__name__)
    carried = np.any(amounts_of(instance), axis=(0, 1))
    unlimited = np.isinf(by_kind([vehicle.capacity for vehicle in instance.fleet], kinds)).all(axis=0)
    if unlimited.all() and carried.any():
        log.warning("No capacity is given, so a vehicle takes any load. --capacity sets one.")
        return
    for kind in np.flatnonzero(unlimited & carried).tolist():
        log.warning(
            "No capacity is given for %s, so a vehicle takes any amount of it.", shown(load_name(instance, kind))
        )
