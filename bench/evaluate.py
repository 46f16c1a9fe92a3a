"""Rows per second of `evaluate`, beside the baselines. DATA holds the folders `dabia` and `lera2026`."""

import functools
import json
from pathlib import Path

import click
import numpy as np

import gpu_tdvrp as td
from bench import baselines
from bench.timing import heading, least_times, rate, row
from gpu_tdvrp.scoring import score
from gpu_tdvrp.words import SPLITS

GENES = 2_000_000


def real_instances(data: Path) -> dict[str, td.Instance]:
    return {
        "Dabia R201, 100 customers, 5 intervals": td.read_instance(data / "dabia/R201_100.json"),
        "city, 100 customers, 48 intervals": td.generate("city", customers=100, seed=1),
        "Lera-R1_10_1-S2, 1000 customers, 5 intervals": td.read_instance(data / "lera2026/Lera-R1_10_1-S2.vrp.json"),
    }


def against_baselines(data: Path, backend: str) -> None:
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


def every_split(data: Path, backend: str) -> None:
    variants = [(departure, dtype) for departure in ("earliest", "best") for dtype in ("float64", "float32")]
    columns = (", ".join(variant) for variant in variants)
    heading("Rows/s on one thread, and (x C++ with the capacity split)", "Instance", "Split", *columns)
    for name, instance in real_instances(data).items():
        options = {"backend": backend, "threads": 1}
        evaluators = [td.Evaluator(instance.replace(departure=rule), dtype=real, **options) for rule, real in variants]
        plain, cpp = (
            td.random_population(instance, GENES // 10 // len(instance.customers), seed=1),
            baselines.cpp(instance),
        )
        for split in SPLITS:
            genes = np.insert(plain, range(10, plain.shape[1], 10), 0, axis=1) if split == "marked" else plain
            costs = [evaluator.evaluate(genes, split=split).cost for evaluator in evaluators]
            for exact, rough in (costs[:2], costs[2:]):  # float32 may flip a close cut, so single rows can differ
                np.testing.assert_allclose(rough.mean(), exact.mean(), rtol=1e-3)
                # Under first-fit, one flip changes all of a row's later routes.
                assert split == "first-fit" or np.isclose(rough, exact, rtol=1e-3).mean() > 0.9
            jobs = [functools.partial(evaluator.evaluate, genes, split=split) for evaluator in evaluators]
            textbook, *times = least_times(functools.partial(cpp, plain, "capacity"), *jobs, rounds=3)
            row(name.partition(",")[0], split, *(f"{rate(len(genes) / t)} ({textbook / t:.2g})" for t in times))


def best_departure(data: Path) -> None:
    """Repeated rows would be answered from the memo, so the best departure is timed where there is none."""
    times = []
    for name, best in json.loads((data / "dabia/best-known.json").read_text()).items():
        instance = td.read_instance(data / f"dabia/{name}.json")
        genes = np.tile(np.array([gene for route in best["routes"] for gene in (*route, 0)], np.int32), (300, 1))
        exact, earliest = (
            td.Evaluator(instance.replace(departure=d), backend="cpu", threads=1) for d in ("best", "earliest")
        )
        outputs = {"order": genes.copy(), "opens": genes.copy()}
        jobs = [
            functools.partial(score, e._backend, instance, "marked", genes, None, **outputs) for e in (exact, earliest)
        ]
        np.testing.assert_allclose(jobs[0]().measures[1], best["cost"], atol=1e-6)
        times.append(least_times(*jobs, functools.partial(earliest.evaluate, genes, split="marked"), rounds=3))
    heading("The best departure on the 168 best-known Dabia plans", "Against the earliest", "In all", "At worst")
    for name, other in zip(("one row at a time", "in lanes"), np.array(times).T[1:], strict=True):
        slow = np.array(times)[:, 0]
        row(name, f"{slow.sum() / other.sum():.1f} x", f"{(slow / other).max():.1f} x")


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--backend", default="cpu")
def main(data: Path, backend: str) -> None:
    against_baselines(data, backend)
    every_split(data, backend)
    best_departure(data)


if __name__ == "__main__":
    main()
