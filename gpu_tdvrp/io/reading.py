"""Reading an instance. A file's content tells its format, and options add what it does not say."""

import logging
import math
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gpu_tdvrp.errors import InputError, shown
from gpu_tdvrp.io import native, sheet_instance
from gpu_tdvrp.io.benchmarks import vrplib
from gpu_tdvrp.io.contents import Contents
from gpu_tdvrp.io.day.ties import with_ties
from gpu_tdvrp.io.formats import INSTANCE_READERS
from gpu_tdvrp.io.matrices.routed import Routed
from gpu_tdvrp.io.measures import Measures
from gpu_tdvrp.io.roads import Roads
from gpu_tdvrp.io.sheets import fleets, geography, sources, stops, summary
from gpu_tdvrp.io.text import archives, delimited, disk, json_data
from gpu_tdvrp.io.text.document import Document
from gpu_tdvrp.io.text.rows import DECIMALS, Spelling
from gpu_tdvrp.io.text.units import MINUTES
from gpu_tdvrp.io.vehicles import read_vehicles, warn_of_unlimited
from gpu_tdvrp.io.vroom import plans as vroom_plans
from gpu_tdvrp.io.vroom import reading as vroom
from gpu_tdvrp.io.vroom.problem import is_problem
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.instance import Instance, all_nodes, given_fields, with_priority
from gpu_tdvrp.model.mapping import build
from gpu_tdvrp.model.nodes import hours_of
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
    roads: str | None = None,
    **fields: Any,
) -> Instance:
    """Read a file in any format of `docs/formats.md`, or a data frame of stops.

    `traffic` is a `Traffic`, a named profile or a sheet, and `fleet` a list of types or a sheet. `distances`,
    `durations` and `arc_class` are matrices; `durations` may also map the start of each time slot to one.
    With `samples`, each of those is for vehicles that leave at its time, and driving times are linear between them.
    `roads` is the address of an OSRM server, which is asked for those that nothing else gives.
    `customers` keeps the first so many. `capacity` and `vehicles` set those of the one type, and `speed` is of all.
    `priority` goes to each customer that has no prize or priority, so that any may be left out.
    `time_zero` says from when a VROOM file's seconds count, as in "00:00" or "unix@Europe/Berlin".
    `encoding` and `decimal` ("point" or "comma") settle what a text file leaves open. Any other keyword sets
    that field of the instance, but `depots` may also be a sheet of its own.

    `columns`, `units` and `sheets` say what a sheet leaves open, as in `columns={"demand": "Boxes"}`,
    `units={"distances": "miles"}` and `sheets={"stops": "Tuesday"}`.
    """
    spelling = spelling_of(encoding, decimal, columns, units, sheets)
    source = path if sources.is_frame(path) else disk.as_path(path)
    has_depot_sheet = disk.is_path(fields.get("depots")) or sources.is_frame(fields.get("depots"))
    depots = fields.pop("depots") if has_depot_sheet else None
    told = {"traffic": traffic, "distances": distances, "durations": durations, "speed": speed}
    contents = read_contents(
        source, depots, spelling, vroom_options(time_zero, told, fields, roads), limited=customers is None
    )
    if contents.format == "vroom":
        fields.pop("detour", None)
        spelling = spelling._replace(units={"speed": "km/h", **spelling.units})
    elif time_zero is not None:
        raise InputError("time_zero is for VROOM's files, and this is none.")

    arcs, router = Roads(contents, spelling), router_for(contents, roads)
    arcs.has_speed = speed is not None
    samples = samples is not None and checks.flag("samples", samples)
    arcs.read(
        traffic, distances, contents.durations if durations is None else durations, arc_class, router, samples=samples
    )
    read_vehicles(contents, arcs, fleet, speed, capacity, vehicles)
    arcs.finish()
    if customers is not None:
        keep_first(contents.fields, checks.whole("customers", customers, 1, len(contents.fields["customers"])))
    arcs.lay_named_profile()

    instance = instance_of(contents, source, fields, priority, is_cut=customers is not None)
    if capacity is None and contents.format != "native":
        warn_of_unlimited(instance)
    if contents.headings:
        describe_sheet(instance, contents, arcs)
    return instance


def vroom_options(
    time_zero: str | None, told: dict[str, Any], fields: dict[str, Any], roads: str | None
) -> vroom.Options:
    """`told` has the options that say something of roads."""
    says_clock = fields.get("clock") is not None and checks.flag("clock", fields["clock"])
    told = told | {"slots": isinstance(told["durations"], Mapping) or None, "clock": says_clock or None}
    given = {name for name, value in told.items() if value is not None}
    return vroom.Options(checks.text("time_zero", time_zero), fields.get("detour"), given, roads is not None)


def router_for(contents: Contents, url: str | None) -> Routed | None:
    """There is none for a file that has matrices of its own, but the address is checked before any search."""
    if url is None:
        return None
    router = Routed(url)
    has_own = contents.durations is not None or (
        contents.fields.get("distances") is not None and not contents.has_straight_lines
    )
    if has_own:
        logging.getLogger(__name__).info("The file has its own matrices, so the router is only asked to draw routes.")
    return None if has_own else router


def instance_of(
    contents: Contents, source: Any, fields: dict[str, Any], priority: float | None, *, is_cut: bool
) -> Instance:
    """`fields` are the user's, and come before the file's. A file that `is_cut` has lost some customers."""
    found, is_vroom = contents.fields, contents.format == "vroom"
    if (is_vroom or contents.headings) and (stated := contents.measures.stated_units()):
        found["meta"] = found.get("meta", {}) | {"units": stated}
    with sources.named(source, "the stops"):
        instance = build(Instance, found)
    instance = instance.replace(**fields) if fields else instance
    if priority is not None:
        instance = with_priority(instance, checks.number("priority", priority))
    with sources.named(source, "the stops"):
        if is_vroom:
            vroom_plans.check_steps(instance, known_only=is_cut)
        has_ties = contents.headings and contents.headings.keys() & set(stops.VEHICLE_FIELDS)
        return with_ties(instance) if has_ties else instance


def describe_sheet(instance: Instance, contents: Contents, roads: Roads) -> None:
    """Say how a sheet was understood, and warn of positions and units that look wrong."""
    assert contents.headings is not None
    summary.log_summary(instance, contents.headings, contents.measures, roads.has_speed)
    if instance.distances is None:
        geography.warn_of_positions(instance, contents.headings)
    elif instance.depots[0].lat is not None:
        geography.warn_of_scale(instance, stands_in=contents.measures.stands_in, is_timed=roads.absolute == "durations")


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
