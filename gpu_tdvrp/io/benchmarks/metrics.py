"""Those of TSPLIB's edge weight types that are no rounding of the model, as its documentation defines them."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from gpu_tdvrp.memory import require_memory

Floats = NDArray[np.float64]
TSPLIB_PI, TSPLIB_RADIUS = 3.141592, 6378.388
"""The published optima depend on just these."""


def nearest(values: Floats) -> Floats:
    return np.floor(values + 0.5)


def straight(origin: Floats, points: Floats) -> Floats:
    return np.asarray(np.sqrt(((points - origin) ** 2).sum(axis=1)))


def geographical(origin: Floats, points: Floats) -> Floats:
    """A coordinate is degrees, and after its point minutes."""
    (lat, lon), (lats, lons) = (TSPLIB_PI * (np.trunc(x) + 5 * (x - np.trunc(x)) / 3).T / 180 for x in (origin, points))
    across = np.cos(lon - lons)
    cosine = 0.5 * ((1 + across) * np.cos(lat - lats) - (1 - across) * np.cos(lat + lats))
    return np.asarray(np.floor(TSPLIB_RADIUS * np.arccos(cosine.clip(-1, 1)) + 1))


def diffractometer(speeds: tuple[float, float, float]) -> Callable[[Floats, Floats], Floats]:
    """The time that the slowest of three motors takes, of which the first turns a full circle."""

    def metric(origin: Floats, points: Floats) -> Floats:
        turns = abs(points - origin)
        turns[:, 0] = np.minimum(turns[:, 0], abs(turns[:, 0] - 360))
        return nearest(100 * (turns / speeds).max(axis=1))

    return metric


METRICS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "EUC_3D": lambda origin, points: nearest(straight(origin, points)),
    "CEIL_2D": lambda origin, points: np.ceil(straight(origin, points)),
    "ATT": lambda origin, points: np.ceil(np.sqrt(((points - origin) ** 2).sum(axis=1) / 10)),
    **dict.fromkeys(("MAN_2D", "MAN_3D"), lambda origin, points: nearest(abs(points - origin).sum(axis=1))),
    **dict.fromkeys(("MAX_2D", "MAX_3D"), lambda origin, points: nearest(abs(points - origin)).max(axis=1)),
    "GEO": geographical,
    "XRAY1": diffractometer((1, 1, 1)),
    "XRAY2": diffractometer((1.25, 1.5, 1.15)),
}


def dimensions_of(metric: str) -> int:
    return 3 if metric.endswith("3D") or metric.startswith("XRAY") else 2


def matrix_of(metric: str, points: Floats) -> Floats:
    require_memory(f"the distances of {len(points):,} nodes", 16 * len(points) ** 2, "Use a smaller instance.")
    matrix = np.empty((len(points), len(points)))
    with np.errstate(all="ignore"):  # the instance names a number that is too large
        for row, origin in zip(matrix, points, strict=True):
            row[:] = METRICS[metric](origin, points)
    np.fill_diagonal(matrix, 0)
    return matrix
