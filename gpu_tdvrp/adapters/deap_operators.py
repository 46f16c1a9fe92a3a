"""The evaluator's batch operators, as functions of a DEAP toolbox. Like DEAP's own, they draw from `random`."""

import array
import random
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from gpu_tdvrp.adapters.coding import Coding, Rows
from gpu_tdvrp.errors import InputError
from gpu_tdvrp.evaluation.operators import EFFORT
from gpu_tdvrp.model import checks


def tournament(individuals: Sequence[Any], k: int, tournsize: int) -> list[Any]:
    """As `selTournament`."""
    shape = checks.whole("k", k), checks.whole("tournsize", tournsize, 1)
    if k and not len(individuals):
        raise InputError("there are no individuals to choose from.")
    ranked = sorted(individuals, key=lambda individual: individual.fitness.wvalues)
    ranks = np.random.default_rng(random.getrandbits(64)).integers(len(ranked), size=shape).max(axis=1)
    return [ranked[rank] for rank in ranks.tolist()]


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
    places = np.arange(len(parents))
    mates = np.minimum(places ^ 1, places[-1])
    crosses = (np.random.default_rng(random.getrandbits(64)).random(len(parents)) < rates[0])[places // 2] & (
        mates != places
    )
    children = coding.crossed(coding.chromosomes(parents), mates, crosses, crossover, random.getrandbits(64))
    return scored(coding, parents, coding.mutated(children, rates[1], mutation, random.getrandbits(64)))


def improve(coding: Coding, individuals: Iterable[Any], *, effort: float = EFFORT) -> list[Any]:
    """New individuals, each after a local search of its own, and scored."""
    given = list(individuals)
    return (
        scored(coding, given, coding.improved(coding.chromosomes(given), effort, random.getrandbits(64)))
        if given
        else []
    )


def scored(coding: Coding, models: list[Any], rows: Rows) -> list[Any]:
    kind: Any = type(models[0])
    solutions = coding.solutions(rows)
    # An array is made of bytes many times as quickly as of numbers.
    contents = (
        map(bytes, solutions.astype(models[0].typecode)) if isinstance(models[0], array.array) else solutions.tolist()
    )
    individuals: list[Any] = list(map(kind, contents))
    for individual, values in zip(individuals, coding.values(coding.scored(rows)).tolist(), strict=True):
        individual.fitness.values = values
    return individuals
