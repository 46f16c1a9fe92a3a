"""The public benchmark sets, with the best that is known of each instance, and sweeps over them."""

import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import gpu_tdvrp as td
from gpu_tdvrp.sweep.cases import Case, read_cases
from gpu_tdvrp.sweep.jobs import Configuration, jobs_of, plan_path, sweep
from gpu_tdvrp.sweep.results import Record, open_results


class Files(NamedTuple):
    """Patterns within the folder of data. With no `best_known`, solution files lie beside the instances."""

    pattern: str
    best_known: str | None = None
    options: tuple[tuple[str, Any], ...] = ()

    def paths(self, data: Path) -> list[Path]:
        return sorted(data.glob(self.pattern))

    def cases(self, data: Path) -> list[Case]:
        return read_cases(self.paths(data), self.best_known and data / self.best_known, dict(self.options))


def dabia(customers: int) -> Files:
    return Files(f"dabia/*_{customers}.json", "dabia/best-known.json")


def lera(customers: int) -> Files:
    return Files(f"lera2026/*_{customers // 100}_1-S2.vrp.json")


ARRIVALS = ("blauth2024", "rifki2020", "ari2018", "vu2020")
SOLOMON = Files("solomon/[CR]*.txt", options=(("rounding", "trunc1"),))
FEWEST_VEHICLES = Files("solomon/[CR]*.txt", "solomon/fewest-vehicles.tsv", (("vehicles_first", True),))


def swept(cases: Sequence[Case], configuration: Configuration, seeds: int = 1, **options: Any) -> list[Record]:
    """The row of each case and seed, with its `plan`, which is scored again. No row is of older code."""
    jobs = jobs_of(cases, [configuration], list(range(seeds)))
    with tempfile.TemporaryDirectory() as name, open_results(Path(name, "results.csv")) as results:
        sweep(jobs, results, backend="cpu", plans=Path(name), **options)
        rows = [
            results.finished[j.run] | {"plan": td.read_plan(plan_path(Path(name), j), j.case.instance)} for j in jobs
        ]
    for case, row in zip((job.case for job in jobs), rows, strict=True):
        schedule = td.Evaluator(case.instance, backend="cpu").schedule(row["plan"])
        assert schedule.feasible == row["feasible"], case.name
        assert abs(schedule.cost - row["cost"]) <= 1e-9 * schedule.cost, case.name
    return rows


def gaps(rows: Iterable[Record]) -> list[float]:
    """Of the feasible runs."""
    return [row["gap"] for row in rows if row["feasible"]]
