"""The searches under a planner's rules."""

import dataclasses
import os

import numpy as np
import pytest

import gpu_tdvrp as td
from tests.reference import brute
from tests.samples import RULES, close_to, line, population_for, rules_for, with_rules

SEEDS = range(int(os.environ.get("GPU_TDVRP_SEEDS", "30")))


def crowded_city(customers=30, vehicles=1):
    city = td.generate("city", customers=customers, seed=2, rules=True)
    return city.replace(
        fleet=[dataclasses.replace(vehicle, count=vehicles, max_stops=10) for vehicle in city.fleet],
        customers=[dataclasses.replace(c, priority=c.priority or (None if c.prize else 2)) for c in city.customers],
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_the_default_solver_matches_brute_force(seed):
    instance = td.Instance.from_dict(with_rules(seed, rules_for(seed), customers=5 + seed % 3))
    brute.assert_optimal(td.solve(instance, iterations=5000, threads=1, backend="cpu"), brute.optimum(instance))


@pytest.mark.parametrize("seed", SEEDS[::5])
def test_a_gpu_takes_the_cpus_steps(seed, cupy):
    instance = td.Instance.from_dict(with_rules(seed, customers=12))
    on_cpu, on_gpu = (
        td.solve(instance, method=td.RuinRecreate(chains=2), iterations=40, backend=name) for name in ("cpu", "cuda")
    )
    assert on_gpu.schedule.fitness == close_to(on_cpu.schedule.fitness)


def test_groups_share_out_those_who_are_left_out(backend):
    instance = crowded_city(120, 3)
    first, result = (
        td.solve(instance, method=td.RuinRecreate(chains=2), iterations=k, backend=backend) for k in (0, 60)
    )
    assert result.feasible
    assert len(result.schedule.unserved) >= 60
    assert result.schedule.fitness < first.schedule.fitness


@pytest.mark.parametrize(
    "method",
    [td.Genetic(population=4), td.Genetic(population=16, improve=False), td.Tabu(walks=1), td.ThreeStrategy(walks=1)],
)
def test_each_search_leaves_out_what_does_not_pay_and_takes_in_what_does(method, backend):
    instance = line(
        {"x": 1, "prize": 5}, 2, {"x": 50, "prize": 5}, {"x": 3, "priority": 1, "setup": 2}, {"x": -40, "prize": 9}
    )
    start = td.Plan([td.Route([2, 3]), td.Route([5])])
    result = td.solve(
        instance,
        method=method,
        iterations=3 if method == td.Genetic(population=4) else 60,
        initial=start,
        backend=backend,
    )
    assert (result.cost, [(own.customer, own.reason) for own in result.schedule.unserved]) == (
        6 + 5 + 9,
        [(3, "not worth it"), (5, "not worth it")],
    )


@pytest.mark.parametrize("method", ["auto", "genetic", "tabu", "three-strategy"])
def test_a_crowded_day_is_feasible_and_resumes(method, tmp_path):
    instance, options = crowded_city(), {"method": method, "backend": "cpu", "threads": 1}
    iterations = {"auto": 4000, "genetic": 2}.get(method, 40)
    first = td.solve(instance, iterations=iterations, checkpoint=tmp_path / "run", **options)
    second = td.solve(instance, iterations=2 * iterations, checkpoint=tmp_path / "run", **options)
    assert first.feasible
    assert 10 <= len(second.schedule.unserved) <= 15
    assert second.schedule.fitness <= first.schedule.fitness
    assert all(len(route.breaks) == 1 for route in second.plan.routes)


def test_a_priority_outweighs_cost_and_routes():
    instance = line(
        {"x": 1e4, "priority": 1, "demand": 1},
        {"x": 1, "demand": 1},
        fleet=[td.VehicleType(capacity=1, fixed_cost=1e6)],
        vehicles_first=True,
    )
    assert td.solve(instance, iterations=200).schedule.unserved == ()


def test_a_plan_may_be_empty(backend):
    instance = line({"x": 10, "prize": 1}, {"x": 20, "prize": 2})
    result = td.solve(instance, iterations=30, backend=backend, method=td.RuinRecreate(chains=1))
    assert (result.plan.routes, result.cost, result.feasible) == ((), 3, True)
    assert len(td.Evaluator(instance, backend=backend).scan(result.plan)) == 2


@pytest.mark.parametrize("split", ["marked", "feasible"])
def test_improve_chooses_who_is_left_out(split, backend):
    instance = crowded_city(12)
    evaluator, (genes, types) = td.Evaluator(instance, backend=backend), population_for(instance, split, 2, 1, True)
    before, improved = (
        evaluator.evaluate(genes, split=split, types=types),
        evaluator.improve(genes, split=split, types=types),
    )
    assert (improved.scores.fitness < before.fitness).all()
    again = evaluator.evaluate(improved.population, split=split, types=improved.types)
    np.testing.assert_array_equal(again.fitness, improved.scores.fitness)
    children, kinds = evaluator.mutate(np.repeat(genes, 20, 0), seed=1, split=split, types=np.repeat(types, 20, 0))
    assert len(set(evaluator.evaluate(children, split=split, types=kinds).unserved.tolist())) > 2


@pytest.mark.parametrize("seed", SEEDS[:12])
def test_exact_proves_what_it_takes(seed):
    rules = [rule for rule in RULES if rule not in ("breaks", "prizes", "priorities")]
    instance = td.Instance.from_dict(with_rules(seed, rules[seed % 4 :: 1 + seed % 3]))
    result = td.solve(instance, method=td.Exact(warm_up=0))
    assert result.proven
    brute.assert_optimal(result, brute.optimum(instance))


@pytest.mark.parametrize(
    ("method", "refused"), [("exact", "breaks, prizes, priorities"), ("constructive", "prizes, priorities")]
)
def test_a_method_refuses_by_name(method, refused):
    with pytest.raises(td.InputError, match=f'method "{method}" does not take {refused}, which'):
        td.solve(crowded_city(), method=method)


def test_constructive_keeps_the_other_rules():
    city = td.generate("city", customers=15, seed=1, rules=True)
    city = city.replace(customers=[dataclasses.replace(c, prize=None, priority=None) for c in city.customers])
    assert td.solve(city, method="constructive", iterations=50, backend="cpu").feasible


def full_vans(seed):
    """Each van is at its limit of stops, so no customer can change routes alone."""
    city = td.generate("city", customers=40, seed=seed).replace(traffic=None, objective="distance")
    return city.replace(
        fleet=[td.VehicleType(count=4, max_stops=9)],
        customers=[dataclasses.replace(c, open=None, close=None, priority=1) for c in city.customers],
    )


def test_a_full_fleet_gains_by_leaving_more_out_on_the_way(monkeypatch):
    def total():
        results = [td.solve(full_vans(seed), iterations=3000, threads=1, backend="cpu") for seed in range(8)]
        assert [len(result.schedule.unserved) for result in results] == [4] * 8
        return sum(result.cost for result in results)

    lenient = total()
    monkeypatch.setattr("gpu_tdvrp.search.ruin_recreate.chains.Chains.omission_load", 0.0)
    assert lenient < total()


def test_a_gpu_leaves_out_whom_the_cpu_does(cupy):
    on_cpu, on_gpu = (
        td.solve(crowded_city(16), method=td.RuinRecreate(chains=1), iterations=120, backend=name)
        for name in ("cpu", "cuda")
    )
    assert on_gpu.schedule.fitness == close_to(on_cpu.schedule.fitness)
    assert [route.customers for route in on_gpu.plan.routes] == [route.customers for route in on_cpu.plan.routes]


def test_a_dear_priority_is_served_where_others_are_left_out():
    near = [{"x": k, "priority": 1, "demand": 1} for k in range(1, 9)]
    instance = line(*near, {"x": 500, "priority": 1, "demand": 0.5}, fleet=[td.VehicleType(capacity=4.5, count=1)])
    result = td.solve(instance, iterations=2000, initial=td.Plan([td.Route([5, 6, 7, 8])]))
    assert (result.cost, len(result.schedule.unserved)) == (1000, 4)


def test_where_vehicles_come_first_no_prize_pays_for_one():
    instance = line({"x": 1, "prize": 100, "demand": 1}, {"x": 2, "prize": 100, "demand": 1}, vehicles_first=True)
    start = td.Plan([td.Route([1, 2])])
    assert td.solve(instance, iterations=20, initial=start, backend="cpu").plan.routes == ()
