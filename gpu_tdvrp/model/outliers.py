"""Huge numbers that stand for "no road" or "never". They keep their value, but set no tolerance and no penalty.

One rule finds them. From a size that every plan must meet, go up through the numbers; those past the first gap
of a factor of `GAP` are outliers. So it does not matter how huge they are, and a change of units changes nothing.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

GAP = 10
NOTHING = 1e-6
"""A length or a time that stands for none."""


def usual_limit(values: NDArray[np.float64], needed: float, among: Any = True) -> float:
    """The largest value that is no outlier, and at least `needed`."""
    limit = needed
    while (larger := float(values.max(where=(values <= GAP * limit) & among, initial=limit))) > limit:
        limit = larger
    return limit


def outlier_arcs(matrix: NDArray[np.float64], depots: int) -> NDArray[np.bool_]:
    """Absent arcs are among them. A matrix that obeys the triangle inequality has none."""
    driven = ~np.eye(len(matrix), dtype=bool) & (matrix < np.inf)
    if (needed := bottleneck(matrix, depots)) <= NOTHING:
        needed = float(matrix.min(where=driven & (matrix > NOTHING), initial=np.inf))
    return np.asarray((matrix > usual_limit(matrix, needed, driven)) | np.isinf(matrix))


def bottleneck(matrix: NDArray[np.float64], depots: int) -> float:
    """The least length such that arcs up to it lead from the depots to all customers that any road reaches.

    A depot at distance 0 from every customer stands for "start anywhere", and tells nothing of their distances.
    """
    sources = [depot for depot in range(depots) if matrix[depot, depots:].max() > NOTHING] or [depots]
    nearest, waiting, longest = matrix[sources, depots:].min(axis=0), np.ones(len(matrix) - depots, bool), 0.0
    while nearest[customer := int(nearest.argmin())] < np.inf:  # Prim's algorithm
        longest, nearest[customer], waiting[customer] = max(longest, float(nearest[customer])), np.inf, False
        np.minimum(nearest, matrix[depots + customer, depots:], out=nearest, where=waiting)
    return longest
