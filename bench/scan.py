"""Moves per second of `scan`, beside scoring its neighbours whole. DATA holds the folder `lera2026`."""

import functools
import tracemalloc
from pathlib import Path

import click
import numpy as np

import gpu_tdvrp as td
from bench import baselines
from bench.timing import heading, least_times, rate, row
from cpu_fallback.scans.records import CHROMOSOME_MOVES
from gpu_tdvrp.evaluation.scans.plans import usual_kinds

LERA = "lera2026/Lera-R1_10_1-S2"
SAMPLE = 1000


def sample_of(scan: td.Scan) -> np.ndarray:
    return np.sort(np.random.default_rng(1).choice(len(scan), min(SAMPLE, len(scan)), replace=False))


def chromosomes(data: Path, backend: str) -> None:
    instances = {
        "city, 100": td.generate("city", customers=100, seed=1),
        "Lera, 1000": td.read_instance(data / f"{LERA}.vrp.json"),
    }
    heading(
        "A random chromosome, earliest departure: moves/s on one thread, and (x C++)",
        "Customers",
        "Split",
        *CHROMOSOME_MOVES,
    )
    for name, instance in instances.items():
        evaluator, cpp = baselines.ours(instance, backend=backend), baselines.cpp(instance)
        genes = td.random_population(instance, 1, seed=1)[0]
        for split in ("capacity", "feasible"):
            cells = []
            for kind in CHROMOSOME_MOVES:
                job = functools.partial(evaluator.scan, genes, moves=[kind], split=split)
                picks = sample_of(scan := job())
                neighbours = np.array([scan.neighbour(k) for k in picks])
                np.testing.assert_allclose(scan.fitness[picks], cpp(neighbours, split), rtol=1e-9)
                ours, textbook = least_times(job, functools.partial(cpp, neighbours, split), rounds=3)
                cells.append(f"{rate(len(scan) / ours)} ({textbook / len(picks) * len(scan) / ours:.1f})")
            row(name, split, *cells)


def plans(data: Path, backend: str) -> None:
    instance = td.read_instance(data / f"{LERA}.vrp.json")
    plan = td.read_plan(data / f"{LERA}.bks.Duration.json", instance)
    evaluator, totals = td.Evaluator(instance, backend=backend, threads=1), np.zeros(3)
    heading(
        "The best-known plan of Lera-R1_10_1-S2, best departure, one thread", "Kind", "Moves", "Moves/s", "x `evaluate`"
    )
    for kind in (*usual_kinds(()), "permute3"):
        job = functools.partial(evaluator.scan, plan, moves=[kind])
        picks = sample_of(scan := job())
        genes = np.full((len(picks), len(instance.customers) + len(plan.routes) + 1), -1, np.int32)
        for target, k in zip(genes, picks, strict=True):
            marked = [gene for route in scan.neighbour(k).routes for gene in (*route.customers, 0)]
            target[: len(marked)] = marked
        whole = functools.partial(evaluator.evaluate, genes, split="marked")
        np.testing.assert_allclose(scan.fitness[picks], whole().fitness, rtol=1e-9)
        ours, sampled = least_times(job, whole, rounds=3)
        figures = np.array([len(scan), ours, sampled / len(picks) * len(scan)])
        totals += figures * (kind != "permute3")
        row(f"`{kind}`", f"{len(scan):,}", rate(len(scan) / ours), f"{figures[2] / ours:.1f}")
    row("the default five", f"{totals[0]:,.0f}", rate(totals[0] / totals[1]), f"{totals[2] / totals[1]:.1f}")


def memory() -> None:
    """Kernels allocate nothing, so what NumPy allocates is all there is."""
    heading("A city of 5,000 customers with top=10, all threads", "Scan", "Time", "Memory beyond the instance")
    instance = td.generate("city", customers=5000, seed=1).replace(departure="earliest")
    evaluator, genes = td.Evaluator(instance, backend="cpu"), td.random_population(instance, 1, seed=1)[0]
    for base, kinds in ((genes, CHROMOSOME_MOVES), (evaluator.decode(genes), ["exchange"])):
        tracemalloc.start()
        job = functools.partial(evaluator.scan, base, moves=kinds, split="capacity", top=10)
        (seconds,) = least_times(job, rounds=1)
        row(", ".join(kinds), f"{seconds:.0f} s", f"{tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")
        tracemalloc.stop()


def published_tabu() -> None:
    heading("`Tabu.paper()`: 800 iterations on `repeating`, 25 customers, all threads", "Seed", "Time", "Feasible")
    for seed in range(3):
        result = td.solve(td.generate("repeating", customers=25, seed=seed), method=td.Tabu.paper(), backend="cpu")
        row(seed, f"{result.runtime:.1f} s", "yes" if result.feasible else "no")


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--backend", default="cpu")
def main(data: Path, backend: str) -> None:
    chromosomes(data, backend)
    plans(data, backend)
    memory()
    published_tabu()


if __name__ == "__main__":
    main()
