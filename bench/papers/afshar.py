"""Afshar-Nadjafi and Afshar-Nadjafi (2017): 180 problems, and the deviation of each local search."""

import dataclasses
import itertools
from pathlib import Path

import gpu_tdvrp as td
from bench.papers.runs import deviation, proofs, solve_all
from bench.timing import heading, row
from gpu_tdvrp.runs.cluster.workers import Workers
from gpu_tdvrp.sweep.jobs import Configuration

PAPER = td.Constructive.paper()
WAYS = {
    "exact": Configuration(td.Exact(), 60),
    **{f"`{name}`": Configuration(dataclasses.replace(PAPER, searches=[name])) for name in PAPER.searches},
    "`paper()`: all three": Configuration(PAPER),
    "`constructive`, 2 s": Configuration(td.Constructive(), 2),
    "`auto`, 2 s": Configuration(td.RuinRecreate(), 2),
}


def run(workers: Workers, data: Path) -> None:
    heading("Mean deviation from the optimum (and how many reach it)", "Customers", "Proved", *list(WAYS)[1:])
    for customers in (9, 15, 23):
        settings = enumerate(itertools.product((2, 3, 4), (2, 3), range(10)))
        instances = [
            td.generate("multi-depot", customers=customers, seed=seed, types=types, intervals=intervals)
            for seed, (types, intervals, _) in settings
        ]
        runs = solve_all(workers, instances, WAYS)
        optima = runs.pop("exact")
        row(customers, proofs(optima), *(deviation(found, optima) for found in runs.values()))
