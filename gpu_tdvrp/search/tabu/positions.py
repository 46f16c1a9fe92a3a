"""Where a tabu search stands: on a chromosome or on a plan."""

import abc
from collections.abc import Sequence
from typing import Any, Self

import msgspec
import numpy as np
from numpy.typing import NDArray

from cpu_fallback.scans.records import CHROMOSOME_MOVES
from gpu_tdvrp.backends.base import MEASURES, Backend
from gpu_tdvrp.evaluation.scans.chromosomes import ChromosomeNeighbourhood, Genes
from gpu_tdvrp.evaluation.scans.neighbourhood import Neighbourhood
from gpu_tdvrp.evaluation.scans.plans import PlanNeighbourhood
from gpu_tdvrp.evaluation.scheduling import ScheduledPlan, flattened, totals_of
from gpu_tdvrp.evaluation.scoring import score
from gpu_tdvrp.model.plan import Plan
from gpu_tdvrp.search import start
from gpu_tdvrp.search.method import Search
from gpu_tdvrp.search.progress import Candidate
from gpu_tdvrp.search.states import BadState, checked, checked_plan, expect, reals_of, restore_reals, scoring_a_state

CUSTOMERS_PER_SPARE_ROUTE, MOST_SPARE_ROUTES = 16, 20
"""`first-fit` uses few routes, and where vehicles cost little the best plan may have more."""


class ChromosomeState(msgspec.Struct, tag="tour"):
    genes: np.ndarray


class PlanState(msgspec.Struct, tag="plan"):
    """A plan that is scored again may round otherwise, so its numbers are kept too."""

    plan: Plan
    measures: dict[str, np.ndarray]
    totals: dict[str, float]
    given: list[float | None]


Saved = ChromosomeState | PlanState


class Position(abc.ABC):
    search: Search
    totals: dict[str, Any]
    """The fields of `Scores`."""
    path: NDArray[np.int32]
    """The customers in order, with 0 where a depot is known to stand."""

    @abc.abstractmethod
    def moves(self, backend: Backend) -> Neighbourhood:
        """`backend` may weigh violations otherwise than the search's own."""

    @abc.abstractmethod
    def after(self, moves: Any, index: int) -> Self: ...

    @abc.abstractmethod
    def plan(self) -> Plan: ...

    @abc.abstractmethod
    def state(self) -> Saved: ...

    def candidate(self) -> Candidate:
        totals = self.totals
        return Candidate(totals["fitness"], totals["cost"], totals["vehicles"], totals["feasible"], self.plan)

    def links(self) -> set[int]:
        """Its arcs, numbered as in `choice.py`."""
        path = np.concatenate([[0], self.path, [0]])
        return set((path[:-1] * self.search.backend.fields["nowhere"] + path[1:]).tolist()) - {0}


class OnChromosome(Position):
    """With `shuffler`, a marked row's routes take a new order after each move, so that a moved separator
    can join any two of them in time.
    """

    def __init__(self, search: Search, genes: Genes, split: str, shuffler: np.random.Generator | None) -> None:
        self.search, self.path, self.split, self.shuffler = search, genes, split, shuffler
        self.totals = totals_of(search.backend, score(search.backend, search.instance, split, genes[None], None))

    @classmethod
    def of(cls, search: Search, source: Plan | Saved, split: str, shuffler: np.random.Generator | None) -> Self:
        if isinstance(source, Plan):
            return cls(search, chromosome_of(*start.of_plan(source), split), split, shuffler)
        size = None if split == "marked" else len(search.instance.customers)
        genes = checked("the chromosome", getattr(source, "genes", None), np.int32, size)
        expect(0 <= genes.min() <= genes.max() < search.backend.fields["nowhere"], "the chromosome")
        with scoring_a_state():
            return cls(search, genes, split, shuffler)

    def state(self) -> ChromosomeState:
        return ChromosomeState(self.path)

    def moves(self, backend: Backend) -> ChromosomeNeighbourhood:
        return ChromosomeNeighbourhood(backend, self.search.instance, CHROMOSOME_MOVES, self.split, self.path, None)

    def after(self, moves: ChromosomeNeighbourhood, index: int) -> Self:
        genes = self.path[moves.order(index, len(self.path))]
        if self.shuffler:
            led = np.concatenate([np.zeros(1, np.int32), genes])  # each route follows a separator
            genes = led[self.shuffler.random(len(led))[(led == 0).cumsum() - 1].argsort(kind="stable")][1:]
        return type(self)(self.search, genes, self.split, self.shuffler)

    def plan(self) -> Plan:
        return self.search.evaluator.decode(self.path, split=self.split)


def chromosome_of(order: start.Rows, opens: start.Rows, split: str) -> Genes:
    """One plan of `start` as a chromosome. A marked one has separators to spare."""
    spare = min(order.shape[1] // CUSTOMERS_PER_SPARE_ROUTE, MOST_SPARE_ROUTES)
    separators = start.separators_for(opens) + spare if split == "marked" else 0
    return np.array(start.as_chromosomes(order, opens, separators)[0][0])


class OnPlan(Position):
    def __init__(self, search: Search, scheduled: ScheduledPlan, kinds: Sequence[str], span: int | None) -> None:
        self.search, self.scheduled, self.kinds, self.span, self.totals = (
            search,
            scheduled,
            kinds,
            span,
            scheduled.totals,
        )
        self.path = flattened([[*route, 0] for route in scheduled.routes])

    @classmethod
    def of(cls, search: Search, source: Plan | Saved, kinds: Sequence[str] = (), span: int | None = None) -> Self:
        if isinstance(source, Plan):
            return cls(search, ScheduledPlan.of(search.backend, source), kinds, span)
        if not isinstance(source, PlanState):
            raise BadState("it holds a chromosome in the place of a plan")
        scheduled = ScheduledPlan.of(search.backend, checked_plan(source.plan, search.instance))
        restore_reals("a route", scheduled.records, source.measures)
        expect(len(source.given) == len(scheduled.routes) and source.totals.keys() == set(MEASURES), "a plan")
        return cls(
            search, scheduled._replace(totals=scheduled.totals | source.totals, given=tuple(source.given)), kinds, span
        )

    def state(self) -> PlanState:
        totals = {name: self.totals[name] for name in MEASURES}
        return PlanState(self.plan(), reals_of(self.scheduled.records), totals, list(self.scheduled.given))

    def moves(self, backend: Backend) -> PlanNeighbourhood:
        return PlanNeighbourhood(backend, self.search.instance, self.kinds, self.scheduled, self.span)

    def after(self, moves: PlanNeighbourhood, index: int) -> Self:
        change = moves.change(index)
        return self.changed(change.routes, change.new_type)

    def changed(self, routes: dict[int, list[int]], new_type: int = -1) -> Self:
        return type(self)(
            self.search, self.scheduled.changed(self.search.backend, routes, new_type), self.kinds, self.span
        )

    def plan(self) -> Plan:
        return self.scheduled.plan(self.search.instance, self.search.backend.tables.origin)
