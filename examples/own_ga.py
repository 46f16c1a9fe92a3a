"""A genetic algorithm of your own: NumPy breeds, and the evaluator scores each generation in one call."""

import numpy as np

import gpu_tdvrp as td

instance = td.generate("city", customers=30, seed=1)
evaluator = td.Evaluator(instance)
rng = np.random.default_rng(1)

population = td.random_population(instance, 1000, seed=1)
fitness = evaluator.evaluate(population).fitness
rows, places = np.arange(len(population)), np.arange(population.shape[1])

for _ in range(150):
    # Each child is the fitter of two rows, with a stretch of it reversed.
    one, other = rng.integers(len(rows), size=(2, len(rows)))
    parents = population[np.where(fitness[one] < fitness[other], one, other)]
    first, last = np.sort(rng.integers(len(places), size=(2, len(rows), 1)), axis=0)
    order = np.where((first <= places) & (places <= last), first + last - places, places)
    children = np.take_along_axis(parents, order, axis=1)

    child_fitness = evaluator.evaluate(children).fitness
    fitter = child_fitness < fitness
    population[fitter], fitness[fitter] = children[fitter], child_fitness[fitter]

print(evaluator.schedule(evaluator.decode(population[fitness.argmin()])))
