"""What the steps of `python -m bench.card` run, each in a process of its own."""

import json
import sys
from collections.abc import Callable
from pathlib import Path

import click

import gpu_tdvrp as td
from bench.card import sweeps
from bench.timing import heading, row
from gpu_tdvrp.backends import cuda
from gpu_tdvrp.cli import doctor, main
from gpu_tdvrp.cli.doctor import checks, timings
from gpu_tdvrp.cli.doctor.cases import City
from gpu_tdvrp.evaluation.chains.warps import Batch

SECONDS = {"report": 3.0, "goal": 10.0, "sweep": 2.0}
"""For each search."""
TINY = {
    checks: {"ROWS": 20, "CUSTOMERS": 10},
    timings: {"SMALL": 4, "MIDDLE": 5, "LARGE": 6, "THREAD_GENES": 100, "WAVES": 1, "TURNS": 1},
}
GOALS = {"evaluate in float64": 300, "scan of a chromosome": 200, "scan of a plan": 200}
"""On an H100, in times one thread."""
LONGER = 3
"""The default solver with a GPU should reach a cost for which all threads need so many times as long."""


@click.group()
@click.option("--small", is_flag=True)
def jobs(small: bool) -> None:
    cuda.open_cupy()  # no step is of use without a card
    if small:
        SECONDS.update(dict.fromkeys(SECONDS, 0.02))
        for module, sizes in TINY.items():
            vars(module).update(sizes)


@jobs.command("doctor")
def compare_kernels() -> None:
    main(["doctor"])


@jobs.command()
@click.argument("path")
def report(path: str) -> None:
    main(["doctor", "--report", "--seconds", str(SECONDS["report"]), "-o", path])


@jobs.command()
@click.argument("path", type=Path)
def goals(path: Path) -> None:
    """The speeds come from the report at PATH, if there is one."""
    heading("Against the goals", "Work", "GPU / one thread", "Goal")
    for each in json.loads(path.read_text("utf-8")).get("measurements", []) if path.exists() else ():
        if (goal := GOALS.get(each["work"].partition(",")[0])) and each["work"].endswith("customers"):
            row(each["work"], "none" if each["missing"] else f"{each['gpu'] / each['one_thread']:.2f}", goal)

    city, seconds = City(timings.LARGE), SECONDS["goal"]

    def cost(seconds: float, side: timings.Side) -> float | str:
        return timings.search(city, "auto", seconds, side).figures["cost"]

    threads = cost(LONGER * seconds, timings.ALL_THREADS)
    heading(f"The default solver on {city.customers} customers", "Search", "Cost", "x the first; the goal is 1")
    row(f"All threads for {LONGER * seconds:g} s", sweeps.shown(threads), "")
    sides = {"All threads": timings.ALL_THREADS, "The GPU": timings.GPU, "Both": timings.GPU_BESIDE_THREADS}
    for name, side in sides.items():
        row(f"{name} for {seconds:g} s", sweeps.shown(own := cost(seconds, side)), sweeps.ratio(own, threads))


@jobs.command()
def each_kernel() -> None:
    """The doctor's checks of step speeds in float64, on a few rows. Arrival functions change no kernel's threads."""
    cuda.open_cupy().cuda.set_allocator(None)  # a pool would hide an array's bounds
    vars(checks).update(TINY[checks])
    found, trials = doctor.Report(as_markdown=False, as_json=False, path=None), doctor.GpuTrials()
    for name, check in checks.all_checks():
        if not any(word in name for word in ("smooth", "float32")):
            found.add_check(name, trials.attempt(check))
    sys.exit(not all(found.facts["checks"].values()))


@jobs.command()
@click.argument("work", type=click.Choice(["evaluate", "scan", "chains"]))
def profiled(work: str) -> None:
    """Start the profiler only for launches that are like those of a long run."""
    start, city = cuda.open_cupy().cuda.runtime.profilerStart, City(timings.LARGE)
    if work == "chains":
        profile_chains(city, start)
        return
    evaluator = td.Evaluator((City(timings.SMALL) if work == "evaluate" else city).instance, backend="cuda")
    call, given = (
        (evaluator.evaluate, timings.population_for(evaluator, 1))
        if work == "evaluate"
        else (evaluator.scan, timings.fair_plan(city))
    )
    call(given)  # this sets the pace
    start()
    call(given)
    evaluator._backend.wait()


def profile_chains(city: City, start: Callable[[], None]) -> None:
    """From a fair plan, with as many chains as the card holds. Launches that only load a plan are passed over."""
    stop, launch = cuda.open_cupy().cuda.runtime.profilerStop, Batch.launch

    def profiled_launch(batch: Batch, phase: int, iterations: int, temperature: float = 0.0) -> None:
        if temperature and iterations >= sweeps.ROUND // 2:
            start()
        launch(batch, phase, iterations, temperature)
        stop()

    Batch.launch = profiled_launch
    sweeps.chain_rate(city, "cuda")


@jobs.command()
def sweep() -> None:
    sweeps.run(SECONDS["sweep"])


if __name__ == "__main__":
    jobs()
