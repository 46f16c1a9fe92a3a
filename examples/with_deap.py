"""DEAP's stock algorithm, with each generation scored in one batch. Needs the deap extra."""

import random

from deap import algorithms, base, creator, tools

import gpu_tdvrp as td

random.seed(1)
evaluator = td.Evaluator(td.generate("city", customers=20, seed=1))
creator.create("Fitness", base.Fitness, weights=(-1.0,))
creator.create("Individual", list, fitness=creator.Fitness)

toolbox = base.Toolbox()
td.register_deap(toolbox, evaluator, split="optimal")
toolbox.register("mate", tools.cxOrdered)
toolbox.register("mutate", tools.mutInversion)
toolbox.register("select", tools.selTournament, tournsize=4)

population, best = [creator.Individual(random.sample(range(20), 20)) for _ in range(300)], tools.HallOfFame(1)
algorithms.eaSimple(population, toolbox, cxpb=0.6, mutpb=0.3, ngen=60, halloffame=best, verbose=False)
print(evaluator.schedule(toolbox.decode(best[0])))
