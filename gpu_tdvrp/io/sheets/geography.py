"""Positions that are valid numbers, and most likely wrong."""

import logging
from collections.abc import Sequence

import numpy as np

from gpu_tdvrp.model.distances import euclidean, great_circle, positions
from gpu_tdvrp.model.instance import Instance, label
from gpu_tdvrp.model.outliers import usual_limit

NEAREST_SHARE, FAR_KM = 0.45, 100
"""A stop is far off if it is an outlier beside this share of the stops and, on the globe, so many km away."""
REGION, OFF_ORIGIN = 5, 5
"""Points in degrees span less than so many, and lie so many times further from 0, 0."""


def warn_of_positions(instance: Instance) -> None:
    nodes, on_globe = range(len(instance.depots) + len(instance.customers)), instance.depots[0].x is None
    points = positions(instance, nodes)
    middle = points[abs(points - np.median(points, axis=0)).sum(axis=1).argmin()]
    distances = (great_circle if on_globe else euclidean)(middle[None], points)[0]
    usual = np.quantile(distances[distances > 0], NEAREST_SHARE, method="lower") if distances.any() else 0
    far = (distances > usual_limit(distances, usual)) & (distances > FAR_KM * on_globe)
    if found := np.flatnonzero(far).tolist():
        logging.getLogger(__name__).warning(
            "Far from the other stops: %s. Check for swapped or missing coordinates.",
            listed(instance, found, distances, on_globe),
        )
    extent = np.ptp(points[~far], axis=0).max()
    in_range = abs(middle).max() <= 180 and abs(middle).min() <= 90
    if not on_globe and in_range and (points % 0.25).any() and 0 < extent < min(REGION, abs(middle).max() / OFF_ORIGIN):
        logging.getLogger(__name__).warning(
            "x and y look like degrees, and are read as plain distances. If they are degrees, say --column lon=x "
            "--column lat=y."
        )


def listed(instance: Instance, numbers: Sequence[int], distances: np.ndarray, on_globe: bool) -> str:
    names = [f"{label(instance, k)} by {distances[k]:,.0f}{' km' * on_globe}" for k in numbers[:5]]
    return ", ".join(names) + f" and {len(numbers) - 5} more" * (len(numbers) > 5)
