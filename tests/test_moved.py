"""Pickles of each release."""

import dataclasses
import pickle
import subprocess
import sys

import numpy as np
import pytest

import gpu_tdvrp as td
from tests import FILES, ROOT

INSTANCE = td.generate("city", customers=6, seed=1, depots=2, types=2)
ROWS = td.random_population(INSTANCE, 4, seed=1)


def stored(name, release=1):
    return pickle.loads((FILES / f"pickles-v{release}" / f"{name}.pickle").read_bytes())


@pytest.fixture(scope="module")
def evaluator():
    return td.Evaluator(INSTANCE, backend="cpu", penalties=td.Penalties(excess_load=7.0))


@pytest.mark.parametrize("name", ["result", "scores", "plan_scan"])
def test_a_pickle_is_the_first_to_import_the_package(name):
    code = "import pickle, sys; print(type(pickle.load(open(sys.argv[1], 'rb'))).__name__)"
    command = [sys.executable, "-c", code, FILES / "pickles-v1" / f"{name}.pickle"]
    assert subprocess.check_output(command, cwd=ROOT, text=True).strip() in td.__all__


def test_the_model(evaluator):
    plan, schedule = stored("plan"), stored("schedule")
    assert stored("instance") == schedule.instance == INSTANCE
    assert stored("penalties") == dataclasses.replace(evaluator.penalties, breach=None)
    assert plan == schedule.plan
    assert str(schedule) == str(evaluator.schedule(plan))


def test_an_evaluator_and_its_scores(evaluator):
    old, scores = stored("evaluator"), stored("scores")
    assert (old.penalties, type(scores), scores.best) == (evaluator.penalties, td.Scores, evaluator.evaluate(ROWS).best)
    for name, values in vars(old.evaluate(ROWS)).items():
        assert getattr(scores, name) == pytest.approx(values)


def test_a_result(evaluator):
    result = stored("result")
    assert (type(result), result.iterations, result.history[-1].cost) == (td.Result, 50, stored("status").cost)
    assert evaluator.schedule(result.plan).cost == pytest.approx(result.cost)


def test_parameters_and_errors():
    kinds = td.RuinRecreate, td.Genetic, td.Tabu, td.ThreeStrategy, td.Constructive, td.Exact
    assert stored("methods") == [method for kind in kinds for method in (kind(iterations=3), kind.paper())]
    assert [type(error) for error in stored("errors")] == [td.InputError, td.BackendError]


def test_the_adapters(evaluator):
    solution, fitness = ROWS[0] - len(INSTANCE.depots), evaluator.evaluate(ROWS[:1]).fitness[0]
    assert stored("toolbox").evaluate(solution) == (fitness,)
    assert stored("problem").evaluate(solution, return_values_of=["F"]) == fitness


@pytest.mark.parametrize("copied", [False, True])
def test_scans(evaluator, copied):
    scans = {
        "chromosome_scan": evaluator.scan(ROWS[0], moves=["insert", "swap"]),
        "plan_scan": evaluator.scan(stored("plan"), moves=["or-opt", "relocate"], top=20),
    }
    for name, scan in scans.items():
        old = pickle.loads(pickle.dumps(scan)) if copied else pickle.loads(pickle.dumps(stored(name)))
        assert stored(name).move(0) == scan.move(0)
        assert (old.fitness, old.best) == (pytest.approx(scan.fitness), scan.best)
        for k in range(len(scan)):
            assert old.move(k) == scan.move(k)
            assert np.all(old.neighbour(k) == scan.neighbour(k))
    assert stored("move") == scans["plan_scan"].move(0)


def test_the_second_release():
    day = td.generate("city", customers=6, seed=1, rules=True)
    assert stored("instances", 2) == [day, td.generate("smooth-city", customers=4, seed=1)]
    assert stored("methods", 2) == [td.Genetic(improve=False), td.Tabu(walks=2), td.ThreeStrategy(walks=2)]
    evaluator, result, improved = (stored(name, 2) for name in ("evaluator", "result", "improved"))
    assert (evaluator.instance, evaluator.penalties.priority) == (day, 5e4)
    assert str(result.schedule) == str(evaluator.schedule(result.plan))
    assert improved.scores.fitness == pytest.approx(evaluator.evaluate(improved.population).fitness)
    of_row, of_plan = stored("scans", 2)
    assert of_row.fitness[0] == pytest.approx(evaluator.evaluate([of_row.neighbour(0)]).fitness[0])
    assert of_plan.fitness[0] == pytest.approx(evaluator.schedule(of_plan.neighbour(0)).fitness)
