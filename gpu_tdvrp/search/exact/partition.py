"""The cheapest choice of columns that serves each customer once, within the fleet's and the depots' limits.

There may be millions of columns, so HiGHS sees few. The linear relaxation is solved by adding columns as its
duals ask for them. Any plan then costs at least its bound plus the reduced costs of the plan's columns, so only
columns with a reduced cost below the gap can be in a better plan.
"""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from gpu_tdvrp.search.exact.highs import Model
from gpu_tdvrp.search.exact.routes import Unfinished
from gpu_tdvrp.search.method import Search

Floats: TypeAlias = NDArray[np.float64]
Chosen: TypeAlias = NDArray[np.intp]

PRICED, FIRST_TRY, MOST_COLUMNS = 200, 1000, 1_000_000
"""Columns: added to the relaxation at a time, in the first integer model, and in the largest."""
OUTLIER = 10
"""If a column costs so many times more than the best plan, the proof is done again without it."""
NOISE = 1e-9
"""Costs are scaled so that the costliest column's is 1, and differences below this do not count."""
BITS = (np.arange(256)[:, None] >> np.arange(8) & 1).astype(np.float64)


class Partition:
    """The rows are the customers, the types, the depots, one that takes what has no limit, and one for all routes."""

    def __init__(self, search: Search, columns: NDArray[Any]) -> None:
        fields, self.progress = search.backend.fields, search.progress
        self.customers = n = len(search.instance.customers)
        limits = np.minimum([*fields["fleet"]["count"], *fields["depots"]["max_arrivals"], n, n, n], n)
        self.lower, self.upper = np.r_[np.ones(n), np.full(len(limits), -np.inf)], np.r_[np.ones(n), limits]
        self.served = np.ascontiguousarray(columns["served"]).astype("<u8").view(np.uint8).reshape(-1, 8)
        kinds, ends, rows = columns["counted_type"], columns["counted_end"], len(self.upper)
        self.kind_rows = np.where(kinds < 0, rows - 3, n + kinds)
        self.end_rows = np.where(ends < 0, rows - 2, n + fields["type_count"] + ends)

    def limit_routes(self, most: int) -> None:
        self.upper[-1] = most

    def matrix(self, chosen: Chosen) -> NDArray[np.bool_]:
        """A row for each of these columns."""
        uses = np.zeros((len(chosen), len(self.upper)), bool)
        uses[:, : self.customers] = np.unpackbits(self.served[chosen], axis=1, count=self.customers, bitorder="little")
        uses[:, -1] = True
        for rows in (self.kind_rows, self.end_rows):
            uses[np.arange(len(chosen)), rows[chosen]] = True
        return uses

    def reduced(self, costs: Floats, duals: Floats) -> Floats:
        prices = np.zeros(64)
        prices[: self.customers] = duals[: self.customers]
        result: Floats = costs - duals[self.kind_rows] - duals[self.end_rows] - duals[-1]
        for byte in range(math.ceil(self.customers / 8)):
            result -= (BITS @ prices[8 * byte : 8 * byte + 8])[self.served[:, byte]]
        return result

    def relax(self, costs: Floats) -> tuple[float, Floats]:
        """A bound on any plan's cost, and reduced costs. They hold whatever the error in HiGHS's duals."""
        n, model, taken = self.customers, Model(self.lower, self.upper, self.progress), np.zeros(len(costs), bool)
        model.add(np.full(n, 10.0 * n), np.eye(n, len(self.upper), dtype=bool))  # leaving a customer out
        while True:
            duals = model.duals()
            duals[n:] = np.minimum(duals[n:], 0)
            reduced = self.reduced(costs, duals)
            wanted = np.flatnonzero((reduced < -NOISE) & ~taken)
            if not len(wanted):
                error = float(reduced.min(initial=0))
                return float(duals @ self.upper) + n * error, reduced - error
            wanted = wanted[least(reduced[wanted], PRICED)]
            taken[wanted] = True
            model.add(costs[wanted], self.matrix(wanted))

    def solve(self, costs: Floats, known: float, step: float, found: Callable[[Chosen], None]) -> float:
        """The least cost, or infinity if there is no plan. `found` gets plans that cost less than `known`.

        A plan has to be cheaper by `step` to count as better.
        """
        # A costlier column is of no use. Its cost would set the scale, and hide the differences between the rest.
        costs = costs.clip(max=2 * known or 1.0)
        best = self.solve_scaled(costs, known, step, found)
        return self.solve(costs, best, step, found) if 0 < OUTLIER * best < costs.max(initial=0) else best

    def solve_scaled(self, costs: Floats, known: float, step: float, found: Callable[[Chosen], None]) -> float:
        scale = float(costs.max(initial=0)) or 1.0
        costs, best, step = costs / scale, known / scale, max(step / scale * (1 - 1e-6), NOISE)
        (bound, reduced), tried = self.relax(costs), 0
        while True:
            useful = np.flatnonzero(reduced <= min(best - step, self.customers + 1) - bound)
            if len(useful) <= tried:
                return best * scale
            if tried >= MOST_COLUMNS:
                raise Unfinished(f"{len(useful):,} routes could be in a better plan, which is too many for HiGHS")
            if not self.progress.goes_on():
                raise Unfinished("it reached its limit after it had listed all routes")
            tried = min(len(useful), max(4 * tried, FIRST_TRY), MOST_COLUMNS)
            chosen, model = useful[least(reduced[useful], tried)], Model(self.lower, self.upper, self.progress)
            model.add(costs[chosen], self.matrix(chosen))
            picked, closed = model.best_choice(best - step)
            if picked is not None and costs[chosen[picked]].sum() <= best - step:
                best = float(costs[chosen[picked]].sum())
                found(chosen[picked])
            if not closed:
                raise Unfinished("its time ran out before HiGHS closed the gap")


def least(values: Floats, count: int) -> Chosen:
    return np.argpartition(values, count)[:count] if count < len(values) else np.arange(len(values))
