"""Searches and sweeps on a real Dask scheduler, with two worker processes on loopback."""

import contextlib
import csv
import json
import os
import pickle
import signal
import socket

import distributed
import psutil
import pytest

import gpu_tdvrp as td
from gpu_tdvrp.runs import checkpoint
from gpu_tdvrp.runs.cluster import connection, local, workers
from gpu_tdvrp.runs.cluster.island import Island
from tests.processes import started, wait_until
from tests.runs.cluster.test_islands import METHODS
from tests.samples import line

pytestmark = pytest.mark.broad

CITY = td.generate("city", customers=20, seed=3, depots=2, types=2)
CLOSED = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0, "silence_logs": 50}


@pytest.fixture(scope="module")
def cluster():
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **CLOSED) as running:
        yield running


@pytest.fixture
def client(cluster):
    with distributed.Client(cluster, set_as_default=False) as connected:
        wait_until(lambda: len(connected.nthreads()) == 2)
        yield connected
        wait_until(lambda: not cluster.scheduler.tasks, 20)


@pytest.mark.parametrize(("method", "iterations"), [("auto", 3200), ("genetic", 32)])
def test_under_scenarios(method, iterations, client, tmp_path):
    options = {"scenarios": td.Scenarios.draw(CITY, 100, seed=0), "on_time": 0.95, "checkpoint": tmp_path / "run"}
    result = td.solve(CITY, method=method, iterations=iterations, cluster=client, **options)
    assert (result.feasible, result.replay.on_time.min() >= 0.95) == (True, True)
    further = td.solve(CITY, method=method, iterations=2 * iterations, backend="cpu", **options)
    assert further.replay.cost.mean() <= result.replay.cost.mean()


def test_two_workers_share_one_large_plan(client, tmp_path, monkeypatch):
    city, options = td.generate("city", customers=400, seed=2), {"iterations": 1000, "cluster": client}
    sent, submit = [], workers.Workers.submit
    monkeypatch.setattr(workers.Workers, "submit", lambda self, *task: sent.append(task) or submit(self, *task))
    result = td.solve(city, **options)
    assert (result.feasible, sent[-1][3].region is not None) == (True, True)

    monkeypatch.setattr(checkpoint.Checkpoint, "is_due", lambda _: False)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):  # noqa: PT012
        patch.setattr("gpu_tdvrp.search.progress.REPORT_EVERY", 0)
        stop = lambda status: status.iteration >= 400 and signal.raise_signal(signal.SIGINT)  # noqa: E731
        td.solve(city, checkpoint=tmp_path / "run", on_progress=stop, **options)
    assert td.solve(city, checkpoint=tmp_path / "run", **options).plan == result.plan


def test_searches_on_two_workers(client, tmp_path, monkeypatch):
    """One test for all methods, so that one process starts the workers."""
    sent, submit = [], workers.Workers.submit
    monkeypatch.setattr(workers.Workers, "submit", lambda self, *task: sent.append(task) or submit(self, *task))
    for name, method in METHODS.items():
        sent.clear()
        options = {"method": method, "iterations": 6, "backend": "cpu"}
        result, alone = td.solve(CITY, cluster=client, **options), td.solve(CITY, threads=1, **options)
        assert result.schedule == td.Evaluator(CITY, backend="cpu").schedule(result.plan)
        assert (result.iterations, result.backend) == (6, "cpu")
        assert result.evaluations > alone.evaluations

        charters = [task[2] for task in sent if task[1] is Island]
        assert len({setup.seed for setup in charters}) == len(charters) == 2
        turns = [task[3] for task in sent if task[1] is not Island]
        assert all(turn.migrant for turn in turns[2:]), name
        assert max(len(pickle.dumps(turn)) for turn in turns) < 2000

    # Stopped and resumed, by address, it is the same search.
    monkeypatch.setattr(checkpoint.Checkpoint, "is_due", lambda _: False)
    for name in ("genetic", "ruin-recreate"):
        options = {"method": METHODS[name], "iterations": 8, "backend": "cpu", "cluster": client.scheduler.address}
        whole = td.solve(CITY, **options)
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt) as raised:  # noqa: PT012
            patch.setattr("gpu_tdvrp.search.progress.REPORT_EVERY", 0)
            stop = lambda status: status.iteration >= 3 and signal.raise_signal(signal.SIGINT)  # noqa: E731
            td.solve(CITY, checkpoint=tmp_path / name, on_progress=stop, **options)
        assert 3 <= raised.value.result.iterations < 8
        resumed = td.solve(CITY, checkpoint=tmp_path / name, **options)
        assert (resumed.plan, resumed.evaluations) == (whole.plan, whole.evaluations)
        here = td.solve(CITY, checkpoint=tmp_path / name, **options | {"cluster": None, "iterations": 12})
        assert (here.iterations, here.cost <= whole.cost) == (12, True)

    with pytest.raises(td.InputError, match="would need"):
        td.solve(line(*range(999)), method=td.Genetic(population=10**8), cluster=client)
    monkeypatch.setattr(td, "__version__", "0.0")
    with pytest.raises(td.BackendError, match="and the caller 0.0. Install the same"):
        td.solve(CITY, cluster=client)


def test_a_killed_worker_loses_no_more_than_its_round(client, tmp_path, caplog):
    victims, seen = list(client.run(os.getpid).values()), []

    def kill(status):
        seen.append(status)
        if len(victims) == 2 and status.iteration >= 200:
            os.kill(victims.pop(), signal.SIGKILL)

    result = td.solve(
        CITY, method=td.Genetic(improve=False), iterations=1000, backend="cpu", cluster=client, on_progress=kill
    )
    assert "is lost" in caplog.text
    assert (result.feasible, result.iterations) == (True, 1000)
    assert result.cost <= min(status.cost for status in seen if status.feasible) * (1 + 1e-12)
    assert [status.evaluations for status in seen] == sorted(status.evaluations for status in seen)

    # In a sweep, its run is done again.
    wait_until(lambda: len(client.nthreads()) == 2)
    td.write_instance(tmp_path / "city.json", CITY)
    results, address = tmp_path / "results.csv", client.scheduler.address
    arguments = "sweep", tmp_path / "city.json", "-o", results, "--seed=1-6", "--time-limit=0.4", "--cluster", address
    with started(*arguments) as process:
        wait_until(lambda: results.exists() and results.read_bytes().count(b"\n") > 1)
        os.kill(victims.pop(), signal.SIGKILL)
        assert process.wait() == 0
    assert sorted(row["seed"] for row in csv.DictReader(results.read_text("utf-8-sig").splitlines())) == list("123456")


@pytest.mark.parametrize("listens", [False, True])
def test_a_scheduler_that_does_not_answer(listens, monkeypatch):
    assert connection.ANSWER + 1 < 15
    monkeypatch.setattr(connection, "ANSWER", 0.5)
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))
        if listens:
            own.listen()
        address = f"tcp://127.0.0.1:{own.getsockname()[1]}"
        with pytest.raises(td.BackendError, match=f"the scheduler at {address} does not answer"):
            td.solve(CITY, cluster=address)


def test_a_cluster_with_no_worker(monkeypatch):
    monkeypatch.setattr(workers, "FIRST_WORKER", 0.3)
    with (
        distributed.LocalCluster(n_workers=0, **CLOSED) as empty,
        pytest.raises(td.BackendError, match="has no worker"),
    ):
        td.solve(CITY, cluster=empty)


def test_a_cluster_that_ends_in_mid_run_leaves_its_best_plan(caplog, monkeypatch):
    monkeypatch.setattr(connection, "ANSWER", 1)
    monkeypatch.setattr(workers, "FIRST_WORKER", 1)
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **CLOSED) as own:
        result = td.solve(CITY, time_limit=600, cluster=own.scheduler_address, on_progress=lambda _: own.close())
    assert result.feasible
    assert "The search ends early" in caplog.text


@pytest.mark.parametrize(("cluster", "message"), [(8786, "cluster is 8786"), ("Local", 'expected "local"')])
def test_bad_clusters(cluster, message):
    with pytest.raises(td.InputError, match=message):
        td.solve(CITY, cluster=cluster)


def test_local_workers_are_on_loopback_and_end_with_ctrl_c(tmp_path):
    td.write_instance(tmp_path / "city.json", CITY)
    options = "--cluster=local", "--backend=cpu", "--time-limit=600", "--json", "--checkpoint", tmp_path / "run"
    with started(
        "solve", tmp_path / "city.json", *options, first="import os; os.sched_getaffinity = lambda _: {0, 1}"
    ) as process:
        wait_until((tmp_path / "run").exists)
        family = [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]
        listening = [c.laddr.ip for each in family for c in each.net_connections() if c.status == "LISTEN"]
        assert len(listening) >= 3
        assert set(listening) == {"127.0.0.1"}
        assert sum("spawn_main" in " ".join(each.cmdline()) for each in family) == 2
        os.killpg(process.pid, signal.SIGINT)
        output, errors = process.communicate()
    assert (process.returncode, json.loads(output)["feasible"], errors) == (130, True, "")
    wait_until(lambda: all(not each.is_running() or each.status() == "zombie" for each in family))


def test_each_local_worker_gets_its_own_gpu(card, monkeypatch):
    card.devices = 2
    monkeypatch.delenv("CUDA_VISIBLE_DEVICES", raising=False)
    assert local.visible_gpus() == ["0", "1"]
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "3,1")
    monkeypatch.setattr(distributed, "SpecCluster", lambda workers, *_, **__: contextlib.nullcontext(workers))
    with local.local_cluster("auto", None) as workers:
        assert [worker["options"]["env"]["CUDA_VISIBLE_DEVICES"] for worker in workers.values()] == ["3", "1"]
