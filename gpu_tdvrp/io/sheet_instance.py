"""An instance from rows of cells: a planner's sheet of stops, or one of Solomon's files."""

from collections.abc import Sequence
from typing import Any

from gpu_tdvrp.errors import InputError, shown
from gpu_tdvrp.io.benchmarks import solomon
from gpu_tdvrp.io.sheets.headings import Entry, columns_of, entries_of, field_of, find_header, regrouped
from gpu_tdvrp.io.sheets.stops import HEADINGS, Stops, read_stops
from gpu_tdvrp.io.text.rows import Row
from gpu_tdvrp.model.fleet import VehicleType


def read_sheet_instance(rows: Sequence[Row], clock: bool) -> tuple[dict[str, Any], Stops]:
    """The fields of an instance, which may still lack its distances."""
    preamble, header, body, headed = split_sheet(rows)
    if not body:
        raise header.error("no rows follow these headings.")
    columns = columns_of(header, HEADINGS)
    for pair in (("x", "y"), ("lat", "lon")):
        if len(found := columns.keys() & set(pair)) == 1:
            raise header.error(f"there is a column for {found.pop()}, but not for both {' and '.join(pair)}.")
    if "lat" in columns:
        columns = {field: index for field, index in columns.items() if field not in ("x", "y")}
    entries = solomon.without_end_row(entries_of(header, body, columns))
    has_block, name = solomon.block_name(preamble)
    if not headed:
        solomon.check_unheaded(entries)
    if (has_block or not headed) and "id" in columns:
        solomon.check_numbering(entries)

    stops = read_stops(entries, clock)
    if not stops.customers:
        raise InputError("every row is a depot; expected at least one customer.")
    fleet = solomon.read_preamble(preamble, stops.customers, solomon.is_node(body[0])) | fleet_columns(entries)
    if has_block and "capacity" not in fleet:
        raise InputError("the VEHICLE block gives no capacity.")
    vehicle: dict[str, Any] = {"capacity": fleet.get("capacity"), "count": fleet.get("vehicles")}
    return {
        "name": name,
        "depots": stops.depots,
        "customers": stops.customers,
        "fleet": [VehicleType(**vehicle, start="any" if len(stops.depots) > 1 else 0)],
        "objective": "distance",
        "clock": stops.clock,
    }, stops


def split_sheet(rows: Sequence[Row]) -> tuple[Sequence[Row], Row, Sequence[Row], bool]:
    """The lines above the sheet, its headings, its rows, and whether the headings are the file's own."""
    start, first = find_header(rows, HEADINGS), solomon.find_body(rows)
    if first is None:
        if start is None:
            beginning = " ".join(rows[0].cells).strip() if rows else ""
            raise InputError(
                f"it begins with {shown(beginning)}; expected JSON, VRPLIB, Cordeau's "
                "or Solomon's text, or a sheet with headings such as name, x, y, demand, open and close."
            )
        return rows[:start], rows[start], rows[start + 1 :], True

    # A sheet of numbers. Its headings are good if they name all seven columns, or every column that it has.
    top = start if start is not None and is_position(rows[start]) and start < first else first - 1
    above, spread = rows[top] if top >= 0 else None, [solomon.spread(row) for row in rows[top + 1 :]]
    if above:
        joined = above._replace(cells=regrouped(solomon.spread(above).cells, HEADINGS))
        for header, body in ((above, rows[top + 1 :]), (joined, spread)):
            fields = [field_of(heading, HEADINGS) for heading in header.cells if heading]
            width = len([cell for cell in spread[0].cells if cell])
            lined_up = len(body[0].cells) >= len(fields) and not any(body[0].cells[len(header.cells) :])
            whole = set(fields) >= set(solomon.COLUMNS[1:]) or all(fields) or width != len(solomon.COLUMNS)
            if lined_up and (whole or {"lat", "name"} & set(fields)) and is_position(header):
                return rows[:top], header, body, True
    return rows[:first], solomon.usual_header(above, spread[first - top - 1]), spread[first - top - 1 :], False


def is_position(header: Row) -> bool:
    return bool({field_of(heading, HEADINGS) for heading in header.cells} & {"x", "lat", "demand"})


def fleet_columns(entries: Sequence[Entry]) -> dict[str, float]:
    """A column for the capacity or the vehicles holds one value, in any number of rows."""
    found: dict[str, float] = {}
    for entry in entries:
        for field in entry.texts.keys() & {"capacity", "vehicles"}:
            value = entry.row._replace(cells=[entry.texts[field]]).number(0, field)
            if value and found.setdefault(field, value) != value:
                raise entry.row.error(f"{field} differs from that of an earlier row. Give a mixed fleet with --fleet.")
    return found
