"""Timetables, GeoJSON, VRPLIB and pictures."""

import csv
import datetime
import json
import os
import sys

import openpyxl
import pytest
from matplotlib.figure import Figure

import gpu_tdvrp as td
from gpu_tdvrp.choices import PLOTS
from gpu_tdvrp.plots import write_plot
from tests import FILES
from tests.samples import line, random_instance

NAMES = ["=1+1", "[red]", "$x$", r"$\oops{$ <b>", "@a\tb"]
NAMED = td.Instance(
    name="$x$",
    depots=[td.Depot(lat=50, lon=350, open=480)],
    customers=[td.Customer(name=name, lat=50 + k / 10, lon=-10, close=600) for k, name in enumerate(NAMES)],
    fleet=[td.VehicleType(name="-van")],
    clock=True,
)
PLAN = td.Plan([td.Route([1, 2, 3, 4, 5])])


def test_arrive_wait_start_and_leave(tmp_path):
    instance, plan = line({"x": 8, "open": 10, "close": 10, "service": 1}), td.Plan([td.Route([1])])
    schedule = td.Evaluator(instance, backend="cpu").schedule(plan)
    assert schedule.feasible
    assert ["1", "8", "2", "10", "11", "0"] in [row.split() for row in str(schedule).split("\n")]
    td.write_plan(tmp_path / "a.csv", plan, instance)
    row = list(csv.DictReader((tmp_path / "a.csv").read_text("utf-8-sig").splitlines()))[1]
    assert [float(row[key]) for key in ("arrive", "wait", "start", "leave")] == [8, 2, 10, 11]
    assert row["rules"] == "objective cost, departure earliest, rounding none"


def test_names_stay_text_in_spreadsheets(tmp_path):
    for name in ("a.csv", "a.xlsx"):
        td.write_plan(tmp_path / name, PLAN, NAMED)
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text("utf-8-sig").splitlines()))
    assert [row["name"] for row in rows[1:-1]] == ["'=1+1", "[red]", "$x$", NAMES[3], "'@a\\tb"]
    assert (rows[0]["vehicle"], rows[0]["leave"]) == ("'-van", "08:00:00")
    sheet = openpyxl.load_workbook(tmp_path / "a.xlsx").active
    assert (sheet["D3"].value, sheet["D3"].data_type, sheet["H2"].value) == ("=1+1", "s", datetime.timedelta(hours=8))


def test_a_timetable_holds_every_violation(tmp_path):
    instance = line({"x": 9, "close": 1, "demand": 2}, 2, 3, fleet=[td.VehicleType(capacity=1, count=1)])
    plan = td.Plan([td.Route([1]), td.Route([2])])
    td.write_plan(tmp_path / "a.csv", plan, instance)
    violations = td.Evaluator(instance, backend="cpu").schedule(plan).violations
    assert [(tmp_path / "a.csv").read_text("utf-8-sig").count(v.message) for v in violations] == [1] * 4


def test_geojson(tmp_path):
    td.write_plan(tmp_path / "a.geojson", PLAN, NAMED)
    data = json.loads((tmp_path / "a.geojson").read_text())
    route, _, first, *_ = data["features"]
    assert route["geometry"]["coordinates"][:3] == [[-10, 50], [-10, 50], [-10, 50.1]]
    assert (first["properties"]["name"], first["properties"]["start"]) == ("=1+1", "08:00:00")
    assert "objective cost" in data["rules"]
    with pytest.raises(td.InputError, match="needs a latitude"):
        td.write_plan(tmp_path / "a.geojson", td.Plan([td.Route([1])]), line(1))


@pytest.mark.parametrize("rounding", ["none", "round", "trunc1", "round3"])
@pytest.mark.parametrize("name", ["solomon.txt", "depots.vrp"])
def test_vrplib_reads_back(name, rounding, tmp_path):
    instance = td.read_instance(FILES / name, rounding=rounding)
    td.write_instance(tmp_path / "a.vrp", instance)
    assert td.read_instance(tmp_path / "a.vrp") == instance


def test_vrplib_refuses_what_it_would_lose(tmp_path):
    mixed = line(1, 2, fleet=[td.VehicleType(count=2, capacity=5), td.VehicleType(count=1, capacity=9, fixed_cost=3)])
    td.write_instance(tmp_path / "a.vrp", mixed)
    assert td.read_instance(tmp_path / "a.vrp") == mixed
    for fields in ({"traffic": td.Traffic([0, 1], [[2]])}, {"waiting": False}, {"objective": "duration"}):
        with pytest.raises(td.InputError, match="VRPLIB cannot hold"):
            td.write_instance(tmp_path / "a.vrp", mixed.replace(**fields))


@pytest.mark.parametrize("suffix", ["json", "sol", "csv", "xlsx", "geojson", "html", "vroom.json", "png"])
def test_an_interrupted_write_leaves_the_old_file(suffix, tmp_path, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    path = tmp_path / f"a.{suffix}"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_plot(path, NAMED) if suffix == "png" else td.write_plan(path, PLAN, NAMED)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [(path.name, "old")]


def test_names_stay_text_in_pictures(tmp_path):
    schedule = td.Evaluator(NAMED, backend="cpu").schedule(PLAN)
    ax = Figure().subplots()
    assert td.plot(schedule, ax=ax) is ax
    assert [(text.get_text(), text.get_parse_math()) for text in ax.texts[1:5]] == [(n, False) for n in NAMES[:4]]
    write_plot(tmp_path / "a.svg", schedule)
    assert "<b>" not in (tmp_path / "a.svg").read_text("utf-8")


def test_what_the_pictures_show():
    instance = line({"x": 8, "open": 10, "service": 1}, traffic=td.Traffic([0, 12, 24], [[1, 0.5]]))
    result = td.solve(instance, iterations=1)
    routes, timeline, speeds, progress = (td.plot(result, kind, ax=Figure().subplots()) for kind in PLOTS)
    assert [list(each.get_xdata()) for each in routes.lines] == [[8], [0, 8], [0, 8]]
    spans = [[tuple(path.get_extents().intervalx) for path in bars.get_paths()] for bars in timeline.collections[:3]]
    assert spans == [[(0, 8), (11, 25)], [(8, 10)], [(10, 11)]]
    assert speeds.patches[0].get_data().values.tolist() == [0.5, 1, 0.5, 1]
    assert progress.lines[0].get_ydata()[-1] == 16


@pytest.mark.parametrize("seed", range(8))
def test_any_instance_can_be_drawn(seed, tmp_path):
    result = td.solve(random_instance(seed, 1 + seed), iterations=5)
    write_plot(tmp_path / "a.png", result if seed % 4 else result.schedule.instance)
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(td.BackendError, match=r"gpu-tdvrp\[xlsx\]"):
        td.write_plan(tmp_path / "a.xlsx", PLAN, NAMED)
    with pytest.raises(td.BackendError, match=r"gpu-tdvrp\[plot\]"):
        td.plot(NAMED)


def test_a_leg_across_the_antimeridian_is_cut_there(tmp_path):
    instance = td.Instance(depots=[td.Depot(lat=-16, lon=179.5)], customers=[td.Customer(lat=-18, lon=-179.5)])
    td.write_plan(path := tmp_path / "a.geojson", td.Plan([td.Route([1])]), instance)
    assert json.loads(path.read_text())["features"][0]["geometry"] == {
        "type": "MultiLineString",
        "coordinates": [
            [[179.5, -16], [180, -17]],
            [[-180, -17], [-179.5, -18], [-180, -17]],
            [[180, -17], [179.5, -16]],
        ],
    }


def test_names_and_ids_are_kept(tmp_path):
    name = "\u06a9\u062a\u0627\u0628\u200c\u0641 \U0001f468\u200d\U0001f373\u3000\u6771"
    instance = td.Instance(
        depots=[td.Depot(x=0, y=0)], customers=[td.Customer(x=1, y=1, name=name + "\u202e", id="=7")]
    )
    td.write_plan(path := tmp_path / "a.csv", td.Plan([td.Route([1])]), instance)
    row = path.read_text("utf-8-sig").splitlines()[2]
    assert f'"{name}\\u202e"' in row
    assert '"\'=7"' in row


def test_a_name_that_no_font_has_draws_a_warning(caplog):
    instance = td.Instance(depots=[td.Depot(x=0, y=0)], customers=[td.Customer(x=1, y=1, name="\U00013001\U000187f0")])
    assert [text.get_text() for text in td.plot(instance).texts] == ["0", "1"]
    assert "No installed font has the glyphs" in caplog.text
