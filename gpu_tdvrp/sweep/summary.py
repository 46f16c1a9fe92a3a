"""A sweep's rows, summed up for each method and class of instances."""

from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean
from typing import Any

from gpu_tdvrp.solver.methods import name_of
from gpu_tdvrp.sweep.jobs import Job
from gpu_tdvrp.sweep.results import Record

ALL = "all"


def summarise(jobs: Sequence[Job], finished: Mapping[str, Record]) -> list[dict[str, Any]]:
    """A method with several classes has a last line for all of them."""
    groups: dict[str, dict[str, list[Job]]] = {}
    for job in jobs:
        if job.run in finished:
            groups.setdefault(name_of(job.configuration.method), {}).setdefault(job.case.family, []).append(job)
    lines = []
    for method, classes in groups.items():
        parts = sorted(classes.items())
        parts += [(ALL, [job for _, some in parts for job in some])] * (len(parts) > 1)
        lines += [{"method": method, "class": name} | figures(some, finished) for name, some in parts]
    return lines


def figures(jobs: Sequence[Job], finished: Mapping[str, Record]) -> dict[str, Any]:
    """Each instance counts once, with the mean or the best of its feasible runs."""
    by_instance: dict[int, list[Job]] = {}
    for job in jobs:
        if finished[job.run]["feasible"]:
            by_instance.setdefault(id(job.case), []).append(job)
    each = []
    for runs in by_instance.values():
        case, rows = runs[0].case, [finished[job.run] for job in runs]
        cost = fmean(row["cost"] for row in rows)
        best = min(rows, key=lambda row: (row["vehicles"] * case.instance.vehicles_first, row["cost"]))["cost"]
        vehicles = fmean(row["vehicles"] for row in rows), case.known.vehicles if case.known else None
        each.append((cost, best, case.gap(cost), case.gap(best), *vehicles))
    names = ("mean", "best", "mean_gap", "best_gap", "vehicles", "known_vehicles")
    return {
        "runs": len(jobs),
        "feasible": sum(map(len, by_instance.values())),
        **{name: mean_of(values[k] for values in each) for k, name in enumerate(names)},
        "runtime": fmean(finished[job.run]["runtime"] for job in jobs),
    }


def mean_of(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None
