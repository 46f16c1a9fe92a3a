"""The searches with shipments, reloads and release times."""

import dataclasses
import os

import numpy as np
import pytest

import gpu_tdvrp as td
from tests.reference import brute
from tests.samples import close_to, line, population_for, trips_for, with_trips

pytestmark = pytest.mark.broad  # these need many builds of their own
SEEDS = range(int(os.environ.get("GPU_TDVRP_SEEDS", "20")))


def busy_city(customers=30, **options):
    city = td.generate("city", customers=customers, seed=1, shipments=customers // 6, reloads=True, **options)
    capacity = (300, 3) if options else 300
    return city.replace(fleet=[dataclasses.replace(vehicle, capacity=capacity) for vehicle in city.fleet])


def reloads_in(plan, instance):
    return sum(stop < len(instance.depots) for route in plan.routes for stop in route.customers)


def is_whole(schedule):
    return "shipment" not in {violation.rule for violation in schedule.violations}


@pytest.mark.parametrize("seed", SEEDS)
def test_the_default_solver_matches_brute_force_on_shipments(seed):
    rules = trips_for(seed)[1]
    instance = td.Instance.from_dict(with_trips(seed, ("shipments",), rules, 6 + seed % 2, pairs=3 - seed % 4 // 3))
    brute.assert_optimal(td.solve(instance, iterations=5000, threads=1, backend="cpu"), brute.optimum(instance))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_default_solver_matches_brute_force_with_reloads(seed):
    trips = (("reloads",), ("reloads", "releases"), ("shipments", "reloads", "releases"))[seed % 3]
    data = with_trips(seed, trips, trips_for(seed)[1], 6)
    for vehicle in data["fleet"]:  # or brute force would take minutes
        vehicle |= {
            "reload_depots": vehicle.get("reload_depots", [])[: 1 + (seed % 5 == 0)],
            "start": 0,
            "end": "start",
        }
    instance = td.Instance.from_dict(data)
    brute.assert_optimal(td.solve(instance, iterations=5000, threads=1, backend="cpu"), brute.optimum(instance))


@pytest.mark.parametrize("seed", SEEDS[::3])
def test_a_gpu_takes_the_cpus_steps(seed, cupy):
    instance = td.Instance.from_dict(with_trips(seed, *trips_for(seed), customers=12))
    on_cpu, on_gpu = (
        td.solve(instance, method=td.RuinRecreate(chains=2), iterations=30, backend=name) for name in ("cpu", "cuda")
    )
    assert on_gpu.schedule.fitness == close_to(on_cpu.schedule.fitness)


@pytest.mark.parametrize("options", [{}, {"rules": True, "depots": 2}])
def test_groups_keep_their_shipments_and_reloads(options, backend):
    instance = busy_city(130, **options)
    first, result = (
        td.solve(instance, method=td.RuinRecreate(chains=2), iterations=k, backend=backend) for k in (0, 40)
    )
    assert result.feasible
    assert reloads_in(result.plan, instance)
    assert result.schedule.fitness < first.schedule.fitness


@pytest.mark.parametrize(
    "method", [td.Genetic(population=4), td.Genetic(population=16, improve=False), td.Genetic.paper()]
)
def test_genetic_finds_the_one_good_plan(method, backend):
    instance = line(
        {"x": 1, "demand": 2}, {"x": -1, "demand": 2}, 5, 3,
        shipments=[td.Shipment(3, 4, 2)], fleet=[td.VehicleType(capacity=2, fixed_cost=100, reload_depots=[0])],
    )  # fmt: skip
    result = td.solve(instance, method=method, iterations=3 if method.improve else 15, backend=backend)
    assert (result.feasible, result.cost, reloads_in(result.plan, instance)) == (True, 112, 1)


@pytest.mark.parametrize(("method", "iterations"), [("auto", 2000), ("genetic", 2)])
def test_a_search_resumes(method, iterations, tmp_path):
    instance, options = busy_city(), {"method": method, "backend": "cpu", "threads": 1, "checkpoint": tmp_path / "run"}
    first, second = (td.solve(instance, iterations=k * iterations, **options) for k in (1, 2))
    assert first.feasible
    assert reloads_in(first.plan, instance)
    assert second.schedule.fitness <= first.schedule.fitness


def test_a_long_search_breeds_whole_shipments():
    instance = busy_city(12)
    short, long = (td.solve(instance, iterations=k, threads=2, backend="cpu") for k in (500, 30_000))
    assert long.feasible
    assert long.cost <= short.cost + 1e-9


@pytest.mark.parametrize(("method", "iterations"), [("auto", 3000), ("genetic", 3)])
def test_a_cluster(method, iterations):
    instance = busy_city(150)
    result = td.solve(instance, method=method, iterations=iterations, backend="cpu", cluster="local")
    assert result.feasible
    assert reloads_in(result.plan, instance)


def test_reloads_save_vehicles_and_cost():
    instance = busy_city(40)
    without = instance.replace(fleet=[dataclasses.replace(instance.fleet[0], reload_depots=())])
    one, other = (td.solve(own, iterations=3000, backend="cpu") for own in (instance, without))
    assert (one.cost < other.cost, len(one.plan.routes) < len(other.plan.routes)) == (True, True)


@pytest.mark.parametrize("method", ["auto", "genetic"])
def test_a_start_with_broken_shipments_is_mended(method):
    instance = line(1, 2, 3, 4, 5, 6, shipments=[td.Shipment(1, 2), td.Shipment(3, 4), td.Shipment(5, 6)])
    start = td.Plan([td.Route([2, 1, 3]), td.Route([4, 6])])
    assert td.solve(instance, method=method, initial=start, iterations=0, backend="cpu").feasible


@pytest.mark.parametrize("seed", SEEDS[:5])
def test_any_row_is_feasible_if_each_shipment_fits_alone(seed, backend):
    instance = td.generate("city", customers=20, seed=seed, shipments=8, reloads=seed % 2 == 1)
    evaluator, rows = td.Evaluator(instance, backend=backend), td.random_population(instance, 12, seed=seed)
    assert all(evaluator.evaluate(rows, split=split).feasible.all() for split in ("feasible", "first-fit", "optimal"))


def test_the_operators_keep_a_marked_rows_shipments_whole(backend):
    evaluator = td.Evaluator(instance := busy_city(18), backend=backend)
    plans = [evaluator.decode(row) for row in td.random_population(instance, 6, seed=1)]
    genes, _ = evaluator.encode(plans)
    made = [
        evaluator.crossover(genes, genes[::-1], seed=1, split="marked"),
        evaluator.mutate(genes, seed=1, split="marked"),
    ]
    for rows in made:
        assert not np.array_equal(rows, genes)
        assert all(is_whole(evaluator.schedule(evaluator.decode(row, split="marked"))) for row in rows)


@pytest.mark.parametrize("split", ["marked", "feasible"])
def test_improve(split, backend):
    evaluator = td.Evaluator(instance := busy_city(12), backend=backend)
    genes, _ = population_for(instance, split, 2, 1)
    before, improved = evaluator.evaluate(genes, split=split), evaluator.improve(genes, split=split)
    assert (improved.scores.fitness < before.fitness).all()
    np.testing.assert_array_equal(evaluator.evaluate(improved.population, split=split).fitness, improved.scores.fitness)


def test_a_shipment_is_left_out_as_one_for_the_sum_of_its_prizes():
    def left_out(prize):
        instance = line({"x": 10, "prize": prize}, {"x": 20, "prize": prize}, shipments=[td.Shipment(1, 2)])
        return [(own.customer, own.reason) for own in td.solve(instance, iterations=50).schedule.unserved]

    assert (left_out(21), left_out(19)) == ([], [(1, "not worth it"), (2, "not worth it")])


def test_a_shipment_that_no_vehicle_can_take_is_named():
    instance = line(1, 10, {"x": 2, "close": 12}, shipments=[td.Shipment(2, 3)])
    result = td.solve(instance, iterations=50)
    assert not result.feasible
    assert "the shipment from customer 2 to customer 3" in str(result.causes[0]).lower()


def test_a_measure_prices_trips(backend):
    instance, fuel = busy_city(8), td.fuel(1.5)
    said = []
    result = td.solve(instance, measures=fuel, iterations=40, backend=backend, on_progress=said.append)
    again = td.Evaluator(instance, backend="cpu", measures=fuel).schedule(result.plan)
    assert (result.feasible, said[-1].cost) == (True, close_to(again.cost))


def test_a_plan_that_holds_in_scenarios():
    instance = busy_city(20)
    days = td.Scenarios.draw(instance, 40, seed=1)
    result = td.solve(instance, scenarios=days, on_time=0.9, iterations=1500, backend="cpu")
    assert result.feasible
    assert reloads_in(result.plan, instance)
    assert td.Evaluator(instance, backend="cpu").replay([result.plan], days).on_time[0, 1:].min() >= 0.9
    assert "load trip 2" in str(result.schedule)


@pytest.mark.parametrize("method", ["tabu", "three-strategy", "constructive", "exact"])
def test_the_other_methods_refuse_by_name(method):
    with pytest.raises(td.InputError, match=f'method "{method}" does not take shipments, reloads, which'):
        td.solve(busy_city(), method=method)
