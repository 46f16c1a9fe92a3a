"""A tabu search on one chromosome, after Khanchehzarrin et al. (2021). See `docs/methods.md`."""

from dataclasses import dataclass

import numpy as np

from gpu_tdvrp.model import checks
from gpu_tdvrp.scans.tours import IN_ORDER, Genes, vehicle_limits
from gpu_tdvrp.search import founders
from gpu_tdvrp.search.method import Method, Search
from gpu_tdvrp.search.positions import OnTour
from gpu_tdvrp.search.sequence import sequence_by_windows
from gpu_tdvrp.search.tabu_walk import Settings, tabu_walk

CUSTOMERS_PER_SPARE_ROUTE, MOST_SPARE_ROUTES = 16, 20
"""`first-fit` uses few routes, and where vehicles cost little the best plan may have more."""


@dataclass(frozen=True, kw_only=True)
class Tabu(Method):
    """The parameters of `method="tabu"`. `docs/methods.md` says what each does."""

    split: str = "marked"
    memory: str = "arcs"
    tenure: float = 10
    neighbours: int | None = 8
    patience: int | None = 100
    load_penalty: float | None = None
    time_penalty: float | None = None
    iterations: int | None = None

    def __post_init__(self) -> None:
        penalties = {name: getattr(self, name) for name in ("load_penalty", "time_penalty")}
        checks.assign(
            self,
            split=checks.choice("split", self.split, IN_ORDER),
            memory=checks.choice("memory", self.memory, ("arcs", "moves")),
            tenure=checks.number("tenure", self.tenure),
            neighbours=checks.limit("neighbours", self.neighbours, 1),
            patience=checks.limit("patience", self.patience, 1),
            iterations=checks.limit("iterations", self.iterations),
            **{name: checks.number(name, value) for name, value in penalties.items() if value is not None},
        )

    @classmethod
    def paper(cls) -> "Tabu":
        return cls(
            split="capacity", memory="moves", tenure=0.3, neighbours=None, patience=None,
            load_penalty=100, time_penalty=10_000, iterations=800,
        )  # fmt: skip

    def _run(self, search: Search) -> None:
        rng = np.random.default_rng(search.seed)
        settings = Settings(
            self.tenure, self.memory == "arcs", self.neighbours, self.patience, self.load_penalty, self.time_penalty
        )
        # Where types or depots depend on earlier routes, another order of the routes is another plan.
        shuffles = self.split == "marked" and self.memory == "arcs" and not vehicle_limits(search.instance)["counted"]
        tabu_walk(
            search, OnTour(search, self._start(search, rng), self.split, rng if shuffles else None), settings, rng
        )

    def _start(self, search: Search, rng: np.random.Generator) -> Genes:
        """A marked row needs routes, which `first-fit` makes of the sequence."""
        if search.initial:
            order, opens = founders.of_plan(search.initial)
        elif self.split == "marked":
            order, opens = founders.decode(search, sequence_by_windows(search.instance, rng)[None], "first-fit")
        else:
            return sequence_by_windows(search.instance, rng)
        spare = min(order.shape[1] // CUSTOMERS_PER_SPARE_ROUTE, MOST_SPARE_ROUTES)
        genes, _ = founders.as_chromosomes(
            order, opens, founders.separators_for(opens) + spare if self.split == "marked" else 0
        )
        return np.array(genes[0])
