"""The default solver on the public benchmarks in DATA, and beside the open peers. ROWS are by default all.

First it runs alone on two threads. Then it and the peer run on one thread each, two such runs at a time.
"""

import multiprocessing
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import click

import gpu_tdvrp as td
from bench import peers, sets
from bench.sets import Case
from bench.timing import heading, row

COMPARED = 6
"""On at most so many instances of a row, evenly spread, the peer runs."""


class Row(NamedTuple):
    title: str
    seconds: float
    cases: Callable[[Path], Iterable[Case]]
    peer: Callable[[Path, td.Instance, float], td.Plan] | None = None


ROWS = {
    "dabia-25": Row("Dabia, 25 customers", 2, lambda data: sets.dabia(data, 25)),
    "dabia-100": Row("Dabia, 100 customers", 10, lambda data: sets.dabia(data, 100)),
    "lera-200": Row("Lera2026, 200 customers", 10, lambda data: sets.lera(data, 200), peers.kayros),
    "lera-1000": Row("Lera2026, 1000 customers", 60, lambda data: sets.lera(data, 1000), peers.kayros),
    "solomon": Row("Solomon, `trunc1`", 3, sets.solomon, peers.pyvrp),
    "fleet": Row("Solomon, fewest vehicles", 10, sets.fewest_vehicles),
    "vrptw": Row("VRPTW, 1000 customers", 30, lambda data: sets.with_solutions(data, "vrplib/*_10_1.vrp"), peers.pyvrp),
    "mdvrptw": Row("MDVRPTW", 20, lambda data: sets.with_solutions(data, "vrplib/PR*.vrp", 0.001), peers.pyvrp),
    "hfvrp": Row("HFVRP", 10, lambda data: sets.with_solutions(data, "vrplib/X1*.vrp"), peers.pyvrp),
}  # fmt: skip


def solved(case: Case, seconds: float, threads: int) -> td.Result:
    result = td.solve(case.read(), time_limit=seconds, threads=threads)
    assert result.feasible, case.path
    assert result.runtime < seconds + max(0.05 * seconds, 0.2), (case.path, result.runtime)
    click.echo(
        f"{case.path.name}, {threads}: {result.cost:.3f}, {result.schedule.vehicles} routes, best {case.best:.3f}",
        err=True,
    )
    return result


def side_by_side(name: str, case: Case, alone: td.Result, compared: bool) -> tuple[float, float | None] | None:
    """Our gap and the peer's, which is `None` if its plan is infeasible. Lera2026 plans go to MAMUT's checker too."""
    _, seconds, _, peer = ROWS[name]
    results, gaps = [alone], None
    if peer and compared:
        results.append(solved(case, seconds, 1))
        instance = case.read()
        theirs = td.Evaluator(instance, backend="cpu").schedule(peer(case.path, instance, seconds))
        click.echo(f"{case.path.name}, {peer.__name__}: {theirs.cost:.3f}, feasible {theirs.feasible}", err=True)
        gaps = gap(results[1].cost, case), gap(theirs.cost, case) if theirs.feasible else None
    for result in results if peer is peers.kayros else ():
        peers.check_with_mamut(case.path, result.plan, result.cost)
    return gaps


def gap(cost: float, case: Case) -> float:
    return 100 * (cost / case.best - 1)


def summary(cases: list[Case], results: list[td.Result]) -> str:
    if cases[0].options.get("vehicles_first"):
        return f"{sum(r.schedule.vehicles for r in results)} vehicles (best known {sum(c.best for c in cases)})"
    gaps = [gap(result.cost, case) for case, result in zip(cases, results, strict=True)]
    return f"{mean(gaps):z.2f}%; {sum(value < 1e-4 for value in gaps)} reach it"


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("rows", nargs=-1, type=click.Choice(list(ROWS)))
@click.option("--compared", default=COMPARED, help="On how many instances of a row the peer runs.")
def main(data: Path, rows: list[str], compared: int) -> None:
    columns = ("Two threads, all instances", "Compared on", "Two threads", "One thread", "Peer")
    heading("Mean gaps to the best known, seed 0", "Set", "Time", *columns)
    for name in rows or ROWS:
        title, seconds, find, peer = ROWS[name]
        cases, cells = list(find(data)), [""] * 4
        results = [solved(case, seconds, 2) for case in cases]
        if peer:
            count = min(compared, len(cases))
            chosen = [(2 * k + 1) * len(cases) // (2 * count) for k in range(count)]
            with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
                flags = [k in chosen for k in range(len(cases))]
                found = pool.map(side_by_side, [name] * len(cases), cases, results, flags)
                ours, theirs = zip(*filter(None, found), strict=True)
            feasible = [value for value in theirs if value is not None]
            failures = f", and {count - len(feasible)} infeasible" * (len(feasible) < count)
            both = mean(gap(results[k].cost, cases[k]) for k in chosen)
            cells = [
                str(count),
                f"{both:z.2f}%",
                f"{mean(ours):z.2f}%",
                f"{peer.__name__} {mean(feasible):z.2f}%{failures}",
            ]
        row(f"{title} ({len(cases)})", f"{seconds} s", summary(cases, results), *cells)


if __name__ == "__main__":
    main()
