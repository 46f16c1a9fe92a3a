"""Shipments in a sheet of stops: two rows with one value in a column `shipment`."""

import logging
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gpu_tdvrp.errors import InputError, at, shown
from gpu_tdvrp.io.sheets.depots import NO, is_pickup
from gpu_tdvrp.io.sheets.entries import Entry
from gpu_tdvrp.io.text.rows import Row
from gpu_tdvrp.model.nodes import Shipment

OPTIONAL = {"prize", "priority"}


def shipment_column(header: Row, body: Sequence[Row], columns: Mapping[str, int]) -> dict[str, int]:
    """A column `shipment` may only number the orders. It counts if some value has a pickup and a delivery."""
    headings = [heading.lower() for heading in header.cells]
    if "shipment" not in headings or (index := headings.index("shipment")) in columns.values():
        return {}

    def cell(row: Row, field: str) -> str:
        return "".join(row.cells[columns[field] :][:1]).lower() if field in columns else ""

    kinds = defaultdict(list)
    for row in (row for row in body if any(row.cells[index:][:1])):
        collects = is_pickup(cell(row, "type")) or re.sub(r"[.,]0*$", "", cell(row, "pickup")) not in NO
        kinds[row.cells[index]].append((collects, cell(row, "demand").startswith("-")))
    if any(len(set(own)) > 1 for own in kinds.values()):
        return {"shipment": index}
    if set(map(len, kinds.values())) == {2}:
        logging.getLogger(__name__).warning(
            "The column 'shipment' pairs no rows. To make it, add a column 'type' that says pickup or delivery."
        )
    return {}


def take_shipments(entries: Sequence[Entry], nodes: Sequence[dict[str, Any]], depots: int) -> list[Shipment]:
    """Both are in the order of the nodes. The amounts are taken out of the fields of a shipment's ends."""
    members = defaultdict(list)
    for number, entry in enumerate(entries):
        if "shipment" in entry.texts:
            members[entry.texts["shipment"]].append(number)
    shipments = []
    for name, ends in members.items():
        with at(f"{entries[ends[0]]}: shipment {shown(name)}"):
            if ends[0] < depots:
                raise InputError("a depot cannot be one of its ends. Add a stop at the depot's place.")
            pickup, delivery = in_order(ends, entries, nodes)
            shipments.append(Shipment(pickup, delivery, take_amount(nodes[pickup], nodes[delivery])))
        for one, other in (ends, ends[::-1]):
            if not nodes[one].keys() & OPTIONAL:
                nodes[one] |= dict.fromkeys(nodes[other].keys() & OPTIONAL, 0)
    return shipments


def in_order(ends: Sequence[int], entries: Sequence[Entry], nodes: Sequence[dict[str, Any]]) -> Sequence[int]:
    """The pickup, and then the delivery. A type tells them apart, or else the column or the sign of their amounts."""
    if len(ends) == 1:
        raise InputError("no other row has it. Add its other end, or leave the cell empty if it has none.")
    lines = ", ".join(str(entries[end].row.line) for end in ends[:10])
    if len(ends) > 2:
        raise InputError(f"it is in {len(ends):,} rows, on the lines {lines}; expected one pickup and one delivery.")
    first, second = (
        (
            is_pickup(entries[end].texts.get("type", "")),
            "pickup" in nodes[end],
            np.min(nodes[end].get("demand", 0)) >= 0,
        )
        for end in ends
    )
    if first == second or (first[0] and second[0]):
        found = "pickups" if any(first[:2]) else "deliveries"
        raise InputError(f"the lines {lines} are both {found}; expected the type pickup in just one.")
    return ends if first > second else ends[::-1]


def take_amount(pickup: dict[str, Any], delivery: dict[str, Any]) -> Any:
    """Either end may state it, or both alike."""
    loaded, unloaded = pickup.pop("pickup" if "pickup" in pickup else "demand", None), delivery.pop("demand", None)
    unloaded = None if unloaded is None else np.abs(unloaded).tolist()
    if loaded and unloaded and not np.allclose(loaded, unloaded, 1e-9, 0):
        raise InputError(f"{shown(loaded)} is picked up, and {shown(unloaded)} is delivered; expected the same amount.")
    return loaded or unloaded or 0.0
