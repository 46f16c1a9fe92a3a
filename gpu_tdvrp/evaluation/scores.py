"""The scores of a population."""

import contextlib
import functools
import math
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from gpu_tdvrp.backends.base import COUNTS, MEASURES, Array, Backend, ScoreArrays

Reals: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int32]
Flags: TypeAlias = NDArray[np.bool_]
"""Results are typed as NumPy's arrays. They are CuPy's where the input was on a GPU, and float32 on request."""
ABSENT: Any = None
"""A field that older releases lack."""


@dataclass(frozen=True, eq=False)
class StopArrays:
    """An entry for each row and node. A depot and a customer who is left out have the `route` -1, and else 0."""

    route: Integers
    position: Integers
    previous: Integers
    arrival: Reals
    start: Reals
    leave: Reals
    load: Reals
    """On leaving, with a last axis for several kinds."""


@dataclass(frozen=True, eq=False)
class RouteArrays:
    """An entry for each row and route, and 0 past a row's last route. An open route has the `end` -1."""

    size: Integers
    vehicle_type: Integers
    start: Integers
    end: Integers
    departure: Reals
    feasible: Flags
    cost: Reals
    distance: Reals
    travel_time: Reals
    duration: Reals
    waiting_time: Reals
    lateness: Reals
    earliness: Reals
    overtime: Reals
    excess_load: Reals
    breaches: Integers

    @property
    def measures(self) -> dict[str, Reals]:
        """Each of a user's measures, by its name."""
        return dict(vars(self).get("_measures", {}))


@dataclass(frozen=True, eq=False)
class Scores:
    """One array for each measure, with an entry for each row. See `docs/model.md`."""

    fitness: Reals
    cost: Reals
    feasible: Flags
    vehicles: Integers
    distance: Reals
    travel_time: Reals
    duration: Reals
    waiting_time: Reals
    lateness: Reals
    earliness: Reals
    overtime: Reals
    excess_load: Reals
    excess_vehicles: Integers
    unserved: Integers = ABSENT
    breaches: Integers = ABSENT

    @property
    def measures(self) -> dict[str, Reals]:
        """Each of a user's measures, by its name. Unlike the arrays above, this, `stops` and `routes` are no fields."""
        return dict(vars(self).get("_measures", {}))

    @property
    def stops(self) -> "StopArrays | None":
        """Each row's stops, if `detail` was asked for."""
        return vars(self).get("_stops")

    @property
    def routes(self) -> "RouteArrays | None":
        return vars(self).get("_routes")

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


class DetailedScores(Scores):
    """`Scores` that are known to have their `stops` and `routes`."""

    @property
    def stops(self) -> StopArrays:
        return cast(StopArrays, super().stops)

    @property
    def routes(self) -> RouteArrays:
        return cast(RouteArrays, super().routes)


S = TypeVar("S", bound=Scores)
A = TypeVar("A", Scores, RouteArrays)


def named(backend: Backend, results: ScoreArrays) -> Scores:
    measures = {name: results.measures[row] for row, name in enumerate(MEASURES)}
    counts = {name: results.counts[row] for row, name in enumerate(COUNTS)}
    return with_measures(Scores(**measures, **counts, feasible=results.feasible), backend, results.measures)


def with_measures(arrays: A, backend: Backend, layers: Array) -> A:
    """The arrays with a user's measures, which are the last of these layers."""
    if names := [measure.name for measure in backend.tables.measures]:
        vars(arrays)["_measures"] = dict(zip(names, layers[-len(names) :], strict=True))
    return arrays


def recast(scores: Scores, kind: type[S]) -> S:
    """The same arrays in a subclass."""
    twin = object.__new__(kind)
    vars(twin).update(vars(scores))
    return twin


def best_of(fitness: Array, feasible: Array) -> int | None:
    if not len(fitness):
        return None
    with contextlib.nullcontext() if isinstance(fitness, np.ndarray) else fitness.device:
        if feasible.any():
            fitness = fitness.copy()
            fitness[~feasible] = math.inf
        return int(fitness.argmin())
