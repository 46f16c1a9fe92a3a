"""A proof of the optimum: list the feasible routes, and choose among them with HiGHS. See `docs/methods.md`."""

import logging
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gpu_tdvrp.errors import InputError
from gpu_tdvrp.extras import require
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.penalties import cost_bound
from gpu_tdvrp.model.rules import OF_TRIPS, OPTIONAL
from gpu_tdvrp.search.exact.partition import Partition
from gpu_tdvrp.search.exact.routes import Routes, Unfinished, enumerate_routes
from gpu_tdvrp.search.method import Method, Search
from gpu_tdvrp.search.progress import Candidate
from gpu_tdvrp.search.ruin_recreate import RuinRecreate

MOST_CUSTOMERS = 64
"""A set of customers is one integer."""
WARM_UP_SHARE = 0.2
"""The most of the time limit that goes on a first plan."""


@dataclass(frozen=True, kw_only=True)
class Exact(Method):
    """The parameters of `method="exact"`. `docs/methods.md` says what each does."""

    _cpu_only = _chooses_depots = True
    _seconds, _refuses = 60.0, (*OPTIONAL, *OF_TRIPS, "breaks")

    routes: int = 10_000_000
    warm_up: int = 300
    iterations: int | None = None

    def __post_init__(self) -> None:
        checks.assign(
            self,
            routes=checks.whole("routes", self.routes, 1, 2 * 10**9),
            warm_up=checks.whole("warm_up", self.warm_up),
            iterations=checks.limit("iterations", self.iterations),
        )

    @classmethod
    def paper(cls) -> "Exact":
        """The papers name no settings for their solvers."""
        return cls()

    def _run(self, search: Search) -> None:
        customers = len(search.instance.customers)
        if customers > MOST_CUSTOMERS:
            raise InputError(f'method "exact" takes at most {MOST_CUSTOMERS} customers, and there are {customers:,}.')
        require("highspy", "exact", 'method "exact"')
        with search.progress.prelude(WARM_UP_SHARE, self.warm_up * customers) as progress:
            RuinRecreate(chains=1)._run(search._replace(progress=progress))
        if search.progress.is_content:
            return
        try:
            choose(search, enumerate_routes(search, self.routes))
            search.progress.proven = True
        except Unfinished as reason:
            if not search.progress.is_content:
                logging.getLogger(__name__).warning(
                    "exact has proved nothing: %s. The plan is the best it found.", reason
                )


def choose(search: Search, routes: Routes) -> None:
    """Where vehicles come first, their number is settled before the cost, which keeps both models well scaled."""
    progress, tables, partition = search.progress, search.backend.tables, Partition(search, routes.columns)
    costs, per_route = routes.columns["cost"], tables.fields["per_route"]

    def offer(chosen: NDArray[np.intp]) -> None:
        schedule = search.evaluator.schedule(routes.plan(chosen))
        progress.offer(Candidate.of(schedule))

    def known(measure: str) -> float:
        is_partial = measure == "cost" and not all(own.in_cost for own in tables.measures)
        best = progress.best
        return float(getattr(best, measure)) if best and best.feasible and not is_partial else math.inf

    bound = cost_bound(search.instance, tables.scale)
    if tables.measures:  # that is only an estimate of them
        bound = len(search.instance.customers) * costs.max(initial=0)
    if per_route <= bound or costs.max(initial=0) > bound:
        partition.solve(costs + per_route, known("fitness"), 0, offer)
    elif (fewest := partition.solve(np.ones(len(costs)), known("vehicles"), 1, offer)) < math.inf:
        partition.limit_routes(round(fewest))
        partition.solve(costs, known("cost"), 0, offer)
