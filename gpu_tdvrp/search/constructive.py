"""A constructive heuristic, after Afshar-Nadjafi and Afshar-Nadjafi (2017). See `docs/methods.md`."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gpu_tdvrp.model import checks
from gpu_tdvrp.scores import named
from gpu_tdvrp.scoring import score
from gpu_tdvrp.search import founders
from gpu_tdvrp.search.changes import SEARCHES, Changes
from gpu_tdvrp.search.method import Method, Search
from gpu_tdvrp.search.progress import Candidate
from gpu_tdvrp.search.sequence import Rows, draw_sequences, draw_types
from gpu_tdvrp.tables.memory import require_memory

BATCHES, MOST_WORK = {"cpu": 128, "cuda": 8192}, {"cpu": 10**6, "cuda": 10**8}
"""The default rows of a batch, and the most that rows times customers squared may be."""
HOT, COLD = 1.2, 0.07
"""Temperatures, in the best plan's cost for each customer."""
CULLS = 20
"""How often the fittest rows take the places of the least fit tenth."""


@dataclass(frozen=True, kw_only=True)
class Constructive(Method):
    """The parameters of `method="constructive"`. `docs/methods.md` says what each does."""

    batch: int | None = None
    tight_first: bool = True
    searches: Sequence[str] = ()
    anneal: bool = True
    iterations: int | None = None

    def __post_init__(self) -> None:
        names = [self.searches] if isinstance(self.searches, str) else checks.sequence("searches", self.searches)
        checks.assign(
            self,
            batch=None if self.batch is None else checks.whole("batch", self.batch, 1, 10**7),
            tight_first=checks.flag("tight_first", self.tight_first),
            searches=tuple(checks.choice("search", name, SEARCHES) for name in names),
            anneal=checks.flag("anneal", self.anneal),
            iterations=checks.limit("iterations", self.iterations),
        )

    @classmethod
    def paper(cls) -> "Constructive":
        return cls(batch=10, tight_first=False, searches=tuple(SEARCHES), anneal=False, iterations=0)

    def _run(self, search: Search) -> None:
        rng, progress = np.random.default_rng(search.seed), search.progress
        batch, culls = self._construct(search, rng), 0
        while progress.goes_on():
            if not self.anneal:
                self._construct(search._replace(initial=None), rng)
                continue
            assert progress.best is not None
            temperature = HOT * (COLD / HOT) ** progress.done * progress.best.cost / batch.genes.shape[1]
            changed = batch.changes.anything(batch.genes, batch.types)
            batch.consider(*changed, temperature * rng.exponential(size=len(batch.genes)))
            if culls < (culls := int(progress.done * CULLS)):
                batch.cull()

    def _construct(self, search: Search, rng: np.random.Generator) -> "Batch":
        """The five steps. Routes and depots, the third and the fourth, are the `first-fit` split."""
        instance, backend, n = search.instance, search.backend, len(search.instance.customers)
        rows = self.batch or max(min(BATCHES[backend.name], MOST_WORK[backend.name] // n**2), 2)
        require_memory(f"a batch of {rows:,}", 100 * rows * n, "Use a smaller batch.")
        genes = draw_sequences(instance, rows, rng, tight_first=self.tight_first)
        types = draw_types(instance, genes, rng)
        if search.initial:
            genes[:1], types[:1] = founders.as_chromosomes(*founders.of_plan(search.initial), 0)
        batch = Batch(search, genes, types, Changes(instance, rng))
        for name in self.searches:
            for _ in range(len(instance.depots) + n):
                if search.progress.has_time():
                    batch.consider(*SEARCHES[name](batch.changes, batch.genes, batch.types), 0)
        return batch


class Batch:
    """Sequences with their types and their fitness."""

    def __init__(self, search: Search, genes: Rows, types: Rows, changes: Changes) -> None:
        self.search, self.genes, self.types, self.changes = search, genes, types, changes
        self.fitness = self.score(genes, types)

    def score(self, genes: Rows, types: Rows) -> NDArray[np.float64]:
        search = self.search
        scores = named(score(search.backend, search.instance, "first-fit", genes, types))
        row = scores.best
        plan = functools.partial(search.evaluator.decode, genes[row].copy(), split="first-fit", types=types[row].copy())
        search.progress.offer(Candidate.in_row(scores, plan))
        search.progress.evaluations += len(genes)
        return np.asarray(scores.fitness)

    def consider(self, genes: Rows, types: Rows, allowance: float | NDArray[np.float64]) -> None:
        """Take each changed row whose fitness is worse by less than its allowance."""
        fitness = self.score(genes, types)
        better = fitness < self.fitness + allowance
        self.genes[better], self.types[better], self.fitness[better] = genes[better], types[better], fitness[better]

    def cull(self) -> None:
        order, count = np.argsort(self.fitness, kind="stable"), len(self.fitness) // 10
        for values in (self.genes, self.types, self.fitness):
            values[order[::-1][:count]] = values[order[:count]]
