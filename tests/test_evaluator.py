"""What `Evaluator` takes and gives, and properties that hold for any instance."""

import itertools
import math
import multiprocessing
import os
import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import gpu_tdvrp as td
from tests.samples import (
    FIELDS,
    SPLITS,
    assert_same_scores,
    close_to,
    line,
    population_for,
    random_data,
    random_instance,
)


def rows_of(scores, rows):
    return td.Scores(**{field: getattr(scores, field)[rows] for field in FIELDS})


@pytest.mark.parametrize("split", SPLITS)
@pytest.mark.parametrize("seed", [1, 4, 8])
def test_a_score_does_not_depend_on_its_batch(seed, split, backend):
    instance = random_instance(seed, 18)
    evaluator = td.Evaluator(instance, backend=backend)
    genes, types = population_for(instance, split, 1030, seed, typed=seed == 4)
    whole = evaluator.evaluate(genes, split=split, types=types)
    for size in (0, 1, 7, 8, 9, 31, 33, 63, 64, 65, 127, 128, 129):
        rows = slice(500, 500 + size)
        part = evaluator.evaluate(genes[rows], split=split, types=None if types is None else types[rows])
        assert_same_scores(part, rows_of(whole, rows))


@pytest.mark.parametrize("dtype", ["float64", "float32"])
@pytest.mark.parametrize("seed", range(40))
def test_lanes_give_the_bits_of_one_row_at_a_time(seed, dtype):
    """Half the rows are near copies, whose routes the pool has seen before."""
    instance = random_instance(seed, 12 if seed else 230)
    evaluator = td.Evaluator(instance, backend="cpu", dtype=dtype)
    for split, typed in itertools.product(SPLITS, (False, True)):
        genes, types = population_for(instance, split, 70, seed, typed)
        genes[35:] = genes[:35]
        genes[35:, [2, 3]] = genes[35:, [3, 2]]
        whole = evaluator.evaluate(genes, split=split, types=types)
        for rows in (slice(row, row + 1) for row in (0, 9, 35, 44, 63, 64, 69)):
            alone = evaluator.evaluate(genes[rows], split=split, types=None if types is None else types[rows])
            assert_same_scores(alone, rows_of(whole, rows))


@pytest.mark.parametrize("split", SPLITS)
def test_twins_agree_on_a_large_instance(split, cupy):
    """Its nodes do not fit in shared memory, and its rows take many tiles."""
    instance = td.generate("city", customers=600, seed=2, depots=3, types=3)
    genes, types = population_for(instance, split, 5, 1, typed=split != "optimal")
    cpu, gpu = (td.Evaluator(instance, backend=b).evaluate(genes, split=split, types=types) for b in ("cpu", "cuda"))
    assert_same_scores(gpu, cpu, 1e-7)


def test_any_integers_in_any_layout(backend):
    instance = random_instance(1, 9)
    evaluator, genes = td.Evaluator(instance, backend=backend), td.random_population(instance, 40, seed=1)
    expected = evaluator.evaluate(genes)
    frozen = genes.copy()
    frozen.flags.writeable = False
    unaligned = np.frombuffer(b"\0" + genes.tobytes(), np.int32, offset=1).reshape(genes.shape)
    forms = [genes.astype(kind) for kind in ("int8", "uint8", "int16", "uint32", "int64", "uint64", ">i4", ">i8")]
    forms += [np.asfortranarray(genes), np.repeat(genes, 2, axis=1)[:, ::2], genes[::-1].copy()[::-1]]
    for form in (*forms, frozen, unaligned, genes.tolist(), tuple(genes)):
        assert_same_scores(evaluator.evaluate(form), expected)
    for empty in ([], genes[:0]):
        assert (len(evaluator.evaluate(empty)), evaluator.evaluate(empty).best) == (0, None)


def test_best_prefers_feasible_and_then_the_first(backend):
    instance = line({"x": 1, "demand": 1}, {"x": 2, "demand": 1}, fleet=[td.VehicleType(capacity=1)])
    evaluator = td.Evaluator(instance, backend=backend, penalties=td.Penalties(excess_load=0.5))
    scores = evaluator.evaluate([[1, 2, -1], [1, 0, 2], [2, 0, 1]], split="marked")
    assert (scores.fitness.tolist(), scores.feasible.tolist(), scores.best) == ([4.5, 6, 6], [False, True, True], 1)
    assert evaluator.evaluate([[2, 1], [1, 2]], split="marked").best == 0


def test_optimal_breaks_ties_by_the_earliest_last_cut_and_the_lower_type(backend):
    instance = line(0, 0, 0, fleet=[td.VehicleType(fixed_cost=1), td.VehicleType(), td.VehicleType()])
    plan = td.Evaluator(instance, backend=backend).decode([2, 1, 3], split="optimal")
    assert [(route.customers, route.vehicle_type) for route in plan.routes] == [((2, 1, 3), 1)]


def test_device_arrays_give_device_arrays(cupy):
    instance = random_instance(4, 9)
    evaluator = td.Evaluator(instance, backend="cuda")
    genes, types = population_for(instance, "feasible", 300, 1, typed=True)
    expected = evaluator.evaluate(genes[:, ::-1], types=types)
    scores = evaluator.evaluate(cupy.asarray(genes.astype("int64"))[:, ::-1], types=cupy.asarray(types))
    assert scores.best == expected.best
    assert isinstance(scores.fitness, cupy.ndarray)
    assert_same_scores(td.Scores(**{field: getattr(scores, field).get() for field in FIELDS}), expected)
    assert evaluator.decode(cupy.asarray(genes)[3]) == evaluator.decode(genes[3])
    times = evaluator.travel_time(cupy.asarray(genes[0]), 0, 12.5)
    assert times.get().tolist() == evaluator.travel_time(genes[0], 0, 12.5).tolist()


@pytest.mark.parametrize("seed", range(20))
def test_float32_is_close(seed, backend):
    instance = random_instance(seed, 10)
    exact, rough = (td.Evaluator(instance, backend=backend, dtype=dtype) for dtype in (np.float64, np.float32))
    for split in SPLITS:
        genes, _ = population_for(instance, split, 60, seed)
        expected, found = exact.evaluate(genes, split=split), rough.evaluate(genes, split=split)
        assert found.fitness.dtype == np.float32
        assert np.isclose(found.cost, expected.cost, rtol=1e-3, atol=1e-3).mean() >= 0.9
        assert (found.feasible == expected.feasible).mean() >= 0.9
    plan = rough.decode(genes[0], split=split)
    assert rough.schedule(plan) == exact.schedule(plan)


def shifted(data, shift=0.0, time=1.0, length=1.0, load=1.0, money=1.0):
    """The same instance in other units."""
    factors = {"service": time, "max_duration": time, "demand": load, "capacity": load, "fixed_cost": money}
    factors |= {"travel_cost": money / time, "duration_cost": money / time, "lateness_cost": money / time}
    factors |= {"distance_cost": money / length, "x": length, "y": length, "distances": length, "speed": length / time}
    factors |= dict.fromkeys(("open", "close", "latest_departure", "edges"), time) | {"speeds": 1}
    if isinstance(data, list):
        return [shifted(item, shift, time, length, load, money) for item in data]
    result = {"speed": 1, "distance_cost": 1} | data if "start" in data else dict(data)
    for key, value in result.items():
        if key in factors:
            offset = shift * (key in ("open", "close", "latest_departure", "edges"))
            result[key] = (np.array(value) * factors[key] + offset).tolist()
        elif key in ("depots", "customers", "fleet", "traffic"):
            result[key] = shifted(value, shift, time, length, load, money)
    return result


@pytest.mark.parametrize("seed", range(1, 30, 3))
def test_units_change_no_plan_and_no_ranking(seed, backend):
    data = random_data(seed, objective="cost")
    first, second = (td.Instance.from_dict(d) for d in (data, shifted(data, time=64, length=1024, load=8, money=128)))
    genes = td.random_population(first, 30, seed=seed)
    for split in SPLITS:
        one, other = (td.Evaluator(i, backend=backend).evaluate(genes, split=split) for i in (first, second))
        assert other.vehicles.tolist() == one.vehicles.tolist()
        assert other.fitness == close_to(128 * one.fitness)


@pytest.mark.parametrize("dtype", ["float64", "float32"])
def test_unix_clocks(dtype, backend):
    data = random_data(7, objective="duration")
    first, second = (td.Instance.from_dict(d) for d in (data, shifted(data, shift=1.8e9)))
    genes = td.random_population(first, 30, seed=1)
    one, other = (td.Evaluator(i, backend=backend, dtype=dtype).evaluate(genes) for i in (first, second))
    assert other.cost == close_to(one.cost, 1e-4)


@pytest.mark.parametrize("seed", range(12))
def test_one_route_fewer_beats_any_cost(seed, backend):
    instance = random_instance(seed, 4, vehicles_first=True)
    evaluator = td.Evaluator(instance, backend=backend)
    scores = evaluator.evaluate(population_for(instance, "marked", 200, seed)[0], split="marked")
    assert scores.cost.max() < evaluator.penalties.per_route


def test_threads_pickles_and_forks_give_the_same_numbers():
    instance = td.generate("city", customers=40, seed=1)
    genes = td.random_population(instance, 5000, seed=1)
    expected = td.Evaluator(instance, backend="cpu", threads=1).evaluate(genes)
    evaluator = td.Evaluator(instance, backend="cpu", threads=3)
    with ThreadPoolExecutor(4) as pool:
        for scores in pool.map(evaluator.evaluate, [genes] * 4):
            assert_same_scores(scores, expected)
    assert_same_scores(pickle.loads(pickle.dumps(evaluator)).evaluate(genes), expected)
    with multiprocessing.get_context("spawn").Pool(1) as elsewhere:
        assert_same_scores(elsewhere.apply(evaluator.evaluate, [genes]), expected)
    if hasattr(os, "fork"):
        child = multiprocessing.get_context("fork").Process(
            target=lambda: assert_same_scores(evaluator.evaluate(genes), expected), daemon=True
        )
        child.start()
        child.join(60)
        assert child.exitcode == 0


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_cuda_refuses_a_fork(cupy):
    evaluator = td.Evaluator(line(1, 2), backend="cuda")

    def use():
        with pytest.raises(td.BackendError, match='does not survive a fork; start worker processes with the "spawn"'):
            evaluator.evaluate([[1, 2]])

    child = multiprocessing.get_context("fork").Process(target=use, daemon=True)
    child.start()
    child.join(60)
    assert child.exitcode == 0


def test_a_large_batch_is_not_copied_whole():
    instance = line(*range(100))
    evaluator = td.Evaluator(instance, backend="cpu", threads=2)
    genes = np.broadcast_to(np.arange(1, 101, dtype=np.int64), (400_000, 100))
    evaluator.evaluate(genes[:1])
    tracemalloc.start()
    scores = evaluator.evaluate(genes)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak - sum(getattr(scores, field).nbytes for field in FIELDS) < 30e6
    assert (scores.cost == 198).all()


def test_random_population():
    instance = random_instance(5, 30)
    genes, first = td.random_population(instance, 3000, seed=3), len(instance.depots)
    assert genes.dtype == np.int32
    assert (np.sort(genes) == np.arange(first, first + 30)).all()
    assert np.array_equal(genes, td.random_population(instance, 3000, seed=3))
    assert np.bincount(genes[:, 0])[first:] == pytest.approx(100, abs=5 * math.sqrt(100))
    with pytest.raises(td.InputError, match="would need"):
        td.random_population(instance, 10**13, seed=1)
