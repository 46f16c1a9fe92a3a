"""Pickups and deliveries in pairs: the files of Li and Lim (2001), and of Sartori and Buriol (2020).

Both rank plans by their vehicles first, and have a row for each node that names its other end.
"""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from gpu_tdvrp.errors import InputError, at, shown
from gpu_tdvrp.io.text.document import Document
from gpu_tdvrp.io.text.rows import Row, is_number
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.fleet import VehicleType
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.nodes import Customer, Depot, Shipment

COLUMNS = ("demand", "open", "close", "service", "pickup", "delivery")
"""After a node's number and its position."""
RANKING: dict[str, Any] = {"objective": "distance", "vehicles_first": True}
KEY = re.compile(r"([A-Za-z-]+) ?: ?(.*)")


def is_li_lim(document: Document) -> bool:
    rows = from_first_numbers(document.first_rows())[:2]
    return [len(row.cells) for row in rows] == [3, 3 + len(COLUMNS)] and all(map(is_number, rows[1].cells))


def from_first_numbers(rows: list[Row]) -> list[Row]:
    return next((rows[k:] for k, row in enumerate(rows) if all(map(is_number, row.cells))), [])


def read_li_lim(document: Document) -> Instance:
    """Its speed is 1 or 0, and means nothing."""
    head, *rows = from_first_numbers(document.rows())
    count, capacity, _ = head.numbers(("vehicles", "capacity", "speed"))
    with at(f"line {head.line}"):
        vehicle = VehicleType(count=checks.whole("vehicles", count), capacity=capacity)
    return Instance(**read_nodes(rows, ("x", "y")), fleet=[vehicle], **RANKING)


def is_sartori(document: Document) -> bool:
    starts = [row.cells[0].upper() for row in document.first_rows()]
    return "NODES" in starts and any(start.partition(":")[0] == "SIZE" for start in starts)


def read_sartori(document: Document) -> Instance:
    """Its matrix has minutes of driving, which stand for the distances too."""
    head, nodes, edges = sections_of(document.rows(), ("NODES", "EDGES", "EOF"))
    keys = {
        found[1].upper(): row._replace(cells=[found[2]])
        for row in head
        if (found := KEY.fullmatch(" ".join(row.cells)))
    }
    for missing in sorted({"SIZE", "CAPACITY"} - keys.keys()):
        raise InputError(f"{missing} is missing; expected a line like '{missing}: 100' above NODES.")
    size, capacity = (keys[name].number(0, name) for name in ("SIZE", "CAPACITY"))
    for name, rows in {"NODES": nodes, "EDGES": edges}.items():
        if len(rows) != size:
            raise InputError(f"{name} has {len(rows):,} rows; expected {size:,.15g}, as SIZE says.")
    for row in (row for row in edges if len(row.cells) != size):
        raise row.error(f"found {len(row.cells):,} driving times; expected {len(edges):,}.")
    with at(f"line {keys['CAPACITY'].line}"):
        vehicle = VehicleType(capacity=capacity)
    return Instance(
        name=keys["NAME"].cells[0] or None if "NAME" in keys else None,
        **read_nodes(nodes, ("lat", "lon")),
        fleet=[vehicle],
        distances=np.array([[row.number(k, "a driving time") for k in range(len(edges))] for row in edges]),
        **RANKING,
    )


def sections_of(rows: list[Row], marks: Sequence[str]) -> list[list[Row]]:
    """The rows before each of these lines. Nothing follows the last, which shows that the file is whole."""
    sections = []
    for mark in marks:
        end = next((k for k, row in enumerate(rows) if " ".join(row.cells).upper() == mark), None)
        if end is None:
            raise InputError(f"the line {mark} is missing, as if the file were cut short.")
        sections.append(rows[:end])
        rows = rows[end + 1 :]
    for extra in rows[:1]:
        raise extra.error(f"found {shown(' '.join(extra.cells))} after {marks[-1]}; expected nothing more.")
    return sections


def read_nodes(rows: Sequence[Row], axes: tuple[str, str]) -> dict[str, Any]:
    """The depot, which is node 0, the customers and their shipments."""
    names = ("number", *axes, *COLUMNS)
    nodes = [dict(zip(names, row.numbers(names), strict=True)) for row in rows]
    for number, (row, node) in enumerate(zip(rows, nodes, strict=True)):
        if node["number"] != number:
            raise row.error(f"the row is numbered {node['number']:g}; expected {number}.")
    found: dict[str, Any] = {"depots": [], "customers": [], "shipments": []}
    for number, (row, node) in enumerate(zip(rows, nodes, strict=True)):
        fields: dict[str, Any] = {name: node[name] for name in (*axes, "open", "close")}
        with at(f"line {row.line}"):
            if number:
                found["customers"].append(Customer(**fields, service=node["service"]))
                found["shipments"] += shipment_from(nodes, number)
            elif any(node[name] for name in ("demand", "service", "pickup", "delivery")):
                raise InputError("the depot has a demand, a service time or another end; expected 0 for each.")
            else:
                found["depots"].append(Depot(**fields))
    return found


def shipment_from(nodes: Sequence[dict[str, float]], number: int) -> list[Shipment]:
    """That which begins at a node, if any does. Both ends must agree."""
    node = nodes[number]
    if bool(node["pickup"]) == bool(node["delivery"]):
        raise InputError(f"node {number} must name either its pickup or its delivery, and have 0 for the other.")
    end, own = ("delivery", "pickup") if node["delivery"] else ("pickup", "delivery")
    other = checks.whole(f"its {end}", node[end], 1, len(nodes) - 1)
    if nodes[other][own] != number:
        raise InputError(f"node {number} names {other} as its {end}, but that does not name {number} as its {own}.")
    if nodes[other]["demand"] != -node["demand"]:
        raise InputError(f"the demands of node {number} and of its {end} {other} do not add up to 0.")
    return [Shipment(number, other, node["demand"])] if node["delivery"] else []
