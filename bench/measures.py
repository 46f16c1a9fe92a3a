"""What a user's measures cost in speed and in compiling, and what the default solver gains by knowing of fuel."""

import dataclasses
import functools
import statistics
from pathlib import Path

import click
import numpy as np

import gpu_tdvrp as td
from bench.first_call import CALLS, SETUP, run
from bench.timing import heading, least_times, rate, row

CITY = td.generate("city", customers=100, seed=1)
ROWS, ITERATIONS, PRICE, HEAVIER = 4096, 20_000, 1.4, 15
LIMITS = {"never binds": 100, "adds 29% more routes": 12}


def litres_by_numpy(instance: td.Instance, data: dict, lengths: np.ndarray, scores: td.DetailedScores) -> np.ndarray:
    """The drag is a table for each road class, so that no arc has to be cut."""
    traffic, stops, routes = instance.traffic, scores.stops, scores.routes
    demands = np.array([0, *(customer.demand for customer in instance.customers)])
    rows, nodes = np.nonzero(stops.route >= 0)
    origins, own = stops.previous[rows, nodes], stops.route[rows, nodes]
    leaves = np.where(origins > 0, stops.leave[rows, origins], routes.departure[rows, own])
    last = stops.position[rows, nodes] + 1 == routes.size[rows, own]
    back = (routes.departure + routes.duration)[rows[last], own[last]]
    arcs = (
        (rows, origins, nodes, leaves, stops.arrival[rows, nodes], stops.load[rows, nodes] + demands[nodes]),
        (rows[last], nodes[last], 0, stops.leave[rows[last], nodes[last]], back, 0),
    )
    cubes = np.cumsum((traffic.speeds * 1000 / 60) ** 3 * np.diff(traffic.edges) * 60, axis=1)
    ends = np.r_[0, np.cumsum(cubes[:, -1])]  # the classes' days, one after another
    clocks, drags = (
        np.r_[0, own.ravel()] for own in (traffic.edges[1:] + 1440 * np.c_[: len(cubes)], cubes + np.c_[ends[:-1]])
    )
    total = np.zeros(len(scores))
    for numbers, origin, destination, leave, arrival, load in arcs:
        shift = 1440 * traffic.arc_class[origin, destination].astype(float)
        drag = np.interp(arrival + shift, clocks, drags) - np.interp(leave + shift, clocks, drags)
        rolling = data["a"] * (data["w"] + load) * lengths[origin, destination] * 1000
        idling = data["k"] * data["N"] * data["V"] * (arrival - leave) * 60
        total += np.bincount(numbers, idling + data["g"] * (rolling + data["b"] * drag), len(total))
    return total / (44 * 737)


def jobs(measures: list[td.Measure], plan: td.Plan) -> dict:
    """For each kind of work, how much of it a call does, and that call."""
    evaluator = td.Evaluator(CITY, backend="cpu", threads=1, measures=measures)
    rows = td.random_population(CITY, ROWS, seed=1)
    scores, of_row, of_plan = evaluator.evaluate(rows), evaluator.scan(rows[0]), evaluator.scan(plan)
    for fitness, own in (
        (scores.fitness[1], evaluator.decode(rows[1])),
        (of_row.fitness[-1], evaluator.decode(of_row.neighbour(len(of_row) - 1))),
        (of_plan.fitness[-1], of_plan.neighbour(len(of_plan) - 1)),
    ):
        assert abs(evaluator.schedule(own).fitness / fitness - 1) < 1e-9

    def solve() -> None:
        assert td.solve(CITY, iterations=ITERATIONS, backend="cpu", threads=1, measures=measures).feasible

    return {
        "Random rows": (ROWS, lambda: evaluator.evaluate(rows)),
        "Moves of a chromosome": (len(of_row), lambda: evaluator.scan(rows[0])),
        "Moves of a plan": (len(of_plan), lambda: evaluator.scan(plan)),
        "Iterations of the default solver": (ITERATIONS, solve),
    }


def speed() -> None:
    plan = td.solve(CITY, iterations=ITERATIONS, backend="cpu", threads=1).plan
    limited = ([td.fuel(PRICE, limit=limit)] for limit in LIMITS.values())
    every = [jobs(measures, plan) for measures in ([], [td.fuel(PRICE)], *limited)]
    columns = ("Plain, a second", "Share with fuel", *(f"With a limit that {words}" for words in LIMITS))
    heading("On one thread", "Work", *columns)
    for name, (count, _) in every[0].items():
        plain, *others = least_times(*(own[name][1] for own in every))
        row(name, rate(count / plain), *(f"{plain / own:.2f}" for own in others))

    rows = td.random_population(CITY, ROWS, seed=1)
    plain, measured = (td.Evaluator(CITY, backend="cpu", threads=1, measures=own) for own in ([], [td.fuel(PRICE)]))
    data, lengths = td.fuel().data, plain.distance(*np.indices((1 + len(CITY.customers),) * 2))
    calls = (
        lambda: measured.evaluate(rows).measures["fuel"],
        lambda: litres_by_numpy(CITY, data, lengths, plain.evaluate(rows, detail=True)),
    )
    np.testing.assert_allclose(*(call() for call in calls), rtol=1e-9)
    ours, theirs = least_times(*calls)
    print(f"\n`evaluate` with fuel is {theirs / ours:.1f} times as fast as NumPy on `detail`.")


def first_call() -> None:
    here, call = Path(__file__).resolve().parent.parent, CALLS["evaluate"]
    calls = (call, call.replace("backend='cpu'", "backend='cpu', measures=[td.fuel(1.4)]"))
    plain, measured = least_times(*(functools.partial(run, here, "-c", SETUP + own) for own in calls), rounds=2)
    print(f"\nWith an empty cache, a first `evaluate` with fuel takes {measured / plain:.2f} times a plain one.")


def lorries(seed: int) -> td.Instance:
    """A city with heavier loads, in which nothing costs."""
    city = td.generate("city", customers=100, seed=seed)
    free = dict.fromkeys(("fixed_cost", "distance_cost", "travel_cost", "duration_cost"), 0)
    return city.replace(
        customers=[dataclasses.replace(own, demand=HEAVIER * own.demand) for own in city.customers],
        fleet=[dataclasses.replace(own, capacity=HEAVIER * own.capacity, **free) for own in city.fleet],
        departure="best",
    )


def quality(cities: int, seconds: float) -> None:
    heading("Litres", "Seed", "For distance", "For travel time", "For fuel", "Against the better")
    gains = []
    for seed in range(1, cities + 1):
        instance, options = lorries(seed), {"time_limit": seconds, "backend": "cpu"}
        evaluator, litres = td.Evaluator(instance, backend="cpu", measures=[td.fuel(1)]), []
        for objective in ("distance", "travel-time"):
            plan = td.solve(instance.replace(objective=objective), **options).plan
            unpinned = td.Plan([td.Route(route.customers) for route in plan.routes])
            litres.append(min(own.cost for own in map(evaluator.schedule, (plan, unpinned)) if own.feasible))
        result = td.solve(instance, measures=[td.fuel(1)], **options)
        assert result.feasible
        gains.append(result.cost / min(litres) - 1)
        row(seed, *(f"{own:.1f}" for own in (*litres, result.cost)), f"{gains[-1]:+.1%}")
    row("Mean", "", "", "", f"{statistics.mean(gains):+.1%}")


@click.command(help=__doc__)
@click.argument("parts", type=click.Choice(["speed", "first-call", "quality"]), nargs=-1)
@click.option("--cities", default=5, show_default=True)
@click.option("--seconds", default=10.0, show_default=True, help="For each search of the part on quality.")
def main(parts: tuple[str, ...], cities: int, seconds: float) -> None:
    for name, part in {"speed": speed, "first-call": first_call, "quality": lambda: quality(cities, seconds)}.items():
        if name in parts or not parts:
            part()


if __name__ == "__main__":
    main()
