"""The command line."""

import contextlib
import json
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import gpu_tdvrp as td
from gpu_tdvrp.cli import main
from tests import ROOT
from tests.samples import FIELDS, line


def test_generate_solve_and_check(run, backend):
    run("generate city --customers 8 --depots 2 --types 2 --seed 3 -o city.json")
    command = (
        f"solve city.json --iterations 5 --method genetic --set population=40 --backend {backend} -o plan.json --json"
    )
    solved = json.loads(run(command).stdout)
    assert solved.pop("search")["backend"] == backend
    assert solved == json.loads(Path("plan.json").read_text())
    assert set(FIELDS) - solved.keys() == {"unserved"}
    assert json.loads(run("check city.json plan.json --json").stdout)["cost"] == pytest.approx(solved["cost"])
    assert "Feasible: cost" in run("check city.json plan.json").stdout
    assert "arrive" in run("solve city.json --initial plan.json --iterations 0 --timetable --backend cpu").stdout


def test_flags_change_the_instance(run):
    result = run("solve solomon.txt --paper --iterations 3 --rounding trunc1 --customers 1 --vehicles-first -o a.sol")
    assert "objective distance, departure earliest, rounding trunc1, vehicles first" in result.stdout
    assert Path("a.sol").read_text() == "Route #1: 1\nCost 10\n"


def test_an_infeasible_plan_exits_with_1_and_names_stay_text(run):
    td.write_instance("a.json", line({"x": 9, "close": 1, "name": "[red]:smile:\x1b[2J"}, 2, name="[/bold]"))
    Path("a.sol").write_text("Route #1: 1")
    output = run("check a.json a.sol", 1).stdout
    assert "[/bold]: 2 customers" in output
    assert "customer 1 ([red]:smile:\\x1b[2J) is served at 9" in output
    assert json.loads(run("check a.json a.sol --json", 1).stdout)["fitness"] is None
    run("solve a.json --iterations 1", 1)


def test_scan(run):
    td.write_instance("a.json", line(1, {"x": 2, "name": "[Mill]"}, 3))
    Path("a.sol").write_text("Route #1: 1 3\nRoute #2: 2")
    best = json.loads(run("scan a.json a.sol --moves relocate,exchange --top 2 --json").stdout)["moves"]
    assert [(move["kind"], move["gain"], move["cost"]) for move in best] == [("relocate", 4, 6)] * 2
    assert "move customer 2 ([Mill]) from route 1 to route 0, after customer 1" in run("scan a.json a.sol").stdout
    assert "None of these moves improves" in run("scan a.json a.sol --moves two-opt").stdout
    assert "is a move of a chromosome" in run("scan a.json a.sol --moves swap", 2).stderr


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        "docs/cli.md",
        "docs/runs.md",
        "docs/tutorial.md",
        pytest.param("docs/measures.md", marks=pytest.mark.broad),
    ],
)
def test_the_commands_in_the_docs(run, page):
    shutil.copytree(ROOT / "examples", "examples")
    blocks = "".join(re.findall(r"```sh\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL))
    commands = re.findall(r"^gpu-tdvrp (.*?)(?: +# exits with (\d))?$", blocks.replace("\\\n", ""), re.MULTILINE)
    assert commands
    for command, status in commands:
        run(command, int(status or 0))


def test_help_has_each_flag_once_and_under_a_heading(run):
    text, flags = run("solve --help").stdout, [own.opts[-1] for own in main.commands["solve"].params[1:]]
    assert sorted(re.findall(r"^  (?:-\w, )?(--[\w-]+)", text, re.MULTILINE)) == sorted([*flags, "--help"])
    own = re.findall(r"^  (?:-\w, )?(--[\w-]+)", text[: text.index("Search:")], re.MULTILINE)
    assert own == ["--initial", "--output", "--plot", "--timetable", "--json", "--help"]
    assert "..." not in run("--help").stdout.partition("Commands:")[2]


def test_solve_names_each_customer_that_cannot_be_served(run):
    Path("a.csv").write_text("name,x,y,demand,close\nDepot,0,0,,\nFar,50,0,1,40\nHeavy,1,0,30,\nFine,2,0,1,\n")
    result = run("solve a.csv --capacity 20 --iterations 50", 1)
    for text in (result.stdout, result.stderr):
        assert "customer 1 (Far) even alone: at best, it is served at 50, later than its deadline of 40" in text
        assert "customer 2 (Heavy) even alone: its demand of 30 is above the largest capacity, 20" in text


def test_matrices_for_time_slots_and_conversions(run):
    Path("a.csv").write_text("name,close\nDepot,\nMill,9:00\n")
    for name, minutes in (("free.csv", 10), ("rush.csv", 25)):
        Path(name).write_text(f"0,{minutes}\n{minutes},0\n")
    run("convert a.csv a.json --durations 0:00=rush.csv --durations 7:00=free.csv")
    assert json.loads(run("solve a.json --iterations 1 -o a.sol --json").stdout)["cost"] == pytest.approx(20)
    run("convert a.json times.csv --plan a.sol")
    assert '"07:10:00"' in Path("times.csv").read_text("utf-8-sig")
    assert "its own start" in run("convert a.csv b.json --durations rush.csv --durations free.csv", 2).stderr
    assert "own file" in run("solve a.csv --durations free.csv -o free.csv", 2).stderr


def test_evaluate(run):
    instance = td.read_instance("solomon.txt")
    genes = td.random_population(instance, 25, seed=1)
    expected = td.Evaluator(instance, backend="cpu").evaluate(genes)
    np.save("genes.npy", genes)
    np.savetxt("genes.csv", genes, delimiter=";", header="first, second, third")
    assert json.loads(run("evaluate solomon.txt genes.npy -o scores.npz --json").stdout)["best"] == expected.best
    assert np.load("scores.npz")["cost"] == pytest.approx(expected.cost)
    assert "25 rows, 25 feasible" in run("evaluate solomon.txt genes.csv -o scores.csv").stdout
    assert np.genfromtxt("scores.csv", delimiter=",", names=True)["fitness"] == pytest.approx(expected.fitness)
    Path("marked.csv").write_text("1,2,0,3\n1,2,3,\n")
    assert json.loads(run("evaluate solomon.txt marked.csv --split marked --json").stdout)["feasible_rows"] == 1


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("solve none.json", "none.json: cannot be read"),
        ("solve solomon.txt -o plan.txt", "a plan is written as .json or .sol"),
        ("solve dabia.json -o dabia.json", "the instance's own file"),
        ("solve solomon.txt --time-limit nan", "time_limit is nan"),
        ("solve solomon.txt --method genetic --set populaton=5", "Did you mean 'population'"),
        ("solve instance-v1.json --capacity 5", "for one vehicle type"),
        ("check solomon.txt plan-v1.json", "the plan is for 2 depots"),
        ("evaluate solomon.txt twice.csv", "twice.csv: population row 1: customer 1 appears twice"),
        ("evaluate solomon.txt half.csv", "half.csv, line 1: column 2 is '2.5'"),
        ("evaluate solomon.txt error.csv", "error.csv, line 2: column 1 is '#N/A'"),
        ("evaluate solomon.txt twice.csv -o twice.csv", "an input file"),
        ("evaluate solomon.txt objects.npy", "holds no plain array"),
        ("generate city --types 4 -o a.json", "types is 4"),
    ],
)
def test_bad_input_is_one_line_and_status_2(command, message, run):
    Path("twice.csv").write_text("1,2,3\n1,1,3\n")
    Path("half.csv").write_text("1,2.5,3\n")
    Path("error.csv").write_text("1,2,3\n#N/A,2,3\n")
    np.save("objects.npy", np.array([{}]), allow_pickle=True)
    result = run(command, 2)
    errors = [text for text in result.stderr.splitlines() if not text.startswith("Compiling")]
    assert (result.stdout, len(errors)) == ("", 1)
    assert message in errors[0]


def test_without_a_driver(run, card):
    card.present = False
    assert "no NVIDIA driver was found" in run("solve solomon.txt --backend cuda", 3).stderr
    assert json.loads(run("doctor --json").stdout)["cuda"] == "cannot run: no NVIDIA driver was found."


@pytest.mark.broad
def test_compiling_without_a_driver(run, card):
    card.present = False
    assert "cuda  cannot run: no NVIDIA driver was found." in run("compile --dtype float32").stdout


def test_help_imports_nothing_heavy():
    code = "import sys, gpu_tdvrp.cli; print(*{'numpy', 'numba', 'cupy', 'rich', 'llvmlite'} & set(sys.modules))"
    assert not subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True).strip()


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_progress_on_a_terminal_and_ctrl_c(tmp_path):
    terminal, child_end = os.openpty()
    command = [sys.executable, "-m", "gpu_tdvrp", "solve", "examples/city.json", "--time-limit", "300", "--backend=cpu"]
    with subprocess.Popen(
        [*command, "-o", tmp_path / "plan.json"],
        cwd=ROOT,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "100"},
        stdout=subprocess.PIPE,
        stderr=child_end,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(child_end)
        shown = b""
        while b" scored" not in shown:
            shown += os.read(terminal, 4096)
        process.send_signal(signal.SIGINT)
        with contextlib.suppress(OSError):
            while os.read(terminal, 4096):
                pass
        assert b"Interrupted after" in process.stdout.read()
    os.close(terminal)
    assert process.returncode == 130
    assert json.loads((tmp_path / "plan.json").read_text())["feasible"]


@pytest.mark.parametrize(
    "command", ["solve nowhere.json --json", "solve stops.csv --seed x --json", "check stops.csv --json"]
)
def test_json_prints_an_object_for_an_error_too(run, command):
    printed = json.loads(run(command, 2).stdout)
    assert (printed.keys(), printed["status"]) == ({"error", "status"}, 2)
