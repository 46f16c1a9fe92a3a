"""Reading instances and plans. A file's content tells its format, and options add what it does not say."""

import dataclasses
import logging
import math
from pathlib import Path
from typing import Any, NamedTuple

from gpu_tdvrp.errors import InputError, printable
from gpu_tdvrp.io import sheet_instance
from gpu_tdvrp.io.formats import INSTANCE_READERS, PLAN_READERS
from gpu_tdvrp.io.roads import Roads
from gpu_tdvrp.io.sheets import fleets, sources
from gpu_tdvrp.io.sheets.matrices import Nodes
from gpu_tdvrp.io.text import disk
from gpu_tdvrp.io.text.disk import FilePath
from gpu_tdvrp.io.text.document import Document
from gpu_tdvrp.io.text.rows import DECIMALS, Spelling
from gpu_tdvrp.io.text.units import speed_unit
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.fleet import VehicleType
from gpu_tdvrp.model.instance import Instance, check_instance, given_fields
from gpu_tdvrp.model.mapping import build
from gpu_tdvrp.model.plan import Plan, check_plan
from gpu_tdvrp.model.traffic import Traffic


class Contents(NamedTuple):
    """What a file says. It may be too little for an `Instance`."""

    fields: dict[str, Any]
    order: list[int]
    """For each node, its row in the file."""
    ids: list[str]
    format: str
    """The format. Only a "sheet" has no speed unless it is given one."""


def read_instance(
    path: Any,
    *,
    traffic: Any = None,
    customers: int | None = None,
    capacity: float | None = None,
    vehicles: int | None = None,
    speed: float | None = None,
    fleet: Any = None,
    distances: Any = None,
    durations: Any = None,
    arc_class: Any = None,
    encoding: str | None = None,
    decimal: str | None = None,
    **fields: Any,
) -> Instance:
    """Read a file in any format of `docs/formats.md`, or a data frame of stops.

    `traffic` is a `Traffic`, a named profile or a sheet, and `fleet` a list of types or a sheet. `distances`,
    `durations` and `arc_class` are matrices; `durations` may also map the start of each time slot to one.
    `customers` keeps the first so many. `capacity` and `vehicles` set those of the one type, and `speed` is of all.
    `encoding` and `decimal` ("point" or "comma") settle what a text file leaves open. Any other keyword sets
    that field of the instance.
    """
    spelling = Spelling(checks.text("encoding", encoding), decimal and checks.choice("decimal", decimal, DECIMALS))
    says_clock = fields.get("clock") is not None and checks.flag("clock", fields["clock"])
    source = path if sources.is_frame(path) else disk.as_path(path)
    with sources.named(source, "the stops"):
        contents = read_contents(source, spelling, says_clock)
    nodes, found = nodes_of(contents), contents.fields
    roads = Roads(found, nodes, spelling, says_clock or found["clock"], contents.format == "sheet")
    roads.read(traffic, distances, durations, arc_class)
    if fleet is not None:
        read_fleet(found, fleet, roads)
    if speed is not None:
        roads.take_speed()
        speed = checks.positive("speed", speed) * (speed_unit("") if roads.clock and contents.format == "sheet" else 1)
    set_vehicle(found, fleet is not None, capacity=capacity, count=vehicles, speed=speed)
    roads.finish()
    if customers is not None:
        keep_first(found, checks.whole("customers", customers, 1, len(found["customers"])))
    roads.lay_named_profile()

    with sources.named(source, "the stops"):
        instance = build(Instance, found)
    instance = instance.replace(**fields) if fields else instance
    unlimited = all(vehicle.capacity == math.inf for vehicle in instance.fleet) and capacity is None
    if unlimited and contents.format != "native" and any(customer.demand for customer in instance.customers):
        logging.getLogger(__name__).warning("No capacity is given, so a vehicle takes any load. --capacity sets one.")
    return instance


def read_plan(path: FilePath, instance: Instance) -> Plan:
    """Read native JSON, a MAMUT solution or a `.sol` file. Costs and times in the file are ignored."""
    check_instance(instance)
    path = disk.as_path(path)
    with disk.reading(path):
        document = Document(disk.read_text(path), path.parent, Spelling(None, None))
        plan = next(reader for reader in PLAN_READERS if reader.recognises(document)).read(document, instance)
        check_plan(plan, instance)
        return plan


def read_contents(source: Any, spelling: Spelling, clock: bool) -> Contents:
    content = disk.read_bytes(source) if isinstance(source, Path) else source
    if isinstance(content, bytes) and not content.startswith(disk.ZIP):
        document = Document(disk.decode(content, spelling.encoding), source.parent, spelling)
        for name, reader in INSTANCE_READERS.items():
            if reader.recognises(document):
                instance = reader.read(document)
                order, depots = list(range(len(instance.depots) + len(instance.customers))), len(instance.depots)
                order = order[-depots:] + order[:-depots] if reader.depots_last else order
                return Contents(given_fields(instance), order, [], name)
        content, spelling = document.text.encode(errors="replace"), spelling._replace(encoding="utf-8")
    fields, stops = sheet_instance.read_sheet_instance(sources.rows_in(content, "stops", spelling), clock)
    return Contents(fields, stops.order, stops.ids, "sheet")


def nodes_of(contents: Contents) -> Nodes:
    depots = len(contents.fields["depots"])
    names = [node.name or "" for node in (*contents.fields["depots"], *contents.fields["customers"])]
    titles = [
        f"{'depot' if number < depots else 'customer'} {number}" + f" ({printable(name)})" * bool(name)
        for number, name in enumerate(names)
    ]
    return Nodes(contents.order, [labels for labels in (contents.ids, names) if labels], titles)


def read_fleet(found: dict[str, Any], source: Any, roads: Roads) -> None:
    """If the fleet states costs, they become the objective."""
    if disk.is_path(source) or sources.is_frame(source):
        depots = [{labels[k].lower() for labels in roads.nodes.labels} - {""} for k in range(len(found["depots"]))]
        with sources.named(source, "fleet"):
            content = disk.read_bytes(disk.as_path(source)) if disk.is_path(source) else source
            if fleets.states_speed(rows := sources.rows_in(content, "fleet", roads.spelling)):
                roads.take_speed()
            found["fleet"] = fleets.read_fleet(rows, depots, roads.clock)
    else:
        found["fleet"] = checks.records("fleet", source, VehicleType)
        if any(vehicle.speed != 1 for vehicle in found["fleet"]):
            roads.take_speed()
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
    found["customers"] = found["customers"][:count]
    if found.get("distances") is not None:
        found["distances"] = found["distances"][:nodes, :nodes]
    if traffic and traffic.arc_class is not None:
        found["traffic"] = Traffic(traffic.edges, traffic.speeds, traffic.arc_class[:nodes, :nodes], traffic.repeat)
