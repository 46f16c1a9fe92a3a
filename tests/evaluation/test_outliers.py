"""Huge numbers that stand for "never" or "no road", and absent arcs."""

import copy
import itertools
import json
import math

import numpy as np
import pytest

import gpu_tdvrp as td
from tests.evaluation.test_reference import SEEDS
from tests.samples import FIELDS, SPLITS, close_to, line, population_for, with_absent_arcs

HUGE = (1e6, 2**31 - 1, 1e9, 1e15, 1e18)


def with_huge_numbers(data, seed):
    data, rng = copy.deepcopy(data), np.random.default_rng(seed)
    data["distances"] = [[rng.choice(HUGE).item() if d is None else d for d in row] for row in data["distances"]]
    for node in data["depots"] + data["customers"]:
        node.setdefault("close", rng.choice(HUGE).item())
    for vehicle in data["fleet"]:
        vehicle.setdefault("capacity", rng.choice(HUGE).item())
    return data


def arcs_of(plan):
    paths = ([r.start, *r.customers, *([] if r.end is None else [r.end])] for r in plan.routes)
    return [arc for path in paths for arc in itertools.pairwise(path)]


@pytest.mark.parametrize("dtype", ["float64", "float32"])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_number_that_a_plan_does_not_touch_changes_no_score(seed, dtype, backend):
    data = with_absent_arcs(seed)
    plain, huge = (
        td.Evaluator(td.Instance.from_dict(d), backend=backend, dtype=dtype)
        for d in (data, with_huge_numbers(data, seed))
    )
    assert plain.penalties == huge.penalties
    compared = 0
    for split in SPLITS:
        genes, _ = population_for(plain.instance, split, 12, seed)
        expected, found = plain.evaluate(genes, split=split), huge.evaluate(genes, split=split)
        for row in range(len(genes)):
            plans = [evaluator.decode(genes[row], split=split) for evaluator in (plain, huge)]
            if all(data["distances"][i][j] is not None for plan in plans for i, j in arcs_of(plan)):
                compared += 1
                assert plans[0] == plans[1]
                assert [getattr(found, f)[row] for f in FIELDS] == [getattr(expected, f)[row] for f in FIELDS]
    if not compared:
        pytest.skip("every plan of this seed takes an absent arc")


@pytest.mark.parametrize("dtype", ["float64", "float32"])
@pytest.mark.parametrize(
    "fields",
    [
        {"depots": [td.Depot(x=0, y=0, close=1e18)]},
        {"depots": [td.Depot(x=0, y=0, open=1e15), td.Depot(x=0, y=0)], "fleet": [td.VehicleType(start=1)]},
        {"traffic": td.Traffic([-1e15, 300, 1e15], [[1, 2]])},
        {"traffic": td.Traffic([5, 300, 1e18], [[1, 1]])},
        {"traffic": td.Traffic([0, 300, 1e15, 2e15], [[1, 2, 3]], repeat=False)},
        {"traffic": td.Traffic([0, 300, 310, 600], [[1, 1e-9, 1]])},
    ],
)
def test_no_far_number_hides_lateness(fields, dtype, backend):
    instance = line({"x": 50, "close": 49.75}, {"x": 51, "open": -1e18}, **fields)
    first = len(instance.depots)
    scores = td.Evaluator(instance, backend=backend, dtype=dtype).evaluate([[first, first + 1]], split="capacity")
    assert (scores.feasible[0], scores.lateness[0]) == (False, close_to(0.25, 1e-4))


def test_a_huge_capacity_hides_no_other_overload(backend):
    instance = line({"x": 1, "demand": 11}, fleet=[td.VehicleType(capacity=10), td.VehicleType(capacity=1e9)])
    assert not td.Evaluator(instance, backend=backend, dtype="float32").evaluate([[1]], types=[[0]]).feasible[0]


@pytest.mark.parametrize("never", HUGE)
def test_the_best_departure_is_not_lost(never, backend):
    traffic = td.Traffic([0, 100, never], [[1, 2]], repeat=False)
    instance = line(
        {"x": 10, "close": never}, depots=[td.Depot(x=0, y=0, close=never)], traffic=traffic, objective="duration"
    )
    (route,) = td.Evaluator(instance, backend=backend).schedule(td.Plan([td.Route([1])])).routes
    assert (route.departure, route.duration) == close_to((100, 10))


def test_an_absent_arc(backend, tmp_path):
    nodes = {"depots": [td.Depot()], "customers": [td.Customer(name="Mill"), td.Customer(name="Pier")]}
    instance = td.Instance(**nodes, distances=[[0, 3, 4], [3, 0, math.inf], [4, 5, 0]])
    evaluator = td.Evaluator(instance, backend=backend, penalties=td.Penalties(breach=1000))
    schedule = evaluator.schedule(td.Plan([td.Route([1, 2])]))
    assert (schedule.feasible, schedule.distance, schedule.fitness) == (False, 7, 1007)
    assert [(v.rule, v.customer, v.message) for v in schedule.violations] == [
        ("absent_arc", 2, "route 0: there is no road from customer 1 (Mill) to customer 2 (Pier).")
    ]
    assert evaluator.evaluate([[1, 2], [2, 1]]).vehicles.tolist() == [2, 1]
    assert evaluator.travel_time([1, 2], [2, 1], 0).tolist() == [math.inf, 5]
    td.write_instance(tmp_path / "a.json", instance)
    assert json.loads((tmp_path / "a.json").read_text())["distances"][1] == [3, 0, None]
    assert td.read_instance(tmp_path / "a.json") == instance


def test_a_negative_zero_is_a_road():
    instance = td.Instance(depots=[td.Depot()], customers=[td.Customer()], distances=-np.zeros((2, 2)))
    assert td.Evaluator(instance).evaluate([[1]]).feasible[0]


def test_the_only_depot_with_room_is_the_end_even_with_no_road_to_it(backend):
    instance = td.Instance(
        depots=[td.Depot(max_arrivals=1), td.Depot(max_arrivals=1)],
        customers=[td.Customer(), td.Customer()],
        fleet=[td.VehicleType(end="any")],
        distances=[[0, 1, 1, 1], [1, 0, 1, 1], [1, 2, 0, 1], [1, float("inf"), 1, 0]],
    )
    schedule = td.Evaluator(instance, backend=backend).schedule(td.Plan([td.Route([2]), td.Route([3])]))
    assert ([route.end for route in schedule.plan.routes], schedule.feasible) == ([0, 1], False)


@pytest.mark.parametrize("nothing", [0, 1e-7])
def test_a_depot_that_is_no_way_from_any_stop_makes_no_outliers(nothing):
    distances = np.array([[0, nothing, nothing], [nothing, 0, 500], [nothing, 500, 0]])
    customers, fleet = [td.Customer(priority=1)] * 2, [td.VehicleType(count=1)]
    instance = td.Instance(depots=[td.Depot()], customers=customers, fleet=fleet, distances=distances)
    assert td.solve(instance, iterations=50, backend="cpu").cost == pytest.approx(500)
