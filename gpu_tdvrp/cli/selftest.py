"""Every kernel on this machine's GPU against its twin on the CPU."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cpu_fallback.catalogue import SPLITS
from cpu_fallback.genetic.records import CROSSOVERS
from gpu_tdvrp.choices import DEPARTURES, REALS
from gpu_tdvrp.evaluation.population import random_population
from gpu_tdvrp.evaluator import Evaluator
from gpu_tdvrp.generators import generate
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.search.constructive import Constructive
from gpu_tdvrp.search.genetic import Genetic
from gpu_tdvrp.search.genetic.population import Population
from gpu_tdvrp.search.method import Method, Search
from gpu_tdvrp.search.progress import Progress, Status
from gpu_tdvrp.search.ruin_recreate import RuinRecreate
from gpu_tdvrp.search.tabu import Tabu
from gpu_tdvrp.search.three_strategy import ThreeStrategy
from gpu_tdvrp.solver import solve

ROWS, CUSTOMERS = 300, 40
AGREEMENT = {"float64": (1e-9, 1.0), "float32": (1e-3, 0.95)}
"""The relative error that is allowed, and the share of rows that must keep to it: in float32 a close cut may flip."""
PARTING = 0.1
"""Rounding may part the chains of the two back ends, and their costs by this share."""
Checks = Iterator[tuple[str, bool]]


def compare_backends() -> dict[str, bool]:
    """Whether each check agrees."""
    checks = dict[str, bool]()
    for kind, city in cities():
        for departure in DEPARTURES:
            instance, words = city.replace(departure=departure), f"{kind}, {departure}"
            checks |= {f"{name}, {words}, {real}": same for real in REALS for name, same in of_rows(instance, real)}
            checks |= {f"{name}, {words}": same for name, same in of_plans(instance)}
        checks |= {f"{name}, {kind}": same for name, same in of_chains(city)}
    return checks | dict(of_searches(generate("city", customers=CUSTOMERS, seed=1, depots=2, types=3)))


def cities() -> Iterator[tuple[str, Instance]]:
    """One for each build of the kernels."""
    for family in ("smooth-city", "city"):
        for rules in (False, True):
            city = generate(family, customers=CUSTOMERS, seed=1, depots=2, types=3, rules=rules)
            yield family + " with rules" * rules, city


def both(instance: Instance, real: str = "float64") -> list[Evaluator]:
    return [Evaluator(instance, backend=backend, dtype=real) for backend in ("cpu", "cuda")]


def agree(cpu: Any, gpu: Any, real: str = "float64") -> bool:
    tolerance, share = AGREEMENT[real]
    return bool(np.isclose(cpu, gpu, tolerance).mean() >= share)


def of_rows(instance: Instance, real: str) -> Checks:
    evaluators, genes = both(instance, real), random_population(instance, ROWS, seed=1)
    for split in SPLITS:
        rows = np.insert(genes, range(7, CUSTOMERS, 8), 0, axis=1) if split == "marked" else genes
        cpu, gpu = (evaluator.evaluate(rows, split=split).fitness for evaluator in evaluators)
        yield f"evaluate {split}", agree(cpu, gpu, real)
        cpu, gpu = (evaluator.scan(rows[0], moves=["swap"], split=split).fitness for evaluator in evaluators)
        yield f"scan {split}", agree(cpu, gpu, real)


def of_plans(instance: Instance) -> Checks:
    evaluators, genes = both(instance), random_population(instance, 3, seed=1)
    cpu, gpu = (evaluator.schedule(evaluator.decode(genes[0])).fitness for evaluator in evaluators)
    yield "decode and schedule", agree(cpu, gpu)
    cpu, gpu = (evaluator.travel_time(genes[0], genes[1], 37.0 * genes[2]) for evaluator in evaluators)
    yield "travel_time", agree(cpu, gpu)
    plan = evaluators[0].decode(genes[0])
    cpu, gpu = (evaluator.scan(plan, moves=["relocate", "two-opt-star"]).fitness for evaluator in evaluators)
    yield "scan of a plan", agree(cpu, gpu)
    yield "tabu", searches_agree(instance, Tabu(walks=2), 1)
    yield "three-strategy", searches_agree(instance, ThreeStrategy(walks=2), 1)


def of_chains(instance: Instance) -> Checks:
    yield "ruin-recreate", searches_agree(instance, RuinRecreate(chains=2), 20, PARTING)
    yield "genetic with a local search", searches_agree(instance, Genetic(population=2), 1, PARTING)


def of_searches(instance: Instance) -> Checks:
    for name, method in {"plain": Genetic(population=ROWS, improve=False), "paper": Genetic.paper()}.items():
        cpu, gpu = (one_generation(evaluator, method, seed=1) for evaluator in both(instance))
        yield f"genetic, {name}", all(map(np.array_equal, cpu, gpu))
    rows = np.insert(random_population(instance, ROWS, seed=1), [3, 5], 0, axis=1)
    for kind in CROSSOVERS:
        cpu, gpu = (each.crossover(rows, rows[::-1], seed=1, kind=kind, split="marked") for each in both(instance))
        yield f"crossover {kind}", np.array_equal(cpu, gpu)
    yield "constructive", searches_agree(instance, Constructive(batch=32), 3)
    for rules in (False, True):
        large = generate("city", customers=120, seed=1, rules=rules)
        yield (
            f"ruin-recreate in groups{' with rules' * rules}",
            searches_agree(large, RuinRecreate(chains=2), 20, PARTING),
        )


def searches_agree(instance: Instance, method: Method, iterations: int, parting: float = 0.0) -> bool:
    """The GPU's plan must also cost what its kernels said."""
    said: list[Status] = []
    cpu, gpu = (
        solve(instance, method=method, iterations=iterations, backend=backend, on_progress=said.append)
        for backend in ("cpu", "cuda")
    )
    is_honest = agree(Evaluator(instance, backend="cpu").schedule(gpu.plan).cost, said[-1].cost)
    return is_honest and (agree(cpu.cost, gpu.cost) or abs(gpu.cost / cpu.cost - 1) < parting)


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
