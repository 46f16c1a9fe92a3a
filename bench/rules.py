"""What a planner's rules cost in speed: a city of 200 customers with all of them, beside the same city with none."""

import click

import gpu_tdvrp as td
from bench.timing import heading, least_times, rate, row

ITERATIONS, ROWS, SWAPS = 30_000, 2_000, 200 * 199 // 2
TRIPS = {"20 shipments": {"shipments": 20}, "100 shipments": {"shipments": 100}, "Reloads": {"reloads": True}}


def jobs(instance: td.Instance) -> list:
    evaluator, rows = td.Evaluator(instance, backend="cpu", threads=1), td.random_population(instance, ROWS, seed=1)

    def solve() -> None:
        assert td.solve(instance, iterations=ITERATIONS, backend="cpu", threads=1).feasible

    scores, scan = evaluator.evaluate(rows), evaluator.scan(rows[0], moves=["swap"])
    for fitness, genes in ((scores.fitness[1], rows[1]), (scan.fitness[-1], scan.neighbour(len(scan) - 1))):
        assert abs(evaluator.schedule(evaluator.decode(genes)).fitness / fitness - 1) < 1e-9
    return [solve, lambda: evaluator.evaluate(rows), lambda: evaluator.scan(rows[0], moves=["swap"])]


@click.command(help=__doc__)
def main() -> None:
    plain, ruled = (jobs(td.generate("city", customers=200, seed=1, rules=rules)) for rules in (False, True))
    heading("A second, on one thread", "Work", "With no rules", "With all", "Share")
    counts = {"Iterations of the default solver": ITERATIONS, "Random rows": ROWS, "Swaps of a chromosome": SWAPS}
    for (name, count), *pair in zip(counts.items(), plain, ruled, strict=True):
        without, with_all = least_times(*pair, rounds=4)
        row(name, rate(count / without), rate(count / with_all), f"{without / with_all:.2f}")
    heading("Random rows a second, on one thread", "Departure", "Plain", *TRIPS)
    for departure in ("best", "earliest"):
        cities = [
            td.generate("city", customers=200, seed=1, **own).replace(departure=departure)
            for own in ({}, *TRIPS.values())
        ]
        plain, *others = least_times(*(jobs(city)[1] for city in cities))
        row(departure, rate(ROWS / plain), *(f"{plain / own:.2f} of that" for own in others))


if __name__ == "__main__":
    main()
