"""Rows that are no chromosomes, and other bad arguments of `Evaluator`."""

import numpy as np
import pytest

import gpu_tdvrp as td
from tests.samples import SPLITS, line

INSTANCE = line(1, 2, 3, 4, fleet=[td.VehicleType(), td.VehicleType()])


@pytest.mark.parametrize("split", SPLITS)
@pytest.mark.parametrize(
    ("row", "message"),
    [
        ([1, 2, 2, 4], "customer 2 appears twice, and customer 3 is missing"),
        ([1, 2, 3, 5], "gene 3 is 5; the customers are numbered 1 to 4"),
        ([1, -7, 3, 4], "gene 1 is -7"),
        ([1, -1, 3, 4], "gene 1 is -1"),
        ([2**31 - 1, 2, 3, 4], "gene 0 is 2147483647"),
        ([2**32 + 1, 2, 3, 4], "gene 0 is 4294967297"),
        ([1, 2, 3, 2**32 - 1], "gene 3 is 4294967295"),
        ([1, 0, 3, 4], "(gene 1 is 0|customer 2 is missing)"),
    ],
)
def test_the_first_bad_row_is_named(row, message, split, backend):
    population = np.tile([1, 2, 3, 4], (400, 1))
    population[[170, 171, 399]] = row
    with pytest.raises(td.InputError, match=f"^population row 170: {message}"):
        td.Evaluator(INSTANCE, backend=backend).evaluate(population, split=split)


def test_marked_rows(backend):
    evaluate = td.Evaluator(INSTANCE, backend=backend).evaluate
    scores = evaluate([[0, 1, 2, 0, 0, 3, 4, -1]], split="marked", types=[[99, 0, 1, -5, 7, 1, 0, 2**40]])
    assert (scores.vehicles[0], scores.cost[0]) == (2, 12)
    for row, message in (
        ([1, 2, -1, 3, 4, -1], "gene 2 is -1, which may only pad"),
        ([1, 2, 3, 4, 0, 4], "customer 4 appears twice\\.$"),
        ([-1] * 6, "customer 1 is missing"),
        ([0] * 6, "customer 1 is missing"),
    ):
        with pytest.raises(td.InputError, match=message):
            evaluate([row], split="marked")


@pytest.mark.parametrize("kind", [2, -1, 2**32])
@pytest.mark.parametrize("split", SPLITS)
def test_an_unknown_type(kind, split, backend):
    with pytest.raises(td.InputError, match=f"row 0: gene 2 has type {kind}; the types are numbered 0 to 1"):
        td.Evaluator(INSTANCE, backend=backend).decode([1, 2, 3, 4], split=split, types=[0, 1, kind, 0])


@pytest.mark.parametrize(
    ("population", "options", "message"),
    [
        (np.ones((2, 4)), {}, "population holds float64; expected integers"),
        (np.ones((2, 4), bool), {}, "population holds bool"),
        ([[1, 2, 3, 4.5]], {}, r"population\[0, 3\] is 4.5"),
        ([[1, 2, 3, 2**70]], {}, r"population\[0, 3\] is 118"),
        ([[1, 2, 3]], {}, "3 genes in a row; expected 4"),
        ([[1, 2, 0, 3, 4]], {}, 'need split="marked"'),
        ([[1, 2, 3, 4], [1, 2]], {}, "row 1 has 2 entries, but row 0 has 4"),
        ([1, 2, 3, 4], {}, r"pass \[chromosome\]"),
        (None, {}, "population is None; expected integers"),
        (np.ma.masked_equal([[1, 2, 3, 4]], 2), {}, "masked"),
        ([[1, 2, 3, 4]], {"types": [[0, 0, 0]]}, r"types has shape \(1, 3\)"),
        ([[1, 2, 3, 4]], {"split": "first_fit"}, "Did you mean 'first-fit'"),
    ],
)
def test_bad_arrays(population, options, message):
    with pytest.raises(td.InputError, match=message):
        td.Evaluator(INSTANCE, backend="cpu").evaluate(population, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"backend": "gpu"}, "unknown backend 'gpu'"),
        ({"dtype": "float16"}, "unknown dtype 'float16'"),
        ({"threads": 0}, "threads is 0"),
        ({"penalties": {"per_route": 1}}, "expected a Penalties"),
        ({"penalties": td.Penalties(per_route=1e40), "dtype": "float32"}, "beyond the range of float32"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(td.InputError, match=message):
        td.Evaluator(INSTANCE, **options)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0, 5], 1, 0), r"origins\[1\] is 5; expected a node's number, from 0 to 4"),
        ((0, -1, 0), "destinations is -1"),
        ((0, 1, [[0, np.nan]]), r"departures\[0\]\[1\] is nan"),
        ((0, 1, "noon"), "expected numbers"),
        ((0.5, 1, 0), "origins holds float64"),
        (([0, 1], [1, 2, 3], 0), "do not broadcast"),
    ],
)
def test_bad_journeys(arguments, message, backend):
    with pytest.raises(td.InputError, match=message):
        td.Evaluator(INSTANCE, backend=backend).travel_time(*arguments)


def test_tables_too_large_for_memory_are_refused(monkeypatch):
    monkeypatch.setattr("gpu_tdvrp.memory.free_memory", lambda: 1e8)
    with pytest.raises(td.InputError, match="the tables for 3,001 nodes and 0 speeds would need 0.1 GB"):
        td.Evaluator(line(*range(3000)))
