"""A sheet of traffic: from, to, and for each road class a speed, or a percentage added to the driving time."""

import logging
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpu_tdvrp.errors import InputError, at, shown
from gpu_tdvrp.io.sheets.headings import Entry, columns_of, entries_of, find_header
from gpu_tdvrp.io.text.cells import DAY, is_clock
from gpu_tdvrp.io.text.rows import Row, is_number, number_in
from gpu_tdvrp.io.text.units import speed_unit
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.traffic import Traffic

HEADINGS = {"from": "from start begin starttime timefrom", "to": "to end until endtime timeto"}
PERCENT = re.compile(r"%|percent|pct", re.IGNORECASE)
VAGUE = re.compile(r"factor|multipl|delay|extra|added|congestion|time|slow", re.IGNORECASE)
"""Headings of numbers that are neither speeds nor said to be percentages."""


class Profile(NamedTuple):
    traffic: Traffic
    relative: bool
    """Its speeds are factors of another speed."""
    clock: bool
    """It is written in clock times."""


class Period(NamedTuple):
    begins: float
    ends: float
    speeds: list[float]
    line: int


def read_periods(rows: Sequence[Row], clock: bool) -> Profile:
    start = find_header(rows, HEADINGS)
    if start is None or start == len(rows) - 1:
        raise InputError("found no sheet; expected the headings from, to and speed, and a row for each period.")
    header, body = rows[start], rows[start + 1 :]
    columns = columns_of(header, HEADINGS)
    classes = {
        f"column {k + 1} ({shown(heading)})": k
        for k, heading in enumerate(header.cells)
        if heading
        and k not in columns.values()
        and any(is_number(bare(c)) for row in body for c in row.cells[k : k + 1])
    }
    if not classes:
        raise header.error("no column holds speeds or percentages.")
    entries = entries_of(header, body, columns | classes)
    written, relative = (
        any(is_clock(entry.texts.get("from", "")) for entry in entries),
        is_relative(header, classes, entries),
    )
    periods = []
    for entry in entries:
        with at(entry.place):
            speeds = [speed_in(entry, name, relative, clock or written) for name in classes]
            periods.append(Period(entry.time("from", written), entry.time("to", written), speeds, entry.row.line))
    return Profile(as_traffic(periods, relative, clock or written), relative, written)


def is_relative(header: Row, classes: dict[str, int], entries: Sequence[Entry]) -> bool:
    """A percentage of the speed is not one that is added to the time, and a bare "delay" could be anything."""
    kinds = set()
    for name, index in classes.items():
        heading = header.cells[index]
        percent = any(PERCENT.search(text) for text in (heading, *(entry.texts.get(name, "") for entry in entries)))
        kinds.add(percent)
        if len(kinds) > 1 or ("speed" in heading.lower() if percent else VAGUE.search(heading)):
            raise header.error(
                f"cannot tell what the numbers are in {name}. Give only speeds, under 'speed', "
                "or only percentages added to the driving time, under 'added %'."
            )
    return kinds.pop()


def bare(cell: str) -> str:
    return cell.removesuffix("%").strip()


def speed_in(entry: Entry, name: str, relative: bool, clock: bool) -> float:
    value = number_in(bare(entry.texts.get(name, "")), name, entry.row.marks)
    if relative:
        return 100 / (100 + checks.number(name, value, -99.9, 1e6))
    return checks.positive(name, value) * (speed_unit(entry.units[name]) if clock else 1)


def as_traffic(periods: list[Period], relative: bool, daily: bool) -> Traffic:
    """Where a percentage is not given, it is 0. Speeds must leave no gap, and repeat if they cover a whole day."""
    periods = sorted(p._replace(ends=p.ends + DAY) if daily and p.ends <= p.begins < DAY else p for p in periods)
    free, edges = [1.0] * len(periods[0].speeds), [periods[0].begins]
    speeds: list[list[float]] = []
    for begins, ends, values, line in periods:
        if ends <= begins or begins < edges[-1] or (daily and ends > edges[0] + DAY):
            raise InputError(
                f"line {line}: this period {'ends before it begins' if ends <= begins else 'overlaps another'}."
            )
        if begins > edges[-1]:
            if not relative:
                raise InputError(f"line {line}: no speed is given for the time just before this period.")
            edges, speeds = [*edges, begins], [*speeds, free]
        edges.append(ends)
        speeds.append(values)
    whole_day = daily and edges[-1] == edges[0] + DAY
    if relative and not daily:
        edges, speeds = [edges[0] - 1, *edges, edges[-1] + 1], [free, *speeds, free]
    elif relative and not whole_day:
        edges, speeds, whole_day = [*edges, edges[0] + DAY], [*speeds, free], True
    elif daily and not whole_day:
        logging.getLogger(__name__).info("Outside the traffic sheet's hours, its first and its last speeds hold.")
    return Traffic(edges, np.array(speeds).T, repeat=whole_day)
