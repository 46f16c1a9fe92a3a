"""Even working days, as a measure."""

import statistics
import time
from dataclasses import dataclass
from typing import Any

from gpu_tdvrp.measures.measure import Measure, with_fields
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.search.ruin_recreate import RuinRecreate
from gpu_tdvrp.solver.options import Options
from gpu_tdvrp.solver.searching import search_with

PRICE = 5
"""At a weight of 1, a day that is twice the usual one is charged so many times what a usual route costs."""
ITERATIONS, MOST_ITERATIONS = 50, 20_000
"""For each customer, and in all, of the search that finds the usual day."""


def unevenness(route: Any, data: Any) -> float:
    """The cube spares the days that are nearly even, which would cost much and change the spread little."""
    return float(data.price * abs(route.duration / data.day - 1) ** 3)


@dataclass(frozen=True, eq=False, kw_only=True)
class Balance(Measure):
    _is_fitted = False  # no rate follows it, and pricing every place exactly would leave a tenth of the iterations

    def _settled(self, instance: Instance) -> Measure:
        data = dict(self.data or {})
        if data["price"]:
            return self
        iterations = min(ITERATIONS * len(instance.customers), MOST_ITERATIONS)
        options = Options(method=RuinRecreate(chains=1), iterations=iterations, backend="cpu")
        routes = search_with(options, instance, None, time.perf_counter()).schedule.routes
        day, cost = (statistics.fmean([getattr(own, name) for own in routes] or [1]) for name in ("duration", "cost"))
        return with_fields(self, data={"day": data["day"] or day or 1.0, "price": PRICE * (cost or 1.0)})


def balance(weight: float = 1.0, *, day: float | None = None) -> Measure:
    """The measure "balance", which evens out the routes' durations and is no part of the cost.

    It charges each route for the cube of how far it is from the usual `day`. Unless that is given, it is the mean
    duration in a short search of the instance. A higher `weight` gives more even days, at a higher cost.
    """
    data = {"day": 0.0 if day is None else checks.positive("day", day), "price": 0.0}
    return Balance("balance", route=unevenness, data=data, rate=checks.number("weight", weight), in_cost=False)
