"""NSGA-II of the cost against the longest route, the same on NumPy and CuPy."""

from typing import Any

import numpy as np

import gpu_tdvrp as td


def objectives(evaluator: td.Evaluator, xp: Any, rows: Any) -> Any:
    scores = evaluator.evaluate(rows, split="marked", detail=True)
    penalty = scores.fitness - scores.cost
    return xp.stack([scores.fitness, scores.routes.duration.max(axis=1) + penalty], axis=1)


def sorted_by(first: Any, second: Any) -> Any:
    order = second.argsort(kind="stable")
    return order[first[order].argsort(kind="stable")]


def ranked(xp: Any, values: Any) -> Any:
    """The rows by their front, and within it those with the most room round them first."""
    beats = (values[:, None] <= values).all(axis=2) & (values[:, None] < values).any(axis=2)
    front, left = xp.zeros(len(values)), xp.ones(len(values), bool)
    while left.any():
        left &= (beats & left[:, None]).any(axis=0)
        front += left
    order, room = sorted_by(front, values[:, 0]), xp.full(len(values), xp.inf)
    gaps = (abs(values[order[2:]] - values[order[:-2]]) / (values.max(axis=0) - values.min(axis=0) + 1e-9)).sum(axis=1)
    room[order[1:-1]] = xp.where(front[order[2:]] == front[order[:-2]], gaps, xp.inf)
    return sorted_by(front, -room)


def nsga2(evaluator: td.Evaluator, xp: Any, size: int = 200, generations: int = 100) -> tuple[Any, Any]:
    """The last population and its objectives, best first."""
    rng, shuffled = np.random.default_rng(1), td.random_population(evaluator.instance, size, seed=1)
    rows = xp.asarray(evaluator.encode([evaluator.decode(row, split="first-fit") for row in shuffled])[0])
    for generation in range(generations):
        parents, mates = xp.asarray(rng.integers(size, size=(2, 2, size)).min(axis=0))  # tournaments of two
        children = evaluator.crossover(rows[parents], rows[mates], seed=generation, kind="graft", split="marked")
        rows = xp.concatenate([rows, evaluator.mutate(children, seed=generation, split="marked")])
        values = objectives(evaluator, xp, rows)
        kept = ranked(xp, values)[:size]
        rows, values = rows[kept], values[kept]
    return rows, values


if __name__ == "__main__":
    evaluator = td.Evaluator(td.generate("city", customers=40, seed=1))
    rows, values = nsga2(evaluator, np)
    ends = evaluator.evaluate(rows[values.argmin(axis=0)], split="marked", detail=True)
    for feasible, cost, longest in zip(ends.feasible, ends.cost, ends.routes.duration.max(axis=1), strict=True):
        print(f"{'Feasible' if feasible else 'Infeasible'}: cost {cost:.2f}, longest route {longest:.1f}")
