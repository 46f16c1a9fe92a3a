"""The textbook evaluators. With the earliest departure, C++ and plain Python give travel time plus `PENALTY` x
lateness. With the best, C++ gives duration.
"""

import ctypes
import functools
import math
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import gpu_tdvrp as td
from gpu_tdvrp.model.distances import distances_between

PENALTY = 10.0
DURATION_SPLITS = ("feasible", "first-fit", "optimal")
ARRAYS = ("lengths", "classes", "edges", "speeds", "opens", "closes", "services", "demands")


class Data(ctypes.Structure):
    _fields_ = (
        *((name, ctypes.c_longlong) for name in ("nodes", "intervals", "repeat")),
        *((name, ctypes.c_double) for name in ("capacity", "penalty")),
        *((name, ctypes.c_void_p) for name in ARRAYS),
    )


def as_baseline_sees_it(instance: td.Instance) -> td.Instance:
    fleet = [td.VehicleType(capacity=instance.fleet[0].capacity)]
    return instance.replace(objective="travel-time", departure="earliest", fleet=fleet)


def ours(instance: td.Instance, **options: Any) -> td.Evaluator:
    """An evaluator whose fitness is the baselines'."""
    options = {"backend": "cpu", "threads": 1} | options
    return td.Evaluator(as_baseline_sees_it(instance), penalties=td.Penalties(time_violation=PENALTY), **options)


def arrays_of(instance: td.Instance) -> dict[str, np.ndarray]:
    nodes, traffic = [*instance.depots, *instance.customers], instance.traffic
    numbers = range(len(nodes))
    columns = ([getattr(node, field, 0) for node in nodes] for field in ("open", "close", "service", "demand"))
    values = (distances_between(instance, numbers, numbers), traffic.arc_class, traffic.edges, traffic.speeds, *columns)
    return {name: np.ascontiguousarray(value, np.float64) for name, value in zip(ARRAYS, values, strict=True)}


@functools.cache
def library() -> ctypes.CDLL:
    with tempfile.TemporaryDirectory() as folder:
        source, built = Path(__file__).with_name("least_duration.cpp"), Path(folder, "textbook.so")
        subprocess.run(["c++", "-O3", "-march=native", "-shared", "-fPIC", source, "-o", built], check=True)
        return ctypes.CDLL(str(built))


def data_of(instance: td.Instance) -> Data:
    arrays, traffic = arrays_of(instance), instance.traffic
    sizes = (len(instance.customers) + 1, len(traffic.edges) - 1, traffic.repeat)
    data = Data(*sizes, instance.fleet[0].capacity, PENALTY, *(array.ctypes.data for array in arrays.values()))
    data.arrays = arrays  # the record holds bare addresses
    return data


def cpp(instance: td.Instance) -> Callable[[np.ndarray, str], np.ndarray]:
    """A function from a population and a split to fitness."""
    data = ctypes.pointer(data_of(instance))

    def score(genes: np.ndarray, split: str) -> np.ndarray:
        fitness, rows = np.empty(len(genes)), ctypes.c_longlong(len(genes))
        library().score(data, genes.ctypes, rows, split == "feasible", fitness.ctypes)
        return fitness

    return score


def cpp_duration(instance: td.Instance) -> Callable[[np.ndarray, str], np.ndarray]:
    """Likewise, to the duration with the best departure."""
    data, classes = ctypes.pointer(data_of(instance)), len(instance.traffic.speeds)

    def score(genes: np.ndarray, split: str) -> np.ndarray:
        duration, rows = np.empty(len(genes)), ctypes.c_longlong(len(genes))
        library().total_duration(data, classes, genes.ctypes, rows, DURATION_SPLITS.index(split), duration.ctypes)
        return duration

    return score


def python(instance: td.Instance) -> Callable[[np.ndarray], np.ndarray]:
    """As `cpp`, for the capacity split."""
    lengths, classes, edges, speeds, opens, closes, services, demands = (
        a.tolist() for a in arrays_of(instance).values()
    )
    capacity, repeat, last = instance.fleet[0].capacity, instance.traffic.repeat, len(edges) - 2
    ends = [*edges[1:-1], edges[-1] if repeat else math.inf]

    def route_cost(customers: list[int]) -> float:
        here, clock, shift, interval, cost = 0, opens[0], 0.0, 0, 0.0
        for node in (*customers, 0):
            remaining, speed, departure = lengths[here][node], speeds[int(classes[here][node])], clock
            while (reach := (shift + ends[interval] - clock) * speed[interval]) < remaining:
                if reach > 0:
                    remaining, clock = remaining - reach, shift + ends[interval]
                shift, interval = (shift + edges[-1] - edges[0], 0) if interval == last else (shift, interval + 1)
            clock += remaining / speed[interval]
            start = max(clock, opens[node])
            cost += clock - departure + PENALTY * max(start - closes[node], 0)
            here, clock = node, start + services[node]
        return cost

    def fitness(genes: list[int]) -> float:
        routes, load = [[]], 0.0
        for gene in genes:
            if routes[-1] and load + demands[gene] > capacity + 1e-6:
                routes, load = [*routes, []], 0.0
            routes[-1].append(gene)
            load += demands[gene]
        return sum(map(route_cost, routes))

    return lambda population: np.array([fitness(genes) for genes in population.tolist()])
