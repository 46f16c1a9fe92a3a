"""Shipments, reloads and release times against the naive reference, on seeded instances."""

import functools
import itertools
import os

import numpy as np
import pytest

import gpu_tdvrp as td
from tests.evaluation.test_arrivals import written_out
from tests.measures.samples import measures_for
from tests.measures.test_reference import sums_of
from tests.reference import naive_moves
from tests.reference.naive import MEASURES
from tests.reference.naive_measures import MeasuredTrips
from tests.reference.naive_rules import is_near_best
from tests.reference.naive_trips import Trips
from tests.rules.test_reference import PENALTIES, assert_exact
from tests.samples import (
    FIELDS,
    SPLITS,
    assert_same_scores,
    close_to,
    population_for,
    trips_for,
    with_absent_arcs,
    with_trips,
)

pytestmark = pytest.mark.broad  # these need many builds of their own
SEEDS = range(int(os.environ.get("GPU_TDVRP_SEEDS", "20")))


def sample(seed):
    return with_trips(seed, *trips_for(seed), data=with_absent_arcs(seed) if seed % 7 == 6 else None)


@functools.lru_cache(maxsize=200)
def reference(seed):
    return td.Instance.from_dict(sample(seed)), Trips(sample(seed), PENALTIES)


def random_plan(model, rng, whole=False):
    """Any routes, with reloads anywhere. Unless `whole`, shipments may be half served."""
    customers = [
        c for c in range(len(model.depots), len(model.nodes)) if not (model.is_optional(c) and rng.random() < 0.2)
    ]
    customers = [c for c in rng.permutation(customers).tolist() if not whole or model.partners.get(c, c) in customers]
    can_reload, routes = any(vehicle.get("reload_depots") for vehicle in model.fleet), []
    for part in np.split(customers, sorted(rng.integers(len(customers) + 1, size=rng.integers(3)))):
        reloads = [
            [int(rng.choice(model.depots))] * int(can_reload and k > 0 and rng.random() < 0.35)
            for k in range(len(part))
        ]
        stops = [stop for before, customer in zip(reloads, part.tolist(), strict=True) for stop in (*before, customer)]
        routes += [td.Route(stops, rng.integers(len(model.fleet)))] if stops else []
    return td.Plan(routes)


@pytest.mark.parametrize("seed", SEEDS)
def test_any_plan(seed, backend):
    (instance, model), rng = reference(seed), np.random.default_rng(seed)
    evaluator = td.Evaluator(instance, backend=backend, penalties=PENALTIES)
    for _ in range(4):
        schedule = evaluator.schedule(random_plan(model, rng))
        expected = assert_exact(model, schedule)
        fields = [field for field in FIELDS if field != "unserved"]
        assert {f: getattr(schedule, f) for f in fields} == close_to({f: expected[f] for f in fields})


@pytest.mark.parametrize("seed", SEEDS)
def test_every_split(seed, backend):
    instance, model = reference(seed)
    evaluator = td.Evaluator(instance, backend=backend, penalties=PENALTIES)
    for split, typed in itertools.product(SPLITS, (False, True)):
        genes, types = population_for(instance, split, 1, seed, typed)
        kinds = types[0].tolist() if typed else None
        schedule = evaluator.schedule(evaluator.decode(genes[0], split=split, types=kinds))
        expected, scores = assert_exact(model, schedule), evaluator.evaluate(genes, split=split, types=types)
        assert {f: getattr(scores, f).item() for f in FIELDS} == close_to({f: expected[f] for f in FIELDS})
        assert split == "marked" or "shipment" not in {violation.rule for violation in schedule.violations}
        found, routes = (
            [(list(r.customers), r.vehicle_type) for r in schedule.routes],
            model.split(genes[0].tolist(), split, kinds),
        )
        if split != "optimal":
            assert found == routes
        elif instance.departure == "earliest" or not any(vehicle.breaks for vehicle in instance.fleet):
            sums = [
                sum(model.route_fitness(model.place(*route)) - sum(map(model.omission, route[0])) for route in cuts)
                for cuts in (found, routes)
            ]
            assert sums[0] == close_to(sums[1], 1e-4)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_batchs_lanes_cut_as_a_gpus_threads_do(seed, cupy):
    instance = td.Instance.from_dict(with_trips(seed, *trips_for(seed), customers=16))
    genes, types = population_for(instance, "feasible", 70, seed, typed=seed % 3 == 0)
    assert_same_scores(
        *(td.Evaluator(instance, backend=name).evaluate(genes, types=types) for name in ("cpu", "cuda")), 1e-7
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_the_best_departure(seed, backend):
    """It is exact without breaks, and with them never worse than the earliest."""
    rules = (("windows", "setup", "shifts"), (), ("shifts",), ("breaks",))[seed % 4]
    data = with_trips(seed, ("reloads", "releases"), rules, 5) | {"departure": "best"}
    instance, model, rng = td.Instance.from_dict(data), Trips(data, PENALTIES), np.random.default_rng(seed)
    evaluator = td.Evaluator(instance, backend=backend)
    for route in evaluator.schedule(random_plan(model, rng)).routes:
        key, vehicle = (route.customers, route.vehicle_type, route.start, route.end), model.fleet[route.vehicle_type]
        best = model.walk(*key, model.earliest(*key)) if route.breaks else model.route(*key)
        rates = vehicle["travel_cost"] + vehicle["duration_cost"] + (model.lateness_cost or 0)
        assert is_near_best(model.walk(*key, route.departure), best, rates)


def assert_detail(scores, row, schedule):
    depots = len(schedule.instance.depots)
    for index, route in enumerate(schedule.routes):
        stops = [stop for stop in route.stops if stop.customer >= depots]
        assert (scores.routes.size[row, index], scores.routes.departure[row, index]) == (
            len(stops),
            close_to(route.departure),
        )
        assert [getattr(scores.routes, name)[row, index] for name in MEASURES] == close_to(
            [getattr(route, name) for name in MEASURES]
        )
        previous = dict(zip(route.customers, (route.start, *route.customers), strict=False))
        for position, stop in enumerate(stops):
            found = {name: getattr(scores.stops, name)[row, stop.customer] for name in vars(scores.stops)}
            assert (found["route"], found["position"], found["previous"]) == (index, position, previous[stop.customer])
            for name in ("arrival", "start", "leave", "load"):
                np.testing.assert_allclose(found[name], getattr(stop, name), atol=1e-6)
    assert scores.routes.breaches[row].sum() == schedule.breaches


@pytest.mark.parametrize("seed", SEEDS)
def test_the_detail_is_the_schedule(seed, backend):
    evaluator = td.Evaluator(instance := reference(seed)[0], backend=backend, penalties=PENALTIES)
    for split in ("marked", "capacity", "first-fit"):
        genes, types = population_for(instance, split, 3, seed, typed=True)
        scores = evaluator.evaluate(genes, split=split, types=types, detail=True)
        for row in range(len(genes)):
            assert_detail(scores, row, evaluator.schedule(evaluator.decode(genes[row], split=split, types=types[row])))


@pytest.mark.parametrize("seed", SEEDS)
def test_single_routes_reload_by_the_rule(seed, backend):
    (instance, model), rng = reference(seed), np.random.default_rng(seed)
    routes = [row[:size].tolist() for size, row in enumerate(td.random_population(instance, 7, seed=seed))]
    types = rng.integers(len(instance.fleet), size=len(routes))
    evaluator = td.Evaluator(instance, backend=backend, penalties=PENALTIES)
    scores = evaluator.evaluate_routes(routes, types=types, detail=True)
    assert (scores.vehicles[0], scores.cost[0]) == (0, 0)
    for row in range(1, len(routes)):
        stops = model.with_reloads(model.runs(routes[row]), types[row])
        walk = model.place(stops, types[row], departure=scores.routes.departure[row, 0])
        half = sum(d in stops and p not in stops for p, d in model.shipments.items())
        assert [getattr(scores, name)[row] for name in MEASURES] == close_to([walk[name] for name in MEASURES])
        assert scores.breaches[row] == scores.routes.breaches[row, 0] == walk["absent"] + half
        assert scores.stops.previous[row, stops[-1]] == [walk["route"][2], *stops][-2]


@pytest.mark.parametrize("seed", SEEDS[::3])
def test_a_chromosomes_scan_is_its_neighbours_scored_whole(seed, backend):
    evaluator = td.Evaluator(instance := reference(seed)[0], backend=backend, penalties=PENALTIES)
    for split in SPLITS:
        genes, types = population_for(instance, split, 1, seed, typed=True)
        scan = evaluator.scan(genes[0], split=split, types=types[0])
        moved = [[scan.neighbour(k, of=array[0]) for k in range(len(scan))] for array in (genes, types)]
        np.testing.assert_allclose(
            scan.fitness, evaluator.evaluate(moved[0], split=split, types=moved[1]).fitness, rtol=1e-9
        )
        assert evaluator.best_moves(genes, split=split, types=types).fitness[0] == close_to(scan.fitness.min())


def shipment_neighbours(model, routes, kinds, spare):
    """By the place of the pickup, with those that are left out last; then by route, and by the two slots."""
    served = [stop for route in routes for stop in route]
    for pickup in sorted(model.shipments, key=lambda c: served.index(c) if c in served else len(served)):
        ends = [pickup, model.shipments[pickup]]
        rest = {r: [stop for stop in route if stop not in ends] for r, route in enumerate(routes) if {*ends} & {*route}}
        if len(rest) > 1:
            continue
        for r, route in enumerate(routes):
            own = rest.get(r, route)
            for second in range(len(own) + 1):
                moved = (
                    [*own[:first], ends[0], *own[first:second], ends[1], *own[second:]] for first in range(second + 1)
                )
                yield from (rest | {r: stops} for stops in moved if stops != route)
        yield from (rest | {len(routes): ends} for kind in spare if (ends, kind) not in zip(routes, kinds, strict=True))
        yield from [rest] * (bool(rest) and model.is_optional(pickup))


def reload_neighbours(model, routes, kinds):
    slots = [
        (r, j)
        for r, route in enumerate(routes)
        for j in range(1, len(route))
        if min(route[j - 1 : j + 1]) not in model.depots
    ]
    reloads = [(r, i) for r, route in enumerate(routes) for i, stop in enumerate(route) if stop in model.depots]
    depots = [sorted(model.fleet[kind].get("reload_depots", ())) for kind in kinds]
    yield from ({r: [*routes[r][:j], depot, *routes[r][j:]]} for r, j in slots for depot in depots[r])
    yield from ({r: routes[r][:i] + routes[r][i + 1 :]} for r, i in reloads)
    for (r, i), (other, j) in itertools.product(reloads, slots):
        for depot in depots[r] * (r == other):
            yield {r: [stop for k, old in enumerate(routes[r]) for stop in [depot] * (k == j) + [old] * (k != i)]}


def tidy(model, stops):
    """Each trip after the first keeps the first reload that follows the one before."""
    runs = [list(run) for _, run in itertools.groupby(stops, model.depots.__contains__)]
    inner = [run[:1] * (0 < k < len(runs) - 1) if run[0] in model.depots else run for k, run in enumerate(runs)]
    return list(itertools.chain(*inner))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_plans_scan_is_its_neighbours_scheduled(seed, backend):
    instance, model = reference(seed)
    evaluator, on_host = (td.Evaluator(instance, backend=name, penalties=PENALTIES) for name in (backend, "cpu"))
    plan = random_plan(model, np.random.default_rng(seed), whole=True)
    routes, kinds = [list(route.customers) for route in plan.routes], [route.vehicle_type for route in plan.routes]
    spare = [k for k, vehicle in enumerate(model.fleet) if kinds.count(k) < vehicle["count"]]
    expected = [change for change, _ in naive_moves.plan_neighbours(routes, kinds, spare, "two-opt-star")]
    expected += [*shipment_neighbours(model, routes, kinds, spare), *reload_neighbours(model, routes, kinds)]
    listed = on_host.scan(plan, moves=["two-opt-star", "move-shipment", "add-reload", "drop-reload", "shift-reload"])
    assert [[list(route.customers) for route in listed.neighbour(k).routes] for k in range(len(listed))] == [
        [own for stops in (dict(enumerate(routes)) | changed).values() if (own := tidy(model, stops))]
        for changed in expected
    ]
    scan, moves = evaluator.scan(plan), on_host.scan(plan)
    for k in range(len(scan)):
        schedule, move = on_host.schedule(moves.neighbour(k)), scan.move(k)
        assert (scan.fitness[k], scan.feasible[k]) == (close_to(schedule.fitness), schedule.feasible), str(move)
        assert tuple(c for c in scan.customers[k] if c >= 0) == move.customers


@pytest.mark.parametrize("seed", SEEDS)
def test_a_replay_is_the_schedule_of_each_day(seed, backend):
    (instance, model), rng = reference(seed), np.random.default_rng(seed)
    evaluator, days = td.Evaluator(instance, backend=backend), td.Scenarios.draw(instance, 3, seed=seed)
    plans = [
        evaluator.schedule(random_plan(model, rng)).plan,
        evaluator.decode(td.random_population(instance, 1, seed=seed)[0]),
    ]
    replay = evaluator.replay(plans, days)
    for day in range(len(days)):
        on_day = td.Evaluator(days.day(instance, day), backend="cpu")
        for row, schedule in enumerate(map(on_day.schedule, plans)):
            names = "cost", "duration", "lateness", "overtime", "feasible"
            assert [getattr(replay, name)[row, day] for name in names] == close_to(
                [getattr(schedule, name) for name in names]
            )
    rows = evaluator.replay(td.random_population(instance, 1, seed=seed), days)
    np.testing.assert_allclose(rows.cost[0], replay.cost[1], rtol=1e-9)


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_a_users_measures(seed, backend):
    instance = reference(seed)[0]
    measures, without = measures_for(instance, seed), td.Evaluator(instance, backend="cpu")
    model = MeasuredTrips(sample(seed), PENALTIES, measures, None)
    rows = td.random_population(instance, 3, seed=seed)
    evaluator = td.Evaluator(instance, backend=backend, measures=measures)
    scores = evaluator.evaluate(rows, split="capacity")
    for number, row in enumerate(rows):
        routes = evaluator.schedule(without.decode(row, split="capacity")).routes
        walks = [model.route(r.customers, r.vehicle_type, r.start, r.end, r.departure) for r in routes]
        assert [route.measures for route in routes] == [close_to(walk["values"], 1e-9) for walk in walks]
        assert {name: own[number] for name, own in scores.measures.items()} == close_to(sums_of(walks), 1e-9)


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_arrival_functions_give_the_numbers_of_the_step_speeds_that_they_write_out(seed, backend):
    data = with_trips(seed, *trips_for(seed), customers=4) | {"departure": "earliest"}
    data["fleet"] = [vehicle | {"speed": 1, "breaks": []} for vehicle in data["fleet"]]
    data["traffic"] = (data.get("traffic") or {"edges": [0, 60, 90], "speeds": [[1, 0.5]]}) | {"repeat": False}
    plain = {"customers": [{"x": c["x"], "y": c["y"]} for c in data["customers"]], "fleet": [{}]}
    steps, (traffic, distances) = td.Instance.from_dict(data), written_out(data | plain)
    both = [
        td.Evaluator(each, backend=backend, penalties=PENALTIES)
        for each in (steps, steps.replace(traffic=traffic, distances=distances))
    ]
    for split in SPLITS:
        genes = population_for(steps, split, 4, seed)[0]
        assert_same_scores(*(evaluator.evaluate(genes, split=split) for evaluator in both), 1e-7)
