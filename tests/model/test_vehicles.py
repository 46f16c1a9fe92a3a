"""Vehicles' names, in plans, searches, files and messages."""

import csv
import dataclasses
import json

import pytest

import gpu_tdvrp as td
from gpu_tdvrp.model.fingerprint import fingerprint
from tests import ROOT
from tests.samples import line


def day(*plates, **terms):
    """Three orders that need a van each."""
    fleet = [td.VehicleType(name=f"van {plate}", ids=[plate], capacity=1, **terms) for plate in plates]
    return line(*({"x": k, "demand": 1, "id": f"A{k}", "name": f"Shop {k}"} for k in (1, 2, 3)), fleet=fleet)


def drivers(plan):
    return {route.customers[0]: route.vehicle for route in plan.routes}


PLAN = td.Plan([td.Route([1], vehicle="D"), td.Route([2], vehicle="B"), td.Route([3], vehicle="C")])


def test_ids_set_the_count_and_either_can_be_replaced():
    vans = td.VehicleType(ids=["A", 7])
    assert (vans.count, vans.ids) == (2, ("A", "7"))
    changes = [{"count": 1}, {"count": 3}, {"count": None}, {"ids": ["X", "Y", "Z"]}, {"speed": 2}]
    found = [(own.count, own.ids) for own in (dataclasses.replace(vans, **change) for change in changes)]
    assert found == [(1, ("A",)), (3, ()), (None, ()), (3, ("X", "Y", "Z")), (2, ("A", "7"))]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: td.VehicleType(ids=["A"], count=2), "count is 2, but ids names 1"),
        (lambda: td.VehicleType(ids=["A", "A"]), "'A' twice"),
        (lambda: td.VehicleType(ids="AB"), "expected a list"),
        (lambda: day("A", "A"), r"fleet\[1\]: the id 'A' is that of a vehicle of fleet\[0\]"),
        (lambda: td.Evaluator(day("A", "B", "C")).schedule(PLAN), r"routes\[0\]: the fleet has no vehicle 'D'"),
        (lambda: td.Evaluator(day("D")).schedule(td.Plan(PLAN.routes[:1] * 2)), "'D' already drives route 0"),
    ],
)
def test_names_that_cannot_be_are_refused(build, message):
    with pytest.raises(td.InputError, match=message):
        build()


def test_a_route_that_names_none_gets_the_first_that_is_free():
    evaluator = td.Evaluator(line(1, 2, 3, fleet=[td.VehicleType(ids=["A", "B"])]), backend="cpu")
    schedule = evaluator.schedule(td.Plan([td.Route([1]), td.Route([2], vehicle="A"), td.Route([3])]))
    assert [route.vehicle for route in schedule.routes] == ["B", "A", None]
    assert evaluator.decode([1, 2, 3]).routes[0].vehicle == "A"


def test_names_change_no_hash():
    named = line(1, fleet=[td.VehicleType(ids=["A", "B"], meta={"Driver": "Early shift"})])
    assert fingerprint(named) == fingerprint(line(1, fleet=[td.VehicleType(count=2)]))
    assert td.Instance.from_dict(named.to_dict()).fleet[0].meta == {"Driver": "Early shift"}
    assert named.to_dict()["version"] == 3


@pytest.mark.parametrize("initial", [False, True])
def test_a_plan_keeps_its_vans_when_the_fleet_loses_a_row(initial, tmp_path):
    td.write_plan(path := tmp_path / "plan.json", PLAN, day(*"ABCD"))
    plan = td.read_plan(path, day(*"BCD"), initial=initial)
    assert [(route.vehicle, route.vehicle_type) for route in plan.routes] == [("D", 2), ("B", 0), ("C", 1)]


def test_so_it_keeps_its_named_types(tmp_path):
    fleet = [td.VehicleType(name=name) for name in ("bike", "van", "truck")]
    td.write_plan(path := tmp_path / "plan.json", td.Plan([td.Route([1], 1)]), line(1, fleet=fleet))
    assert td.read_plan(path, line(1, fleet=fleet[1:])).routes[0].vehicle_type == 0


def test_the_stops_of_a_van_that_has_gone_are_planned_again(tmp_path):
    td.write_plan(path := tmp_path / "plan.json", PLAN, day(*"ABCD"))
    start = td.read_plan(path, today := day(*"ABC"), initial=True)
    assert drivers(td.solve(today, initial=start, iterations=200, backend="cpu").plan) == {1: "A", 2: "B", 3: "C"}


@pytest.mark.parametrize("seed", range(3))
def test_a_search_leaves_each_route_with_its_van(seed):
    instance = line(
        10, 11, 12, -10, -11, -12, fleet=[td.VehicleType(ids=ids, max_stops=3) for ids in (["A"], ["B", "C"])]
    )
    start = td.Plan([td.Route([2, 1, 4], vehicle="C"), td.Route([5, 6, 3], vehicle="A")])
    plan = td.solve(instance, initial=start, iterations=300, seed=seed, backend="cpu").plan
    assert {route.vehicle: sorted(route.customers) for route in plan.routes} == {"C": [1, 2, 3], "A": [4, 5, 6]}


def test_so_does_a_move():
    scan = td.Evaluator(day(*"ABCD"), backend="cpu").scan(PLAN, moves=["exchange"])
    assert [route.vehicle for route in scan.neighbour(0).routes] == ["D", "B", "C"]


def test_the_sample_of_version_3_opens():
    plan = td.read_plan(ROOT / "tests/files/plan-v3.json", day(*"DCB"))
    assert [(route.vehicle, route.vehicle_type) for route in plan.routes] == [("D", 0), ("B", 2), ("C", 1)]


def test_vroom_s_ids_go_in_and_out(tmp_path):
    vans = [{"id": key, "start_index": 0, "description": text} for key, text in ((40, "North"), (9, "South"))]
    vans[1]["steps"] = [{"type": "job", "id": 77}]
    problem = {
        "vehicles": vans,
        "jobs": [{"id": 77, "location_index": 1}],
        "matrices": {"car": {"durations": [[0, 5], [5, 0]]}},
    }
    (path := tmp_path / "problem.json").write_text(json.dumps(problem))
    instance = td.read_instance(path)
    result = td.solve(instance, initial=td.read_plan(path, instance), iterations=20, backend="cpu")
    td.write_plan(path := tmp_path / "plan.vroom.json", result.plan, instance)
    assert [route["vehicle"] for route in json.loads(path.read_text())["routes"]] == [9]
    assert td.read_plan(path, instance).routes[0].vehicle == "9"
    assert "Route 0, South: cost" in str(result.schedule)


def test_messages_use_the_planner_s_names():
    instance = day("A", "B")
    instance = instance.replace(
        customers=[*instance.customers[:2], td.Customer(x=1, y=1, id=77, skills=["lift"], prize=1)]
    )
    schedule = td.Evaluator(instance, backend="cpu").schedule(td.Plan([td.Route([1, 1], vehicle="B")]))
    assert [str(own) for own in (*schedule.violations[:2], *schedule.unserved)] == [
        "route 0 (van B): customer A1 (Shop 1) is served again.",
        "customer A2 (Shop 2) is missing from the plan.",
        "customer id 77: no vehicle can serve it, because none has its skills (lift).",
    ]


def test_a_timetable_marks_late_stops_and_tells_where_a_break_went(tmp_path):
    fleet = [td.VehicleType(ids=["A"], breaks=[td.Break(100, 120, 30)], meta={"Phone": "555"})]
    instance, plan = line({"x": 10, "close": 4}, fleet=fleet, lateness_cost=1), td.Plan([td.Route([1])])
    for name in ("day.csv", "day.html"):
        td.write_plan(tmp_path / name, plan, instance)
    rows = list(csv.DictReader((tmp_path / "day.csv").read_text("utf-8-sig").splitlines()))
    note = "Its break of 30 is at 100, after its end."
    assert [(row["vehicle id"], row["late"], row["note"]) for row in rows] == [
        ("A", "", ""),
        ("A", "6.0", ""),
        ("A", "", note),
    ]
    for text in ((tmp_path / "day.html").read_text(), str(td.Evaluator(instance, backend="cpu").schedule(plan))):
        assert all(part in text.lower() for part in (note.lower(), "late by", "phone: 555"))


def test_stops_that_contradict_the_customers_draw_a_warning(tmp_path, caplog):
    td.write_plan(path := tmp_path / "plan.json", PLAN, instance := day(*"BCD"))
    data = json.loads(path.read_text())
    data["routes"][0]["stops"] += data["routes"][1].pop("stops")
    path.write_text(json.dumps(data))
    td.read_plan(path, instance)
    assert caplog.messages == [
        "routes[0]: its 'stops' differ from its 'customers'. Only 'customers' is read, so move stops there."
    ]
