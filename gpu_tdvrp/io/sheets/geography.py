"""Positions and matrices that are valid numbers, and most likely wrong."""

import logging
import shlex
from collections.abc import Mapping, Sequence

import numpy as np

from gpu_tdvrp.model.distances import euclidean, great_circle, positions
from gpu_tdvrp.model.instance import Instance, label
from gpu_tdvrp.model.outliers import usual_limit

NEAREST_SHARE, FAR_KM = 0.45, 100
"""A stop is far off if it is an outlier beside this share of the stops and, on the globe, so many km away."""
REGION, OFF_ORIGIN = 5, 5
"""Points in degrees span less than so many, and lie so many times further from 0, 0."""
DETOURS, SPEEDS = (0.1, 30), (1.5, 400)
"""The usual road is between so many times as long as the straight line, and is driven between so many km/h."""
SAMPLED = 200


def warn_of_positions(instance: Instance, headings: Mapping[str, str]) -> None:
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
            "x and y look like degrees, and are read as plain distances. If they are degrees, say --column %s "
            "--column %s.",
            *(shlex.quote(f"{field}={headings.get(axis, axis)}") for field, axis in (("lon", "x"), ("lat", "y"))),
        )


def warn_of_scale(instance: Instance, *, stands_in: bool, is_timed: bool) -> None:
    """Compare the matrices with the stops' latitudes and longitudes. Times may have come to stand in for distances."""
    count, log, traffic = len(instance.depots) + len(instance.customers), logging.getLogger(__name__), instance.traffic
    nodes = range(0, count, -(-count // SAMPLED))
    lines, roads = great_circle(*[positions(instance, nodes)] * 2), instance.distances[np.ix_(nodes, nodes)]
    if not (usable := (lines > 0.01) & (roads > 0) & (roads < np.inf)).any():
        return
    detour = float(np.median(roads[usable] / lines[usable]))
    if not stands_in and not DETOURS[0] < detour < DETOURS[1]:
        unit = "are in metres, say --unit distances=m" if detour > 1 else "are in km, say --unit distances=km"
        log.warning(
            "As read, the distances are %.3g times the straight lines between the stops. If they %s.", detour, unit
        )
    elif is_timed and instance.clock and traffic and not traffic.functions:
        speed = 60 * float(np.median(traffic.speeds[:: -(-len(traffic.speeds) // SAMPLED**2)])) / detour
        if not SPEEDS[0] < speed < SPEEDS[1]:
            unit = (
                "are in seconds, say --unit durations=s"
                if speed < SPEEDS[0]
                else "are in hours, say --unit durations=h"
            )
            log.warning("As read, the durations mean %.3g km/h as the crow flies. If they %s.", speed, unit)


def listed(instance: Instance, numbers: Sequence[int], distances: np.ndarray, on_globe: bool) -> str:
    names = [f"{label(instance, k)} by {distances[k]:,.0f}{' km' * on_globe}" for k in numbers[:5]]
    return ", ".join(names) + f" and {len(numbers) - 5} more" * (len(numbers) > 5)
