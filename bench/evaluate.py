"""Rows per second of `evaluate`, beside the baselines. DATA holds the folders `dabia` and `lera2026`."""

import dataclasses
import functools
from pathlib import Path

import click
import numpy as np

import gpu_tdvrp as td
from bench import baselines
from bench.timing import heading, least_times, rate, row
from cpu_fallback.catalogue import SPLITS

GENES = 2_000_000


def real_instances(data: Path) -> dict[str, td.Instance]:
    return {
        "Dabia R201, 100 customers, 5 intervals": td.read_instance(data / "dabia/R201_100.json"),
        "city, 100 customers, 48 intervals": td.generate("city", customers=100, seed=1),
        "Lera-R1_10_1-S2, 1000 customers, 5 intervals": td.read_instance(data / "lera2026/Lera-R1_10_1-S2.vrp.json"),
    }


def earliest_departure(data: Path, backend: str) -> None:
    columns = "Rows/s, one thread", "x C++", "x Python", "Rows/s, all threads"
    heading("Random rows, earliest departure", "Instance", "Split", *columns)
    for name, instance in real_instances(data).items():
        genes = td.random_population(instance, GENES // len(instance.customers), seed=1)
        few, cpp, python = genes[: len(genes) // 50], baselines.cpp(instance), baselines.python(instance)
        one, every = (baselines.ours(instance, backend=backend, threads=threads) for threads in (1, None))
        np.testing.assert_allclose(python(few), cpp(few, "capacity"), rtol=1e-9)
        for split in ("capacity", "feasible"):
            np.testing.assert_allclose(one.evaluate(genes, split=split).fitness, cpp(genes, split), rtol=1e-9)
            jobs = [functools.partial(job, genes, split=split) for job in (one.evaluate, every.evaluate, cpp)]
            ours, threaded, textbook, plain = least_times(*jobs, functools.partial(python, few))
            against_python = f"{50 * plain / ours:.0f}" if split == "capacity" else ""
            rates = rate(len(genes) / ours), rate(len(genes) / threaded)
            row(name, split, rates[0], f"{textbook / ours:.1f}", against_python, rates[1])


def default_call(data: Path, backend: str) -> None:
    columns = "Random rows/s, one thread", "x C++", "Bred rows/s, one thread", "x C++", "Random rows/s, all threads"
    heading("Duration, with the best departure", "Instance", "Split", *columns)
    for name, given in real_instances(data).items():
        # The baseline knows no limit on a route's duration, and only a city has one.
        instance = given.replace(objective="duration", fleet=[dataclasses.replace(given.fleet[0], max_duration=None)])
        one, every = (td.Evaluator(instance, backend=backend, threads=threads) for threads in (1, None))
        rows, cpp = GENES // 2 // len(instance.customers), baselines.cpp_duration(instance)
        populations = td.random_population(instance, rows, seed=1), bred_population(instance, rows)
        for split in baselines.DURATION_SPLITS:
            cells = []
            for genes in (population[: rows // (4 if split == "optimal" else 1)] for population in populations):
                few = genes[: len(genes) // 5]
                np.testing.assert_allclose(one.evaluate(few, split=split).cost, cpp(few, split), rtol=1e-7)
                jobs = [functools.partial(evaluator.evaluate, genes, split=split) for evaluator in (one, every)]
                ours, threaded, textbook = least_times(*jobs, functools.partial(cpp, few, split))
                ratio = textbook / len(few) * len(genes) / ours
                cells.append((rate(len(genes) / ours), f"{ratio:.1f}", rate(len(genes) / threaded)))
            row(name, split, *cells[0][:2], *cells[1][:2], cells[0][2])


def bred_population(instance: td.Instance, rows: int) -> np.ndarray:
    """The rows of a GA well under way: a good plan's routes in any order, with a tenth of the genes displaced."""
    rng = np.random.default_rng(1)
    routes = [route.customers for route in td.solve(instance, iterations=2000, threads=1).plan.routes]
    population = np.empty((rows, len(instance.customers)), np.int32)
    for genes in population:
        genes[:] = [gene for index in rng.permutation(len(routes)) for gene in routes[index]]
        displaced = rng.choice(len(genes), len(genes) // 10, replace=False)
        genes[displaced] = genes[np.roll(displaced, 1)]
    return population


def every_split(backend: str) -> None:
    city = td.generate("city", customers=100, seed=1)
    variants = {
        "As it is": (city, "float64"),
        "float32": (city, "float32"),
        "Soft windows": (city.replace(lateness_cost=1), "float64"),
        "Earliest departure": (city.replace(departure="earliest"), "float64"),
    }
    heading("A city: random rows/s on one thread, and (x the time of the first column)", "Split", *variants)
    evaluators = [
        td.Evaluator(instance, dtype=real, backend=backend, threads=1) for instance, real in variants.values()
    ]
    plain = td.random_population(city, GENES // 1000, seed=1)
    for split in SPLITS:
        genes = np.insert(plain, range(10, plain.shape[1], 10), 0, axis=1) if split == "marked" else plain
        for evaluator in evaluators:  # `schedule` prices a lone route by other code, and always in float64
            fitness = evaluator.evaluate(genes[:20], split=split).fitness
            scheduled = [evaluator.schedule(evaluator.decode(one, split=split)).fitness for one in genes[:20]]
            np.testing.assert_allclose(fitness, scheduled, rtol=1e-9 if evaluator.dtype == "float64" else 1e-2)
        times = least_times(*(functools.partial(e.evaluate, genes, split=split) for e in evaluators), rounds=3)
        row(split, *(f"{rate(len(genes) / seconds)} ({seconds / times[0]:.1f})" for seconds in times))


def soft_solver() -> None:
    city, iterations = td.generate("city", customers=100, seed=1), 20_000
    instances = city, city.replace(lateness_cost=1)
    jobs = [functools.partial(td.solve, instance, iterations=iterations, threads=1) for instance in instances]
    assert all(job().feasible for job in jobs)
    hard, soft = (seconds / iterations * 1e6 for seconds in least_times(*jobs, rounds=3))
    heading("An iteration of the default solver on that city", "Hard windows", "Soft windows")
    row(f"{hard:.0f} µs", f"{soft:.0f} µs ({soft / hard:.1f})")


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--backend", default="cpu")
def main(data: Path, backend: str) -> None:
    default_call(data, backend)
    earliest_departure(data, backend)
    every_split(backend)
    soft_solver()


if __name__ == "__main__":
    main()
