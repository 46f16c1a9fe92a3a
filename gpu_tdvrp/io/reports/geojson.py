"""A schedule as GeoJSON, for a map."""

import itertools
import math
from pathlib import Path
from typing import Any

from gpu_tdvrp.errors import InputError
from gpu_tdvrp.io.reports.visits import CLOCKS, visits
from gpu_tdvrp.io.text import json_data, saving
from gpu_tdvrp.model.instance import Instance, node_at
from gpu_tdvrp.model.schedule import Schedule, path_of, vehicle_name, verdict_text
from gpu_tdvrp.model.text import clock_text, rules_text

CREDIT = "Roads © OpenStreetMap contributors, openstreetmap.org/copyright"


def write_geojson(path: Path, schedule: Schedule) -> None:
    saving.write_text(path, json_data.json_text(geojson(schedule)))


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
    """A line for each route, which is straight where no road is known, and a point for each visit."""
    instance = schedule.instance
    check_geographic(instance)

    def position(number: int) -> list[float]:
        node: Any = node_at(instance, number)
        return [node.lon - 360 * (node.lon > 180), node.lat]

    def feature(kind: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
        return {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, "properties": properties}

    features, courses = [], schedule.courses or {}
    for index, route in enumerate(schedule.routes):
        points = [position(route.start)]
        for arc in itertools.pairwise(path_of(route)):
            points += [*(courses[arc].tolist() if arc in courses else ()), position(arc[1])]
        totals = {name: getattr(route, name) for name in ("vehicle_type", "load", "distance", "duration", "cost")}
        totals |= {"vehicle": vehicle_name(instance, route), "vehicle id": route.vehicle} if route.vehicle else {}
        totals |= {"measures": route.measures} if route.measures else {}
        lines = cut_at_antimeridian(points)
        kind = "LineString" if len(lines) == 1 else "MultiLineString"
        features.append(feature(kind, lines[0] if len(lines) == 1 else lines, {"route": index, **totals}))
    for visit in visits(schedule):
        clocks = {key: clock_text(visit[key], seconds=True) for key in CLOCKS if key in visit and instance.clock}
        features += [feature("Point", position(visit["node"]), visit | clocks)] if "node" in visit else []
    about = {"summary": verdict_text(schedule), "rules": rules_text(instance)}
    about |= {"attribution": CREDIT} if courses else {}
    return {"type": "FeatureCollection", **about, "features": features}
