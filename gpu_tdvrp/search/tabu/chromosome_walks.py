"""Tabu walks on chromosomes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cpu_fallback.scans.records import CHROMOSOME_MOVES, ChromosomeScanJob
from cpu_fallback.tabu import records
from gpu_tdvrp.evaluation.scans.chromosomes import lines_of, scan_job
from gpu_tdvrp.evaluation.scans.neighbourhood import listed
from gpu_tdvrp.evaluation.scoring import decode, score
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


class ChromosomeWalks(Walks[ChromosomeScanJob]):
    on = "chromosome"

    def __init__(self, search: Search, settings: Settings, first: Position | State, split: str) -> None:
        self.split = split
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

    def scan_job(self) -> ChromosomeScanJob:
        job = scan_job(self.backend, self.search.instance, self.scored_as, self.lines, self.width, typed=False)
        return replace(job, entry_count=self.entries)

    def with_own_fields(self, job: records.TabuWalks) -> records.TabuWalks:
        # Where types or depots depend on earlier routes, another order of the routes is another plan.
        shuffles = self.scored_as == "marked" and self.settings.by_links and not self.arrays.counted
        return records.ChromosomeWalks(**vars(job), scans=self.scans, shuffles=shuffles)

    def place(self, positions: Sequence[Position]) -> None:
        rows = np.stack([np.pad(genes, (0, self.width - len(genes))) for genes in map(self.genes_of, positions)])
        with scoring_a_state():
            score(self.backend, self.search.instance, self.scored_as, rows, None)
        self.genes = self.backend.upload(rows)

    def prepare(self) -> bool:
        if is_ready := self.while_time_lasts("prepare chromosomes", "prepare", self.count * self.entries):
            self.on_all("tally", 1)(0, 1)
        return is_ready

    def score(self) -> None:
        self.scores = score(
            self.backend, self.search.instance, self.scored_as, self.genes, None, trusted=True
        ).columns()

    def positions(self) -> list[Position]:
        rows = self.backend.download(self.arrays.genes).reshape(self.count, -1)
        return [ChromosomeState(row[: self.width].copy()) for row in rows]

    def best_of(self, walk: int) -> Position:
        return ChromosomeState(self.part_of(self.best_genes, walk, self.width))

    def plan_of(self, position: Position) -> Plan:
        with self.backend.active():
            plan = decode(self.backend, self.search.instance, self.scored_as, self.genes_of(position)[None], None)
        return self.search.evaluator._pinned(plan)
