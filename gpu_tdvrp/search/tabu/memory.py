"""What tabu walks are told, and what a checkpoint keeps of them."""

from typing import NamedTuple

import msgspec
import numpy as np
from numpy.typing import NDArray

from gpu_tdvrp.model.plan import Plan
from gpu_tdvrp.search.states import Count, checked, expect

LONGEST_LIST = 4_194_301
"""A prime. Past this many links or moves, some share an entry of the tabu list, and are tabu together."""
MOST_WALKS = 4096


class Settings(NamedTuple):
    tenure: float
    """Iterations for which a broken link is tabu or, without `by_links`, a share of the number of moves."""
    by_links: bool
    neighbours: int | None
    patience: int | None
    walks: int | None
    load_penalty: float | None = None
    time_penalty: float | None = None

    def penalties(self) -> dict[str, float | None]:
        """Those that are `None` adapt."""
        return {"per_excess_load": self.load_penalty, "per_time_violation": self.time_penalty}


class TabuList(msgspec.Struct):
    """The entries of a tabu list that are still in force."""

    size: int
    entries: np.ndarray
    until: np.ndarray

    @staticmethod
    def of(until: NDArray[np.int32], iteration: int) -> "TabuList":
        entries = np.flatnonzero(until >= iteration).astype(np.int32)
        return TabuList(len(until), entries, until[entries])

    def write_to(self, until: NDArray[np.int32]) -> None:
        entries = checked("the tabu list", self.entries, np.int32, self.entries.size)
        expect(self.size == len(until) and ((entries >= 0) & (entries < self.size)).all(), "the tabu list")
        until[entries] = checked("the tabu list", self.until, np.int32, len(entries))


class ChromosomeState(msgspec.Struct, tag="tour"):
    genes: np.ndarray


class PlanState(msgspec.Struct, tag="plan"):
    """A plan that is scored again may round otherwise, so its numbers can be kept too."""

    plan: Plan
    measures: dict[str, np.ndarray] = {}
    totals: dict[str, float] = {}
    given: list[float | None] = []


Position = ChromosomeState | PlanState


class WalkState(msgspec.Struct):
    position: Position
    best: Position
    stale: Count = 0
    weights: dict[str, float] | None = None
    tabu_list: TabuList | None = msgspec.field(name="table", default=None)
    kicks: Count = 0


class State(WalkState):
    """The first walk, and the others."""

    others: list[WalkState] = []
