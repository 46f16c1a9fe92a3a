"""Seeded random instances against the naive reference."""

import functools
import os

import numpy as np
import pytest

import gpu_tdvrp as td
from tests.reference import naive
from tests.samples import FIELDS, SPLITS, close_to, population_for, random_data, with_absent_arcs

SEEDS = range(int(os.environ.get("GPU_TDVRP_SEEDS", "30")))
PENALTIES = td.Penalties(excess_load=30, time_violation=7, excess_vehicles=200, per_route=3, breach=90)


@functools.lru_cache(maxsize=200)
def reference(seed):
    data = with_absent_arcs(seed) if seed % 5 == 4 else random_data(seed)
    return td.Instance.from_dict(data), naive.Model(data, PENALTIES)


def assert_same_plan(plan, expected):
    assert [(r.customers, r.vehicle_type, r.start, r.end) for r in plan.routes] == [
        w["route"] for w in expected["routes"]
    ]
    assert [r.departure for r in plan.routes] == close_to([w["departure"] for w in expected["routes"]])


@pytest.mark.parametrize("seed", SEEDS)
def test_every_split(seed, backend):
    instance, model = reference(seed)
    evaluator = td.Evaluator(instance, backend=backend, penalties=PENALTIES)
    assert instance.departure == model.rule
    for split in SPLITS:
        for typed in (False, True) if len(instance.fleet) > 1 else (False,):
            genes, types = population_for(instance, split, 2, seed, typed)
            scores = evaluator.evaluate(genes, split=split, types=types)
            for row in range(len(genes)):
                kinds = types[row].tolist() if typed else None
                plan = evaluator.decode(genes[row], split=split, types=kinds)
                routes = model.split(genes[row].tolist(), split, kinds)
                if split == "optimal":  # cuts that tie may differ by rounding, so they are judged by their sum
                    found = [(list(route.customers), route.vehicle_type) for route in plan.routes]
                    sums = [sum(model.route_fitness(model.place(*route)) for route in cuts) for cuts in (found, routes)]
                    assert sums[0] == close_to(sums[1], 1e-11)
                    assert all(len(route[0]) == 1 or model.place(*route)["feasible"] for route in found)
                    routes = found
                expected = model.score(routes)
                assert_same_plan(plan, expected)
                assert {f: getattr(scores, f)[row].item() for f in FIELDS} == close_to({f: expected[f] for f in FIELDS})


@pytest.mark.parametrize("seed", SEEDS)
def test_plans_with_pins(seed, backend):
    instance, model = reference(seed)
    rng, routes = np.random.default_rng(seed), []
    for customers in np.array_split(td.random_population(instance, 1, seed=seed)[0], 3):
        kind = int(rng.integers(len(instance.fleet)))
        vehicle, start, end, departure = instance.fleet[kind], None, None, None
        if rng.uniform() < 0.6:
            start = int(rng.integers(len(instance.depots))) if vehicle.start == "any" else vehicle.start
            depot = model.nodes[start]
            if rng.uniform() < 0.5:
                departure = rng.uniform(depot["open"], min(depot["latest_departure"], depot["open"] + 300))
        if vehicle.end == "any" and rng.uniform() < 0.5:
            end = int(rng.integers(len(instance.depots)))
        routes.append((customers.tolist(), kind, start, end, departure))
    schedule = td.Evaluator(instance, backend=backend, penalties=PENALTIES).schedule(
        td.Plan([td.Route(*r) for r in routes])
    )
    expected = model.score(routes)
    assert_same_plan(schedule.plan, expected)
    found = vars(schedule) | {"unserved": len(schedule.unserved)}
    assert {f: found[f] for f in FIELDS} == close_to({f: expected[f] for f in FIELDS})
    assert schedule.feasible == (not schedule.violations)
    for route, walk in zip(schedule.routes, expected["routes"], strict=True):
        assert [stop.arrival for stop in route.stops] == close_to(walk["clocks"][1::2][: len(route.stops)])


@pytest.mark.parametrize("seed", SEEDS)
def test_travel_times(seed, backend):
    instance, model = reference(seed)
    rng = np.random.default_rng(seed)
    origins, destinations = rng.integers(len(model.nodes), size=(2, 60))
    departures = np.concatenate([rng.uniform(-2000, 2000, 50), rng.choice(model.edges or [0], 10)])
    arcs = zip(origins, destinations, departures, strict=True)
    expected = [np.inf if model.distances[i][j] == np.inf else model.arrive(i, j, t) - t for i, j, t in arcs]
    assert td.Evaluator(instance, backend=backend).travel_time(origins, destinations, departures) == close_to(
        expected, 1e-9
    )


@pytest.mark.parametrize("seed", range(24))
def test_best_departure_among_many_corners(seed, backend):
    """Short periods, which the search skips, and long routes with few windows, which take several sweeps."""
    rng = np.random.default_rng(seed)
    data = random_data(3 * seed + 1, 3 if seed % 2 else 7, departure="best")
    widths = rng.uniform(0.5, 2, 2) if seed % 2 else rng.uniform(4, 12, 25)
    data["traffic"] = {"edges": np.cumsum([0, *widths]).tolist(), "speeds": [rng.uniform(0.4, 2, len(widths)).tolist()]}
    for node in data["depots"] + data["customers"]:
        shift = 1000 if node["open"] >= 1000 else 0
        node.update({key: node[key] - shift for key in ("open", "close", "latest_departure") if key in node})
    for customer in data["customers"][1:] if seed % 2 == 0 else ():
        customer.update(open=-200, close=2000 if seed % 4 else 500)
    instance, model = td.Instance.from_dict(data), naive.Model(data, PENALTIES)
    customers = sorted(range(len(instance.depots), len(model.nodes)), key=lambda c: model.nodes[c]["open"])
    schedule = td.Evaluator(instance, backend=backend, penalties=PENALTIES).schedule(td.Plan([td.Route(customers)]))
    expected = model.score([(customers, 0)])
    assert_same_plan(schedule.plan, expected)
    assert schedule.fitness == close_to(expected["fitness"])
