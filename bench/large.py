"""Large instances on the CPU, each measure in a process of its own. DATA holds the folder `lera2026`. Needs Linux."""

import multiprocessing
import tempfile
from pathlib import Path

import click

import gpu_tdvrp as td
from bench.scale import megabytes
from bench.timing import heading, least_times, row


def thousand(data: Path) -> None:
    path = data / "lera2026" / "Lera-R1_10_1-S2.vrp.json"
    (seconds,) = least_times(lambda: td.Evaluator(td.read_instance(path), backend="cpu"), rounds=3)
    row("Lera2026, 1000 customers: reading and packing", f"{seconds:.2f} s")
    assert td.solve(td.read_instance(path), time_limit=3).feasible
    row("Solving it: the whole process", f"{megabytes('VmHWM'):.0f} MB")


def ten_thousand(_: Path) -> None:
    statuses = []
    result = td.solve(td.generate("city", customers=10_000, seed=1), time_limit=20, on_progress=statuses.append)
    first = next(status for status in statuses if status.feasible)
    gain = f"{100 * (1 - result.cost / first.cost):.0f}% cheaper after {result.runtime:.1f} s"
    row("A `city` of 10,000 customers, with a limit of 20 s", f"feasible after {first.time:.0f} s, and {gain}")
    row("Solving it: the whole process", f"{megabytes('VmHWM'):.0f} MB")


def reading(_: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        paths = {rows: Path(folder, f"{rows}.csv") for rows in (3000, 30_000)}
        for rows, path in paths.items():
            lines = (f"Stop {k},{k % 97}.5,{k % 89},{k and 3},8:30,17:00\n" for k in range(rows))
            path.write_text("id,x,y,demand,open,close\n" + "".join(lines))
        jobs = (lambda path=path: td.read_instance(path, speed=30, capacity=9) for path in paths.values())
        small, large = least_times(*jobs, rounds=3)
    row("Reading a table of 30,000 stops", f"{large:.1f} s, {large / small:.1f} x the time for 3,000")


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
def main(data: Path) -> None:
    heading("Large instances", "What", "Measured")
    for measure in (thousand, ten_thousand, reading):
        process = multiprocessing.get_context("spawn").Process(target=measure, args=(data,))
        process.start()
        process.join()
        assert process.exitcode == 0


if __name__ == "__main__":
    main()
