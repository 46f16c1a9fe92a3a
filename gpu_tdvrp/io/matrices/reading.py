"""Matrices of distances or driving times: from a sheet, `.npy`, `.npz`, an OSRM reply, an array or a frame."""

import logging
from typing import Any

import numpy as np

from gpu_tdvrp.errors import InputError, shown
from gpu_tdvrp.io.matrices import grids, osrm
from gpu_tdvrp.io.matrices.arcs import Matrix, Nodes, arranged, as_array
from gpu_tdvrp.io.matrices.routed import Routed
from gpu_tdvrp.io.sheets.sources import is_frame, rows_in
from gpu_tdvrp.io.text import archives, disk, json_data
from gpu_tdvrp.io.text.cells import as_text
from gpu_tdvrp.io.text.rows import Row, Spelling
from gpu_tdvrp.io.text.units import unit_named


def read_matrix(source: Any, purpose: str, nodes: Nodes, spelling: Spelling) -> Matrix:
    """In the nodes' order, with infinity for an absent arc."""
    if isinstance(source, Routed):
        return source.matrix(purpose, nodes)
    return completed(in_told_unit(as_given(source, purpose, nodes, spelling), purpose, spelling), purpose, nodes)


def in_told_unit(matrix: Matrix, purpose: str, spelling: Spelling) -> Matrix:
    """A unit that the user names holds whatever the source says, and for the distances beside durations too."""
    told = unit_named(spelling.units.get(purpose, ""), grids.KINDS[purpose], purpose)
    beside = matrix.beside and in_told_unit(matrix.beside, "distances", spelling)
    return matrix._replace(unit=told or matrix.unit, beside=beside)


def as_given(source: Any, purpose: str, nodes: Nodes, spelling: Spelling) -> Matrix:
    data = disk.read_bytes(disk.as_path(source)) if disk.is_path(source) else None
    if data is None and is_frame(source):
        is_list = grids.list_columns([Row(1, [*map(as_text, source.columns)])], spelling, purpose) is not None
        corner = [] if is_list else [as_text(source.index.name or source.columns.name)]
        lines = [
            [*corner, *map(as_text, source.columns)],
            *([*map(as_text, row)] for row in source.itertuples(index=not is_list)),
        ]
        return grids.from_rows([Row(number, cells) for number, cells in enumerate(lines, 1)], purpose, nodes, spelling)
    if data is None:
        return Matrix(arranged(as_array(source), nodes))
    if data.startswith(b"\x93NUMPY") or (data.startswith(archives.ZIP) and b"xl/workbook.xml" not in data):
        return from_numpy(data, purpose, nodes)
    if not data.startswith(archives.ZIP) and json_data.is_json(text := disk.decode(data, spelling.encoding)):
        reply = json_data.parse_json(text)
        return (
            osrm.from_reply(reply, purpose, nodes)
            if isinstance(reply, dict)
            else Matrix(arranged(as_array(reply), nodes))
        )
    return grids.from_rows(rows_in(data, purpose, spelling), purpose, nodes, spelling)


def from_numpy(data: bytes, purpose: str, nodes: Nodes) -> Matrix:
    """An `.npz` holds one array, or one named as the option; and for time slots, their `edges`."""
    arrays = archives.load_arrays(data)
    edges = arrays.pop("edges", None)
    if purpose not in arrays and len(arrays) != 1:
        raise InputError(f"it holds the arrays {shown(list(arrays))}; expected one named {purpose!r}.")
    return Matrix(arranged(as_array(arrays.get(purpose, next(iter(arrays.values())))), nodes), edges=edges)


def completed(matrix: Matrix, purpose: str, nodes: Nodes) -> Matrix:
    """A matrix that gives each pair one way only holds both ways. Any other blank is an absent arc."""
    values, log = matrix.values, logging.getLogger(__name__)
    blank, driven = np.isnan(values), ~np.eye(values.shape[-1], dtype=bool)
    if purpose != "arc_class" and len(driven) > 2 and is_one_way(values == 0, driven) and is_triangle(values, driven):
        log.warning("One triangle of the %s is all 0, so the other is read for both directions.", purpose)
        values += values.swapaxes(-1, -2).copy()
    elif not matrix.is_osrm and len(driven) > 2 and is_one_way(blank, driven):
        log.info("The %s give each pair of stops one way only, which is read for both directions.", purpose)
        values[blank] = values.swapaxes(-1, -2)[blank]
    if (absent := ~np.isfinite(values)).any():
        *_, i, j = np.argwhere(absent)[0]
        arc = f"from {nodes.titles[i]} to {nodes.titles[j]}"
        if purpose == "arc_class":
            raise InputError(f"the entry {arc} is missing.")
        log.warning(
            "The %s have %s missing, which is read as no road; the first is %s.",
            purpose,
            f"{absent.sum():,} of their entries",
            arc,
        )
        values[absent] = np.inf
    return matrix._replace(beside=matrix.beside and completed(matrix.beside, "distances", nodes))


def is_one_way(lacking: Any, driven: Any) -> bool:
    return bool((lacking | lacking.swapaxes(-1, -2))[..., driven].all() and not lacking[..., driven].all())


def is_triangle(values: Any, driven: Any) -> bool:
    """Zeros between stops at one address are real, but not as many as half of all."""
    return bool(3 * np.count_nonzero(values[..., driven]) > values[..., driven].size)
