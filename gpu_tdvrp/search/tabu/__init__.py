"""A tabu search on one chromosome, after Khanchehzarrin et al. (2021). See `docs/methods.md`."""

from dataclasses import dataclass

import numpy as np

from cpu_fallback.catalogue import IN_ORDER
from gpu_tdvrp.choices import Split
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.rules import OF_TRIPS
from gpu_tdvrp.search import start
from gpu_tdvrp.search.method import Heuristic, Run, Search
from gpu_tdvrp.search.sequence import sequence_by_windows
from gpu_tdvrp.search.states import unpack
from gpu_tdvrp.search.tabu.chromosome_walks import ChromosomeWalks, chromosome_of
from gpu_tdvrp.search.tabu.memory import MOST_WALKS, ChromosomeState, Settings, State


@dataclass(frozen=True, kw_only=True)
class Tabu(Heuristic):
    """The parameters of `method="tabu"`. `docs/methods.md` says what each does."""

    _refuses = OF_TRIPS

    split: Split = "marked"
    memory: str = "arcs"
    tenure: float = 10
    neighbours: int | None = 8
    patience: int | None = 100
    load_penalty: float | None = None
    time_penalty: float | None = None
    walks: int | None = None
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
            walks=None if self.walks is None else checks.whole("walks", self.walks, 1, MOST_WALKS),
            iterations=checks.limit("iterations", self.iterations),
            **{name: checks.number(name, value) for name, value in penalties.items() if value is not None},
        )

    @classmethod
    def paper(cls) -> "Tabu":
        return cls(
            split="capacity", memory="moves", tenure=0.3, neighbours=None, patience=None,
            load_penalty=100, time_penalty=10_000, iterations=800,
        )  # fmt: skip

    def _begin(self, search: Search, saved: bytes | None) -> Run:
        penalties = self.load_penalty, self.time_penalty
        settings = Settings(self.tenure, self.memory == "arcs", self.neighbours, self.patience, self.walks, *penalties)
        return ChromosomeWalks(search, settings, unpack(saved, State) if saved else self._start(search), self.split)

    def _start(self, search: Search) -> ChromosomeState:
        """A marked row needs routes, which `first-fit` makes of the sequence."""
        if search.initial:
            return chromosome_of(*start.of_plan(search, search.initial), self.split)
        sequence = sequence_by_windows(search.instance, np.random.default_rng(search.seed))
        if self.split == "marked":
            return chromosome_of(*start.decode(search, sequence[None], "first-fit"), self.split)
        return ChromosomeState(sequence)
