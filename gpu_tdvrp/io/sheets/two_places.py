"""A sheet whose rows each have a pickup's place and a delivery's, as one with a row for each of those."""

import logging
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gpu_tdvrp.errors import shown
from gpu_tdvrp.io.sheets.depots import DEPOT_TYPE
from gpu_tdvrp.io.sheets.entries import IS_TOTAL, has_only_units
from gpu_tdvrp.io.sheets.headings import TOP_ROWS, field_of, heading_unit
from gpu_tdvrp.io.sheets.layouts import pair_in
from gpu_tdvrp.io.sheets.stops import HEADINGS
from gpu_tdvrp.io.text.rows import Row

ENDS = {
    "pickup": "pick[ _-]?up|collect(?:ion)?|origin|source|sender|from",
    "delivery": "deliver[y]?|drop[ _-]?off|drop|dest(?:ination)?|recipient|to",
}
"""The words by which a heading is for one end."""
PLACE, LABELS = {"lat", "lon", "x", "y"}, ("name", "id")
SHARED = {None, "demand", "service", "setup", "skills"}
"""A column that names no end is for both if it has one of these fields, or none, and else for the delivery."""


class Column(NamedTuple):
    heading: str
    field: str | None
    sources: dict[str, int]
    """The index of its cells: under "pickup", "delivery", or "" for a heading that names no end."""

    def cell(self, row: Row, end: str) -> str:
        return "".join(row.cells[self.sources[end] :][:1]) if end in self.sources else ""


def with_one_place(rows: Sequence[Row]) -> Sequence[Row]:
    """Other sheets stay as they are."""
    for start, header in enumerate(rows[:TOP_ROWS]):
        columns = columns_in(header) if len(header.cells) <= 200 else []
        if any(column.field in PLACE and column.sources.keys() >= ENDS.keys() for column in columns):
            columns += [
                Column(name, name, {}) for name in ("type", "shipment") if name not in (c.field for c in columns)
            ]
            check_units(header, columns)
            for row in (row for row in rows[start + 1 :] if any(row.cells[len(header.cells) :])):
                raise row.error(f"found {len(row.cells)} fields; expected {len(header.cells)}.")
            body = [own for row in rows[start + 1 :] for own in rows_of(row, columns)]
            return [*rows[:start], header._replace(cells=[column.heading for column in columns]), *body]
    return rows


def field_in(heading: str) -> str | None:
    return "shipment" if heading.lower() == "shipment" else "lat" if pair_in(heading) else field_of(heading, HEADINGS)


def end_of(heading: str) -> tuple[str, str]:
    """The end that a heading is for, and the rest of it. A heading such as "Pickup" alone is its name."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|_", " ", heading[:100])
    for first in (True, False):
        for end, words in ENDS.items():
            found = re.search(rf"^(?:{words})\b" if first else rf"\b(?:{words})$", spaced, re.IGNORECASE)
            if not found:
                continue
            rest = (spaced[: found.start()] + spaced[found.end() :]).strip(" -:.")
            if field_in(rest) in (PLACE if found[0].lower() in ("from", "to") and not first else HEADINGS):
                return end, rest
            if not rest and found[0].lower() not in ("from", "to"):
                return end, "name"
    return "", heading


def columns_in(header: Row) -> list[Column]:
    """Headings with one field share a column, if they are for different ends."""
    columns: list[Column] = []
    for index, (end, heading) in enumerate(map(end_of, header.cells)):
        field = field_in(heading)
        if own := next((c for c in columns if field and c.field == field and end not in c.sources), None):
            own.sources[end] = index
        else:
            columns.append(Column(heading, field, {end: index}))
    return columns


def check_units(header: Row, columns: Sequence[Column]) -> None:
    for headings in ([header.cells[index] for index in column.sources.values()] for column in columns):
        if len({heading_unit(end_of(heading)[1]) for heading in headings}) > 1:
            raise header.error(f"{' and '.join(map(shown, headings))} state different units; expected the same.")


def rows_of(row: Row, columns: Sequence[Column]) -> Iterator[Row]:
    """A row with one place is a depot, or a delivery from there."""
    places = {end: [column.cell(row, end) for column in columns if column.field in PLACE] for end in ENDS}
    plain = {column.field: column.cell(row, "") for column in columns if column.field}
    has_load = any(c.cell(row, end).strip("0.,") for c in columns if c.field == "demand" for end in c.sources)
    name = shown(plain.get("name") or plain.get("id") or plain["shipment"] or f"line {row.line}")
    is_order = not (has_only_units(row) or IS_TOTAL.fullmatch(next(filter(None, row.cells), "")))
    if is_order and all(map(any, places.values())) and places["pickup"] != places["delivery"]:
        for end in ENDS:
            given = {"type": end, "shipment": plain["shipment"] or f"line {row.line}"}
            cells = [given.get(column.field or "") or cell_for(row, column, end) for column in columns]
            yield row._replace(cells=cells, merged=frozenset())
        return
    if is_order and has_load and not DEPOT_TYPE.fullmatch(plain["type"]):
        if any(places["pickup"]):
            fault = "is delivered where it is picked up" if any(places["delivery"]) else "has no delivery's place"
            raise row.error(f"the shipment {name} {fault}.")
        if any(column.cell(row, "pickup") for column in columns):
            raise row.error(f"the shipment {name} has no pickup's place.")
        if not plain["type"]:
            logging.getLogger(__name__).warning("%s has no pickup's place, so it comes from the depot.", name)
    cells = [
        next(filter(None, (column.cell(row, end) for end in ("delivery", "pickup", ""))), "") for column in columns
    ]
    yield row._replace(
        cells=[c * (own.field != "shipment") for c, own in zip(cells, columns, strict=True)], merged=frozenset()
    )


def cell_for(row: Row, column: Column, end: str) -> str:
    own, plain = column.cell(row, end), column.cell(row, "")
    if own or not plain:
        return own
    if column.field in LABELS:
        return f"{plain.removesuffix('.0')} {end}"
    return plain if column.field in SHARED or end == "delivery" else ""
