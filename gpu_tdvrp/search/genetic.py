"""A genetic algorithm, after Kumar and Panneerselvam (2017). See `docs/methods.md`."""

from dataclasses import dataclass

import numpy as np

from gpu_tdvrp.errors import InputError
from gpu_tdvrp.model import checks
from gpu_tdvrp.search.herd import Herd, Rules
from gpu_tdvrp.search.method import Method, Search
from gpu_tdvrp.words import SPLITS

POPULATIONS = {"cpu": 512, "cuda": 16_384}
MOST_ROWS = 100_000_000


@dataclass(frozen=True, kw_only=True)
class Genetic(Method):
    """The parameters of `method="genetic"`. `docs/methods.md` says what each does."""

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

    def _run(self, search: Search) -> None:
        rng, progress = np.random.default_rng(search.seed), search.progress
        herd = Herd(search, self._rules(search))
        herd.found(self.start, rng, search.initial)
        patience = 50 + 10 * len(search.instance.customers)
        while progress.goes_on():
            if self.restart and herd.stale_generations >= patience:
                herd.found(self.start, rng, None)
            herd.breed(progress.iteration)
            if herd.score_children():
                herd.survive()

    def _rules(self, search: Search) -> Rules:
        rows = self.population or POPULATIONS[search.backend.name]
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
