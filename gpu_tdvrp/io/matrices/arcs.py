"""What every form of matrix comes to: a number for each arc, in the nodes' order."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_tdvrp.errors import InputError, shown
from gpu_tdvrp.io.text.units import Unit
from gpu_tdvrp.model import checks


class Nodes(NamedTuple):
    """What a matrix has to match."""

    order: Sequence[int]
    """For each node, its row in the file of stops, and so in a matrix with no labels."""
    labels: Sequence[Sequence[str]]
    """The ways to label all nodes: by name, and by id."""
    titles: Sequence[str]
    places: NDArray[np.float64] | None
    """Latitudes and longitudes."""


class Matrix(NamedTuple):
    values: NDArray[np.float64]
    """With three dimensions, the first is time."""
    unit: Unit | None = None
    edges: Any = None
    is_osrm: bool = False
    beside: "Matrix | None" = None
    """The distances that a source of durations has too."""


def as_array(values: Any) -> NDArray[np.float64]:
    """`None` and masked entries become NaN."""
    try:
        array = np.ma.filled(values.astype(float), np.nan) if np.ma.is_masked(values) else np.asarray(values)
        if array.dtype.kind in "iufO" and not checks.holds_flags(values):
            return np.asarray(array, dtype=np.float64)
    except (ValueError, TypeError, OverflowError):
        pass
    raise InputError(f"found {shown(values)}; expected rows of numbers, all of one length.")


def arranged(values: NDArray[np.float64], nodes: Nodes, *orders: Sequence[int]) -> NDArray[np.float64]:
    """A checked copy, by the nodes' rows and columns if they are known. The diagonal may hold anything."""
    count = len(nodes.order)
    if values.ndim not in (2, 3) or not values.size or (not orders and values.shape[-2:] != (count, count)):
        raise InputError(
            f"the matrix is {' x '.join(map(str, values.shape))}; expected {count} x {count} for the stops."
        )
    rows, columns = orders or (nodes.order, nodes.order)
    values = values[..., np.array(rows)[:, None], np.array(columns)]
    values[..., range(count), range(count)] = 0
    for *slot, i, j in np.argwhere((values < 0) | ((values > checks.LARGEST) & (values < np.inf)))[:1]:
        when = f" in slot {slot[0]}" if slot else ""
        raise InputError(
            f"the entry from {nodes.titles[i]} to {nodes.titles[j]}{when} is {values[*slot, i, j]:g}; expected a "
            f"number from 0 to {checks.LARGEST:g}, or a blank for no road."
        )
    return values
