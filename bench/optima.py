"""How often the default solver reaches the optimum that `exact` proves, on the `repeating` family."""

import click

import gpu_tdvrp as td
from bench.timing import heading, row


@click.command(help=__doc__)
@click.option("--instances", default=20, help="They have 18 to 25 customers in turn.")
@click.option("--seconds", default=2.0)
@click.option("--seeds", default=3)
def main(instances: int, seconds: float, seeds: int) -> None:
    heading(f"Runs of {seconds:g} s", "Customers", "Instance's seed", "Optimum", "Runs that reach it")
    reached = 0
    for number in range(instances):
        instance = td.generate("repeating", customers=18 + number % 8, seed=number)
        best = td.solve(instance, method="exact", time_limit=600)
        assert best.proven
        runs = [td.solve(instance, time_limit=seconds, seed=seed) for seed in range(seeds)]
        reached += (own := sum(run.feasible and run.cost <= best.cost * (1 + 1e-9) for run in runs))
        row(len(instance.customers), number, f"{best.cost:.3f}", f"{own} of {seeds}")
    row("All", "", "", f"{reached} of {instances * seeds}")


if __name__ == "__main__":
    main()
