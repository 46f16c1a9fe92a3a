"""Searches on instances with huge numbers, absent arcs, closed depots and other plans' leftovers."""

import dataclasses
import math

import numpy as np
import pytest

import gpu_tdvrp as td
from gpu_tdvrp.search import METHODS
from tests.samples import close_to, line


def scattered(seed, size, closed_as, never=None, timed=False):
    """A tenth of the arcs are closed. With `timed`, they are so by their driving time."""
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 100, (size + 1, 2))
    lengths = np.hypot(*(points[:, None] - points).T)
    closed = np.where((rng.random(lengths.shape) < 0.1) & (lengths > 0), closed_as, lengths)
    return td.Instance(
        depots=[td.Depot(close=never)],
        customers=[td.Customer(demand=int(demand), close=never) for demand in rng.integers(1, 10, size)],
        fleet=[td.VehicleType(capacity=30)],
        **({"traffic": td.Traffic.from_durations([0, 1000], closed, lengths)} if timed else {"distances": closed}),
        objective="duration" if timed else "cost",
    )


@pytest.mark.parametrize("timed", [False, True])
@pytest.mark.parametrize("huge", [1e5, 1e9, 1e18])
@pytest.mark.parametrize("seed", range(3))
def test_the_default_solver_is_as_good_with_huge_numbers(seed, huge, timed):
    absent, large = (
        td.solve(scattered(seed, 40, closed_as, never, timed), iterations=50_000, threads=1)
        for closed_as, never in ((math.inf, None), (huge, huge))
    )
    assert absent.feasible
    assert large.cost == pytest.approx(absent.cost, rel=0.01)


@pytest.mark.parametrize("method", METHODS[:-1])
def test_every_heuristic_avoids_absent_arcs(method):
    instance = scattered(1, 15, math.inf)
    result = td.solve(instance, method=method, iterations=600, threads=1)
    assert result.feasible
    assert result.cost <= 1.2 * td.solve(instance, iterations=5000, threads=1).cost


@pytest.mark.parametrize("warm_up", [0, 300])
@pytest.mark.parametrize("seed", range(4))
def test_exact_proves_the_same_optimum(seed, warm_up):
    results = [
        td.solve(scattered(seed, 9, closed, 1e18), method=td.Exact(warm_up=warm_up)) for closed in (math.inf, 1e12)
    ]
    assert [result.proven for result in results] == [True, True]
    assert results[1].cost == close_to(results[0].cost)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("nearest", "vehicle", "cost"),
    [
        ({"close": 10}, {"start": 0, "end": "any"}, 30),
        ({"open": 500}, {"start": "any", "end": 0}, 30),
        ({"close": 1}, {"start": "any", "end": "start"}, 24),
        ({"close": 25}, {"start": 0, "end": "any"}, 20),
    ],
)
def test_the_nearest_depot_may_be_closed(method, nearest, vehicle, cost):
    depots = [td.Depot(x=0, y=0), td.Depot(x=20, y=0, **nearest), td.Depot(x=30, y=0)]
    stops = ({"x": x, "close": 100} for x in (19, 18))
    instance = line(*stops, depots=depots, fleet=[td.VehicleType(count=1, **vehicle)])
    result = td.solve(instance, method=method, iterations=100, threads=1)
    assert result.feasible
    assert result.cost == pytest.approx(cost, abs=2 * (nearest == {"close": 25}))


def test_a_stop_that_is_reached_through_another_draws_no_warning(caplog):
    customers = [td.Customer(), td.Customer(close=10)]
    instance = td.Instance(depots=[td.Depot()], customers=customers, distances=[[0, 2, 50], [2, 0, 2], [5, 2, 0]])
    assert td.solve(instance, iterations=200).feasible
    assert not caplog.text
    assert not td.solve(instance.replace(customers=[td.Customer(), td.Customer(close=1)]), iterations=200).feasible
    assert "No vehicle can serve customer 2" in caplog.text


@pytest.mark.parametrize("method", METHODS[:-1])
def test_a_starting_plan_is_completed(method):
    instance = td.generate("city", customers=40, seed=2)
    whole = td.solve(instance, iterations=5000, threads=1)
    first, *others = whole.plan.routes
    partial = td.Plan([dataclasses.replace(first, customers=[*first.customers[1:], first.customers[1]]), *others])
    result = td.solve(instance, method=method, initial=partial, iterations=0)
    assert result.feasible
    assert result.cost <= 1.01 * whole.cost


def test_with_no_time_left_a_first_plan_is_built_by_estimates():
    stops = ({"x": x, "service": 1, "close": 100} for x in np.random.default_rng(0).permutation(200).tolist())
    instance = line(*stops, fleet=[td.VehicleType(count=1)], lateness_cost=1, objective="duration")
    result = td.solve(instance, time_limit=0, threads=1)
    assert (result.feasible, result.schedule.vehicles, result.iterations) == (True, 1, 0)
