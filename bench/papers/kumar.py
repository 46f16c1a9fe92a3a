"""Kumar and Panneerselvam (2017): Solomon's instances under their traffic, with the fewest vehicles first."""

from pathlib import Path

import gpu_tdvrp as td
from bench.papers.runs import SOLOMON, proofs, size, solve_all
from bench.timing import heading, row
from gpu_tdvrp.runs.cluster.workers import Workers
from gpu_tdvrp.sweep.jobs import Configuration

WAYS = {
    "`paper()`": Configuration(td.Genetic.paper()),
    "`genetic`, 1 s": Configuration(td.Genetic(), 1),
    "`auto`, 1 s": Configuration(td.RuinRecreate(), 1),
}


def run(workers: Workers, data: Path) -> None:
    def read(customers: int) -> list[td.Instance]:
        options = {"customers": customers, "traffic": "kumar", "vehicles_first": True}
        return [td.read_instance(data / "solomon" / f"{name}.txt", **options) for name in SOLOMON]

    heading("Mean vehicles / mean distance, where `exact` proves", "Customers", "Proved", "Optimum", *WAYS)
    instances = range(len(SOLOMON))
    for customers in range(10, 40, 5):  # an instance that is not proved at one size is not tried at the next
        tried = [read(customers)[k] for k in instances]
        optima = solve_all(workers, tried, {"exact": Configuration(td.Exact(), 10)})["exact"]
        proved = [k for k, run in enumerate(optima) if run.proven]
        runs = [[optima[k] for k in proved], *solve_all(workers, [tried[k] for k in proved], WAYS).values()]
        row(customers, proofs(optima), *(size(found) if found else "" for found in runs))
        if not (instances := [instances[k] for k in proved]):
            break
    row(100, "", "", *map(size, solve_all(workers, read(100), WAYS).values()))
