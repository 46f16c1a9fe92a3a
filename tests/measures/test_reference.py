"""A user's measures in every call of the evaluator, against the same functions in plain Python."""

import functools
import itertools
import os

import numpy as np
import pytest

import gpu_tdvrp as td
from tests.evaluation.test_scans import check_tour_scan
from tests.measures.samples import measures_for, with_limits
from tests.reference.naive_measures import MeasuredArrivals, MeasuredRules, MeasuredSchedules
from tests.rules.test_breaks import on_a_grid
from tests.rules.test_reference import PENALTIES
from tests.samples import (
    FIELDS,
    RULES,
    SPLITS,
    close_to,
    population_for,
    random_data,
    with_absent_arcs,
    with_functions,
    with_rules,
)

COUNT = int(os.environ.get("GPU_TDVRP_SEEDS", "60")) // 5


def plain(seed):
    return with_absent_arcs(seed) if seed % 5 == 4 else random_data(seed, 5)


DATA = {
    "plain": plain,
    "rules": lambda seed: with_rules(
        seed, RULES if seed % 2 else ("breaks", RULES[seed // 2 % len(RULES)]), data=plain(seed)
    ),
    "grid": on_a_grid,
    "curves": with_functions,
}
CASES = [
    pytest.param(kind, seed, marks=[pytest.mark.broad] * (kind != "plain" or seed > 5), id=f"{kind}-{seed}")
    for kind in DATA
    for seed in range(COUNT)
]
"""Each kind has builds of its own, which take long to compile."""


@functools.cache
def case(kind, seed):
    """Every other pair of seeds has limits."""
    instance = td.Instance.from_dict(data := DATA[kind](seed))
    measures = with_limits(instance, seed) if seed % 4 > 1 else measures_for(instance, seed)
    without = td.Evaluator(instance, backend="cpu")

    @functools.cache
    def departure_of(*route):
        return without.schedule(td.Plan([td.Route(*route)])).routes[0].departure

    model = (MeasuredArrivals if kind == "curves" else MeasuredRules)(data, PENALTIES, measures, departure_of)
    return instance, measures, model


def evaluator_of(kind, seed, backend):
    instance, measures, model = case(kind, seed)
    return td.Evaluator(instance, backend=backend, penalties=PENALTIES, measures=measures), instance, model


def sums_of(walks):
    return {name: sum(walk["values"][name] for walk in walks) for name in ("effort", "tolls", "warmth", "pay")}


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_every_split_and_its_schedule(kind, seed, backend):
    evaluator, instance, model = evaluator_of(kind, seed, backend)
    for split, typed in itertools.product(SPLITS, (False, True)):
        genes, types = population_for(instance, split, 1, seed, typed)
        kinds = types[0].tolist() if typed else None
        schedule = evaluator.schedule(evaluator.decode(genes[0], split=split, types=kinds))
        found = [(list(route.customers), route.vehicle_type) for route in schedule.routes]
        expected, scores = model.score(found), evaluator.evaluate(genes, split=split, types=types, detail=True)
        values = [close_to(walk["values"], 1e-9) for walk in expected["routes"]]
        assert [route.measures for route in schedule.routes] == values
        assert [{name: own[0, k] for name, own in scores.routes.measures.items()} for k in range(len(found))] == values
        totals = close_to(sums_of(expected["routes"]), 1e-9)
        assert schedule.measures == totals
        assert {name: own.item() for name, own in scores.measures.items()} == totals
        assert {f: getattr(scores, f).item() for f in FIELDS} == close_to({f: expected[f] for f in FIELDS})
        assert scores.routes.cost[0] == close_to([walk["cost"] for walk in expected["routes"]])
        assert (schedule.fitness, schedule.cost) == close_to((expected["fitness"], expected["cost"]))
        assert (schedule.breaches, not schedule.violations) == (expected["breaches"], expected["feasible"])

        routes = model.split(genes[0].tolist(), split, kinds)
        omission = getattr(model, "omission", lambda _: 0)
        sums = [
            sum(model.route_fitness(model.place(*route)) - sum(map(omission, route[0])) for route in cuts)
            for cuts in (found, routes)
        ]
        assert sums[0] == close_to(sums[1]) if split == "optimal" else found == routes


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_single_routes_and_a_pinned_departure(kind, seed, backend):
    evaluator, instance, model = evaluator_of(kind, seed, backend)
    routes = [row[: 1 + k % 5] for k, row in enumerate(td.random_population(instance, 10, seed=seed).tolist())]
    types = np.arange(10) % len(instance.fleet)
    walks = [model.place(*route) for route in zip(routes, types.tolist(), strict=True)]
    early = td.Evaluator(instance.replace(departure="earliest"), backend="cpu")
    pins = [early.schedule(td.Plan([td.Route(*own)])).routes[0].departure for own in zip(routes, types, strict=True)]
    pinned = [model.route(*walk["route"], pin) for walk, pin in zip(walks, pins, strict=True)]
    for expected, departures in ((walks, None), (pinned, pins)):
        scores = evaluator.evaluate_routes(routes, types=types, departures=departures)
        for name, values in scores.measures.items():
            assert values == close_to([walk["values"][name] for walk in expected], 1e-9)
        assert scores.fitness == close_to(list(map(model.route_fitness, expected)))
        assert scores.feasible.tolist() == [walk["feasible"] for walk in expected]


@pytest.mark.parametrize(("kind", "seed"), CASES)
def test_a_scan_s_fitness_is_its_neighbour_s(kind, seed, backend):
    (evaluator, instance, _), on_host = evaluator_of(kind, seed, backend), evaluator_of(kind, seed, "cpu")[0]
    for split in SPLITS:
        genes, types = population_for(instance, split, 2, seed, seed % 2)
        check_tour_scan(evaluator, genes[0].tolist(), split, None if types is None else types[0].tolist())
        moved = evaluator.best_moves(genes, split=split, types=types)
        scores = on_host.evaluate(moved.population, split=split, types=moved.types)
        assert moved.fitness == close_to(scores.fitness)
    plan = on_host.decode(td.random_population(instance, 1, seed=seed)[0], split="capacity")
    scan = evaluator.scan(plan)
    schedules = [on_host.schedule(scan.neighbour(k)) for k in range(len(scan))]
    assert scan.fitness == close_to([own.fitness for own in schedules])
    assert scan.feasible.tolist() == [own.feasible for own in schedules]


@pytest.mark.broad
@pytest.mark.parametrize("seed", range(COUNT))
def test_every_rule_under_arrival_functions(seed, backend):
    data = with_rules(seed, data=with_functions(seed)) | {"departure": "best"}
    measures = measures_for(instance := td.Instance.from_dict(data), seed)
    model, without = (
        MeasuredSchedules(data | {"traffic": None}, PENALTIES, measures, None),
        td.Evaluator(instance, backend="cpu"),
    )
    rows = td.random_population(instance, 4, seed=seed)
    scores = td.Evaluator(instance, backend=backend, measures=measures).evaluate(rows)
    for number, row in enumerate(rows):
        expected = sums_of([{"values": model.values_of(own)} for own in without.schedule(without.decode(row)).routes])
        assert {name: own[number] for name, own in scores.measures.items()} == close_to(expected, 1e-9)


def test_limits_bind_in_these_cases():
    evaluator, instance, _ = evaluator_of("plain", 2, "cpu")
    rows, free = td.random_population(instance, 50, seed=1), measures_for(instance, 2)
    without = td.Evaluator(instance, backend="cpu", measures=free)
    assert evaluator.evaluate(rows, split="marked").breaches.all()
    assert not without.evaluate(rows, split="marked").breaches.any()


@pytest.mark.parametrize("limited", [False, True])
def test_many_rows_score_as_each_does_alone(limited):
    """They share routes in the pool, which is emptied on the way."""
    city = td.generate("city", customers=60, seed=1)
    measures = with_limits(city) if limited else measures_for(city)
    evaluator, rows = td.Evaluator(city, backend="cpu", measures=measures), td.random_population(city, 1500, seed=1)
    for split in ("feasible", "first-fit"):
        scores = evaluator.evaluate(rows, split=split)
        for row in range(0, len(rows), 149):
            schedule = evaluator.schedule(evaluator.decode(rows[row], split=split))
            assert evaluator.evaluate(rows[row : row + 1], split=split).fitness == scores.fitness[row]
            assert {name: own[row] for name, own in scores.measures.items()} == close_to(schedule.measures, 1e-9)
            assert not any(
                len(route.stops) > 1 for own in schedule.violations for route in [schedule.routes[own.route]]
            )
