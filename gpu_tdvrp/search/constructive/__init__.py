"""A constructive heuristic, after Afshar-Nadjafi and Afshar-Nadjafi (2017). See `docs/methods.md`."""

from collections.abc import Sequence
from dataclasses import dataclass

import msgspec
import numpy as np

from gpu_tdvrp.memory import require_memory
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.penalties import cost_bound
from gpu_tdvrp.model.plan import Plan
from gpu_tdvrp.search import start
from gpu_tdvrp.search.constructive.batch import Batch
from gpu_tdvrp.search.constructive.changes import SEARCHES, Changes
from gpu_tdvrp.search.method import Heuristic, Run, Search
from gpu_tdvrp.search.progress import Elite
from gpu_tdvrp.search.sequence import draw_sequences, draw_types
from gpu_tdvrp.search.states import Count, checked, scoring_a_state, unpack

BATCHES, MOST_WORK = {"cpu": 128, "cuda": 8192}, {"cpu": 10**6, "cuda": 10**8}
"""The default rows of a batch, and the most that rows times customers squared may be."""
HOT, COLD = 1.2, 0.07
"""Temperatures, in the best plan's cost for each customer."""
CULLS = 20
"""How often the fittest rows take the places of the least fit tenth."""


@dataclass(frozen=True, kw_only=True)
class Constructive(Heuristic):
    """The parameters of `method="constructive"`. `docs/methods.md` says what each does."""

    _round = 1000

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

    def _begin(self, search: Search, saved: bytes | None) -> Run:
        return Construction(self, search, unpack(saved, State) if saved else None)


class State(msgspec.Struct):
    genes: np.ndarray
    types: np.ndarray
    rng: np.random.Generator
    culls: Count


class Construction(Run):
    def __init__(self, method: Constructive, search: Search, saved: State | None) -> None:
        self.method, self.search = method, search
        self.rng, self.culls = (saved.rng, saved.culls) if saved else (np.random.default_rng(search.seed), 0)
        self.changes = Changes(search.instance, self.rng)
        self.costliest_stop = cost_bound(search.instance, search.backend.tables.scale) / len(search.instance.customers)
        """A plan that costs more for each customer takes an outlier."""
        if saved:
            genes = checked("the batch", saved.genes, np.int32, None, len(search.instance.customers))
            with scoring_a_state():
                self.batch = Batch(search, genes, checked("the types", saved.types, np.int32, *genes.shape))
            search.progress.evaluations -= len(genes)
        else:
            self.batch = self.construct(search.initial)

    def step(self) -> bool:
        progress, batch = self.search.progress, self.batch
        if not progress.goes_on():
            return False
        if not self.method.anneal:
            self.construct(None)
            return True
        assert progress.best is not None
        usual = min(progress.best.cost / batch.genes.shape[1], self.costliest_stop)
        temperature = HOT * (COLD / HOT) ** progress.done * usual
        changed = self.changes.anything(batch.genes, batch.types)
        batch.consider(*changed, temperature * self.rng.exponential(size=len(batch.genes)))
        if self.culls < int(progress.done * CULLS):
            batch.cull()
        self.culls = int(progress.done * CULLS)
        return True

    def construct(self, initial: Plan | None) -> Batch:
        """The five steps. Routes and depots, the third and the fourth, are the `first-fit` split."""
        search, method = self.search, self.method
        instance, backend, n = search.instance, search.backend, len(search.instance.customers)
        rows = method.batch or max(min(BATCHES[backend.name], MOST_WORK[backend.name] // n**2), 2)
        require_memory(f"a batch of {rows:,}", 100 * rows * n, "Use a smaller batch.")
        genes = draw_sequences(instance, rows, self.rng, tight_first=method.tight_first)
        types = draw_types(instance, genes, self.rng)
        if initial:
            genes[:1], types[:1] = start.as_chromosomes(*start.of_plan(initial), 0)
        batch = Batch(search, genes, types)
        for name in method.searches:
            for _ in range(len(instance.depots) + n):
                if search.progress.has_time():
                    batch.consider(*SEARCHES[name](self.changes, batch.genes, batch.types), 0)
        return batch

    def state(self) -> State:
        return State(self.batch.genes, self.batch.types, self.rng, self.culls)

    def receive(self, migrant: Elite) -> None:
        self.batch.admit(*start.as_chromosomes(*start.of_plan(migrant.plan), 0))
