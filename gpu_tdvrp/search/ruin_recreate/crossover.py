"""Children of two plans, by an exchange of whole routes, after Nagata and Kobayashi (2010)."""

import numpy as np
from numpy.typing import NDArray

from cpu_fallback.dimensions.records import LEFT_OUT
from cpu_fallback.solutions.records import QUEUED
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
    customers, sizes = visits["customer"], visits["size"]
    before = np.where(sizes > 0, visits["start"], -1)
    np.copyto(before[1:], customers[:-1], where=sizes[1:] == 0)
    return np.asarray(before[customers.argsort()])


def novel_customers(child: Visits, mother: NDArray[np.int32], father: NDArray[np.int32]) -> list[int]:
    """Those that the child reaches by an arc of neither parent. The parents are given by their `predecessors`."""
    own = predecessors(child)
    return list(np.sort(child["customer"])[(own != mother) & (own != father)].tolist())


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
    freed[routes_at(mother, firsts_of(mother)[leaving])["customer"]] = True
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
