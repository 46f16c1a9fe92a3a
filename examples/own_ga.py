"""A memetic algorithm of your own. Its rows stay on the GPU if there is one, and the code is the same without."""

import importlib

import numpy as np

import gpu_tdvrp as td


def evolve(evaluator: td.Evaluator, rows: int, generations: int) -> td.Plan:
    xp, rng = importlib.import_module("cupy" if evaluator.backend == "cuda" else "numpy"), np.random.default_rng(1)
    first = evaluator.improve(xp.asarray(td.random_population(evaluator.instance, rows, seed=1)), split="optimal")
    population, fitness = first.population, first.scores.fitness
    for seed in range(generations):
        # Each row is crossed with the fitter of two others, and competes with its own child.
        one, other = xp.asarray(rng.integers(rows, size=(2, rows)))
        mates = population[xp.where(fitness[one] < fitness[other], one, other)]
        children = evaluator.mutate(evaluator.crossover(population, mates, seed=seed), seed=seed, rate=0.3)
        improved = evaluator.improve(children, split="optimal", seed=seed)
        fitter = improved.scores.fitness < fitness
        population = xp.where(fitter[:, None], improved.population, population)
        fitness = xp.where(fitter, improved.scores.fitness, fitness)
    return evaluator.decode(population[int(fitness.argmin())], split="optimal")


if __name__ == "__main__":
    evaluator = td.Evaluator(td.generate("city", customers=30, seed=1))
    print(evaluator.schedule(evolve(evaluator, rows=32, generations=20)))
