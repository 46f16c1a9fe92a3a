"""The first `evaluate` and the first `solve` with an empty cache, beside those of the checkout OTHER."""

import functools
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import click

from bench.timing import heading, least_times, row

SETUP = """
import gpu_tdvrp as td
city = td.generate('city', customers=100, seed=1)
rows = td.random_population(city, 99, seed=1)
"""
CALLS = {
    "evaluate": "assert td.Evaluator(city, backend='cpu').evaluate(rows).feasible.all()",
    "solve": "assert td.solve(city, iterations=100, backend='cpu').feasible",
}


def run(checkout: Path, *arguments: str) -> None:
    with tempfile.TemporaryDirectory() as cache:
        settings = os.environ | {"NUMBA_CACHE_DIR": cache, "PYTHONPATH": str(checkout)}
        subprocess.run([sys.executable, *arguments], cwd=checkout, env=settings, capture_output=True, check=True)


@click.command(help=__doc__)
@click.argument("other", type=click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path))
def main(other: Path) -> None:
    here = Path(__file__).resolve().parent.parent
    heading("A whole process, on a city of 100 customers", "First call", "Time", "x the other's")
    for name, call in CALLS.items():
        jobs = [functools.partial(run, checkout, "-c", SETUP + call) for checkout in (here, other)]
        ours, theirs = least_times(*jobs, rounds=3)
        row(f"`{name}`", f"{ours:.1f} s", f"{ours / theirs:.2f}")
    (everything,) = least_times(functools.partial(run, here, "-m", "gpu_tdvrp", "compile"), rounds=1)
    row("`gpu-tdvrp compile`", f"{everything:.0f} s", "")


if __name__ == "__main__":
    main()
