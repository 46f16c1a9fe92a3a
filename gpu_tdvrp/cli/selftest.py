"""Every kernel on this machine's GPU against its twin on the CPU."""

import time
from typing import Any

import numpy as np

from cpu_fallback.catalogue import SPLITS
from gpu_tdvrp.choices import DEPARTURES, REALS
from gpu_tdvrp.evaluation.population import random_population
from gpu_tdvrp.evaluation.scans.plans import PlanNeighbourhood
from gpu_tdvrp.evaluator import Evaluator
from gpu_tdvrp.generators import generate
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.plan import Plan
from gpu_tdvrp.search.genetic import Genetic
from gpu_tdvrp.search.genetic.population import Population
from gpu_tdvrp.search.method import Search
from gpu_tdvrp.search.progress import Progress

ROWS = 300
TIMED_ROWS = 100_000
AGREEMENT = {"float64": (1e-9, 1.0), "float32": (1e-3, 0.95)}
"""The relative error that is allowed, and the share of rows that must keep to it: in float32 a close cut may flip."""


def compare_backends() -> dict[str, bool]:
    """Whether each check agrees."""
    instance, checks = generate("city", customers=40, seed=1, depots=2, types=3), {}
    genes = random_population(instance, ROWS, seed=1)
    for real in REALS:
        tolerance, share = AGREEMENT[real]
        for departure in DEPARTURES:
            evaluators = both(instance.replace(departure=departure), real)
            for split in SPLITS:
                rows = np.insert(genes, [7, 15, 22, 30], 0, axis=1) if split == "marked" else genes
                cpu, gpu = (evaluator.evaluate(rows, split=split).fitness for evaluator in evaluators)
                checks[f"evaluate {split}, {departure}, {real}"] = bool(np.isclose(cpu, gpu, tolerance).mean() >= share)

    evaluators = both(instance, "float64")
    cpu, gpu = (evaluator.schedule(evaluator.decode(genes[0])) for evaluator in evaluators)
    checks["decode and schedule"] = bool(np.isclose(cpu.fitness, gpu.fitness, 1e-9))
    cpu, gpu = (evaluator.travel_time(genes[0], genes[1], 37.0 * genes[2]) for evaluator in evaluators)
    checks["travel_time"] = np.allclose(cpu, gpu, 1e-9)
    for split in SPLITS:
        cpu, gpu = (evaluator.scan(genes[0], moves=["swap"], split=split).fitness for evaluator in evaluators)
        checks[f"scan {split}"] = np.allclose(cpu, gpu, 1e-9)
    plan = evaluators[0].decode(genes[0])
    cpu, gpu = (evaluator.scan(plan, moves=["relocate", "two-opt-star"]).fitness for evaluator in evaluators)
    checks["scan of a plan"] = np.allclose(cpu, gpu, 1e-9)
    cpu, gpu = (best_relocation(evaluator, plan) for evaluator in evaluators)
    checks["choice of a move"] = bool(np.isclose(cpu, gpu, 1e-9))
    for name, method in {"defaults": Genetic(population=ROWS), "paper": Genetic.paper()}.items():
        cpu, gpu = (one_generation(evaluator, method, seed=1) for evaluator in evaluators)
        checks[f"genetic, {name}"] = all(map(np.array_equal, cpu, gpu))
    return checks


def both(instance: Instance, real: str) -> list[Evaluator]:
    return [Evaluator(instance, backend=backend, dtype=real) for backend in ("cpu", "cuda")]


def best_relocation(evaluator: Evaluator, plan: Plan) -> float:
    backend = evaluator._backend
    moves = PlanNeighbourhood(backend, evaluator.instance, ["relocate"], plan)
    choice = moves.choose(0, moves.count, {"tabu": backend.xp.full(1, 0, "int32"), "tabu_size": 1})
    return choice.fitness if choice else np.nan


def one_generation(evaluator: Evaluator, method: Genetic, seed: int) -> list[Any]:
    """The children and the survivors. Fitness is drawn, so that a last bit of a score cannot turn a tournament."""
    backend, rng = evaluator._backend, np.random.default_rng(seed)
    search = Search(evaluator.instance, evaluator, backend, Progress(backend, 0.0, None, None, None), seed, None)
    with backend.active():
        population = Population(search, method._rules(search))
        population.fill(method.start, rng, None)
        for name in ("fitness", "child_fitness"):
            population.job[name] = backend.upload(rng.integers(1, 200, len(population.job[name])).astype(backend.real))
        population.breed(generation=1)
        population.survive()
        arrays = (population.job[name] for name in ("children", "child_types", "genes", "types", "fitness"))
        return [backend.download(array) for array in arrays if array is not None]


def rates() -> dict[str, float]:
    """Rows of 100 customers in a second, by the default call, already on the device."""
    instance = generate("city", customers=100, seed=1)
    genes, found = random_population(instance, TIMED_ROWS, seed=1), {}
    for real in REALS:
        for evaluator in both(instance, real):
            rows, times = evaluator._backend.upload(genes), []
            for _ in range(3):
                began = time.perf_counter()
                evaluator.evaluate(rows)
                times.append(time.perf_counter() - began)
            found[f"{evaluator.backend}, {real}"] = len(genes) / min(times)
    return found
