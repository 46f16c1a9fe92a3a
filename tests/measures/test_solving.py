"""Every method under a user's measures."""

import dataclasses
import math
import os
import pickle

import numpy as np
import pytest

import gpu_tdvrp as td
from tests.measures.samples import measures_for, with_limits
from tests.reference import brute
from tests.samples import RULES, close_to, random_data, with_rules

COUNT = int(os.environ.get("GPU_TDVRP_SEEDS", "40"))
SEEDS = [pytest.param(seed, marks=[pytest.mark.broad] * (seed % 5 == 4)) for seed in range(COUNT)]
"""Those with rules have builds of their own."""
CITY = td.generate("city", customers=12, seed=2, types=2)


def only_measured(instance):
    free = dict.fromkeys(("fixed_cost", "distance_cost", "travel_cost", "duration_cost"), 0)
    fleet = [dataclasses.replace(vehicle, **free) for vehicle in instance.fleet]
    return instance.replace(fleet=fleet, objective="cost", departure=instance.departure)


def small_case(seed):
    """With rates alone, with limits too, or with limits and no rate. In a third, nothing else costs."""
    data = random_data(seed, 5 + seed % 3 if seed % 5 < 4 else 5)
    instance = td.Instance.from_dict(with_rules(seed, RULES, data=data) if seed % 5 == 4 else data)
    instance = only_measured(instance) if seed % 3 == 1 else instance
    if seed % 2:
        return instance, measures_for(instance, seed)
    return instance, with_limits(instance, seed, **{"rates": (0,) * 4} if seed % 12 == 0 else {})


def surcharge_of(result, measures):
    return measures[-1].rate * result.schedule.measures["pay"]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_default_solver_and_exact_match_brute_force(seed):
    instance, measures = small_case(seed)
    expected = brute.optimum(instance, measures)
    result = td.solve(instance, measures=measures, iterations=4000, backend="cpu", threads=1)
    brute.assert_optimal(result, expected, surcharge_of(result, measures))
    if seed % 5 == 3:
        proof = td.solve(instance, measures=measures, method=td.Exact(warm_up=0))
        assert proof.proven
        brute.assert_optimal(proof, expected, surcharge_of(proof, measures))


@pytest.mark.broad
@pytest.mark.parametrize("seed", [1, 2, 3, 6])
def test_so_does_it_on_a_gpu(seed, cupy):
    instance, measures = small_case(seed)
    result = td.solve(instance, measures=measures, method=td.RuinRecreate(chains=2), iterations=400, backend="cuda")
    brute.assert_optimal(result, brute.optimum(instance, measures), surcharge_of(result, measures))


@pytest.mark.broad
@pytest.mark.parametrize(
    "method",
    [
        td.RuinRecreate(chains=2),
        td.Genetic(population=8),
        td.Tabu(walks=2),
        td.ThreeStrategy(walks=2),
        td.Constructive(batch=16),
    ],
    ids=lambda method: type(method).__name__,
)
def test_every_method_tells_the_true_cost_and_keeps_the_limits(method, backend):
    measures, said = with_limits(CITY), []
    options = {"method": method, "iterations": 60 if isinstance(method, td.RuinRecreate) else 4, "backend": backend}
    result = td.solve(CITY, measures=measures, on_progress=said.append, **options)
    evaluator = td.Evaluator(CITY, backend="cpu", measures=measures)
    schedule = evaluator.schedule(result.plan)
    assert (said[-1].cost, said[-1].feasible) == (close_to(schedule.cost), schedule.feasible)
    assert result.schedule.measures == close_to(schedule.measures)
    blind = evaluator.schedule(td.solve(CITY, **options | {"backend": "cpu"}).plan)
    assert schedule.breaches < blind.breaches


def test_improve_lowers_the_measured_fitness():
    instance = only_measured(CITY)
    evaluator = td.Evaluator(instance, backend="cpu", measures=measures_for(instance))
    rows = td.random_population(instance, 8, seed=1)
    improved = evaluator.improve(rows, split="optimal")
    again = evaluator.evaluate(improved.population, split="optimal")
    assert (again.fitness < evaluator.evaluate(rows, split="optimal").fitness).all()
    np.testing.assert_array_equal(improved.scores.measures["tolls"], again.measures["tolls"])


def test_penalties_and_the_search_follow_the_scale_of_the_measures():
    """Where they are the only cost, a change of their unit changes no plan."""
    instance = only_measured(td.generate("city", customers=30, seed=1))
    small, large = (measures_for(instance, rates=np.array([1, 2, 3, 4]) * 2.0**power) for power in (-20, 30))
    one, other = (td.Evaluator(instance, backend="cpu", measures=own).penalties for own in (small, large))
    assert other.breach / one.breach == close_to(2.0**50)
    plans = [td.solve(instance, measures=own, iterations=2000, backend="cpu", threads=1).plan for own in (small, large)]
    assert plans[0] == plans[1]


def test_vehicles_still_come_first():
    instance = only_measured(td.generate("city", customers=6, seed=3)).replace(vehicles_first=True)
    measures = measures_for(instance, rates=(0, 0, 1e6, 0))
    result = td.solve(instance, measures=measures, iterations=2000, backend="cpu", threads=1)
    brute.assert_optimal(result, brute.optimum(instance, measures))
    free = td.solve(instance.replace(vehicles_first=False), measures=measures, iterations=500, backend="cpu")
    assert result.schedule.vehicles < free.schedule.vehicles


def test_a_limit_that_no_route_keeps_is_named():
    measures = measures_for(CITY, limits=(None, 0.001, None, None))
    result = td.solve(CITY, measures=measures, iterations=50, backend="cpu")
    assert not result.feasible
    assert {own.rule for own in (*result.causes, *result.schedule.violations)} == {"tolls"}
    assert "its tolls is" in result.causes[0].message


def test_a_fault_ends_a_search_at_once():
    effort, tolls, *others = measures_for(CITY)
    short = dataclasses.replace(tolls, data=dict(tolls.data) | {"tolls": tolls.data["tolls"][:, :-1]})
    with pytest.raises(td.InputError, match="measure 'tolls': an index is out of range"):
        td.solve(CITY, measures=[effort, short, *others], iterations=10**12, backend="cpu")


def test_a_checkpoint_is_only_for_its_own_measures(tmp_path):
    measures, options = measures_for(CITY), {"backend": "cpu", "threads": 1, "checkpoint": tmp_path / "run"}
    first = td.solve(CITY, measures=measures, iterations=300, **options)
    others = measures_for(CITY, 1), measures_for(CITY, rates=(1, 2, 3, 5)), with_limits(CITY), measures[:3], ()
    for other in others:
        with pytest.raises(td.InputError, match="made under other measures"):
            td.solve(CITY, measures=other, iterations=600, **options)
    second = td.solve(CITY, measures=pickle.loads(pickle.dumps(measures)), iterations=600, **options)
    assert (second.iterations, second.history[0]) == (600, first.history[0])

    td.solve(CITY, iterations=10, **options | {"checkpoint": tmp_path / "plain"})
    with pytest.raises(td.InputError, match="made under no measures"):
        td.solve(CITY, measures=measures, iterations=20, **options | {"checkpoint": tmp_path / "plain"})


@pytest.mark.broad
def test_a_cluster_s_workers_get_the_measures():
    measures, said = with_limits(CITY), []
    result = td.solve(CITY, measures=measures, iterations=600, backend="cpu", cluster="local", on_progress=said.append)
    assert (result.feasible, said[-1].cost) == (True, close_to(result.cost))


def test_pickles_keep_their_measures():
    evaluator = td.Evaluator(CITY, backend="cpu", measures=measures_for(CITY))
    rows = td.random_population(CITY, 3, seed=1)
    scores, scan = evaluator.evaluate(rows, detail=True), evaluator.scan(rows[0], moves="swap")
    schedule = evaluator.schedule(evaluator.decode(rows[0]))
    copies = pickle.loads(pickle.dumps([evaluator, scores, scan, schedule]))
    for own in (copies[0].evaluate(rows), copies[1], evaluator.with_penalties(td.Penalties(breach=1)).evaluate(rows)):
        np.testing.assert_array_equal(own.measures["pay"], scores.measures["pay"])
    assert copies[1].routes.measures["pay"].sum(axis=1) == close_to(scores.measures["pay"])
    assert copies[2].fitness.tolist() == scan.fitness.tolist()
    assert (copies[3], hash(copies[3])) == (schedule, hash(schedule))


def test_the_adapters_take_a_measure_s_name():
    evaluator = td.Evaluator(CITY, backend="cpu", measures=with_limits(CITY))
    problem = td.pymoo_problem(evaluator, objectives=["tolls", lambda scores: scores.measures["pay"]], split="capacity")
    values, constraints = problem.evaluate(np.arange(12)[None])
    scores = evaluator.evaluate(1 + np.arange(12)[None], split="capacity")
    assert values.tolist() == [[scores.measures["tolls"][0], scores.measures["pay"][0]]]
    assert constraints[0, 3] == scores.breaches[0] > 0


@pytest.mark.broad
def test_float32(backend):
    measures, rows = measures_for(CITY), td.random_population(CITY, 40, seed=1)
    rough, exact = (
        td.Evaluator(CITY, backend=name, dtype=real, measures=measures).evaluate(rows, split="capacity")
        for name, real in ((backend, "float32"), ("cpu", "float64"))
    )
    assert rough.measures["effort"].dtype == np.float32
    assert all(np.isclose(rough.measures[name], own, 1e-3).mean() > 0.9 for name, own in exact.measures.items())


def test_an_arc_of_very_many_periods_takes_no_time_to_measure():
    lengths = [[0, 1e12], [1, 0]]
    traffic = td.Traffic([0, 1, 2], [[1, 3]])
    instance = td.Instance(depots=[td.Depot()], customers=[td.Customer()], distances=lengths, traffic=traffic)
    schedule = td.Evaluator(instance, backend="cpu", measures=measures_for(instance)).schedule(td.Plan([td.Route([1])]))
    assert 1e12 < schedule.measures["effort"] < math.inf


def test_a_large_fleet_s_types_borrow_their_estimates():
    fleet = [dataclasses.replace(CITY.fleet[0], capacity=500 + k) for k in range(300)]
    measure = td.fuel([0] * 299 + [2])
    rates = td.Evaluator(CITY.replace(fleet=fleet), backend="cpu", measures=measure)._backend.tables.estimate.rates
    assert rates["distance_cost"][0] == 0 < rates["distance_cost"][-1]
