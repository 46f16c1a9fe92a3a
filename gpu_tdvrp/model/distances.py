"""The distances between an instance's nodes."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from gpu_tdvrp.model.instance import Instance, node_at

EARTH_RADIUS = 6371.0088
"""The mean radius, in km."""
BLOCK = 1 << 16
"""Distances come in blocks of about this many, so that they stay in cache and no second matrix is ever held."""


def distance_blocks(instance: Instance, first: int = 0, step: int = 1) -> Iterator[tuple[slice, NDArray[np.float64]]]:
    """The distance matrix, as runs of rows: every `step`-th of them, from the `first`."""
    nodes = len(instance.depots) + len(instance.customers)
    points, height = positions(instance, range(nodes)), max(1, BLOCK // nodes)
    for top in range(first * height, nodes, step * height):
        rows = slice(top, min(top + height, nodes))
        yield rows, measured(instance, points[rows], points) if instance.distances is None else instance.distances[rows]


def distances_between(instance: Instance, origins: Sequence[int], destinations: Sequence[int]) -> NDArray[np.float64]:
    if instance.distances is not None:
        return np.asarray(instance.distances[np.ix_(origins, destinations)])
    return measured(instance, positions(instance, origins), positions(instance, destinations))


def positions(instance: Instance, numbers: Sequence[int]) -> NDArray[np.float64]:
    nodes = (node_at(instance, number) for number in numbers)
    return np.array([(node.lat, node.lon) if node.x is None else (node.x, node.y) for node in nodes], dtype=np.float64)


def measured(
    instance: Instance, origins: NDArray[np.float64], destinations: NDArray[np.float64]
) -> NDArray[np.float64]:
    metric = great_circle if instance.depots[0].x is None else euclidean
    return rounded(metric(origins, destinations) * instance.detour, instance.rounding)


def euclidean(origins: NDArray[np.float64], destinations: NDArray[np.float64]) -> NDArray[np.float64]:
    across, up = (origins[:, None, axis] - destinations[:, axis].copy() for axis in (0, 1))
    across *= across
    across += np.square(up, out=up)
    return np.asarray(np.sqrt(across, out=across))


def great_circle(origins: NDArray[np.float64], destinations: NDArray[np.float64]) -> NDArray[np.float64]:
    (lat, lon), (to_lat, to_lon) = np.radians(origins).T[:, :, None], np.radians(destinations).T
    haversine = np.sin((to_lat - lat) / 2) ** 2 + np.cos(lat) * np.cos(to_lat) * np.sin((to_lon - lon) / 2) ** 2
    return np.asarray(2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1))))


def rounded(distances: NDArray[np.float64], rounding: str) -> NDArray[np.float64]:
    """Halves round up. The nudge keeps a 0.3 that came out as 0.29999999999999993 from being cut to 0.2."""
    if rounding == "none":
        return distances
    scale, shift = {"round": (1, 0.5), "trunc1": (10, 0.0), "round3": (1000, 0.5)}[rounding]
    return np.floor(distances * scale + (shift + 1e-9)) / scale
