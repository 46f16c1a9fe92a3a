"""Tables of stops, of the fleet and of traffic."""

import datetime
import math
import zipfile

import openpyxl
import pandas as pd
import pytest

import gpu_tdvrp as td
from tests.io.sheets import STOPS, drive
from tests.samples import close_to


def test_clock_times_mean_km_and_minutes(read, caplog):
    instance = read(STOPS, speed=45)
    assert instance.customers == (td.Customer(name="Mill", x=30, y=0, demand=2.5, open=510, close=855),)
    assert (instance.clock, drive(instance, 0)) == (True, close_to(40))
    text = str(td.Evaluator(instance, backend="cpu").schedule(td.Plan([td.Route([1])])))
    assert all(part in text for part in ("km, minutes and km/h", "06:40", "objective distance", "departure earliest"))
    assert "--capacity" in caplog.text
    with pytest.raises(td.InputError, match="--speed"):
        read(STOPS)


def test_headings_in_any_case_and_order(read, caplog):
    text = "Round 12\n\nLNG\tdue_date\tphone\tLatitude\tService (h)\tType\n"
    text += "4\t9:00:30\t555\t52\t0.25\tshop\n5\t\t\t52\t\tDEPOT\n"
    instance = read(text, speed=60, detour=1.5)
    assert instance.depots == (td.Depot(lat=52, lon=5),)
    assert instance.customers == (td.Customer(lat=52, lon=4, close=540.5, service=15),)
    assert drive(instance, 0) == pytest.approx(1.5 * 68.46, abs=0.01)
    assert "ignored: 'phone'" in caplog.text


@pytest.mark.parametrize(
    ("depot", "window", "expected"),
    [
        ("6:00-28:00", "23:00-26:00", (1380, 1560)),
        ("22:00-6:00", "23:00-1:00", (1380, 1500)),
        ("22:00-30:00", "1:00 to 3:00", (1500, 1620)),
        ("10 PM-6 AM", "12:30 AM-", (1470, math.inf)),
        ("22:00-6:00", "22:30-23:00", (1350, 1380)),
        ("6:00-18:00", "12 pm-12:30pm", (720, 750)),
        ("6:00-18:00", "9:00-8:30", None),
        ("22:00-6:00", "9:00-8:30", None),
    ],
)
def test_windows_and_midnight(read, depot, window, expected):
    text = f"name,x,y,time window\nDepot,0,0,{depot}\nHarbour Bakery,1,1,{window}\n"
    if expected:
        (customer,) = read(text, speed=30).customers
        assert (customer.open, customer.close) == expected
    else:
        with pytest.raises(
            td.InputError, match=r"line 3 \(Harbour Bakery\): the window closes at 08:30, before it opens"
        ):
            read(text, speed=30)


def test_plain_times_under_the_clock_follow_their_heading_s_unit(read):
    (customer,) = read("x,y,open (h),close\n0,0,,\n1,1,8.5,600\n", clock=True, speed=30).customers
    assert (customer.open, customer.close) == (510, 600)


def test_which_rows_are_depots(read):
    text = "name,x,y,load\nHome Depot,1,1,5\nNorth depot,0,0,\nMill,2,2,1\nDepot South,9,9,0\n"
    instance = read(text)
    assert [node.name for node in instance.depots] == ["North depot", "Depot South"]
    assert instance.fleet[0].start == "any"
    assert [node.name for node in read("name,x,y\nYard,0,0\nHome Depot,1,1\n").depots] == ["Yard"]


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        ("1,5;2,25;1.200", {}, (1.5, 2.25, 1200)),
        ("1.5;2.25;1,200", {}, (1.5, 2.25, 1200)),
        ("1;2;1,200", {}, (1, 2, 1.2)),
        ("1;2;1.200", {"decimal": "point"}, (1, 2, 1.2)),
        ("1;2;1.200", {"decimal": "comma"}, (1, 2, 1200)),
        ("\u22121e1;1 234,5;1.234,5", {}, (-10, 1234.5, 1234.5)),
    ],
)
def test_decimal_marks(read, cells, options, expected):
    (customer,) = read(f"x;y;demand\n0;0;0\n{cells}\n", **options).customers
    assert (customer.x, customer.y, customer.demand) == expected


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("x;y;demand\n0;0;0\n1;2;1.200\n", {}, "line 3: demand is '1.200', and the file does not show .* --decimal"),
        (STOPS.replace("8:30", "8"), {}, r"line 3 \(Mill\): open is '8'; expected a clock time"),
        (STOPS.replace("8:30", "8:75"), {}, "open is '8:75'"),
        (STOPS.replace("2.5", "2,5"), {}, "line 3: found 7 fields; expected 6"),
        (STOPS.replace("30,0", ",0"), {}, "x is empty"),
        (STOPS.replace("Mill", '"Mill'), {}, "line 3: its quotes"),
        (STOPS.replace("Y,", "Z,"), {}, "a column for x, but not for both"),
        (STOPS.replace("Opens", "Until"), {}, "'Closes' and 'Until' could each be the close"),
        (STOPS + "Total,30,0,2.5,,\n", {}, "line 4: this looks like a row of totals"),
        ("name,x,y,demand\nA,0,0,1\nB,1,1,1\n", {}, "no row is a depot"),
        ("name,demand\nDepot,0\nB,1\n", {}, "has no position"),
        (STOPS, {"traffic": "from,to,speed\n0:00,9:00,30\n10:00,24:00,40\n"}, "line 3: no speed is given"),
        (STOPS, {"traffic": "from,to,speed\n0:00,9:00,30\n8:00,24:00,40\n"}, "line 3: this period overlaps"),
        (STOPS, {"traffic": "from,to,speed\n0:00,24:00,30\n", "speed": 30}, "both the traffic sheet and the vehicles"),
        (STOPS, {"traffic": "from,to,delay\n8:00,9:00,1.5\n", "speed": 30}, "cannot tell what the numbers are"),
        (STOPS, {"traffic": "from,to,delay\n8:00,9:00,+50%\n"}, "--speed"),
        (STOPS, {"traffic": "from,to,street,ring\n0:00,24:00,30,60\n"}, "--arc-class"),
        ("x,y,close\n0,0,9\n1,1,5\n", {"traffic": "from,to,speed\n0:00,24:00,30\n"}, "say --clock"),
        (STOPS, {"fleet": "name,start\nvan,Nowhere\n", "speed": 9}, r"line 2 \(van\): unknown depot 'Nowhere'"),
    ],
)
def test_what_cannot_be_told_is_named(read, text, options, message):
    with pytest.raises(td.InputError, match=message):
        read(text, **options)


def test_traffic_tables(read):
    slowed = read(STOPS, speed=90, traffic="From;To;Extra time\n8:00;9:00;+50%\n23:00;1:00;100 %\n")
    assert [drive(slowed, time) for time in (420, 480, 1440 + 480, 0)] == close_to([20, 30, 30, 40])
    table = "start,end,street (km/h),ring (mph)\n6:00,20:00,30,50\n20:00,6:00,60,50\n"
    assert [drive(read(STOPS, traffic=table, arc_class=[[0, 0], [1, 0]]), t) for t in (0, 600)] == close_to([30, 60])
    assert drive(read(STOPS, traffic=table, arc_class="0,1\n0,0\n"), 0) == close_to(30 * 60 / 80.4672)
    plain = read("x,y,close\n0,0,500\n60,0,500\n", traffic="from,to,speed\n0,30,1\n30,31,0.5\n")
    assert (plain.clock, drive(plain, 0), drive(plain, 30)) == (False, close_to(90), close_to(120))


def test_fleet_tables(read):
    text = (
        "Type,Count,Capacity,Cost per hour,Speed,Shift (h),Start,End\nvan,2,9,30,45,8,Depot,open\nbike,,1,,15,2:30,,\n"
    )
    instance = read(STOPS, fleet=text)
    assert instance.objective == "cost"
    assert instance.fleet == (
        td.VehicleType(name="van", count=2, capacity=9, duration_cost=0.5, speed=0.75, max_duration=480, end="open"),
        td.VehicleType(name="bike", capacity=1, speed=0.25, max_duration=150),
    )


def test_data_frames(read):
    stops = pd.DataFrame({"Name": ["Depot", "Mill"], "x": [0, 30], "y": [0, 0], "demand": [None, 2.5]})
    stops["open"], stops["close"] = [datetime.time(6), "8:30"], pd.to_timedelta(["18:00:00", "14:15:00"])
    fleet, traffic = pd.DataFrame({"capacity": [9]}), pd.DataFrame({"from": ["0:00"], "to": ["24:00"], "speed": [30]})
    expected = read(STOPS, capacity=9, traffic="from,to,speed\n0:00,24:00,30\n")
    assert td.read_instance(stops.set_index("Name"), fleet=fleet, traffic=traffic) == expected


def workbook(path, demand=2.5):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    stops, traffic = book.create_sheet("Monday"), book.create_sheet("Traffic")
    for row in (["Monday"], [], STOPS.split("\n")[0].split(",")):
        stops.append(row)
    stops.append(["Depot", 0, 0, None, datetime.time(6), datetime.timedelta(hours=18)])
    stops.append([" Mill", 30, "0", demand, datetime.time(8, 30), "2:15 PM"])
    traffic.append(["from", "to", "slower"])
    traffic.append([datetime.time(8), datetime.time(9), 0.5])
    traffic["C2"].number_format = "0%"
    book.save(path)
    return path


def test_workbooks(read, tmp_path):
    path = workbook(tmp_path / "a.xlsx")
    assert td.read_instance(path, traffic=path, speed=9) == read(STOPS, traffic="from,to,%\n8:00,9:00,50\n", speed=9)
    with pytest.raises(td.InputError, match="line 5: the formula in D5 has no saved value"):
        td.read_instance(workbook(path, "=1+1"))
    with (
        zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("big", "w") as member,
    ):
        for _ in range(257):
            member.write(bytes(1 << 20))
    with pytest.raises(td.InputError, match="unpacks to more than"):
        td.read_instance(path)


@pytest.mark.parametrize("name", ["a;b", "a\tb", "a|b"])
def test_a_separator_in_a_name_is_not_the_file_s(read, name):
    assert read(STOPS.replace("Mill", name), speed=9).customers[0].name == name.replace("\t", " ")


def test_one_stray_byte_makes_it_a_guess_that_is_said_aloud(tmp_path, caplog):
    (tmp_path / "a.csv").write_bytes(STOPS.replace("Mill", "Mühle").encode().replace(b"Depot", b"Depot \xe9"))
    assert td.read_instance(tmp_path / "a.csv", speed=9).depots[0].name == "Depot é"
    assert "is read as Windows-1252" in caplog.text


def test_code_pages(tmp_path, caplog):
    path = tmp_path / "a.csv"
    path.write_bytes(STOPS.replace("Mill", "Łódź").encode("cp1250"))
    assert td.read_instance(path, speed=9, encoding="cp1250").customers[0].name == "Łódź"
    assert "--encoding" not in caplog.text
    td.read_instance(path, speed=9)
    assert "--encoding" in caplog.text
