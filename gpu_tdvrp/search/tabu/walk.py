"""The tabu search that `tabu` and `three-strategy` share: scan, take the best allowed move, forbid its undoing."""

import itertools
from collections.abc import Callable

import msgspec
import numpy as np

from gpu_tdvrp.model.plan import Plan
from gpu_tdvrp.search.method import Run, Search
from gpu_tdvrp.search.progress import Elite, rank
from gpu_tdvrp.search.states import Count
from gpu_tdvrp.search.tabu.memory import LEAST_GAIN, Memory, Settings, TabuList, Weights
from gpu_tdvrp.search.tabu.positions import Position, Saved

KICK = 3
"""Each kick that brings no gain makes the next one so many random moves stronger."""


class State(msgspec.Struct):
    position: Saved
    best: Saved
    stale: Count
    weights: dict[str, float]
    tabu_list: TabuList | None = msgspec.field(name="table")
    rng: np.random.Generator


class TabuWalk(Run):
    def __init__(
        self,
        search: Search,
        settings: Settings,
        rng: np.random.Generator,
        place: Callable[[Plan | Saved], Position],
        start: Position | State,
    ) -> None:
        self.search, self.patience, self.rng, self.place = search, settings.patience, rng, place
        self.weights, self.memory = Weights(search, settings), Memory(search, settings)
        if isinstance(start, State):
            self.position, self.best, self.stale = place(start.position), place(start.best), start.stale
            self.weights.restore(start.weights)
            self.memory.restore(start.tabu_list)
        else:
            self.position, self.best, self.stale = start, start, 0  # `stale` counts the iterations since `best`
            search.progress.offer(start.candidate())

    def step(self) -> bool:
        progress, position, weights, memory = self.search.progress, self.position, self.weights, self.memory
        if not progress.goes_on():
            return False
        if self.patience and self.stale and self.stale % self.patience == 0:
            position = kicked(self.best, KICK * (self.stale // self.patience), self.rng)
        moves = position.moves(weights.backend)
        if not moves.count:
            return False
        if choice := memory.best_allowed(moves, weights.fitness(position.totals)):
            previous, position = position, position.after(moves, choice.move)
            memory.forbid(previous, position, moves, choice.move, self.rng)
        weights.adapt(position.totals)
        progress.offer(position.candidate())
        gains = standing(position, LEAST_GAIN) < standing(self.best, 0)
        self.position, self.best, self.stale = (
            position,
            position if gains else self.best,
            0 if gains else self.stale + 1,
        )
        return True

    def state(self) -> State:
        position, best = self.position.state(), self.best.state()
        return State(position, best, self.stale, self.weights.values, self.memory.state(), self.rng)

    def receive(self, migrant: Elite) -> None:
        """The next kick starts from the migrant. A search that never kicks moves there at once."""
        self.best = self.place(migrant.plan)
        if not self.patience:
            self.position = self.best


def standing(position: Position, margin: float) -> tuple[bool, float]:
    return rank(position.totals["feasible"], position.totals["fitness"] * (1 + margin))


def kicked(position: Position, strength: int, rng: np.random.Generator) -> Position:
    """After so many random moves. Past the number of customers, the strength counts from 0 again."""
    search = position.search
    for _ in itertools.takewhile(
        lambda _: search.progress.has_time(), range(strength % (len(search.instance.customers) + KICK))
    ):
        moves = position.moves(search.backend)
        position = position.after(moves, int(rng.integers(moves.count))) if moves.count else position
    return position
