"""Random changes to sequences and their types, one for each row. Each gives new arrays."""

from collections.abc import Callable

import numpy as np

from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.search.sequence import Rows, usable_types

SHIFTS, SHIFTS_OR_SWAPS, RETYPES = 0.6, 0.85, 0.4
"""Shares of the changes. Those that neither shift nor swap always change a type, and so do `RETYPES` of the rest."""
SINGLE, SHIFT_SCALE = 0.7, 10
"""The share that takes a single customer. In the rest of a draw's range, this scale gives a shift up to three."""


class Changes:
    def __init__(self, instance: Instance, rng: np.random.Generator) -> None:
        self.rng, self.types, self.places = rng, usable_types(instance), np.arange(len(instance.customers))
        nodes = (*instance.depots, *instance.customers)
        self.opens, self.closes = np.array([(node.open, node.close) for node in nodes]).T

    def draw(self, rows: int, spare: int = 0) -> Rows:
        """A column of positions, but for the last `spare`."""
        return self.rng.integers(max(len(self.places) - spare, 1), size=(rows, 1), dtype=np.int32)

    def swapping(self, first: Rows, second: Rows) -> Rows:
        """The positions to take genes from."""
        return np.where(self.places == first, second, np.where(self.places == second, first, self.places))

    def other_types(self, old: Rows) -> Rows:
        steps = self.rng.integers(1, max(len(self.types), 2), size=old.shape)
        return np.asarray(self.types[(np.searchsorted(self.types, old) + steps) % len(self.types)])

    def retype(self, genes: Rows, types: Rows) -> tuple[Rows, Rows]:
        """A customer takes another type."""
        at = self.draw(len(genes))
        return genes, np.where(self.places == at, self.other_types(taken(types, at)), types)

    def swap_customers(self, genes: Rows, types: Rows) -> tuple[Rows, Rows]:
        """A customer trades places with the next, if their windows overlap."""
        at = self.draw(len(genes), 1)
        following = np.minimum(at + 1, self.places[-1])
        a, b = taken(genes, at), taken(genes, following)
        overlap = (self.opens[a] <= self.closes[b]) & (self.opens[b] <= self.closes[a])
        sources = self.swapping(at, np.where(overlap, following, at))
        return taken(genes, sources), taken(types, sources)

    def swap_types(self, genes: Rows, types: Rows) -> tuple[Rows, Rows]:
        """A customer trades types with the next."""
        at = self.draw(len(genes), 1)
        return genes, taken(types, self.swapping(at, np.minimum(at + 1, self.places[-1])))

    def anything(self, genes: Rows, types: Rows) -> tuple[Rows, Rows]:
        """A few customers move, or two trade places. Then one of them, or a stretch, may take another type."""
        rows, places = len(genes), self.places
        i, j, (move, length, retype, span) = self.draw(rows), self.draw(rows), self.rng.random((4, rows, 1))
        low, high = np.minimum(i, j), np.maximum(i, j)
        shift = np.where(i < j, 1, -1) * np.where(length < SINGLE, 1, 1 + (SHIFT_SCALE * (1 - length)).astype(int))
        rotated = np.where((low <= places) & (places <= high), low + (places - low + shift) % (high - low + 1), places)
        sources = np.where(move < SHIFTS, rotated, np.where(move < SHIFTS_OR_SWAPS, self.swapping(i, j), places))
        genes, types = taken(genes, sources), taken(types, sources)
        if len(self.types) > 1:
            old = taken(types, j)
            stretch = np.where(span < SINGLE, places == j, (low <= places) & (places <= high) & (types == old))
            types = np.where(stretch & ((retype < RETYPES) | (move >= SHIFTS_OR_SWAPS)), self.other_types(old), types)
        return genes, types


def taken(values: Rows, positions: Rows) -> Rows:
    return np.asarray(values.ravel()[positions + values.shape[1] * np.arange(len(values))[:, None]])


SEARCHES: dict[str, Callable[[Changes, Rows, Rows], tuple[Rows, Rows]]] = {
    "retype": Changes.retype,
    "swap-customers": Changes.swap_customers,
    "swap-types": Changes.swap_types,
}
"""The three local searches of the paper."""
