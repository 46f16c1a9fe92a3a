"""The conformance cases, which a separate implementation of the model computed."""

import json

import pytest

import gpu_tdvrp as td
from tests import outside

CASES = [path.name for path in outside.files("cases", "*.json")] or [None]


def load(name, backend):
    case = json.loads((outside.folder("cases") / name).read_text())
    instance = td.Instance.from_dict(case["instance"])
    return case, td.Evaluator(instance, backend=backend, penalties=td.Penalties(**case["penalties"]))


def assert_agrees(found, plan, expect, tolerance):
    for field, value in expect.items():
        if field != "routes":
            assert found(field) == pytest.approx(value, abs=tolerance, rel=1e-6), field
    routes = [(list(r.customers), r.vehicle_type, r.start, r.end) for r in plan.routes]
    assert routes == [(r["customers"], r["vehicle_type"], r["start"], r["end"]) for r in expect["routes"]]
    departures = [r["departure"] for r in expect["routes"]]
    assert [r.departure for r in plan.routes] == pytest.approx(departures, abs=tolerance, rel=0)


@pytest.mark.parametrize("name", CASES)
def test_populations(name, backend):
    case, evaluator = load(name, backend)
    for population in case["populations"]:
        split, types = population["split"], population["types"]
        scores = evaluator.evaluate(population["genes"], split=split, types=types)
        for row, (genes, expect) in enumerate(zip(population["genes"], population["expect"], strict=True)):
            plan = evaluator.decode(genes, split=split, types=types and types[row])
            assert_agrees(lambda field, s=scores, k=row: getattr(s, field)[k].item(), plan, expect, case["tolerance"])


@pytest.mark.parametrize("name", CASES)
def test_plans(name, backend):
    case, evaluator = load(name, backend)
    for plan in case["plans"]:
        schedule = evaluator.schedule(td.Plan([td.Route(**route) for route in plan["routes"]]))
        assert_agrees(schedule.__getattribute__, schedule.plan, plan["expect"], case["tolerance"])
        assert schedule.feasible == (not schedule.violations)
