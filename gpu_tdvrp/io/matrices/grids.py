"""A matrix in a sheet: a grid with or without labels, or a list with a row for each arc."""

import itertools
import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from gpu_tdvrp.errors import InputError, printable, shown
from gpu_tdvrp.io.matrices.arcs import Matrix, Nodes, arranged
from gpu_tdvrp.io.sheets.headings import columns_of, field_of, find_header, told_for
from gpu_tdvrp.io.text.rows import Row, Spelling, is_number, number_in
from gpu_tdvrp.io.text.times import duration_in
from gpu_tdvrp.io.text.units import BRACKETS, MINUTES, Unit, amount_in, converted, unit_in_title, unit_named

KINDS = {"distances": "length", "durations": "time", "arc_class": "length"}
PLACES, KEYS = (
    ("", "location", "node", "stop", "site", "customer", "place", "point"),
    ("", "id", "name", "code", "index"),
)
ENDS = {
    field: " ".join([*map("".join, itertools.product(words.split(), PLACES, KEYS)), letter])
    for field, words, letter in (
        ("from", "from origin source start", "i"),
        ("to", "to destination target end dest", "j"),
    )
}
"""Such headings as `from`, `origin_id` and `to_location_id`."""
VALUES = {
    "distances": "distance dist length km miles metres meters m",
    "durations": "duration time traveltime drivetime drivingtime minutes min mins seconds sec s hours h",
    "arc_class": "class roadclass arcclass",
}
BLANKS = {"", "-", "nan", "null", "none", "na", "n/a", "#n/a", "inf", "infinity", "\u221e"}


def from_rows(rows: Sequence[Row], purpose: str, nodes: Nodes, spelling: Spelling) -> Matrix:
    if found := list_columns(rows, spelling, purpose):
        return from_list(rows, *found, purpose, nodes, spelling)
    titles = 0
    while titles < len(rows) - len(nodes.order) and is_title(rows[titles], rows[-1], len(nodes.order)):
        titles += 1
    return from_grid(rows[:titles], with_labels_first(rows[titles:], nodes), purpose, nodes, spelling)


def is_title(row: Row, last: Row, nodes: int) -> bool:
    filled = [cell for cell in row.cells if cell]
    spaced = len(last.cells) > 2 and not any(map(is_number, filled)) and len(filled) < nodes
    return not is_number(row.cells[0]) and (2 * len(filled) <= nodes or (spaced and bool(row.cells[0])))


def with_labels_first(rows: Sequence[Row], nodes: Nodes) -> Sequence[Row]:
    """Of the columns that hold only text, the one that names the stops stays, wherever it stands."""
    body = rows[len(rows) > len(nodes.order) :]
    known = {plain_label(label) for labels in nodes.labels for label in labels}
    width = len(rows[0].cells) if rows else 0
    if any(len(row.cells) != width for row in rows):
        return rows
    filled = [[row.cells[k] for row in body if row.cells[k].lower() not in BLANKS] for k in range(width)]
    numbers = [k for k, cells in enumerate(filled) if any(map(is_amount, cells)) or not cells]
    texts = sorted(
        set(range(width)) - set(numbers), key=lambda k: (-sum(plain_label(row.cells[k]) in known for row in body), k)
    )
    if texts in ([], [0]):
        return rows
    kept = (row._replace(cells=[row.cells[k] for k in (texts[0], *numbers)]) for row in rows)
    return [row for row in kept if any(row.cells)]


def plain_label(label: str) -> str:
    return unicodedata.normalize("NFKC", label).casefold().rstrip(".")


def from_grid(titles: Sequence[Row], rows: Sequence[Row], purpose: str, nodes: Nodes, spelling: Spelling) -> Matrix:
    """Labels may stand above the numbers and to their left. With both, it may have more places than the stops."""
    count, top = len(nodes.order), rows[0].cells if rows else []
    width = max((max(k for k, cell in enumerate(row.cells) if cell) + 1 for row in rows), default=0)
    is_labelled = top[1:width] == [row.cells[0] for row in rows[1:]] and not all(map(is_amount, top[1:]))
    size = width - 1 if len(rows) == width and (width > count + 1 or is_labelled) else count
    if len(rows) not in (size, size + 1) or width > size + 1:
        raise InputError(
            f"the matrix is {len(rows)} x {width}; expected {count} x {count} for the stops, and any labels."
        )
    left, body = int(width > size or (len(rows) == size and not is_amount(rows[-1].cells[0]))), rows[-size:]
    across = [cell for cell in top[: size + left] if cell][-size:] if len(rows) > size else None
    down = [row.cells[0] for row in body] if left else None
    if across is not None and len(across) < size:
        raise rows[0].error(f"found {len(across)} labels; expected {size}.")
    corner = top[0] if across and left and top[0] != across[0] else ""
    unit = stated_unit(corner, [*(" ".join(row.cells) for row in titles), rows[0].sheet], purpose, spelling)
    values, is_ragged = np.full((size, size), np.nan), all(len(row.cells) <= left + k + 1 for k, row in enumerate(body))
    cells = Cells(purpose, unit)
    for target, row in zip(values, body, strict=True):
        if len(row.cells) < left + size and not is_ragged:
            raise row.error(f"found {len(row.cells)} fields; expected {left + size}.")
        for k in range(min(size, len(row.cells) - left)):
            target[k] = cells.value(row, left + k)
    if across and not down and all(map(is_number, across)) and np.nan_to_num(values.diagonal()).any():
        raise rows[0].error("these numbers could be labels, or one row too many. With labels, the diagonal must be 0.")
    by_row, by_column = order_of(down, nodes), order_of(across, nodes)
    orders = by_row or by_column or nodes.order, by_column or by_row or nodes.order
    return Matrix(arranged(values, nodes, *orders), cells.unit)


def is_amount(cell: str) -> bool:
    return (
        cell.lower() in BLANKS or re.match(r"[-+]?[.,]?\d[\d.,: ]*[a-zA-Z]{0,7}$", cell) is not None or is_number(cell)
    )


def stated_unit(heading: str, titles: Sequence[str], purpose: str, spelling: Spelling) -> Unit | None:
    """A heading's brackets hold a unit or are refused. A title may say anything."""
    if purpose == "arc_class" or purpose in spelling.units:
        return None
    kind, other = KINDS[purpose], "time" if purpose == "distances" else "length"
    for wanted in (kind, other):
        for title in (heading, *titles):
            if unit := unit_in_title(title, wanted, bare=wanted == kind or title == heading) or (
                title == heading and wanted == kind and unit_in_title(f"({title})", kind)
            ):
                return unit
    words = [word for word in BRACKETS.findall(heading) if word.isalpha()]
    return unit_named(words[-1], kind, purpose) if words else None


class Cells:
    """Reads entries in one unit: the stated one, or else the first that a cell has."""

    def __init__(self, purpose: str, unit: Unit | None) -> None:
        self.kind, self.unit = KINDS[purpose], unit

    def value(self, row: Row, index: int) -> float:
        cell, name = row.cells[index], f"line {row.line}: column {index + 1}"
        if cell.lower() in BLANKS:
            return np.nan
        if cell[-1].isdigit() and ":" not in cell and "h" not in cell:
            return number_in(cell, name, row.marks)
        amount, unit = (
            duration_in(cell, name, row.marks) if self.kind == "time" else amount_in(cell, name, row.marks, self.kind)
        )
        self.unit = self.unit or (MINUTES if unit and self.kind == "time" else unit)
        return converted(amount, unit, self.unit)


def order_of(labels: Sequence[str] | None, nodes: Nodes) -> Sequence[int] | None:
    """For each node, its place among the labels. Labels that only count, and are no ids, tell nothing."""
    if labels is None:
        return None
    lowered = [*map(plain_label, labels)]
    places = {label: place for place, label in enumerate(lowered)}
    for known in nodes.labels:
        wanted = [*map(plain_label, known)]
        if lowered == [label for _, label in sorted(zip(nodes.order, wanted, strict=True))]:
            return nodes.order
        if len(places) == len(labels) and places.keys() >= set(wanted) and len(set(wanted)) == len(wanted):
            return [places[label] for label in wanted]
    if len(labels) == len(nodes.order) and any(
        lowered == [str(first + k) for k in range(len(labels))] for first in (0, 1)
    ):
        return None
    every = {plain_label(label) for known in nodes.labels for label in known}
    stray = next((label for label in labels if plain_label(label) not in every), None)
    lacking = [
        title
        for k, title in enumerate(nodes.titles)
        if not any(plain_label(known[k]) in places for known in nodes.labels)
    ]
    if len(labels) != len(nodes.order) and lacking:
        cause = f"it has {len(labels)} places for {len(nodes.order)} stops, and no label for {lacking[0]}"
    else:
        cause = (
            "its labels or the stops' repeat"
            if stray is None or not lacking
            else f"its label '{printable(stray[:60])}' is no stop's name or id"
        )
    raise InputError(f"cannot match the matrix to the stops: {cause}. With no labels, it follows the stops' order.")


def list_columns(rows: Sequence[Row], spelling: Spelling, purpose: str) -> tuple[int, dict[str, int]] | None:
    """If the sheet is a list of arcs: the row of its headings, and its columns."""
    told = told_for(purpose, spelling.columns)
    start = find_header(rows[:10], ENDS, told=told)
    if start is None or any(is_amount(cell) and cell for cell in rows[start].cells) or len(rows[start].cells) > 12:
        return None
    if not told and not rows[start].cells[0] and field_of(rows[start].cells[1], ENDS, loose=False) != "from":
        return None
    return start, columns_of(rows[start], ENDS | VALUES, told, f"{purpose}.")


def from_list(
    rows: Sequence[Row], start: int, columns: dict[str, int], purpose: str, nodes: Nodes, spelling: Spelling
) -> Matrix:
    header, body = rows[start], rows[start + 1 :]
    others = [k for k, cell in enumerate(header.cells) if cell and k not in (columns.get("from"), columns.get("to"))]
    if not columns.keys() >= ENDS.keys() or (purpose not in columns and len(others) != 1):
        raise header.error(f"cannot tell which columns hold the {purpose}. Say --column {purpose}.{purpose}=HEADING.")
    index = columns.get(purpose, others[0])
    titles = [*(" ".join(row.cells) for row in rows[:start]), header.sheet]
    cells = Cells(purpose, stated_unit(header.cells[index], titles, purpose, spelling))
    places: dict[str, int] = {}
    arcs: dict[tuple[int, int], float] = {}
    for row in body:
        if len(row.cells) <= max(index, *columns.values()) or any(row.cells[len(header.cells) :]):
            raise row.error(f"found {len(row.cells)} fields; expected {len(header.cells)}.")
        origin, destination = (places.setdefault(plain_label(row.cells[columns[end]]), len(places)) for end in ENDS)
        value = cells.value(row, index)
        if (known := arcs.setdefault((origin, destination), value)) != value and not (
            np.isnan(known) and np.isnan(value)
        ):
            raise row.error(
                f"the arc from {shown(row.cells[columns['from']])} to {shown(row.cells[columns['to']])} is listed "
                "twice, with two values."
            )
    labels = sorted(places, key=lambda label: (len(label), label))
    order = [places[labels[k]] for k in order_of(labels, nodes) or nodes.order]
    numbers, values = {place: k for k, place in enumerate(order)}, np.full((len(order), len(order)), np.nan)
    for (origin, destination), value in arcs.items():
        if origin in numbers and destination in numbers:
            values[numbers[origin], numbers[destination]] = value
    beside = (
        from_list(rows, start, columns, "distances", nodes, spelling)
        if purpose == "durations" and columns.keys() >= {purpose, "distances"}
        else None
    )
    return Matrix(arranged(values, nodes, range(len(order)), range(len(order))), cells.unit, beside=beside)
