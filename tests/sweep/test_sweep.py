"""`gpu-tdvrp sweep`: its rows, its resuming and its summary."""

import csv
import json
import shutil
import signal
from pathlib import Path

import pytest

import gpu_tdvrp as td
from gpu_tdvrp.sweep import results as results_format
from gpu_tdvrp.sweep.cases import Case, read_cases
from tests import FILES, outside
from tests.processes import command, started, wait_until
from tests.samples import line

SWEEP = ("sweep", "R101.json", "R102.json", "C101.json", "-o", "r.csv", "--iterations=3", "--backend=cpu")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Instances whose best plans cost 6, 8 and 20."""
    monkeypatch.chdir(tmp_path)
    for name, far in (("R101", 3), ("R102", 4), ("C101", 10)):
        td.write_instance(f"{name}.json", line(1, 2, far))


def rows():
    return list(csv.DictReader(Path("r.csv").read_text("utf-8-sig").splitlines()))


def swept(*more, status=0):
    result = command(*SWEEP, *more, "--json")
    assert result.exit_code == status, result.output
    return result.stderr if "error" in (printed := json.loads(result.stdout)) else printed


def test_a_row_for_each_run_and_a_summary():
    Path("R101.sol").write_text("Route #1: 1\nRoute #2: 2 3\nCost 123\n")
    Path("known.csv").write_text("Instance;BKS;Vehicles\nr102;6,4;2\n")
    options = "--method=tabu,genetic", "--seed=1-2", "--seed=7", "--set=population=8", "--best-known=known.csv"
    summary = swept(*options, "--plans=plans")["summary"]
    assert len(rows()) == len({(row["instance"], row["method"], row["seed"]) for row in rows()}) == 18
    assert {(row["instance"], row["class"], row["cost"], row["best_known"], row["gap"]) for row in rows()} == {
        ("R101", "R1", "6.0", "8.0", "-25.0"),
        ("R102", "R1", "8.0", "6.4", "25.0"),
        ("C101", "C1", "20.0", "", ""),
    }
    assert {row["settings"] for row in rows()} == {"", "population=8"}
    tabu = [
        (each["class"], each["runs"], each["mean"], each["mean_gap"]) for each in summary if each["method"] == "tabu"
    ]
    assert tabu == [("C1", 3, 20, None), ("R1", 6, 7, 0), ("all", 9, 34 / 3, 0)]
    assert td.read_plan(f"plans/R101.{rows()[0]['run']}.json", line(1, 2, 3)).routes

    before, shown = Path("r.csv").read_bytes(), command(*SWEEP, *options).stdout
    assert Path("r.csv").read_bytes() == before
    assert "r.csv has 18 of 18 runs, 18 of them from before" in shown
    assert "0.00%" in shown


def test_rows_are_those_of_solve():
    city = td.generate("city", customers=30, seed=1)
    td.write_instance("city.json", city)
    result = command("sweep", "city.json", "-o", "r.csv", "--iterations=5", "--threads=1", "--seed=1,2", "--json")
    costs = [td.solve(city, iterations=5, threads=1, seed=seed).cost for seed in (1, 2)]
    (summary,) = json.loads(result.stdout)["summary"]
    assert [float(row["cost"]) for row in rows()] == costs
    assert summary["best"] == min(costs) < summary["mean"] == pytest.approx(sum(costs) / 2)


def test_only_the_same_run_counts_as_done():
    assert [swept(*more)["resumed"] for more in ((), ("--seed=0-1",), ("--method=ruin-recreate",))] == [0, 3, 3]
    for more in ("--iterations=4", "--time-limit=50", "--set=removed=2", "--objective=duration"):
        assert swept(more)["resumed"] == 0
    td.write_instance("R101.json", line(1, 2, 5))
    assert swept()["resumed"] == 2


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM])
def test_a_killed_sweep_repeats_no_run_and_loses_no_row(number):
    with started(*SWEEP, "--seed=1-40") as process:
        wait_until(lambda: Path("r.csv").exists() and len(rows()) > 3)
        process.send_signal(number)
        assert process.wait() == (130 if number == signal.SIGTERM else -number)
    before, count = Path("r.csv").read_bytes(), len(rows())
    assert swept("--seed=1-40")["resumed"] == count < 120
    assert Path("r.csv").read_bytes().startswith(before)
    assert len(rows()) == len({row["run"] for row in rows()}) == 120


def test_a_last_row_cut_anywhere():
    swept()
    whole = Path("r.csv").read_bytes()
    for end in range(whole.rindex(b'\n"r') + 1, len(whole)):
        Path("r.csv").write_bytes(whole[:end])
        with results_format.open_results(Path("r.csv")) as results:
            assert len(results.finished) == 2 + (end >= len(whole) - 2), whole[:end]
        assert whole.startswith(Path("r.csv").read_bytes())


def test_results_that_a_spreadsheet_saved():
    expected, old = swept()["summary"], rows()
    table = [["note", *old[0]]] + [
        ["=good", *(c.replace(".", ",") if c[:1].isdigit() else c for c in row.values())] for row in old
    ]
    table.append(["-2,5", *[""] * len(old[0])])
    Path("r.csv").write_text("\r\n".join(";".join(f'"{cell}"' for cell in row) for row in table), "utf-16")
    assert swept()["summary"] == expected
    swept("--seed=1")
    assert [row["note"] for row in rows()] == ["'=good"] * 3 + ["-2.5"] + [""] * 3
    assert [row["cost"] for row in rows()] == ["6.0", "8.0", "20.0", "", "6.0", "8.0", "20.0"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: "name,x,y\nDepot,0,0\n", "line 1: no column is headed 'run'"),
        (lambda text: text.replace(",8.0,", ",eight,", 1), "line 3: cost is 'eight'"),
        (lambda text: text.replace('\n"r', '\n"x', 1), "line 2: run is 'x"),
    ],
)
def test_other_files_are_left_alone(change, message):
    swept()
    Path("r.csv").write_text(text := change(Path("r.csv").read_text("utf-8-sig")))
    assert message in swept(status=2)
    assert Path("r.csv").read_text() == text


def test_two_sweeps_do_not_share_a_file():
    with results_format.open_results(Path("r.csv")):
        assert "another sweep is writing" in swept(status=2)


def test_a_refused_run_does_not_hold_up_the_others():
    td.write_instance("=big.json", line(*range(70)))
    result = command("sweep", "=big.json", "-o", "r.csv", "--method=exact,tabu", "--iterations=1", "--backend=cpu")
    assert result.exit_code == 2
    assert "1 run could not be done. The first is =big with exact" in result.stderr
    assert [(row["instance"], row["method"]) for row in rows()] == [("'=big", "tabu")]


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("--seed=5-2", "--seed is '5-2'"),
        ("--method=tabu,genetik", "Did you mean 'genetic'"),
        ("--set=population=5", "unknown parameter"),
        ("--time-limit=-1", "time_limit is -1"),
        ("none.json", "none.json: cannot be read"),
        ("--output=r.xlsx", "a sweep is written as .csv"),
        ("--best-known=R101.json", "format: cost is"),
        ("--best-known=twice.csv", "line 3 (R101.txt): 'R101.txt' is listed twice"),
        ("--plans=R101.json", "takes a folder"),
    ],
)
def test_bad_input_is_refused_before_any_run(more, message):
    Path("twice.csv").write_text("name,cost\nR101,5\nR101.txt,6\n")
    assert message in swept(more, status=2)
    assert not Path("r.csv").exists()


def test_best_known_as_json():
    Path("known.json").write_text('{"R101": 5, "R102": {"cost": 8, "routes": [[1], [2, 3]]}}')
    summary = swept("--best-known=known.json")["summary"][1]
    assert (summary["best_gap"], summary["known_vehicles"]) == (pytest.approx(10), 2)


def test_classes():
    classes = {
        "R101": "R1",
        "rc208": "rc2",
        "C104_25": "C1_25",
        "R1_10_1": "R1_10",
        "Lera-RC2_2_1-S2": "Lera-RC2_2",
        "X-n101-k25": "X",
        "X101-FSMFD": "X",
        "PR11A": "PR",
        "pr101": "pr",
        "city": "city",
        "2026": "2026",
    }
    assert {name: Case(name, None).family for name in classes} == classes


def test_version_1_resumes():
    shutil.copy(FILES / "results-v1.csv", "r.csv")
    assert swept("--method=tabu,genetic", "--set=population=8", "--time-limit=9")["resumed"] == 6
    assert Path("r.csv").read_bytes() == (FILES / "results-v1.csv").read_bytes()


def test_files_with_pickups_find_their_solutions():
    cases = read_cases(sorted(outside.folder("data/rules").glob("vrpspd*/r*.vrpspd*")), None, {})
    assert {case.name: case.known.vehicles for case in cases}["r101"] == 12
    assert all(case.known for case in cases)
