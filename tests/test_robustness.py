"""Calls under other threads, forks, full disks and extreme numbers."""

import dataclasses
import math
import os
import signal
import threading

import numpy as np
import pytest

import gpu_tdvrp as td
from gpu_tdvrp.evaluation.chains.rows import RowSearch
from gpu_tdvrp.io.text import saving
from tests.samples import line

CITY = td.generate("city", customers=6, seed=1)


def spoil_at_each_launch(monkeypatch, evaluator, array):
    """As another thread might. The kernels must not be reading this array."""
    launch = type(evaluator._backend).launch

    def spoiling(backend, kernel, job, *args, **keywords):
        assert not any(np.shares_memory(array, own) for own in vars(job).values() if isinstance(own, np.ndarray))
        array.fill(2**30)
        launch(backend, kernel, job, *args, **keywords)

    monkeypatch.setattr(type(evaluator._backend), "launch", spoiling)


@pytest.mark.parametrize(
    "call",
    [
        lambda evaluator, rows: evaluator.evaluate(rows, split="optimal").fitness,
        lambda evaluator, rows: evaluator.mutate(rows, seed=1),
        lambda evaluator, rows: evaluator.improve(rows).population,
        lambda evaluator, rows: evaluator.scan(rows[0]).fitness,
        lambda evaluator, rows: evaluator.decode(rows[0]).routes[0].customers,
        lambda evaluator, rows: evaluator.travel_time(rows[0], rows[0, ::-1], 480),
    ],
)
def test_rows_that_change_during_a_call_are_not_read_again(call, monkeypatch):
    evaluator, rows = td.Evaluator(CITY, backend="cpu", threads=1), td.random_population(CITY, 1, seed=1)
    expected = call(evaluator, rows)
    evaluator._backend.paces.clear()
    spoil_at_each_launch(monkeypatch, evaluator, rows)
    assert np.array_equal(call(evaluator, rows), expected)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork")
@pytest.mark.filterwarnings("ignore:.*multi-threaded")
def test_a_child_can_improve_while_its_parent_s_thread_does(monkeypatch):
    evaluator, rows = td.Evaluator(CITY, backend="cpu", threads=1), td.random_population(CITY, 2, seed=1)
    expected, improve = evaluator.improve(rows, split="optimal").population, RowSearch.improve
    inside, forked, parent = threading.Event(), threading.Event(), os.getpid()

    def waiting(*args):
        if os.getpid() == parent:
            inside.set()
            forked.wait(60)
        improve(*args)

    monkeypatch.setattr(RowSearch, "improve", waiting)
    thread = threading.Thread(target=lambda: evaluator.improve(rows, split="optimal"))
    thread.start()
    inside.wait(60)
    if (child := os.fork()) == 0:
        try:
            signal.alarm(60)
            os._exit(int(not np.array_equal(evaluator.improve(rows, split="optimal").population, expected)))
        finally:
            os._exit(2)
    status = os.waitpid(child, 0)[1]
    forked.set()
    thread.join()
    assert status == 0


def test_a_full_disk_loses_neither_the_search_nor_its_plan(tmp_path, monkeypatch, caplog):
    def full(_):
        raise OSError(28, "No space left on device")

    options = {"iterations": 300, "threads": 1, "backend": "cpu"}
    monkeypatch.setattr(saving, "replacing", full)
    with pytest.raises(OSError, match="No space") as caught:
        td.solve(CITY, checkpoint=tmp_path / "run", **options)
    assert caught.value.result.iterations == 300
    assert caught.value.result.plan == td.solve(CITY, **options).plan
    assert caplog.text.count("The checkpoint was not saved") == 1


def test_an_error_in_the_user_s_function_carries_the_plan():
    with pytest.raises(ZeroDivisionError) as caught:
        td.solve(CITY, time_limit=30, backend="cpu", on_progress=lambda _: 1 / 0)
    assert caught.value.result.schedule.routes


def sampled(minutes, km):
    return td.Traffic.from_samples([0], [[[0, minutes], [minutes, 0]]], km and [[0, km], [km, 0]])


def slotted(minutes, km):
    return td.Traffic.from_durations([0, 60], [[[0, minutes], [minutes, 0]]], km and [[0, km], [km, 0]])


@pytest.mark.parametrize(
    "old", [sampled(10, 3), sampled(math.inf, 7), sampled(10, None), slotted(10, 3), slotted(9, None)]
)
@pytest.mark.parametrize("new", [sampled(20, 7), slotted(20, None), td.Traffic([0, 9], [[2]]), None])
def test_other_traffic_leaves_nothing_of_the_old(old, new):
    assert line(5, traffic=old).replace(name="a").replace(traffic=new) == line(5, traffic=new, name="a")


def test_distances_stay_if_they_were_given_or_nothing_else_has_any():
    given = line(5, traffic=sampled(math.inf, 3), distances=[[0, 4], [4, 0]])
    assert given.replace(traffic=None).distances.tolist() == [[0, 4], [4, 0]]
    bare = td.Instance(depots=[td.Depot()], customers=[td.Customer()], traffic=slotted(10, 3))
    assert bare.replace(traffic=None).distances.tolist() == [[0, 3], [3, 0]]


@pytest.mark.parametrize(
    ("fields", "breaches"),
    [
        ({"fleet": [td.VehicleType(max_stops=1)]}, 1),
        ({"fleet": [td.VehicleType(max_distance=1.5)]}, 2),
        ({"fleet": [td.VehicleType(max_travel_time=3)]}, 1),
        ({"distances": [[0, 1, 2], [1, 0, math.inf], [2, 1, 0]]}, 1),
    ],
)
def test_breaches_show_why_a_row_is_infeasible(fields, breaches, backend):
    evaluator = td.Evaluator(line(1, 2, **fields), backend=backend)
    scores = evaluator.evaluate([[1, 2]], split="marked")
    assert (scores.breaches.tolist(), scores.feasible.tolist()) == ([breaches], [False])
    assert evaluator.schedule(td.Plan([td.Route([1, 2])])).breaches == breaches


def test_an_array_with_no_dimensions_is_a_number():
    assert td.Customer(x=np.array(1.5), y=np.float32(2), demand=np.array(3)) == td.Customer(x=1.5, y=2, demand=3)
    assert td.Route([np.array(2)]).customers == (2,)
    with pytest.raises(td.InputError, match="x is True; expected a number"):
        td.Customer(x=np.array(True), y=0)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda own: own.scan(td.Plan([td.Route(range(1, 7))]), moves=["2-opt"]), "Did you mean 'two-opt'"),
        (lambda own: own.evaluate(td.Plan([])), "given as a Plan"),
        (lambda own: own.evaluate(np.broadcast_to(np.arange(1, 7), (10**13, 6))), "would need .* GB"),
        (lambda own: own.mutate(np.broadcast_to(np.arange(1, 7), (10**13, 6)), seed=1), "would need .* GB"),
        (lambda own: own.travel_time(np.broadcast_to(0, 10**14), 1, 0), "would need .* GB"),
        (lambda own: own.decode(np.broadcast_to(1, 10**14)), "genes in a row"),
        (lambda own: td.Route(range(10**14)), "would need .* GB"),
        (lambda own: td.Route([10**5000]), "about 5,000 digits"),
        (lambda own: td.random_population(CITY, 10**400, seed=1), "and at most 1e.150"),
        (lambda own: CITY.replace(distances=np.broadcast_to(1.0, (10**7, 10**7))), "would need .* GB"),
    ],
)
def test_a_call_that_cannot_work_says_why(call, message):
    with pytest.raises(td.InputError, match=message):
        call(td.Evaluator(CITY, backend="cpu"))


@pytest.mark.parametrize(
    "fields",
    [
        {"fleet": [dataclasses.replace(CITY.fleet[0], speed=1e-18)]},
        {"fleet": [dataclasses.replace(CITY.fleet[0], speed=2**31)]},
        {"detour": 1e18},
        {"distances": 5e-324 * (1 - np.eye(7))},
        {"customers": [dataclasses.replace(own, priority=5e-324) for own in CITY.customers]},
    ],
)
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_extreme_numbers_give_a_plan_and_its_page(fields, tmp_path):
    instance = CITY.replace(**fields)
    result = td.solve(instance, method=td.RuinRecreate(neighbours=10**30), iterations=20, threads=1, backend="cpu")
    td.write_plan(tmp_path / "day.html", result.plan, instance)
    assert math.isfinite(result.schedule.fitness)
