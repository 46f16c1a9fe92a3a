"""Whole runs of DEAP and pymoo: with fitness in plain Python, through the adapters, and with our operators."""

import array
import functools
import itertools
import random
import runpy
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
import numpy as np
from deap import algorithms, base, creator, tools
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import ElementwiseProblem
from pymoo.operators.crossover.ox import OrderCrossover
from pymoo.operators.mutation.inversion import InversionMutation
from pymoo.operators.sampling.rnd import PermutationRandomSampling
from pymoo.optimize import minimize

import gpu_tdvrp as td
from bench import baselines, sets
from bench.timing import heading, least_times, row

POPULATION, GENERATIONS = 500, 10
IMPROVED = 32
"""The population, where each child is improved."""
Fitness = Callable[[Any], float]
"""Of one permutation. With `None` in its place, a run goes through the adapter."""
Last = tuple[np.ndarray, np.ndarray]
"""The last generation, and its fitness."""

creator.create("Fitness", base.Fitness, weights=(-1.0,))
creator.create("Individual", array.array, typecode="i", fitness=creator.Fitness)


def deap(
    evaluator: td.Evaluator, fitness: Fitness | None, ours: bool, generations: int, split: str, effort: float = 0
) -> Last:
    """Individuals are arrays, because DEAP spends most of a run on copying lists."""
    random.seed(1)
    toolbox, size = base.Toolbox(), len(evaluator.instance.customers)
    if fitness:
        toolbox.register("evaluate", lambda individual: (fitness(individual),))
    else:
        td.register_deap(toolbox, evaluator, split=split)
    toolbox.register("mate", tools.cxOrdered)
    toolbox.register("mutate", tools.mutInversion)
    toolbox.register("select", tools.selTournament, tournsize=3)
    last = [creator.Individual(random.sample(range(size), size)) for _ in range(IMPROVED if effort else POPULATION)]
    last, _ = algorithms.eaSimple(last, toolbox, 0.6, 0.3, 0 if ours else generations, verbose=False)
    for _ in range(generations * ours):
        last = toolbox.vary(toolbox.tournament(last, len(last), 3), 0.6, 0.3)
        last = toolbox.improve(last, effort=effort) if effort else last
    return np.array(last), np.array([individual.fitness.values[0] for individual in last])


class Plain(ElementwiseProblem):
    def __init__(self, size: int, fitness: Fitness) -> None:
        super().__init__(n_var=size, xl=0, xu=size - 1, vtype=int)
        self.fitness = fitness

    def _evaluate(self, x: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
        out["F"] = self.fitness(x)


def pymoo(
    evaluator: td.Evaluator, fitness: Fitness | None, ours: bool, generations: int, split: str, effort: float = 0
) -> Last:
    size = len(evaluator.instance.customers)
    problem = Plain(size, fitness) if fitness else td.pymoo_problem(evaluator, split=split)
    stock = {"sampling": PermutationRandomSampling(), "crossover": OrderCrossover(), "mutation": InversionMutation()}
    operators = problem.operators(mutation_rate=1, effort=effort) if ours else stock
    algorithm = GA(IMPROVED if effort else POPULATION, eliminate_duplicates=False, **operators)
    last = minimize(problem, algorithm, ("n_gen", generations), seed=1).pop
    return last.get("X"), last.get("F")[:, 0]


def speeds() -> None:
    columns = "Plain Python", "Adapter", "Speed-up", "Our operators", "Speed-up on the adapter"
    heading(
        f"Generations of {POPULATION} in a second, after the first, on one thread", "Framework", "Customers", *columns
    )
    for run, customers in itertools.product((deap, pymoo), (100, 400)):
        instance = td.generate("city", customers=customers, seed=1)
        evaluator, python = baselines.ours(instance), baselines.python(instance)

        def fitness(permutation: Any, python: Any = python) -> float:
            return python(np.asarray(permutation)[None] + 1)[0]

        ways = (fitness, False), (None, False), (None, True)
        jobs = [
            functools.partial(run, evaluator, *way, length, "capacity")
            for way in ways
            for length in (1, 1 + GENERATIONS)
        ]
        for last, found in (job() for job in jobs[1::2]):
            np.testing.assert_allclose(found, evaluator.evaluate(last + 1, split="capacity").fitness, rtol=1e-9)
        plain, adapter, ours = GENERATIONS / np.diff(least_times(*jobs, rounds=3))[::2]
        row(
            run.__name__,
            customers,
            *(f"{figure:.1f}" for figure in (plain, adapter, adapter / plain, ours, ours / adapter)),
        )


def gaps(data: Path, every: int) -> None:
    """The generations are such that all take about as long."""
    example = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "own_ga.py"))["evolve"]

    def by(framework: Any, *settings: Any) -> Callable[[td.Evaluator], td.Plan]:
        def plan(evaluator: td.Evaluator) -> td.Plan:
            last, fitness = framework(evaluator, None, *settings)
            return evaluator.decode(last[fitness.argmin()] + 1, split="optimal")

        return plan

    def improved(evaluator: td.Evaluator) -> list[float]:
        scores = evaluator.improve(td.random_population(evaluator.instance, 32, seed=1), split="optimal").scores
        return np.where(scores.feasible, scores.cost, np.nan).tolist()

    ways = {
        "DEAP, its own operators": by(deap, False, 50, "optimal"),
        "DEAP, ours": by(deap, True, 100, "optimal"),
        "DEAP, ours with `improve`": by(deap, True, 30, "optimal", 2),
        "pymoo, its own operators": by(pymoo, False, 25, "optimal"),
        "pymoo, ours": by(pymoo, True, 50, "optimal"),
        "pymoo, ours with `improve`": by(pymoo, True, 30, "optimal", 2),
        "`examples/own_ga.py`": lambda evaluator: example(evaluator, IMPROVED, 30),
        "`improve` alone, each of 32 random rows": improved,
    }
    cases = sets.dabia(100).cases(data)[::every]
    heading(
        f"{len(cases)} Dabia instances of 100 customers, `optimal` split",
        "Search",
        "Time",
        "Feasible",
        "Mean gap",
        "Worst",
    )
    for name, way in ways.items():
        found, seconds = [], []
        for case in cases[:1] + cases:  # the first run may compile
            evaluator, began = td.Evaluator(case.instance, backend="cpu"), time.perf_counter()
            outcome = way(evaluator)
            seconds.append(time.perf_counter() - began)
            if isinstance(outcome, td.Plan):
                outcome = [schedule.cost if (schedule := evaluator.schedule(outcome)).feasible else np.nan]
            found.append([case.gap(cost) for cost in outcome])
        gap = np.array(found[1:])
        figures = (f"{how(gap[~np.isnan(gap)]):.1f}%" if (~np.isnan(gap)).any() else "" for how in (np.mean, np.max))
        row(name, f"{np.mean(seconds[1:]):.2f} s", f"{(~np.isnan(gap)).mean():.0%}", *figures)


@click.command(help=f"{__doc__} With DATA, which holds the folder `dabia`, it measures their gaps instead.")
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path), required=False)
@click.option("--every", default=7, help="Take only every so-manyth instance.")
def main(data: Path | None, every: int) -> None:
    gaps(data, every) if data else speeds()


if __name__ == "__main__":
    main()
