"""Speeds that change through the day."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpu_tdvrp.errors import InputError
from gpu_tdvrp.model import checks

TINY = 1e-7
"""What stands for a zero time on an arc with a length, or the other way round."""


@dataclass(frozen=True, eq=False, init=False)
class Traffic:
    """Step speeds: class `c` drives at `speeds[c][k]` from `edges[k]` until `edges[k + 1]`.

    `arc_class[i][j]` is the class of the arc from node i to node j, by default 0. With `repeat` the
    profile is periodic; without it, the first and the last speed hold for ever.
    """

    edges: NDArray[np.float64]
    speeds: NDArray[np.float64]
    arc_class: NDArray[np.integer[Any]] | None = None
    repeat: bool = True

    def __init__(
        self, edges: ArrayLike, speeds: ArrayLike, arc_class: ArrayLike | None = None, repeat: bool | None = True
    ) -> None:
        checks.assign(self, edges=checked_edges(edges), repeat=repeat is None or checks.flag("repeat", repeat))
        checks.assign(self, speeds=checks.array("speeds", speeds, 2, 1 / checks.LARGEST))
        if not len(self.speeds) or self.speeds.shape[1] != len(self.edges) - 1:
            raise InputError(
                f"speeds is {self.speeds.shape[0]} x {self.speeds.shape[1]}; expected a row for each class, with "
                f"{len(self.edges) - 1} speeds for the intervals between the {len(self.edges)} edges."
            )
        checks.assign(self, arc_class=None if arc_class is None else checked_classes(arc_class, len(self.speeds)))

    @staticmethod
    def from_durations(
        edges: ArrayLike, durations: ArrayLike, distances: ArrayLike | None, *, repeat: bool = True
    ) -> "Traffic":
        """A speed for each arc and interval, from a matrix of driving times for each interval.

        An instance with this traffic takes these distances. If they are `None`, an arc's least time stands in,
        and the objective "cost" becomes "travel-time". An arc that is absent from any matrix is absent all day.
        """
        is_one = dimensions_of(durations) == 2
        times, slots = (
            checks.array("durations", [durations] if is_one else durations, 3, 0, arcs=True),
            len(checked_edges(edges)) - 1,
        )
        if len(times) != slots or times.shape[1] != times.shape[2]:
            found = " x ".join(map(str, times.shape))
            raise InputError(f"durations is {found}; expected a square matrix for each of the {slots} intervals.")
        lengths = times.min(axis=0) if distances is None else checks.array("distances", distances, 2, 0, arcs=True)
        checks.square("distances", lengths, times.shape[1])
        lengths = np.where((lengths == 0) & times.any(axis=0), TINY, lengths)
        lengths[np.isinf(times).any(axis=0)] = np.inf
        driven = (lengths > 0) & (lengths < np.inf)
        speeds = np.divide(lengths, np.maximum(times, TINY), out=np.ones(times.shape), where=driven)
        speeds = speeds.clip(1 / checks.LARGEST, checks.LARGEST).reshape(slots, -1).T
        traffic = Traffic(edges, speeds, np.arange(lengths.size).reshape(lengths.shape), repeat)
        checks.assign(traffic, _distances=lengths, _stands_in=distances is None)
        return traffic

    def __eq__(self, other: object) -> bool:
        return checks.same_fields(self, other)

    def __hash__(self) -> int:
        return hash((self.speeds.shape, self.repeat))

    def __setstate__(self, state: dict[str, Any]) -> None:
        checks.restore(self, state)


def driven_distances(traffic: Traffic | None) -> Any:
    """The distances for which `from_durations` worked out these speeds, or `None`."""
    return vars(traffic).get("_distances") if isinstance(traffic, Traffic) else None


def checked_edges(value: ArrayLike) -> NDArray[np.float64]:
    edges = checks.array("edges", value, 1, -checks.LARGEST)
    if not 2 <= len(edges) <= checks.MOST_INTERVALS + 1:
        raise InputError(f"edges has {len(edges):,} entries; expected from 2 to {checks.MOST_INTERVALS + 1:,}.")
    for k in np.flatnonzero(np.diff(edges) < 1 / checks.LARGEST)[:1]:
        raise InputError(f"edges[{k + 1}] is {edges[k + 1]:.15g}, not after {edges[k]:.15g}; edges must increase.")
    return edges


def dimensions_of(value: Any) -> int:
    return 1 + dimensions_of(value[0]) if isinstance(value, list | tuple) and value else np.ndim(value)


def checked_classes(value: ArrayLike, count: int) -> NDArray[np.integer[Any]]:
    # Whole numbers are checked as they are: a copy in floats would be eight times the size.
    is_matrix = type(value) is np.ndarray and value.ndim == 2 and value.dtype.kind in "iu"
    classes = np.asarray(value) if is_matrix else checks.array("arc_class", value, 2, 0)
    if classes.size and (classes.min() < 0 or classes.max() >= count or not (is_matrix or np.all(classes % 1 == 0))):
        i, j = np.argwhere((classes < 0) | (classes >= count) | (classes % 1 != 0))[0]
        raise InputError(f"arc_class[{i}][{j}] is {classes[i, j]:g}; expected a row of speeds, from 0 to {count - 1}.")
    compact: NDArray[Any] = classes.astype(np.uint8 if count <= 256 else np.int32, order="C")
    compact.flags.writeable = False
    return compact
