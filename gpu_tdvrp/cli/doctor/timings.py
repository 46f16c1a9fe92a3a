"""This machine's GPU against one of its threads and against all, by the clock."""

import functools
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from gpu_tdvrp.backends.base import Array
from gpu_tdvrp.backends.threads import usable_cores
from gpu_tdvrp.choices import REALS, MethodName
from gpu_tdvrp.cli.doctor.cases import City
from gpu_tdvrp.cli.doctor.checks import agree
from gpu_tdvrp.errors import BackendError
from gpu_tdvrp.evaluation.population import random_population
from gpu_tdvrp.evaluator import Evaluator
from gpu_tdvrp.model.plan import Plan
from gpu_tdvrp.model.scenarios import Scenarios
from gpu_tdvrp.search import METHODS
from gpu_tdvrp.search.bursts import ROWS_PER_MULTIPROCESSOR
from gpu_tdvrp.solver import solve

SMALL, MIDDLE, LARGE = 100, 300, 1000
"""Customers of a city."""
THREAD_GENES, MOST_GENES = 1_000_000, 10_000_000
"""In a CPU's population: for each thread, and at most. A GPU's population repeats those rows."""
WAVES = 4
"""A GPU's population has so many rows for each thread that the card holds."""
TURNS, ENOUGH = 5, 0.5
"""The quickest of so many calls counts. A CPU makes fewer once they have taken so many seconds. A GPU does not, since
its first calls allocate and find their pace.
"""
DETAILED, ROUTE_STOPS, NEAR = 1 / 32, 5, 10
"""The share of a population whose detail is asked for, the length of a single route, and the `near` of a best move."""
DAYS = 256
"""The scenarios of a replay."""
SAMPLE = 1000
"""So many of a call's answers are compared between the back ends."""


class Side(NamedTuple):
    """Where a call runs."""

    backend: str
    threads: int | None = None


ONE_THREAD, ALL_THREADS, GPU, GPU_BESIDE_THREADS = Side("cpu", 1), Side("cpu"), Side("cuda"), Side("auto")


class Measured(NamedTuple):
    figures: dict[str, float | str]
    """By their units. A word says why there is no number."""
    answers: NDArray[Any] | None = None
    """A sample that must be the same on every side."""


class Timing(NamedTuple):
    work: str
    measure: Callable[[Side], Measured]
    units: tuple[str, ...]
    real: str = "float64"
    gpu: Side = GPU


def all_timings(seconds: float) -> Iterator[Timing]:
    """The quick ones come first. Each solver runs for so many seconds."""
    plain = {f"{size} customers": City(size) for size in (SMALL, LARGE)}
    others = {
        f"{MIDDLE} customers with rules": City(MIDDLE, rules=True),
        f"{MIDDLE} customers with arrival functions": City(MIDDLE, arrivals=True),
    }
    for words, city in (plain | others).items():
        yield from (timing._replace(work=f"{timing.work}, {words}") for timing in evaluator_timings(city))
    for words, city in (plain | others).items():
        for method in (name for name in METHODS if name != "exact") if words in plain else ["ruin-recreate"]:
            timing = Timing(
                f"{method}, {words}", partial(search, city, cast(MethodName, method), seconds), ("plans/s", "cost")
            )
            yield timing
            if method == "ruin-recreate" and words in plain:
                yield timing._replace(work=f"{method} with the GPU beside the CPU, {words}", gpu=GPU_BESIDE_THREADS)


def evaluate_timings(city: City) -> Iterator[Timing]:
    return (Timing(f"evaluate in {real}", partial(evaluate, city, real), ("rows/s",), real) for real in REALS)


def evaluator_timings(city: City) -> Iterator[Timing]:
    yield from evaluate_timings(city)
    yield Timing("scan of a chromosome", partial(scan, city, False), ("moves/s",))
    yield Timing("scan of a plan", partial(scan, city, True), ("moves/s",))
    yield Timing("evaluate in detail", partial(in_detail, city), ("rows/s",))
    yield Timing("evaluate_routes", partial(single_routes, city), ("routes/s",))
    yield Timing("best_moves", partial(best_moves, city), ("rows/s",))
    yield Timing("replay", partial(replay, city), ("plan-days/s",))


def timed(evaluator: Evaluator, call: Callable[[], Any]) -> tuple[float, Any]:
    """The least seconds of a call, without compiling, and what it gives."""
    backend, times = evaluator._backend, list[float]()
    while len(times) < TURNS and (backend.multiprocessors or sum(times) < ENOUGH):
        began, result = backend.clock(), call()
        backend.wait()
        times.append(backend.clock() - began)
    return min(times), result


def on_host(values: Any) -> NDArray[Any]:
    return np.array(values.tolist())


def population_for(evaluator: Evaluator, threads: int) -> Array:
    """Enough rows to keep so many threads busy, or to fill its GPU. They are on its back end."""
    backend, customers = evaluator._backend, len(evaluator.instance.customers)
    if not backend.multiprocessors:
        return random_population(evaluator.instance, min(THREAD_GENES * threads, MOST_GENES) // customers, seed=1)
    count = min(WAVES * ROWS_PER_MULTIPROCESSOR * backend.multiprocessors, backend.spare_bytes // (4 * customers))
    rows = random_population(evaluator.instance, min(count, MOST_GENES // customers), seed=1)
    return backend.upload(np.resize(rows, (count, customers)))


def on_rows(city: City, side: Side, share: float, unit: str, call: Callable[[Evaluator, Array], Any]) -> Measured:
    """A call on this share of the rows that `evaluate` gets. Its result has a `fitness` for each."""
    evaluator = Evaluator(city.instance, backend=side.backend, threads=side.threads)
    with evaluator._backend.active():
        rows = population_for(evaluator, side.threads or usable_cores())
        rows = rows[: max(int(share * len(rows)), 1)]
        seconds, result = timed(evaluator, lambda: call(evaluator, rows))
        return Measured({unit: len(rows) / seconds}, on_host(result.fitness[:1]))


def in_detail(city: City, side: Side) -> Measured:
    return on_rows(city, side, DETAILED, "rows/s", lambda evaluator, rows: evaluator.evaluate(rows, detail=True))


def single_routes(city: City, side: Side) -> Measured:
    return on_rows(city, side, 1, "routes/s", lambda evaluator, rows: evaluator.evaluate_routes(rows[:, :ROUTE_STOPS]))


def best_moves(city: City, side: Side) -> Measured:
    share = 1 / (NEAR * city.customers)
    return on_rows(city, side, share, "rows/s", lambda evaluator, rows: evaluator.best_moves(rows, near=NEAR))


def replay(city: City, side: Side) -> Measured:
    """About as many plans on days as `evaluate` gets rows."""
    evaluator = Evaluator(city.instance, backend=side.backend, threads=side.threads)
    scenarios = Scenarios.draw(city.instance, DAYS, seed=1)
    with evaluator._backend.active():
        rows = population_for(evaluator, side.threads or usable_cores())
        rows = rows[: max(len(rows) // DAYS, 1)]
        seconds, found = timed(evaluator, lambda: evaluator.replay(rows, scenarios))
        return Measured({"plan-days/s": found.cost.size / seconds}, on_host(found.cost[0]))


def evaluate(city: City, real: str, side: Side) -> Measured:
    """The default call, on rows that are already on the device."""
    evaluator = Evaluator(city.instance, backend=side.backend, threads=side.threads, dtype=real)
    with evaluator._backend.active():
        rows = population_for(evaluator, side.threads or usable_cores())
        seconds, scores = timed(evaluator, lambda: evaluator.evaluate(rows))
        return Measured({"rows/s": len(rows) / seconds}, on_host(scores.fitness[:SAMPLE]))


@functools.lru_cache(maxsize=1)
def fair_plan(city: City) -> Plan:
    return solve(city.instance, iterations=city.customers, backend="cpu", threads=1).plan


def scan(city: City, of_plan: bool, side: Side) -> Measured:
    """The default moves from a fair plan, or from its customers as a chromosome on the device."""
    evaluator, plan = Evaluator(city.instance, backend=side.backend, threads=side.threads), fair_plan(city)
    served = [customer for route in plan.routes for customer in route.customers]
    genes = np.r_[served, np.setdiff1d(random_population(city.instance, 1, seed=1), served)].astype(np.int32)
    with evaluator._backend.active():
        base = plan if of_plan else evaluator._backend.upload(genes)
        seconds, moves = timed(evaluator, lambda: evaluator.scan(base))
        return Measured({"moves/s": len(moves) / seconds}, on_host(moves.fitness[:: len(moves) // SAMPLE + 1]))


def search(city: City, method: MethodName, seconds: float, side: Side) -> Measured:
    result = solve(city.instance, method=method, time_limit=seconds, backend=side.backend, threads=side.threads)
    if side.backend != "cpu" and result.backend != "cuda":
        return Measured(dict.fromkeys(("plans/s", "cost"), "unused"))
    if not agree(cost := Evaluator(city.instance, backend="cpu").schedule(result.plan).cost, result.cost):
        raise BackendError(f"its plan costs {cost} on the CPU, and not {result.cost}.")
    return Measured({"plans/s": result.evaluations / result.runtime, "cost": cost if result.feasible else "infeasible"})
