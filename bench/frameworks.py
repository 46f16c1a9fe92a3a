"""Whole runs of DEAP and pymoo, through the adapters and with a fitness function in plain Python."""

import array
import random
from collections.abc import Callable
from typing import Any

import numpy as np
from deap import algorithms, base, creator, tools
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import ElementwiseProblem
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from pymoo.optimize import minimize

import gpu_tdvrp as td
from bench import baselines
from bench.timing import heading, least_times, row

POPULATION, GENERATIONS = 500, 10
Fitness = Callable[[Any], float]
"""Of one permutation. With `None` in its place, a run goes through the adapter."""
Last = tuple[np.ndarray, np.ndarray]
"""The last generation, and its fitness."""

creator.create("Fitness", base.Fitness, weights=(-1.0,))
creator.create("Individual", array.array, typecode="i", fitness=creator.Fitness)


def deap(evaluator: td.Evaluator, fitness: Fitness | None) -> Last:
    """Individuals are arrays, because DEAP spends most of a run on copying lists."""
    random.seed(1)
    toolbox, size = base.Toolbox(), len(evaluator.instance.customers)
    if fitness:
        toolbox.register("evaluate", lambda individual: (fitness(individual),))
    else:
        td.register_deap(toolbox, evaluator, split="capacity")
    toolbox.register("mate", tools.cxOrdered)
    toolbox.register("mutate", tools.mutInversion)
    toolbox.register("select", tools.selTournament, tournsize=3)
    first = [creator.Individual(random.sample(range(size), size)) for _ in range(POPULATION)]
    last, _ = algorithms.eaSimple(first, toolbox, 0.6, 0.3, GENERATIONS, verbose=False)
    return np.array(last), np.array([individual.fitness.values[0] for individual in last])


class Plain(ElementwiseProblem):
    def __init__(self, size: int, fitness: Fitness) -> None:
        super().__init__(n_var=size, xl=0, xu=size - 1, vtype=int)
        self.fitness = fitness

    def _evaluate(self, x: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
        out["F"] = self.fitness(x)


def pymoo(evaluator: td.Evaluator, fitness: Fitness | None) -> Last:
    size = len(evaluator.instance.customers)
    problem = Plain(size, fitness) if fitness else td.pymoo_problem(evaluator, split="capacity")
    operators = {
        "sampling": PermutationRandomSampling(),
        "crossover": OrderCrossover(),
        "mutation": InversionMutation(),
    }
    last = minimize(
        problem, GA(POPULATION, eliminate_duplicates=False, **operators), ("n_gen", GENERATIONS), seed=1
    ).pop
    return last.get("X"), last.get("F")[:, 0]


def main() -> None:
    title = f"{GENERATIONS} generations of {POPULATION}, one thread"
    heading(
        title, "Framework", "Customers", "Plain Python", "Adapter", "Speed-up", "Share of scoring, with the adapter"
    )
    for run in (deap, pymoo):
        for customers in (100, 400):
            instance = td.generate("city", customers=customers, seed=1)
            evaluator, python = baselines.ours(instance), baselines.python(instance)

            def fitness(permutation: Any, python: Any = python) -> float:
                return python(np.asarray(permutation)[None] + 1)[0]

            jobs = [lambda f=f, e=evaluator, run=run: run(e, f) for f in (fitness, None)]
            for last, found in (job() for job in jobs):
                np.testing.assert_allclose(found, evaluator.evaluate(last + 1, split="capacity").fitness, rtol=1e-9)
            jobs.append(
                lambda e=evaluator, genes=last + 1: [e.evaluate(genes, split="capacity") for _ in range(GENERATIONS)]
            )
            plain, ours, scoring = least_times(*jobs, rounds=3)
            row(
                run.__name__,
                customers,
                f"{plain:.2f} s",
                f"{ours:.2f} s",
                f"{plain / ours:.1f}",
                f"{scoring / ours:.0%}",
            )


if __name__ == "__main__":
    main()
