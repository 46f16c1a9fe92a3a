"""Shipments, reloads and release times in the model, its files and its reports, on a day that is worked by hand."""

import csv
import dataclasses
import json
import pickle

import pytest

import gpu_tdvrp as td
from tests import FILES
from tests.samples import line

DAY = td.Instance(
    depots=[td.Depot(name="Yard", x=0, y=0, close=300, loading=15)],
    customers=[
        td.Customer(name="Cafe", x=10, y=0, demand=8),
        td.Customer(name="Mill", x=20, y=0),
        td.Customer(name="Bakery", x=5, y=0),
        td.Customer(name="Pier", x=-10, y=0, demand=9, release=60),
    ],
    shipments=[td.Shipment(2, 3, 6)],
    fleet=[td.VehicleType(capacity=10, reload_depots=[0], max_reloads=1)],
)
PLAN = td.Plan([td.Route([1, 2, 3, 0, 4])])


def faults(*routes, instance=DAY, **pins):
    schedule = td.Evaluator(instance, backend="cpu").schedule(td.Plan([td.Route(stops, **pins) for stops in routes]))
    assert not schedule.feasible
    return [(violation.rule, violation.message) for violation in schedule.violations]


def test_the_timetable(backend):
    schedule = td.Evaluator(DAY, backend=backend).schedule(PLAN)
    (route,) = schedule.routes
    assert [dataclasses.astuple(stop) for stop in route.stops] == [
        (1, 10, 10, 10, 0), (2, 20, 20, 20, 6), (3, 35, 35, 35, 0), (0, 40, 60, 75, 9), (4, 85, 85, 85, 0)
    ]  # fmt: skip
    assert (schedule.feasible, route.load, route.duration, route.waiting_time, route.travel_time) == (
        True,
        8,
        95,
        20,
        60,
    )


@pytest.mark.parametrize(
    ("routes", "rule", "words"),
    [
        (([1, 3, 2], [4]), "shipment", "is delivered before it is picked up"),
        (([1, 2], [4, 3]), "shipment", "is delivered by route 1"),
        (([1, 2, 0, 4, 3],), "shipment", "is on board at a reload"),
        (([1, 0, 2, 3, 0, 4],), "max_reloads", "2 reloads, 1 more than the max_reloads of 1"),
        (([1, 0, 2, 4, 3],), "capacity", "the load of trip 2 after customer 2 (Mill) is 15"),
    ],
)
def test_a_violation_is_named(routes, rule, words):
    ((found, message),) = faults(*routes)
    assert (found, words in message) == (rule, True), message


def test_leaving_before_a_release_and_reloading_after_the_close():
    assert [rule for rule, _ in faults([4, 0, 1, 2, 3], departure=59)] == ["release"]
    early = DAY.replace(depots=[dataclasses.replace(DAY.depots[0], close=39)])
    assert "comes to reload at depot 0 (Yard) at 40" in faults([1, 2, 3, 0, 4], instance=early)[0][1]


@pytest.mark.parametrize("stops", [[0, 1], [1, 0], [1, 0, 0, 4]])
def test_no_trip_is_empty(stops):
    with pytest.raises(td.InputError, match="makes a trip with no customer"):
        faults(stops)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"shipments": [td.Shipment(1, 9)]}, r"shipments\[0\]: delivery is 9, which is no node"),
        ({"shipments": [td.Shipment(0, 1)]}, "pickup is 0, which is a depot"),
        ({"shipments": [td.Shipment(1, 1)]}, "customer 1 is both its pickup and its delivery"),
        ({"shipments": [td.Shipment(1, 2), td.Shipment(2, 3)]}, r"customer 2 is an end of shipments\[0\] too"),
        ({"shipments": [td.Shipment(1, 4)]}, "customer 4 may be left out, but customer 1 may not"),
        ({"fleet": [td.VehicleType(reload_depots=[1])]}, "reload_depots has 1"),
        ({"fleet": [td.VehicleType(reload_depots=[0])], "waiting": False}, "may have to wait until 5"),
    ],
)
def test_refusals(fields, message):
    with pytest.raises(td.InputError, match=message):
        line(1, 2, {"x": 3, "release": 5}, {"x": 4, "prize": 1}, **fields)


def test_the_stored_samples_of_version_3(tmp_path):
    instance = td.read_instance(FILES / "trips-v3.json")
    assert instance.to_dict() == DAY.to_dict() == pickle.loads(pickle.dumps(DAY)).to_dict()
    plan = td.read_plan(FILES / "trips-plan-v3.json", instance)
    td.write_plan(tmp_path / "plan.json", plan, instance)
    assert plan.routes[0].customers == PLAN.routes[0].customers
    assert (instance.to_dict()["version"], json.loads((tmp_path / "plan.json").read_text())["version"]) == (3, 3)


def test_a_starting_plan_drops_the_trip_whose_orders_have_gone():
    stay, gone = (DAY.replace(customers=DAY.customers[k], shipments=[]) for k in (slice(None, None, -3), slice(3)))
    plans = [td.read_plan(FILES / "trips-plan-v3.json", own, initial=True) for own in (stay, gone)]
    assert [plan.routes[0].customers for plan in plans] == [(2, 0, 1), (1, 2, 3)]


def test_reports_show_each_trip_and_what_to_load(tmp_path):
    for suffix in ("csv", "html", "xlsx"):
        td.write_plan(tmp_path / f"day.{suffix}", PLAN, DAY)
    rows = list(csv.DictReader((tmp_path / "day.csv").read_text("utf-8-sig").splitlines()))
    assert [tuple(row[key] for key in ("kind", "stop no", "trip", "deliver", "pick up", "note")) for row in rows] == [
        ("start", "", "1", "", "", "Load 8 for stops 1 to 3."),
        ("stop", "1", "1", "8.0", "", ""),
        ("stop", "2", "1", "", "6.0", "For customer 3 (Bakery)."),
        ("stop", "3", "1", "6.0", "", "From customer 2 (Mill)."),
        ("reload", "", "2", "", "", "Load 9 for stop 4."),
        ("stop", "4", "2", "9.0", "", ""),
        ("end", "", "2", "", "", ""),
    ]
    page = (tmp_path / "day.html").read_text("utf-8")
    assert all(text in page for text in ("4 stops in 2 trips", "4 of 4", "Load 9 for stop 4.", "Load 9 for trip 2"))
    assert "depot 0 (Yard): load trip 2" in str(td.Evaluator(DAY, backend="cpu").schedule(PLAN))


def test_what_cannot_hold_trips_refuses_them(tmp_path):
    with pytest.raises(td.InputError, match="a VROOM solution does not take reloads"):
        td.write_plan(tmp_path / "a.vroom.json", PLAN, DAY)
    with pytest.raises(td.InputError, match="does not take shipments, reloads, release times"):
        td.write_instance(tmp_path / "a.vrp", DAY)


@pytest.mark.parametrize(
    "options", [{}, pytest.param({"rules": True, "depots": 2, "types": 2}, marks=pytest.mark.broad)]
)
def test_a_generated_city_can_be_served(options):
    city = td.generate("city", customers=24, seed=3, shipments=12, reloads=True, **options)
    result = td.solve(city, iterations=100, backend="cpu")
    assert (result.feasible, len(city.shipments), city.depots[0].loading) == (True, 12, 20)
    with pytest.raises(td.InputError, match="shipments is 13"):
        td.generate("city", customers=24, seed=3, shipments=13)
