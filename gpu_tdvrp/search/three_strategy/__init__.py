"""A tabu search on a plan, after Hedar and Bakr (2014). See `docs/methods.md`."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpu_tdvrp.errors import InputError
from gpu_tdvrp.evaluation.scans.plan_moves import OPTIONAL_MOVES
from gpu_tdvrp.evaluation.scans.scan import kinds_of
from gpu_tdvrp.evaluation.scans.trip_moves import RELOAD_MOVES, SHIPMENT_MOVES
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.plan import Plan
from gpu_tdvrp.model.rules import OF_TRIPS, has_optional
from gpu_tdvrp.search.method import Heuristic, Run, Search
from gpu_tdvrp.search.sequence import sequence_by_windows
from gpu_tdvrp.search.states import unpack
from gpu_tdvrp.search.tabu.memory import MOST_WALKS, PlanState, Settings, State
from gpu_tdvrp.search.three_strategy import drawn_moves
from gpu_tdvrp.search.three_strategy.plan_walks import PlanWalks

SPAN = 3
"""In a narrowed scan, the places of a `permute3` are at most so far apart."""


@dataclass(frozen=True, kw_only=True)
class ThreeStrategy(Heuristic):
    """The parameters of `method="three-strategy"`. `docs/methods.md` says what each does."""

    _refuses = OF_TRIPS

    moves: Sequence[str] = ("relocate", "exchange", "two-opt-star", "or-opt", "permute3")
    draw_rate: float | None = None
    tenure: float = 12
    neighbours: int | None = 8
    patience: int | None = 60
    walks: int | None = None
    iterations: int | None = None

    def __post_init__(self) -> None:
        checks.assign(
            self,
            moves=kinds_of(self.moves, of_plan=True),
            draw_rate=None if self.draw_rate is None else checks.number("draw_rate", self.draw_rate, 0, 1),
            tenure=checks.number("tenure", self.tenure),
            neighbours=checks.limit("neighbours", self.neighbours, 1),
            patience=checks.limit("patience", self.patience, 1),
            walks=None if self.walks is None else checks.whole("walks", self.walks, 1, MOST_WALKS),
            iterations=checks.limit("iterations", self.iterations),
        )
        for kind in self.moves if self.draw_rate is not None else ():
            checks.choice("move to draw", kind, drawn_moves.STRATEGIES)

    @classmethod
    def paper(cls) -> "ThreeStrategy":
        moves = tuple(drawn_moves.STRATEGIES)
        return cls(moves=moves, draw_rate=0.3, tenure=5, neighbours=None, patience=None, iterations=1000)

    def _begin(self, search: Search, saved: bytes | None) -> Run:
        if self.draw_rate is not None:
            return drawn_moves.DrawnWalk(search, self.moves, self.draw_rate, self.tenure, saved)
        settings = Settings(self.tenure, True, self.neighbours, self.patience, self.walks)
        start = unpack(saved, State) if saved else PlanState(search.initial or first_plan(search))
        kinds = tuple(kind for kind in self.moves if kind not in (*OPTIONAL_MOVES, *SHIPMENT_MOVES, *RELOAD_MOVES))
        kinds += OPTIONAL_MOVES * has_optional(search.instance)
        if not kinds:
            raise InputError(f"moves has only {', '.join(self.moves)}, and the instance has no optional customers.")
        return PlanWalks(search, settings, start, kinds, None if self.neighbours is None else SPAN)


def first_plan(search: Search) -> Plan:
    sequence = sequence_by_windows(search.instance, np.random.default_rng(search.seed))
    return search.evaluator.decode(sequence, split="first-fit")
