"""An instance's traffic, in few enough steps to draw."""

import math

import numpy as np
from numpy.typing import NDArray

from gpu_tdvrp.model.instance import Instance, all_nodes
from gpu_tdvrp.model.nodes import hours_of
from gpu_tdvrp.model.schedule import Schedule
from gpu_tdvrp.model.traffic import TINY

MOST_STEPS, MOST_CLASSES = 2000, 6
SAMPLED_ARCS, SAMPLED_TIMES = 500, 200


def time_span(instance: Instance, schedule: Schedule | None) -> tuple[float, float]:
    """The time for which vehicles are out or, with no plan, that the windows and the traffic cover."""
    if schedule and schedule.routes:
        times = [time for route in schedule.routes for time in (route.departure, route.departure + route.duration)]
    else:
        times = [time for node in all_nodes(instance) for time in hours_of(node) if time < math.inf]
        times += instance.traffic.edges.tolist() if instance.traffic and min(times) == max(times) else []
    margin = 0.02 * (max(times) - min(times)) or 1
    return min(times) - margin, max(times) + margin


def steps(instance: Instance, first: float, last: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The edges between two times, and the speeds of each class that is driven. Too many edges are sampled."""
    traffic = instance.traffic
    if traffic is None:
        return np.array([first, last]), np.ones((1, 1))
    if traffic.functions:
        return mean_speeds(instance, first, last)
    edges, period = traffic.edges, traffic.edges[-1] - traffic.edges[0]
    laps = range(*(math.floor((time - edges[0]) / period) + k for k, time in enumerate((first, last))))
    if (laps.stop - laps.start if traffic.repeat else 1) * len(edges) > MOST_STEPS:
        times = np.linspace(first, last, MOST_STEPS)
    else:
        every = np.concatenate([edges[:-1] + lap * period for lap in laps]) if traffic.repeat else edges
        times = np.r_[first, every[(every > first) & (every < last)], last]
    middles = (times[1:] + times[:-1]) / 2
    middles = (middles - edges[0]) % period + edges[0] if traffic.repeat else middles
    speeds = traffic.speeds
    if len(speeds) > MOST_CLASSES and traffic.arc_class is not None:
        driven = traffic.arc_class[~np.eye(len(traffic.arc_class), dtype=bool)]
        speeds = np.percentile(speeds[driven[:: len(driven) // 5000 + 1]], [10, 50, 90], axis=0)
    return times, speeds[:MOST_CLASSES, np.searchsorted(edges[1:-1], middles, side="right")]


def mean_speeds(instance: Instance, first: float, last: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """As `steps`, for arrival functions: three percentiles of some arcs' length over their time, by their departure."""
    traffic, times, speeds = instance.traffic, np.linspace(first, last, SAMPLED_TIMES + 1), []
    assert traffic is not None
    assert traffic.functions is not None
    middles, roads = (times[1:] + times[:-1]) / 2, np.ravel(np.asarray(traffic.arc_class))
    middles = (middles - traffic.edges[0]) % np.ptp(traffic.edges) + traffic.edges[0] if traffic.repeat else middles
    driven = np.flatnonzero(
        (instance.distances > TINY) & (instance.distances < np.inf) & ~np.eye(len(instance.distances), dtype=bool)
    )
    for arc in driven[:: len(driven) // SAMPLED_ARCS + 1]:
        departures, arrivals = traffic.functions[roads[arc]]
        speeds.append(instance.distances.flat[arc] / np.interp(middles, departures, arrivals - departures).clip(TINY))
    return times, np.percentile(speeds or [np.ones(SAMPLED_TIMES)], [10, 50, 90], axis=0)


def slowness(instance: Instance, first: float, last: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The edges of `steps`, and the share of their best speed that the classes lose in each."""
    times, speeds = steps(instance, first, last)
    return times, 1 - (speeds / speeds.max(axis=1, keepdims=True)).mean(axis=0)
