"""The neighbourhood of a chromosome."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpu_fallback.catalogue import ALL_SPLITS, IN_ORDER
from cpu_fallback.dialect.layout import dtype_of
from cpu_fallback.scans.records import CHROMOSOME_MOVES, ChromosomeListing, ChromosomeScanJob, Step
from gpu_tdvrp.backends.base import Array, Backend
from gpu_tdvrp.backends.records import Room, with_arrays
from gpu_tdvrp.backends.tables import NO_LIMIT, capped
from gpu_tdvrp.evaluation.scans.chromosome_moves import MOVES, ChromosomeMove
from gpu_tdvrp.evaluation.scans.neighbourhood import Lines, Move, Neighbourhood
from gpu_tdvrp.evaluation.scoring import fits_alone, score
from gpu_tdvrp.model.instance import Instance, label
from gpu_tdvrp.model.rules import has_optional

Genes = NDArray[np.int32]
STEP_BYTES = 1 << 24
"""For the walks that moves resume. A route that is longer than they allow is walked on from their last step."""
WHOLE_GENES = 1 << 22
"""In one batch of neighbours that are scored whole."""


class ChromosomeNeighbourhood(Neighbourhood):
    kernel, lister = "scan_chromosome", "list_chromosome_moves"
    known_kinds = CHROMOSOME_MOVES

    def __init__(
        self, backend: Backend, instance: Instance, kinds: Sequence[str], split: str, genes: Genes, types: Genes | None
    ) -> None:
        """`genes` is a valid chromosome with no padding."""
        super().__init__(backend, instance, lines_of(kinds, len(genes)), scan_ints(backend, len(genes)))
        self.kinds, self.split, self.genes, self.types = kinds, split, genes, types
        job = scan_job(backend, instance, split, self.lines, len(genes), typed=types is not None)
        job.genes, job.types = (
            None if row is None else backend.upload(np.concatenate([row, row[::-1]])) for row in (genes, types)
        )
        self.job: ChromosomeScanJob = with_arrays(job, backend.empty)

    def listing(self, scan: Any, **fields: Any) -> ChromosomeListing:
        return ChromosomeListing(scan=scan, **fields)

    def price_base(self) -> None:
        if not reuses_routes(self.backend, self.split):  # such neighbours reuse nothing, and the job has no room for it
            return
        self.backend.spread(
            "prepare_chromosome", 2 * len(self.genes), 1, lambda *rows: self.launch("prepare_chromosome", *rows)
        )
        self.launch("tally_chromosome", 0, 1)

    def score(self, first: int, last: int) -> tuple[Array, Array]:
        if reuses_routes(self.backend, self.split):
            return super().score(first, last)
        xp, width = self.backend.xp, len(self.genes)
        fitness, feasible = xp.empty(last - first, self.backend.real), xp.empty(last - first, "bool")
        for begin in range(0, last - first, batch := max(1, WHOLE_GENES // width)):
            end = min(begin + batch, last - first)
            genes = xp.empty((end - begin, width), "int32")
            types = None if self.types is None else xp.empty(genes.shape, "int32")
            job = replace(self.job, first=first + begin, rows=end - begin, neighbours=genes, neighbour_types=types)
            self.backend.launch("write_neighbours", job)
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


def reuses_routes(backend: Backend, split: str) -> bool:
    """Whether a move changes so few routes that a scan prices only those. Else its neighbours are scored whole."""
    return split in (*IN_ORDER, "parked") and not backend.tables.has_trips


def lines_of(kinds: Sequence[str], width: int) -> list[Lines]:
    return [Lines(kind, np.arange(width), MOVES[kind].count(np.arange(width), width)) for kind in kinds]


def scan_ints(backend: Backend, width: int) -> int:
    """The scratch of a move: its `used`, and a route's stops."""
    return int(backend.fields["type_count"] + backend.fields["depot_count"] + width)


def scan_job(
    backend: Backend, instance: Instance, split: str, lines: NDArray[Any], width: int, *, typed: bool
) -> ChromosomeScanJob:
    """The job for any chromosome of this width, with room for it and for what its moves reuse."""
    reuses, (counted, most_routes, most_arrivals) = reuses_routes(backend, split), vehicle_limits(instance)
    depth = min(width, max(1, STEP_BYTES // (2 * width * dtype_of(Step, backend.real).itemsize))) * reuses
    return ChromosomeScanJob(
        lines=backend.upload(lines),
        line_count=len(lines) - 1,
        first=0,
        rows=0,
        width=width,
        genes=Room(2 * width),
        types=Room(2 * width) if typed else None,
        prices=Room(2 * width),
        steps=Room(2 * width * depth),
        leaps=Room(2 * width),
        before=Room(width),
        after=Room(width + 1),
        fits_alone=fits_alone(backend) if reuses and not typed else None,
        split=ALL_SPLITS[split].number,
        depth=depth,
        most_routes=most_routes,
        most_arrivals=most_arrivals,
        counted=counted or split == "parked",
    )


def vehicle_limits(instance: Instance) -> tuple[bool, int, int]:
    """Whether routes must be counted by type and depot, and else the most routes and the most arrivals allowed."""
    (vehicle, *others), arrivals = instance.fleet, [depot.max_arrivals for depot in instance.depots]
    end = vehicle.start if vehicle.end == "start" else vehicle.end
    any_limit = any(limit is not None for limit in arrivals)
    if others:
        return any_limit or any(vehicle.count is not None for vehicle in instance.fleet), NO_LIMIT, NO_LIMIT
    counted = (any_limit and end == "any") or (has_optional(instance) and vehicle.count is not None)
    return counted, capped(vehicle.count), capped(arrivals[end] if isinstance(end, int) else None)
