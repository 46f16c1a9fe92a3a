"""Afshar-Nadjafi and Afshar-Nadjafi (2017): 180 problems, and the deviation of each local search."""

import dataclasses
import itertools
from concurrent.futures import Executor
from pathlib import Path

import gpu_tdvrp as td
from bench.papers.runs import Way, deviation, proofs, solve_all
from bench.timing import heading, row

PAPER = td.Constructive.paper()
WAYS: dict[str, Way] = {
    "exact": ("exact", 60),
    **{f"`{name}`": (dataclasses.replace(PAPER, searches=[name]), None) for name in PAPER.searches},
    "`paper()`: all three": (PAPER, None),
    "`constructive`, 2 s": ("constructive", 2),
    "`auto`, 2 s": ("auto", 2),
}


def run(pool: Executor, data: Path) -> None:
    heading("Mean deviation from the optimum (and how many reach it)", "Customers", "Proved", *list(WAYS)[1:])
    for customers in (9, 15, 23):
        settings = enumerate(itertools.product((2, 3, 4), (2, 3), range(10)))
        instances = [
            td.generate("multi-depot", customers=customers, seed=seed, types=types, intervals=intervals)
            for seed, (types, intervals, _) in settings
        ]
        runs = solve_all(pool, instances, WAYS)
        optima = runs.pop("exact")
        row(customers, proofs(optima), *(deviation(found, optima) for found in runs.values()))
