"""Days on which small steps lead nowhere, or on which a step could take very long."""

import dataclasses
import math
import os
import random

import numpy as np
import pytest

import gpu_tdvrp as td
from tests.reference import brute
from tests.samples import close_to, line

SEEDS = range(int(os.environ.get("GPU_TDVRP_SEEDS", "30")))


def solved(instance, iterations, **options):
    return td.solve(instance, iterations=iterations, threads=1, backend="cpu", **options)


@pytest.mark.parametrize("seed", SEEDS)
def test_large_fixed_costs_prizes_and_uneven_priorities_match_brute_force(seed):
    rng = random.Random(seed)
    worths = [{"prize": rng.uniform(5, 400)} if seed % 2 else {"priority": rng.choice([1, 2, 3, 9])} for _ in range(7)]
    customers = [
        td.Customer(x=rng.uniform(-30, 30), y=rng.uniform(-30, 30), demand=rng.choice([1, 2, 3, 9]), **worth)
        for worth in worths[: 5 + seed % 3]
    ]
    fleet = [
        td.VehicleType(capacity=rng.choice([9, 12, 30]), count=rng.randint(1, 2), fixed_cost=rng.uniform(200, 900))
    ]
    instance = td.Instance(depots=[td.Depot(x=0, y=0)], customers=customers, fleet=fleet)
    brute.assert_optimal(solved(instance, 5000), brute.optimum(instance))


def test_a_vehicle_that_costs_eighty_prizes_goes_out_for_a_hundred():
    instance = line(*[{"x": 1, "prize": 10}] * 100, fleet=[td.VehicleType(fixed_cost=800)])
    assert solved(instance, 5000).cost == close_to(802)


@pytest.mark.parametrize("seed", range(3))
def test_many_small_priorities_displace_a_large_one(seed):
    small = [{"x": 50 + k, "demand": 1, "priority": 2} for k in range(40)]
    instance = line({"x": 5, "demand": 40, "priority": 70}, *small, fleet=[td.VehicleType(capacity=40, count=1)])
    assert [own.customer for own in solved(instance, 10_000, seed=seed).schedule.unserved] == [1]


def test_a_stop_that_a_huge_number_cuts_off_harms_no_other():
    points = np.random.default_rng(1).uniform(0, 100, (61, 2))
    lengths, costs = np.hypot(*(points[:, None] - points).T), []
    for never in (math.inf, 1e9):
        lengths[-1, :-1] = lengths[:-1, -1] = never
        customers = [*[td.Customer(demand=1)] * 59, td.Customer(demand=1, prize=1)]
        instance = td.Instance(
            depots=[td.Depot()], customers=customers, fleet=[td.VehicleType(capacity=8)], distances=lengths
        )
        costs.append(solved(instance, 20_000).cost)
    assert costs[1] == pytest.approx(costs[0], rel=0.01)


def test_among_many_depots_a_far_one_is_found_if_the_near_ones_are_closed(backend):
    depots = [td.Depot(x=k, y=0, close=math.inf if k == 30 else 0.5) for k in range(40)]
    instance = td.Instance(depots=depots, customers=[td.Customer(x=0, y=1)], fleet=[td.VehicleType(start="any")])
    result = td.solve(instance, method=td.RuinRecreate(chains=1), iterations=10, backend=backend)
    assert (result.feasible, result.plan.routes[0].start) == (True, 30)


def test_a_long_route_has_room_for_one_who_is_left_out_only_where_the_windows_allow(backend):
    stops = [{"x": k, "open": k, "close": k} for k in range(1, 81)]
    instance = line(*stops, {"x": 40.5, "close": 41, "prize": 0}, {"x": 40.5, "close": 41, "service": 1, "prize": 0})
    evaluator = td.Evaluator(instance.replace(fleet=[td.VehicleType(count=1)]), backend=backend)
    assert [own.reason for own in evaluator.schedule(td.Plan([td.Route(range(1, 81))])).unserved] == [
        "not worth it",
        "no room",
    ]


def test_a_very_long_route_leaves_at_about_its_best_time(backend):
    traffic = td.Traffic([0, 300, 600, 1440], [[0.5, 0.25, 1]])
    instance = line(*range(1, 201), traffic=traffic, objective="duration", depots=[td.Depot(x=0, y=0, close=1440)])
    assert td.Evaluator(instance, backend=backend).schedule(td.Plan([td.Route(range(1, 201))])).duration == close_to(
        400
    )


def planted(seed, vans):
    """A day whose windows, skills, shifts and capacities are drawn tightly round one plan."""
    rng, size = random.Random(seed), 10
    centres = [(rng.uniform(0, 60), rng.uniform(0, 60)) for _ in range(vans)]
    customers = [
        td.Customer(x=rng.gauss(x, 9), y=rng.gauss(y, 9), service=10, demand=rng.randint(1, 9))
        for x, y in centres
        for _ in range(size)
    ]
    fleet = [td.VehicleType(count=1, open=rng.choice([0, 100, 200]), skills=rng.sample("abcdef", 3)) for _ in centres]
    loose = td.Instance(depots=[td.Depot(x=30, y=30)], customers=customers, fleet=fleet)
    plan = td.Plan([td.Route(range(1 + size * k, 1 + size * (k + 1)), k) for k in range(vans)])
    for k, route in enumerate(td.Evaluator(loose, backend="cpu").schedule(plan).routes):
        fleet[k] = dataclasses.replace(fleet[k], capacity=1.05 * route.load, close=route.departure + route.duration + 9)
        for stop in route.stops:
            windows = [
                (stop.start + 70 * day - 5, stop.start + 70 * day + 5) for day in sorted({0, rng.randint(-3, 3)})
            ]
            skills = rng.sample(fleet[k].skills, rng.randint(0, 2))
            customers[stop.customer - 1] = dataclasses.replace(
                customers[stop.customer - 1], windows=windows, skills=skills
            )
    return loose.replace(customers=customers, fleet=fleet)


@pytest.mark.parametrize("seed", range(3))
def test_a_planted_plan_is_found(seed):
    assert solved(planted(seed, 8), 40_000).feasible
