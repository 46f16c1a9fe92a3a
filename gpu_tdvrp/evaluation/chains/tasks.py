"""What a chain is given, and what it gives back."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cpu_fallback.solutions.records import Prices
from gpu_tdvrp.backends.base import Backend
from gpu_tdvrp.evaluation.chains.visits import Limits, Visits

Plans: TypeAlias = tuple[Literal["lasts", "bests"], ...]
BOTH_PLANS: Plans = ("lasts", "bests")


class Task(NamedTuple):
    """A plan, or a group of its routes, for one chain to work on."""

    visits: Visits
    limits: Limits
    load_weight: float = 0.0
    absences: NDArray[np.int64] | None = None
    """The chain adds to these. A task that has them has no rivals."""
    focus: Sequence[int] = ()
    """Of a whole plan: the customers at which a ruin may begin, if not at all."""


class Mode(NamedTuple):
    """The fields of the `Chain` record that are the same for all chains of a round."""

    phase: int
    found: bool = False
    insists: bool = False
    exact: bool = False
    prices: Prices | None = None
    """Only annealing has them."""

    def write_to(self, chains: NDArray[Any], backend: Backend) -> None:
        chains["phase"], chains["found"], chains["insists"], chains["exact"] = self[:4]
        chains["prices"] = backend.pack(self.prices) if self.prices else 0


class Work(NamedTuple):
    """What the chains of a round do with their tasks."""

    mode: Mode
    iterations: int
    """For each chain."""
    seconds: float = math.inf
    """For the whole round. Chains that must wait for their turn share these."""
    temperatures: Sequence[float] = (0.0,)
    """Each holds for an equal part of a chain's work."""
    chains: int = 0
    """Where there are more chains than tasks, several take the same task, as rivals."""
    plans: Plans = BOTH_PLANS
    """The plans that are wanted back. In the place of the others, an outcome has its task's own."""

    def steps(self) -> Iterator[tuple[float, int, float]]:
        """For each temperature: the share of the work and the iterations at which it ends, and the temperature."""
        for count, temperature in enumerate(self.temperatures, 1):
            share = count / len(self.temperatures)
            yield share, math.ceil(share * self.iterations), temperature


class Outcome(NamedTuple):
    """The best that the chains on one task have come to."""

    last: Visits
    """The last plan of the chain that is charged least for it."""
    load_weight: float
    """That chain's price of excess load."""
    best: Visits
    """The best complete plan that any chain saw, or the task's own if there was none."""
    rank: tuple[bool, float]
    """Whether `best` is infeasible, and its fitness."""
    iterations: int = 0
    """Those of the chain that did the most."""
    all_iterations: int = 0
