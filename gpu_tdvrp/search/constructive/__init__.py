"""A constructive heuristic, after Afshar-Nadjafi and Afshar-Nadjafi (2017). See `docs/methods.md`."""

from collections.abc import Sequence
from dataclasses import dataclass

import msgspec
import numpy as np

from cpu_fallback.searches.records import CHANGES
from gpu_tdvrp.memory import require_memory
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.plan import Plan
from gpu_tdvrp.model.rules import OF_TRIPS, OPTIONAL
from gpu_tdvrp.search import start
from gpu_tdvrp.search.bursts import Bursts, default_rows, follows_the_card
from gpu_tdvrp.search.constructive.batch import Batch
from gpu_tdvrp.search.method import Heuristic, Run, Search
from gpu_tdvrp.search.progress import Elite
from gpu_tdvrp.search.sequence import draw_sequences, draw_types
from gpu_tdvrp.search.states import Count, checked, scoring_a_state, unpack

BATCHES, MOST_WORK = {"cpu": 128, "cuda": 8192}, {"cpu": 10**6, "cuda": 10**8}
"""The default rows of a batch, and the most that rows times customers squared may be."""
MULTIPROCESSOR_WORK = 128 * 1000**2
"""That most under a time limit, for each multiprocessor of a GPU. It is a block's rows at 1000 customers."""
SEARCHES = CHANGES[1:]
"""The three local searches of the paper."""
HOT, COLD = 1.2, 0.07
"""Temperatures, in the best plan's cost for each customer."""
CULLS = 20
"""How often the fittest rows take the places of the least fit tenth."""


@dataclass(frozen=True, kw_only=True)
class Constructive(Heuristic):
    """The parameters of `method="constructive"`. `docs/methods.md` says what each does."""

    _round, _refuses = 1000, (*OPTIONAL, *OF_TRIPS)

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
        return cls(batch=10, tight_first=False, searches=SEARCHES, anneal=False, iterations=0)

    def _begin(self, search: Search, saved: bytes | None) -> Run:
        return Construction(self, search, unpack(saved, State) if saved else None)


class State(msgspec.Struct):
    genes: np.ndarray
    types: np.ndarray
    rng: np.random.Generator
    culls: Count


class Construction(Bursts):
    def __init__(self, method: Constructive, search: Search, saved: State | None) -> None:
        super().__init__(search)
        self.method = method
        self.rng, self.culls = (saved.rng, saved.culls) if saved else (np.random.default_rng(search.seed), 0)
        if saved:
            genes = checked("the batch", saved.genes, np.int32, None, len(search.instance.customers))
            types = checked("the types", saved.types, np.int32, *genes.shape)
            with scoring_a_state():
                self.batch = Batch(search, genes, types, len(genes), trusted=False)
        else:
            self.construct(search.initial)

    def iterate(self) -> None:
        if not self.method.anneal:
            self.construct(None)
            return
        done = self.search.progress.done
        self.batch.try_changes("anything", self.rng, HOT * (COLD / HOT) ** done)
        if self.culls < int(done * CULLS):
            self.batch.cull()
        self.culls = int(done * CULLS)

    def collect(self) -> None:
        self.batch.scorer.collect()

    def construct(self, initial: Plan | None) -> None:
        """The five steps. Routes and depots, the third and the fourth, are the `first-fit` split."""
        search, method = self.search, self.method
        instance, backend, n = search.instance, search.backend, len(search.instance.customers)
        most = MULTIPROCESSOR_WORK * backend.multiprocessors if follows_the_card(search) else MOST_WORK[backend.name]
        rows = method.batch or max(min(default_rows(search, BATCHES), most // n**2), 2)
        # The host draws the sequences, so by default no more than for a CPU's batch.
        drawn = method.batch or min(rows, max(MOST_WORK["cpu"] // n**2, 2))
        require_memory(f"a batch of {drawn:,}", 100 * drawn * n, "Use a smaller batch.")
        backend.require_memory(f"a batch of {rows:,}", 16 * rows * n, "Use a smaller batch.")
        genes = draw_sequences(instance, drawn, self.rng, tight_first=method.tight_first)
        types = draw_types(instance, genes, self.rng)
        if initial:
            genes[:1], types[:1] = start.as_chromosomes(*start.of_plan(search, initial), 0)
        self.batch = Batch(search, genes, types, rows)
        for name in method.searches:
            for _ in range(len(instance.depots) + n):
                if search.progress.has_time():
                    self.batch.try_changes(name, self.rng)
        self.collect()

    def state(self) -> State:
        genes, types, _ = self.batch.on_host()
        return State(genes, types, self.rng, self.culls)

    def receive(self, migrant: Elite) -> None:
        self.batch.admit(*start.as_chromosomes(*start.of_plan(self.search, migrant.plan), 0))
