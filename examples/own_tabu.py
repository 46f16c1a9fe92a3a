"""A tabu search of many walks, the same on NumPy and CuPy."""

from typing import Any

import numpy as np

import gpu_tdvrp as td


def tabu_search(evaluator: td.Evaluator, xp: Any, walks: int = 8, iterations: int = 200, tenure: int = 7) -> td.Plan:
    """With `xp=cupy` the walks stay on the GPU. A customer that has moved is frozen for `tenure` iterations."""
    instance = evaluator.instance
    rows = best = xp.asarray(td.random_population(instance, walks, seed=1))
    record, each = xp.full(walks, xp.inf), xp.arange(walks)[:, None]
    until = xp.zeros((walks, len(instance.depots) + len(instance.customers) + 1), "int32")  # the last takes the -1s
    for iteration in range(iterations):
        moved = evaluator.best_moves(rows, frozen=until[:, :-1] > iteration, aspiration=record)
        rows, gains = moved.population, moved.feasible & (moved.fitness < record)
        until[each, moved.customers[:, :2]] = iteration + 1 + tenure
        best, record = xp.where(gains[:, None], rows, best), xp.where(gains, moved.fitness, record)
    return evaluator.decode(best[int(record.argmin())])


if __name__ == "__main__":
    evaluator = td.Evaluator(td.generate("city", customers=40, seed=1))
    print(evaluator.schedule(tabu_search(evaluator, np)))
