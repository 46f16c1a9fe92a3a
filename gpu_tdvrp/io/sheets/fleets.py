"""A sheet of vehicle types."""

import logging
from collections.abc import Sequence
from typing import Any

from gpu_tdvrp.errors import InputError, at, unknown
from gpu_tdvrp.io.sheets.headings import Entry, columns_of, entries_of, find_header
from gpu_tdvrp.io.text.cells import MINUTES
from gpu_tdvrp.io.text.rows import Row
from gpu_tdvrp.io.text.units import speed_unit
from gpu_tdvrp.model.fleet import VehicleType

HEADINGS = {
    "name": "name vehicletype type vehicle van model id",
    "capacity": "capacity maxload payload load",
    "count": "count vehicles number quantity qty available numberofvehicles",
    "fixed_cost": "fixedcost fixed costperday costperroute daycost",
    "distance_cost": "distancecost costperkm perkm costperdistance",
    "travel_cost": "travelcost",
    "duration_cost": "durationcost costperminute costpermin",
    "cost_per_hour": "costperhour perhour hourlycost hourlyrate",
    "speed": "speed averagespeed avgspeed",
    "speed_factor": "speedfactor",
    "max_duration": "maxduration maxshift shift shiftlength maxtime",
    "start": "start startdepot depot home",
    "end": "end enddepot",
}
COSTS = ("fixed_cost", "distance_cost", "travel_cost", "duration_cost", "cost_per_hour")


def states_speed(rows: Sequence[Row]) -> bool:
    start = find_header(rows, HEADINGS, least=1)
    return start is not None and "speed" in columns_of(rows[start], HEADINGS)


def read_fleet(rows: Sequence[Row], depots: Sequence[set[str]], clock: bool) -> list[VehicleType]:
    """`depots` holds each depot's labels, in lower case."""
    start = find_header(rows, HEADINGS, least=1)
    if start is None or start == len(rows) - 1:
        raise InputError("found no sheet; expected headings such as name, capacity and count, and a row for each type.")
    columns = columns_of(rows[start], HEADINGS)
    entries, fleet = entries_of(rows[start], rows[start + 1 :], columns), []
    if "count" not in columns:
        logging.getLogger(__name__).warning("The fleet has no column 'count', so there is no limit to any type.")
    for entry in entries:
        with at(entry.place):
            if "speed" in columns and "speed" not in entry.texts:
                raise InputError("speed is empty; expected one in every row, or no such column.")
            fleet.append(read_type(entry, depots, clock))
    return fleet


def read_type(entry: Entry, depots: Sequence[set[str]], clock: bool) -> VehicleType:
    texts = entry.texts
    numbers = ("capacity", "count", *COSTS, "speed", "speed_factor")
    fields: dict[str, Any] = {field: entry.number(field) for field in numbers if field in texts}
    if "distance_cost" in entry.units:
        fields.setdefault("distance_cost", 0)
    for rate in fields.keys() & {"travel_cost", "duration_cost"} if clock else ():
        fields[rate] /= MINUTES.get(entry.units[rate].rpartition(" ")[2], 1)
    if "cost_per_hour" in fields:
        if not clock:
            raise InputError("a cost per hour needs clock times. Head the column duration_cost, or say --clock.")
        fields["duration_cost"] = fields.get("duration_cost", 0) + fields.pop("cost_per_hour") / 60
    if "speed" in fields and clock:
        fields["speed"] *= speed_unit(entry.units["speed"])
    fields["speed"] = fields.get("speed", 1) * fields.pop("speed_factor", 1)
    if "max_duration" in texts:
        fields["max_duration"] = entry.duration("max_duration", clock)
    start = depot_in(texts.get("start", "any" if len(depots) > 1 else ""), depots, "any")
    end = depot_in(texts.get("end", "start"), depots, "start", "any", "open")
    return VehicleType(name=texts.get("name"), start=start, end=end, **fields)


def depot_in(cell: str, depots: Sequence[set[str]], *words: str) -> int | str:
    """A depot goes by its name or its id or, if it has neither, by its number."""
    if not cell or cell.lower() in words:
        return cell.lower() or 0
    found = [number for number, labels in enumerate(depots) if cell.lower() in (labels or {str(number)})]
    if len(found) != 1:
        known = (label for number, labels in enumerate(depots) for label in sorted(labels) or [str(number)])
        raise unknown("depot" if not found else "or ambiguous depot", cell, (*known, *words))
    return found[0]
