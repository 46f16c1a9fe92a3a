"""Pricing for column generation: a beam search for routes of negative reduced cost, the same on NumPy and CuPy."""

from typing import Any

import numpy as np

import gpu_tdvrp as td


def price_columns(evaluator: td.Evaluator, xp: Any, duals: Any, beam: int = 500) -> list[tuple[float, list[int]]]:
    """The route of least reduced cost that it finds of each length, if that is below 0. `duals` is by node."""
    customers = xp.arange(len(evaluator.instance.depots), len(duals), dtype="int32")
    routes, columns = xp.empty((1, 0), "int32"), list[tuple[float, list[int]]]()
    while True:
        shorter, added = (routes[:, :, None] != customers).all(axis=1).nonzero()
        routes = xp.concatenate([routes[shorter], customers[added, None]], axis=1)
        scores = evaluator.evaluate_routes(routes)
        routes = routes[scores.feasible]
        if not len(routes):
            return columns
        reduced = scores.cost[scores.feasible] - duals[routes].sum(axis=1)
        routes, least = routes[reduced.argsort()[:beam]], float(reduced.min())
        if least < -1e-9:
            columns.append((least, routes[0].tolist()))


if __name__ == "__main__":
    evaluator = td.Evaluator(td.generate("city", customers=40, seed=1))
    alone = evaluator.evaluate_routes(np.arange(1, 41)[:, None]).cost  # the duals of a master with only these routes
    for reduced_cost, route in price_columns(evaluator, np, np.r_[0, alone]):
        print(f"Feasible, with the reduced cost {reduced_cost:.2f}: {route}")
