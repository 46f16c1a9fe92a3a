"""A sheet of traffic: from, to, and for each road class a speed, or a percentage added to the driving time."""

import itertools
import logging
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpu_tdvrp.errors import InputError, at, shown
from gpu_tdvrp.io.measures import Measures
from gpu_tdvrp.io.sheets.clocks import clocks_of
from gpu_tdvrp.io.sheets.entries import Entry, entries_of
from gpu_tdvrp.io.sheets.headings import columns_of, find_header, told_for
from gpu_tdvrp.io.sheets.shifts import is_window
from gpu_tdvrp.io.text.rows import Row, Spelling, number_in
from gpu_tdvrp.io.text.times import DAY, clock_minutes, window_ends
from gpu_tdvrp.io.text.units import unit_in_title
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.text import clock_text
from gpu_tdvrp.model.traffic import Traffic

HEADINGS = {"from": "from start begin starttime timefrom", "to": "to end until endtime timeto"}
SLOTS = {"hour": "hour hourofday", "start": f"time timeofday period slot {HEADINGS['from']}"}
NUMERIC = re.compile(r"[-+\u2212]?[.,]?\d[\d., ]*([eE][-+]?\d+)?(%|[a-zA-Z/]*)$")
PERCENT = re.compile(r"%|percent|pct", re.IGNORECASE)
VAGUE = re.compile(
    r"factor|multipl|delay|extra|added|congestion|time|slow|index|ratio|coeff|level|tti|pace", re.IGNORECASE
)
"""Headings of numbers that are neither speeds nor said to be percentages."""


class Profile(NamedTuple):
    traffic: Traffic
    relative: bool
    """Its speeds are factors of another speed."""


class Period(NamedTuple):
    begins: float
    ends: float
    speeds: list[float]
    line: int


def read_periods(rows: Sequence[Row], spelling: Spelling, measures: Measures) -> Profile:
    told = told_for("traffic", spelling.columns)
    if find_header(rows, HEADINGS, told=told) is None:
        rows = with_ends(rows)
    start = find_header(rows, HEADINGS, told=told)
    if start is None or start == len(rows) - 1:
        raise InputError("found no sheet; expected the headings from, to and speed, and a row for each period.")
    header, body = rows[start], rows[start + 1 :]
    columns = columns_of(header, HEADINGS, told, "traffic.")
    classes = {
        f"column {k + 1} ({shown(heading)})": k
        for k, heading in enumerate(header.cells)
        if heading and k not in columns.values() and any(NUMERIC.match(c) for row in body for c in row.cells[k : k + 1])
    }
    if not classes:
        raise header.error("no column holds speeds or percentages.")
    units = told_for("traffic", spelling.units)
    units = dict.fromkeys(columns, units["times"]) | units if "times" in units else units
    entries = entries_of(
        header,
        body,
        columns | classes,
        HEADINGS,
        units | dict.fromkeys(classes if "speed" in units else (), units.get("speed", "")),
    )
    title = " ".join([*(cell for row in rows[:start] for cell in row.cells), header.sheet])
    clocks, relative = clocks_of(entries, ("from", "to")), is_relative(header, classes, entries)
    if clocks.calendar:
        measures.needs_clock("its periods are clock times")
    factor = measures.time_factor(clocks.unit or unit_in_title(title, "time"), "each period")
    periods, titled = [], unit_in_title(title, "speed", bare=True)
    for entry in entries:
        with at(entry):
            speeds = [relative_speed(entry, name) if relative else entry.amount(name, "speed")[0] for name in classes]
            begins, ends = (factor * clocks.time(entry, end) for end in ("from", "to"))
            periods.append(Period(begins, ends, speeds, entry.row.line))
    if measures.untimed and not (relative or measures.time):  # the periods are then all that tells the unit of time
        measures.last_time = max(period.ends for period in periods)
    fastest = max(max(period.speeds) for period in periods)
    for entry, period in zip(() if relative else entries, periods, strict=False):
        with at(entry):
            for k, name in enumerate(classes):
                unit = entry.amount(name, "speed")[1] or titled
                period.speeds[k] = checks.positive(name, period.speeds[k]) * measures.speed_factor(
                    unit, fastest, "the speed"
                )
    return Profile(as_traffic(periods, relative, measures.clock), relative)


def with_ends(rows: Sequence[Row]) -> Sequence[Row]:
    """A sheet with one column of times as one with two. The last period is as long as the one before it."""
    if (start := find_header(rows, SLOTS, least=1)) is None or len(rows) - start < 3:
        return rows
    header, body = rows[start], rows[start + 1 :]
    field, index = min(columns_of(header, SLOTS).items(), key=lambda pair: pair[1])
    cells = ["".join(row.cells[index:][:1]) for row in body]
    if all(map(is_window, cells)):
        ends = [window_ends(cell) for cell in cells]
    else:
        starts = []
        for row, cell in zip(body, cells, strict=True):
            with at(f"line {row.line}"):
                starts.append(clock_minutes(f"{cell}:00" if field == "hour" and cell.isdigit() else cell, field))
        times = [clock_text(time, seconds=True) for time in (*starts, starts[-1] + (starts[-1] - starts[-2]) % DAY)]
        ends = list(itertools.pairwise(times))
    pairs = zip(rows[start:], [("from", "to"), *ends], strict=True)
    return [*rows[:start], *(row.with_cells(index, own) for row, own in pairs)]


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


def relative_speed(entry: Entry, name: str) -> float:
    added = number_in(entry.texts.get(name, "").removesuffix("%").strip(), name, entry.row.marks)
    return 100 / (100 + checks.number(name, added, -99.9, 1e6))


def as_traffic(periods: list[Period], relative: bool, daily: bool) -> Traffic:
    """Where a percentage is not given, it is 0. Speeds must leave no gap, and repeat if they cover a whole day."""
    if daily:  # 7:59 is the last minute before 8:00
        beginnings = {period.begins % DAY for period in periods}
        periods = [
            p._replace(ends=p.ends // 1 + 1) if p.ends % 5 >= 4 and p.ends % DAY not in beginnings else p
            for p in periods
        ]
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
