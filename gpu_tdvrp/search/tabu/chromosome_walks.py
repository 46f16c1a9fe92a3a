"""Tabu walks on chromosomes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cpu_fallback.scans.records import CHROMOSOME_MOVES
from gpu_tdvrp.backends.records import Sizes
from gpu_tdvrp.evaluation.scans.chromosomes import depth_for, lines_of, sizes_for, vehicle_limits
from gpu_tdvrp.evaluation.scans.neighbourhood import listed
from gpu_tdvrp.evaluation.scoring import decode, score, split_named
from gpu_tdvrp.model.plan import Plan
from gpu_tdvrp.model.rules import has_optional
from gpu_tdvrp.search import start
from gpu_tdvrp.search.method import Search
from gpu_tdvrp.search.states import checked, expect, scoring_a_state
from gpu_tdvrp.search.tabu.memory import ChromosomeState, Position, Settings, State
from gpu_tdvrp.search.tabu.walks import Walks

CUSTOMERS_PER_SPARE_ROUTE, MOST_SPARE_ROUTES = 16, 20
"""`first-fit` uses few routes, and where vehicles cost little the best plan may have more."""


def chromosome_of(order: start.Rows, opens: start.Rows, split: str) -> ChromosomeState:
    """One plan of `start` as a chromosome. A marked one has separators to spare."""
    spare = min(order.shape[1] // CUSTOMERS_PER_SPARE_ROUTE, MOST_SPARE_ROUTES)
    separators = start.separators_for(opens) + spare if split == "marked" else 0
    return ChromosomeState(np.array(start.as_chromosomes(order, opens, separators)[0][0]))


class ChromosomeWalks(Walks):
    on = "chromosome"

    def __init__(self, search: Search, settings: Settings, first: Position | State, split: str) -> None:
        self.split, self.limits = split, vehicle_limits(search.instance)
        self.scored_as = "parked" if split == "marked" and has_optional(search.instance) else split
        """A walk has no `types`, so it leaves customers out by moving them past its last separator."""
        super().__init__(search, settings, first)

    def position_of(self, plan: Plan) -> Position:
        return chromosome_of(*start.of_plan(self.search, plan), self.split)

    def genes_of(self, position: Position) -> start.Rows:
        size = None if self.split == "marked" else len(self.search.instance.customers)
        genes: start.Rows = checked("the chromosome", getattr(position, "genes", None), np.int32, size)
        expect(0 <= genes.min() <= genes.max() < self.backend.fields["nowhere"], "the chromosome")
        return genes

    def measure(self, positions: Sequence[Position]) -> tuple[int, int, int]:
        width = max(len(self.genes_of(position)) for position in positions)
        self.lines = listed(lines_of(CHROMOSOME_MOVES, width), CHROMOSOME_MOVES, self.backend.real)
        return width, int(self.lines["first"][-1]), 2 * width

    def scan_fields(self) -> tuple[Sizes, dict[str, Any]]:
        depth = depth_for(self.backend, self.width)
        fields = {"lines": self.backend.upload(self.lines), "line_count": len(self.lines) - 1, "depth": depth}
        fields |= self.limits | {"entry_count": self.entries, "split": split_named(self.backend, self.scored_as).rule}
        return sizes_for(self.width, depth) | {"genes": 2 * self.width}, fields

    def place(self, positions: Sequence[Position]) -> None:
        rows = np.stack([np.pad(genes, (0, self.width - len(genes))) for genes in map(self.genes_of, positions)])
        with scoring_a_state():
            score(self.backend, self.search.instance, self.scored_as, rows, None)
        # Where types or depots depend on earlier routes, another order of the routes is another plan.
        shuffles = self.scored_as == "marked" and self.settings.by_links and not self.limits["counted"]
        self.job.update(genes=self.backend.upload(rows), shuffles=shuffles)

    def score(self) -> None:
        scores = score(self.backend, self.search.instance, self.scored_as, self.job["genes"], None, trusted=True)
        self.job["scores"] = scores.columns()

    def positions(self) -> list[Position]:
        rows = self.backend.download(self.arrays["genes"]).reshape(self.count, -1)
        return [ChromosomeState(row[: self.width].copy()) for row in rows]

    def best_of(self, walk: int) -> Position:
        return ChromosomeState(self.part_of(self.job["best_genes"], walk, self.width))

    def plan_of(self, position: Position) -> Plan:
        with self.backend.active():
            plan = decode(self.backend, self.search.instance, self.scored_as, self.genes_of(position)[None], None)
        return self.search.evaluator._pinned(plan)
