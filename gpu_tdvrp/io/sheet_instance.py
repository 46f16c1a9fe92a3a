"""An instance from rows of cells: a planner's sheet of stops, or one of Solomon's files."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from gpu_tdvrp.errors import InputError, at, shown
from gpu_tdvrp.io.benchmarks import solomon
from gpu_tdvrp.io.sheets.entries import Entry, entries_of
from gpu_tdvrp.io.sheets.headings import columns_of, field_of, find_header, heading_unit, regrouped, told_for
from gpu_tdvrp.io.sheets.layouts import as_names, with_two_coordinates
from gpu_tdvrp.io.sheets.loads import load_columns, numbered
from gpu_tdvrp.io.sheets.shipments import shipment_column
from gpu_tdvrp.io.sheets.stops import HEADINGS, TIMES, Stops, read_stops
from gpu_tdvrp.io.sheets.two_places import with_one_place
from gpu_tdvrp.io.sheets.windows import window_columns
from gpu_tdvrp.io.text.rows import Row, Spelling, is_number
from gpu_tdvrp.io.text.units import Unit, converted, unit_in_title
from gpu_tdvrp.model.fleet import VehicleType

DEGREES = ("deg", "degree", "degrees", "lat", "lon", "lng", "latitude", "longitude", "wgs84", "wgs 84")


class Sheet(NamedTuple):
    preamble: Sequence[Row]
    entries: list[Entry]
    headings: dict[str, str]
    """For each field that has a column."""
    headed: bool
    """Whether those are the file's own."""


def read_entries(rows: Sequence[Row], spelling: Spelling, purpose: str) -> Sheet:
    told = told_for(purpose, spelling.columns)
    preamble, header, body, headed = split_sheet(
        rows if told.keys() & {"x", "lat"} else with_two_coordinates(with_one_place(rows)), told
    )
    if not body:
        raise header.error("no rows follow these headings.")
    told = load_columns(header.cells, told) | window_columns(header.cells, HEADINGS, told) | told
    columns = columns_of(header, HEADINGS, told, "" if purpose == "stops" else f"{purpose}.")
    for pair in (("x", "y"), ("lat", "lon")):
        if len(found := columns.keys() & set(pair)) == 1:
            raise header.error(f"there is a column for {found.pop()}, but not for both {' and '.join(pair)}.")
    if "x" in columns and "lat" not in columns and (unit := heading_unit(header.cells[columns["x"]])) in DEGREES:
        columns |= dict(
            zip(("lon", "lat")[:: -1 if unit.startswith("lat") else 1], (columns["x"], columns["y"]), strict=True)
        )
    if "priority" in columns.keys() - told.keys() and not any(
        is_number("".join(row.cells[columns["priority"] :][:1])) for row in body
    ):
        del columns["priority"]  # words such as "high" do not say what may be left out
    if "shipment" not in told:
        columns |= shipment_column(header, body, columns)
    if "lat" in columns:
        columns = {field: index for field, index in columns.items() if field not in ("x", "y")}
    units = told_for(purpose, spelling.units)
    if "times" in units:
        times = [field for field in (*TIMES, "window", *columns) if field.rstrip("234") in (*TIMES, "window")]
        units = dict.fromkeys(times, units["times"]) | units
    entries = entries_of(header, body, columns, HEADINGS, units, carries=headed)
    for title in (*(" ".join(row.cells) for row in preamble), header.sheet):
        for field, unit in units_in_title(title).items():
            if entries[0].units.get(field) == "":
                entries[0].units[field] = unit
    return Sheet(preamble, entries, {field: header.cells[k] for field, k in columns.items()}, headed)


def units_in_title(title: str) -> dict[str, str]:
    """Those of "Weights in tonnes; service times in hours", for the columns that state none."""
    found: dict[str, str] = {}
    for part in re.split(r"[,;.]| and ", title.lower()):
        is_service = any(word in part for word in ("serv", "unload", "duration"))
        times = (
            ("service",) if is_service else (*TIMES, "window", "service") if "time" in part or "window" in part else ()
        )
        for kind, fields in (("load", ("demand",)), ("time", times), ("length", ("x", "y") * (not times))):
            found |= dict.fromkeys(fields, unit.name) if (unit := unit_in_title(part, kind)) else {}
    return found


def read_sheet_instance(sheet: Sheet, depots: Sequence[Entry], clock: bool) -> tuple[dict[str, Any], Stops, bool]:
    """The fields of an instance, which may still lack its distances; and whether the sheet is one of Solomon's."""
    preamble, entries = sheet.preamble, solomon.without_end_row(sheet.entries)
    has_block, name = solomon.block_name(preamble)
    if not sheet.headed:
        solomon.check_unheaded(entries)
    if (has_block or not sheet.headed) and "id" in sheet.headings:
        solomon.check_numbering(entries)
    numeric = solomon.is_node(entries[0].row)
    is_solomon = has_block or (
        numeric and sheet.headings.keys() >= set(solomon.COLUMNS) and is_number(entries[0].texts.get("id", ""))
    )
    for depot in depots:
        if depot.units.keys() & {"x", "lat"} != entries[0].units.keys() & {"x", "lat"}:
            raise InputError("the depots and the stops need the same columns for their positions.")
    stops = read_stops(
        [*(depot._replace(texts=depot.texts | {"depot": "yes"}) for depot in depots), *entries],
        clock,
        numbered=is_solomon,
    )
    if not stops.customers:
        raise InputError("every row is a depot; expected at least one customer.")
    fleet = solomon.read_preamble(preamble, stops.customers, numeric) | fleet_columns(
        [*depots, *entries], stops.measures.load
    )
    if has_block and "capacity" not in fleet:
        raise InputError("the VEHICLE block gives no capacity.")
    kinds = zip(*(numbered(name, 1 + len(stops.measures.other_loads)) for name in ("demand", "pickup")), strict=True)
    names = stops.measures.load_headings = tuple(
        sheet.headings.get(one) or sheet.headings.get(other, one) for one, other in kinds
    )
    capacity = (
        [fleet["capacity"], *[None] * len(names[1:])] if names[1:] and "capacity" in fleet else fleet.get("capacity")
    )
    vehicle: dict[str, Any] = {"capacity": capacity, "count": fleet.get("vehicles")}
    return (
        {
            "name": name,
            "depots": stops.depots,
            "customers": stops.customers,
            "fleet": [VehicleType(**vehicle, start="any" if len(stops.depots) > 1 else 0)],
            "objective": "distance",
            "loads": names if names[1:] else (),
            "shipments": stops.shipments,
        },
        stops,
        is_solomon,
    )


def split_sheet(rows: Sequence[Row], told: Mapping[str, str]) -> tuple[Sequence[Row], Row, Sequence[Row], bool]:
    """The lines above the sheet, its headings, its rows, and whether the headings are the file's own."""
    start, first = find_header(rows, HEADINGS, told=told), None if told else solomon.find_body(rows)
    if first is None:
        if start is None and (names := as_names(rows)):
            return [], names[0], names[1:], True
        if start is None:
            beginning = " ".join(rows[0].cells).strip() if rows else ""
            raise InputError(
                f"it begins with {shown(beginning)}; expected JSON, VRPLIB, Cordeau's "
                "or Solomon's text, or a sheet with headings such as name, x, y, demand, open and close. --column "
                "names others."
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


def fleet_columns(entries: Sequence[Entry], load: Unit | None) -> dict[str, float]:
    """A column for the capacity or the vehicles holds one value, in any number of rows."""
    found: dict[str, float] = {}
    for entry in entries:
        for field in entry.texts.keys() & {"capacity", "vehicles"}:
            with at(entry):
                value = converted(*entry.amount(field, "load"), load) if field == "capacity" else entry.number(field)
            if value and found.setdefault(field, value) != value:
                raise entry.row.error(f"{field} differs from that of an earlier row. Give a mixed fleet with --fleet.")
    return found
