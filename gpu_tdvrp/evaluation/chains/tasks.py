"""What a chain is given, and what it gives back."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_tdvrp.evaluation.chains.visits import Limits, Visits


class Task(NamedTuple):
    """A plan, or a group of its routes, for one chain to work on."""

    visits: Visits
    limits: Limits
    load_weight: float = 0.0
    absences: NDArray[np.int64] | None = None
    """The chain adds to these."""
    focus: Sequence[int] = ()
    """Of a whole plan: the customers at which a ruin may begin, if not at all."""


class Work(NamedTuple):
    """What each chain of a round does with its task."""

    fields: dict[str, Any]
    """Of its `Chain` record, and of that one's `Prices`."""
    iterations: int
    seconds: float = math.inf
    temperatures: Sequence[float] = (0.0,)
    """Each holds for an equal part of it."""


class Outcome(NamedTuple):
    last: Visits
    best: Visits
    """The task's own if the chain saw no complete plan."""
    rank: tuple[bool, float]
    """Of `best`."""
    charge: float
    """Of `last`."""
    iterations: int
    load_weight: float


def with_rivals(tasks: list[Task], chains: int) -> list[Task]:
    """Where there are more chains than tasks, several take the same."""
    return [tasks[k % len(tasks)] for k in range(max(len(tasks), chains))]


def by_task(outcomes: Sequence[Outcome], tasks: int) -> list[Sequence[Outcome]]:
    """The outcomes of each task's rivals."""
    return [outcomes[task::tasks] for task in range(tasks)]


def best_of(rivals: Sequence[Outcome]) -> Outcome:
    return min(rivals, key=lambda outcome: outcome.rank)


def charge_of(chain: Any, load_weight: Any, found: bool, per_priority: float) -> Any:
    """Of the last plan of a `Chain` record, or of each in an array of them."""
    totals, per_route = chain["work"], chain["prices"]["per_route"]
    extras = load_weight * totals["excess_load"] + per_route * totals["route_count"] + per_priority * totals["priority"]
    return totals["cost"] + extras if found else totals["fitness"]
