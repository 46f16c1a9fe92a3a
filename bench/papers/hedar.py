"""Hedar and Bakr (2014): Solomon's instances at three sizes, with closed and with open routes."""

import dataclasses
from pathlib import Path
from statistics import mean

import gpu_tdvrp as td
from bench.papers.runs import SOLOMON, size, solve_all
from bench.timing import heading, row
from gpu_tdvrp.runs.cluster.workers import Workers
from gpu_tdvrp.sweep.jobs import Configuration

# From the paper's tables 1 to 3, in the order of SOLOMON: vehicles, and distances.
PUBLISHED = {
    25: ([3] * 12, [127.28, 136.69, 116.76, 177.91, 302, 304.33, 299.64, 314.04, 181.64, 181.47, 182.62, 182.11]),
    50: (
        [5, 5, 3, 3, 4, 4, 3, 3, 5, 5, 3, 3],
        [270.58, 254.37, 250.81, 335.72, 547.79, 571.32, 503.69, 526.31, 518.93, 411.16, 380.54, 401.57],
    ),
    100: (
        [10, 10, 3, 3, 8, 8, 3, 3, 9, 9, 3, 3],
        [728.7, 651.48, 819.66, 852.7, 877.05, 860.88, 964.81, 1021.9, 1111, 1059.8, 1017.8, 1055],
    ),
}
BEST_KNOWN = {
    25: (
        [3, 3, 2, 2, 8, 4, 4, 2, 4, 3, 3, 3],
        [191.3, 186.9, 214.7, 213.1, 617.1, 416.9, 463.3, 355, 461.1, 306.6, 360.2, 299.7],
    ),
    50: (
        [5, 5, 3, 2, 12, 6, 6, 2, 8, 5, 5, 3],
        [362.4, 358, 360.2, 350.1, 1044, 625.4, 791.9, 506.6, 944, 545.8, 684.8, 444.2],
    ),
}
WAYS = {
    "`paper()`": Configuration(td.ThreeStrategy.paper()),
    "`three-strategy`, 1 s": Configuration(td.ThreeStrategy(), 1),
    "`auto`, 1 s": Configuration(td.RuinRecreate(), 1),
}


def run(workers: Workers, data: Path) -> None:
    heading("Mean vehicles / mean distance", "Customers", "Routes", "Reference", *WAYS)
    paths = [data / "solomon" / f"{name}.txt" for name in SOLOMON]
    for customers in PUBLISHED:
        closed = [td.read_instance(path, customers=customers, rounding="trunc1") for path in paths]
        best = BEST_KNOWN.get(customers) or from_solutions(paths, closed)
        opened = [
            each.replace(fleet=[dataclasses.replace(each.fleet[0], end="open")], vehicles_first=True, rounding="none")
            for each in closed
        ]
        for routes, instances, name, (vehicles, distances) in (
            ("closed", closed, "best known", best),
            ("open", opened, "the paper", PUBLISHED[customers]),
        ):
            reference = f"{name}: {mean(vehicles):.2f} / {mean(distances):.1f}"
            row(customers, routes, reference, *map(size, solve_all(workers, instances, WAYS).values()))


def from_solutions(paths: list[Path], instances: list[td.Instance]) -> tuple[list[int], list[float]]:
    schedules = [
        td.Evaluator(instance, backend="cpu").schedule(td.read_plan(path.with_suffix(".sol"), instance))
        for path, instance in zip(paths, instances, strict=True)
    ]
    return [schedule.vehicles for schedule in schedules], [schedule.cost for schedule in schedules]
