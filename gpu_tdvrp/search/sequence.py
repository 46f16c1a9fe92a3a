"""Random orders of the customers that follow their windows, and types for them.

These are steps 1 and 2 of Afshar-Nadjafi and Afshar-Nadjafi (2017), for many rows at once.
"""

import numpy as np
from numpy.typing import NDArray

from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.nodes import hours_of
from gpu_tdvrp.model.rules import first_kind

Rows = NDArray[np.int32]
Floats = NDArray[np.float64]


def draw_sequences(instance: Instance, rows: int, rng: np.random.Generator, *, tight_first: bool = False) -> Rows:
    """Among the m unplaced customers whose windows overlap that of the first to open, the one with the j-th
    shortest window, or with `tight_first` the j-th longest, is next with probability j / (m (m + 1) / 2).
    """
    opens, closes = np.array(list(map(hours_of, instance.customers))).T
    by_length = np.argsort(closes - opens, kind="stable")[:: -1 if tight_first else 1]
    waiting, closes = np.tile(opens[by_length], (rows, 1)), closes[by_length]
    placed = np.empty(waiting.shape, np.int32)
    for position in range(len(opens)):
        ends = np.minimum(closes[waiting.argmin(axis=1)], opens.max())
        ranks = (waiting <= ends[:, None]).cumsum(axis=1)
        tickets = rng.integers(ranks[:, -1] * (ranks[:, -1] + 1) // 2)
        rank = (np.sqrt(8 * tickets + 1).astype(np.int64) + 1) // 2  # the j-th holds j tickets
        chosen = (ranks >= rank[:, None]).argmax(axis=1)
        placed[:, position], waiting[np.arange(rows), chosen] = by_length[chosen], np.inf
    return placed + np.int32(len(instance.depots))


def sequence_by_windows(instance: Instance, rng: np.random.Generator) -> Rows:
    return np.array(draw_sequences(instance, 1, rng)[0])


def type_chances(spare: Floats) -> Floats:
    """For each row, each type's probability. `spare` is a type's spare capacity, or NaN if it is not yet in use."""
    used = ~np.isnan(spare)
    weights = np.where(np.nansum(spare, axis=1, keepdims=True) > 0, np.nan_to_num(spare), used)
    shares = weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
    return np.asarray(np.where(used, used.sum(axis=1, keepdims=True) * shares, 1) / spare.shape[1])


def spare_after(spare: Floats, capacities: Floats, demands: Floats) -> Floats:
    """A type gains a vehicle when it is first used, and whenever a demand would exceed its spare capacity."""
    gains = np.isnan(spare) | (demands > spare)
    return np.asarray(np.maximum(np.nan_to_num(spare) + gains * capacities - demands, 0))


def usable_types(instance: Instance) -> Rows:
    return np.array([number for number, vehicle in enumerate(instance.fleet) if vehicle.count != 0], np.int32)


def draw_types(instance: Instance, sequences: Rows, rng: np.random.Generator) -> Rows:
    """A type with no capacity counts as just able to carry everything."""
    usable, demands = usable_types(instance), np.array([first_kind(customer.demand) for customer in instance.customers])
    capacities = np.nan_to_num([first_kind(instance.fleet[number].capacity) for number in usable], posinf=demands.sum())
    spare, types, rows = np.full((len(sequences), len(usable)), np.nan), np.empty_like(sequences), range(len(sequences))
    for position, customers in enumerate(sequences.T - len(instance.depots)):
        passed = type_chances(spare).cumsum(axis=1)[:, :-1] <= rng.uniform(size=(len(sequences), 1))
        chosen = passed.sum(axis=1)
        spare[rows, chosen] = spare_after(spare[rows, chosen], capacities[chosen], demands[customers])
        types[:, position] = usable[chosen]
    return types
