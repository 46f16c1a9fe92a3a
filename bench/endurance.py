"""Memory over a long search with a checkpoint. The runs are processes of their own, side by side."""

import multiprocessing
import tempfile
from concurrent.futures import ProcessPoolExecutor

import click
import psutil

import gpu_tdvrp as td
from bench.timing import heading, row

RUNS = [(method, None) for method in ("ruin-recreate", "genetic", "tabu", "three-strategy", "constructive")]
RUNS += [("genetic", "local")]
TENTHS = (1, 5, 9)


def megabytes(method: str, cluster: str | None, seconds: float) -> list[float]:
    """The most that the process and its workers hold in some tenths of the search."""
    own, most, looked = psutil.Process(), [0.0] * 11, [0.0]

    def look(status: object) -> None:
        if status.time >= looked[-1] + min(seconds / 100, 1):
            held, looked[0] = sum(p.memory_info().rss for p in (own, *own.children(recursive=True))) / 1e6, status.time
            most[int(10 * status.done)] = max(most[int(10 * status.done)], held)

    with tempfile.TemporaryDirectory() as folder:
        options = {"time_limit": seconds, "backend": "cpu", "threads": 1, "cluster": cluster, "on_progress": look}
        city = td.generate("city", customers=100, seed=1)
        assert td.solve(city, method=method, checkpoint=f"{folder}/run", **options).feasible
    return [most[tenth] for tenth in TENTHS]


@click.command(help=__doc__)
@click.option("--seconds", default=600.0)
def main(seconds: float) -> None:
    heading("Megabytes", "Method", "Cluster", *(f"Until {(tenth + 1) * seconds / 10:g} s" for tenth in TENTHS))
    with ProcessPoolExecutor(len(RUNS), multiprocessing.get_context("spawn")) as pool:
        futures = [pool.submit(megabytes, *run, seconds) for run in RUNS]
        for (method, cluster), future in zip(RUNS, futures, strict=True):
            row(f"`{method}`", cluster or "", *(f"{held:.0f}" for held in future.result()))


if __name__ == "__main__":
    main()
