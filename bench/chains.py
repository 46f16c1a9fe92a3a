"""What the default solver gains from more chains, threads and workers. DATA holds the folder `lera2026`.

Each figure is a mean ratio of costs, less 1: below 0, the parallel search has the cheaper plans.
"""

from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import mean
from typing import Any

import click

import gpu_tdvrp as td
from bench import sets
from bench.timing import heading, row
from gpu_tdvrp.runs.cluster.local import workers_in

ITERATIONS, CITY_ITERATIONS, SECONDS = 30_000, 30_000, 10
Costs = Callable[..., list[float]]


def costs_on(instances: Sequence[td.Instance], seeds: int) -> Costs:
    def cost(instance: td.Instance, seed: int, chains: int | None = None, **options: Any) -> float:
        result = td.solve(instance, method=td.RuinRecreate(chains=chains), seed=seed, backend="cpu", **options)
        schedule = td.Evaluator(instance, backend="cpu").schedule(result.plan)
        assert schedule.feasible, instance.name
        return schedule.cost

    return lambda **options: [cost(instance, seed, **options) for instance in instances for seed in range(seeds)]


def compare(parallel: str, single: str, ours: list[float], theirs: list[float]) -> None:
    row(parallel, single, f"{100 * mean(a / b - 1 for a, b in zip(ours, theirs, strict=True)):+.2f}%")


def chains(costs: Costs, count: int, iterations: int, factors: Sequence[int]) -> None:
    many = costs(chains=count, iterations=iterations)
    for factor in factors:
        one = costs(chains=1, iterations=factor * iterations)
        compare(f"{count} chains of {iterations:,} iterations", f"one with {factor} times as many", many, one)


def threads(costs: Costs) -> None:
    two, one = costs(threads=2, time_limit=SECONDS), costs(threads=1, time_limit=1.7 * SECONDS)
    compare(f"Two threads for {SECONDS} s", "one for 1.7 times as long", two, one)


def workers(costs: Costs) -> None:
    with workers_in([{}] * 2, 1) as cluster:
        two = costs(cluster=cluster, time_limit=SECONDS)
    with workers_in([{}], 1) as cluster:
        one = costs(cluster=cluster, time_limit=1.5 * SECONDS)
    compare(f"Two workers for {SECONDS} s", "one for 1.5 times as long", two, one)


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("rows", nargs=-1, type=click.Choice(["chains", "threads", "workers", "city"]))
@click.option("--seeds", default=3)
@click.option("--every", default=1, help="Take only every so-manyth instance.")
def main(data: Path, rows: list[str], seeds: int, every: int) -> None:
    lera = costs_on([case.instance for case in sets.lera(1000).cases(data)[::every]], seeds)
    city = costs_on([td.generate("city", customers=5000, seed=1)], seeds)
    measures = {
        "chains": lambda: chains(lera, 16, ITERATIONS, (6, 12)),
        "threads": lambda: threads(lera),
        "workers": lambda: workers(lera),
        "city": lambda: chains(city, 64, CITY_ITERATIONS, (20,)),
    }
    heading(f"Costs with {seeds} seeds", "Search", "Against", "Cost")
    for name in rows or measures:
        measures[name]()


if __name__ == "__main__":
    main()
