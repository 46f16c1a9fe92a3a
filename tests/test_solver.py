"""`solve`: its limits, its promises and its plans."""

import itertools
import math

import pytest

import gpu_tdvrp as td
from tests.samples import SPLITS, close_to, line, random_instance

CITY = td.generate("city", customers=20, seed=3, depots=2, types=2)
SMALL = td.Genetic(population=64, improve=False)


def test_it_finds_the_best_tour_of_a_small_instance(backend):
    instance = td.generate("city", customers=6, seed=1)
    rows = [[*order[:cut], 0, *order[cut:]] for order in itertools.permutations(range(1, 7)) for cut in range(4)]
    scores = td.Evaluator(instance, backend="cpu").evaluate(rows, split="marked")
    result = td.solve(instance, method=SMALL, iterations=40, backend=backend)
    assert result.feasible
    assert result.cost == close_to(scores.cost[scores.best])
    assert (result.backend, result.iterations, result.proven) == (backend, 40, False)


@pytest.mark.parametrize("split", SPLITS)
@pytest.mark.parametrize("seed", range(6))
def test_the_result_is_its_plan_s_schedule(seed, split):
    instance = random_instance(seed, 9)
    result = td.solve(instance, method=td.Genetic(population=32, split=split), iterations=20, backend="cpu")
    assert result.schedule == td.Evaluator(instance, backend="cpu").schedule(result.plan)
    assert result.schedule.fitness < math.inf
    assert (result.history[-1].cost, result.feasible) == (result.cost, result.schedule.feasible)
    assert [step.iteration for step in result.history] == sorted(step.iteration for step in result.history)


@pytest.mark.parametrize("method", [SMALL, td.RuinRecreate(chains=2)])
def test_a_seed_gives_one_result_at_any_thread_count(method):
    runs = ((1, 1), (1, 3), (2, 1))
    plans = [td.solve(CITY, method=method, iterations=30, seed=s, threads=t, backend="cpu").plan for s, t in runs]
    assert plans[0] == plans[1] != plans[2]


def test_the_size_of_the_pieces_changes_nothing(monkeypatch):
    whole = td.solve(CITY, method=SMALL, iterations=60, backend="cpu")
    monkeypatch.setattr("gpu_tdvrp.backends.base.USUAL_PIECE", 0)
    pieces = td.solve(CITY, method=SMALL, iterations=60, backend="cpu")
    assert (pieces.plan, [step[1:] for step in pieces.history]) == (whole.plan, [step[1:] for step in whole.history])


def test_it_is_never_worse_than_the_initial_plan():
    good = td.solve(CITY, iterations=300, backend="cpu")
    assert td.solve(CITY, iterations=1, backend="cpu").cost > good.cost
    for limits in ({"iterations": 1}, {"time_limit": 0}):
        assert td.solve(CITY, initial=good.plan, backend="cpu", **limits).cost <= good.cost
    partial = td.Plan([td.Route(good.plan.routes[0].customers[:2])])
    assert td.solve(CITY, initial=partial, iterations=5, backend="cpu").feasible


def test_there_is_a_plan_even_with_no_time():
    assert td.solve(CITY, time_limit=0, backend="cpu").schedule.fitness < math.inf
    assert td.solve(CITY, iterations=0, backend="cpu").iterations == 0


def test_default_limits():
    assert td.solve(line(1, 2, 3), method=td.Genetic.paper(), backend="cpu").iterations == 1000
    assert td.solve(line(1, 2, 3), backend="cpu").runtime >= 1


def test_an_interrupt_carries_the_best_plan():
    seen = []

    def interrupt(status):
        seen.append(status)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as raised:
        td.solve(CITY, time_limit=100, on_progress=interrupt, backend="cpu")
    assert raised.value.result.cost == close_to(seen[0].cost)


def test_a_customer_that_nobody_can_serve_is_named():
    result = td.solve(line(1, {"x": 50, "close": 40, "name": "Far"}), iterations=5, backend="cpu")
    assert not result.feasible
    assert "customer 2 (Far) is served at 50, later than its deadline of 40" in str(result.schedule)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: td.solve(CITY, method="genetik"), "Did you mean 'genetic'"),
        (lambda: td.solve(CITY, time_limit=-1), "time_limit is -1"),
        (lambda: td.solve(CITY, iterations=1.5), "iterations is 1.5"),
        (lambda: td.solve(CITY, seed=-1), "seed is -1"),
        (lambda: td.solve("city.json"), "expected an Instance"),
        (lambda: td.solve(CITY, initial=[[1, 2]]), "expected a Plan"),
        (lambda: td.solve(line(*range(999)), method=td.Genetic(population=10**8)), "would need"),
        (lambda: td.Genetic(population=1), "population is 1"),
        (lambda: td.Genetic(improve=1), "improve is 1"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(td.InputError, match=message):
        call()


@pytest.mark.parametrize("method", ["auto", "genetic", "tabu", "three-strategy", "constructive", "exact"])
def test_a_target_or_patience_ends_a_search(method):
    city, options = td.generate("city", customers=30, seed=1), {"method": method, "time_limit": 1e6, "backend": "cpu"}
    result = td.solve(city, target=900, **options)
    assert (result.feasible, result.cost <= 900, result.proven) == (True, True, False)
    result = td.solve(city, patience=0.05, **options)
    assert result.runtime >= result.history[-1].time + 0.05


def test_a_target_that_only_an_infeasible_plan_meets_ends_nothing():
    instance = td.Instance(depots=[td.Depot(x=0, y=0)], customers=[td.Customer(x=9, y=0, close=1)] * 2)
    assert td.solve(instance, target=100, iterations=50, backend="cpu").iterations == 50


def test_a_search_that_met_its_target_goes_on_from_its_checkpoint(tmp_path):
    city, options = td.generate("city", customers=30, seed=1), {"iterations": 2000, "threads": 1, "backend": "cpu"}
    whole = td.solve(city, **options)
    assert td.solve(city, target=1.05 * whole.cost, checkpoint=tmp_path / "run", **options).iterations < 2000
    assert td.solve(city, checkpoint=tmp_path / "run", **options).plan == whole.plan
