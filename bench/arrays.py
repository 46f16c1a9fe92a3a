"""The arrays for a search of one's own, each beside the plain call that it is measured against, on one thread."""

import time
from collections.abc import Callable

import click
import numpy as np

import gpu_tdvrp as td
from bench.timing import heading, row
from examples.own_tabu import tabu_search


def city(customers: int, departure: str) -> td.Evaluator:
    instance = td.generate("city", customers=customers, seed=1).replace(departure=departure)
    return td.Evaluator(instance, backend="cpu", threads=1)


def compare(name: str, ours: Callable[[int], object], plain: Callable[[int], object], turns: int = 5) -> None:
    """The two take turns, and the quickest of each counts. A call is told its turn, so that it can use fresh rows."""
    times = np.empty((turns + 1, 2))
    for turn, side in np.ndindex(times.shape):
        began = time.perf_counter()
        (ours, plain)[side](turn)
        times[turn, side] = time.perf_counter() - began
    own, other = times[1:].min(axis=0)
    row(name, f"{1e3 * own:.2f}", f"{1e3 * other:.2f}", f"{own / other:.2f}")


def good_rows(evaluator: td.Evaluator, count: int) -> np.ndarray:
    """Chromosomes whose routes are full, as they are in a search."""
    rows = td.random_population(evaluator.instance, count, seed=1)
    plans = (evaluator.decode(own, split="first-fit") for own in rows)
    return np.array([[customer for route in plan.routes for customer in route.customers] for plan in plans], np.int32)


def detail(departure: str) -> None:
    evaluator = city(100, departure)
    rows = td.random_population(evaluator.instance, 10_000, seed=1)
    scores = evaluator.evaluate(rows, detail=True)
    assert np.allclose(scores.routes.cost.sum(axis=1), scores.cost)
    compare("detail / evaluate", lambda _: evaluator.evaluate(rows, detail=True), lambda _: evaluator.evaluate(rows))


def single_routes(departure: str) -> None:
    evaluator = city(100, departure)
    plans = [evaluator.decode(own) for own in good_rows(evaluator, 2000)]
    marked, listed = evaluator.encode(plans)[0], [route.customers for plan in plans for route in plan.routes]
    routes = np.array([[*own, *[-1] * (max(map(len, listed[:500])) + 5 - len(own))] for own in listed], np.int32)
    assert np.isclose(
        evaluator.evaluate_routes(routes).cost.sum(), evaluator.evaluate(marked, split="marked").cost.sum()
    )
    compare(
        "evaluate_routes / marked rows",
        lambda _: evaluator.evaluate_routes(routes),
        lambda _: evaluator.evaluate(marked, split="marked"),
    )


def scan_arrays(departure: str) -> None:
    evaluator = city(100, departure)
    chromosome = good_rows(evaluator, 1)[0]
    for name, base in {"chromosome": chromosome, "plan": evaluator.decode(chromosome)}.items():
        scans = [evaluator.scan(base) for _ in range(7)]
        assert tuple(own for own in scans[6].customers[-1] if own >= 0) == scans[6].move(-1).customers
        compare(
            f"kinds and customers / scan, of a {name}",
            lambda _, scans=scans: ((scan := scans.pop(0)).kinds, scan.customers),
            lambda _, base=base: evaluator.scan(base),
        )


def best_moves(departure: str, customers: int, count: int) -> None:
    evaluator = city(customers, departure)
    batches = good_rows(evaluator, 4 * count).reshape(4, count, -1)

    def loop(turn: int) -> list[float]:
        scans = (evaluator.scan(own) for own in batches[turn])
        return [(scan.neighbour(best := scan.fitness.argmin()), scan.fitness[best])[1] for scan in scans]

    assert np.allclose(evaluator.best_moves(batches[0]).fitness, loop(0), rtol=1e-9)
    compare(
        f"best_moves / a loop of scans, {customers} customers",
        lambda turn: evaluator.best_moves(batches[turn]),
        loop,
        3,
    )


def near(departure: str) -> None:
    evaluator = city(1000, departure)
    chromosome = good_rows(evaluator, 1)[0]
    for name, base in {"chromosome": chromosome, "plan": evaluator.decode(chromosome)}.items():
        assert (
            np.isin(evaluator.scan(base, near=20).fitness.round(5), evaluator.scan(base).fitness.round(5)).mean() > 0.99
        )
        compare(
            f"near=20 / whole scan, of a {name} of 1000",
            lambda _, base=base: evaluator.scan(base, near=20),
            lambda _, base=base: evaluator.scan(base),
            2,
        )


def tabu(departure: str) -> None:
    instance, method = city(100, departure).instance, td.Tabu(walks=1, split="feasible", neighbours=None)
    start = (evaluator := city(100, departure)).decode(td.random_population(instance, 1, seed=1)[0])
    compare(
        "the example's tabu search / the built-in one",
        lambda _: tabu_search(city(100, departure), np, walks=1, iterations=150),
        lambda _: td.solve(instance, method=method, iterations=150, initial=start, backend="cpu", threads=1),
        2,
    )
    penalties = td.Penalties(excess_load=5)
    compare(
        "with_penalties / a new evaluator",
        lambda _: evaluator.with_penalties(penalties),
        lambda _: td.Evaluator(instance, backend="cpu", penalties=penalties),
    )


@click.command(help=__doc__)
@click.option("--departure", "departures", multiple=True, default=["best", "earliest"])
def main(departures: tuple[str, ...]) -> None:
    for departure in departures:
        heading(f"`city`, {departure} departure", "Call / baseline", "ms", "Baseline's ms", "Ratio of times")
        detail(departure)
        single_routes(departure)
        scan_arrays(departure)
        best_moves(departure, 25, 200)
        best_moves(departure, 400, 3)
        near(departure)
        tabu(departure)


if __name__ == "__main__":
    main()
