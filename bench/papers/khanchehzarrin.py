"""Khanchehzarrin et al. (2021): ten small and ten large problems, and some between them."""

from pathlib import Path
from statistics import mean

import gpu_tdvrp as td
from bench.papers.runs import deviation, proofs, solve_all
from bench.timing import heading, row
from gpu_tdvrp.runs.cluster.workers import Workers
from gpu_tdvrp.sweep.jobs import Configuration

SIZES = {
    "4 to 9": [4, 5, 5, 6, 6, 7, 7, 8, 9, 9],
    "10 to 12": [10, 10, 10, 11, 11, 11, 12, 12, 12, 12],
    "18 to 25": [18, 19, 20, 20, 21, 22, 23, 24, 25, 25],
}
WAYS = {
    "exact": Configuration(td.Exact(), 60),
    "`paper()`": Configuration(td.Tabu.paper()),
    "`tabu`, 2 s": Configuration(td.Tabu(), 2),
    "`auto`, 2 s": Configuration(td.RuinRecreate(), 2),
}


def run(workers: Workers, data: Path) -> None:
    heading("Mean error (and how many reach the optimum)", "Customers", "Proved", *list(WAYS)[1:], "Time of `paper()`")
    for title, sizes in SIZES.items():
        runs = solve_all(workers, [td.generate("repeating", customers=n, seed=k) for k, n in enumerate(sizes)], WAYS)
        optima, seconds = runs.pop("exact"), mean(run.runtime for run in runs["`paper()`"])
        row(title, proofs(optima), *(deviation(found, optima) for found in runs.values()), f"{seconds:.1f} s")
