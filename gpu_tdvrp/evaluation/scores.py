"""The scores of a population."""

import contextlib
import functools
import math
from dataclasses import dataclass

import numpy as np

from gpu_tdvrp.backends.base import COUNTS, MEASURES, Array, ScoreArrays


@dataclass(frozen=True, eq=False)
class Scores:
    """One array for each measure, with an entry for each row. See `docs/model.md`."""

    fitness: Array
    cost: Array
    feasible: Array
    vehicles: Array
    distance: Array
    travel_time: Array
    duration: Array
    waiting_time: Array
    lateness: Array
    earliness: Array
    overtime: Array
    excess_load: Array
    excess_vehicles: Array
    unserved: Array = None
    breaches: Array = None

    def __post_init__(self) -> None:
        for name in ("unserved", "breaches"):
            if getattr(self, name) is None:
                vars(self)[name] = 0 * self.vehicles

    def __setstate__(self, state: dict[str, Array]) -> None:
        vars(self).update(state)
        self.__post_init__()

    @functools.cached_property
    def best(self) -> int | None:
        """The feasible row of least fitness or, if none is feasible, the row of least fitness."""
        return best_of(self.fitness, self.feasible)

    def __len__(self) -> int:
        return len(self.fitness)


def named(results: ScoreArrays) -> Scores:
    measures = {name: results.measures[row] for row, name in enumerate(MEASURES)}
    counts = {name: results.counts[row] for row, name in enumerate(COUNTS)}
    return Scores(**measures, **counts, feasible=results.feasible)


def best_of(fitness: Array, feasible: Array) -> int | None:
    if not len(fitness):
        return None
    with contextlib.nullcontext() if isinstance(fitness, np.ndarray) else fitness.device:
        if feasible.any():
            fitness = fitness.copy()
            fitness[~feasible] = math.inf
        return int(fitness.argmin())
