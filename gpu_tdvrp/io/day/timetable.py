"""A plan from a timetable, as CSV or as a workbook, after a planner has moved, added or removed rows."""

import itertools
import logging
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from gpu_tdvrp.errors import InputError, at, shown
from gpu_tdvrp.io.day.cells import Labels, Times
from gpu_tdvrp.io.day.drivers import Drivers, Vehicle, stop_number
from gpu_tdvrp.io.day.lines import Line, columns_in, lines_of
from gpu_tdvrp.io.text import delimited, workbook
from gpu_tdvrp.io.text.document import HEAD, Document
from gpu_tdvrp.io.text.rows import Row, Spelling
from gpu_tdvrp.model.checks import MOST_CUSTOMERS
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.plan import Past, Plan, Route, start_of
from gpu_tdvrp.model.rules import departure_range
from gpu_tdvrp.model.text import counted
from gpu_tdvrp.model.trips.routes import without_empty_trips

MOST_ROWS = 8 * MOST_CUSTOMERS
"""A route of one stop also has a start, an end and its breaks."""
ROUNDED = 0.5 / 60
"""A clock time may have been rounded up by so many minutes, which must not make a past stop late."""
TITLES = 5
"""So many lines may stand above the headings."""


def is_timetable(document: Document) -> bool:
    lines = document.text[:HEAD].split("\n")[: TITLES + 1]
    return any(
        columns_in(Row(0, [cell.strip('" ') for cell in line.split(mark)])) for line in lines for mark in ",;\t|"
    )


def rows_of_text(document: Document) -> list[Row]:
    delimited.check_rows(document.text, MOST_ROWS)
    return delimited.cells_of(document.text, document.spelling)


def rows_of_workbook(data: bytes) -> list[Row]:
    """Those of the whole timetable. An edit to one of the vehicles' sheets is refused, since it would be lost."""
    others: dict[str, list[Row]] = {}

    def choose(sheets: dict[str, list[Row]]) -> str:
        others.update(sheets)
        return next((title for title, rows in sheets.items() if any(map(columns_in, rows))), next(iter(sheets)))

    rows = workbook.read_sheet(data, choose, Spelling(), MOST_ROWS)
    sizes = Counter(line["route"] for line in lines_of(rows) if line.kind == "stop" and stop_number(line))
    for title, own in others.items():
        if (words := title.split())[:1] == ["Vehicle"] and words[1:2] and words[1].isdecimal() and own:
            cells = [row.cells[0] for row in own[1:] if row.cells[0] not in ("Start", "Reload", "Break", "End")]
            is_cut = len(own) < workbook.FIRST_ROWS - 1 and len(cells) < sizes[str(int(words[1]) - 1)]
            if cells != [str(k + 1) for k in range(len(cells))] or (is_cut and is_untouched(rows, words[1])):
                raise InputError(
                    f"the sheet {shown(title)} has been changed, but only {shown(rows[0].sheet)} is read. Make the "
                    "change there, and undo it or delete that sheet."
                )
    return rows


def is_untouched(rows: Sequence[Row], number: str) -> bool:
    """Whether the stops with a vehicle's number still count from 1."""
    found = [stop_number(line) for line in lines_of(rows) if line.kind == "stop" and line["vehicle no"] == number]
    return found == [*range(1, len(found) + 1)]


class Reader:
    """With `known_only`, a stop that the instance lacks is dropped."""

    def __init__(self, rows: Sequence[Row], instance: Instance, *, known_only: bool = False) -> None:
        self.instance, self.lines, self.known_only = instance, lines_of(rows), known_only
        self.customers, self.depots, self.times = Labels(instance), Labels(instance, depots=True), Times(instance)
        self.drivers, self.nodes = Drivers(instance, self.lines), dict[Line, int]()
        self.taken, self.by_vehicle = set[int](), dict[Vehicle | None, list[Line]]()
        for line in self.lines:
            self.by_vehicle.setdefault(self.drivers.by_route.get(line["route"]), []).append(line)

    def plan(self) -> Plan:
        orders, placed = {own: list[Line]() for own in self.drivers.starts.values()}, self.drivers.placed()
        known = [(line, vehicle, is_in_place) for line, vehicle, is_in_place in placed if self.find(line)]
        for line, vehicle, is_in_place in sorted(known, key=lambda own: not own[2]):
            stops = orders.setdefault(vehicle, [])
            later = (k for k, other in enumerate(stops) if self.time(line) < self.time(other) < math.inf)
            stops.insert(len(stops) if is_in_place else next(later, len(stops)), line)
        if gone := len(placed) - len(known):
            logging.getLogger(__name__).info("The plan is for other stops: %s dropped.", counted(gone, "stop"))
        routes = {own: route for own, stops in orders.items() if (route := self.route(own, stops))}
        return Plan(list(routes.values()), self.past(routes, orders))

    def find(self, line: Line) -> bool:
        """Note the node of a stop, and tell whether there is one. Orders that share an id are taken in turn."""
        labels = self.depots if line.kind == "reload" else self.customers
        found = labels.matches(line["id"], line["name"], line["node"])
        found = found or ([] if line["name"] or line["node"] else labels.named(line["id"]))
        if not (found or self.known_only):
            key, what = line["id"] or line["name"] or line["node"], "depot" if line.kind == "reload" else "order"
            raise line.row.error(f"the instance has no {what} {shown(key)}.")
        if found:
            self.nodes[line] = next((own for own in found if own not in self.taken), found[0])
            self.taken.add(self.nodes[line])
        return bool(found)

    def time(self, line: Line, column: str = "start") -> float:
        with at(line):
            return self.times.read(line[column], column, line.row.marks) if line[column] else math.inf

    def own_lines(self, vehicle: Vehicle, kind: str) -> list[Line]:
        return [line for line in self.by_vehicle.get(vehicle, ()) if line.kind == kind]

    def route(self, vehicle: Vehicle, lines: list[Line]) -> Route | None:
        """It keeps its depots. Its departure and its breaks stay only if they are past."""
        own = [line for line in lines if stop_number(line) and self.drivers.by_route.get(line["route"]) == vehicle]
        if all(self.time(a) < self.time(b) for a, b in itertools.pairwise(own)):
            for _, line in (pair for pair in itertools.pairwise(own) if stop_number(pair[0]) > stop_number(pair[1])):
                raise line.row.error(
                    "a 'stop no' has been changed, but only the order of the rows counts. Move the row."
                )
        if not (stops := without_empty_trips(self.instance, [self.nodes[line] for line in lines])):
            return None
        kind, route = self.instance.fleet[vehicle.kind], Route(stops, vehicle.kind, vehicle=vehicle.id)
        for side in (side for side in ("start", "end") if getattr(kind, side) == "any"):
            for line in self.own_lines(vehicle, side)[:1]:
                found = self.depots.matches(line["id"], line["name"], line["node"])
                route = replace(route, **{side: found[0] if found else None})  # type: ignore[arg-type]
        for line in (line for line in self.own_lines(vehicle, "start")[:1] if line["past"]):
            first, last = departure_range(self.instance, kind, start_of(route, self.instance))
            breaks = self.own_lines(vehicle, "break")
            is_pinned = len(breaks) == len(kind.breaks) and any(own["past"] for own in breaks)
            starts = sorted(map(self.time, breaks)) if is_pinned else None
            route = replace(
                route,
                departure=min(max(self.time(line, "leave") - ROUNDED * self.instance.clock, first), last),
                breaks=starts,
            )
        return route

    def past(self, routes: dict[Vehicle, Route], orders: dict[Vehicle, list[Line]]) -> Past | None:
        marked = [line for line in self.lines if line["past"]]
        if not (nows := [line for line in self.lines if line.kind == "now" and line["start"]]):
            for line in marked[:1]:
                raise line.row.error("it is marked as past, but the row of the kind 'now' is gone. Put that back.")
            return None
        done = {
            self.nodes[line]: self.time(line, "leave")
            for line in marked
            if line["past"] == "done" and line in self.nodes
        }
        pairs = (pair for lines in orders.values() for pair in itertools.pairwise(lines))
        idle = {self.nodes[a]: self.time(b) for a, b in pairs if b.kind == "reload" != a.kind and b["past"]}
        places, broken = {vehicle: f"route {k}" for k, vehicle in enumerate(routes)}, []
        for line in (line for line in self.lines if line.kind == "breakdown"):
            with at(line):
                own = self.drivers.by_route.get(line["route"]) or self.drivers.new_vehicle(line)
            broken.append(own.id or places.get(own, f"type {own.kind}"))
        return Past(self.time(nows[0]), done, broken, idle)
