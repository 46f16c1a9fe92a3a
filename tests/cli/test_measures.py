"""`--fuel` and `--measure`, and how every output shows a measure."""

import csv
import json
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import gpu_tdvrp as td
from gpu_tdvrp.io.reports.notebook import summary_html

NAME = "=<b>toll\x1b"
SHOWN = "=<b>toll\\x1b"
OWN = f"""
import gpu_tdvrp as td
def toll(arc, data):
    return 7
tolls = td.Measure({NAME!r}, arc=toll, rate=2, limit=20)
both = [td.fuel(), tolls]
number = 3
if __name__ == "__main__":
    raise SystemExit
"""


@pytest.fixture
def day(run):
    Path("own.py").write_text(OWN)
    Path("a.csv").write_text("name,x,y\nDepot,0,0\nMill,3,0\nPier,0,4\n")
    Path("one.json").write_text('{"routes": [{"customers": [1, 2]}]}')


def test_every_output_shows_a_measure_as_text(run, day):
    outputs = " ".join(f"-o out.{suffix}" for suffix in ("json", "csv", "xlsx", "html", "sol"))
    result = run(f"check a.csv one.json --measure own.py:tolls {outputs}", 1)
    assert f"its {SHOWN} is 21, 1 above the limit of 20." in result.stdout
    assert f"duration 12, {SHOWN} 21." in result.stdout
    assert ("\x1b" in result.output, "scores differently" in result.stderr) == (False, False)
    assert f"cost 54, {SHOWN} 21" in run("check a.csv one.json --measure own.py:tolls --timetable", 1).stdout

    plan = json.loads(Path("out.json").read_text())
    assert (plan["version"], plan["measures"], plan["routes"][0]["measures"]) == (3, {NAME: 21}, {NAME: 21})
    assert plan["violations"][0]["rule"] == NAME
    rows = csv.reader(Path("out.csv").read_text("utf-8-sig").splitlines())
    assert [row[-1] for row in rows] == [f"'{SHOWN} (route)", "", "", "", "21.0"]
    for sheet in openpyxl.load_workbook("out.xlsx"):
        (column,) = (own for own in sheet.columns if own[0].value == f"{SHOWN} (route)")
        assert (column[0].data_type, column[-1].value) == ("s", 21)
    page = Path("out.html").read_text("utf-8")
    assert ("<b>toll" in page, "\x1b" in page, page.count("=&lt;b&gt;toll") >= 3) == (False, False, True)


def test_check_warns_when_it_is_given_none_of_a_plan_s_measures(run, day):
    run("convert a.csv out.json --plan one.json --measure own.py:tolls")
    assert "made with the measures" in run("check a.csv out.json").stderr
    assert "made with" not in run("check a.csv out.json --measure own.py:tolls", 1).stderr


@pytest.mark.broad
def test_the_other_commands_take_fuel(run, day):
    facts = json.loads(run("solve a.csv --fuel 2 --iterations 20 --backend cpu --json -o out.json").stdout)
    assert facts["cost"] == pytest.approx(12 + 2 * facts["measures"]["fuel"])
    assert json.loads(run("scan a.csv out.json --fuel 2 --backend cpu --json").stdout)["cost"] == facts["cost"]

    Path("rows.csv").write_text("1,2\n2,1\n")
    for suffix in ("csv", "npz"):
        assert "fuel" in run(f"evaluate a.csv rows.csv --fuel 2 --backend cpu -o scores.{suffix}").stdout
    assert np.load("scores.npz")["fuel"].tolist() == pytest.approx([facts["measures"]["fuel"]] * 2)
    assert Path("scores.csv").read_text().splitlines()[0].endswith(",breaches,fuel")

    for flag in ("", "--fuel 2", "--fuel 2"):
        run(f"sweep a.csv --iterations 20 --backend cpu -o runs.csv {flag}")
    runs = csv.DictReader(Path("runs.csv").read_text("utf-8-sig").splitlines())
    assert [float(own["cost"]) for own in runs] == pytest.approx([12, facts["cost"]])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--measure own.py", "expected FILE.py:NAME"),
        ("--measure a.csv:tolls", "expected FILE.py:NAME"),
        ("--measure other.py:tolls", "other.py: there is no such file"),
        ("--measure own.py:tols", "own.py: unknown measure 'tols'. Did you mean 'tolls'?"),
        ("--measure own.py:number", "own.py: number is 3; expected a Measure"),
        ("--measure own.py:both --fuel 1", "two measures are named 'fuel'"),
        ("--measure broken.py:x", "broken.py: line 2: running it failed with ZeroDivisionError"),
        ("--measure unfinished.py:x", "running it failed with SyntaxError"),
        ("--fuel -1", "--fuel: measure 'fuel': rate is -1"),
    ],
)
def test_bad_flags(flags, message, run, day):
    Path("broken.py").write_text("x = 1\nx = 1 / 0\n")
    Path("unfinished.py").write_text("x = (")
    assert message in run(f"check a.csv one.json {flags}", 2).stderr


def test_a_notebook_s_summary_has_them():
    city = td.generate("city", customers=2, seed=1)
    schedule = td.Evaluator(city, backend="cpu", measures=td.fuel()).schedule(td.Plan([td.Route([1, 2])]))
    assert "<th>fuel</th>" in summary_html(schedule, "")
