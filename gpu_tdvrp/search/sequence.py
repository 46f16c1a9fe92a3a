"""A random order of the customers that follows their windows, after Afshar-Nadjafi and Afshar-Nadjafi (2017)."""

import math

import numpy as np
from numpy.typing import NDArray

from gpu_tdvrp.model.instance import Instance


def sequence_by_windows(instance: Instance, rng: np.random.Generator) -> NDArray[np.int32]:
    """Among the m unplaced customers whose windows overlap that of the first to open, the one with the
    j-th shortest window is placed next with probability j / (m (m + 1) / 2).
    """
    opens, closes = np.array([(customer.open, customer.close) for customer in instance.customers]).T
    unplaced, placed = np.argsort(closes - opens, kind="stable"), []
    while len(unplaced):
        starts = opens[unplaced]
        overlapping = np.flatnonzero(starts <= closes[unplaced[starts.argmin()]])
        ticket = int(rng.integers(len(overlapping) * (len(overlapping) + 1) // 2))
        chosen = overlapping[(math.isqrt(8 * ticket + 1) - 1) // 2]  # the j-th holds j tickets
        placed.append(unplaced[chosen])
        unplaced = np.delete(unplaced, chosen)
    return np.array(placed, np.int32) + np.int32(len(instance.depots))
