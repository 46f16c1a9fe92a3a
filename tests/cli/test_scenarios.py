"""Scenarios on the command line, in timetables, on the page and in the picture."""

import csv
import json
import re
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from matplotlib.figure import Figure

import gpu_tdvrp as td

ORDERS = "name,x,y,window\nDepot,0,0,6:00-18:00\n<b>Mill,10,0,8:00-8:30\nFarm,10,5,8:00-12:00\n"
READ = "orders.csv --traffic 30.csv --objective duration"
RECORDED = "--recorded 60.csv --recorded 30.csv --recorded 20.csv --recorded 10.csv"


@pytest.fixture
def run(run):
    """The plan leaves at 08:00 for the mill, which is 10, 20, 30 or 60 minutes away on the recorded days."""
    Path("orders.csv").write_text(ORDERS)
    for speed in (10, 20, 30, 60):
        Path(f"{speed}.csv").write_text(f"From,To,Speed (km/h)\n0:00,24:00,{speed}\n")
    instance = td.read_instance("orders.csv", traffic="30.csv")
    td.write_plan("own.json", td.Plan([td.Route([1, 2], departure=480)]), instance)
    return run


def test_check_tells_each_stops_chance_everywhere(run):
    result = run(f"check {READ} own.json {RECORDED} -o day.csv -o day.xlsx -o day.html")
    assert "In 4 scenarios: mean cost " in result.output
    assert "the worst stop on time in 75%, and all stops in 75%." in result.output
    assert "in under 95%:\n  customer 1 (<b>Mill): 75%, likely 08:12 to 08:56.\n" in result.output
    assert result.stderr.count("Columns:") == 1

    _, mill, farm, _ = csv.DictReader(Path("day.csv").read_text("utf-8-sig").splitlines())
    columns = "on time", "likely from", "likely until", "risky"
    assert [mill[key] for key in columns] == ["0.75", "08:11:30", "08:55:30", "yes"]
    assert (farm["on time"], farm["risky"]) == ("1.0", "")
    assert "75% (risky)" in [cell.value for row in openpyxl.load_workbook("day.xlsx").worksheets[1] for cell in row]
    page = Path("day.html").read_text()
    assert [len(re.findall(mark, page)) for mark in ('class="ring"', '<tr class="risky"', "<b>")] == [1, 1, 0]
    assert "Risky stops" in page

    timetable = run(f"check {READ} own.json {RECORDED} --timetable").output
    assert re.search(r"Mill \(risky\) .* 75% +08:12 to 08:56", timetable)
    assert "Risky" not in run(f"check {READ} own.json {RECORDED} --on-time 75%").output
    found = json.loads(run(f"check {READ} own.json {RECORDED} --json").stdout)["scenarios"]
    assert found["stops"][0] == {"customer": 1, "on_time": 0.75, "likely": pytest.approx([491.5, 535.5]), "risky": True}


def test_solve_keeps_to_the_share(run):
    found = json.loads(run(f"solve {READ} {RECORDED} --on-time 100% --iterations 160 --json -o safe.json").stdout)
    assert found["scenarios"]["all_on_time"] == 1
    assert 449 < found["routes"][0]["departure"] <= 450.001
    assert "scenarios" not in json.loads(Path("safe.json").read_text())
    run(f"plot {READ} own.json safe.json {RECORDED} -o both.svg")
    assert all(text in Path("both.svg").read_text() for text in ("own.json", "safe.json", "in 4 scenarios"))


def test_drawn_days_are_those_of_python(run):
    flags = "--spread 30% --service-spread 0 --scenarios 50 --scenario-seed 3"
    found = json.loads(run(f"check {READ} own.json {flags} --json").stdout)["scenarios"]
    instance = td.read_instance("orders.csv", traffic="30.csv", objective="duration")
    plan, scenarios = td.read_plan("own.json", instance), td.Scenarios.draw(instance, 50, seed=3, spread=0.3)
    replay = td.Evaluator(instance, backend="cpu").replay(plan, scenarios)
    assert (found["mean_cost"], found["stops"][0]["on_time"]) == (
        pytest.approx(replay.cost.mean()),
        replay.on_time[0, 1],
    )
    td.write_plan("day.html", plan, instance, scenarios=scenarios)
    assert "In 50 scenarios" in Path("day.html").read_text()


def test_the_picture_joins_the_plans_that_none_beats():
    cost, on_time = np.array([[1, 3], [5, 7], [3, 5.0]]), np.array([[1, 0.5], [1, 0.6], [1, 0.9]])
    ax = td.plot(td.Replay(cost, *[None] * 5, on_time), ax=Figure().subplots())
    front, points = (own.get_xydata().tolist() for own in ax.lines)
    assert (front, points) == ([[90, 4], [50, 2]], [[50, 2], [60, 6], [90, 4]])


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (f"solve {READ} --on-time 95%", "--on-time needs scenarios"),
        (f"solve {READ} --spread 15", "'15' is no share"),
        (f"solve {READ} --spread 15% --on-time 120%", "'120%' is no share"),
        (f"solve {READ} --spread 15% --scenarios 0", "the scenarios: count is 0"),
        (f"solve {READ} --spread 15% --on-time 9% --method tabu", 'method "tabu" does not take on_time'),
        (f"check {READ} own.json --spread 15% {RECORDED}", "--spread is for drawn days"),
        (f"check {READ} own.json --recorded 0.csv", "0.csv"),
        (f"check {READ} own.json {RECORDED} -o 60.csv", "which the output would replace"),
        (f"plot {READ} own.json own.json -o a.png", "Add --spread 15%"),
        (f"plot {READ} --spread 15% -o a.png", "Give some plans"),
    ],
)
def test_what_is_refused(run, command, message):
    assert message in run(command, 2).stderr
