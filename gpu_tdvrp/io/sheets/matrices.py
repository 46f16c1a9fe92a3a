"""Matrices of distances or driving times: from text, a workbook, `.npy`, `.npz`, an OSRM reply, an array or a frame."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_tdvrp.errors import InputError, printable, shown
from gpu_tdvrp.io.sheets.sources import is_frame, rows_in
from gpu_tdvrp.io.text import disk
from gpu_tdvrp.io.text.cells import as_text
from gpu_tdvrp.io.text.rows import Row, Spelling, is_number, number_in
from gpu_tdvrp.model import checks

OSRM_UNITS = {"durations": 60, "distances": 1000}
"""Its seconds in a minute, and its metres in a km."""


class Nodes(NamedTuple):
    """What a matrix has to match."""

    order: Sequence[int]
    """For each node, its row in the file of stops, and so in a matrix with no labels."""
    labels: Sequence[Sequence[str]]
    """The ways to label all nodes: by name, and by id."""
    titles: Sequence[str]


class Matrix(NamedTuple):
    values: NDArray[np.float64]
    """In the nodes' order. With three dimensions, the first is time."""
    edges: Any = None
    osrm: dict[str, Any] | None = None


def read_matrix(source: Any, purpose: str, nodes: Nodes, spelling: Spelling) -> Matrix:
    data = disk.read_bytes(disk.as_path(source)) if disk.is_path(source) else None
    if data is None and is_frame(source):
        lines = [["", *map(as_text, source.columns)], *([*map(as_text, row)] for row in source.itertuples())]
        return Matrix(from_rows([Row(number, cells) for number, cells in enumerate(lines, 1)], nodes))
    if data is None:
        return Matrix(arranged(as_array(source), nodes))
    if data.startswith(b"\x93NUMPY") or (data.startswith(disk.ZIP) and b"xl/workbook.xml" not in data):
        return from_numpy(data, purpose, nodes)
    if not data.startswith(disk.ZIP) and disk.is_json(text := disk.decode(data, spelling.encoding)):
        reply = disk.parse_json(text)
        return from_osrm(reply, purpose, nodes) if isinstance(reply, dict) else Matrix(arranged(as_array(reply), nodes))
    return Matrix(from_rows(rows_in(data, purpose, spelling), nodes))


def as_array(values: Any) -> NDArray[np.float64]:
    """`None` and masked entries become NaN."""
    try:
        array = np.ma.filled(values.astype(float), np.nan) if np.ma.is_masked(values) else np.asarray(values)
        if array.dtype.kind in "iufO" and not checks.holds_flags(values):
            return np.asarray(array, dtype=np.float64)
    except (ValueError, TypeError, OverflowError):
        pass
    raise InputError(f"found {shown(values)}; expected rows of numbers, all of one length.")


def arranged(values: NDArray[np.float64], nodes: Nodes, *orders: Sequence[int]) -> NDArray[np.float64]:
    """The matrix in the nodes' order, and checked. Its diagonal is never driven, and may hold anything."""
    count = len(nodes.order)
    if values.ndim not in (2, 3) or values.shape[-2:] != (count, count) or not values.size:
        raise InputError(
            f"the matrix is {' x '.join(map(str, values.shape))}; expected {count} x {count} for the stops."
        )
    rows, columns = orders or (nodes.order, nodes.order)
    values = values[..., np.array(rows)[:, None], np.array(columns)]
    values[..., range(count), range(count)] = 0
    for *slot, i, j in np.argwhere(~((values >= 0) & (values <= checks.LARGEST)))[:1]:
        value = values[*slot, i, j]
        found = "missing" if math.isnan(value) else f"{value:g}; expected a finite number of at least 0"
        when = f" in slot {slot[0]}" if slot else ""
        raise InputError(f"the entry from {nodes.titles[i]} to {nodes.titles[j]}{when} is {found}.")
    return values


def from_numpy(data: bytes, purpose: str, nodes: Nodes) -> Matrix:
    """An `.npz` holds one array, or one named as the option; and for time slots, their `edges`."""
    arrays = disk.load_arrays(data)
    edges = arrays.pop("edges", None)
    if purpose not in arrays and len(arrays) != 1:
        raise InputError(f"it holds the arrays {shown(list(arrays))}; expected one named {purpose!r}.")
    return Matrix(arranged(as_array(arrays.get(purpose, next(iter(arrays.values())))), nodes), edges)


def from_osrm(reply: dict[str, Any], purpose: str, nodes: Nodes) -> Matrix:
    if reply.get("code", "Ok") != "Ok":
        raise InputError(f"this OSRM reply is an error: {shown(reply['code'])}, {shown(reply.get('message'))}.")
    if purpose not in reply.keys() & OSRM_UNITS.keys():
        raise InputError(f"it has no {purpose!r}; expected an OSRM table reply, with annotations=duration,distance.")
    return Matrix(arranged(as_array(reply[purpose]), nodes) / OSRM_UNITS[purpose], osrm=reply)


def from_rows(rows: Sequence[Row], nodes: Nodes) -> NDArray[np.float64]:
    """Labels may stand above the numbers and to their left, and a title above those."""
    count = len(nodes.order)
    width = max((max(k for k, cell in enumerate(row.cells) if cell) + 1 for row in rows), default=0)
    while len(rows) > count and 2 * sum(map(bool, rows[0].cells)) <= count and not is_number(rows[0].cells[0]):
        rows = rows[1:]
    if len(rows) not in (count, count + 1) or width > count + 1:
        raise InputError(
            f"the matrix is {len(rows)} x {width}; expected {count} x {count} for the stops, and any labels."
        )
    left, body = int(width > count), rows[-count:]
    across = [cell for cell in rows[0].cells[: count + left] if cell][-count:] if len(rows) > count else None
    down = [row.cells[0] for row in body] if left else None
    if len(rows) > count and across is not None and len(across) < count:
        raise rows[0].error(f"found {len(across)} labels; expected {count}.")
    values = np.full((count, count), np.nan)
    for target, row in zip(values, body, strict=True):
        if len(row.cells) < left + count:
            raise row.error(f"found {len(row.cells)} fields; expected {left + count}.")
        for k, cell in enumerate(row.cells[left : left + count]):
            if cell.lower() not in ("", "-", "nan", "null", "none", "na", "n/a", "#n/a"):
                target[k] = number_in(cell, f"line {row.line}: column {left + k + 1}", row.marks)
    if across and not down and all(map(is_number, across)) and values.diagonal().any():
        raise rows[0].error("these numbers could be labels, or one row too many. With labels, the diagonal must be 0.")
    by_row, by_column = order_of(down, nodes), order_of(across, nodes)
    return arranged(values, nodes, by_row or by_column or nodes.order, by_column or by_row or nodes.order)


def order_of(labels: Sequence[str] | None, nodes: Nodes) -> Sequence[int] | None:
    """For each node, its place among the labels. Labels that only count, and are no ids, tell nothing."""
    if labels is None:
        return None
    places = {label.lower(): place for place, label in enumerate(labels)}
    for known in nodes.labels:
        if [*map(str.lower, labels)] == [label.lower() for _, label in sorted(zip(nodes.order, known, strict=True))]:
            return nodes.order
        if len(places) == len(labels) and places.keys() == {label.lower() for label in known}:
            return [places[label.lower()] for label in known]
    if any(list(labels) == [str(first + k) for k in range(len(labels))] for first in (0, 1)):
        return None
    every = {label.lower() for known in nodes.labels for label in known}
    stray = next((label for label in labels if label.lower() not in every), None)
    cause = "its labels repeat" if stray is None else f"its label '{printable(stray[:60])}' is no stop's name or id"
    raise InputError(f"cannot match the matrix to the stops: {cause}. With no labels, it follows the stops' order.")
