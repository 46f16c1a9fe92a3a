"""The neighbourhood of a chromosome."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpu_fallback.catalogue import IN_ORDER
from cpu_fallback.dialect.layout import dtype_of
from cpu_fallback.scans.records import CHROMOSOME_MOVES, ChromosomeScanJob, Step
from gpu_tdvrp.backends.base import Array, Backend
from gpu_tdvrp.backends.records import Sizes, arrays_for
from gpu_tdvrp.backends.tables import NO_LIMIT, capped
from gpu_tdvrp.evaluation.scans.chromosome_moves import MOVES, ChromosomeMove
from gpu_tdvrp.evaluation.scans.neighbourhood import Lines, Move, Neighbourhood
from gpu_tdvrp.evaluation.scoring import score, split_named
from gpu_tdvrp.model.instance import Instance, label

Genes = NDArray[np.int32]
STEP_BYTES = 1 << 24
"""For the walks that moves resume. A route that is longer than they allow is walked on from their last step."""
WHOLE_GENES = 1 << 22
"""In one batch of neighbours that are scored whole."""


class ChromosomeNeighbourhood(Neighbourhood):
    kernel = "scan_chromosome"
    known_kinds = CHROMOSOME_MOVES

    def __init__(
        self, backend: Backend, instance: Instance, kinds: Sequence[str], split: str, genes: Genes, types: Genes | None
    ) -> None:
        """`genes` is a valid chromosome with no padding."""
        width, lines = len(genes), lines_of(kinds, len(genes))
        ints = scan_ints(backend, width)
        super().__init__(
            backend, instance, lines, {"width": width, "split": split_named(backend, split).rule, "ints": ints}
        )
        self.kinds, self.split, self.genes, self.types = kinds, split, genes, types
        for name, row in (("genes", genes), ("types", types)):
            self.job[name] = None if row is None else backend.upload(np.concatenate([row, row[::-1]]))
        if split in IN_ORDER:
            self.job |= vehicle_limits(instance) | {"depth": depth_for(backend, width)}
            self.job |= arrays_for(ChromosomeScanJob, sizes_for(width, self.job["depth"]), backend.empty)

    def price_base(self) -> None:
        self.backend.spread(
            "prepare_chromosome", 2 * len(self.genes), 1, lambda *rows: self.launch("prepare_chromosome", *rows)
        )
        self.launch("tally_chromosome", 0, 1)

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

    def arguments(self) -> tuple[Any, ...]:
        return self.kinds, self.split, self.genes, self.types

    def places(self, index: int) -> tuple[ChromosomeMove, int, int]:
        kind, i, _, rank = self.line_of(index)
        return MOVES[kind], i, MOVES[kind].other(i, rank)

    def order(self, index: int, width: int) -> NDArray[np.intp]:
        """Where each position of the neighbour comes from, in a row that may have padding."""
        (move, i, j), order = self.places(index), np.arange(width)
        move.apply(order, i, j)
        return order

    def move(self, index: int) -> Move:
        move, i, j = self.places(index)
        one, other = (
            f"{label(self.instance, gene) if gene >= len(self.instance.depots) else 'the separator'} at {place}"
            for place, gene in ((i, int(self.genes[i])), (j, int(self.genes[j])))
        )
        moved = self.genes[move.moved(i, j)]
        customers = tuple(moved[moved >= len(self.instance.depots)].tolist())
        return Move(move.name, (i, j), customers, move.text.format(one=one, other=other, j=j))


def lines_of(kinds: Sequence[str], width: int) -> list[Lines]:
    return [Lines(kind, np.arange(width), MOVES[kind].count(np.arange(width), width)) for kind in kinds]


def scan_ints(backend: Backend, width: int) -> int:
    """The scratch of a move. Under a planner's rules it holds the whole neighbour."""
    return int(
        backend.fields["type_count"] + backend.fields["depot_count"] + width * (4 if backend.tables.has_rules else 1)
    )


def depth_for(backend: Backend, width: int) -> int:
    most = 1 if backend.tables.has_rules else STEP_BYTES // (2 * width * dtype_of(Step, backend.real).itemsize)
    return min(width, max(1, most))


def sizes_for(width: int, depth: int) -> Sizes:
    """Of what the moves reuse of the base."""
    return {"steps": 2 * width * depth, "prices": 2 * width, "leaps": 2 * width, "before": width, "after": width + 1}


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
