"""`doctor` and `compile`."""

import functools
import itertools
import json
import os
import subprocess
from pathlib import Path
from types import SimpleNamespace

import pytest

import gpu_tdvrp as td
from cpu_fallback.catalogue import CUDA_KERNELS
from cpu_fallback.dialect import MEASURED, TRIPS
from gpu_tdvrp.backends import ahead, cpu, cuda
from gpu_tdvrp.cli.doctor import checks, timings
from gpu_tdvrp.cli.doctor.cases import City
from gpu_tdvrp.cli.doctor.trials import Failure, GpuTrials
from tests import ROOT
from tests.emulator.card import in_new_processes
from tests.host import build

CITY = City(6)
GOOD = "good", functools.partial(checks.scores_agree, CITY, "float64", "feasible", 8)


@pytest.fixture
def small(monkeypatch):
    for module, sizes in {
        checks: {"ROWS": 20, "CUSTOMERS": 10},
        timings: {"SMALL": 4, "MIDDLE": 5, "LARGE": 6, "THREAD_GENES": 100, "WAVES": 1, "TURNS": 1},
    }.items():
        for name, size in sizes.items():
            monkeypatch.setattr(module, name, size)


@pytest.fixture
def one_check(small, monkeypatch):
    """And only the kernels that are called are compiled."""
    monkeypatch.setattr(ahead, "compile_all", lambda *_, **__: {})
    monkeypatch.setattr(checks, "all_checks", lambda: [GOOD])


@pytest.fixture
def few_timings(one_check, monkeypatch):
    monkeypatch.setattr(timings, "all_timings", lambda _: timings.evaluate_timings(CITY))


def table_of(result):
    """Each row's cells, by its work and its unit."""
    rows = [line.strip("|").split("|") for line in result.stdout.splitlines() if line.startswith("| ")]
    assert {len(row) for row in rows} == {7}
    return {(work.strip(), unit.strip()): [cell.strip() for cell in cells] for work, unit, *cells in rows[1:]}


def is_figure(cell):
    return cell.replace(",", "").replace(".", "").isdigit()


@pytest.mark.broad
def test_the_checks_launch_every_build_of_every_kernel(card, small, monkeypatch):
    monkeypatch.setattr(cuda, "loaded", {})
    assert [name for name, check in checks.all_checks() if not check()] == []
    assert {key[1:] for key in cuda.loaded if MEASURED not in key[2]} == {
        (name, features)
        for kernel, listed in CUDA_KERNELS.items()
        for name in build.instantiations(kernel)
        for features in listed.builds
        if not (
            TRIPS in features and "Batch" in name
        )  # only `three-strategy` has batches of plans, and it refuses trips
    }


@pytest.mark.broad
def test_the_report_has_each_call_and_solver_under_each_kind_of_instance(run, large_card, card, one_check):
    card.multiprocessors = 1
    table = table_of(run("doctor --report --seconds 0.02 -o report.json"))
    works = {work.split()[0].rstrip(",") for work, _ in table}
    methods = {"ruin-recreate", "genetic", "tabu", "three-strategy", "constructive"}
    assert works == {"evaluate", "evaluate_routes", "scan", "best_moves", "replay", *methods}
    for kind in ("4 customers", "6 customers", "5 customers with rules", "5 customers with arrival functions"):
        assert all(map(is_figure, table[f"evaluate in float64, {kind}", "rows/s"]))
        assert all(map(is_figure, table[f"best_moves, {kind}", "rows/s"]))
        assert all(map(is_figure, table[f"replay, {kind}", "plan-days/s"]))
        assert all(map(is_figure, table[f"scan of a plan, {kind}", "moves/s"]))
        assert all(map(is_figure, table[f"ruin-recreate, {kind}", "plans/s"][:3]))
    facts = json.loads(Path("report.json").read_text())
    assert [(row["work"], row["unit"]) for row in facts["measurements"]] == list(table)
    assert (facts["cuda"], facts["checks"], len(facts["rows_per_second"])) == ("works", {"good": True}, 4)


def test_a_search_that_left_the_card_alone_is_not_shown_as_the_gpu_s(run, card, one_check, monkeypatch):
    """So small and short a search is not worth a card."""
    beside = [timing for timing in timings.all_timings(1e-9) if "beside" in timing.work]
    monkeypatch.setattr(timings, "all_timings", lambda _: beside[:1])
    assert table_of(run("doctor --report"))[beside[0].work, "cost"][2:] == ["unused", "", ""]
    row = json.loads(run("doctor --report --json").stdout)["measurements"][1]
    assert (row["cpu"] > 0, row["gpu"], row["missing"]) == (True, None, {"gpu": "unused"})


def test_the_report_s_batches_fill_a_large_card(large_card):
    for customers in (timings.SMALL, timings.LARGE):
        evaluator = td.Evaluator(City(customers).instance, backend="cuda")
        evaluator._backend.upload = len
        assert timings.population_for(evaluator, 1) >= 132 * cuda.BLOCKS_PER_SM * cuda.BLOCK


def test_the_report_goes_on_after_checks_that_fail(run, card, few_timings, monkeypatch):
    failing = [("differs", lambda: checks.agree(1.0, 1.1)), ("raises", lambda: 1 / 0), GOOD]
    monkeypatch.setattr(checks, "all_checks", lambda: failing)
    result = run("doctor --report -o report.json", 3)
    assert "- DIFFERS: differs\n- FAILS: raises: ZeroDivisionError" in result.stdout
    assert all(map(is_figure, table_of(result)["evaluate in float64", "rows/s"]))
    assert json.loads(Path("report.json").read_text())["checks"] == {"differs": False, "raises": False, "good": True}
    assert "DIFFERS    differs" in run("doctor", 3).stdout


def test_a_timing_with_wrong_answers_has_no_figure(run, card, few_timings, monkeypatch):
    def wrong(city, real, side):
        right = plain(city, real, side)
        return right._replace(answers=right.answers * (1.01 if side == timings.GPU and real == "float64" else 1))

    plain = timings.evaluate
    monkeypatch.setattr(timings, "evaluate", wrong)
    table = table_of(result := run("doctor --report", 3))
    assert table["evaluate in float64", "rows/s"][2:] == ["failed", "", ""]
    assert all(map(is_figure, table["evaluate in float32", "rows/s"]))
    assert "evaluate in float64, on the GPU: its answers differ" in result.stdout


def test_an_interrupted_report_has_printed_and_saved_its_rows(run, card, one_check, monkeypatch):
    def interrupted(_):
        yield from itertools.islice(timings.evaluate_timings(CITY), 1)
        raise KeyboardInterrupt

    monkeypatch.setattr(timings, "all_timings", interrupted)
    assert len(table_of(run("doctor --report -o report.json", 130))) == 1
    assert len(json.loads(Path("report.json").read_text())["measurements"]) == 1


def test_a_file_that_cannot_be_written_is_refused_before_the_work(run):
    assert "its folder does not exist" in run("doctor -o nowhere/report.json", 2).stderr
    assert "end the name with that" in run("doctor -o report.md", 2).stderr


def test_with_no_driver_the_table_has_the_cpu_s_columns(run, card, few_timings):
    card.present = False
    result = run("doctor --report")
    assert "- cuda: cannot run: no NVIDIA driver was found." in result.stdout
    one, every, *rest = table_of(result)["evaluate in float64", "rows/s"]
    assert (is_figure(one), is_figure(every), rest) == (True, True, ["none", "", ""])


def test_after_a_fault_that_ends_cuda_the_calls_go_on_in_a_new_process(card, monkeypatch):
    for name, value in in_new_processes().items():
        monkeypatch.setenv(name, value)
    card.is_broken, trials = True, GpuTrials()
    assert "a first kernel failed" in trials.run(GOOD[1]).reason
    assert trials.run(GOOD[1]) is True
    assert trials.run(functools.partial(os._exit, 1)) == Failure("its process died.")
    assert trials.run(GOOD[1]) is True
    trials.close()


def test_a_card_that_fails_in_a_new_process_too_is_not_tried_again(card):
    card.is_broken, trials = True, GpuTrials()
    trials.run(GOOD[1])
    assert trials.run(pytest.fail) == Failure("cannot run: no NVIDIA driver was found.")
    trials.close()


def test_the_notebook_installs_the_project_and_runs_the_report(run, monkeypatch, capsys, few_timings):
    def answer(command, **_):
        commands.append(command[2:])
        return SimpleNamespace(stdout=run(" ".join(command[3:])).stdout if command[2] == "gpu_tdvrp" else "")

    cells, commands = json.loads((ROOT / "examples" / "measure_gpu.ipynb").read_text())["cells"], []
    with monkeypatch.context() as patch:
        patch.setattr(subprocess, "run", answer)
        patch.setattr(cuda, "import_cupy", lambda: __import__("no_such_cupy"))
        exec("\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"), {})
    assert commands[0][-1].startswith("gpu-tdvrp[cuda12] @ file:")
    assert "- cuda: cannot run" in capsys.readouterr().out


@pytest.mark.broad
def test_compile_leaves_nothing_to_compile(run, cupy, small, monkeypatch):
    monkeypatch.setattr(cpu, "compiled", {})
    facts = json.loads(run("compile --json").stdout)
    variants = [build.instantiations(name) for name, kernel in CUDA_KERNELS.items() if kernel.serves(())]
    assert (facts["cpu"], facts["cuda"]) == (len(cpu.compiled), sum(map(len, variants)))
    assert json.loads(run("compile --arrivals --json").stdout)["cpu"] == facts["cpu"] < len(cpu.compiled)
    run("compile --rules")
    run("compile --rules --arrivals")
    run("compile --trips")
    run("compile --trips --arrivals")
    monkeypatch.setattr(cpu, "compile_kernel", None)
    assert all(check() for name, check in checks.all_checks() if "with fuel" not in name)
    city = td.generate("city", customers=6, seed=1).replace(departure="earliest")
    assert td.solve(city, iterations=5, backend="cpu").feasible
    assert len(td.Evaluator(city, backend="cpu", dtype="float32").scan([1, 2, 3, 4, 5, 6])) == 60
