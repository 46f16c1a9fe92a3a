"""Instances: their checks, their defaults and their distances."""

import copy
import dataclasses
import math
import pickle

import numpy as np
import pytest

import gpu_tdvrp as td
from tests.samples import line, random_instance

DATA = {
    "depots": [{"x": 0, "y": 0}],
    "customers": [{"x": 1, "y": 0}, {"x": 2, "y": 0, "name": "Mill", "open": 5}],
    "fleet": [{}],
    "traffic": {"edges": [0, 1, 2], "speeds": [[1, 2]]},
}


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (("customers", 1, "close"), 4, r"customers\[1\] \(Mill\): the window closes at 4, before it opens at 5"),
        (("customers", 0, "demand"), math.nan, r"customers\[0\]: demand is nan"),
        (("customers", 0, "demand"), -1, "demand is -1; expected a finite number of at least 0"),
        (("customers", 0, "demand"), "3", "demand is '3'; expected a number"),
        (("customers", 0, "service"), True, "service is True"),
        (("customers", 0, "open"), math.inf, "open is inf"),
        (("customers", 0, "close"), 1e30, "Leave it out for no limit"),
        (("customers", 0, "close"), 10**400, "at most 1e"),
        (("customers", 0, "demnad"), 1, "unknown key 'demnad'. Did you mean 'demand'"),
        (("customers", 0, "y"), None, "the position has x; expected x and y"),
        (("customers", 0), {}, "customer 1 has no position"),
        (("customers", 0), {"lat": 1, "lon": 2}, "use the same pair"),
        (("customers", 0), {"lat": 91, "lon": 2}, "lat is 91"),
        (("customers", 0), [1, 2], "expected an object"),
        (("customers",), [], "customers is empty"),
        (("customers",), None, "the key 'customers' is missing"),
        (("depots", 0, "latest_departure"), -1, r"depots\[0\]: latest_departure is -1"),
        (("fleet", 0, "speed"), 0, r"fleet\[0\]: speed is 0; expected a finite number above 0"),
        (("fleet", 0, "count"), 1.5, "count is 1.5"),
        (("fleet", 0, "count"), 0, "needs at least one vehicle"),
        (("fleet", 0, "start"), 1, r"fleet\[0\]: start is 1, but the depots are numbered 0 to 0"),
        (("fleet", 0, "end"), "opne", "Did you mean 'open'"),
        (("traffic", "speeds"), [[1, 0]], r"traffic: speeds\[0\]\[1\] is 0.0; expected a finite number above 0"),
        (("traffic", "speeds"), [[1, True]], r"speeds\[0\]\[1\] is True"),
        (("traffic", "speeds"), [[1, 2, 3]], "speeds is 1 x 3"),
        (("traffic", "speeds"), [1, 2], r"speeds\[0\] is 1; expected a list"),
        (("traffic", "edges"), [0, 2, 2], r"edges\[2\] is 2, not after 2"),
        (("traffic", "arc_class"), [[0, 0, 0], [0, 0, 1], [0, 0, 0]], r"arc_class\[1\]\[2\] is 1"),
        (("traffic", "arc_class"), [[0, 0.5]], r"arc_class\[0\]\[1\] is 0.5"),
        (("traffic", "arc_class"), [[0]], "arc_class is 1 x 1; expected 3 x 3"),
        (("traffic", "repeat"), "no", "repeat is 'no'; expected true or false"),
        (("distances",), [[0, 1, 2], [1, 0], [1, 2, 0]], r"distances\[1\] has 2 entries"),
        (("distances",), [[0, 1, 2], [1, 0, "far"], [1, 2, 0]], r"distances\[1\]\[2\] is .far."),
        (("distances",), [[0, 1, 2], [1, 0, math.nan], [1, 2, 0]], r"distances\[1\]\[2\] is nan"),
        (("objective",), "travel_time", "Did you mean 'travel-time'"),
        (("version",), 4, "version 4 of gpu-tdvrp/instance"),
        (("format",), "gpu-tdvrp/plan", "expected 'gpu-tdvrp/instance'"),
    ],
)
def test_bad_input_names_its_place(path, value, message):
    data = target = copy.deepcopy(DATA)
    for key in path[:-1]:
        target = target[key]
    target[path[-1]] = value
    with pytest.raises(td.InputError, match=message):
        td.Instance.from_dict(data)


def test_limits():
    with pytest.raises(td.InputError, match="customers has 30,001 entries; the limit is 30,000"):
        line(1).replace(customers=line(1).customers * 30_001)
    with pytest.raises(td.InputError, match="expected from 2 to 1,000,001"):
        td.Traffic(np.arange(1_000_002), [[1]])


@pytest.mark.parametrize("seed", range(10))
def test_dicts_and_pickles_give_an_equal_instance(seed):
    instance = random_instance(seed, meta={"depot": ["keys", None]})
    for twin in (td.Instance.from_dict(instance.to_dict()), pickle.loads(pickle.dumps(instance))):
        assert twin == instance != random_instance(seed + 1)
        assert twin.to_dict() == instance.to_dict()
        assert twin.traffic is None or not twin.traffic.speeds.flags.writeable


def test_null_means_the_default():
    nulls = {field.name: None for field in dataclasses.fields(td.Instance)}
    stop = {field.name: None for field in dataclasses.fields(td.Customer)} | {"x": 1, "y": 0}
    assert td.Instance.from_dict(nulls | {"depots": [{"x": 0, "y": 0}], "customers": [stop]}) == line(1)


def test_an_instance_does_not_change():
    distances = np.ones((2, 2))
    instance = line(1, distances=distances)
    distances[0, 1] = 9
    assert instance.distances[0, 1] == 1
    with pytest.raises(ValueError, match="read-only"):
        instance.distances[0, 1] = 9
    with pytest.raises(dataclasses.FrozenInstanceError):
        instance.waiting = False


def test_a_departure_that_was_never_set_follows_the_other_rules():
    instance = line(1)
    assert instance.departure == "earliest"
    assert instance.replace(objective="duration").departure == "best"
    assert instance.replace(objective="duration").replace(objective="distance").departure == "earliest"
    assert instance.replace(departure="earliest").replace(waiting=False).departure == "earliest"
    assert instance.replace(fleet=[td.VehicleType(travel_cost=1)], objective="distance").departure == "earliest"
    assert "departure" not in instance.to_dict()


@pytest.mark.parametrize(
    ("rounding", "expected"),
    [("none", [2.5, 0.3, 1.2346]), ("round", [3, 0, 1]), ("trunc1", [2.5, 0.3, 1.2]), ("round3", [2.5, 0.3, 1.235])],
)
def test_rounding(rounding, expected):
    instance = line(1.25, 0.2, 0.35, 0.6173, rounding=rounding, detour=2)
    assert td.Evaluator(instance, backend="cpu").travel_time([0, 2, 0], [1, 3, 4], 0) == pytest.approx(expected)


def test_great_circle():
    customers = [td.Customer(lat=90, lon=0), td.Customer(lat=0, lon=-179.5)]
    evaluator = td.Evaluator(td.Instance(depots=[td.Depot(lat=0, lon=179.5)], customers=customers), backend="cpu")
    assert evaluator.travel_time(0, [1, 2], 0) == pytest.approx([10007.557, 111.195], abs=1e-3)


def test_a_clock_that_has_no_digits_left_draws_a_warning(caplog):
    td.Evaluator(line({"x": 1, "open": 1e15}), backend="cpu")
    assert "counts as on time when it is up to 1000 late" in caplog.text


def test_given_penalties_are_kept_and_the_rest_filled_in():
    instance = line({"x": 5, "demand": 4, "service": 10})
    penalties = td.Evaluator(instance, backend="cpu", penalties=td.Penalties(excess_vehicles=0)).penalties
    assert penalties == td.Penalties(excess_load=25, time_violation=50, excess_vehicles=0, per_route=0, breach=1000)
    with pytest.raises(td.InputError, match="per_route is -1"):
        td.Penalties(per_route=-1)
