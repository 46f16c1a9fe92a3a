"""Timetables that a planner has edited, the sheet of what is done, and the commands that take them."""

import csv
import json

import openpyxl
import pytest

import gpu_tdvrp as td
from gpu_tdvrp.io.day.done import read_done
from gpu_tdvrp.io.text.rows import Spelling
from tests import ROOT
from tests.samples import line

DAY = "orders.csv --fleet fleet.csv --speed 60 --threads 1"


def stops(plan):
    return {route.vehicle or route.vehicle_type: list(route.customers) for route in plan.routes}


@pytest.fixture
def edited(sheets, morning, tmp_path):
    """Reads the morning's timetable back, after a function has changed its rows. Row 0 is the start of VN-1."""

    def read(edit, instance=None, plan=morning, **options):
        td.write_plan(path := tmp_path / "plan.csv", plan, instance := instance or sheets())
        rows = list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))
        with path.open("w", newline="") as file:
            (writer := csv.DictWriter(file, rows[0], delimiter=";")).writeheader()
            edit(rows)
            writer.writerows(rows)
        return td.read_plan(path, instance, **options)

    return read


def relabel(rows):
    rows[2].update({column: rows[6][column] for column in ("route", "vehicle", "vehicle no", "vehicle id")})


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (lambda rows: None, {"VN-1": [1, 2, 3], "VN-2": [4, 5]}),
        (lambda rows: rows.insert(3, rows.pop(1)), {"VN-1": [2, 3, 1], "VN-2": [4, 5]}),
        (lambda rows: rows.insert(6, rows.pop(2)), {"VN-1": [1, 3], "VN-2": [4, 2, 5]}),
        (lambda rows: rows.insert(7, rows.pop(3)), {"VN-1": [1, 2], "VN-2": [4, 5, 3]}),
        (lambda rows: rows.insert(4, rows.pop(7)), {"VN-1": [1, 2, 3, 5], "VN-2": [4]}),
        (lambda rows: rows[1].update({"vehicle id": "vn-2"}), {"VN-1": [2, 3], "VN-2": [4, 1, 5]}),
        (lambda rows: rows[3].update({"vehicle": "van VN-3"}), {"VN-1": [1, 2], "VN-2": [4, 5], "VN-3": [3]}),
        (lambda rows: rows[7].update({"vehicle no": "1"}), {"VN-1": [1, 2, 5, 3], "VN-2": [4]}),
        (lambda rows: rows[2].update({"route": "1"}), {"VN-1": [1, 3], "VN-2": [4, 5, 2]}),
        (relabel, {"VN-1": [1, 3], "VN-2": [4, 5, 2]}),
        (lambda rows: rows.pop(2), {"VN-1": [1, 3], "VN-2": [4, 5]}),
        (lambda rows: rows.insert(6, {"id": rows.pop(2)["id"]}), {"VN-1": [1, 3], "VN-2": [4, 2, 5]}),
        (
            lambda rows: rows.append({"id": rows.pop(2)["id"], "vehicle id": "VN-3"}),
            {"VN-1": [1, 3], "VN-2": [4, 5], "VN-3": [2]},
        ),
        (lambda rows: rows[1].update({"id": "7", "node": "5"}), {"VN-1": [1, 2, 3], "VN-2": [4, 5]}),
        (lambda rows: rows.sort(key=lambda row: row["name"]), {"VN-1": [1, 2, 3], "VN-2": [4, 5]}),
        (lambda rows: rows.sort(key=lambda row: row["leave"] or "99"), {"VN-1": [1, 2, 3], "VN-2": [4, 5]}),
    ],
)
def test_an_edited_timetable_reads_as_it_is_meant(edit, expected, edited):
    plan = edited(edit)
    assert stops(plan) == expected
    assert {route.departure for route in plan.routes} == {None}


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda rows: rows[2].update(id="A9"), "plan.csv, line 4: the instance has no order 'A9'"),
        (lambda rows: rows[2].update({"vehicle id": "VN-9"}), "line 4: unknown vehicle 'VN-9'"),
        (
            lambda rows: rows[2].update({"vehicle id": "VN-2", "vehicle": "VN-3"}),
            "line 4: its cells name different vehicles",
        ),
        (lambda rows: rows[1].update({"stop no": "3"}), "line 4: a 'stop no' has been changed"),
        (lambda rows: rows[1].update(kind="stp"), "line 3: unknown kind 'stp'"),
        (lambda rows: rows.insert(0, {"id": "A2"}), "line 2: this stop has no vehicle"),
    ],
)
def test_an_edit_that_is_unclear_is_refused(edit, message, edited):
    with pytest.raises(td.InputError, match=message):
        edited(edit)


def test_a_stop_that_was_left_out_is_served_once_it_is_moved_in(edited, sheets):
    plan, instance = td.Plan([td.Route([1, 2])]), sheets(priority=1)
    assert stops(edited(lambda rows: rows.insert(2, rows.pop(4)), instance, plan)) == {"VN-1": [1, 3, 2]}
    assert stops(edited(lambda rows: rows[5].update({"vehicle no": "2", "vehicle": "VN-3"}), instance, plan)) == {
        "VN-1": [1, 2],
        "VN-3": [4],
    }
    assert stops(edited(lambda rows: rows[1].update(id="gone"), instance, plan, initial=True)) == {"VN-1": [2]}


def test_with_no_labels_numbers_serve_and_depots_and_reloads_stay(edited):
    depots, fleet = (
        [td.Depot(x=0, y=0), td.Depot(x=50, y=0)],
        [td.VehicleType(), td.VehicleType(start="any", end="open")],
    )
    instance, plan = (
        line(1, 2, 3, 4, depots=depots, fleet=fleet),
        td.Plan([td.Route([2, 3]), td.Route([4, 5], 1, start=1)]),
    )
    assert edited(lambda rows: rows[1].update({"vehicle no": "3"}), instance, plan) == td.Plan(
        [td.Route([3]), td.Route([4, 5], 1, start=1), td.Route([2])]
    )


def test_two_columns_are_enough(sheets, tmp_path):
    (tmp_path / "own.csv").write_text("Tuesday\nID,Vehicle\nA3,VN-2\nB1,VN-1\nA2,VN-2\n")
    assert stops(td.read_plan(tmp_path / "own.csv", sheets())) == {"VN-2": [3, 2], "VN-1": [4]}


def test_a_workbook_that_libreoffice_has_saved_after_a_row_was_moved(sheets):
    assert stops(td.read_plan(ROOT / "tests/files/moved.xlsx", sheets())) == {"VN-1": [1, 3], "VN-2": [4, 2, 5]}


@pytest.mark.parametrize("row", [3, 5])
def test_an_edit_to_a_drivers_own_sheet_is_not_lost(row, sheets, morning, tmp_path):
    td.write_plan(path := tmp_path / "plan.xlsx", morning, instance := sheets())
    book = openpyxl.load_workbook(path)
    book.worksheets[1].delete_rows(row)
    book.save(path)
    with pytest.raises(td.InputError, match="has been changed, but only 'timetable' is read"):
        td.read_plan(path, instance)


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_files_keep_the_past(suffix, sheets, morning, tmp_path):
    instance, path = sheets(), tmp_path / f"again.{suffix}"
    result = td.replan(instance, morning, now=505, done={1: 502}, broken=["VN-2", "VN-3"], iterations=50, backend="cpu")
    td.write_plan(path, result.plan, instance)
    for initial in (False, True):
        plan = td.read_plan(path, instance, initial=initial)
        assert (stops(plan), plan.past.done, sorted(plan.past.broken)) == (
            stops(result.plan),
            {1: 502},
            ["VN-2", "VN-3"],
        )
        assert [route.departure for route in plan.routes] == pytest.approx([480, 480], abs=0.01)


def test_a_stored_past_is_renumbered_for_other_orders(sheets):
    instance = sheets()
    plan = td.read_plan(
        ROOT / "tests/files/past-v3.json", instance.replace(customers=instance.customers[::-1]), initial=True
    )
    assert (stops(plan), plan.past) == ({"VN-1": [5, 4, 3], "VN-2": [2], "VN-3": [1]}, td.Past(505, {5: 502}, ["VN-2"]))


@pytest.mark.parametrize(
    "text",
    [
        "Order no,Left at\n7,8:22\nA2,\nB1,0825\n",
        "Driver;Name;Completed\nKim;bakery;2027-01-02 08:22\nKim;=Farm;2027-01-02 08:25\n",
    ],
)
def test_the_sheet_of_what_is_done(text, sheets, tmp_path):
    (path := tmp_path / "done.csv").write_text(text)
    assert read_done(path, sheets(), Spelling()) == {1: 502, 4: 505}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,time\nA9,8:00\n", r"done.csv, line 2 \(A9\): the instance has no order 'A9'"),
        ("id,time\nA2,8:00\nA2,8:10\n", "line 3 .*: customer A2 .* has another time"),
        ("id,time\nA2,soon\n", "time is 'soon'; expected a clock time"),
        ("id,colour\nA2,red\n", "expected a column of order ids and one of times"),
    ],
)
def test_a_bad_sheet_of_what_is_done(text, message, sheets, tmp_path):
    (path := tmp_path / "done.csv").write_text(text)
    with pytest.raises(td.InputError, match=message):
        read_done(path, sheets(), Spelling())


def test_a_column_ties_orders_to_a_vehicle_or_prefers_one(sheets, morning, tmp_path):
    tied, preferring = (sheets(columns={field: "Usual"}) for field in ("vehicle", "preferred_vehicle"))
    assert [own.customer for own in td.Evaluator(tied, backend="cpu").schedule(morning).violations] == [1, 2]
    assert [own.preferred_vehicle for own in preferring.customers] == ["VN-2", "VN-2", None, None, None]
    for instance, options in ((tied, {}), (preferring, {"change_cost": 1})):
        assert {1, 2} <= {*stops(td.solve(instance, iterations=200, backend="cpu", **options).plan)["VN-2"]}
    with pytest.raises(td.InputError, match=r"orders.csv: customer .*: unknown vehicle 'VN-2'"):
        td.read_instance(tmp_path / "orders.csv", speed=60, columns={"vehicle": "Usual"})


def test_replan_on_the_command_line(run, sheets, morning, tmp_path):
    td.write_plan("plan.json", morning, sheets())
    (tmp_path / "done.csv").write_text("id,left\n007,8:22\n")
    command = f"replan {DAY} plan.json --now 8:25 --done done.csv --broken VN-2 --iterations 100"
    said = run(f"{command} -o again.json -o again.html --plot again.png").stdout
    assert "Planned again at 08:25, with VN-2 broken down." in said
    assert "customer B2 (Forge): from van VN-2 to van VN-3." in said
    assert "Now, 08:25" in (tmp_path / "again.html").read_text()
    found = json.loads(run(f"replan {DAY} again.json --now 9:00 --iterations 10 --json").stdout)
    assert (found["past"], found["changes"]["stops"]) == (
        {"now": 540, "done": {"1": 502}, "broken": ["VN-2"], "idle": {}},
        [],
    )
    assert "--now is 'soon'" in run(f"replan {DAY} plan.json --now soon", 2).stderr


def test_locks_on_the_command_line(run, sheets):
    td.write_plan("plan.json", td.Plan([td.Route([3, 1, 2]), td.Route([4], 1), td.Route([5], 2)]), sheets())
    found = json.loads(run(f"solve {DAY} --initial plan.json --locked VN-1,B2 --iterations 200 --json").stdout)
    assert {own["vehicle"]: sorted(own["customers"]) for own in found["routes"]} == {"VN-1": [1, 2, 3], "VN-3": [4, 5]}
    assert found["routes"][0]["customers"] == [3, 1, 2]
    assert "'B9' is no order" in run(f"solve {DAY} --initial plan.json --locked B9", 2).stderr


def test_check_says_what_moved_and_what_that_breaks(run, sheets, morning):
    td.write_plan("old.json", morning, instance := sheets())
    td.write_plan("new.csv", td.Plan([td.Route([2, 1, 3, 5, 4])]), instance)
    said = run(f"check {DAY} new.csv --against old.json", 1).stdout
    assert said[said.index("3 stops changed") :].splitlines() == [
        "3 stops changed: cost +1.06, distance +6.06 km, duration +6.06 min, vehicles -1.",
        "  customer A2 (Pier): another place on van VN-1.",
        "  customer B2 (Forge): from van VN-2 to van VN-1.",
        "  customer B1 (=Farm): from van VN-2 to van VN-1.",
        "That breaks:",
        "  route 0 (van VN-1): the load is 150 kg, 30 kg above the capacity of 120 kg.",
    ]
    assert len(json.loads(run(f"check {DAY} old.json --against new.csv --json").stdout)["changes"]["mended"]) == 1


def test_check_says_that_a_van_has_left_without_the_goods(run, sheets, morning):
    td.write_plan("old.json", td.Plan(morning.routes, td.Past(485)), instance := sheets())
    routes = [td.Route([1, 2], departure=480), td.Route([4, 5, 3], 1, departure=480)]
    td.write_plan("new.csv", td.Plan(routes, td.Past(485)), instance)
    said = run(f"check {DAY} new.csv --against old.json").stdout
    assert said.endswith("That breaks:\n  route 1 (van VN-2): it has left without the goods of customer A3 (Mill).\n")
