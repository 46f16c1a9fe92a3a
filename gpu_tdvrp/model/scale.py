"""The sizes of an instance in its own units, without its outliers. Tolerances and penalties rest on these."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_tdvrp.model.distances import distances_between
from gpu_tdvrp.model.instance import Instance, all_nodes
from gpu_tdvrp.model.nodes import Depot, hours_of, last_departure, windows_of
from gpu_tdvrp.model.outliers import GAP, outlier_arcs, usual_limit

FAR = 1e5
"""Traffic may run for weeks around one short day, so an edge stands for "never" only so many times further off."""


class Scale(NamedTuple):
    longest_arc: float
    longest_drive: float
    """The most that an arc takes, in the slowest vehicle."""
    horizon: float
    """The largest absolute clock time."""
    first_departure: float = 0.0
    reach: float = 0.0
    """How far the windows lie from `first_departure`. One that is further off stands for "never"."""
    first_open: float = 0.0
    last_open: float = 0.0
    period: float = 0.0
    measured_trip: float = 0.0
    """About the most that a user's measures charge for a customer, even in a route of its own."""

    def is_usual(self, time: Any) -> Any:
        return abs(time - self.first_departure) <= self.reach

    def is_usual_edge(self, edge: Any) -> Any:
        return abs(edge - self.first_departure) <= FAR * (self.reach or math.inf)


def scale_of(instance: Instance, longest_arc: float, longest_drive: float) -> Scale:
    nodes, first = all_nodes(instance), min(depot.open for depot in start_depots(instance))
    windows = [window for node in nodes for window in windows_of(node)]
    windows += [(first if vehicle.open is None else vehicle.open, vehicle.close) for vehicle in instance.fleet]
    windows += [(own.open + own.duration, own.close) for vehicle in instance.fleet for own in vehicle.breaks]
    windows += [(own.release, math.inf) for own in instance.customers if own.release is not None]
    windows += [
        (instance.depots[depot].open, math.inf) for depot in {k for v in instance.fleet for k in v.reload_depots}
    ]
    opens, closes = np.array(windows).T
    times = np.r_[opens, closes, [last_departure(depot) for depot in instance.depots]]
    last_opening = max(float(opens[len(instance.depots) :].max()) - first, 0)
    needed = last_opening + longest_drive + max(customer.service + customer.setup for customer in instance.customers)
    scale = Scale(longest_arc, longest_drive, 0.0, first, usual_limit(abs(times - first), needed))

    edges = instance.traffic.edges if instance.traffic else np.zeros(0)
    edges, opens = edges[scale.is_usual_edge(edges)], opens[scale.is_usual(opens)]
    return scale._replace(
        horizon=float(abs(np.r_[times[scale.is_usual(times)], edges]).max()),
        first_open=float(opens.min()),
        last_open=float(opens.max()),
        period=float(np.ptp(edges)) if len(edges) else 0.0,
    )


def working_day(instance: Instance) -> tuple[float, float]:
    """From the first departure to the last close. If nothing closes, it lasts at least as long as a route might."""
    nodes = all_nodes(instance)
    outward = distances_between(instance, [0], range(len(nodes)))
    drive = float(np.median(longest_drives(instance, np.where(np.isinf(outward), 0, outward), slice(0, 1))))
    scale, closes = scale_of(instance, 0.0, drive), [hours_of(node)[1] for node in nodes]
    span = scale.reach
    if not any(map(scale.is_usual, [*closes, *(vehicle.close for vehicle in instance.fleet)])):
        span = max(span, math.sqrt(len(nodes)) * (drive + float(np.mean([c.service for c in instance.customers]))))
    return scale.first_departure, scale.first_departure + max(span, 1e-9 * abs(scale.first_departure), 1e-9)


def start_depots(instance: Instance) -> list[Depot]:
    starts = {vehicle.start for vehicle in instance.fleet}
    return [depot for number, depot in enumerate(instance.depots) if starts & {number, "any"}]


def unusual_arcs(instance: Instance) -> NDArray[np.bool_] | None:
    """The arcs that are absent, or outliers by their length or by their time. `None` if there is none."""
    traffic, depots, found = instance.traffic, len(instance.depots), np.zeros((), bool)
    if instance.distances is not None:
        found = outlier_arcs(instance.distances, depots)
    varies = traffic and (traffic.functions or traffic.speeds.max() > GAP * traffic.speeds.min())
    if traffic and traffic.arc_class is not None and varies:
        nodes = range(len(traffic.arc_class))
        found = found | outlier_arcs(
            longest_drives(instance, distances_between(instance, nodes, nodes), slice(None)), depots
        )
    if found.ndim:
        np.fill_diagonal(found, False)  # never driven, and some files fill it with a huge number
    return found if found.any() else None


def longest_drives(instance: Instance, lengths: NDArray[np.float64], rows: slice) -> NDArray[np.float64]:
    """The most that these rows of arcs take. A road that is all but closed for a while delays them only so long."""
    traffic, speed = instance.traffic, min(vehicle.speed for vehicle in instance.fleet)
    if traffic is None:
        return np.asarray(lengths / speed)
    roads = np.zeros((), np.intp) if traffic.arc_class is None else traffic.arc_class[rows]
    if traffic.functions:
        return np.where((lengths > 0) & (lengths < np.inf), traffic.functions.extremes[1][roads] / speed, lengths)
    speeds, roads = traffic.speeds[roads.min() : int(roads.max()) + 1], roads - roads.min()
    crawling, period = lengths / (speeds.min(axis=1) * speed).take(roads), float(traffic.edges[-1] - traffic.edges[0])
    if speeds.max() <= GAP * speeds.min():
        return np.asarray(crawling)
    lasting = speeds @ np.diff(traffic.edges) / period if traffic.repeat else speeds[:, [0, -1]].min(axis=1)
    waiting_it_out = period + lengths / lasting[roads] / speed
    return np.asarray(np.where(crawling > GAP * waiting_it_out, waiting_it_out, crawling))
