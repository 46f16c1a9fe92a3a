"""The default solver on the public benchmarks in DATA, and beside the open peers. ROWS are by default all.

First it runs alone on two threads. Then it and the peer run on one thread each, two such runs at a time.
"""

from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import mean
from typing import Any, NamedTuple

import click

import gpu_tdvrp as td
from bench import peers, sets
from bench.sets import Files
from bench.timing import heading, row
from gpu_tdvrp.runs.cluster.workers import Workers, connected_workers
from gpu_tdvrp.solver.methods import method_named
from gpu_tdvrp.sweep.cases import Case
from gpu_tdvrp.sweep.jobs import Configuration
from gpu_tdvrp.sweep.results import Record

COMPARED = 6
"""On at most so many instances of a row, evenly spread, the peer runs."""
Peer = Callable[[Path, td.Instance, float], td.Plan]


class Row(NamedTuple):
    title: str
    seconds: float
    files: Files
    peer: Peer | None = None
    second_peer: Peer | None = None


ROWS = {
    "dabia-25": Row("Dabia, 25 customers", 2, sets.dabia(25)),
    "dabia-100": Row("Dabia, 100 customers", 10, sets.dabia(100)),
    "lera-200": Row("Lera2026, 200 customers", 10, sets.lera(200), peers.kayros),
    "lera-1000": Row("Lera2026, 1000 customers", 60, sets.lera(1000), peers.kayros),
    **{name[:-4]: Row(name.title(), 5, Files(f"arrivals/{name}/*/*.vrp.json"), peers.kayros) for name in sets.ARRIVALS},
    "solomon": Row("Solomon, `trunc1`", 3, sets.SOLOMON, peers.pyvrp),
    "fleet": Row("Solomon, fewest vehicles", 10, sets.FEWEST_VEHICLES),
    "vrptw": Row("VRPTW, 1000 customers", 30, Files("vrplib/*_10_1.vrp"), peers.pyvrp),
    "mdvrptw": Row("MDVRPTW", 20, Files("vrplib/PR*.vrp"), peers.pyvrp),
    "hfvrp": Row("HFVRP", 10, Files("vrplib/X1*.vrp"), peers.pyvrp),
    "vrpspd": Row("Pickups", 20, Files("rules/vrpspd/*.vrpspd"), peers.pyvrp, peers.vroom),
    "vrpspdtw": Row("Pickups and windows", 20, Files("rules/vrpspdtw/*.vrpspdtw"), peers.pyvrp, peers.vroom),
    "pcvrptw": Row("Prizes, 1000 customers", 20, Files("rules/pcvrptw/*.vrp"), peers.pyvrp),
    "sdvrptw": Row("Skills", 20, Files("rules/sdvrptw/*.vrp"), peers.pyvrp),
    "vrpmtw": Row("Several windows", 20, Files("rules/vrpmtw/*.txt"), peers.pyvrp, peers.vroom),
}


def ours(of: Row, paths: Sequence[Path], cases: Sequence[Case], method: str = "auto", **options: Any) -> list[Record]:
    """Lera2026 plans go to MAMUT's checker too."""
    runs = sets.swept(cases, Configuration(method_named(method)(), of.seconds), **options)
    for path, run in zip([*paths] * (len(runs) // len(paths)), runs, strict=True):
        click.echo(f"{path.name}, {options['threads']}: {run['cost']:.3f}, gap {run['gap']}", err=True)
        assert run["feasible"], path
        assert run["runtime"] < of.seconds + max(0.05 * of.seconds, 0.2), (path, run["runtime"])
        if of.peer is peers.kayros:
            peers.check_with_mamut(path, run["plan"], run["cost"])
    return runs


def theirs(of: Row, peer: Peer, paths: Sequence[Path], cases: Sequence[Case], workers: Workers) -> str:
    futures = [workers.client.submit(peer, p, c.instance, of.seconds) for p, c in zip(paths, cases, strict=True)]
    scored = [td.Evaluator(c.instance, backend="cpu").schedule(f.result()) for c, f in zip(cases, futures, strict=True)]
    gaps = [case.gap(schedule.cost) for case, schedule in zip(cases, scored, strict=True) if schedule.feasible]
    failures = f", and {len(cases) - len(gaps)} infeasible" * (len(gaps) < len(cases))
    return f"{peer.__name__} {percent(gaps) if gaps else ''}{failures}"


def percent(gaps: Sequence[float]) -> str:
    return f"{mean(gaps):z.2f}%"


def summary(cases: Sequence[Case], runs: Sequence[Record]) -> str:
    if cases[0].instance.vehicles_first:
        vehicles = len(cases) * mean(run["vehicles"] for run in runs)
        return f"{vehicles:g} vehicles (best known {sum(case.known.vehicles for case in cases)})"
    return f"{percent(sets.gaps(runs))}; {sum(gap < 1e-4 for gap in sets.gaps(runs))} of {len(runs)} reach it"


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("rows", nargs=-1, type=click.Choice(list(ROWS)))
@click.option("--compared", default=COMPARED, help="On how many instances of a row the peer runs.")
@click.option("--every", default=1, help="Take only every so-manyth instance.")
@click.option("--first", default=0, help="The first of those, counted from 0.")
@click.option("--method", default="auto", help="Of the runs on two threads.")
@click.option("--seeds", default=3, help="Of the runs on two threads. The comparison has the first.")
def main(data: Path, rows: list[str], compared: int, every: int, first: int, method: str, seeds: int) -> None:
    columns = ("Two threads, all instances", "Compared on", "Two threads", "One thread", "Peer")
    heading(f"Mean gaps to the best known, {seeds} seeds", "Set", "Time", *columns)
    for of in map(ROWS.get, rows or ROWS):
        paths, cases, cells = of.files.paths(data)[first::every], of.files.cases(data)[first::every], [""] * 4
        runs = ours(of, paths, cases, method, threads=2, seeds=seeds)
        if of.peer and (count := min(compared, len(cases))):
            chosen = [(2 * k + 1) * len(cases) // (2 * count) for k in range(count)]
            some = [paths[k] for k in chosen], [cases[k] for k in chosen]
            with connected_workers("local", "cpu", 1) as workers:
                both = [runs[k] for k in chosen], ours(of, *some, threads=1, workers=workers)
                others = "; ".join(theirs(of, peer, *some, workers) for peer in (of.peer, of.second_peer) if peer)
                cells = [count, *(percent(sets.gaps(each)) for each in both), others]
        row(f"{of.title} ({len(cases)})", f"{of.seconds} s", summary(cases, runs), *cells)


if __name__ == "__main__":
    main()
