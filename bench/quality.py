"""Gaps of METHODS to the best-known costs of the Dabia instances. DATA holds the folder `dabia`."""

import itertools
from pathlib import Path
from statistics import mean

import click

from bench import sets
from bench.timing import heading, row
from gpu_tdvrp.solver.methods import method_named
from gpu_tdvrp.sweep.jobs import Configuration

SECONDS = {"genetic": {25: 3, 100: 10}, "tabu": {25: 2, 100: 10}, "three-strategy": {25: 2, 100: 10}}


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
    for name, customers, preset in itertools.product(methods, sizes, presets):
        configuration = (
            Configuration(method_named(name).paper())
            if preset == "paper"
            else Configuration(method_named(name)(), SECONDS[name][customers])
        )
        runs = sets.swept(sets.dabia(customers).cases(data)[::every], configuration)
        gaps, seconds = sets.gaps(runs), mean(run["runtime"] for run in runs)
        summary = (f"{mean(gaps):.2f}%", f"{max(gaps):.1f}%") if gaps else ("", "")
        row(f"`{name}`", preset, customers, f"{seconds:.1f} s", f"{len(gaps)} of {len(runs)}", *summary)


if __name__ == "__main__":
    main()
