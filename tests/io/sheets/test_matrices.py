"""Road matrices, and traffic that is made of them."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest

import gpu_tdvrp as td
from tests.samples import close_to, line

# The depot is the second row, so a matrix in the file's order is not in the nodes'.
STOPS = "name,demand,close\nMill,1,12:00\nDepot,,18:00\nPier,1,\n"
NAMES = ["Mill", "Depot", "Pier"]
KM, MINUTES = np.array([[0, 4, 0], [5, 0, 6], [2, 7, 0]]), np.array([[0, 10, 3], [12, 0, 0], [8, 14, 0]])
ORDER = np.ix_([1, 0, 2], [1, 0, 2])


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "stops.csv").write_text(STOPS)
    return lambda **options: td.read_instance("stops.csv", **options)


def times(instance, departure=0):
    return td.Evaluator(instance, backend="cpu").travel_time(np.arange(3)[:, None], np.arange(3), departure)


def arrival(traffic, departure, **fields):
    instance = td.Instance(depots=[td.Depot()], customers=[td.Customer()], traffic=traffic, **fields)
    return departure + float(td.Evaluator(instance, backend="cpu").travel_time(0, 1, departure))


def test_an_arc_across_a_change_of_speed():
    traffic = td.Traffic([0, 30, 31], [[1, 0.5]], repeat=False)
    assert [arrival(traffic, time, distances=[[0, 60], [60, 0]]) for time in (0, 30)] == close_to([90, 150])


def test_an_arc_across_midnight():
    traffic = td.Traffic.from_durations([0, 240, 480, 1440], np.multiply.outer([180, 60, 180], 1 - np.eye(2)), None)
    assert arrival(traffic, 23 * 60) == close_to(26 * 60)


def test_leaving_later_never_arrives_earlier():
    traffic = td.Traffic.from_durations([480, 540, 600], [[[0, 90], [90, 0]], [[0, 10], [10, 0]]], [[0, 9], [9, 0]])
    assert 540 < arrival(traffic, 539) <= arrival(traffic, 540) == close_to(550)


def test_an_instance_takes_the_distances_of_its_durations(tmp_path):
    traffic = pickle.loads(pickle.dumps(td.Traffic.from_durations([0, 1], MINUTES, KM)))
    instance = line(1, 2, traffic=traffic, distances=KM)
    td.write_instance(tmp_path / "a.json", instance)
    for each in (instance, line(1, 2, traffic=traffic), td.read_instance(tmp_path / "a.json")):
        assert times(each) == close_to(MINUTES, 1e-6)
    assert td.Evaluator(instance, backend="cpu").penalties.time_violation > 1
    assert line(1, 2, traffic=td.Traffic.from_durations([0, 1], MINUTES, None)).objective == "travel-time"
    with pytest.raises(td.InputError, match="distances differ"):
        line(1, 2, traffic=traffic, distances=2 * KM)


def sources(matrix, name):
    frame = pd.DataFrame(matrix, NAMES, NAMES)
    np.savetxt(f"{name}.csv", matrix, delimiter=",")
    frame.iloc[::-1, [1, 2, 0]].to_csv(f"{name}-labelled.csv", sep=";", decimal=",", float_format="%.1f")
    frame.to_csv(f"{name}-top.csv", index=False)
    frame.to_excel(f"{name}.xlsx")
    pd.DataFrame(matrix).to_csv(f"{name}-counted.csv")
    np.save(f"{name}.npy", matrix)
    np.savez(f"{name}.npz", distances=KM, durations=MINUTES)
    suffixes = (".csv", "-labelled.csv", "-top.csv", ".xlsx", "-counted.csv", ".npy", ".npz")
    return [matrix, matrix.tolist(), frame.iloc[::-1], pd.DataFrame(matrix), *(name + suffix for suffix in suffixes)]


def test_every_source_gives_the_same(read):
    for distances, durations in zip(sources(KM, "km"), sources(MINUTES, "minutes"), strict=True):
        instance = read(distances=distances, durations=durations)
        assert instance.distances == close_to(KM[ORDER], 1e-6)
        assert times(instance) == close_to(MINUTES[ORDER], 1e-6)
    assert td.solve(instance, iterations=50).feasible


def test_osrm(read, tmp_path):
    reply = {"code": "Ok", "durations": (60 * MINUTES).tolist(), "distances": (1000 * KM).tolist()}
    (tmp_path / "table.json").write_text(json.dumps(reply))
    assert read(durations="table.json") == read(distances=KM, durations=MINUTES)
    reply["durations"][2][0] = None
    (tmp_path / "table.json").write_text(json.dumps(reply))
    assert read(durations="table.json").distances[2, 1] == np.inf


def test_time_slots(read, tmp_path):
    np.savez("slots.npz", durations=[2 * MINUTES, MINUTES], edges=[480, 600, 1920])
    (tmp_path / "rush.csv").write_text("from,to,%\n8:00,10:00,100\n")
    for options in (
        {"durations": {"10:00": MINUTES, "8:00": 2 * MINUTES}},
        {"durations": "slots.npz"},
        {"durations": MINUTES, "traffic": "rush.csv"},
    ):
        instance = read(**options)
        assert instance.objective == "travel-time"
        for departure, factor in ((0, 1), (480, 2), (700, 1), (1920, 2)):
            assert times(instance, departure) == close_to(factor * MINUTES[ORDER], 1e-6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,1,2\n1,0,-3\n1,1,0\n", "is -3; expected"),
        ("0,1,2\n1,0,x\n1,1,0\n", "line 2: column 3 is 'x'"),
        ("0,1,2\n1,0\n1,1,0\n", "line 2: found 2 fields"),
        ("0,1\n1,0\n", "is 2 x 2; expected 3 x 3"),
        ("Mill,Depot,Peer\n0,1,2\n1,0,1\n1,1,0\n", "its label 'Peer' is no stop's"),
        ("0,1,2\n1,0,1\n1,1,0\n3,3,3\n", "line 1: these numbers could be labels"),
        ('{"code": "TooBig"}', "this OSRM reply is an error"),
    ],
)
def test_faults(read, tmp_path, text, message):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(td.InputError, match=message):
        read(durations="a.csv")
