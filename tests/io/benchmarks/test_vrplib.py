"""VRPLIB and Cordeau text."""

import dataclasses
import math

import numpy as np
import pytest

import gpu_tdvrp as td
from tests import FILES, outside

SAMPLE, CORDEAU = (FILES / "depots.vrp").read_text(), (FILES / "cordeau.txt").read_text()


@pytest.fixture
def read(tmp_path):
    def from_text(text):
        (tmp_path / "a.txt").write_text(text)
        return td.read_instance(tmp_path / "a.txt")

    return from_text


def test_the_samples(read):
    instance, cordeau = read(SAMPLE), read(CORDEAU)
    assert (instance.name, instance.rounding, instance.objective) == ("two depots", "round3", "distance")
    assert instance.customers[1] == td.Customer(x=17.25, y=4, demand=7, service=2.5, open=100, close=150)
    assert [(v.count, v.start, v.capacity, v.max_duration) for v in instance.fleet] == [(2, 0, 10, 90), (1, 1, 10, 90)]
    assert [(v.count, v.start, v.max_duration) for v in cordeau.fleet] == [(2, 0, 90), (2, 1, math.inf)]
    for ours, theirs in ((instance.depots, cordeau.depots), (instance.customers, cordeau.customers)):
        assert ours == tuple(dataclasses.replace(node, name=None) for node in theirs)


def test_any_order_and_any_spelling(read):
    head, _, body = SAMPLE.removesuffix("EOF\n").partition("NODE_COORD_SECTION")
    moved = "A title\nnode_coord_section :" + body.replace("3 4\n4 7", "4 7\n3 4") + head.replace(" : ", ":\t")
    assert read(moved + "COMMENT : up to EOF\n") == read(SAMPLE)


@pytest.mark.parametrize(
    ("shape", "numbers"),
    [
        ("FULL_MATRIX", "0 1 2 3\n1 0 4 5 2 4 0 6 3 5 6 0"),
        ("LOWER_ROW", "1 2 4\n3 5 6"),
        ("UPPER_ROW", "1 2 3 4 5 6"),
        ("LOWER_DIAG_ROW", "0 1 0 2 4 0 3 5 6 0"),
        ("UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0"),
    ],
)
def test_matrices(read, caplog, shape, numbers):
    text = (
        f"DIMENSION: 4\nEDGE_WEIGHT_FORMAT: {shape}\nEDGE_WEIGHT_SECTION\n{numbers}\nDEMAND_SECTION\n1 0\n2 1\n3 1\n4 1"
    )
    assert np.array_equal(read(text).distances, [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]])
    assert "--capacity" in caplog.text


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (SAMPLE, "DEPOT_SECTION\n1\n2\n-1", "BACKHAUL_SECTION\n1 0", "line 36: BACKHAUL_SECTION is not part"),
        (SAMPLE, "CAPACITY", "RELEASE", "line 5: RELEASE is not part"),
        (SAMPLE, "MDVRPTW", "VRPB", "line 2: unknown TYPE 'VRPB'"),
        (SAMPLE, "EUC_2D", "SPECIAL", "line 7: unknown EDGE_WEIGHT_TYPE"),
        (SAMPLE, "4 7\n", "", "line 14: DEMAND_SECTION has no row for node 4 of 5"),
        (SAMPLE, "4 7\n", "3 7\n", "line 18: node 3 appears twice"),
        (SAMPLE, "4 7\n", "4 7 1\n", "line 18: found 3 fields; expected 2"),
        (SAMPLE, "3 10 60", "3 70 60", "node 3: the window closes at 60"),
        (SAMPLE, "\n3 2\n", "\n3 3\n", "vehicle 3: its depot is 3"),
        (SAMPLE, "1\n2\n-1", "1\n3\n-1", "line 38: the depot is '3'"),
        (SAMPLE, "EOF", "EOF\n6 1 1", "line 41: found '6 1 1' after EOF"),
        (CORDEAU, "6 2 3 2", "5 2 3 2", r"line 1: the type is 5 \(periodic VRPTW\)"),
        (CORDEAU, "6 2 3 2", "6 2 4 2", "7 rows follow the first; expected 8"),
        (CORDEAU, " 10 60", " 10", "line 4: found 10 fields; expected 11"),
    ],
    ids=lambda value: value[:20],
)  # fmt: skip
def test_faults(read, text, old, new, message):
    assert old in text
    with pytest.raises(td.InputError, match=message):
        read(text.replace(old, new))


def test_the_published_solutions_cost_what_they_say():
    solutions = sorted(outside.folder("data/vrplib").glob("*.sol"))
    assert len(solutions) == 20
    for path in solutions:
        vrp, cost = path.with_suffix(".vrp"), float(path.read_text().split()[-1])
        instance = (
            td.read_instance(vrp) if vrp.exists() else td.read_instance(path.with_suffix(".txt"), rounding="trunc1")
        )
        schedule = td.Evaluator(instance, backend="cpu").schedule(td.read_plan(path, instance))
        expected = cost / 1000 if len(instance.depots) > 1 else cost
        assert schedule.feasible, path
        assert schedule.cost == pytest.approx(expected, abs=0.01 if instance.objective == "cost" else 1e-6), path


def test_the_published_files_with_no_solution():
    (ortec,) = map(td.read_instance, outside.folder("data/vrplib").glob("ORTEC*"))
    assert (ortec.distances[0, 1], ortec.distances[1, 0], ortec.fleet[0].count) == (1908, 1994, 12)
    first = td.read_instance(outside.folder("data/cordeau") / "pr01.txt")
    assert (len(first.depots), len(first.customers), first.depots[3].x) == (4, 48, -31.201)
    result = td.solve(first, iterations=20_000, threads=1)
    assert result.feasible
    assert 1074.11 < result.cost < 1.03 * 1074.12  # the best known, from Cordeau et al. (2004)
