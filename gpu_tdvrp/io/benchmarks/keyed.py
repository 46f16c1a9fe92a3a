"""Solomon's instances as the JSON of py-ga-VRPTW: a key for each customer, and the depot under "depart"."""

from typing import Any

import msgspec
import numpy as np

from gpu_tdvrp.errors import at, unknown
from gpu_tdvrp.io.benchmarks.columns import nodes_from
from gpu_tdvrp.io.text import json_data
from gpu_tdvrp.io.text.document import Document
from gpu_tdvrp.model.distances import distances_between
from gpu_tdvrp.model.fleet import VehicleType
from gpu_tdvrp.model.instance import Instance

OTHERS = ("instance_name", "max_vehicle_number", "vehicle_capacity", "distance_matrix", "Number_of_customers")


class Point(msgspec.Struct):
    x: float
    y: float


class Node(msgspec.Struct, forbid_unknown_fields=True):
    coordinates: Point
    demand: float
    ready_time: float
    due_time: float
    service_time: float


def is_keyed(document: Document) -> bool:
    data = document.data
    return "depart" in data and "customer_1" in data


def read_keyed(document: Document) -> Instance:
    """Its matrix is kept only if it is not just the Euclidean one, so that `rounding` can apply."""
    data = document.data
    keys = ["depart", *(f"customer_{k}" for k in range(1, sum(key.startswith("customer_") for key in data) + 1))]
    for key in sorted(data.keys() - {*keys, *OTHERS}):
        raise unknown("key", key, ("depart", f"customer_1 to {keys[-1]}", *OTHERS))
    nodes = []
    for key in keys:
        with at(key):
            nodes.append(json_data.typed(data[key], Node))
    depots, customers = nodes_from(
        [(node.coordinates.x, node.coordinates.y) for node in nodes],
        [(node.ready_time, node.due_time) for node in nodes],
        [node.demand for node in nodes],
        [node.service_time for node in nodes],
    )
    vehicle: dict[str, Any] = {"capacity": data.get("vehicle_capacity"), "count": data.get("max_vehicle_number")}
    fields: dict[str, Any] = {"depots": depots, "customers": customers, "fleet": [VehicleType(**vehicle)]}
    plain = Instance(name=data.get("instance_name"), objective="distance", **fields)
    given, every = plain.replace(distances=data.get("distance_matrix")), range(len(nodes))
    alike = np.allclose(distances_between(plain, every, every), distances_between(given, every, every), 1e-12, 1e-12)
    return plain if alike else given
