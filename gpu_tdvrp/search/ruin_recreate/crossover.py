"""Children of two plans, by an exchange of whole routes, after Nagata and Kobayashi (2010)."""

import numpy as np
from numpy.typing import NDArray

from cpu_fallback.ruin_recreate.records import QUEUED
from cpu_fallback.rules.records import LEFT_OUT
from gpu_tdvrp.evaluation.chains.visits import (
    Visits,
    firsts_of,
    in_routes,
    joined,
    route_numbers,
    routes_at,
    waiting,
    without,
)

EXCHANGED = 0.2, 0.6
"""The least and the largest share of a mother's routes that give way."""


def predecessors(visits: Visits) -> NDArray[np.int32]:
    """The node before each customer or -1, in the order of their numbers."""
    before = np.where(visits["size"] > 0, visits["start"], np.roll(visits["customer"], 1))
    return np.asarray(np.where(visits["size"] < 0, -1, before)[visits["customer"].argsort()])


def novel_customers(child: Visits, mother: Visits, father: Visits) -> list[int]:
    """Those that the child reaches by an arc of neither parent."""
    own = predecessors(child)
    return list(np.sort(child["customer"])[(own != predecessors(mother)) & (own != predecessors(father))].tolist())


def child_of(mother: Visits, father: Visits, lengths: NDArray[np.float64], rng: np.random.Generator) -> Visits:
    """The mother's routes near a customer give way to those of the father that serve most of the same customers.
    Who is then in no route is queued.
    """
    left_out = mother["customer"][mother["size"] < 0]
    if not (len(firsts_of(mother)) and len(firsts_of(father))):
        return mother
    mother, father = in_routes(mother), in_routes(father)
    nearness, theirs = lengths[rng.choice(mother["customer"])], route_numbers(father)
    closest = np.minimum.reduceat(nearness[mother["customer"]], firsts_of(mother))
    leaving = closest.argsort(kind="stable")[: max(1, round(rng.uniform(*EXCHANGED) * len(closest)))]
    freed, taken = np.zeros((2, len(nearness)), bool)
    freed[mother["customer"][np.isin(route_numbers(mother), leaving)]] = True
    shares = np.bincount(theirs, freed[father["customer"]]) / np.bincount(theirs)
    chosen = (-shares).argsort(kind="stable")[: min(len(leaving), np.count_nonzero(shares))]
    coming = routes_at(father, firsts_of(father)[chosen])
    taken[coming["customer"]] = True
    staying = without(mother, (freed | taken)[mother["customer"]])
    return joined(
        [
            coming,
            staying,
            waiting(np.flatnonzero(freed & ~taken), QUEUED),
            waiting(left_out[~taken[left_out]], LEFT_OUT),
        ]
    )
