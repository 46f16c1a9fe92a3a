"""Checkpoints: a resumed search takes the steps of one that ran through, and a wrong file is refused."""

import dataclasses
import json
import shutil
import signal
import zlib
from pathlib import Path

import msgspec
import numpy as np
import pytest

import gpu_tdvrp as td
from gpu_tdvrp.backends import cuda
from gpu_tdvrp.model.fingerprint import fingerprint
from gpu_tdvrp.runs import checkpoint
from gpu_tdvrp.search import states
from gpu_tdvrp.search.tabu import walks
from gpu_tdvrp.solver.methods import name_of
from tests import FILES
from tests.processes import command, started, wait_until
from tests.samples import line, random_instance

CITY = td.generate("city", customers=20, seed=3, depots=2, types=2)
METHODS = {
    "genetic": td.Genetic(population=24),
    "genetic-paper": dataclasses.replace(td.Genetic.paper(), population=24),
    "tabu": td.Tabu(patience=4),
    "tabu-paper": td.Tabu.paper(),
    "three-strategy": td.ThreeStrategy(patience=4),
    "three-strategy-paper": td.ThreeStrategy.paper(),
    "constructive": td.Constructive(batch=20),
    "constructive-paper": td.Constructive.paper(),
    "ruin-recreate": td.RuinRecreate(chains=2),
}
each_method = pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)


def course(result):
    return result.plan, result.iterations, result.evaluations, [step[1:] for step in result.history]


def in_pieces(instance, path, monkeypatch, steps=1, **options):
    """Ctrl-C after each so many steps, and the same call again until it ends."""
    taken = 0

    def is_due(_):
        nonlocal taken
        if (taken := taken + 1) % steps == 0:
            signal.raise_signal(signal.SIGINT)
        return False

    monkeypatch.setattr(checkpoint.Checkpoint, "is_due", is_due)
    monkeypatch.setattr("os.fsync", lambda _: None)
    expected = td.solve(instance, **options)
    for pieces in range(1, 1000):
        try:
            found = td.solve(instance, checkpoint=path, **options)
            break
        except KeyboardInterrupt as interrupt:
            found = interrupt.result
        if found.iterations == expected.iterations and pieces > 1:
            monkeypatch.setattr(checkpoint.Checkpoint, "is_due", lambda _: False)
    assert pieces > 2
    assert course(found) == course(expected)


@each_method
@pytest.mark.parametrize("seed", range(2))
def test_resuming_changes_nothing(method, seed, tmp_path, monkeypatch):
    in_pieces(random_instance(seed, 10), tmp_path / "run", monkeypatch, 2, method=method, iterations=18, backend="cpu")


@pytest.mark.parametrize("name", ["genetic", "tabu", "three-strategy", "constructive", "ruin-recreate"])
def test_resuming_on_a_device(name, cupy, tmp_path, monkeypatch):
    monkeypatch.setattr(cuda.CudaBackend, "burst", 2)
    monkeypatch.setitem(walks.WALKS, "cuda", 2)
    method = td.Genetic(population=2) if name == "genetic" else METHODS[name]
    in_pieces(CITY, tmp_path / "run", monkeypatch, 2, method=method, iterations=12, backend="cuda")


@pytest.mark.parametrize("seed", [20, 21, 22, 26, 56, 86])
def test_resuming_in_every_stage_of_ruin_recreate(seed, tmp_path, monkeypatch):
    instance, method = (
        random_instance(seed, 8 + seed % 30, vehicles_first=seed % 2 == 0),
        td.RuinRecreate(chains=1 + seed % 3),
    )
    in_pieces(instance, tmp_path / "run", monkeypatch, 13, method=method, iterations=600, seed=seed, threads=1)


@pytest.mark.parametrize(("customers", "iterations"), [(12, 6000), (200, 300)], ids=["breeding", "groups"])
def test_resuming_chains_that_share_the_work(customers, iterations, tmp_path, monkeypatch):
    instance, method = td.generate("city", customers=customers, seed=1), td.RuinRecreate(chains=3)
    in_pieces(instance, tmp_path / "run", monkeypatch, 7, method=method, iterations=iterations)


def test_resuming_across_a_restart_of_the_population(tmp_path, monkeypatch):
    in_pieces(line(1, 5, 2, 8), tmp_path / "run", monkeypatch, 30, method=METHODS["genetic"], iterations=200)


@each_method
def test_the_limits_may_be_raised(method, tmp_path):
    options = {"method": method, "backend": "cpu", "checkpoint": tmp_path / "run"}
    first, again, more = (td.solve(CITY, iterations=count, **options) for count in (5, 5, 12))
    assert course(again) == course(first)
    assert (more.iterations, more.history[: len(first.history) - 1]) == (12, first.history[:-1])
    assert more.evaluations >= first.evaluations
    assert more.runtime > first.runtime


def test_the_runtime_is_the_time_that_the_file_holds(tmp_path):
    result = td.solve(CITY, iterations=5, backend="cpu", checkpoint=tmp_path / "run")
    assert result.runtime == states.unpack(checkpoint.body_of(tmp_path / "run"), checkpoint.Content).time


def test_a_finished_annealing_gains_from_more_time(tmp_path):
    instance, options = td.generate("city", customers=60, seed=1), {"checkpoint": tmp_path / "run", "threads": 1}
    assert td.solve(instance, iterations=20, **options).cost > td.solve(instance, iterations=3000, **options).cost


def test_time_counts_over_all_parts(tmp_path):
    first = td.solve(CITY, time_limit=0.3, checkpoint=tmp_path / "run")
    again = td.solve(CITY, time_limit=0.3, checkpoint=tmp_path / "run")
    assert (again.iterations, again.plan) == (first.iterations, first.plan)
    assert again.runtime >= 0.3


@each_method
def test_a_better_initial_plan_counts_on_resuming(method, tmp_path):
    good, options = td.solve(CITY, iterations=300), {"method": method, "backend": "cpu", "checkpoint": tmp_path / "run"}
    td.solve(CITY, iterations=1, **options)
    assert td.solve(CITY, iterations=4, initial=good.plan, **options).cost <= good.cost


def test_an_interrupt_from_the_callback_saves(tmp_path):
    def interrupt(_):
        raise KeyboardInterrupt

    options = {"method": METHODS["genetic"], "iterations": 30, "backend": "cpu"}
    with pytest.raises(KeyboardInterrupt) as raised:
        td.solve(CITY, on_progress=interrupt, checkpoint=tmp_path / "run", **options)
    assert raised.value.result.iterations == 1
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert course(td.solve(CITY, checkpoint=tmp_path / "run", **options)) == course(td.solve(CITY, **options))


def saved_iteration(path):
    return states.unpack(checkpoint.body_of(path), checkpoint.Content).iteration if path.exists() else 0


SAVES_OFTEN = "from gpu_tdvrp.runs import checkpoint; checkpoint.Checkpoint.is_due = lambda _: True"
DIES_WHILE_WRITING = f"""{SAVES_OFTEN}
import itertools, os, signal
saves = itertools.count(1)
os.fsync = lambda file: next(saves) == 5 and (os.ftruncate(file, 100), os.kill(os.getpid(), signal.SIGKILL))
"""


@pytest.fixture
def city_file(tmp_path):
    td.write_instance(tmp_path / "city.json", CITY)
    return tmp_path / "city.json"


@pytest.mark.parametrize(("method", "iterations"), [("ruin-recreate", 10_000), ("genetic", 50)])
def test_a_killed_run_resumes_to_the_same_plan(method, iterations, city_file, tmp_path):
    path, expected = tmp_path / "run", td.solve(CITY, method=method, iterations=iterations, backend="cpu", threads=2)
    arguments = ("solve", city_file, f"--method={method}", f"--iterations={iterations}", "--threads=2", "--backend=cpu")
    with started(*arguments, "--checkpoint", path, first=SAVES_OFTEN) as process:
        wait_until(lambda: saved_iteration(path) > iterations // 10)
        process.kill()
    assert saved_iteration(path) < iterations
    assert command(*arguments, "--checkpoint", path, "-o", tmp_path / "plan.json").exit_code == 0
    assert td.read_plan(tmp_path / "plan.json", CITY) == expected.plan


def test_a_kill_during_the_write_leaves_the_previous_checkpoint(city_file, tmp_path):
    path, expected = tmp_path / "run", td.solve(CITY, method="tabu", iterations=20, backend="cpu")
    arguments = ("solve", city_file, "--method=tabu", "--iterations=20", "--backend=cpu", "--checkpoint", path)
    with started(*arguments, first=DIES_WHILE_WRITING) as process:
        assert process.wait() == -signal.SIGKILL
    assert (saved_iteration(path), len(list(tmp_path.glob(".*.tmp")))) == (4, 1)
    assert course(td.solve(CITY, method="tabu", iterations=20, backend="cpu", checkpoint=path)) == course(expected)
    assert not list(tmp_path.glob(".*.tmp"))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_saves_and_reports(number, city_file, tmp_path):
    path = tmp_path / "run"
    with started("solve", city_file, "--time-limit=600", "--checkpoint", path, "--json") as process:
        wait_until(path.exists)
        process.send_signal(number)
        plan = json.loads(process.stdout.read())
        assert process.wait() == 130
    assert len(plan["routes"]) > 0
    assert plan["search"]["iterations"] == saved_iteration(path)


def assert_refused(path, message, instance=CITY, **options):
    before = path.read_bytes()
    with pytest.raises(td.InputError, match=message) as raised:
        td.solve(instance, checkpoint=path, **{"method": "tabu", "iterations": 5, "backend": "cpu"} | options)
    assert str(path) in str(raised.value)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"instance": td.generate("city", customers=20, seed=4, depots=2, types=2)}, "of another instance"),
        ({"instance": CITY.replace(waiting=False)}, "under other rules"),
        ({"method": "genetic"}, "of the method 'tabu', not 'genetic'"),
        ({"method": td.Tabu(tenure=11)}, "has tenure=10.0, and this run has 11.0"),
        ({"seed": 1}, "has seed=0, and this run has 1"),
        ({"penalties": td.Penalties(per_route=5)}, "has penalties.per_route=None"),
    ],
)
def test_another_run_s_checkpoint_is_refused(options, message, tmp_path):
    td.solve(CITY, method="tabu", iterations=2, backend="cpu", checkpoint=tmp_path / "run")
    assert_refused(tmp_path / "run", message, **options)


def test_a_damaged_checkpoint_is_refused(tmp_path):
    path = tmp_path / "run"
    td.solve(CITY, method="tabu", iterations=2, backend="cpu", checkpoint=path)
    whole = path.read_bytes()
    flipped = [whole[:k] + bytes([whole[k] ^ 4]) + whole[k + 1 :] for k in range(23, len(whole), 97)]
    for message, contents in {
        "damaged|no checkpoint": [whole[:-1], whole[:40], whole + b"\0", *flipped],
        "no checkpoint of gpu-tdvrp": [b"", b'{"routes": []}', whole[1:]],
        "version 3, and the newest known is 2": [whole.replace(b"checkpoint 2", b"checkpoint 3")],
    }.items():
        for content in contents:
            path.write_bytes(content)
            assert_refused(path, message)


def spoilt(value, rng):
    """With one number, string or list somewhere in it replaced."""
    if isinstance(value, dict | list) and value and rng.uniform() < 0.93:
        key = list(value)[rng.integers(len(value))] if isinstance(value, dict) else rng.integers(len(value))
        value[key] = spoilt(value[key], rng)
        return value
    if isinstance(value, bytes) and len(value) > 4:
        start = 4 * rng.integers(len(value) // 4)
        return value[:start] + [b"\xff\xff\xff\x7f", b"\xfb\xff\xff\xff"][rng.integers(2)] + value[start + 4 :]
    return [-1, 0, 3, 10**6, 2**63, None, "O", [], 1e300][rng.integers(9)]


@each_method
def test_a_state_with_a_right_checksum_is_still_checked(method, tmp_path):
    path, rng, refused = tmp_path / "run", np.random.default_rng(0), 0
    td.solve(CITY, method=method, iterations=3, backend="cpu", checkpoint=path)
    whole = bytes(checkpoint.body_of(path))
    for _ in range(25):
        content = msgspec.msgpack.decode(whole)
        spoilt(content["islands"][0], rng)
        body = msgspec.msgpack.encode(content)
        path.write_bytes(b"gpu-tdvrp/checkpoint 2 %08x\n" % zlib.crc32(body) + body)
        try:
            assert td.solve(CITY, method=method, iterations=5, backend="cpu", checkpoint=path).cost > 0
        except td.InputError:
            refused += 1
    assert refused


def test_where_there_can_be_no_checkpoint(tmp_path):
    with pytest.raises(td.InputError, match='"exact" has no checkpoint'):
        td.solve(CITY, method="exact", checkpoint=tmp_path / "run")
    with pytest.raises(td.InputError, match="its folder does not exist"):
        td.solve(CITY, checkpoint=tmp_path / "none" / "run")
    assert not list(tmp_path.iterdir())


def test_large_arrays_go_in_chunks(monkeypatch):
    monkeypatch.setattr(states, "LONGEST_CHUNK", 7)
    array = np.arange(30, dtype=np.int32).reshape(5, 6)[:, ::2]
    np.testing.assert_array_equal(states.unpack(states.pack(array), np.ndarray), array)


def test_a_fingerprint_heeds_the_rules_and_not_the_labels():
    assert fingerprint(CITY.replace(name="other", meta={"a": 1})) == fingerprint(td.Instance.from_dict(CITY.to_dict()))
    assert len({fingerprint(random_instance(seed)) for seed in range(30)}) == 30


def test_version_1_counts_intervals_that_the_tables_merge(tmp_path):
    path = Path(shutil.copy(FILES / "checkpoints-v1" / "ruin-recreate-evening", tmp_path))
    instance = td.read_instance(FILES / "evening-v1.json")
    result = td.solve(instance, method=td.RuinRecreate(chains=1), iterations=60, backend="cpu", checkpoint=path)
    assert (result.iterations, result.feasible) == (60, True)


@pytest.mark.parametrize("name", [name for name in METHODS if name not in ("genetic-paper", "constructive-paper")])
def test_version_1_resumes(name, tmp_path):
    path = Path(shutil.copy(FILES / "checkpoints-v1" / name, tmp_path))
    saved = states.unpack(checkpoint.body_of(path), checkpoint.Content)
    instance = td.read_instance(FILES / "instance-v1.json")
    result = td.solve(instance, method=METHODS[name], iterations=10, backend="cpu", checkpoint=path)
    assert (saved.method, saved.iteration, result.iterations) == (name_of(METHODS[name]), 4, 10)
    assert result.history[0].time == saved.history[0].time
    assert result.schedule.fitness <= saved.best.fitness * (1 + 1e-9)


def test_version_2_resumes_in_mid_breeding(tmp_path):
    path = Path(shutil.copy(FILES / "checkpoints-v2" / "ruin-recreate", tmp_path))
    saved = states.unpack(checkpoint.body_of(path), checkpoint.Content)
    instance = td.read_instance(FILES / "instance-v1.json")
    result = td.solve(instance, method=METHODS["ruin-recreate"], iterations=5000, checkpoint=path)
    assert (msgspec.msgpack.decode(saved.islands[0].run)["stage"], result.iterations) == ("breed", 5000)
    assert result.schedule.fitness <= saved.best.fitness * (1 + 1e-9)
