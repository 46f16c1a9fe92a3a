"""Yesterday's plan as today's start."""

import json

import pytest

import gpu_tdvrp as td


def day(*labels, key="id", depots=1):
    customers = [td.Customer(x=k + 1, y=0, **{key: label}) for k, label in enumerate(labels)]
    return td.Instance(depots=[td.Depot(x=0, y=0)] * depots, customers=customers)


@pytest.mark.parametrize("key", ["id", "name"])
def test_stops_are_matched_by_their_labels(key, tmp_path, caplog):
    caplog.set_level("INFO")
    td.write_plan(path := tmp_path / "a.json", td.Plan([td.Route([3, 1]), td.Route([2])]), day(*"ABC", key=key))
    assert json.loads(path.read_text())["version"] == (2 if key == "id" else 1)
    today = day(*"NCMA", key=key, depots=2)
    plan = td.read_plan(path, today, initial=True)
    assert [route.customers for route in plan.routes] == [(3, 5)]
    assert "1 stop dropped, and 2 new ones inserted" in caplog.text
    assert td.solve(today, initial=plan, iterations=0).feasible
    with pytest.raises(td.InputError, match="customer 3 is 'C', which has another number now"):
        td.read_plan(path, day(*"CBA", key=key))


@pytest.mark.parametrize("suffix", [".json", ".sol"])
def test_without_labels_they_go_by_number(suffix, tmp_path):
    td.write_plan(path := tmp_path / f"a{suffix}", td.Plan([td.Route([3, 1, 2])]), day(None, None, None))
    assert td.read_plan(path, day(None, None), initial=True).routes[0].customers == (1, 2)
    if suffix == ".json":
        with pytest.raises(td.InputError, match="the plan is for 1 depots"):
            td.read_plan(path, day(None, None, depots=2), initial=True)


def test_a_plan_for_the_same_stops_keeps_its_pins(tmp_path):
    plan, instance = td.Plan([td.Route([2, 1], 0, 0, 0, 7.5)]), day("A", 17)
    td.write_plan(path := tmp_path / "a.json", plan, instance)
    assert td.read_plan(path, instance, initial=True) == plan
