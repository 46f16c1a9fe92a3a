"""A memetic algorithm in DEAP, with each generation bred, improved and scored in batches. Needs the deap extra."""

import random

from deap import base, creator, tools

import gpu_tdvrp as td

random.seed(1)
evaluator = td.Evaluator(td.generate("city", customers=20, seed=1))
creator.create("Fitness", base.Fitness, weights=(-1.0,))
creator.create("Individual", list, fitness=creator.Fitness)

toolbox = base.Toolbox()
td.register_deap(toolbox, evaluator, split="optimal")

population, best = [creator.Individual(random.sample(range(20), 20)) for _ in range(40)], tools.HallOfFame(1)
for _ in range(15):
    children = toolbox.improve(toolbox.vary(population, cxpb=0.8, mutpb=0.3))
    best.update(children)
    population = toolbox.tournament(children, len(children), tournsize=2)
print(evaluator.schedule(toolbox.decode(best[0])))
