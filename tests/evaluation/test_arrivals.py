"""Kernels under arrival functions: the naive reference, step speeds written out, and the published plans."""

import dataclasses
import itertools
import json

import numpy as np
import pytest

import gpu_tdvrp as td
from gpu_tdvrp.search import METHODS
from gpu_tdvrp.solver.methods import method_named
from tests import outside
from tests.evaluation.test_reference import PENALTIES, SEEDS
from tests.evaluation.test_scans import check_tour_scan
from tests.reference import naive, naive_arrivals
from tests.samples import SPLITS, assert_same_scores, close_to, line, population_for, random_data, with_functions

SURE = ("fitness", "cost", "duration", "distance", "vehicles", "feasible")
"""Departures that tie may divide the rest otherwise."""


@pytest.mark.parametrize("seed", SEEDS)
def test_the_naive_reference_agrees(seed, backend):
    data = with_functions(seed)
    instance, model = td.Instance.from_dict(data), naive_arrivals.Model(data, PENALTIES)
    evaluator = td.Evaluator(instance, backend=backend, penalties=PENALTIES)
    for split in SPLITS:
        genes, types = population_for(instance, split, 2, seed, typed=True)
        scores = evaluator.evaluate(genes, split=split, types=types)
        for row in range(len(genes)):
            plan = evaluator.decode(genes[row], split=split, types=types[row])
            found = [(list(route.customers), route.vehicle_type) for route in plan.routes]
            routes = model.split(genes[row].tolist(), split, types[row].tolist())
            sums = [sum(model.route_fitness(model.place(*route)) for route in cuts) for cuts in (found, routes)]
            assert sums[0] == close_to(sums[1]) if split == "optimal" else found == routes
            expected, schedule = model.score(found), evaluator.schedule(plan)
            assert {name: getattr(scores, name)[row].item() for name in SURE} == close_to(
                {name: expected[name] for name in SURE}
            )
            assert {name: getattr(schedule, name) for name in SURE} == close_to({name: expected[name] for name in SURE})


@pytest.mark.parametrize("seed", SEEDS[:10])
def test_a_scan_gives_its_neighbours_scores(seed, backend):
    instance = td.Instance.from_dict(with_functions(seed, 7))
    evaluator = td.Evaluator(instance, backend=backend)
    for split in ("capacity", "feasible", "marked"):
        check_tour_scan(evaluator, population_for(instance, split, 1, seed)[0][0].tolist(), split, None)
    scan = evaluator.scan(evaluator.decode(td.random_population(instance, 1, seed=seed)[0], split="capacity"))
    whole = [td.Evaluator(instance, backend="cpu").schedule(scan.neighbour(k)).fitness for k in range(0, len(scan), 5)]
    assert scan.fitness[::5].tolist() == close_to(whole)


def written_out(data):
    """Each arc bends where it leaves on an edge, and where it arrives on one."""
    model, nodes = naive.Model(data, PENALTIES), range(len(data["depots"]) + len(data["customers"]))
    first = min(node["open"] for node in model.nodes) - 1
    edges = [first, *model.edges_between(first, last := model.latest_time + model.period + 1500), last]

    def function(i, j):
        arrivals = [model.arrive(i, j, edge) for edge in edges]
        lows, highs = np.full((2, len(edges)), [[first], [last]])
        for _ in range(60):
            early = np.array([model.arrive(i, j, time) for time in (lows + highs) / 2]) < edges
            lows, highs = np.where(early, (lows + highs) / 2, lows), np.where(early, highs, (lows + highs) / 2)
        points = sorted([*zip(edges, arrivals, strict=True), *((time, model.arrive(i, j, time)) for time in highs)])
        return [x for x, _ in points], np.maximum.accumulate([y for _, y in points])

    return td.Traffic.from_arrivals({arc: function(*arc) for arc in itertools.permutations(nodes, 2)}), model.distances


@pytest.mark.parametrize("seed", [seed for seed in range(12) if "traffic" in random_data(seed, 3)])
def test_step_speeds_written_out_give_their_numbers(seed, backend):
    data = random_data(seed, 3)
    data["fleet"] = [vehicle | {"speed": 1} for vehicle in data["fleet"]]
    data["traffic"] |= (
        {"edges": np.linspace(-150, 1100, len(data["traffic"]["edges"])).tolist()} if seed % 2 else {"repeat": False}
    )
    steps, (traffic, distances) = td.Instance.from_dict(data), written_out(data)
    both = [
        td.Evaluator(each, backend=backend, penalties=PENALTIES)
        for each in (steps, steps.replace(traffic=traffic, distances=distances))
    ]
    for split in SPLITS:
        genes = population_for(steps, split, 8, seed)[0]
        assert_same_scores(*(evaluator.evaluate(genes, split=split) for evaluator in both), 1e-7)


def test_jumps_flats_and_the_ends(backend):
    function = [10, 20, 20, 30, 40], [15, 25, 45, 45, 60]
    traffic = td.Traffic.from_arrivals({(0, 1): function, (1, 0): ([0], [1])})
    evaluator = td.Evaluator(line(1, traffic=traffic, fleet=[td.VehicleType(speed=0.5)]), backend=backend)
    times = evaluator.travel_time(0, 1, [-100, 15, 20, 20 + 5e-10, 20 + 1e-8, 25, 35, 500])
    assert times.tolist() == close_to([5, 5, 5, 5, 25, 20, 17.5, 20])
    assert evaluator.travel_time(1, 0, [-5, 0, 5]).tolist() == [1, 1, 1]
    # At half the speed the points arrive at 20, 30, 70, 60 and 80, and the third is clamped to the fourth.
    plans = (td.Plan([td.Route([1], departure=time)]) for time in (20, 21, 30, 35))
    assert [evaluator.schedule(plan).routes[0].stops[0].arrival for plan in plans] == close_to([30, 60, 60, 70])


def test_the_best_departure_lies_on_a_jump_or_at_the_end_of_a_flat(backend):
    def best(function, **window):
        traffic = td.Traffic.from_arrivals({(0, 1): function, (1, 0): ([0], [1])})
        evaluator = td.Evaluator(line({"x": 1, **window}, traffic=traffic, objective="duration"), backend=backend)
        route = evaluator.schedule(td.Plan([td.Route([1])])).routes[0]
        assert (
            evaluator.evaluate([[1]]).cost[0]
            == evaluator.scan([1, 0], split="marked").fitness[0] - evaluator.penalties.time_violation * route.lateness
            == close_to(route.duration)
        )
        return route.departure, route.duration

    assert best(([0, 20, 20], [30, 25 + 10, 90])) == close_to((20, 16))
    assert best(([0, 10, 40, 50], [30, 50, 50, 90]), close=50) == close_to((40, 11))
    assert best(([0, 40, 50], [50, 50, 90]), close=45) == close_to((40, 11))


@pytest.mark.parametrize(
    "path",
    outside.files("data/arrivals", "*/*/*.bks.*.json"),
    ids=lambda path: f"{path.parent.name}/{path.name.split('.')[0]}",
)
def test_the_published_plans_have_their_costs(path, cupy):
    instance = td.read_instance(path.with_name(f"{path.name.split('.')[0]}.vrp.json"))
    plan, cost = td.read_plan(path, instance), close_to(json.loads(path.read_text())["cost"], 1e-9)
    row = [gene for route in plan.routes for gene in (*route.customers, 0)]
    for backend in ("cpu", "cuda"):
        evaluator = td.Evaluator(instance, backend=backend)
        schedule, scores = evaluator.schedule(plan), evaluator.evaluate([row], split="marked")
        assert (schedule.feasible, schedule.cost, scores.feasible[0], scores.cost[0]) == (True, cost, True, cost)


@pytest.mark.parametrize("seed", SEEDS[:12])
def test_the_solver_finds_the_optimum_that_exact_proves(seed):
    instance = td.Instance.from_dict(with_functions(seed))
    proven, found = (
        td.solve(instance, method=method, iterations=4000, backend="cpu", threads=1) for method in ("exact", "auto")
    )
    assert (proven.proven, found.feasible) == (True, proven.feasible)
    assert not found.feasible or found.schedule.fitness == close_to(proven.schedule.fitness)


@pytest.mark.parametrize("name", [name for name in METHODS if name != "exact"])
def test_every_method_on_both_back_ends(name, cupy):
    instance, seen = td.generate("smooth-city", customers=8, seed=1, types=2), []
    sizes = {"genetic": "population", "constructive": "batch", "ruin-recreate": "chains"}
    method = dataclasses.replace(method_named(name)(), **{sizes.get(name, "walks"): 2})
    cpu, gpu = (
        td.solve(instance, method=method, iterations=4, backend=backend, on_progress=seen.append)
        for backend in ("cpu", "cuda")
    )
    assert (gpu.cost, seen[-1].cost) == (close_to(cpu.cost), close_to(cpu.cost))


def test_float32_is_close(backend):
    instance = td.generate("smooth-city", customers=20, seed=1)
    genes = td.random_population(instance, 20, seed=1)
    exact, rough = (
        td.Evaluator(instance, backend=backend, dtype=dtype).evaluate(genes, split="capacity")
        for dtype in ("float64", "float32")
    )
    np.testing.assert_allclose(rough.duration, exact.duration, rtol=1e-3)
