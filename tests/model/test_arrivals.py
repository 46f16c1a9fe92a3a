"""Building traffic from arrival functions and from samples, and its files."""

import gzip
import json
import pickle
import shutil

import numpy as np
import pytest

import gpu_tdvrp as td
from gpu_tdvrp.model.fingerprint import fingerprint
from tests import FILES
from tests.samples import close_to, line, with_functions

PLAIN = [0, 10], [5, 20]
SAMPLES = [[[0, 10], [20, 0]], [[0, 30], [20, 0]]]


def times_of(traffic, origin, departures):
    return td.Evaluator(line(1, traffic=traffic), backend="cpu").travel_time(origin, 1 - origin, departures).tolist()


@pytest.mark.parametrize(
    ("functions", "message"),
    [
        ({(0, 1): PLAIN}, "the arc from 1 to 0 has no function"),
        ({(0, 1): PLAIN, (1, 0): ([0, 10], [30, 20])}, r"the arc from 1 to 0: arrivals\[1\] is 20.0, before 30.0"),
        ({(0, 1): ([5, 4], [9, 9]), (1, 0): PLAIN}, r"the arc from 0 to 1: departures\[1\] is 4.0, before 5.0"),
        ({(0, 1): ([0, 10], [5, 9]), (1, 0): PLAIN}, r"from 0 to 1: arrivals\[1\] is 9.0, before its departure at 10"),
        ({(0, 1): ([0, 10], [5]), (1, 0): PLAIN}, "from 0 to 1: it has 2 departures and 1 arrivals"),
        ({(0, 1): ([], []), (1, 0): PLAIN}, "from 0 to 1: it has 0 departures"),
        ({(0, 1): ([0, np.nan], [5, 9]), (1, 0): PLAIN}, r"from 0 to 1: departures\[1\] is nan"),
        ({(0, 1): [0, 1, 2], (1, 0): PLAIN}, "from 0 to 1: it is .*; expected two lists"),
        ({"0,1": PLAIN}, "expected a pair of nodes"),
        ({(0, -1): PLAIN}, "a node of the arc"),
        ({}, "no arcs"),
        ([PLAIN], "expected a dictionary"),
    ],
)
def test_a_bad_function_is_named_by_its_arc(functions, message):
    with pytest.raises(td.InputError, match=message):
        td.Traffic.from_arrivals(functions)


def test_each_node_needs_its_arcs():
    with pytest.raises(td.InputError, match="the arc from 0 to 2 has no function"):
        line(1, 2, traffic=td.Traffic.from_arrivals({(0, 1): PLAIN, (1, 0): PLAIN}))


def test_arcs_with_one_function_share_it():
    assert len(td.Traffic.from_arrivals(np.tile(PLAIN, (9, 9, 1, 1))).functions) == 1
    assert len(td.Traffic.from_samples([0, 10], np.arange(18).reshape(2, 3, 3) % 3 + 1).functions) == 4  # one is empty


def test_least_times_stand_in_for_distances():
    traffic = td.Traffic.from_arrivals({(0, 1): PLAIN, (1, 0): ([0, 10], [0, 20])})
    without, given = line(1, traffic=traffic), line(1, traffic=traffic, distances=[[0, 3], [0, 0]])
    assert (without.objective, without.distances.tolist()) == ("travel-time", [[0, 5], [1e-7, 0]])
    assert (given.objective, given.distances.tolist()) == ("cost", [[0, 3], [1e-7, 0]])
    assert td.Evaluator(given, backend="cpu").travel_time(1, 0, 10) == 10


def test_samples_are_linear_between_their_times_and_may_repeat():
    assert times_of(td.Traffic.from_samples([100, 200], SAMPLES), 0, [0, 150, 900]) == [10, 20, 30]
    daily = td.Traffic.from_samples([100, 200], SAMPLES, period=300)
    assert times_of(daily, 0, [150, 300, 400, 0, 3e9 + 150]) == close_to([20, 20, 10, 20, 20])
    assert times_of(td.Traffic.from_samples([5], SAMPLES[0]), 1, [0, 5, 9]) == [20] * 3


def test_samples_that_overtake_are_clamped_with_one_warning(caplog):
    assert times_of(td.Traffic.from_samples([0, 5], SAMPLES[::-1]), 0, [0, 5]) == [15, 10]
    assert times_of(td.Traffic.from_samples([0, 50], SAMPLES, period=55), 0, [0, 50, 55]) == [10, 15, 10]
    assert [message[:9] for message in caplog.messages if "Compiling" not in message] == ["On 1 arc,"] * 2


def test_an_arc_that_is_absent_from_one_sample_is_absent():
    traffic = td.Traffic.from_samples([0, 50], [[[0, None], [5, 0]], SAMPLES[0]], [[0, 1], [2, 0]])
    assert line(1, traffic=traffic).distances.tolist() == [[0, np.inf], [2, 0]]


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (([5, 5], SAMPLES), {}, r"times\[1\] is 5, not after 5"),
        (([1, 2, 3], SAMPLES), {}, "a square matrix for each of the 3 times"),
        (([0, 50], SAMPLES), {"period": 50}, "expected a longer one"),
        (([0, 50], SAMPLES, np.ones((3, 3))), {}, "distances is 3 x 3"),
        (([0], [[0, -1], [1, 0]]), {}, r"durations\[0\]\[0\]\[1\] is -1"),
    ],
)
def test_bad_samples(arguments, options, message):
    with pytest.raises(td.InputError, match=message):
        td.Traffic.from_samples(*arguments, **options)


@pytest.mark.parametrize("seed", range(6))
def test_files_and_pickles_hold_it_whole(seed, tmp_path):
    instance = td.Instance.from_dict(with_functions(seed))
    td.write_instance(path := tmp_path / "day.json", instance)
    assert td.read_instance(path) == pickle.loads(pickle.dumps(instance)) == instance
    assert json.loads(path.read_text())["version"] == 2
    assert fingerprint(td.read_instance(path)) == fingerprint(instance)
    other = instance.replace(traffic=td.Instance.from_dict(with_functions(seed) | {"traffic": shifted(seed)}).traffic)
    assert (other == instance, fingerprint(other) == fingerprint(instance)) == (False, False)
    assert len(td.read_instance(path, customers=2).distances) == len(instance.depots) + 2


def test_vrplib_cannot_hold_it(tmp_path):
    with pytest.raises(td.InputError, match="traffic"):
        td.write_instance(tmp_path / "day.vrp", line(1, traffic=td.Traffic.from_samples([0, 50], SAMPLES)))


def shifted(seed):
    traffic = with_functions(seed)["traffic"]
    return traffic | {"functions": [[x, np.add(y, 1).tolist()] for x, y in traffic["functions"]]}


def test_the_sample_of_version_2_opens():
    instance = td.read_instance(FILES / "arrivals-v2.json")
    assert td.Evaluator(instance, backend="cpu").travel_time(0, 1, [60, 61, 100]).tolist() == [10, 39, 20]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"functions": [PLAIN, [[0, 1], [5, 4]]]}, r"traffic: functions\[1\], of the arc from 1 to 0: arrivals"),
        ({"repeat": True}, "to repeat, each goes from 0 to 10, and ends as it began"),
        ({"arc_class": None}, "and arc_class"),
        ({"arc_class": [[0, 2], [1, 0]]}, r"arc_class\[0\]\[1\] is 2"),
        ({"edges": [0, 1]}, "unknown key 'edges'"),
    ],
)
def test_bad_functions_in_a_file(change, message):
    traffic = {"functions": [PLAIN, PLAIN], "arc_class": [[0, 0], [1, 0]]} | change
    with pytest.raises(td.InputError, match=message):
        td.Instance.from_dict(line(1).to_dict() | {"traffic": traffic})


def test_a_mamut_file_with_a_price_for_each_route(tmp_path):
    instance = td.read_instance(FILES / "mamut-atf.vrp.json")
    assert td.Evaluator(instance, backend="cpu").schedule(td.Plan([td.Route([1, 2])])).cost == close_to(
        500 + 10 + 5 + 10 + 5 + 10
    )
    assert (instance.depots[0].latest_departure, instance.customers[1].close) == (100, 95)

    path = shutil.copy(FILES / "mamut-atf.vrp.json", tmp_path)
    arcs = json.loads(gzip.decompress((FILES / "mamut.atf.json.gz").read_bytes()))["arcs"]
    (tmp_path / "mamut.atf.json.gz").write_text(json.dumps({"arcs": arcs[1:]}))
    with pytest.raises(td.InputError, match="mamut.atf.json.gz: its SHA-256 is not the instance's atf_sha256"):
        td.read_instance(path)
    data = json.loads((FILES / "mamut-atf.vrp.json").read_text())
    (tmp_path / "mamut-atf.vrp.json").write_text(json.dumps(data | {"td": data["td"] | {"atf_sha256": None}}))
    for rows, message in ((arcs[1:], "from 0 to 1 has no function"), (arcs + arcs[:1], "from 0 to 1 is listed twice")):
        (tmp_path / "mamut.atf.json.gz").write_text(json.dumps({"arcs": rows}))
        with pytest.raises(td.InputError, match=message):
            td.read_instance(path)


def test_time_slots_are_read_as_samples_by_a_flag():
    nodes = len(td.read_instance(FILES / "stops.csv", speed=30).customers) + 1
    slots = {"8:00": np.full((nodes, nodes), 30), "10:00": np.full((nodes, nodes), 10)}
    instance = td.read_instance(FILES / "stops.csv", durations=slots, samples=True)
    assert td.Evaluator(instance, backend="cpu").travel_time(0, 1, [540, 1440 + 480, 21 * 60]).tolist() == close_to(
        [20, 30, 20]
    )
    for durations, message in ((None, "there are none"), (slots["8:00"], "needs the time of each matrix")):
        with pytest.raises(td.InputError, match=message):
            td.read_instance(FILES / "stops.csv", durations=durations, samples=True)


def test_the_pictures_show_it():
    result = td.solve(td.generate("smooth-city", customers=6, seed=1), iterations=10, backend="cpu")
    axes = td.plot(result, "speeds")
    assert axes.get_legend_handles_labels()[1] == ["80% of arcs", "median"]
    assert 20 < axes.get_ylim()[1] < 80
    assert td.plot(result, "timeline").patches
