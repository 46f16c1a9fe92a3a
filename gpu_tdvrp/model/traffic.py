"""Speeds that change through the day."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpu_tdvrp.errors import InputError
from gpu_tdvrp.model import checks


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

    def __eq__(self, other: object) -> bool:
        return checks.same_fields(self, other)

    def __hash__(self) -> int:
        return hash((self.speeds.shape, self.repeat))

    def __setstate__(self, state: dict[str, Any]) -> None:
        checks.restore(self, state)


def checked_edges(value: ArrayLike) -> NDArray[np.float64]:
    edges = checks.array("edges", value, 1, -checks.LARGEST)
    if not 2 <= len(edges) <= checks.MOST_INTERVALS + 1:
        raise InputError(f"edges has {len(edges):,} entries; expected from 2 to {checks.MOST_INTERVALS + 1:,}.")
    for k in np.flatnonzero(np.diff(edges) < 1 / checks.LARGEST)[:1]:
        raise InputError(f"edges[{k + 1}] is {edges[k + 1]:.15g}, not after {edges[k]:.15g}; edges must increase.")
    return edges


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
