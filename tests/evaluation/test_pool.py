"""Routes that are settled in a pool, against the lone route's search, which the naive reference judges."""

import dataclasses
import os

import numpy as np
import pytest

import gpu_tdvrp as td
from tests.samples import SPLITS, close_to, line, population_for, random_instance

SEEDS = range(int(os.environ.get("GPU_TDVRP_SEEDS", "12")))
MEASURES = ("fitness", "duration", "travel_time", "waiting_time", "lateness", "earliness", "overtime")
RULES = {
    "hard": {},
    "soft": {"lateness_cost": 0.2},
    "free lateness": {"lateness_cost": 0},
    "no waiting": {"waiting": False},
    "travel time": {"objective": "travel-time"},
}


def assert_scheduled_alike(evaluator, genes, split, rows):
    scores = evaluator.evaluate(genes, split=split)
    for row in rows:
        routes = evaluator.decode(genes[row], split=split).routes
        schedule = evaluator.schedule(td.Plan([dataclasses.replace(route, departure=None) for route in routes]))
        for name in MEASURES:
            assert getattr(scores, name)[row] == pytest.approx(getattr(schedule, name), rel=1e-9, abs=1e-7), name


@pytest.mark.parametrize("seed", SEEDS)
def test_many_routes_of_all_sizes(seed, backend):
    evaluator = td.Evaluator(random_instance(1000 + seed, 15, departure="best"), backend=backend)
    for split in SPLITS:
        assert_scheduled_alike(evaluator, population_for(evaluator.instance, split, 40, seed)[0], split, (0, 20, 39))


@pytest.mark.parametrize("rules", RULES)
def test_a_limited_day_with_many_edges(rules, backend):
    evaluator = td.Evaluator(td.generate("city", customers=45, seed=3).replace(**RULES[rules]), backend=backend)
    for split in SPLITS:
        assert_scheduled_alike(evaluator, population_for(evaluator.instance, split, 6, 1)[0], split, range(6))


@pytest.mark.parametrize("split", ["capacity", "first-fit", "optimal"])
def test_more_routes_than_a_pool_holds(split, backend):
    """A GPU's thread settles several times within a row, and the CPU empties its pool between rows."""
    city = td.generate("city", customers=150, seed=4)
    evaluator = td.Evaluator(city.replace(fleet=[dataclasses.replace(city.fleet[0], capacity=150)]), backend=backend)
    genes = td.random_population(city, 1500 if backend == "cpu" else 33, seed=1)
    assert evaluator.evaluate(genes[:1], split=split).vehicles[0] > 32
    assert_scheduled_alike(evaluator, genes, split, (0, len(genes) // 2, len(genes) - 1))


def test_routes_longer_than_the_sort_tells_apart(backend):
    city = td.generate("city", customers=120, seed=5)
    evaluator = td.Evaluator(city.replace(fleet=[td.VehicleType(capacity=1800)], objective="duration"), backend=backend)
    assert_scheduled_alike(evaluator, td.random_population(city, 9, seed=1), "capacity", range(9))


def test_routes_that_share_their_hash_are_told_apart(backend):
    """All go round the same three stops at one place, so only the order of their windows differs."""
    stops = [{"x": 10, "open": opening, "close": 500, "service": 5} for opening in (100, 200, 0)]
    evaluator = td.Evaluator(line(*stops, objective="duration", fleet=[td.VehicleType()]), backend=backend)
    tight = evaluator.instance.replace(
        customers=[dataclasses.replace(evaluator.instance.customers[0], close=100), *evaluator.instance.customers[1:]]
    )
    scores = td.Evaluator(tight, backend=backend).evaluate([[1, 2, 3], [2, 1, 3]] * 20, split="capacity")
    assert scores.duration == close_to([130, 35] * 20)


def test_a_scan_with_more_moves_than_a_pool_holds(backend):
    city = td.generate("city", customers=45, seed=2)
    evaluator = td.Evaluator(city, backend=backend)
    if backend == "cuda":
        evaluator._backend.most_blocks = 1  # so that a thread takes many moves
    plan = evaluator.decode(td.random_population(city, 1, seed=1)[0], split="first-fit")
    scan = evaluator.scan(np.concatenate([route.customers for route in plan.routes]))
    picks = range(0, len(scan), 53)
    assert scan.fitness[picks] == close_to(evaluator.evaluate([scan.neighbour(k) for k in picks]).fitness)
    scan = evaluator.scan(plan)
    picks = range(0, len(scan), 211)
    assert scan.fitness[picks] == close_to([evaluator.schedule(scan.neighbour(k)).fitness for k in picks])


def test_edges_at_which_no_speed_changes_change_nothing(backend):
    speeds = np.array([[1, 1, 0.5, 0.5, 0.5, 2, 1], [2, 2, 1, 1, 3, 3, 2]])
    for repeat in (True, False):
        fine = td.Traffic(20 * np.arange(8), speeds, [[0, 1], [0, 0]], repeat=repeat)
        evaluator = td.Evaluator(line(30, traffic=fine), backend=backend)
        assert evaluator.travel_time(0, 1, [0, 30, 70, 110]) == close_to([15, 20, 50 / 3, 10])
        assert evaluator.travel_time(1, 0, [0, 30, 70, 110]) == close_to([30, 50, 37.5, 20])


def test_rounding_at_a_deadline_decides_no_tie_between_types(backend):
    city = td.generate("city", customers=40, seed=2, types=2).replace(objective="distance")
    fleet = [dataclasses.replace(city.fleet[0], speed=speed, count=None) for speed in (1, 0.9)]
    evaluator, fast = (td.Evaluator(city.replace(fleet=types), backend=backend) for types in (fleet, fleet[:1]))
    genes = td.random_population(city, 30, seed=1)
    assert evaluator.evaluate(genes, split="optimal").duration == close_to(
        fast.evaluate(genes, split="optimal").duration
    )
