"""Searches on one and on two Dask workers of one thread, and what a round and a checkpoint cost."""

import functools
import multiprocessing
import pickle
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median

import click
import distributed

import gpu_tdvrp as td
from bench.timing import heading, rate, row
from gpu_tdvrp.runs.cluster.island import Island, IslandSetup, Round
from gpu_tdvrp.runs.cluster.local import workers_in
from gpu_tdvrp.runs.cluster.rounds import ROUNDS

METHODS = ("genetic", "tabu", "ruin-recreate")
CITY = td.generate("city", customers=100, seed=1)


def evaluations(method: str, seconds: float, cluster: object) -> int:
    result = td.solve(CITY, method=method, time_limit=seconds, backend="cpu", threads=1, cluster=cluster)
    assert td.Evaluator(CITY, backend="cpu").schedule(result.plan).feasible
    assert result.runtime < 1.05 * seconds + 0.2, result.runtime
    return result.evaluations


def scaling(seconds: float, turns: int) -> None:
    """Two plain processes show how much of two cores the machine gives."""
    columns = "One process", "One worker", "Two workers", "Two workers against one", "Two processes against one"
    heading(f"Evaluations in {seconds:g} s, the best of {turns} turns", "Method", *columns)
    pool = ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))
    with workers_in([{}], 1) as single, workers_in([{}] * 2, 1) as double, pool:
        for method in METHODS:
            run = functools.partial(evaluations, method, seconds)
            counts = [(run(None), run(single), run(double), sum(pool.map(run, [None] * 2))) for _ in range(turns)]
            alone, one, two, both = map(max, zip(*counts, strict=True))
            row(f"`{method}`", rate(alone), rate(one), rate(two), f"{two / one:.2f}", f"{both / alone:.2f}")


def round_times() -> None:
    """A round of one tiny iteration is nearly all overhead. The scheduler runs in this process."""
    heading("A round with next to no work", "Workers", "Wall time", "Processor time of caller and scheduler")
    method, rounds = td.Genetic(population=2), ROUNDS
    for count in (1, 2, 8):
        with workers_in([{}] * count, 1) as cluster, distributed.Client(cluster) as client:
            marks = []
            for iterations in (1, rounds) * 7:
                began = time.perf_counter(), time.process_time()
                td.solve(CITY, method=method, iterations=iterations, backend="cpu", cluster=client)
                marks.append((time.perf_counter() - began[0], time.process_time() - began[1]))
        spent = (median(m[k] for m in marks[1::2]) - median(m[k] for m in marks[::2]) for k in range(2))
        row(count, *(f"{1000 * seconds / (rounds - 1):.0f} ms" for seconds in spent))


def sizes() -> None:
    columns = "Once to each worker", "Each round, both ways", "Checkpoint of `genetic`", "of `ruin-recreate`"
    heading("Kilobytes, with one thread and the default population", "Customers", *columns)
    for customers in (100, 1000):
        instance, files = td.generate("city", customers=customers, seed=1), []
        setup = IslandSetup(instance, td.Genetic(), "cpu", 1, None, 60, 2)
        report = Island(setup).play(round_ := Round(0, 60, 2, None, keeps=False, saves=False))
        sent, back = (len(pickle.dumps(each)) for each in (round_._replace(migrant=report.emigrant), report))
        for method in ("genetic", "ruin-recreate"):
            with tempfile.TemporaryDirectory() as folder:
                td.solve(instance, method=method, iterations=2, backend="cpu", threads=1, checkpoint=f"{folder}/run")
                files.append(Path(folder, "run").stat().st_size)
        row(customers, *(f"{size / 1000:,.0f}" for size in (len(pickle.dumps(setup)), sent + back, *files)))


@click.command(help=__doc__)
@click.option("--seconds", default=10.0, help="Of each search.")
@click.option("--turns", default=3, help="How often each search is run.")
def main(seconds: float, turns: int) -> None:
    scaling(seconds, turns)
    round_times()
    sizes()


if __name__ == "__main__":
    main()
