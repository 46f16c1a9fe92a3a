"""A scan of every row of a population, side by side, and each row after its best move."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cpu_fallback.scans.records import CHROMOSOME_MOVES, ChromosomeScanJob, MoveFilter, RowScans
from gpu_tdvrp.backends.base import Array, Backend, Share
from gpu_tdvrp.backends.records import Room, bytes_of, side_by_side
from gpu_tdvrp.errors import InputError
from gpu_tdvrp.evaluation.population import as_array, as_int32, as_reals, for_each_row, private
from gpu_tdvrp.evaluation.scans.chromosome_moves import MOVES
from gpu_tdvrp.evaluation.scans.chromosomes import ChromosomeNeighbourhood, lines_of, reuses_routes, scan_ints, scan_job
from gpu_tdvrp.evaluation.scans.neighbourhood import listed
from gpu_tdvrp.evaluation.scans.scan import MOVES_AT_ONCE
from gpu_tdvrp.evaluation.scores import Flags, Integers, Reals
from gpu_tdvrp.evaluation.scoring import rows_of, score
from gpu_tdvrp.model.instance import Instance

CPU_BYTES = 1 << 23
"""For each thread, about the most memory of the scans that are under way at once."""
FOR_EACH_ROW = ("genes", "types", "frozen", "aspiration", "fitness", "feasible", "kinds", "customers")


@dataclass(frozen=True, eq=False)
class Moved:
    """Each row after its best move. A row with no move is as it was, and has the kind -1."""

    population: Integers
    types: Integers | None
    fitness: Reals
    feasible: Flags
    names: tuple[str, ...]
    """The kinds of move that were scanned."""
    kinds: Integers
    """For each row, the index of its move's kind in `names`."""
    customers: Integers
    """For each row, those that its move names, padded with -1."""


def checked_frozen(backend: Backend, frozen: Any, rows: int) -> Array:
    array, shape = as_array(backend, "frozen", frozen), (rows, backend.fields["nowhere"])
    if array.dtype.kind != "b" or array.shape != shape:
        raise InputError(
            f"frozen is {array.dtype} of shape {array.shape}; expected bool of shape {shape}, for rows and nodes."
        )
    return backend.upload(array)


def checked_aspiration(backend: Backend, aspiration: Any, rows: int) -> Array:
    values = for_each_row("aspiration", as_reals(backend, "aspiration", aspiration), rows)
    with np.errstate(over="ignore"):
        return backend.upload(values.astype(backend.real))


class RowScanner:
    def __init__(
        self, backend: Backend, instance: Instance, kinds: Sequence[str], split: str, near: Array | None
    ) -> None:
        self.backend, self.instance, self.kinds, self.split, self.near = backend, instance, kinds, split, near

    def best_moves(self, genes: Array, types: Array | None, frozen: Any, aspiration: Any) -> Moved:
        backend, xp, (rows, width), on_host = self.backend, self.backend.xp, genes.shape, isinstance(genes, np.ndarray)
        most = max((MOVES[kind].most_named(len(self.instance.customers)) for kind in self.kinds), default=0)
        backend.require_memory(f"the moves of {rows:,} rows", rows * (16 * width + 4 * most + 120), "Pass fewer rows.")
        frozen = None if frozen is None else checked_frozen(backend, frozen, rows)
        aspiration = None if aspiration is None else checked_aspiration(backend, aspiration, rows)
        genes, types = private(genes), private(types)
        scores = score(backend, self.instance, self.split, genes, types)
        job = RowScans(
            scans=None,
            genes=as_int32(backend, genes),
            types=None if types is None else as_int32(backend, types),
            frozen=frozen,
            aspiration=aspiration,
            asked=backend.upload(np.array([*map(CHROMOSOME_MOVES.index, self.kinds)], np.int32)),
            fitness=backend.upload(scores.measures[0].copy()),
            feasible=backend.upload(scores.feasible),
            kinds=xp.full(rows, -1, "int32"),
            customers=xp.full((rows, most), -1, "int32"),
            kind_count=len(self.kinds),
            choice_count=0,
            most=most,
            width=width,
            rows=rows,
        )
        if rows and self.kinds and width > 1:
            self.move_rows(job)
        arrays = job.genes, job.types, job.fitness, job.feasible, job.kinds, job.customers
        own: list[Array] = [backend.download(array) if on_host and array is not None else array for array in arrays]
        return Moved(own[0], own[1], own[2], own[3], tuple(self.kinds), own[4], own[5])

    def move_rows(self, job: RowScans) -> None:
        """Scan the rows in groups, which take turns at the same memory."""
        backend, lines = self.backend, listed(lines_of(self.kinds, job.width), CHROMOSOME_MOVES, self.backend.real)
        scan = scan_job(backend, self.instance, self.split, lines, job.width, typed=job.types is not None)
        scan.lines = Room(len(lines))
        scan.filter = MoveFilter(near=self.near, frozen=Room(job.width + 1), tabu=None, tabu_size=0, by_links=False)
        scan.filter.per_excess_load = backend.fields["per_excess_load"]
        scan.filter.per_time_violation = backend.fields["per_time_violation"]
        room = backend.spare_bytes or CPU_BYTES * backend.fewest_rows("scan")
        together = min(job.rows, max(room // bytes_of(scan), 1)) if reuses_routes(backend, self.split) else 1
        for first in range(0, job.rows, together):
            rows = min(together, job.rows - first)
            if first == 0 or rows < together:  # a GPU's scans have more choices if they are fewer
                scan.choices = Room(choice_count := backend.choice_count(rows))
                arrays, scans = side_by_side(backend, scan, rows)
                scans = backend.upload(scans)
            parts: dict[str, Any] = {name: rows_of(getattr(job, name), first, first + rows) for name in FOR_EACH_ROW}
            group = replace(job, **parts, scans=scans, choice_count=choice_count, rows=rows)
            backend.launch("open_scans", group)
            if reuses_routes(backend, self.split):
                self.choose_in_order(group, int(lines["first"][-1]))
            else:
                self.choose_whole(group, arrays)
            backend.launch("take_choices", group)

    def choose_in_order(self, job: RowScans, moves: int) -> None:
        backend, ints = self.backend, scan_ints(self.backend, job.width)
        backend.spread_each("prepare_chromosome", "prepare rows", job.scans, 2 * job.width, ints)
        backend.launch_each("tally_chromosome", job.scans, Share(), ints)
        kind = "scan of rows" if self.near is None else "narrowed scan of rows"
        backend.choose_each(kind, job.scans, moves, ints)

    def choose_whole(self, job: RowScans, scan: ChromosomeScanJob) -> None:
        """Where no route can be reused, the neighbours of one row are scored whole, which is work enough for a GPU."""
        backend = self.backend
        genes, types = (None if own is None else backend.download(own[0]) for own in (job.genes, job.types))
        assert genes is not None
        genes, types = genes[genes >= 0], None if types is None else types[genes >= 0]
        moves = ChromosomeNeighbourhood(backend, self.instance, self.kinds, self.split, genes, types)
        if self.near is not None:
            moves.narrow(self.near)
        aspiration = -math.inf if job.aspiration is None else float(job.aspiration[0])
        allowed = replace(scan.filter, near=None, aspiration=aspiration)
        for first in range(0, moves.count, MOVES_AT_ONCE):
            fitness, feasible = moves.score(first, min(first + MOVES_AT_ONCE, moves.count))
            scored = replace(moves.job, first=first, rows=len(fitness), fitness=fitness, feasible=feasible)
            backend.launch("choose_scored", replace(scored, choices=scan.choices, filter=allowed))
