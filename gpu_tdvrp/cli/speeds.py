"""This machine's GPU against its CPU, by the clock."""

import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from gpu_tdvrp.choices import REALS
from gpu_tdvrp.cli.selftest import both
from gpu_tdvrp.evaluation.population import random_population
from gpu_tdvrp.evaluator import Evaluator
from gpu_tdvrp.generators import generate
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.search import METHODS
from gpu_tdvrp.solver import Result, solve

SMALL, LARGE = 100, 1000
"""Customers of a `city`."""
GENES = 10_000_000
"""In a population."""
TURNS = 3
"""The first may compile, and the quickest counts."""


class Row(NamedTuple):
    work: str
    unit: str
    cpu: float | None
    """An infeasible plan has no cost."""
    gpu: float | None


def seconds_of(evaluator: Evaluator, call: Callable[[], object]) -> float:
    times = []
    for _ in range(TURNS):
        began = time.perf_counter()
        call()
        evaluator._backend.wait()
        times.append(time.perf_counter() - began)
    return min(times)


def rows_a_second(evaluator: Evaluator) -> float:
    """By the default call, on rows that are already on the device."""
    instance = evaluator.instance
    rows = evaluator._backend.upload(random_population(instance, GENES // len(instance.customers), seed=1))
    return len(rows) / seconds_of(evaluator, lambda: evaluator.evaluate(rows))


def rates() -> dict[str, float]:
    city = generate("city", customers=SMALL, seed=1)
    return {f"{each.backend}, {real}": rows_a_second(each) for real in REALS for each in both(city, real)}


def measurements(seconds: float) -> Iterator[Row]:
    for customers in (SMALL, LARGE):
        city = generate("city", customers=customers, seed=1)
        for row in (*of_evaluators(city), *of_solvers(city, seconds)):
            yield row._replace(work=f"{row.work}, {customers} customers")


def of_evaluators(city: Instance) -> Iterator[Row]:
    for real in REALS:
        yield Row(f"evaluate in {real}", "rows/s", *map(rows_a_second, both(city, real)))
    plan = solve(city, iterations=len(city.customers), backend="cpu").plan
    for name, base in {"chromosome": [stop for route in plan.routes for stop in route.customers], "plan": plan}.items():

        def moves_a_second(evaluator: Evaluator, base: Any = base) -> float:
            return len(evaluator.scan(base)) / seconds_of(evaluator, lambda: evaluator.scan(base))

        yield Row(f"scan of a {name}", "moves/s", *map(moves_a_second, both(city)))


def of_solvers(city: Instance, seconds: float) -> Iterator[Row]:
    def rows(name: str, *results: Result) -> Iterator[Row]:
        yield Row(name, "plans/s", *(result.evaluations / result.runtime for result in results))
        yield Row(name, "cost", *(result.cost if result.feasible else None for result in results))

    for method in (name for name in METHODS if name != "exact"):
        cpu, gpu = (solve(city, method=method, time_limit=seconds, backend=backend) for backend in ("cpu", "cuda"))
        yield from rows(method, cpu, gpu)
        if method == "ruin-recreate":
            yield from rows(f"{method} with the GPU beside the CPU", cpu, solve(city, time_limit=seconds))
