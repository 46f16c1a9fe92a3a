"""How fast plans are replayed, and what punctuality costs beside slowing the whole day evenly."""

import dataclasses
import functools
import statistics
from pathlib import Path

import click
import numpy as np

import gpu_tdvrp as td
from bench.timing import heading, least_times, rate, row

ROWS, KNOWN, FRESH, SHARE = 10_000, 500, 4000, 0.95
BISECTIONS, SLOWEST = 6, 1.5


def speed() -> None:
    heading("Replays on one thread", "City", "Plans", "Scenarios", "Plan-days/s", "Against `capacity` rows")
    for name, options in {"plain": {}, "with every rule": {"rules": True}}.items():
        city = td.generate("city", customers=100, seed=1, **options)
        evaluator = td.Evaluator(city, backend="cpu", threads=1)
        earliest = td.Evaluator(city.replace(departure="earliest"), backend="cpu", threads=1)
        rows = td.random_population(city, ROWS, seed=1)
        solved = [td.solve(city, iterations=1000, seed=seed, backend="cpu").plan for seed in range(100)]
        cases = (("200 random rows", rows[:200], KNOWN), ("100 solved", solved, KNOWN), ("1 solved", solved[:1], ROWS))
        for words, plans, days in cases:
            scenarios = td.Scenarios.draw(city, days, seed=1)
            found, last = evaluator.replay(plans, scenarios), plans[-1]
            pinned = last if isinstance(last, td.Plan) else evaluator.decode(last)
            cost = td.Evaluator(scenarios.day(city, days - 1), backend="cpu").schedule(pinned).cost
            assert np.isclose(found.cost[-1, -1], cost, 1e-9)
            replaying, scoring = least_times(
                functools.partial(evaluator.replay, plans, scenarios),
                functools.partial(earliest.evaluate, rows, split="capacity"),
                rounds=15,
            )
            speed = found.cost.size / replaying
            row(name, words, f"{days:,}", rate(speed), f"{speed * scoring / ROWS:.2f}")


def slowed(instance: td.Instance, factor: float) -> td.Instance:
    fleet = [dataclasses.replace(own, speed=own.speed / factor) for own in instance.fleet]
    stops = [dataclasses.replace(c, service=c.service * factor, setup=c.setup * factor) for c in instance.customers]
    return instance.replace(fleet=fleet, customers=stops)


def compare(name: str, instance: td.Instance, seed: int, seconds: float) -> float:
    """The slowdown is bisected on the fresh days themselves, with a whole search for each. That favours it."""
    known, fresh = (td.Scenarios.draw(instance, count, seed=2 * seed + k) for k, count in enumerate((KNOWN, FRESH)))
    evaluator, options = td.Evaluator(instance, backend="cpu"), {"time_limit": seconds, "backend": "cpu"}

    def fares(plan: td.Plan) -> tuple[float, float]:
        replay = evaluator.replay(plan, fresh)
        return float(replay.cost.mean()), float(replay.on_time.min()) * evaluator.schedule(plan).feasible

    result = td.solve(instance, scenarios=known, on_time=SHARE, **options)
    assert result.feasible
    assert result.replay.on_time.min() >= SHARE
    (cost, share), plain = fares(result.plan), fares(td.solve(instance, **options).plan)
    low, high, evenly = 1.0, SLOWEST, []
    for _ in range(BISECTIONS):
        found = fares(td.solve(slowed(instance, factor := (low + high) / 2), **options).plan)
        low, high = (low, factor) if found[1] >= share else (factor, high)
        evenly += [found] * (found[1] >= share)
    even = min(evenly, default=(np.nan, np.nan))
    cells = (f"{mean:,.0f} at {worst:.1%}" for mean, worst in (plain, even, (cost, share)))
    row(name, *cells, f"{cost / plain[0] - 1:+.1%}", f"{cost / even[0] - 1:+.1%}")
    return cost / even[0] - 1


def quality(cities: int, seconds: float, data: Path | None) -> None:
    title = f"Mean cost, and the worst stop's share on time, on {FRESH:,} fresh days"
    heading(title, "Instance", "Plain", "Slowed evenly", "`on_time=0.95`", "Against plain", "Against slowed")
    seeds = range(11, 11 + cities)  # the search was tuned on 1 to 4
    gains = [compare(f"city {k}", td.generate("city", customers=100, seed=k), k, seconds) for k in seeds]
    if gains:
        row("Mean", "", "", "", "", f"{statistics.mean(gains):+.1%}")
    if data:
        sheets = {
            name: data / f"{stem}.csv"
            for name, stem in {"depots": "depot", "fleet": "fleet", "traffic": "traffic"}.items()
        }
        columns = {"service": "Unload mins", "fleet.capacity2": "Pallet spaces"}
        compare(
            "A firm's day", td.read_instance(data / "orders.csv", **sheets, detour=1.3, columns=columns), 1, seconds
        )


@click.command(help=__doc__)
@click.argument("parts", type=click.Choice(["speed", "quality"]), nargs=-1)
@click.option("--cities", default=4, show_default=True)
@click.option("--seconds", default=20.0, show_default=True, help="For each search of the part on quality.")
@click.option("--day", type=click.Path(exists=True, path_type=Path), help="A folder with the sheets of a firm's day.")
def main(parts: tuple[str, ...], cities: int, seconds: float, day: Path | None) -> None:
    for name, part in {"speed": speed, "quality": lambda: quality(cities, seconds, day)}.items():
        if name in parts or not parts:
            part()


if __name__ == "__main__":
    main()
