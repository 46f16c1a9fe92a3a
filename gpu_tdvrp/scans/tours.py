"""The neighbourhood of a chromosome."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpu_fallback import layout
from gpu_tdvrp.backends.base import Array, Backend
from gpu_tdvrp.model.instance import Instance, label
from gpu_tdvrp.scans.neighbourhood import Lines, Move, Neighbourhood
from gpu_tdvrp.scoring import score
from gpu_tdvrp.tables.packing import NO_LIMIT, capped
from gpu_tdvrp.words import SPLITS

Genes = NDArray[np.int32]
IN_ORDER = ("capacity", "feasible", "marked")
STEP_BYTES = 1 << 24
"""For the walks that moves resume. A route that is longer than they allow is walked on from their last step."""
WHOLE_GENES = 1 << 22
"""In one batch of neighbours that are scored whole."""


class TourNeighbourhood(Neighbourhood):
    kernel = "scan_tour"

    def __init__(
        self, backend: Backend, instance: Instance, kinds: Sequence[str], split: str, genes: Genes, types: Genes | None
    ) -> None:
        """`genes` is a valid chromosome with no padding."""
        width, places = len(genes), np.arange(len(genes))
        lines = [Lines(kind, places, width - 1 if kind == "insert" else width - 1 - places) for kind in kinds]
        ints = len(instance.fleet) + len(instance.depots) + width
        super().__init__(backend, instance, lines, {"width": width, "split": SPLITS.index(split), "ints": ints})
        self.split, self.genes, self.types = split, genes, types
        for name, row in (("genes", genes), ("types", types)):
            self.job[name] = None if row is None else backend.upload(np.concatenate([row, row[::-1]]))
        if split in IN_ORDER:
            depth = min(width, max(1, STEP_BYTES // (2 * width * layout.dtype("Step", backend.real).itemsize)))
            self.job.update(vehicle_limits(instance), depth=depth, steps=backend.empty("Step", 2 * width * depth))
            self.job.update(prices=backend.empty("Price", 2 * width), leaps=backend.empty("Tally", 2 * width))
            self.job.update(before=backend.empty("Tally", width), after=backend.empty("Tally", width + 1))

    def price_base(self) -> None:
        self.backend.spread("prepare_tour", 2 * len(self.genes), 1, lambda *rows: self.launch("prepare_tour", *rows))
        self.launch("tally_tour", 0, 1)

    def score(self, first: int, last: int) -> tuple[Array, Array]:
        if self.split in IN_ORDER:
            return super().score(first, last)
        xp, width = self.backend.xp, len(self.genes)
        fitness, feasible = xp.empty(last - first, self.backend.real), xp.empty(last - first, "bool")
        for begin in range(0, last - first, batch := max(1, WHOLE_GENES // width)):
            end = min(begin + batch, last - first)
            genes = xp.empty((end - begin, width), "int32")
            types = None if self.types is None else xp.empty(genes.shape, "int32")
            self.launch("write_neighbours", first + begin, first + end, neighbours=genes, neighbour_types=types)
            results = score(self.backend, self.instance, self.split, genes, types)
            fitness[begin:end], feasible[begin:end] = results.measures[0], results.feasible
        return fitness, feasible

    def places(self, index: int) -> tuple[str, int, int]:
        kind, i, _, rank = self.line_of(index)
        return kind, i, rank + (rank >= i) if kind == "insert" else i + 1 + rank

    def order(self, index: int, width: int) -> NDArray[np.intp]:
        """Where each position of the neighbour comes from, in a row that may have padding."""
        (kind, i, j), order = self.places(index), np.arange(width)
        stretch = order[min(i, j) : max(i, j) + 1]
        if kind == "swap":
            order[i], order[j] = j, i
        else:
            stretch[:] = stretch[::-1] if kind == "reverse" else np.roll(stretch, -1 if i < j else 1)
        return order

    def move(self, index: int) -> Move:
        kind, i, j = self.places(index)
        one, other = (
            f"{label(self.instance, gene) if gene >= len(self.instance.depots) else 'the separator'} at {place}"
            for place, gene in ((i, int(self.genes[i])), (j, int(self.genes[j])))
        )
        text = {
            "swap": f"swap {one} with {other}",
            "reverse": f"reverse from {one} to {other}",
            "insert": f"move {one} to {j}",
        }
        moved = self.genes[i : j + 1] if kind == "reverse" else self.genes[[i, j] if kind == "swap" else [i]]
        return Move(kind, (i, j), tuple(moved[moved >= len(self.instance.depots)].tolist()), text[kind])


def vehicle_limits(instance: Instance) -> dict[str, Any]:
    """Where types, depots and `excess_vehicles` follow from the number of routes alone, routes need no counting."""
    (vehicle, *others), arrivals = instance.fleet, [depot.max_arrivals for depot in instance.depots]
    end = vehicle.start if vehicle.end == "start" else vehicle.end
    any_limit = any(limit is not None for limit in arrivals)
    if others:
        counted = any_limit or any(vehicle.count is not None for vehicle in instance.fleet)
        return {"counted": counted, "most_routes": NO_LIMIT, "most_arrivals": NO_LIMIT}
    most_arrivals = capped(arrivals[end] if isinstance(end, int) else None)
    return {"counted": any_limit and end == "any", "most_routes": capped(vehicle.count), "most_arrivals": most_arrivals}
