"""Gaps of METHODS to the best-known costs of the Dabia instances. DATA holds the folder `dabia`."""

import json
from collections.abc import Iterator
from pathlib import Path

import click
import numpy as np

import gpu_tdvrp as td
from bench.timing import heading, row
from gpu_tdvrp.runs.solve import METHODS
from gpu_tdvrp.search.method import Method

SECONDS = {"genetic": {25: 3, 100: 10}, "tabu": {25: 2, 100: 10}, "three-strategy": {25: 2, 100: 10}}


def measure(
    folder: Path, method: Method, customers: int, seconds: float | None, every: int
) -> Iterator[tuple[float, float]]:
    """Each run's gap in percent, or NaN where it is infeasible, and its seconds."""
    known = json.loads((folder / "best-known.json").read_text())
    for name in sorted(name for name in known if name.endswith(f"_{customers}"))[::every]:
        result = td.solve(td.read_instance(folder / f"{name}.json"), method=method, time_limit=seconds, backend="cpu")
        yield 100 * (result.cost / known[name]["cost"] - 1) if result.feasible else np.nan, result.runtime


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("methods", nargs=-1, type=click.Choice(list(SECONDS)), required=True)
@click.option("--customers", "sizes", multiple=True, type=click.Choice([25, 100]), default=[25, 100])
@click.option(
    "--settings", "presets", multiple=True, type=click.Choice(["defaults", "paper"]), default=["defaults", "paper"]
)
@click.option("--every", default=1, help="Take only every so-manyth instance.")
def main(data: Path, methods: list[str], sizes: list[int], presets: list[str], every: int) -> None:
    heading("Seed 0, all cores", "Method", "Settings", "Customers", "Time", "Feasible", "Mean gap", "Worst gap")
    for name in methods:
        for customers in sizes:
            for preset in presets:
                method = METHODS[name].paper() if preset == "paper" else METHODS[name]()
                seconds = None if preset == "paper" else SECONDS[name][customers]
                gaps, times = np.array(list(measure(data / "dabia", method, customers, seconds, every))).T
                good = gaps[~np.isnan(gaps)]
                summary = (f"{good.mean():.2f}%", f"{good.max():.1f}%") if len(good) else ("", "")
                row(f"`{name}`", preset, customers, f"{times.mean():.1f} s", f"{len(good)} of {len(gaps)}", *summary)


if __name__ == "__main__":
    main()
