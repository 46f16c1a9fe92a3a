"""A schedule as CSV or as a workbook."""

import datetime
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from gpu_tdvrp.errors import printable
from gpu_tdvrp.extras import require
from gpu_tdvrp.io.reports.visits import (
    CHANCES,
    CLOCKS,
    Visit,
    amount_columns,
    by_route,
    driver_table,
    measure_heading,
    meta_columns,
    vehicle_cells,
    vehicle_title,
    visits,
)
from gpu_tdvrp.io.text import delimited, saving, workbook
from gpu_tdvrp.model.day.past import broken_in
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.rules import rules_of
from gpu_tdvrp.model.schedule import Schedule
from gpu_tdvrp.model.text import clock_text, load_text, rules_text

RELEASED = ("route", "vehicle", "node", "name", "arrive", "wait", "start", "leave", "load", "violation", "rules")
"""Programs count on these columns' places, names and values."""
ADDED = ("id", "kind", "vehicle no", "stop no", "window", "reason")
LAST = ("vehicle id", "late", "note")
"""These follow the planner's own columns, so that those keep their places."""
LONGEST_TITLE = 31
"""Of a workbook's sheet."""


def sheet_rows(schedule: Schedule, clock_cell: Callable[[float], Any]) -> Iterator[list[Any]]:
    def cell(column: str, value: Any) -> Any:
        if isinstance(value, float):
            return clock_cell(value) if instance.clock and column in (*CLOCKS, *CHANCES[1:3]) else round(value, 6) + 0.0
        value = load_text(value) if isinstance(value, tuple) else value
        return printable(value) if isinstance(value, str) else value

    instance, rules = schedule.instance, {"rules": rules_text(schedule.instance)}
    columns = [*RELEASED, *ADDED, *amount_columns(instance, "deliver"), *amount_columns(instance, "pick up")]
    others = meta_columns(instance)
    given = [printable(key) + " (given)" * (key.lower() in columns) for key in others]
    ends = (*LAST, *CHANCES * bool(schedule.outlook), *["trip"] * ("reloads" in rules_of(instance)))
    ends += ("past",) * bool(schedule.past)
    last = [key + " (planned)" * (key in map(str.lower, others)) for key in ends]
    yield [*map(printable, columns), *given, *last, *map(measure_heading, schedule.measures)]
    for visit in (*visits(schedule), *rows_of_past(schedule)):
        cells = [cell(column, (visit | rules if column in rules else visit).get(column)) for column in columns]
        cells += [cell(key, visit.get("meta", {}).get(key)) for key in others]
        cells += [cell(key, visit.get(key)) for key in ends]
        yield cells + [cell("measure", visit.get("measures", {}).get(name)) for name in schedule.measures]


def rows_of_past(schedule: Schedule) -> Iterator[Visit]:
    """One for each broken vehicle, and one for now."""
    if schedule.past:
        instance, (routes, spares) = schedule.instance, broken_in(schedule.instance, schedule.plan)
        for index in sorted(routes):
            yield {"kind": "breakdown", **vehicle_cells(schedule, index)}
        for kind, name in spares:
            yield {"kind": "breakdown", "vehicle": instance.fleet[kind].name or f"type {kind}", "vehicle id": name}
        yield {"kind": "now", "start": schedule.past.now}


def write_csv(path: Path, schedule: Schedule) -> None:
    """The mark at the start tells Excel that it is UTF-8."""
    text = delimited.csv_text(sheet_rows(schedule, lambda time: clock_text(time, seconds=True)))
    with saving.replacing(path) as file:
        file.write(text.encode("utf-8-sig"))


def write_xlsx(path: Path, schedule: Schedule) -> None:
    """The whole timetable, a sheet for each vehicle, and one of those who are left out."""

    def cell(time: float) -> Any:
        if not schedule.instance.clock:
            return round(time, 2)
        return datetime.timedelta(seconds=round(60 * time)) if 0 <= time < 1e7 else clock_text(time)

    routes, others = by_route(schedule)
    tables = {sheet_title(schedule, index): own for index, own in enumerate(routes)} | {"Left out": others}
    sheets = {title: driver_table(schedule.instance, own, cell) for title, own in tables.items() if own}
    with saving.replacing(path) as file:
        workbook.write_sheets(file, {"timetable": sheet_rows(schedule, cell), **sheets})


def sheet_title(schedule: Schedule, index: int) -> str:
    """With only such characters as a workbook allows there."""
    return " ".join(re.findall(r"[\w.,-]+", vehicle_title(schedule, index)))[:LONGEST_TITLE]


def check_workbook(_: Instance) -> None:
    require("openpyxl", "xlsx", "writing a workbook")
