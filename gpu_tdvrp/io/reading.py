"""Reading an instance. A file's content tells its format, and options add what it does not say."""

import dataclasses
import logging
import math
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from gpu_tdvrp.errors import InputError, printable, shown
from gpu_tdvrp.io import native, sheet_instance
from gpu_tdvrp.io.benchmarks import vrplib
from gpu_tdvrp.io.contents import Contents
from gpu_tdvrp.io.day.ties import with_ties
from gpu_tdvrp.io.formats import INSTANCE_READERS
from gpu_tdvrp.io.measures import Measures
from gpu_tdvrp.io.roads import Roads
from gpu_tdvrp.io.sheets import fleets, geography, sources, stops, summary
from gpu_tdvrp.io.text import archives, delimited, disk, json_data
from gpu_tdvrp.io.text.document import Document
from gpu_tdvrp.io.text.rows import DECIMALS, Spelling
from gpu_tdvrp.io.text.units import MINUTES, converted, unit_named
from gpu_tdvrp.io.vroom import plans as vroom_plans
from gpu_tdvrp.io.vroom import reading as vroom
from gpu_tdvrp.io.vroom.problem import is_problem
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.fleet import VehicleType
from gpu_tdvrp.model.instance import Instance, all_nodes, given_fields, with_priority
from gpu_tdvrp.model.mapping import build
from gpu_tdvrp.model.nodes import hours_of
from gpu_tdvrp.model.rules import amounts_of, by_kind, load_count, load_name
from gpu_tdvrp.model.traffic import with_classes

UNIT_FIELDS = (
    *("times", "open", "close", "window", "service", "demand", "capacity", "x", "y", "speed", "distances", "durations"),
    *("depots.times", "traffic.times", "traffic.speed", "fleet.capacity", "fleet.speed", "fleet.max_duration"),
    *("release", "loading", "depots.loading"),
    *("pickup", "setup", "demand2", "fleet.capacity2", "fleet.max_distance", "fleet.break", "fleet.break_duration"),
    *(f"fleet.{field}" for field in ("max_travel_time", *fleets.RATES)),
)


def read_instance(
    path: Any,
    *,
    traffic: Any = None,
    customers: int | None = None,
    capacity: Any = None,
    vehicles: int | None = None,
    speed: float | None = None,
    fleet: Any = None,
    distances: Any = None,
    durations: Any = None,
    samples: bool = False,
    arc_class: Any = None,
    encoding: str | None = None,
    decimal: str | None = None,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    sheets: Mapping[str, str] | None = None,
    priority: float | None = None,
    time_zero: str | None = None,
    **fields: Any,
) -> Instance:
    """Read a file in any format of `docs/formats.md`, or a data frame of stops.

    `traffic` is a `Traffic`, a named profile or a sheet, and `fleet` a list of types or a sheet. `distances`,
    `durations` and `arc_class` are matrices; `durations` may also map the start of each time slot to one.
    With `samples`, each of those is for vehicles that leave at its time, and driving times are linear between them.
    `customers` keeps the first so many. `capacity` and `vehicles` set those of the one type, and `speed` is of all.
    `priority` goes to each customer that has no prize or priority, so that any may be left out.
    `time_zero` says from when a VROOM file's seconds count, as in "00:00" or "unix@Europe/Berlin".
    `encoding` and `decimal` ("point" or "comma") settle what a text file leaves open. Any other keyword sets
    that field of the instance, but `depots` may also be a sheet of its own.

    `columns`, `units` and `sheets` say what a sheet leaves open, as in `columns={"demand": "Boxes"}`,
    `units={"distances": "miles"}` and `sheets={"stops": "Tuesday"}`.
    """
    spelling = spelling_of(encoding, decimal, columns, units, sheets)
    says_clock = fields.get("clock") is not None and checks.flag("clock", fields["clock"])
    source = path if sources.is_frame(path) else disk.as_path(path)
    depots = (
        fields.pop("depots") if disk.is_path(fields.get("depots")) or sources.is_frame(fields.get("depots")) else None
    )
    told = {"traffic": traffic, "distances": distances, "durations": durations, "speed": speed}
    told |= {"slots": isinstance(durations, Mapping) or None, "clock": says_clock or None}
    given = {name for name, value in told.items() if value is not None}
    options = vroom.Options(checks.text("time_zero", time_zero), fields.get("detour"), given)
    contents = read_contents(source, depots, spelling, options, limited=customers is None)
    found, measures, is_vroom = contents.fields, contents.measures, contents.format == "vroom"
    if is_vroom:
        fields.pop("detour", None)
        spelling = spelling._replace(units={"speed": "km/h", **spelling.units})
    elif time_zero is not None:
        raise InputError("time_zero is for VROOM's files, and this is none.")
    roads = Roads(contents, spelling)
    durations = contents.durations if durations is None else durations
    roads.read(
        traffic, distances, durations, arc_class, samples=samples is not None and checks.flag("samples", samples)
    )
    if speed is not None:
        roads.take_speed()
        speed, unit = checks.positive("speed", speed), unit_named(spelling.units.get("speed", ""), "speed", "speed")
        speed *= measures.speed_factor(unit, speed, "--speed") if measures.is_sheet or unit else 1
    if fleet is not None:
        read_fleet(found, fleet, roads)
    if measures.other_loads and isinstance(capacity, int | float) and 0 < capacity < math.inf:
        raise InputError(
            f"the stops have several kinds of load: {printable(', '.join(measures.load_headings))}. Give a capacity "
            "for each, as in --capacity 800,6, or choose one with --column demand=HEADING."
        )
    if capacity is not None and "capacity" in spelling.units:
        capacity = converted(
            checks.number("capacity", capacity, endless=True),
            unit_named(spelling.units["capacity"], "load", "capacity"),
            measures.load,
        )
    set_vehicle(found, fleet is not None or is_vroom, capacity=capacity, count=vehicles, speed=speed)
    roads.finish()
    if customers is not None:
        keep_first(found, checks.whole("customers", customers, 1, len(found["customers"])))
    roads.lay_named_profile()
    if (is_vroom or contents.headings) and (stated := measures.stated_units()):
        found["meta"] = found.get("meta", {}) | {"units": stated}

    with sources.named(source, "the stops"):
        instance = build(Instance, found)
    instance = instance.replace(**fields) if fields else instance
    if contents.headings and contents.headings.keys() & set(stops.VEHICLE_FIELDS):
        with sources.named(source, "the stops"):
            instance = with_ties(instance)
    if priority is not None:
        instance = with_priority(instance, checks.number("priority", priority))
    if is_vroom:
        with sources.named(source, "the stops"):
            vroom_plans.check_steps(instance, known_only=customers is not None)
    if capacity is None and contents.format != "native":
        warn_of_unlimited(instance)
    if contents.headings:
        summary.log_summary(instance, contents.headings, measures, roads.has_speed)
        if instance.distances is None:
            geography.warn_of_positions(instance, contents.headings)
        elif instance.depots[0].lat is not None:
            geography.warn_of_scale(instance, stands_in=measures.stands_in, is_timed=roads.absolute == "durations")
    return instance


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


def spelling_of(encoding: Any, decimal: Any, columns: Any, units: Any, sheets: Any) -> Spelling:
    told = []
    for name, value in {"columns": columns, "units": units, "sheets": sheets}.items():
        told.append({} if value is None else value)
        if not isinstance(told[-1], Mapping) or not all(
            isinstance(text, str) for pair in told[-1].items() for text in pair
        ):
            raise InputError(f"{name} is {shown(value)}; expected a dictionary of texts.")
    for key in told[0]:
        checks.choice("sheet for a column", key.rpartition(".")[0] or "stops", sources.SHEETS)
    for what, keys, known in (("field for a unit", told[1], UNIT_FIELDS), ("use for a sheet", told[2], sources.SHEETS)):
        for key in keys:
            checks.choice(what, key, known)
    return Spelling(checks.text("encoding", encoding), decimal and checks.choice("decimal", decimal, DECIMALS), *told)


def read_contents(source: Any, depots: Any, spelling: Spelling, options: vroom.Options, *, limited: bool) -> Contents:
    clock = "clock" in options.given
    homes, most = [], sources.MOST_ROWS["stops"] if limited else sys.maxsize
    if depots is not None:
        with sources.named(depots, "depots"):
            rows = sources.rows_in(sources.content_of(depots, "depots"), "depots", spelling, stops.HEADINGS)
            homes = sheet_instance.read_entries(rows, spelling, "depots").entries
    with sources.named(source, "the stops"):
        head = disk.read_head(source) if isinstance(source, Path) else ""
        vrplib.check_size(head)
        if not (json_data.is_json(head) or vrplib.KEYWORDS.search(head)):
            delimited.check_rows(head, most)
        content = disk.read_bytes(source) if isinstance(source, Path) else source
        if isinstance(content, bytes) and not content.startswith(archives.ZIP):
            document = Document(disk.decode(content, spelling.encoding), source.parent, spelling)
            if contents := read_document(document, options, most):
                if homes:
                    raise InputError("it has its own depots; a file of depots goes with a sheet of stops.")
                return contents
            content, spelling = document.text.encode(errors="replace"), spelling._replace(encoding="utf-8")
        sheet = sheet_instance.read_entries(
            sources.rows_in(content, "stops", spelling, stops.HEADINGS, most), spelling, "stops"
        )
        fields, found, is_solomon = sheet_instance.read_sheet_instance(sheet, homes, clock)
    return Contents(fields, found.order, found.ids, "sheet", found.measures, None if is_solomon else sheet.headings)


def read_document(document: Document, options: vroom.Options, most: int) -> Contents | None:
    """`None` if it is in none of the formats, and so may be a sheet."""
    native.check_size(document)
    if not (native.is_json(document) or vrplib.is_vrplib(document)):
        delimited.check_rows(document.text, most)
    if is_problem(document.data):
        return vroom.read_vroom(document.data, options)
    for name, reader in INSTANCE_READERS.items():
        if reader.recognises(document):
            instance = reader.read(document)
            nodes, depots, clock = all_nodes(instance), len(instance.depots), "clock" in options.given or instance.clock
            order = [*range(len(nodes))]
            order = order[-depots:] + order[:-depots] if reader.depots_last else order
            last_time = max(abs(time) for node in nodes for time in hours_of(node) if time < math.inf)
            measures = Measures(clock, last_time=last_time, time=MINUTES if clock else None)
            ids = ["" if node.id is None else str(node.id) for node in nodes]
            return Contents(given_fields(instance), order, ids, name, measures)
    return None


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


def keep_first(found: dict[str, Any], count: int) -> None:
    nodes, traffic = len(found["depots"]) + count, found.get("traffic")
    found["customers"], shipments = found["customers"][:count], found.get("shipments") or ()
    for own in (own for own in shipments if (own.pickup < nodes) != (own.delivery < nodes)):
        raise InputError(
            f"the first {count} customers have only one end of the shipment from {own.pickup} to {own.delivery}."
        )
    found["shipments"] = [own for own in shipments if own.pickup < nodes]
    if found.get("distances") is not None:
        found["distances"] = found["distances"][:nodes, :nodes]
    if traffic and traffic.arc_class is not None:
        found["traffic"] = with_classes(traffic, traffic.arc_class[:nodes, :nodes])
