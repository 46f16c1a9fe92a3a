"""The time-dependent instances and solutions of MAMUT-routing, such as the Lera2026 set."""

import hashlib
from pathlib import Path

import msgspec
import numpy as np
from numpy.typing import NDArray

from gpu_tdvrp.errors import InputError, at, shown
from gpu_tdvrp.io.benchmarks.columns import Pair, check_lengths, edges_from, nodes_from
from gpu_tdvrp.io.text import disk
from gpu_tdvrp.io.text.document import Document
from gpu_tdvrp.model.fleet import VehicleType
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.plan import Plan, Route
from gpu_tdvrp.model.traffic import Traffic

MODEL = "igp-profile"


class Speeds(msgspec.Struct):
    time_periods: list[Pair]
    speeds: list[list[float]]
    categories_path: str
    categories_sha256: str | None = None


class File(msgspec.Struct):
    num_customers: int
    vehicle_capacity: float
    coordinates: list[Pair]
    demands: list[float]
    service_times: list[float]
    time_windows: list[Pair]
    td: Speeds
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
    if isinstance(td := data.get("td"), dict) and td.get("model") != MODEL:
        raise InputError(f"td.model is {shown(td.get('model'))}; only {MODEL!r}, which has step speeds, can be read.")
    file = disk.typed(data, File)
    lists = {name: getattr(file, name) for name in ("coordinates", "time_windows", "demands", "service_times")}
    check_lengths(file.num_customers + 1, **lists)
    if file.depot != 0:
        raise InputError(f"depot is {file.depot}; expected 0.")
    depots, customers = nodes_from(*lists.values())
    with at("td"):
        classes = read_categories(folder, file.td, file.num_customers + 1)
        traffic = Traffic(edges_from("time_periods", file.td.time_periods), file.td.speeds, classes, repeat=False)
    fleet = [VehicleType(capacity=file.vehicle_capacity, count=file.num_vehicles)]
    return Instance(
        name=file.instance_name, depots=depots, customers=customers, fleet=fleet, traffic=traffic, objective="duration"
    )


def read_categories(folder: Path, speeds: Speeds, nodes: int) -> NDArray[np.uint8]:
    """The arcs' classes, from the file beside the instance: a string of digits for each node."""
    path = folder / disk.as_path(speeds.categories_path.strip())
    with disk.reading(path):
        if path.exists() and not path.is_file():
            raise InputError("this is not a plain file.")
        data = disk.read_bytes(path, most_unpacked=2 * nodes * (nodes + 64) + (1 << 20))
        if speeds.categories_sha256 and speeds.categories_sha256.strip().lower() != hashlib.sha256(data).hexdigest():
            raise InputError(
                "its SHA-256 is not the instance's categories_sha256, so it is damaged or for another instance."
            )
        rows = disk.typed(disk.parse_json(disk.decode(data)), Categories).categories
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
    for index, customers in enumerate(disk.typed(data, Solution).routes):
        with at(f"routes[{index}]"):
            routes.append(Route(customers))
    return Plan(routes)
