"""Reading and writing instances and plans."""

import gzip
import json
import os
import shutil

import numpy as np
import pytest

import gpu_tdvrp as td
from gpu_tdvrp.generators.profiles import PROFILES
from tests import FILES
from tests.samples import line, random_instance

SAMPLES = ["solomon.txt", "dabia.json", "mamut.vrp.json", "instance-v1.json"]


@pytest.fixture
def edited(tmp_path):
    """Gives a copy of a sample with some text replaced."""

    def edit(name, old="", new=""):
        shutil.copytree(FILES, tmp_path, dirs_exist_ok=True)
        text = (FILES / name).read_text("utf-8")
        assert old in text
        (tmp_path / name).write_text(text.replace(old, new, 1), "utf-8")
        return tmp_path / name

    return edit


def cost(instance, plan):
    return td.Evaluator(instance, backend="cpu").schedule(plan).cost


def test_solomon():
    instance = td.read_instance(FILES / "solomon.txt")
    assert (instance.name, instance.rounding, instance.objective) == ("TINY", "none", "distance")
    assert instance.depots == (td.Depot(x=10, y=10, close=200),)
    assert instance.customers[1] == td.Customer(x=16, y=18.5, demand=9, close=90, service=5)
    assert instance.fleet == (td.VehicleType(count=3, capacity=20),)


def test_dabia_takes_the_return_arcs_from_the_last_column():
    instance = td.read_instance(FILES / "dabia.json")
    assert instance.traffic.arc_class.tolist() == [[0, 0, 0], [0, 0, 1], [1, 1, 0]]
    assert cost(instance, td.Plan([td.Route([1, 2])])) == pytest.approx(10 + 5 + 6 + 5 + 10)


def test_mamut():
    assert cost(td.read_instance(FILES / "mamut.vrp.json"), td.Plan([td.Route([2, 1])])) == pytest.approx(40)


def test_version_1_still_opens_whole():
    instance = td.read_instance(FILES / "instance-v1.json")
    stored, written = json.loads((FILES / "instance-v1.json").read_text("utf-8")), instance.to_dict()
    assert stored == {
        "detour": 1,
        "rounding": "none",
        "objective": "cost",
        "waiting": True,
        "vehicles_first": False,
    } | (written | {"traffic": written["traffic"] | {"repeat": True}})
    plan = td.read_plan(FILES / "plan-v1.json", instance)
    assert plan == td.Plan([td.Route([3], 0, 0, 0, 360), td.Route([2], 1, 1, None, 460)])
    assert cost(instance, plan) == json.loads((FILES / "plan-v1.json").read_text())["cost"] == pytest.approx(70.6)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "gzip"])
@pytest.mark.parametrize("name", SAMPLES)
def test_encodings_and_line_ends(name, encoding, edited):
    path = edited(name)
    text = path.read_text("utf-8").replace("\n", " \r\n")
    path.write_bytes(gzip.compress(text.encode()) if encoding == "gzip" else text.encode(encoding))
    assert td.read_instance(path) == td.read_instance(FILES / name)


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("solomon.txt", "18.5 ", "", "solomon.txt, line 12: found 6 fields; expected 7"),
        ("solomon.txt", "18.5", "nan", "line 12: y is 'nan'"),
        ("solomon.txt", "20         60", "70         60", "line 11: the window closes at 60, before it opens at 70"),
        ("solomon.txt", "    2  ", "    4  ", "line 12: the row is numbered 4; expected 2"),
        ("solomon.txt", "  3         20", "", "the VEHICLE block gives no capacity"),
        ("dabia.json", "[0, 8, 9, 0]", "[0, 8, 9]", "demands has 3 entries; expected 4"),
        ("dabia.json", "[0, 8, 9, 0]", '[0, "n/a", 9, 0]', r"demands\[1\]: expected float, got str"),
        ("dabia.json", "[0, 8, 9, 0]", "[0, NaN, 9, 0]", "node 1: demand is nan"),
        ("dabia.json", "[50, 200]", "[60, 200]", r"speed_zones\[1\] begins at 60"),
        ("dabia.json", "[0, 0, 1, 1]", "[0, 0, 0, 1]", r"digraph.arcs\[1\]\[2\] is 0"),
        ("dabia.json", '"capacity": 20,', "", "missing required field capacity"),
        ("dabia.json", '"capacity": 20,', '"capacity": 20', "line 4, column 3: this is not valid JSON"),
        ("dabia.json", '"capacity": 20,', '"capacity": 20, "capacity": 9,', "the key 'capacity' appears twice"),
        ("mamut.vrp.json", "mamut.igp", "other.igp", "other.igp.json.gz: cannot be read"),
        ("mamut.vrp.json", 'sha256": "', 'sha256": "0', "its SHA-256 is not"),
        ("mamut.vrp.json", "igp-profile", "atf", "td.model is 'atf'"),
        ("instance-v1.json", '"meta": {', '"meta": ' + "[" * 100_000, "nested too deeply"),
    ],
    ids=lambda value: value[:20],
)
def test_damage_is_named(name, old, new, message, edited):
    with pytest.raises(td.InputError, match=message):
        td.read_instance(edited(name, old, new))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b'// Tuesday\n{"name": "a"}', "line 1, column 1: this is not valid JSON"),
        (b'```json\r\n{"name": "a"}\r\n```', "line 1, column 1: this is not valid JSON"),
        (b"PK\3\4\0\0\xff", "the workbook is damaged"),
        (b"ab\0\0\xff", "not a text file"),
        (b"Dear all,\nhere it is.", "it begins with 'Dear all'; expected JSON"),
        (b"[1]", "expected an object"),
        (b"\x1f\x8b", "cut short"),
    ],
)
def test_files_that_are_no_instance(content, message, tmp_path):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(td.InputError, match=message):
        td.read_instance(tmp_path / "file")


def test_a_side_file_may_not_unpack_to_more_than_it_could_need(edited):
    path = edited("mamut.vrp.json")
    path.with_name("mamut.igp.json.gz").write_bytes(gzip.compress(b" " * 5_000_000))
    with pytest.raises(td.InputError, match="unpacks to more than"):
        td.read_instance(path)


def test_options(tmp_path):
    instance = td.read_instance(
        FILES / "dabia.json", customers=1, capacity=5, vehicles=9, speed=2, objective="distance"
    )
    assert (instance.distances.shape, instance.traffic.arc_class.shape) == ((2, 2), (2, 2))
    assert (instance.fleet, instance.departure) == ((td.VehicleType(capacity=5, count=9, speed=2),), "earliest")
    (tmp_path / "jam.json").write_text('{"edges": [0, 10], "speeds": [[0.5]]}')
    assert td.read_instance(FILES / "solomon.txt", traffic=tmp_path / "jam.json").traffic == td.Traffic(
        [0, 10], [[0.5]]
    )
    for options, message in (
        ({"objectiv": "cost"}, "Did you mean 'objective'"),
        ({"customers": 4}, "customers is 4; expected a whole number from 1 to 3"),
        ({"traffic": "ichoua1"}, "Did you mean 'ichoua-1'"),
    ):
        with pytest.raises(td.InputError, match=message):
            td.read_instance(FILES / "solomon.txt", **options)


def test_named_profiles(tmp_path):
    traffic = {name: td.read_instance(FILES / "solomon.txt", traffic=name).traffic for name in PROFILES}
    assert len(traffic) == 16
    assert traffic["figliozzi-2b"] == td.Traffic([0, 40, 80, 120, 160, 200], [[2, 1, 1.5, 1, 2]], repeat=False)
    assert traffic["ichoua-3"].speeds.tolist() == [[0.12, 0.46, 0.12], [0.46, 1.92, 0.46], [0.96, 3.84, 0.96]]
    assert traffic["ichoua-3"].arc_class.tolist() == [[0, 0, 1, 1], [0, 0, 0, 1], [1, 0, 0, 2], [1, 1, 2, 0]]
    assert traffic["kumar"].speeds.shape == (16, 5)
    assert np.all((traffic["kumar"].speeds >= 1) & (traffic["kumar"].speeds <= 2))
    td.write_instance(tmp_path / "line.json", line(1))
    with pytest.raises(td.InputError, match="that depot never closes"):
        td.read_instance(tmp_path / "line.json", traffic="kumar")


@pytest.mark.parametrize("seed", range(8))
def test_what_is_written_reads_back(seed, tmp_path):
    instance = random_instance(seed, name="Zürich \ud800 \n", meta={"a": [{"b": 1}], "c": {}})
    td.write_instance(tmp_path / "instance.json", instance)
    assert td.read_instance(tmp_path / "instance.json") == instance
    plan = td.Evaluator(instance, backend="cpu").decode(td.random_population(instance, 1, seed=seed)[0])
    td.write_plan(tmp_path / "plan.json", plan, instance)
    assert td.read_plan(tmp_path / "plan.json", instance) == plan


def test_sol_files_number_the_vehicles_of_a_mixed_fleet(tmp_path, caplog):
    instance, path = line(1, 2, 3, fleet=[td.VehicleType(count=2), td.VehicleType(duration_cost=1)]), tmp_path / "a.sol"
    td.write_plan(path, td.Plan([td.Route([3, 1], 1), td.Route([2])]), instance)
    assert path.read_text() == "Route #1: 2\nRoute #2:\nRoute #3: 3 1\nCost 16\n"
    assert td.read_plan(path, instance) == td.Plan([td.Route([2]), td.Route([3, 1], 1)])
    with pytest.raises(td.InputError, match="cannot hold more routes of type 0"):
        td.write_plan(path, td.Plan([td.Route([k]) for k in (1, 2, 3)]), instance)
    assert not caplog.text
    td.write_plan(path, td.Plan([td.Route([1], departure=0)]), line({"x": 1, "open": 9}, objective="duration"))
    assert "the plan scores differently" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Route #1: 1 x", "line 1: found 'x'"),
        ("Route #1: 1\nRoute #2: 9", "line 2: 9 is no node"),
        ("Route #1: 0 1 0", "0 is a depot"),
        ("Route #1: 1\n2 3\nCost 5", "line 2: found '2 3'"),
        ("Route #1: 1\nRoute 2 3", "line 2: found 'Route 2 3'"),
        ("Cost: 5", "found no route"),
        ('{"routes": [{"customers": [1]}], "depots": 2}', "the plan is for 2 depots, but the instance has 1"),
        ('{"routes": [{"customers": [1], "vehicles": 1}]}', r"routes\[0\]: unknown key 'vehicles'. Did you mean"),
        ('{"routes": [{"customers": []}]}', "customers is empty"),
        ('{"route": []}', "Did you mean 'routes'"),
        ('{"format": "gpu-tdvrp/plan", "version": 4}', "version 4"),
    ],
)
def test_bad_plans(text, message, tmp_path):
    (tmp_path / "plan").write_text(text)
    with pytest.raises(td.InputError, match=message):
        td.read_plan(tmp_path / "plan", line(1, 2, 3))


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError("No space left on device")

    path = tmp_path / "instance.json"
    path.write_text("old")
    with pytest.raises(td.InputError, match="meta cannot be written"):
        td.write_instance(path, line(1, meta={"when": object()}))
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space"):
        td.write_instance(path, line(1))
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("instance.json", "old")]
    for bad, message in (("a.txt", "is written as .json"), ("none/a.json", "folder does not exist")):
        with pytest.raises(td.InputError, match=message):
            td.write_instance(tmp_path / bad, line(1))


def test_the_samples_of_version_2():
    instance = td.read_instance(FILES / "instance-v2.json")
    assert [node.id for node in (*instance.depots, *instance.customers)] == ["W", "SO-1", 17]
    assert instance.to_dict() == json.loads((FILES / "instance-v2.json").read_text())
    assert cost(instance, td.read_plan(FILES / "plan-v2.json", instance)) == 12
