"""What drivers and planners read: timetables, messages, and a notebook's summary."""

import csv
import dataclasses
import datetime

import openpyxl
import pytest
from matplotlib.figure import Figure

import gpu_tdvrp as td
from tests.samples import line

RELEASED = ["route", "vehicle", "node", "name", "arrive", "wait", "start", "leave", "load", "violation", "rules"]


def test_new_columns_follow_the_released_ones(day, tmp_path):
    instance, plan = day
    td.write_plan(path := tmp_path / "a.csv", plan, instance)
    rows = list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))
    assert list(rows[0])[:11] == RELEASED
    assert list(rows[0])[-6:] == ["Address", "Notes", "route (given)", "vehicle id", "late", "note"]
    assert [row["kind"] for row in rows] == [
        "start",
        "stop",
        "break",
        "stop",
        "end",
        "start",
        "stop",
        "end",
        "left out",
    ]
    wanted = {"route": "0", "vehicle no": "1", "stop no": "1", "id": "A1", "window": "08:00 to 09:00; 15:00 to 16:00"}
    wanted |= {"deliver (kg)": "100.0", "deliver (m3)": "1.0", "Notes": "'=1+1", "route (given)": "north"}
    assert wanted.items() <= rows[1].items()
    assert (rows[2]["start"], rows[2]["leave"], rows[2]["node"]) == ("08:30:00", "08:50:00", "")
    assert (rows[-1]["id"], rows[-1]["reason"]) == ("A4", "no vehicle can serve it, because its load is too much.")


def test_other_columns_outlast_a_conversion(day, tmp_path):
    td.write_instance(tmp_path / "a.json", day[0])
    assert td.read_instance(tmp_path / "a.json").depots[0].meta == {"Address": "1 Quay"}


def test_a_workbook_has_a_sheet_for_each_vehicle(day, tmp_path):
    instance, plan = day
    td.write_plan(path := tmp_path / "a.xlsx", plan, instance)
    book = openpyxl.load_workbook(path)
    assert book.sheetnames == ["timetable", "Vehicle 1 van 1", "Vehicle 2 van 1", "Left out"]
    headings, *rows = book.worksheets[1].values
    table = dict(zip(headings, zip(*rows, strict=True), strict=True))
    assert table["Stop"] == ("Start", 1, "Break", 2, "End")
    assert table["On board (kg)"] == (150, 50, None, 0, None)
    assert table["Start"][1:4] == tuple(datetime.timedelta(minutes=time) for time in (480, 510, 540))
    assert book.worksheets[1].cell(3, headings.index("Notes") + 1).data_type == "s"
    assert not table.keys() & {"Rules", "Violation", "Pick up (kg)"}
    assert "too heavy" in list(book["Left out"].values)[1]


def test_figures_in_messages_have_their_units(day):
    instance, _ = day
    van = dataclasses.replace(instance.fleet[0], max_distance=50, max_duration=60, breaks=())
    schedule = td.Evaluator(instance.replace(fleet=[van]), backend="cpu").schedule(
        td.Plan([td.Route([3, 2, 1], departure=560)])
    )
    text = str(schedule)
    for part in (
        "the Weight (kg) is 220 kg, 20 kg above the capacity of 200 kg",
        "it drives 71.03 km, 21.03 km more than the max_distance of 50 km",
        "later than its deadline of 10:00, by 21.03 min",
        "it takes 360 min, longer than the max_duration of 60 min",
        "Distance 71.03 km, travel time 71.03 min",
        "load (kg / m3)",
    ):
        assert part in text


@pytest.mark.parametrize("meta", [None, 7, {"units": "metric"}, {"units": {"time": 3, "load": []}}])
def test_no_unit_is_made_up(meta):
    schedule = td.Evaluator(line(4, meta=meta), backend="cpu").schedule(td.Plan([td.Route([1])]))
    assert "Distance 8, travel time 8, duration 8" in str(schedule)


def test_a_unit_keeps_its_case():
    instance = line(4, meta={"units": {"distance": "NM"}})
    assert "Distance 8 NM, travel" in str(td.Evaluator(instance, backend="cpu").schedule(td.Plan([td.Route([1])])))


def test_a_plan_that_was_made_for_another_objective(tmp_path, caplog):
    td.write_plan(path := tmp_path / "a.json", td.Plan([td.Route([1])]), made := line(4, objective="duration"))
    td.read_plan(path, made)
    assert not caplog.text
    td.read_plan(path, made.replace(objective="distance", vehicles_first=True))
    assert "made with objective 'duration', and is scored with 'distance'" in caplog.text
    assert "add --objective duration" in caplog.text
    assert "add --no-vehicles-first" in caplog.text


def test_a_plan_that_was_made_to_leave_customers_out(tmp_path, caplog):
    optional = line(4, {"x": 5, "priority": 1}, {"x": 6, "priority": 1})
    td.write_plan(path := tmp_path / "a.json", td.Plan([td.Route([1])]), optional)
    td.read_plan(path, optional)
    assert not caplog.text
    td.read_plan(path, line(4, 5, {"x": 6, "prize": 1}))
    assert "made to leave out 1 customer that must be served here. To let it, add --allow-unserved." in caplog.text


def test_a_result_in_a_notebook(day):
    text = td.solve(day[0].replace(fleet=[td.VehicleType(name="<b>", capacity=[200, 4])]), iterations=50)._repr_html_()
    assert all(part in text for part in ("Feasible: cost", "Vehicle 1: &lt;b&gt;", "Left out: customer A4 (Farm)"))
    large = td.solve(
        line(*[{"x": 1, "demand": 1}] * 99, fleet=[td.VehicleType(capacity=1)]), iterations=1
    )._repr_html_()
    assert (large.count("<tr>"), "87 more vehicles" in large) == (13, True)


def test_a_picture_names_its_vehicles_and_keeps_names_off_the_lines(day):
    instance, plan = day
    ax = td.plot(td.Evaluator(instance, backend="cpu").schedule(plan), ax=Figure().subplots())
    ax.figure.draw_without_rendering()
    legend = [text.get_text() for text in ax.get_legend().get_texts()]
    assert legend == ["Vehicle 1: van/[1]", "Vehicle 2: van/[1]", "left out"]
    paths = [ax.transData.transform_path(drawn.get_path()) for drawn in ax.lines]
    assert len(ax.texts) == 5
    assert not any(
        path.intersects_bbox(text.get_bbox_patch().get_window_extent(), filled=False)
        for path in paths
        for text in ax.texts
    )
