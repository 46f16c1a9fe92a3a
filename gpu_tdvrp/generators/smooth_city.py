"""A `city` whose arcs each have their own rush hours, as a map service would give them."""

import numpy as np

from gpu_tdvrp.generators.city import ROADS, city
from gpu_tdvrp.memory import require_memory
from gpu_tdvrp.model.distances import distances_between
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.traffic import Traffic

HOURS = np.array([6, 7, 8, 9, 10.5, 13, 15.25, 16.25, 17.25, 18.25, 20])
"""Of the samples."""
PEAKS = [(8, 1.2), (17.25, 1.5)]
"""The hour of each, and its width."""
SHIFT, LIGHTEST = 0.5, 0.4
"""An arc's peak comes up to so many hours sooner or later, and is at least this share of that of its class."""


def smooth_city(
    rng: np.random.RandomState,
    customers: int,
    *,
    depots: int = 1,
    types: int = 1,
    rules: bool = False,
    shipments: int = 0,
    reloads: bool = False,
) -> Instance:
    """No arc is slower than its class at its worst, so each stop can still be served."""
    require_memory(f"a smooth city of {customers:,} customers", 40 * len(HOURS) * customers**2, "Ask for fewer.")
    instance = city(rng, customers, depots=depots, types=types, rules=rules, shipments=shipments, reloads=reloads)
    assert instance.traffic is not None
    nodes, classes = range(depots + customers), np.asarray(instance.traffic.arc_class)
    lengths, durations = distances_between(instance, nodes, nodes), np.empty((len(HOURS), len(nodes), len(nodes)))
    for origin in nodes:
        (free, loss), jam = np.array(ROADS)[classes[origin]].T, np.zeros((len(HOURS), len(nodes)))
        for hour, width in PEAKS:
            middle, height = hour + rng.uniform(-SHIFT, SHIFT, len(nodes)), rng.uniform(LIGHTEST, 1, len(nodes))
            jam = np.maximum(jam, height * np.exp(-(((HOURS[:, None] - middle) / width) ** 2)))
        durations[:, origin] = (60 * lengths[origin] / (free * (1 - loss * jam))).round(3)
    return instance.replace(
        traffic=Traffic.from_samples(60 * HOURS, durations), distances=lengths, detour=1, rounding="none"
    )
