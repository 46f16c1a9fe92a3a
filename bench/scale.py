"""Memory, latency and start-up times on the CPU, each in a process of its own. Needs Linux."""

import multiprocessing
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import gpu_tdvrp as td
from bench import baselines
from bench.timing import heading, least_times, row
from gpu_tdvrp.search.genetic.population import Population
from gpu_tdvrp.search.method import Search
from gpu_tdvrp.search.progress import Progress

CITY = td.generate("city", customers=100, seed=1)
MILLION = 1_000_000


def megabytes(field: str) -> float:
    return int(re.search(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1000


def batches() -> None:
    evaluator, genes = td.Evaluator(CITY, backend="cpu"), td.random_population(CITY, MILLION, seed=1)
    np.testing.assert_allclose(
        evaluator.evaluate(genes[:9]).cost[8], evaluator.schedule(evaluator.decode(genes[8])).cost
    )
    times = []
    for rows in (MILLION // 10, MILLION):
        Path("/proc/self/clear_refs").write_text("5")  # forget the peak so far
        before, began, scores = megabytes("VmRSS"), time.perf_counter(), evaluator.evaluate(genes[:rows])
        times.append(time.perf_counter() - began)
        beyond = megabytes("VmHWM") - before - sum(array.nbytes for array in vars(scores).values()) / 1e6
        row(f"{rows:,} rows: memory beyond input and output", f"{max(beyond, 0):.0f} MB")
    row("A million rows against 100,000", f"{times[1] / times[0]:.1f} x the time")
    for departure in ("earliest", "best"):
        evaluator = td.Evaluator(CITY.replace(departure=departure), backend="cpu")
        (seconds,) = least_times(lambda e=evaluator: [e.evaluate(genes[k : k + 1]) for k in range(1000)])
        row(f"One row a call, {departure} departure", f"{seconds * 1000:.0f} µs")


def large_population() -> None:
    result = td.solve(CITY, method=td.Genetic(population=MILLION, improve=False), iterations=2, backend="cpu")
    assert result.feasible
    row("`genetic` with a million plain rows: the whole process", f"{megabytes('VmHWM'):.0f} MB")


def breeding() -> None:
    evaluator, cpp, rows = baselines.ours(CITY), baselines.cpp(CITY), 100_000
    genes, backend = td.random_population(CITY, rows, seed=1), evaluator._backend
    search = Search(evaluator.instance, evaluator, backend, Progress(backend, 0, None, None, None), 1, None)
    population = Population(search, td.Genetic(population=rows, improve=False)._settings(search))
    population.fill("windows", np.random.default_rng(1), None)
    ours, textbook = least_times(lambda: population.breed(1), lambda: cpp(genes, "capacity"))
    assert population.score_children()
    row(
        "Selecting and breeding a child, one thread", f"{ours / rows * 1e9:.0f} ns, {ours / textbook:.2f} x a C++ score"
    )


def start_up() -> None:
    with tempfile.TemporaryDirectory() as folder:
        instance, plan = Path(folder, "city.json"), Path(folder, "plan.json")
        td.write_instance(instance, CITY)
        td.write_plan(plan, td.Plan([td.Route([k]) for k in range(1, 101)]), CITY)

        def run(*arguments: str | Path) -> None:
            settings = os.environ | {"NUMBA_CACHE_DIR": folder}
            subprocess.run(
                [sys.executable, "-m", "gpu_tdvrp", *arguments], env=settings, capture_output=True, check=True
            )

        check, usage = least_times(lambda: run("check", instance, plan), lambda: run("--help"), rounds=5)
        row("`check`, once compiled", f"{check:.1f} s")
        row("`--help`", f"{usage:.2f} s")


if __name__ == "__main__":
    heading("A city of 100 customers", "What", "Measured")
    for measure in (batches, large_population, breeding, start_up):
        process = multiprocessing.get_context("spawn").Process(target=measure)
        process.start()
        process.join()
        assert process.exitcode == 0
