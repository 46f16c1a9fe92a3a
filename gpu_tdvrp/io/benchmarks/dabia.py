"""The instances of Dabia et al. (2013), in the JSON of Lera-Romero, Miranda-Bront and Soulignac."""

from collections.abc import Sequence
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from gpu_tdvrp.errors import InputError, at
from gpu_tdvrp.io.benchmarks.columns import Pair, check_lengths, edges_from, nodes_from
from gpu_tdvrp.io.text.document import Document
from gpu_tdvrp.io.text.json_data import typed
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.fleet import VehicleType
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.traffic import Traffic


class Digraph(msgspec.Struct):
    arcs: list[list[int]] | None = None
    coordinates: list[Pair] | None = None


class File(msgspec.Struct):
    capacity: float
    demands: list[float]
    service_times: list[float]
    time_windows: list[Pair]
    distances: list[list[float]]
    speed_zones: list[Pair]
    clusters: list[list[int]]
    cluster_speeds: list[list[float]]
    start_depot: int
    end_depot: int
    digraph: Digraph = msgspec.field(default_factory=Digraph)
    vehicle_count: int | None = None
    instance_name: str | None = None


def is_dabia(document: Document) -> bool:
    data = document.data
    return "format" not in data and ("cluster_speeds" in data or "speed_zones" in data)


def read_dabia(document: Document) -> Instance:
    """The file's last node is the depot again, as the end of a route."""
    data = document.data
    file = typed(data, File)
    nodes = len(file.time_windows)
    points: Sequence[Any] = [None] * nodes if file.digraph.coordinates is None else file.digraph.coordinates
    check_lengths(nodes, demands=file.demands, service_times=file.service_times, coordinates=points)
    if (file.start_depot, file.end_depot) != (0, nodes - 1):
        raise InputError(
            f"start_depot and end_depot are {file.start_depot} and {file.end_depot}; expected 0 and {nodes - 1}."
        )
    if file.time_windows[0] != file.time_windows[-1]:
        raise InputError("time_windows: the first and the last differ; expected the depot's window in both.")
    if file.digraph.arcs is not None:
        usable = with_one_depot("digraph.arcs", file.digraph.arcs, nodes) + np.eye(nodes - 1)
        for i, j in np.argwhere(usable == 0)[:1]:
            raise InputError(f"digraph.arcs[{i}][{j or nodes - 1}] is 0; an instance with missing arcs cannot be read.")

    depots, customers = nodes_from(points[:-1], file.time_windows[:-1], file.demands[:-1], file.service_times[:-1])
    edges, classes = edges_from("speed_zones", file.speed_zones), with_one_depot("clusters", file.clusters, nodes)
    np.fill_diagonal(classes, 0)
    with at("speed_zones, cluster_speeds and clusters"):
        traffic = Traffic(edges, file.cluster_speeds, classes, repeat=False)
    return Instance(
        name=file.instance_name,
        depots=depots,
        customers=customers,
        fleet=[VehicleType(capacity=file.capacity, count=file.vehicle_count)],
        distances=with_one_depot("distances", file.distances, nodes),
        traffic=traffic,
        objective="duration",
    )


def with_one_depot(name: str, rows: list[list[Any]], nodes: int) -> NDArray[np.float64]:
    """The arcs into the depot are those of the last column, which differ from those of the first."""
    matrix = checks.array(name, rows, 2, -checks.LARGEST)
    if matrix.shape != (nodes, nodes):
        raise InputError(f"{name} is {matrix.shape[0]} x {matrix.shape[1]}; expected {nodes} x {nodes}.")
    return np.hstack([matrix[:-1, -1:], matrix[:-1, 1:-1]])
