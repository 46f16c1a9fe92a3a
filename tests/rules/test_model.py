"""A planner's rules by hand: their numbers, their messages and their files."""

import json
import pickle
import re

import pytest

import gpu_tdvrp as td
from cpu_fallback.tables.records import MOST_BREAKS
from gpu_tdvrp.model import checks
from tests import ROOT
from tests.samples import close_to, line, with_rules


def schedule(instance, *routes, **pins):
    return td.Evaluator(instance, backend="cpu").schedule(td.Plan([td.Route(route, **pins) for route in routes]))


def van(**fields):
    return [td.VehicleType(**fields)]


def test_a_pickup_counts_from_its_stop_on():
    instance = line(
        {"x": 1, "pickup": [6, 0]}, {"x": 2, "demand": [5, 2]}, fleet=van(capacity=[10, None]), loads=["kg", "m3"]
    )
    assert schedule(instance, [2, 1]).feasible
    heavy = schedule(instance, [1, 2])
    assert [stop.load for stop in heavy.routes[0].stops] == [(11, 2), (6, 0)]
    assert list(map(str, heavy.violations)) == ["route 0: the kg after customer 1 is 11, 1 above the capacity of 10."]


def test_a_kinds_unit_changes_no_fitness():
    def fitness(unit):
        return schedule(line({"x": 1, "demand": [3, 7 * unit]}, fleet=van(capacity=[2, 4 * unit])), [1]).fitness

    assert fitness(1) == close_to(fitness(1000))


@pytest.mark.parametrize(
    ("x", "start", "late"), [(3, 5, 0), (10, 10, 0), (10 + 5e-7, 10 + 5e-7, 0), (10.001, 20, 0), (31, 31, 1)]
)
def test_service_starts_in_the_first_window_that_is_open(x, start, late):
    found = schedule(line({"x": x, "windows": [[5, 10], [20, 30]]}), [1])
    assert (found.routes[0].stops[0].start, found.lateness) == (start, late)


def test_a_setup_is_saved_at_the_same_place():
    stops = schedule(line({"x": 1, "setup": 5}, {"x": 1, "setup": 5}, {"x": 2, "setup": 5}), [1, 2, 3]).routes[0].stops
    assert [stop.leave - stop.start for stop in stops] == [5, 0, 5]


@pytest.mark.parametrize(
    ("rest", "start", "served", "waiting", "duration"),
    [
        (td.Break(0, 90, 15), 10, 30, 5, 50),  # in the waiting
        (td.Break(0, 4, 25), 4, 35, 0, 55),  # in mid-arc
        (td.Break(0, 35, 25), 10, 35, 0, 55),  # before a service that would end too late
        (td.Break(0, 90, 25), 50, 30, 20, 50),  # after the end
    ],
)
def test_where_a_break_falls(rest, start, served, waiting, duration):
    (route,) = schedule(line({"x": 10, "open": 30, "service": 10}, fleet=van(breaks=[rest])), [1]).routes
    assert (route.breaks, route.stops[0].start, route.waiting_time, route.duration, route.travel_time) == (
        (start,),
        served,
        waiting,
        duration,
        20,
    )


def test_a_break_on_an_arrival_function_enters_it_later():
    traffic = td.Traffic.from_arrivals({(0, 1): ([0, 10], [20, 50]), (1, 0): ([0], [5])})
    (route,) = schedule(
        line(1, traffic=traffic, departure="earliest", fleet=van(breaks=[td.Break(8, 8, 5)])), [1]
    ).routes
    assert (route.stops[0].arrival, route.travel_time) == (35, 35)


def test_the_best_departure_takes_a_break_first():
    instance = line(10, fleet=van(breaks=[td.Break(5, 8, 30)]), objective="duration")
    assert (schedule(instance, [1]).routes[0].departure, schedule(instance, [1]).duration) == (35, 20)


def test_each_breach_is_named():
    fleet = van(name="van", max_stops=1, max_distance=5, close=20, breaks=[td.Break(2, 4, 1)])
    found = schedule(line({"x": 4, "skills": ["cold"]}, {"x": 10, "name": "Pier"}, fleet=fleet), [1, 2], breaks=[6])
    assert [(v.rule, v.customer, v.amount) for v in found.violations] == [
        ("skills", 1, 1), ("max_stops", 2, 1), ("max_distance", None, 15), ("break", None, 2), ("shift", None, 1),
    ]  # fmt: skip
    assert str(found.violations[0]) == "route 0: customer 1 needs cold, which type 0 (van) lacks."
    assert re.search(r"\n  break +6 +7\n", str(found))


def test_driving_is_limited_at_the_departure_that_is_chosen_without_the_limit(backend):
    """The road is slow until 40, and then twice as fast. Waiting and service do not count."""
    traffic, stop = td.Traffic([0, 40, 1000], [[1, 2]], repeat=False), {"x": 10, "open": 60, "service": 30}

    def scheduled(departure, most):
        instance = line(stop, fleet=van(max_travel_time=most), traffic=traffic, departure=departure)
        evaluator = td.Evaluator(instance, backend=backend, penalties=td.Penalties(breach=100))
        return evaluator.schedule(td.Plan([td.Route([1])]))

    found = [scheduled(*case) for case in (("earliest", 15), ("earliest", 14), ("earliest", 9), ("best", 10))]
    assert [(own.travel_time, own.fitness - own.cost) for own in found] == [(15, 0), (15, 100), (15, 200), (10, 0)]
    assert [(v.rule, v.amount, str(v)) for v in found[1].violations] == [
        ("max_travel_time", 1, "route 0: it drives for 15, 1 more than the max_travel_time of 14.")
    ]


def test_who_is_left_out_and_why(backend):
    customers = [
        {"demand": 4},
        {"demand": 9, "priority": 1},
        {"demand": 2, "priority": 1},
        {"demand": 1, "prize": 0.5},
        {"skills": ["lift"], "prize": 2},
    ]
    instance = line(*({"x": k} | own for k, own in enumerate(customers, 1)), fleet=van(capacity=5, count=1))
    found = td.Evaluator(instance, backend=backend).schedule(td.Plan([td.Route([1])]))
    assert (found.feasible, found.cost) == (True, 2 + 0.5 + 2)
    assert [own.reason for own in found.unserved] == ["no vehicle can", "no room", "not worth it", "no vehicle can"]
    assert str(found.unserved[3]) == "customer 5: no vehicle can serve it, because none has its skills (lift)."


def test_only_an_optional_customer_has_no_type(backend):
    evaluator = td.Evaluator(line(1, {"x": 2, "prize": 1}), backend=backend)
    assert evaluator.evaluate([[1, 2]], types=[[0, -1]]).unserved.tolist() == [1]
    with pytest.raises(td.InputError, match="gene 0 has type -1, but customer 1 may not be left out"):
        evaluator.evaluate([[1, 2]], types=[[-1, 0]])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: td.Customer(windows=[[1, 5], [5, 9]]), r"windows\[1\] opens at 5, and the one before closes at 5"),
        (lambda: td.Customer(windows=[[1, 5]], close=9), "windows, and open or close too"),
        (lambda: td.Customer(windows=[]), "windows is empty"),
        (lambda: td.Customer(demand=[1] * 9), "9 entries; expected from 1 to 8"),
        (lambda: td.Customer(pickup=[1, -1]), r"pickup\[1\] is -1"),
        (lambda: td.Customer(skills="cold"), "skills is 'cold'; expected a list"),
        (lambda: td.VehicleType(max_travel_time=-1), "max_travel_time is -1"),
        (lambda: td.VehicleType(open=5, close=4), "the shift closes at 4"),
        (lambda: td.VehicleType(breaks=[td.Break(1, 2, 1)] * 5), "the limit is 4"),
        (lambda: td.VehicleType(breaks=[{"open": 1, "length": 2}]), r"breaks\[0\]: .*'length'"),
        (
            lambda: line({"x": 1, "demand": [1, 2]}, fleet=van(capacity=5)),
            r"fleet\[0\]: capacity has 1 number; expected 2",
        ),
        (lambda: line(1, fleet=van(close=10, breaks=[td.Break(8, 9, 5)])), "cannot start before 8, nor after 5"),
        (lambda: line(1, waiting=False, fleet=van(breaks=[td.Break(8, 9, 5)])), "waiting is false"),
        (lambda: schedule(line(1, fleet=van(open=5)), [1], departure=2), "within the shift of type 0, allows 5"),
        (lambda: schedule(line(1), [1], breaks=[2]), "breaks has 1 starts; expected 0"),
    ],
)
def test_bad_rules_are_refused(build, message):
    with pytest.raises(td.InputError, match=message):
        build()


def test_rules_come_back_from_files_and_pickles(tmp_path):
    instance = td.Instance.from_dict(with_rules(1))
    plan = td.Evaluator(instance, backend="cpu").decode(td.random_population(instance, 1, seed=1)[0])
    td.write_instance(tmp_path / "instance.json", instance)
    td.write_plan(tmp_path / "plan.json", plan, instance)
    assert td.read_instance(tmp_path / "instance.json") == instance == pickle.loads(pickle.dumps(instance))
    assert td.read_plan(tmp_path / "plan.json", instance) == plan
    assert [json.loads((tmp_path / name).read_text())["version"] for name in ("instance.json", "plan.json")] == [3, 3]
    with pytest.raises(td.InputError, match="VRPLIB does not take several kinds of load, pickups"):
        td.write_instance(tmp_path / "instance.vrp", instance)


def test_the_samples_of_version_2_open():
    instance = td.read_instance(ROOT / "tests/files/rules-v2.json")
    stored = json.loads((ROOT / "tests/files/rules-plan-v2.json").read_text())
    found = td.Evaluator(instance, backend="cpu").schedule(
        td.read_plan(ROOT / "tests/files/rules-plan-v2.json", instance)
    )
    assert instance.to_dict() == json.loads((ROOT / "tests/files/rules-v2.json").read_text())
    assert (found.cost, found.feasible, len(found.unserved)) == (close_to(stored["cost"]), True, stored["unserved"])
    assert [list(route.breaks) for route in found.routes] == [route["breaks"] for route in stored["routes"]]


def test_the_sample_of_version_3_opens():
    instance = td.read_instance(ROOT / "tests/files/instance-v3.json")
    assert instance.fleet[0].max_travel_time == 150
    assert instance.to_dict() == json.loads((ROOT / "tests/files/instance-v3.json").read_text())


def test_the_model_allows_as_many_breaks_as_the_kernels_hold():
    assert checks.MOST_BREAKS == MOST_BREAKS
