"""Vehicles against duration, with pymoo's NSGA-II. Needs the pymoo extra."""

from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize

import gpu_tdvrp as td

evaluator = td.Evaluator(td.generate("city", customers=20, seed=1))
problem = td.pymoo_problem(evaluator, objectives=["vehicles", "duration"], split="optimal")
result = minimize(problem, NSGA2(pop_size=100, **problem.operators()), ("n_gen", 60), seed=1)

for vehicles, duration in sorted(set(map(tuple, result.F))):
    print(f"{vehicles:.0f} vehicles, {duration:.0f} minutes")
print(evaluator.schedule(problem.decode(result.X[result.F[:, 0].argmin()])))
