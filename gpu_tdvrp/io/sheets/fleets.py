"""A sheet of vehicle types."""

import logging
import math
import re
from collections.abc import Sequence
from typing import Any

from gpu_tdvrp.errors import InputError, at, shown, unknown
from gpu_tdvrp.io.measures import Measures
from gpu_tdvrp.io.sheets import shifts
from gpu_tdvrp.io.sheets.clocks import clocks_of
from gpu_tdvrp.io.sheets.depots import NO, YES
from gpu_tdvrp.io.sheets.entries import Entry, column_unit, entries_of
from gpu_tdvrp.io.sheets.headings import columns_of, find_header, heading_words, told_for
from gpu_tdvrp.io.sheets.loads import capacity_columns, kind_of, numbered
from gpu_tdvrp.io.sheets.stops import skills_in
from gpu_tdvrp.io.text.rows import Row, Spelling, number_in
from gpu_tdvrp.io.text.units import HOURS, KM, KNOWN, MINUTES, Unit, converted, folded, unit_in_title, unit_named
from gpu_tdvrp.model.fleet import VehicleType, distinct

HEADINGS = {
    "name": "name vehicletype type vehicle van model id",
    "plate": "plate registration reg regno licenceplate licenseplate numberplate vehicleno vehiclenumber vanno "
    "vannumber truckno trucknumber fleetno fleetnumber vehicleid",
    "capacity": "capacity maxload payload load maxweight",
    "count": "count vehicles number quantity qty available numberofvehicles",
    "fixed_cost": "fixedcost fixed costperday costperroute daycost",
    "distance_cost": "distancecost costperkm perkm costperdistance costpermile permile",
    "travel_cost": "travelcost",
    "duration_cost": "durationcost costperminute costpermin",
    "cost_per_hour": "costperhour costperh costperhr perhour hourlycost hourlyrate",
    "speed": "speed averagespeed avgspeed",
    "speed_factor": "speedfactor",
    "max_duration": "maxduration maxshift shift shiftlength maxtime",
    "start": "start startdepot depot home",
    "end": "end enddepot",
    "skills": "skills skill equipment capabilities",
    "max_stops": "maxstops maxdrops maxjobs maxtasks maxorders maxdeliveries maximumstops stoplimit",
    "max_distance": "maxdistance maxkm maxmiles range maxrange maximumdistance distancelimit",
    "max_travel_time": "maxtraveltime maxdriving maxdrivingtime maxdrivetime maximumdrivingtime drivinglimit",
    "reload_depots": "reload reloads mayreload canreload reloaddepots reloaddepot reloadat reloadsat",
    "max_reloads": "maxreloads maximumreloads",
    **shifts.HEADINGS,
    **{field: field for field in numbered("capacity")[1:]},
}
TIME_LIMITS = {"max_duration": "the shift", "max_travel_time": "the limit on driving"}
RATES = {"distance_cost": "length", "travel_cost": "time", "duration_cost": "time", "cost_per_hour": "time"}
PER = {"perkm": KM, "permile": KNOWN["length"]["mi"], "permin": MINUTES, "perh": HOURS, "hourly": HOURS}
"""What a cost is for, by a part of its heading."""
MONEY = re.compile(
    r"(?P<before>[$£€¥₹]|[A-Z]{3})? ?(?P<number>.*?) ?(?P<after>[$£€¥₹]|[A-Z]{3})?(?: ?(?:/|per )(?P<per>[a-z]+))?"
)
MOST_ALIKE = 100
"""A "Number" of so many or more is painted on a van."""


def fleet_entries(rows: Sequence[Row], spelling: Spelling, measures: Measures, *, has_speed: bool) -> list[Entry]:
    """`has_speed` tells that something other than the fleet says how fast vehicles drive."""
    told, log = told_for("fleet", spelling.columns), logging.getLogger(__name__)
    start = find_header(rows, HEADINGS, least=1, told=told)
    if start is None or start == len(rows) - 1:
        raise InputError("found no sheet; expected headings such as name, capacity and count, and a row for each type.")
    header, body = rows[start], rows[start + 1 :]
    loads = (measures.load, *measures.other_loads)
    kinds = [unit.kind if unit else kind_of(name) for unit, name in zip(loads, measures.load_headings, strict=False)]
    told = capacity_columns(header.cells, kinds) | told
    columns = columns_of(header, HEADINGS, told, "fleet.")
    for field in sorted(columns.keys() & set(numbered("capacity")[len(loads) :])):
        del columns[field]  # the stops have no such load
    if "count" in columns and "count" not in told and numbers_vehicles(header, body, columns["count"]):
        log.warning(
            "%s is read as each vehicle's own number. If it is a count, say --column fleet.count=%s.",
            shown(name := header.cells[columns["count"]]),
            name,
        )
        columns["plate"] = columns.pop("count")
    if "speed" in columns.keys() - told.keys() and "max" in (heading := header.cells[columns["speed"]]).lower():
        if has_speed:
            del columns["speed"]
        else:
            log.warning("%s is read as the speed on every road. For a usual speed, give --speed.", shown(heading))
    if not columns.keys() & {"count", "plate"} and "name" in columns and lists_vehicles(header, body, columns):
        log.warning("The fleet has no column 'count', and each row is read as one vehicle.")
        columns["plate"] = columns.pop("name")
    elif not columns.keys() & {"count", "plate"}:
        log.warning("The fleet has no column 'count', so there is no limit to any type.")
    entries = entries_of(header, body, columns, HEADINGS, told_for("fleet", spelling.units), carries=True)
    units, title = entries[0].units, " ".join([*(cell for row in rows[:start] for cell in row.cells), header.sheet])
    for field, kind in {"capacity": "load", "speed": "speed", **dict.fromkeys(TIME_LIMITS, "time")}.items():
        if units.get(field) == "" and (unit := unit_in_title(title, kind)):
            units[field] = unit.name
    if units.get("max_distance") == "" and (
        unit := unit_in_title(header.cells[columns["max_distance"]], "length", bare=True)
    ):
        units["max_distance"] = unit.name
    for field in columns.keys() & RATES.keys():
        letters = re.sub(r"[^a-z]", "", folded(header.cells[columns[field]]).replace("/", "per"))
        stated = (
            re.search(r"(?:/|\bper |^)([a-z]+)$", units[field])
            if re.search("/|per ", units[field]) or units[field] in KNOWN[RATES[field]]
            else None
        )
        units[field] = stated[1] if stated else next((unit.name for part, unit in PER.items() if part in letters), "")
    return entries


def lists_vehicles(header: Row, body: Sequence[Row], columns: dict[str, int]) -> bool:
    """Whether the rows are single vehicles: two are alike but for their labels, or their names are numbered ids."""
    names = ["".join(row.cells[columns["name"] :][:1]) for row in body]
    terms = [tuple("".join(row.cells[k:][:1]) for field, k in columns.items() if field != "name") for row in body]
    numbers = [int(found[1]) if (found := re.search(r"(?<![\d.,])(\d{1,9})$", name)) else None for name in names]
    is_numbered = len(body) > 1 and None not in numbers and 1 in numbers
    return len(set(terms)) < len(terms) or is_numbered or heading_words(header.cells[columns["name"]])[0][-1:] == ["id"]


def numbers_vehicles(header: Row, body: Sequence[Row], index: int) -> bool:
    """Whether a column headed "Number" names vehicles: no two are alike, and they are large or count up from 1."""
    cells = [cell for row in body for cell in row.cells[index : index + 1]]
    if header.cells[index].lower() != "number" or len(set(cells)) < len(cells) or not all(cells):
        return False
    counts_up = len(cells) > 2 and cells == [str(k + 1) for k in range(len(cells))]
    return counts_up or any(
        not cell.isdecimal() or cell[0] == "0" != cell or float(cell) >= MOST_ALIKE for cell in cells
    )


def read_fleet(entries: Sequence[Entry], depots: Sequence[set[str]], measures: Measures) -> list[VehicleType]:
    """`depots` holds each depot's labels, in lower case."""
    fleet, speeds, currencies = [], [], set[str]()
    for entry in entries if "speed" in entries[0].units else ():
        with at(entry):
            if "speed" not in entry.texts:
                raise InputError("speed is empty; expected one in every row, or no such column.")
            speeds.append(entry.amount("speed", "speed"))
    usual, fastest = column_unit(entries, "speed", "speed"), max((speed for speed, _ in speeds), default=0)
    speeds_in_units = [
        speed * measures.speed_factor(unit or usual, fastest, "the fleet's speed") for speed, unit in speeds
    ]
    loads = [column_unit(entries, field, "load") for field in numbered("capacity", 1 + len(measures.other_loads))]
    measures.load = measures.load or loads[0]
    for entry in entries:
        with at(entry):
            shifts.split_times(entry)
    clocks = clocks_of(entries, shifts.time_fields(entries), on_globe=measures.clock)
    if clocks.calendar:
        measures.needs_clock("the fleet has clock times")
    plates = iter(distinct([entry.texts["plate"] for entry in entries if "plate" in entry.texts]))
    for entry, speed in zip(entries, speeds_in_units or [1.0] * len(entries), strict=True):
        with at(entry):
            fields = limits_of(entry, measures, loads) | costs_of(entry, measures, currencies)
            fields |= shifts.shift_of(entry, clocks, measures)
            fields["speed"] = speed * (entry.number("speed_factor") if "speed_factor" in entry.texts else 1)
            start = depot_in(entry.texts.get("start", "any" if len(depots) > 1 else ""), depots, "any")
            end = depot_in(entry.texts.get("end", "start"), depots, "start", "any", "open")
            fields |= reloads_of(entry, depots, start)
            name = " ".join(entry.texts[field] for field in ("name", "plate") if field in entry.texts) or None
            if "plate" in entry.texts and (plate := next(plates)) and fields.get("count") == 1:
                fields["ids"] = [plate]
            fleet.append(VehicleType(name=name, start=start, end=end, meta=entry.others, **fields))
    return fleet


def limits_of(entry: Entry, measures: Measures, loads: Sequence[Unit | None]) -> dict[str, Any]:
    texts, fields = entry.texts, dict[str, Any]()
    capacities = []
    for field, stated, wanted in zip(numbered("capacity"), loads, (measures.load, *measures.other_loads), strict=False):
        capacity, unit = entry.amount(field, "load") if field in texts else (math.inf, wanted)
        with at("the capacity and the demands differ in kind"):
            capacities.append(converted(capacity, unit or stated, wanted))
    fields["capacity"] = capacities if measures.other_loads else capacities[0]
    if "skills" in texts:
        fields["skills"] = skills_in(texts["skills"])
    if "max_stops" in texts:
        fields["max_stops"] = entry.number("max_stops")
    if "max_distance" in texts:
        distance, unit = entry.amount("max_distance", "length")
        fields["max_distance"] = distance * measures.length_factor(unit)
    for field in (field for field in TIME_LIMITS if field in texts):
        duration, unit = entry.amount(field, "time")
        fields[field] = duration * measures.time_factor(unit, TIME_LIMITS[field])
    if "count" in texts:
        fields["count"] = entry.number("count")
    elif "plate" in entry.units and "count" not in entry.units:
        fields["count"] = 1
    return fields


def costs_of(entry: Entry, measures: Measures, currencies: set[str]) -> dict[str, Any]:
    costs = {"distance_cost": 0.0} if "distance_cost" in entry.units else {}
    for field in ("fixed_cost", *RATES):
        if found := field in entry.texts and MONEY.fullmatch(entry.texts[field]):
            currencies |= {sign for sign in (found["before"], found["after"]) if sign}
            if len({sign for sign in currencies if len(sign) == 1}) > 1 or len(currencies) > 2:
                raise InputError(f"the costs are in {' and '.join(sorted(currencies))}; expected one currency.")
            cost = number_in(found["number"], field, entry.row.marks)
            if field in RATES:
                unit = unit_named(found["per"] or entry.units[field], RATES[field], f"fleet.{field}")
                cost /= measures.time_factor(unit, "a cost") if RATES[field] == "time" else measures.length_factor(unit)
            field = "duration_cost" if field == "cost_per_hour" else field
            costs[field] = costs.get(field, 0) + cost
    return costs


def reloads_of(entry: Entry, depots: Sequence[set[str]], start: int | str) -> dict[str, Any]:
    """A yes, or a limit with no column of depots, lets a type reload where it starts."""
    most = entry.number("max_reloads") if "max_reloads" in entry.texts else None
    cell = entry.texts.get("reload_depots", "yes" if most and "reload_depots" not in entry.units else "").lower()
    cell, found = cell.removesuffix(".0"), list[int | str]()
    if any(cell in labels for labels in depots):
        found = [depot_in(cell, depots)]
    elif cell in YES or cell == "start":
        found = [start]
    elif cell not in (*NO, "-", "none"):
        found = [depot_in(name.strip(), depots, "any", "all") for name in re.split("[,;|+]", cell) if name.strip()]
    return {"reload_depots": range(len(depots)) if {"any", "all"} & {*found} else found, "max_reloads": most}


def depot_in(cell: str, depots: Sequence[set[str]], *words: str) -> int | str:
    """A depot goes by its name or its id or, if it has neither, by its number."""
    if not cell or cell.lower() in words:
        return cell.lower() or 0
    found = [number for number, labels in enumerate(depots) if cell.lower() in (labels or {str(number)})]
    if len(found) != 1:
        known = (label for number, labels in enumerate(depots) for label in sorted(labels) or [str(number)])
        raise unknown("depot" if not found else "or ambiguous depot", cell, (*known, *words))
    return found[0]
