"""`read_instance`: a file's content tells its format, and the options add what it does not say."""

import dataclasses
import logging
import math
from pathlib import Path
from typing import Any, NamedTuple

from gpu_tdvrp.errors import InputError, printable
from gpu_tdvrp.formats import cordeau, dabia, disk, fleets, keyed, mamut, sheets, tables, vrplib
from gpu_tdvrp.formats.matrices import Nodes
from gpu_tdvrp.formats.rows import DECIMALS, Spelling, words_of
from gpu_tdvrp.formats.units import speed_unit
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.fleet import VehicleType
from gpu_tdvrp.model.instance import Instance, given_fields
from gpu_tdvrp.model.mapping import as_object, build
from gpu_tdvrp.model.traffic import Traffic
from gpu_tdvrp.roads import Roads


class Draft(NamedTuple):
    """What a file says. It may be too little for an `Instance`."""

    fields: dict[str, Any]
    order: list[int]
    """For each node, its row in the file."""
    ids: list[str]
    kind: str
    """The format. Only a "table" has no speed unless it is given one."""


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

    `traffic` is a `Traffic`, a named profile or a table, and `fleet` a list of types or a table. `distances`,
    `durations` and `arc_class` are matrices; `durations` may also map the start of each time slot to one.
    `customers` keeps the first so many. `capacity` and `vehicles` set those of the one type, and `speed` is of all.
    `encoding` and `decimal` ("point" or "comma") settle what a text file leaves open. Any other keyword sets
    that field of the instance.
    """
    spelling = Spelling(checks.text("encoding", encoding), decimal and checks.choice("decimal", decimal, DECIMALS))
    says_clock = fields.get("clock") is not None and checks.flag("clock", fields["clock"])
    source = path if sheets.is_frame(path) else disk.as_path(path)
    with sheets.named(source, "the stops"):
        draft = read_draft(source, spelling, says_clock)
    nodes, found = nodes_of(draft), draft.fields
    roads = Roads(found, nodes, spelling, says_clock or found["clock"], draft.kind == "table")
    roads.read(traffic, distances, durations, arc_class)
    if fleet is not None:
        read_fleet(found, fleet, roads)
    if speed is not None:
        roads.take_speed()
        speed = checks.positive("speed", speed) * (speed_unit("") if roads.clock and draft.kind == "table" else 1)
    set_vehicle(found, fleet is not None, capacity=capacity, count=vehicles, speed=speed)
    roads.finish()
    if customers is not None:
        keep_first(found, checks.whole("customers", customers, 1, len(found["customers"])))
    roads.lay_named_profile()

    with sheets.named(source, "the stops"):
        instance = build(Instance, found)
    instance = instance.replace(**fields) if fields else instance
    unlimited = all(vehicle.capacity == math.inf for vehicle in instance.fleet) and capacity is None
    if unlimited and draft.kind != "native" and any(customer.demand for customer in instance.customers):
        logging.getLogger(__name__).warning("No capacity is given, so a vehicle takes any load. --capacity sets one.")
    return instance


def read_draft(source: Any, spelling: Spelling, clock: bool) -> Draft:
    content = disk.read_bytes(source) if isinstance(source, Path) else source
    if isinstance(content, bytes) and not content.startswith(disk.ZIP):
        text = disk.decode(content, spelling.encoding)
        if found := read_text(text, source.parent, spelling):
            instance, kind = found
            order, depots = list(range(len(instance.depots) + len(instance.customers))), len(instance.depots)
            order = order[-depots:] + order[:-depots] if kind == "cordeau" else order
            return Draft(given_fields(instance), order, [], kind)
        content, spelling = text.encode(errors="replace"), spelling._replace(encoding="utf-8")
    fields, stops = tables.read_table(sheets.rows_in(content, "stops", spelling), clock)
    return Draft(fields, stops.order, stops.ids, "table")


def read_text(text: str, folder: Path, spelling: Spelling) -> tuple[Instance, str] | None:
    """The instance and its format, unless it is a table."""
    if disk.is_json(text):
        data = as_object(disk.parse_json(text))
        if "format" not in data and dabia.is_dabia(data):
            return dabia.read_dabia(data), "dabia"
        if "format" not in data and mamut.is_mamut(data):
            return mamut.read_mamut(data, folder), "mamut"
        if keyed.is_keyed(data):
            return keyed.read_keyed(data), "keyed"
        return Instance.from_dict(data), "native"
    if vrplib.is_vrplib(text):
        return vrplib.read_vrplib(words_of(text, spelling)), "vrplib"
    if cordeau.is_cordeau(words_of(text[:4000], spelling)):
        return cordeau.read_cordeau(words_of(text, spelling)), "cordeau"
    return None


def nodes_of(draft: Draft) -> Nodes:
    depots = len(draft.fields["depots"])
    names = [node.name or "" for node in (*draft.fields["depots"], *draft.fields["customers"])]
    titles = [
        f"{'depot' if number < depots else 'customer'} {number}" + f" ({printable(name)})" * bool(name)
        for number, name in enumerate(names)
    ]
    return Nodes(draft.order, [labels for labels in (draft.ids, names) if labels], titles)


def read_fleet(found: dict[str, Any], source: Any, roads: Roads) -> None:
    """If the fleet states costs, they become the objective."""
    if disk.is_path(source) or sheets.is_frame(source):
        depots = [{labels[k].lower() for labels in roads.nodes.labels} - {""} for k in range(len(found["depots"]))]
        with sheets.named(source, "fleet"):
            content = disk.read_bytes(disk.as_path(source)) if disk.is_path(source) else source
            if fleets.states_speed(rows := sheets.rows_in(content, "fleet", roads.spelling)):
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
