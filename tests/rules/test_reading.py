"""A planner's rules in sheets, in the published families, and on the command line."""

import json
import math

import pytest
from click.testing import CliRunner

import gpu_tdvrp as td
from gpu_tdvrp.cli import main
from tests import outside

STOPS = """name,type,x,y,Weight (kg),Volume (m3),Pickup weight (kg),window,From 2,To 2,setup,skills,priority
Depot,depot,0,0,,,,6:00-20:00,,,,,
Mill,delivery,3,0,120,1.5,20,8:00-10:00; 13:00-14:00,16:00,17:00,5,Cold/lift,
Pier,pickup,0,4,80,0.5,,9:00-11:00,,,,,2
"""
FLEET = """name,count,max weight (t),volume (l),shift start,shift end,break,max stops,max km,skills
van,2,0.8,6000,7:00,15:30,30 min between 11:00 and 13:00,12,150,"cold, lift"
night,1,1,,19:00,3:00,0:30-1:00,,,
"""


@pytest.fixture
def read(tmp_path):
    def read(stops=STOPS, fleet=None, **options):
        for name, text in {"stops.csv": stops, "fleet.csv": fleet or ""}.items():
            (tmp_path / name).write_text(text)
        return td.read_instance(tmp_path / "stops.csv", fleet=fleet and tmp_path / "fleet.csv", speed=30, **options)

    return read


def test_the_columns_of_stops_and_fleet(read):
    instance = read(STOPS.replace("6:00-20:00", "6:00-28:00"), FLEET)
    (mill, pier), (van, night) = instance.customers, instance.fleet
    assert instance.loads == ("Weight (kg)", "Volume (m3)")
    assert (mill.demand, mill.pickup, mill.setup, mill.skills) == ((120, 1.5), (20, 0), 5, ("cold", "lift"))
    assert mill.windows == ((480, 600), (780, 840), (960, 1020))
    assert (pier.demand, pier.pickup, pier.priority, pier.open) == (0, (80, 0.5), 2, 540)
    assert (van.capacity, van.open, van.close, van.breaks) == ((800, 6), 420, 930, (td.Break(660, 780, 30),))
    assert (van.max_stops, van.max_distance, van.skills) == (12, 150, ("cold", "lift"))
    assert (night.capacity, night.close, night.breaks) == ((1000, math.inf), 1620, (td.Break(1470, 1470, 30),))


@pytest.mark.parametrize(
    "cell",
    [
        "8:00-10:00, 13:00-14:00",
        "8-10 AM and 1-2 PM",
        "13:00-14:00 | 8:00-9:00 | 9:00-10:00",
        "8:00-10:00 13:00-14:00",
        "8:00-10:00 / 13:00-14:00",
    ],
)
def test_several_windows_in_a_cell(read, cell):
    instance = read(f'name,x,y,demand,window\nDepot,0,0,0,6:00-20:00\nMill,3,0,1,"{cell}"\n')
    assert instance.customers[0].windows == ((480, 600), (780, 840))


@pytest.mark.parametrize(
    ("headings", "cells", "shift", "breaks"),
    [
        ("shift,break", "7:00-15:00,11:00-13:00 for 45 min", (420, 900), [(660, 780, 45)]),
        ("start,end,break", "7:00,15:00,9:00-9:15; 30 min at 12:00", (420, 900), [(540, 540, 15), (720, 720, 30)]),
        ("hours,break from,break to,break (min)", "7am-3pm,11:00,13:00,30", (420, 900), [(660, 780, 30)]),
        ("from,break window,break duration", "7:00,11:00-13:00,0:30", (420, math.inf), [(660, 780, 30)]),
        ("shift end,break start,break minutes", "15:00,12:00,20", (None, 900), [(720, 720, 20)]),
    ],
)
def test_shifts_and_breaks_as_people_write_them(read, headings, cells, shift, breaks):
    (van,) = read(fleet=f"count,{headings}\n1,{cells}\n").fleet
    assert ((van.open, van.close), van.breaks) == (shift, tuple(td.Break(*own) for own in breaks))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fleet": "count,break\n1,30 min\n"}, "line 2: a break needs a time and a length"),
        ({"fleet": "count,shift,shift start\n1,7:00-15:00,8:00\n"}, "another column says '8:00'"),
        ({"capacity": 800}, r"several kinds of load: Weight \(kg\), Volume \(m3\)"),
        ({"stops": STOPS.replace("6:00-20:00", "6:00-9:00;10:00-20:00")}, "this depot has several windows"),
        ({"stops": STOPS.replace("Pickup weight (kg)", "Pickup pallets")}, "no column has the demand"),
    ],
)
def test_what_a_sheet_leaves_unclear_is_refused(read, options, message):
    with pytest.raises(td.InputError, match=message):
        read(**options)


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("max travel time", "4:30"),
        ("Max driving (h)", "4.5"),
        ("Driving limit", "270 min"),
        ("Max driving hours", "4.5"),
    ],
)
def test_a_limit_on_driving(read, heading, cell):
    (van,) = read(fleet=f"count,max duration (h),{heading}\n1,9,{cell}\n").fleet
    assert (van.max_duration, van.max_travel_time) == (540, 270)


def test_a_kind_without_a_capacity_is_named(read, caplog):
    assert read(fleet="count,capacity\n1,800\n").fleet[0].capacity == (800, math.inf)
    assert "No capacity is given for 'Volume (m3)'" in caplog.text


def test_too_few_vehicles(tmp_path):
    (path := tmp_path / "stops.csv").write_text("name,x,y,demand\nDepot,0,0,0\nMill,1,0,6\nPier,2,0,5\nFarm,3,0,5\n")
    solve = ["solve", str(path), "--vehicles", "1", "--capacity", "10", "--iterations", "300", "--backend", "cpu"]
    refused = CliRunner().invoke(main, solve)
    assert (refused.exit_code, "--allow-unserved" in refused.output) == (1, True)
    allowed = CliRunner().invoke(main, [*solve, "--allow-unserved", "-o", str(tmp_path / "plan.json")])
    assert allowed.exit_code == 0
    assert "Left out:\n  customer 1 (Mill): no room" in allowed.output
    assert [(own["name"], own["reason"]) for own in json.loads((tmp_path / "plan.json").read_text())["left_out"]] == [
        ("Mill", "no room")
    ]


def test_every_published_plan_has_its_cost():
    folder = outside.folder("data/rules")
    for known in json.loads((folder / "best-known.json").read_text()):
        instance = td.read_instance(folder / known["instance"])
        found = td.Evaluator(instance, backend="cpu").schedule(td.read_plan(folder / known["solution"], instance))
        assert (found.feasible, found.vehicles) == (True, known["routes"]), known
        assert found.cost == pytest.approx(known["cost"], abs=5e-3 if "mtw" in known["instance"] else 1e-6), known
