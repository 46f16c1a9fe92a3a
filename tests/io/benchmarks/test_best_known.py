"""The best-known plans of the public benchmarks cost what their sources say."""

import json

import pytest

import gpu_tdvrp as td
from tests import outside


def assert_reproduces(instance, plan, cost, backend):
    schedule = td.Evaluator(instance, backend=backend).schedule(plan)
    assert schedule.feasible, instance.name
    assert schedule.cost == pytest.approx(cost, abs=1e-6, rel=0), instance.name


def test_dabia(backend):
    folder = outside.folder("data/dabia")
    known = json.loads((folder / "best-known.json").read_text())
    assert len(known) == 168
    for name, best in known.items():
        plan = td.Plan([td.Route(route) for route in best["routes"]])
        assert_reproduces(td.read_instance(folder / f"{name}.json"), plan, best["cost"], backend)


def test_lera2026(backend):
    paths = sorted(outside.folder("data/lera2026").glob("*.vrp.json"))
    assert len(paths) == 26
    for path in paths:
        instance, solution = td.read_instance(path), path.with_name(path.name.replace(".vrp.", ".bks.Duration."))
        assert_reproduces(instance, td.read_plan(solution, instance), json.loads(solution.read_text())["cost"], backend)


def test_solomon(backend):
    paths = sorted(outside.folder("data/solomon").glob("*.sol"))
    assert len(paths) == 56
    for path in paths:
        instance = td.read_instance(path.with_suffix(".txt"), rounding="trunc1")
        assert_reproduces(instance, td.read_plan(path, instance), float(path.read_text().split()[-1]), backend)
