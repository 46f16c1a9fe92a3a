"""A genetic algorithm, after Kumar and Panneerselvam (2017). See `docs/methods.md`."""

import math
from dataclasses import dataclass

import msgspec
import numpy as np

from cpu_fallback.catalogue import SPLITS
from cpu_fallback.genetic.records import CROSSOVERS
from gpu_tdvrp.choices import Split
from gpu_tdvrp.evaluation.chains.warps import CHAINS_PER_MULTIPROCESSOR, FIXED_CHAINS
from gpu_tdvrp.evaluation.operators import MUTATIONS
from gpu_tdvrp.model import checks
from gpu_tdvrp.search.bursts import Bursts, default_rows, follows_the_card
from gpu_tdvrp.search.genetic.population import Population, Settings
from gpu_tdvrp.search.method import Heuristic, Run, Search
from gpu_tdvrp.search.progress import Elite
from gpu_tdvrp.search.states import Count, checked, expect, unpack

POPULATIONS = {"cpu": 512, "cuda": 16_384}
IMPROVED_GENES, FEWEST_IMPROVED, MOST_IMPROVED = 2000, 2, 24
"""With a local search, a CPU's population has about so many genes, within these numbers of rows."""
ANNEALING = (100, 300), (0, 0.85)
"""From the first number of customers to the second, this share of the limits goes on annealing the first rows.
Children, which are new only in one place, would take too long to mend all of a large plan.
"""
MOST_ROWS = 100_000_000
PATIENCE, PATIENCE_PER_CUSTOMER = 50, 10
"""Generations with no gain, after which the population starts afresh."""


@dataclass(frozen=True, kw_only=True)
class Genetic(Heuristic):
    """The parameters of `method="genetic"`. `docs/methods.md` says what each does."""

    _ring = _takes_scenarios = True

    population: int | None = None
    split: Split = "marked"
    start: str = "windows"
    elite: float | None = None
    tournament: int = 8
    crossover: str = "graft"
    crossover_rate: float = 0.3
    mutation: str = "guided"
    mutation_rate: float = 0.1
    restart: bool = True
    improve: bool | None = None
    iterations: int | None = None

    def __post_init__(self) -> None:
        checks.assign(
            self,
            population=None if self.population is None else checks.whole("population", self.population, 2, MOST_ROWS),
            split=checks.choice("split", self.split, SPLITS),
            start=checks.choice("start", self.start, ("windows", "random")),
            elite=None if self.elite is None else checks.number("elite", self.elite, 0, 1),
            tournament=checks.whole("tournament", self.tournament, 1, 1000),
            crossover=checks.choice("crossover", self.crossover, CROSSOVERS),
            crossover_rate=checks.number("crossover_rate", self.crossover_rate, 0, 1),
            mutation=checks.choice("mutation", self.mutation, MUTATIONS),
            mutation_rate=checks.number("mutation_rate", self.mutation_rate, 0, 1),
            restart=checks.flag("restart", self.restart),
            improve=None if self.improve is None else checks.flag("improve", self.improve),
            iterations=checks.limit("iterations", self.iterations),
        )

    @classmethod
    def paper(cls) -> "Genetic":
        return cls(
            population=100, split="feasible", start="random", elite=0.3, tournament=2, crossover="rsix",
            crossover_rate=0.7, mutation="swap", mutation_rate=0.3, restart=False, iterations=1000,
        )  # fmt: skip

    def _begin(self, search: Search, saved: bytes | None) -> Run:
        return Evolution(self, search, unpack(saved, State) if saved else None)

    def _settings(self, search: Search, rows: int | None = None) -> Settings:
        improves = self.elite is None if self.improve is None else self.improve
        rows = rows or self.population or (improved_rows(search) if improves else default_rows(search, POPULATIONS))
        return Settings(
            population=rows,
            breeders=None if self.elite is None else max(2, round(self.elite * rows)),
            split=self.split,
            tournament=self.tournament,
            crossover=self.crossover,
            crossover_rate=self.crossover_rate,
            mutation=self.mutation,
            mutation_rate=self.mutation_rate,
            improves=improves,
        )


def improved_rows(search: Search) -> int:
    """The default. A child of a large plan changes only a part of it, so few rows must share the generations."""
    backend = search.backend
    fixed = min(max(IMPROVED_GENES // len(search.instance.customers), FEWEST_IMPROVED), MOST_IMPROVED)
    if follows_the_card(search):
        return CHAINS_PER_MULTIPROCESSOR * backend.multiprocessors
    if backend.name == "cuda":
        return FIXED_CHAINS
    return fixed if search.progress.time_limit == math.inf else max(fixed, backend.fewest_rows("chains"))


class State(msgspec.Struct):
    genes: np.ndarray
    types: np.ndarray | None
    rng: np.random.Generator
    least: float
    stale_generations: Count
    sheltered_until: Count


class Evolution(Bursts):
    def __init__(self, method: Genetic, search: Search, saved: State | None) -> None:
        super().__init__(search)
        self.method, self.restarts = method, False
        self.patience = PATIENCE + PATIENCE_PER_CUSTOMER * len(search.instance.customers)
        self.annealing = float(np.interp(len(search.instance.customers), *ANNEALING))
        if saved:
            expect(len(checked("the population", saved.genes, np.int32, None, None)) > 1, "the population")
            self.population = Population(search, method._settings(search, len(saved.genes)))
            self.population.restore(saved.genes, saved.types)
            self.population.scorer.least = saved.least, search.progress.iteration - saved.stale_generations
            self.rng, self.sheltered_until = saved.rng, saved.sheltered_until
        else:
            self.rng, self.sheltered_until = np.random.default_rng(search.seed), 0
            self.population = Population(search, method._settings(search))
            self.population.fill(method.start, self.rng, search.initial)

    def stale_generations(self) -> int:
        return self.search.progress.iteration - self.population.scorer.least[1]

    def iterations_ahead(self) -> int:
        """A burst ends where the population might have to start afresh, and the next begins with that."""
        if not self.method.restart:
            return super().iterations_ahead()
        self.restarts = self.stale_generations() >= self.patience
        return min(super().iterations_ahead(), max(self.patience - self.stale_generations(), 1))

    def iterate(self) -> None:
        population, progress = self.population, self.search.progress
        if self.restarts:
            population.fill(self.method.start, self.rng, None)
            self.sheltered_until = progress.iteration + self.patience
        if population.local_search and (done := progress.done) < self.annealing:
            population.anneal(done / self.annealing)
            return
        population.breed(progress.iteration)
        population.improve_children()
        if population.score_children():
            population.survive()

    def collect(self) -> None:
        self.population.scorer.collect()

    def state(self) -> State:
        population, download = self.population, self.search.backend.download
        genes = download(population.genes)
        types = download(population.types) if population.typed else None
        return State(genes, types, self.rng, population.scorer.least[0], self.stale_generations(), self.sheltered_until)

    def receive(self, migrant: Elite) -> None:
        """A population that has just started afresh would only be overrun, so it takes no migrants."""
        if self.search.progress.iteration >= self.sheltered_until:
            self.population.admit(migrant.plan)

    def emigrant(self) -> Elite:
        return self.population.fittest().elite()
