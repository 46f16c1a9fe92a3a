"""The default solver on the shipments and the reloads in DATA: on two threads, and then beside its peers on one.

Its parameters were tuned on every other instance of each set, by size. The rest are held out.
"""

import json
from collections.abc import Sequence
from pathlib import Path
from statistics import mean

import click

import gpu_tdvrp as td
from bench import peers
from bench.timing import heading, row
from gpu_tdvrp.runs.cluster.workers import connected_workers
from gpu_tdvrp.sweep.cases import Case, read_cases

SETS = {
    "li-lim": ("shipments/li-lim", 30, (peers.pyvrp, peers.vroom)),
    "sartori": ("shipments/sartori", 30, (peers.pyvrp, peers.vroom)),
    "reloads": ("reloads", 20, (peers.pyvrp,)),
}


def ours(path: Path, instance: td.Instance, seconds: float, threads: int = 1) -> td.Plan:
    return td.solve(instance, time_limit=seconds, threads=threads, backend="cpu").plan


def summary(cases: Sequence[Case], plans: Sequence[td.Plan]) -> str:
    """Where vehicles come first, costs are compared only where they are as many."""
    pairs = [
        (case, td.Evaluator(case.instance, backend="cpu").schedule(plan))
        for case, plan in zip(cases, plans, strict=True)
    ]
    for case, schedule in pairs:
        click.echo(
            f"{case.name}: {schedule.feasible}, {schedule.vehicles} vehicles, {case.gap(schedule.cost):z.2f}%",
            err=True,
        )
    pairs = [(case, schedule) for case, schedule in pairs if schedule.feasible]
    texts = [f"{len(cases) - len(pairs)} infeasible"] * (len(pairs) < len(cases))
    if cases[0].instance.vehicles_first:
        texts.append(
            f"{sum(own.vehicles for _, own in pairs)} vehicles for {sum(case.known.vehicles for case, _ in pairs)}"
        )
        pairs = [(case, schedule) for case, schedule in pairs if schedule.vehicles == case.known.vehicles]
    gaps = [case.gap(schedule.cost) for case, schedule in pairs]
    return "; ".join([*texts, *([f"{mean(gaps):z.2f}% on {len(gaps)}"] if gaps else [])])


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("names", nargs=-1, type=click.Choice(list(SETS)))
@click.option("--two-threads/--no-two-threads", default=True)
@click.option("--beside-peers/--no-beside-peers", default=True, help="On the instances that are held out.")
def main(data: Path, names: list[str], two_threads: bool, beside_peers: bool) -> None:
    heading("Seed 0, against the best known", "Set", "Time", "Instances", "Solver", "Threads", "Result")
    for name in names or SETS:
        folder, seconds, others = data / SETS[name][0], *SETS[name][1:]
        paths = [folder / entry["instance"] for entry in json.loads((folder / "best-known.json").read_text())]
        cases = read_cases(paths, folder / "best-known.json", {})
        ours(paths[0], cases[0].instance, 0.1)  # compiles
        for first, half in enumerate(("tuned on", "held out") * two_threads):
            plans = [
                ours(path, case.instance, seconds, 2)
                for path, case in zip(paths[first::2], cases[first::2], strict=True)
            ]
            row(name, f"{seconds} s", half, "ours", 2, summary(cases[first::2], plans))
        if beside_peers:
            with connected_workers("local", "cpu", 1) as workers:
                runs = {
                    solver: [
                        workers.client.submit(solver, path, case.instance, seconds)
                        for path, case in zip(paths[1::2], cases[1::2], strict=True)
                    ]
                    for solver in (*others[::-1], ours)
                }
                for solver, futures in runs.items():
                    row(
                        name,
                        f"{seconds} s",
                        "held out",
                        solver.__name__,
                        1,
                        summary(cases[1::2], [own.result() for own in futures]),
                    )


if __name__ == "__main__":
    main()
