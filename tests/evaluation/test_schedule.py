"""Explicit plans: their timetables, their violations, and the pins that are refused."""

import math

import pytest

import gpu_tdvrp as td
from tests.samples import line


def schedule(instance, *routes, backend="cpu"):
    plan = td.Plan([route if isinstance(route, td.Route) else td.Route(route) for route in routes])
    return td.Evaluator(instance, backend=backend).schedule(plan)


def test_a_timetable(backend):
    instance = line({"x": 8, "open": 10, "close": 10, "service": 1, "demand": 3, "name": "Mill"}, {"x": 9, "demand": 2})
    result = schedule(instance, [1, 2], backend=backend)
    assert result.feasible
    assert [(s.arrival, s.start, s.leave, s.load) for s in result.routes[0].stops] == [(8, 10, 11, 2), (12, 12, 12, 0)]
    assert [row.split() for row in str(result).split("\n")[4:]] == [
        ["stop", "arrive", "wait", "start", "leave", "load"],
        ["depot", "0", "0", "5"],
        ["1", "Mill", "8", "2", "10", "11", "2"],
        ["2", "12", "0", "12", "12", "0"],
        ["depot", "0", "21"],
    ]
    assert "objective cost, departure earliest, rounding none" in str(result)


def test_clock_times():
    assert "25:30" in str(schedule(line({"x": 1, "open": 1530}, clock=True), [1]))


def test_each_rule_is_named_with_its_amount(backend):
    instance = line(
        {"x": 10, "close": 4, "demand": 7, "name": "Pier\x1b[2J"},
        {"x": 20, "open": 25},
        1,
        depots=[td.Depot(x=0, y=0, close=38, max_arrivals=1)],
        fleet=[td.VehicleType(capacity=4, max_duration=39, count=1)],
        waiting=False,
        departure="earliest",
    )
    result = schedule(instance, [1, 2], [3], backend=backend)
    assert [(v.route, v.customer, v.rule, v.amount) for v in result.violations] == [
        (0, None, "capacity", 3),
        (0, 1, "lateness", 6),
        (0, 2, "earliness", 5),
        (0, None, "depot_close", 2),
        (0, None, "max_duration", 1),
        (None, None, "count", 1),
        (None, None, "max_arrivals", 1),
    ]
    assert str(result.violations[1]) == (
        "route 0: customer 1 (Pier\\x1b[2J) is served at 10, later than its deadline of 4, by 6."
    )


def test_the_tolerance_is_for_the_sum_of_a_route(backend):
    instance = line({"x": 1, "close": 1 - 7e-7}, {"x": 2, "close": 2 - 7e-7})
    assert schedule(instance, [1], [2], backend=backend).feasible
    assert [v.customer for v in schedule(instance, [1, 2], backend=backend).violations] == [1, 2]


def test_missing_and_repeated_customers(backend):
    result = schedule(line(1, 2, 3), [1, 2], [2], backend=backend)
    assert (result.feasible, result.fitness, result.cost) == (False, math.inf, 8)
    assert [(v.rule, v.customer) for v in result.violations] == [("repeated", 2), ("missing", 3)]
    assert [v.customer for v in schedule(line(1, 2), backend=backend).violations] == [1, 2]


@pytest.mark.parametrize(
    ("route", "message"),
    [
        (td.Route([1]), "1 is a depot; the customers are numbered 2 to 2"),
        (td.Route([3]), "3 is no node"),
        (td.Route([2], 3), "vehicle_type is 3"),
        (td.Route([2], 0, start=1), "start is 1, but type 0 starts at depot 0"),
        (td.Route([2], 1, start=2), "start is 2; expected a whole number from 0 to 1"),
        (td.Route([2], 1, end=0), "must end at depot 1"),
        (td.Route([2], 2, end=0), "are open"),
        (td.Route([2], 1, departure=3), "departure is 3, but depot 1 allows 5 to 9"),
    ],
)
def test_pins_that_are_not_allowed(route, message):
    depots = [td.Depot(x=0, y=0), td.Depot(x=9, y=0, open=5, latest_departure=9)]
    instance = line(8, depots=depots, fleet=[td.VehicleType(), td.VehicleType(start="any"), td.VehicleType(end="open")])
    with pytest.raises(td.InputError, match=rf"^routes\[0\]: .*{message}"):
        schedule(instance, route)


def test_a_departure_at_the_end_of_its_range_survives_rounding():
    depots = [td.Depot(x=0, y=0, open=0.7, latest_departure=2.9)]
    instance = line({"x": 1, "open": 50}, depots=depots, objective="duration")
    assert (2.9 - 0.7) + 0.7 > 2.9
    assert schedule(instance, *schedule(instance, [1]).plan.routes).routes[0].departure == 2.9
