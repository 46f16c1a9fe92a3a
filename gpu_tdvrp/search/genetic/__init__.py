"""A genetic algorithm, after Kumar and Panneerselvam (2017). See `docs/methods.md`."""

from dataclasses import dataclass

import msgspec
import numpy as np

from cpu_fallback.catalogue import SPLITS
from gpu_tdvrp.errors import InputError
from gpu_tdvrp.model import checks
from gpu_tdvrp.search.bursts import Bursts, default_rows
from gpu_tdvrp.search.genetic.population import Population, Rules
from gpu_tdvrp.search.method import Heuristic, Run, Search
from gpu_tdvrp.search.progress import Elite
from gpu_tdvrp.search.states import Count, checked, expect, unpack

POPULATIONS = {"cpu": 512, "cuda": 16_384}
MOST_ROWS = 100_000_000
PATIENCE, PATIENCE_PER_CUSTOMER = 50, 10
"""Generations with no gain, after which the population starts afresh."""


@dataclass(frozen=True, kw_only=True)
class Genetic(Heuristic):
    """The parameters of `method="genetic"`. `docs/methods.md` says what each does."""

    _ring = True

    population: int | None = None
    split: str = "marked"
    start: str = "windows"
    elite: float | None = None
    tournament: int = 8
    crossover: str = "graft"
    crossover_rate: float = 0.3
    mutation: str = "guided"
    mutation_rate: float = 0.1
    restart: bool = True
    iterations: int | None = None

    def __post_init__(self) -> None:
        checks.assign(
            self,
            population=None if self.population is None else checks.whole("population", self.population, 2, MOST_ROWS),
            split=checks.choice("split", self.split, SPLITS),
            start=checks.choice("start", self.start, ("windows", "random")),
            elite=None if self.elite is None else checks.number("elite", self.elite, 0, 1),
            tournament=checks.whole("tournament", self.tournament, 1, 1000),
            crossover=checks.choice("crossover", self.crossover, ("graft", "rsix")),
            crossover_rate=checks.number("crossover_rate", self.crossover_rate, 0, 1),
            mutation=checks.choice("mutation", self.mutation, ("guided", "swap")),
            mutation_rate=checks.number("mutation_rate", self.mutation_rate, 0, 1),
            restart=checks.flag("restart", self.restart),
            iterations=checks.limit("iterations", self.iterations),
        )
        if self.crossover == "rsix" and self.split == "marked":
            raise InputError('crossover "rsix" needs permutations; choose a split other than "marked".')

    @classmethod
    def paper(cls) -> "Genetic":
        return cls(
            population=100, split="feasible", start="random", elite=0.3, tournament=2, crossover="rsix",
            crossover_rate=0.7, mutation="swap", mutation_rate=0.3, restart=False, iterations=1000,
        )  # fmt: skip

    def _begin(self, search: Search, saved: bytes | None) -> Run:
        return Evolution(self, search, unpack(saved, State) if saved else None)

    def _rules(self, search: Search, rows: int | None = None) -> Rules:
        rows = rows or self.population or default_rows(search, POPULATIONS)
        return Rules(
            population=rows,
            breeders=None if self.elite is None else max(2, round(self.elite * rows)),
            split=self.split,
            tournament=self.tournament,
            rsix=self.crossover == "rsix",
            crossover_rate=self.crossover_rate,
            guided=self.mutation == "guided",
            mutation_rate=self.mutation_rate,
        )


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
        if saved:
            expect(len(checked("the population", saved.genes, np.int32, None, None)) > 1, "the population")
            self.population = Population(search, method._rules(search, len(saved.genes)))
            self.population.restore(saved.genes, saved.types)
            self.population.scorer.least = saved.least, search.progress.iteration - saved.stale_generations
            self.rng, self.sheltered_until = saved.rng, saved.sheltered_until
        else:
            self.rng, self.sheltered_until = np.random.default_rng(search.seed), 0
            self.population = Population(search, method._rules(search))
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
        population.breed(progress.iteration)
        if population.score_children():
            population.survive()

    def collect(self) -> None:
        self.population.scorer.collect()

    def state(self) -> State:
        population, download = self.population, self.search.backend.download
        genes, types = (
            download(population.job["genes"]),
            download(population.job["types"]) if population.typed else None,
        )
        return State(genes, types, self.rng, population.scorer.least[0], self.stale_generations(), self.sheltered_until)

    def receive(self, migrant: Elite) -> None:
        """A population that has just started afresh would only be overrun, so it takes no migrants."""
        if self.search.progress.iteration >= self.sheltered_until:
            self.population.admit(migrant.plan)

    def emigrant(self) -> Elite:
        return self.population.fittest().elite()
