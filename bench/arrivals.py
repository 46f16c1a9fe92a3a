"""Arrival functions: `evaluate` beside KAYROS's evaluator, and a large city. DATA holds the folder `arrivals`."""

import functools
import time
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import click
import numpy as np

import gpu_tdvrp as td
from bench import sets
from bench.scale import megabytes
from bench.timing import heading, least_times, row

ROWS, LARGE = 2000, 2000


def their_costs(core: Any, plans: list[list[list[int]]]) -> list[float]:
    return [sum(core.evaluate_route(route)[1] for route in plan) for plan in plans]


def rates(path: Path) -> tuple[float, float]:
    """Routes a second on one thread. They are the `feasible` split's of random rows, and KAYROS gets them ready cut."""
    from kayros import io

    instance, core = td.read_instance(path), io.to_core(io.load_instance(path))
    evaluator, genes = td.Evaluator(instance, backend="cpu", threads=1), td.random_population(instance, ROWS, seed=1)
    plans = [[list(route.customers) for route in evaluator.decode(genes).routes] for genes in genes]
    ours, theirs = functools.partial(evaluator.evaluate, genes), functools.partial(their_costs, core, plans)
    # KAYROS has no tolerance, so it may miss a deadline that is met exactly, or a departure just on a jump.
    assert np.isclose(ours().duration, theirs(), rtol=1e-9).mean() > 0.99, path
    return tuple(sum(map(len, plans)) / seconds for seconds in least_times(ours, theirs, rounds=3))


def speeds(data: Path, every: int) -> None:
    heading("The default call, one thread", "Set", "Routes/s", "KAYROS", "Ratio", "Least ratio")
    for name in sets.ARRIVALS:
        ours, theirs = np.array([rates(path) for path in sorted(data.glob(f"arrivals/{name}/*/*.vrp.json"))[::every]]).T
        figures = (f"{geometric_mean(each):,.0f}" for each in (ours, theirs))
        row(
            f"{name.title()} ({len(ours)})",
            *figures,
            f"{geometric_mean(ours / theirs):.1f}",
            f"{min(ours / theirs):.1f}",
        )


def large() -> None:
    began = time.perf_counter()
    instance = td.generate("smooth-city", customers=LARGE, seed=1)
    built = time.perf_counter() - began
    result = td.solve(instance, time_limit=20, backend="cpu")
    assert result.feasible
    heading(f"A `smooth-city` of {LARGE:,} customers", "What", "Measured")
    row("Generating it; the first plan", f"{built:.0f} s; {result.history[0].time:.0f} s")
    row("The whole process, with a search of 20 s", f"{megabytes('VmHWM') / 1000:.1f} GB")


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("parts", nargs=-1, type=click.Choice(["large", "speeds"]))
@click.option("--every", default=1, help="Take only every so-manyth instance.")
def main(data: Path, parts: list[str], every: int) -> None:
    for part in parts or ("large", "speeds"):
        large() if part == "large" else speeds(data, every)


if __name__ == "__main__":
    main()
