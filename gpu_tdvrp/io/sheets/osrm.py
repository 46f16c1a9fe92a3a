"""A saved reply of OSRM's `table` service."""

from collections.abc import Sequence
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from gpu_tdvrp.errors import InputError, shown
from gpu_tdvrp.io.sheets.arcs import Matrix, Nodes, arranged, as_array
from gpu_tdvrp.io.text import disk
from gpu_tdvrp.io.text.units import METRES, SECONDS
from gpu_tdvrp.model.distances import great_circle

UNITS = {"durations": SECONDS, "distances": METRES}
SNAP, UNTOLD_SNAP = 0.5, 3.0
"""A waypoint is moved to a road. By so many km that may differ from what the reply says, or if it says nothing."""


class Waypoint(msgspec.Struct):
    location: tuple[float, float]
    """Longitude and latitude."""
    distance: float = 0.0
    """Metres from the place that was asked for."""


class Reply(msgspec.Struct):
    sources: list[Waypoint] | None = None
    destinations: list[Waypoint] | None = None


def from_reply(reply: dict[str, Any], purpose: str, nodes: Nodes) -> Matrix:
    if reply.get("code", "Ok") != "Ok":
        raise InputError(f"this OSRM reply is an error: {shown(reply['code'])}, {shown(reply.get('message'))}.")
    if purpose not in reply.keys() & UNITS.keys():
        raise InputError(f"it has no {purpose!r}; expected an OSRM table reply, with annotations=duration,distance.")
    values, ends, places = as_array(reply[purpose]), disk.typed(reply, Reply), nodes.places
    orders: list[Sequence[int]] = []
    if ends.sources and ends.destinations:
        if values.shape != (len(ends.sources), len(ends.destinations)):
            raise InputError(f"its {purpose} do not have a row for each source and a column for each destination.")
        if places is None and len(ends.sources) == len(nodes.order):  # the sources then stand for the stops
            places = locations(ends.sources)[list(nodes.order)]
        if places is not None:
            orders = [order_of(waypoints, places, nodes) for waypoints in (ends.sources, ends.destinations)]
    beside = from_reply(reply, "distances", nodes) if purpose == "durations" and "distances" in reply else None
    return Matrix(arranged(values, nodes, *orders), UNITS[purpose], is_osrm=True, beside=beside)


def locations(waypoints: Sequence[Waypoint]) -> NDArray[np.float64]:
    return np.array([waypoint.location[::-1] for waypoint in waypoints])


def order_of(waypoints: Sequence[Waypoint], places: NDArray[np.float64], nodes: Nodes) -> Sequence[int]:
    """For each node, its waypoint. The stops' own order stands, unless another fits much better."""
    with np.errstate(invalid="ignore"):
        misses = abs(great_circle(places, locations(waypoints)) - [point.distance / 1000 for point in waypoints])
    nearest, least = misses.argmin(axis=1), misses.min(axis=1)
    snap = SNAP if any(point.distance for point in waypoints) else UNTOLD_SNAP
    shared = len(set(nearest)) < len(np.unique(places.round(4), axis=0))
    if len(waypoints) == len(places):
        in_order = misses[range(len(places)), nodes.order]
        if in_order.max() <= snap and (shared or in_order.sum() <= 2 * least.sum()):
            return nodes.order
    if not least.max() <= snap:
        title = nodes.titles[int(least.argmax())]
        raise InputError(
            f"none of its waypoints is within {least.max():,.1f} km of {title}. Ask OSRM again, for these stops."
        )
    return list(nearest)
