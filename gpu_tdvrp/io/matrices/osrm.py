"""A saved reply of OSRM's `table` service, or of one that answers like it."""

import logging
from collections.abc import Sequence
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from gpu_tdvrp.errors import InputError, shown
from gpu_tdvrp.io.matrices.arcs import Matrix, Nodes, arranged, as_array
from gpu_tdvrp.io.text import json_data
from gpu_tdvrp.io.text.units import METRES, SECONDS, unit_named
from gpu_tdvrp.model.distances import great_circle

UNITS = {"durations": SECONDS, "distances": METRES}
SNAP, UNTOLD_SNAP = 0.5, 3.0
"""A waypoint is moved to a road. By so many km that may differ from what the reply says, or if it says nothing."""
SAME_PLACE = 0.1
"""Km by which the positions of one address may differ, as when one of them is rounded."""


class Waypoint(msgspec.Struct):
    location: tuple[float, float]
    """Longitude and latitude."""
    distance: float = 0.0
    """Metres from the place that was asked for."""
    snapped_distance: float = 0.0
    """The same, as openrouteservice calls it."""


class Query(msgspec.Struct):
    units: str = ""


class Metadata(msgspec.Struct):
    query: Query = msgspec.field(default_factory=Query)


class Reply(msgspec.Struct):
    sources: list[Waypoint] | None = None
    destinations: list[Waypoint] | None = None
    units: str = ""
    metadata: Metadata = msgspec.field(default_factory=Metadata)


def from_reply(reply: dict[str, Any], purpose: str, nodes: Nodes) -> Matrix:
    if reply.get("code", "Ok") != "Ok":
        raise InputError(f"this OSRM reply is an error: {shown(reply['code'])}, {shown(reply.get('message'))}.")
    if purpose not in reply.keys() & UNITS.keys():
        raise InputError(f"it has no {purpose!r}; expected an OSRM table reply, with annotations=duration,distance.")
    values, ends, places = as_array(reply[purpose]), json_data.typed(reply, Reply), nodes.places
    orders: list[Sequence[int]] = []
    if ends.sources and ends.destinations:
        if values.shape != (len(ends.sources), len(ends.destinations)):
            raise InputError(f"its {purpose} do not have a row for each source and a column for each destination.")
        if places is None and len(ends.sources) == len(nodes.order):  # the sources then stand for the stops
            places = locations(ends.sources)[list(nodes.order)]
        if places is not None:
            orders = [order_of(waypoints, places, nodes) for waypoints in (ends.sources, ends.destinations)]
            if nodes.places is not None and (purpose == "distances" or "distances" not in reply):
                warn_of_moved(ends.sources, orders[0], places, nodes)
    beside = from_reply(reply, "distances", nodes) if purpose == "durations" and "distances" in reply else None
    stated = unit_named(ends.units or ends.metadata.query.units, "length", purpose) if purpose == "distances" else None
    return Matrix(arranged(values, nodes, *orders), stated or UNITS[purpose], is_osrm=True, beside=beside)


def locations(waypoints: Sequence[Waypoint]) -> NDArray[np.float64]:
    return np.array([waypoint.location[::-1] for waypoint in waypoints])


def order_of(waypoints: Sequence[Waypoint], places: NDArray[np.float64], nodes: Nodes) -> Sequence[int]:
    """For each node, its waypoint. The stops' own order stands, unless another fits much better."""
    moved = np.array([point.distance or point.snapped_distance for point in waypoints]) / 1000
    with np.errstate(invalid="ignore"):
        misses = abs(great_circle(places, locations(waypoints)) - moved)
    nearest, least = misses.argmin(axis=1), misses.min(axis=1)
    snap = SNAP if moved.any() else UNTOLD_SNAP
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
    rivals = [
        k
        for k in np.flatnonzero(least > SAME_PLACE).tolist()
        if shared and least[nearest == nearest[k]].min() < least[k]
    ]
    for k in rivals if len(waypoints) < len(places) else ():
        raise InputError(f"it has no waypoint of its own for {nodes.titles[k]}. Ask OSRM again, for these stops.")
    return list(nearest)


def warn_of_moved(
    waypoints: Sequence[Waypoint], order: Sequence[int], places: NDArray[np.float64], nodes: Nodes
) -> None:
    """A reply tells how far each waypoint is from the place that was asked for, so it shows a stop that is new."""
    own = [waypoints[k] for k in order]
    moved = np.array([point.distance or point.snapped_distance for point in own]) / 1000
    misses = abs(great_circle(places, locations(own)).diagonal() - moved)
    if (moved.any() or len(set(order)) < len(order)) and misses.max() > SAME_PLACE:
        logging.getLogger(__name__).warning(
            "%s takes the row of a place that is %.0f m or more away. If it is new, ask OSRM again.",
            *(nodes.titles[int(misses.argmax())], 1000 * misses.max()),
        )
