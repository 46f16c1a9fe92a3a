"""A schedule as a sheet, or as GeoJSON for a map."""

import datetime
import itertools
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gpu_tdvrp.errors import InputError, printable
from gpu_tdvrp.extras import require
from gpu_tdvrp.io.text import delimited, disk, workbook
from gpu_tdvrp.model.instance import Instance, node_at
from gpu_tdvrp.model.schedule import Schedule, breaks_on, verdict_text, waiting_at
from gpu_tdvrp.model.text import clock_text, load_text, rules_text

COLUMNS = ("route", "vehicle", "node", "name", "arrive", "wait", "start", "leave", "load", "violation", "rules", "id")
CLOCKS = ("arrive", "start", "leave")


def visits(schedule: Schedule) -> Iterator[dict[str, Any]]:
    """Each route's start, stops and end, and then the customers that are in none."""
    instance = schedule.instance
    faults: dict[Any, list[str]] = {}
    for violation in schedule.violations:
        faults.setdefault((violation.route, violation.customer), []).append(violation.message)

    def visit(node: int, key: tuple[int | None, int | None] | None, **fields: Any) -> dict[str, Any]:
        fault = " ".join(faults.pop(key, ())) or None
        place = node_at(instance, node)
        return {"node": node, "name": place.name, "violation": fault, **fields} | (
            {} if place.id is None else {"id": place.id}
        )

    for index, route in enumerate(schedule.routes):
        vehicle = {"route": index, "vehicle": instance.fleet[route.vehicle_type].name or f"type {route.vehicle_type}"}
        yield visit(route.start, (index, None), **vehicle, leave=route.departure, load=route.load)
        for stop in route.stops:
            times = {
                "arrive": stop.arrival,
                "wait": waiting_at(stop, breaks_on(instance, route)),
                "start": stop.start,
                "leave": stop.leave,
            }
            yield visit(stop.customer, (index, stop.customer), **vehicle, **times, load=stop.load)
        if route.end is not None:
            yield visit(route.end, None, **vehicle, arrive=route.departure + route.duration)
    for (_, customer), messages in list(faults.items()):
        yield {"violation": " ".join(messages)} if customer is None else visit(customer, (None, customer))


def sheet_rows(schedule: Schedule, clock_cell: Any) -> Iterator[list[Any]]:
    def cell(column: str, value: Any) -> Any:
        if isinstance(value, float):
            return clock_cell(value) if schedule.instance.clock and column in CLOCKS else round(value, 6) + 0.0
        value = load_text(value) if isinstance(value, tuple) else value
        return printable(value) if isinstance(value, str) else value

    yield list(COLUMNS)
    for visit in visits(schedule):
        visit["rules"] = rules_text(schedule.instance)
        yield [cell(column, visit.get(column)) for column in COLUMNS]


def write_csv(path: Path, schedule: Schedule) -> None:
    """The mark at the start tells Excel that it is UTF-8."""
    with disk.replacing(path) as file:
        file.write(
            delimited.csv_text(sheet_rows(schedule, lambda time: clock_text(time, seconds=True))).encode("utf-8-sig")
        )


def write_xlsx(path: Path, schedule: Schedule) -> None:
    def cell(time: float) -> Any:
        return datetime.timedelta(seconds=round(60 * time)) if 0 <= time < 1e7 else clock_text(time)

    with disk.replacing(path) as file:
        workbook.write_sheet(file, "timetable", sheet_rows(schedule, cell))


def check_workbook(_: Instance) -> None:
    require("openpyxl", "xlsx", "writing a workbook")


def write_geojson(path: Path, schedule: Schedule) -> None:
    disk.write_text(path, disk.json_text(geojson(schedule)))


def check_geographic(instance: Instance) -> None:
    if any(node.lat is None for node in (*instance.depots, *instance.customers)):
        raise InputError("GeoJSON needs a latitude and a longitude for every stop.")


def cut_at_antimeridian(points: list[list[float]]) -> list[list[list[float]]]:
    """As RFC 7946 asks, or a map would draw a leg across it round the world."""
    lines = [points[:1]]
    for (lon, lat), (next_lon, next_lat) in itertools.pairwise(points):
        if abs(next_lon - lon) > 180:
            edge = math.copysign(180, lon)
            crossing = lat + (next_lat - lat) * (edge - lon) / (next_lon + 2 * edge - lon or 1)
            lines[-1].append([edge, crossing])
            lines.append([[-edge, crossing]])
        lines[-1].append([next_lon, next_lat])
    return lines


def geojson(schedule: Schedule) -> dict[str, Any]:
    """A straight line for each route, and a point for each visit."""
    instance = schedule.instance
    check_geographic(instance)

    def position(number: int) -> list[float]:
        node: Any = node_at(instance, number)
        return [node.lon - 360 * (node.lon > 180), node.lat]

    def feature(kind: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
        return {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, "properties": properties}

    features = []
    for index, route in enumerate(schedule.routes):
        path = [route.start, *route.customers, *([] if route.end is None else [route.end])]
        totals = {name: getattr(route, name) for name in ("vehicle_type", "load", "distance", "duration", "cost")}
        lines = cut_at_antimeridian([*map(position, path)])
        kind = "LineString" if len(lines) == 1 else "MultiLineString"
        features.append(feature(kind, lines[0] if len(lines) == 1 else lines, {"route": index, **totals}))
    for visit in visits(schedule):
        clocks = {key: clock_text(visit[key], seconds=True) for key in CLOCKS if key in visit and instance.clock}
        features += [feature("Point", position(visit["node"]), visit | clocks)] if "node" in visit else []
    about = {"summary": verdict_text(schedule), "rules": rules_text(instance)}
    return {"type": "FeatureCollection", **about, "features": features}
