"""A planner's rules against the naive reference, on seeded instances."""

import dataclasses
import functools
import os

import numpy as np
import pytest

import gpu_tdvrp as td
from tests.reference import naive_moves
from tests.reference.naive import MEASURES
from tests.reference.naive_rules import Rules, is_near_best
from tests.samples import FIELDS, SPLITS, close_to, population_for, random_data, rules_for, with_absent_arcs, with_rules

SEEDS = range(int(os.environ.get("GPU_TDVRP_SEEDS", "24")))
PENALTIES = td.Penalties(excess_load=30, time_violation=7, excess_vehicles=200, per_route=3, breach=90, priority=45)


@functools.lru_cache(maxsize=200)
def reference(seed):
    data = with_rules(seed, rules_for(seed), data=with_absent_arcs(seed) if seed % 5 == 4 else None)
    return td.Instance.from_dict(data), Rules(data, PENALTIES)


def assert_exact(model, schedule):
    """The numbers are those of the reported departures, whose breaks are where the rule puts them."""
    pinned = [(r.customers, r.vehicle_type, r.start, r.end, r.departure) for r in schedule.routes]
    expected = model.score(pinned)
    for route, walk in zip(schedule.routes, expected["routes"], strict=True):
        assert route.breaks == close_to(walk["breaks"])
        assert {name: getattr(route, name) for name in MEASURES} == close_to({name: walk[name] for name in MEASURES})
        times = [(arrival, start, start + service) for _, _, arrival, start, service in walk["calls"]]
        np.testing.assert_allclose(
            [(s.arrival, s.start, s.leave) for s in route.stops], times[: len(route.stops)], atol=1e-6
        )
        loads = [route.load, *(stop.load for stop in route.stops)]
        np.testing.assert_allclose(np.reshape(loads, (len(loads), -1)), model.loads(route.customers), atol=1e-9)
    assert bool(schedule.violations) != schedule.feasible
    return expected


@pytest.mark.parametrize("seed", SEEDS)
def test_every_split(seed, backend):
    instance, model = reference(seed)
    evaluator = td.Evaluator(instance, backend=backend, penalties=PENALTIES)
    for split, typed in ((split, typed) for split in SPLITS for typed in (False, True)):
        genes, types = population_for(instance, split, 1, seed, typed)
        kinds = types[0].tolist() if typed else None
        schedule = evaluator.schedule(evaluator.decode(genes[0], split=split, types=kinds))
        expected, scores = assert_exact(model, schedule), evaluator.evaluate(genes, split=split, types=types)
        assert {f: getattr(scores, f).item() for f in FIELDS} == close_to({f: expected[f] for f in FIELDS})
        assert len(schedule.unserved) == expected["unserved"]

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


@pytest.mark.parametrize("seed", sorted({*SEEDS, 129, 136}))
def test_the_best_departure(seed, backend):
    """It is exact without breaks, and with them never worse than the earliest. In two, a later period's window wins."""
    data = with_rules(seed, ("windows", "setup", "shifts", *["breaks"] * (seed % 4 == 3))) | {"departure": "best"}
    instance, model = td.Instance.from_dict(data), Rules(data, PENALTIES)
    rng, depots = np.random.default_rng(seed), len(instance.depots)
    routes = [
        td.Route((depots + rng.permutation(5)[:size]).tolist(), rng.integers(len(instance.fleet)))
        for size in (1, 2, 2, 3)
    ]
    for route in td.Evaluator(instance, backend=backend).schedule(td.Plan(routes)).routes:
        key, vehicle = (route.customers, route.vehicle_type, route.start, route.end), model.fleet[route.vehicle_type]
        best = model.walk(*key, model.shift(*key[1:])[0]) if route.breaks else model.route(*key)
        rates = vehicle["travel_cost"] + vehicle["duration_cost"] + (model.lateness_cost or 0)
        assert is_near_best(model.walk(*key, route.departure), best, rates)


@pytest.mark.parametrize("seed", SEEDS[::3])
def test_pinned_breaks_anywhere(seed, backend):
    data = with_rules(seed)
    instance, model, rng = td.Instance.from_dict(data), Rules(data, PENALTIES), np.random.default_rng(seed)
    evaluator, own = td.Evaluator(instance, backend=backend, penalties=PENALTIES), instance.fleet[0].breaks
    for _ in range(4):
        starts = [rest.open + rng.uniform(-20, 25) for rest in own]
        schedule = evaluator.schedule(
            td.Plan([td.Route((len(instance.depots) + rng.permutation(5)).tolist(), breaks=starts)])
        )
        (route,) = schedule.routes
        walk = model.walk(route.customers, 0, route.start, route.end, route.departure, starts)
        assert route.breaks == tuple(starts)
        assert {name: getattr(route, name) for name in MEASURES} == close_to({name: walk[name] for name in MEASURES})
        assert schedule.fitness - PENALTIES.excess_vehicles * schedule.excess_vehicles == close_to(
            model.route_fitness(walk)
        )


@pytest.mark.parametrize("seed", SEEDS)
def test_a_chromosomes_scan_is_its_neighbours_scored_whole(seed, backend):
    evaluator = td.Evaluator(instance := reference(seed)[0], backend=backend, penalties=PENALTIES)
    for split, typed in ((split, typed) for split in SPLITS for typed in (False, True)):
        genes, types = (rows if rows is None else rows[0] for rows in population_for(instance, split, 1, seed, typed))
        scan = evaluator.scan(genes, split=split, types=types)
        moved = [
            [scan.neighbour(k, of=array) for k in range(len(scan))] if array is not None else None
            for array in (genes, types)
        ]
        whole = evaluator.evaluate(moved[0], split=split, types=moved[1])
        np.testing.assert_allclose(scan.fitness, whole.fitness, rtol=1e-9)
        np.testing.assert_array_equal(scan.feasible, whole.feasible)


def optional_neighbours(routes, left_out, optional, spare_types):
    """In the documented order: each drop, each take-in and each replacement."""
    places = [(r, i) for r, route in enumerate(routes) for i in range(len(route)) if route[i] in optional]
    slots = [(r, i) for r, route in enumerate(routes) for i in range(len(route) + 1)]
    yield from (({r: routes[r][:i] + routes[r][i + 1 :]}, None) for r, i in places)
    yield from (({r: [*routes[r][:i], c, *routes[r][i:]]}, None) for r, i in slots for c in left_out)
    yield from (({len(routes): [c]}, kind) for kind in spare_types for c in left_out)
    yield from (({r: [*routes[r][:i], c, *routes[r][i + 1 :]]}, None) for r, i in places for c in left_out)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_plans_scan_is_its_neighbours_scheduled(seed, backend):
    (instance, model), rng = reference(seed), np.random.default_rng(seed)
    evaluator, on_host = (td.Evaluator(instance, backend=name, penalties=PENALTIES) for name in (backend, "cpu"))
    genes, types = population_for(instance, "capacity", 1, seed, True)
    plan = evaluator.decode(genes[0], split="capacity", types=types[0])
    if plan.routes and plan.routes[0].breaks:  # an untouched route keeps its pins
        first = dataclasses.replace(plan.routes[0], breaks=np.add(plan.routes[0].breaks, rng.uniform(0, 9)))
        plan = td.Plan([first, *plan.routes[1:]])
    routes, kinds = [list(route.customers) for route in plan.routes], [route.vehicle_type for route in plan.routes]
    spare = [k for k, vehicle in enumerate(model.fleet) if kinds.count(k) < vehicle["count"]]
    optional = [customer for customer in sorted(genes[0]) if model.is_optional(customer)]
    left_out = [customer for customer in optional if not any(customer in route for route in routes)]
    usual = ("relocate", "exchange", "two-opt", "two-opt-star", "or-opt")
    expected = [change for kind in usual for change in naive_moves.plan_neighbours(routes, kinds, spare, kind)]
    expected += optional_neighbours(routes, left_out, optional, spare)

    scan, moves = evaluator.scan(plan), on_host.scan(plan)
    assert len(scan) == len(expected)
    for k, (changed, _) in enumerate(expected):
        schedule = on_host.schedule(moves.neighbour(k))
        assert [list(r.customers) for r in schedule.routes] == [
            own for own in (dict(enumerate(routes)) | changed).values() if own
        ]
        assert (scan.fitness[k], scan.feasible[k]) == (close_to(schedule.fitness), schedule.feasible), str(scan.move(k))


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_a_limit_on_driving_at_the_best_departure(seed, backend):
    """Unlike the other limits, it may hold at one departure and not at another."""
    data = with_rules(seed, ["max_travel_time"], data=random_data(seed, 7)) | {"departure": "best"}
    instance, model = td.Instance.from_dict(data), Rules(data, PENALTIES)
    evaluator = td.Evaluator(instance, backend=backend, penalties=PENALTIES)
    for split in ("feasible", "first-fit"):
        genes = td.random_population(instance, 1, seed=seed)[0]
        schedule, scan = evaluator.schedule(evaluator.decode(genes, split=split)), evaluator.scan(genes, split=split)
        assert schedule.fitness == close_to(assert_exact(model, schedule)["fitness"])
        assert [(list(r.customers), r.vehicle_type) for r in schedule.routes] == model.split(genes.tolist(), split)
        whole = evaluator.evaluate([scan.neighbour(k) for k in range(len(scan))], split=split)
        np.testing.assert_allclose(scan.fitness, whole.fitness, rtol=1e-9)


def test_a_scan_that_keeps_no_stops_reads_none(backend):
    """With the earliest departure, nothing but the walk may look at a route. The emulator sees any such read."""
    city = td.generate("city", customers=8, seed=1, rules=True).replace(departure="earliest")
    evaluator, row = td.Evaluator(city, backend=backend), td.random_population(city, 1, seed=1)[0]
    scan = evaluator.scan(row, moves=["swap"], split="capacity")
    whole = evaluator.evaluate([scan.neighbour(k) for k in range(len(scan))], split="capacity")
    np.testing.assert_allclose(scan.fitness, whole.fitness, rtol=1e-9)
