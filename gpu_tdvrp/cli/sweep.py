"""gpu-tdvrp sweep"""

import contextlib
import re
import signal
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from gpu_tdvrp.cli import display, status
from gpu_tdvrp.cli.flags.settings import methods_of
from gpu_tdvrp.errors import InputError, printable, shown
from gpu_tdvrp.measures.measure import Measure
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.text import counted
from gpu_tdvrp.runs.cluster.workers import connected_workers
from gpu_tdvrp.runs.interrupts import handling
from gpu_tdvrp.sweep.cases import read_cases
from gpu_tdvrp.sweep.jobs import Configuration, jobs_of, sweep
from gpu_tdvrp.sweep.results import open_results
from gpu_tdvrp.sweep.summary import summarise

MOST_SEEDS = 100_000
STYLES = {
    **dict.fromkeys(("runs", "feasible"), "{:,}"),
    **dict.fromkeys(("mean", "best"), "{:,.2f}"),
    **dict.fromkeys(("mean_gap", "best_gap"), "{:z.2f}%"),
    **dict.fromkeys(("vehicles", "known_vehicles"), "{:.2f}"),
    "runtime": "{:.1f} s",
}


def run(
    instances: Sequence[Path],
    reading: dict[str, Any],
    output: Path,
    methods: Sequence[str],
    seeds: Sequence[str],
    paper: bool,
    settings: Sequence[str],
    time_limit: float | None,
    iterations: int | None,
    best_known: Path | None,
    plans: Path | None,
    cluster: str | None,
    backend: str,
    threads: int | None,
    measures: Sequence[Measure],
    as_json: bool,
) -> int:
    limits = (
        None if time_limit is None else checks.number("time_limit", time_limit),
        checks.limit("iterations", iterations),
    )
    configurations = [
        Configuration(method, *limits) for method in methods_of(items_in(methods) or ["auto"], paper, settings)
    ]
    numbers, threads = seeds_in(items_in(seeds) or ["0"]), checks.limit("threads", threads, 1)
    jobs, outcome = jobs_of(read_cases(instances, best_known, reading, measures), configurations, numbers), status.DONE
    if plans:
        if plans.exists() and not plans.is_dir():
            raise InputError(f"{printable(str(plans))}: this is a file; --plans takes a folder.")
        plans.mkdir(parents=True, exist_ok=True)

    with open_results(output, reading.get("encoding")) as results:
        before = sum(job.run in results.finished for job in jobs)
        try:
            with contextlib.ExitStack() as stack:
                stack.enter_context(handling(signal.default_int_handler, signal.SIGTERM))
                advance = stack.enter_context(display.live_count(before, len(jobs)))
                needs_workers = cluster is not None and before < len(jobs)
                workers = stack.enter_context(connected_workers(cluster, backend, threads)) if needs_workers else None
                sweep(jobs, results, backend=backend, threads=threads, workers=workers, plans=plans, on_row=advance)
        except KeyboardInterrupt:
            outcome = status.INTERRUPTED
        finally:  # what is finished is shown, whatever became of the rest
            lines, finished = summarise(jobs, results.finished), sum(job.run in results.finished for job in jobs)
            if as_json:
                status.print_json({"runs": len(jobs), "finished": finished, "resumed": before, "summary": lines})
            elif lines:
                show_summary(lines)
                resumed = f", {before:,} of them from before" if before else ""
                display.say(f"{printable(str(output))} has {finished:,} of {counted(len(jobs), 'run')}{resumed}.")
    return outcome


def items_in(values: Sequence[str]) -> list[str]:
    return [item.strip() for value in values for item in value.split(",")]


def seeds_in(items: Sequence[str]) -> list[int]:
    seeds: list[int] = []
    for item in items:
        found = re.fullmatch(r"([0-9]{1,30})(?:-([0-9]{1,30}))?", item)
        if not found or not 0 <= (last := int(found[2] or found[1])) - int(found[1]) < MOST_SEEDS:
            raise InputError(f"--seed is {shown(item)}; expected a whole number, or a range such as 1-10.")
        seeds += range(int(found[1]), checks.seed(last) + 1)
    return seeds


def show_summary(lines: Sequence[dict[str, Any]]) -> None:
    """A column with no values is left out."""
    columns = [name for name in STYLES if any(line[name] is not None for line in lines)]
    rows = (
        [
            line["method"],
            printable(line["class"]),
            *("" if line[k] is None else STYLES[k].format(line[k]) for k in columns),
        ]
        for line in lines
    )
    display.show_table(("method", "class", *(name.replace("_", " ") for name in columns)), rows, ("method", "class"))
