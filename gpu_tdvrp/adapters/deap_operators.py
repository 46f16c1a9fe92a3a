"""The evaluator's batch operators, as functions of a DEAP toolbox. Like DEAP's own, they draw from `random`."""

import random
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_tdvrp.adapters.coding import Coding
from gpu_tdvrp.evaluation.operators import EFFORT
from gpu_tdvrp.model import checks


def vary(
    coding: Coding,
    individuals: Iterable[Any],
    cxpb: float,
    mutpb: float,
    *,
    crossover: str = "order",
    mutation: str = "guided",
) -> list[Any]:
    """As in `varAnd`, neighbours in the list are crossed and then each may mutate. The children are new, and scored."""
    rates, parents = (checks.number("cxpb", cxpb, 0, 1), checks.number("mutpb", mutpb, 0, 1)), list(individuals)
    if not parents:
        return []
    places, values = np.arange(len(parents)), coding.solutions(coding.chromosomes(parents))
    mates = np.minimum(places ^ 1, places[-1])
    crosses = (np.random.default_rng(random.getrandbits(64)).random(len(parents)) < rates[0])[places // 2] & (
        mates != places
    )
    children = coding.crossed(values, values[mates], crosses, crossover, random.getrandbits(64))
    return scored(coding, parents, coding.mutated(children, rates[1], mutation, random.getrandbits(64)))


def improve(coding: Coding, individuals: Iterable[Any], *, effort: float = EFFORT) -> list[Any]:
    """New individuals, each after a local search of its own, and scored."""
    given = list(individuals)
    return scored(coding, given, coding.improved(given, effort, random.getrandbits(64))) if given else []


def scored(coding: Coding, models: list[Any], solutions: NDArray[Any]) -> list[Any]:
    individuals = [type(model)(row) for model, row in zip(models, solutions.tolist(), strict=True)]
    for individual, values in zip(individuals, coding.values(coding.scores(solutions)).tolist(), strict=True):
        individual.fitness.values = values
    return individuals
