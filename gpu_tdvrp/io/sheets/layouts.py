"""Sheets of stops that are laid out otherwise than with a column for each field, as ones that are."""

import re
from collections.abc import Sequence

from gpu_tdvrp.errors import shown
from gpu_tdvrp.io.sheets.headings import TOP_ROWS, field_of, heading_words
from gpu_tdvrp.io.sheets.stops import HEADINGS
from gpu_tdvrp.io.text.rows import Row

PAIRS = (["lat", "lon"], ["lon", "lat"], ["x", "y"])


def with_two_coordinates(rows: Sequence[Row]) -> Sequence[Row]:
    """A column that is headed by both, such as "Lon, Lat", becomes two."""
    for start, header in enumerate(rows[:TOP_ROWS]):
        if {field_of(cell, HEADINGS) for cell in header.cells[:200] if not pair_in(cell)} & {"lat", "x"}:
            break
        for index, heading in enumerate(header.cells[:200]):
            if (pair := pair_in(heading)) and sum(map(bool, header.cells)) > 1:
                body = (row.with_cells(index, halves(row, index, heading)) for row in rows[start + 1 :])
                return [*rows[:start], header.with_cells(index, pair), *body]
    return rows


def pair_in(heading: str) -> list[str]:
    words = heading_words(re.sub(r"[()/]|(?<=[Ll]at)(?=[Ll][on])", " ", heading))[0]
    fields = [field for word in words[:4] if (field := field_of(word, HEADINGS)) in ("lat", "lon", "x", "y")]
    return fields if fields in PAIRS else []


def halves(row: Row, index: int, heading: str) -> list[str]:
    """A comma parts the two, unless a semicolon or a space does."""
    cell = "".join(row.cells[index:][:1]).strip("()[]")
    parts = re.split(r" ?[;/] ?|, | ", cell) if re.search("[;/ ]", cell) else cell.split(",")
    if cell and len(parts) != 2:
        raise row.error(f"{shown(heading)} is {shown(cell)}; expected two numbers.")
    return parts if cell else ["", ""]


def as_names(rows: Sequence[Row]) -> list[Row] | None:
    """If the sheet is one column of names or ids, its rows, in which spaces part nothing."""
    if rows and len(rows[0].cells) <= 2 and field_of(" ".join(rows[0].cells), HEADINGS) in ("name", "id"):
        return [row._replace(cells=[" ".join(filter(None, row.cells))]) for row in rows]
    return None
