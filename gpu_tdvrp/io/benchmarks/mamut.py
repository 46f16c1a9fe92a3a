"""The time-dependent instances and solutions of MAMUT-routing, with speeds or with arrival functions."""

import dataclasses
import hashlib
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from gpu_tdvrp.errors import InputError, at, shown
from gpu_tdvrp.io.benchmarks.columns import Pair, check_lengths, edges_from, nodes_from
from gpu_tdvrp.io.text import disk, json_data
from gpu_tdvrp.io.text.document import Document
from gpu_tdvrp.model.arrivals import arc_name
from gpu_tdvrp.model.fleet import VehicleType
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.plan import Plan, Route
from gpu_tdvrp.model.traffic import Traffic, distances_under

MODELS = ("igp-profile", "atf-ndcpwlf")
MOST_ARC_BYTES = 50_000


class Speeds(msgspec.Struct, tag_field="model", tag=MODELS[0]):
    time_periods: list[Pair]
    speeds: list[list[float]]
    categories_path: str
    categories_sha256: str | None = None


class Arrivals(msgspec.Struct, tag_field="model", tag=MODELS[1]):
    atf_path: str
    atf_sha256: str | None = None


class Arcs(msgspec.Struct):
    arcs: list[tuple[int, int, Any, Any]]


class File(msgspec.Struct):
    num_customers: int
    vehicle_capacity: float
    coordinates: list[Pair]
    demands: list[float]
    service_times: list[float]
    time_windows: list[Pair]
    td: Speeds | Arrivals
    horizon: Pair | None = None
    fleet_fixed_cost: float | None = None
    depot: int = 0
    num_vehicles: int | None = None
    instance_name: str | None = None


class Categories(msgspec.Struct):
    categories: list[str]


class Solution(msgspec.Struct):
    routes: list[list[int]]


def is_mamut(document: Document) -> bool:
    data = document.data
    return "format" not in data and "num_customers" in data and "coordinates" in data


def read_mamut(document: Document) -> Instance:
    data, folder = document.data, document.folder
    if isinstance(td := data.get("td"), dict) and td.get("model") not in MODELS:
        raise InputError(f"td.model is {shown(td.get('model'))}; expected {' or '.join(map(repr, MODELS))}.")
    file = json_data.typed(data, File)
    lists = {name: getattr(file, name) for name in ("coordinates", "time_windows", "demands", "service_times")}
    check_lengths(file.num_customers + 1, **lists)
    if file.depot != 0:
        raise InputError(f"depot is {file.depot}; expected 0.")
    depots, customers = nodes_from(*lists.values())
    fields: dict[str, Any] = {"name": file.instance_name, "depots": depots, "customers": customers}
    with at("td"):
        if isinstance(file.td, Arrivals):
            fields |= read_arrivals(folder, file.td, file.num_customers + 1) | within_horizon(fields, file.horizon)
        else:
            classes = read_categories(folder, file.td, file.num_customers + 1)
            fields["traffic"] = Traffic(
                edges_from("time_periods", file.td.time_periods), file.td.speeds, classes, repeat=False
            )
    vehicle = VehicleType(capacity=file.vehicle_capacity, count=file.num_vehicles)
    if file.fleet_fixed_cost:
        vehicle = dataclasses.replace(vehicle, fixed_cost=file.fleet_fixed_cost, distance_cost=0, duration_cost=1)
    return Instance(**fields, fleet=[vehicle], objective="cost" if file.fleet_fixed_cost else "duration")


def within_horizon(fields: dict[str, Any], horizon: Pair | None) -> dict[str, Any]:
    """No arc may be entered after it, even where the depot closes later."""
    (depot,), customers = fields["depots"], fields["customers"]
    if horizon is None or depot.close <= (end := horizon[1]):
        return {}
    customers = [dataclasses.replace(c, close=max(min(c.close, end - c.service), c.open)) for c in customers]
    return {"depots": [dataclasses.replace(depot, latest_departure=max(end, depot.open))], "customers": customers}


def read_beside(path: Path, key: str, sha256: str | None, most: int) -> Any:
    """The JSON of a file that the instance names."""
    if path.exists() and not path.is_file():
        raise InputError("this is not a plain file.")
    data = disk.read_bytes(path, most_unpacked=most)
    if sha256 and sha256.strip().lower() != hashlib.sha256(data).hexdigest():
        raise InputError(f"its SHA-256 is not the instance's {key}, so it is damaged or for another instance.")
    return json_data.parse_json(disk.decode(data))


def read_arrivals(folder: Path, named: Arrivals, nodes: int) -> dict[str, Any]:
    """The traffic, and its least times as distances: coordinates are only for drawing."""
    path, functions = folder / disk.as_path(named.atf_path.strip()), dict[tuple[int, int], Any]()
    with disk.reading(path):
        data = read_beside(path, "atf_sha256", named.atf_sha256, MOST_ARC_BYTES * nodes * nodes + (1 << 20))
        for origin, destination, *function in json_data.typed(data, Arcs).arcs:
            if (origin, destination) in functions:
                raise InputError(f"{arc_name(origin, destination)} is listed twice.")
            functions[origin, destination] = function
        traffic = Traffic.from_arrivals(functions)
    return {"traffic": traffic, "distances": distances_under(traffic, None)}


def read_categories(folder: Path, speeds: Speeds, nodes: int) -> NDArray[np.uint8]:
    """The arcs' classes, from the file beside the instance: a string of digits for each node."""
    path = folder / disk.as_path(speeds.categories_path.strip())
    with disk.reading(path):
        data = read_beside(path, "categories_sha256", speeds.categories_sha256, 2 * nodes * (nodes + 64) + (1 << 20))
        rows = json_data.typed(data, Categories).categories
        check_lengths(nodes, categories=rows)
        for k, row in enumerate(rows):
            if len(row) != nodes or not (row.isascii() and row.isdigit()):
                raise InputError(f"categories[{k}] is {shown(row)}; expected {nodes} digits.")
    return np.frombuffer("".join(rows).encode(), np.uint8).reshape(nodes, nodes) - np.uint8(ord("0"))


def is_mamut_solution(document: Document) -> bool:
    data = document.data
    routes = data.get("routes")
    return "format" not in data and isinstance(routes, list) and bool(routes) and isinstance(routes[0], list)


def read_mamut_solution(document: Document, instance: Instance) -> Plan:
    data = document.data
    routes = []
    for index, customers in enumerate(json_data.typed(data, Solution).routes):
        with at(f"routes[{index}]"):
            routes.append(Route(customers))
    return Plan(routes)
