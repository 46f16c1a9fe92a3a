"""Solving many instances in several ways, and summing up."""

from collections.abc import Mapping, Sequence
from statistics import mean
from typing import NamedTuple

import gpu_tdvrp as td
from bench.sets import swept
from gpu_tdvrp.runs.cluster.workers import Workers
from gpu_tdvrp.sweep.cases import Case
from gpu_tdvrp.sweep.jobs import Configuration

SOLOMON = [f"{group}{number}" for group in ("C1", "C2", "R1", "R2", "RC1", "RC2") for number in ("01", "04")]
"""From each class, the instance with the tightest windows and one with wide ones."""


class Run(NamedTuple):
    cost: float
    vehicles: int
    feasible: bool
    proven: bool
    runtime: float


def solve_all(
    workers: Workers, instances: Sequence[td.Instance], configurations: Mapping[str, Configuration]
) -> dict[str, list[Run]]:
    cases = [Case(str(number), instance) for number, instance in enumerate(instances)]
    runs = {
        name: [Run(*map(found.get, Run._fields)) for found in swept(cases, configuration, threads=1, workers=workers)]
        for name, configuration in configurations.items()
    }
    for index, proof in enumerate(runs.get("exact", ())):
        for name, found in runs.items():
            comparable = proof.proven and found[index].feasible and not instances[index].vehicles_first
            assert not comparable or (proof.feasible and found[index].cost > proof.cost * (1 - 1e-8)), (name, index)
    return runs


def deviation(runs: Sequence[Run], optima: Sequence[Run]) -> str:
    """Over the proven optima: the mean gap of the feasible runs, and how many runs reach the optimum."""
    pairs = [(run, best) for run, best in zip(runs, optima, strict=True) if best.proven]
    gaps = [100 * (run.cost / best.cost - 1) for run, best in pairs if run.feasible]
    summary = f"{mean(gaps):z.2f}% ({sum(gap < 1e-6 for gap in gaps)})" if gaps else ""
    return summary + infeasible([run for run, _ in pairs])


def infeasible(runs: Sequence[Run]) -> str:
    count = sum(not run.feasible for run in runs)
    return f"{'; ' * (count < len(runs))}{count} infeasible" if count else ""


def proofs(runs: Sequence[Run]) -> str:
    seconds = [run.runtime for run in runs if run.proven]
    return f"{len(seconds)} of {len(runs)}" + (
        f", in {mean(seconds):.1f} s (at most {max(seconds):.1f})" if seconds else ""
    )


def size(runs: Sequence[Run]) -> str:
    """The mean vehicles and cost, of all runs."""
    return f"{mean(run.vehicles for run in runs):.2f} / {mean(run.cost for run in runs):.1f}" + (
        f"; {count} infeasible" if (count := sum(not run.feasible for run in runs)) else ""
    )
