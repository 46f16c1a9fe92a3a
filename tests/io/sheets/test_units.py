"""A stated unit is converted or refused."""

import pytest

import gpu_tdvrp as td
from tests.io.sheets import STOPS, drive
from tests.samples import close_to

GLOBE = "name,lat,lon,{}\nDepot,0,0,{}\nMill,0,0.1,{}\n"
KM = 11.119508


@pytest.mark.parametrize(
    ("demand", "capacity", "expected"),
    [
        (("Weight (t)", "0.9"), ("Capacity (kg)", "1200"), (0.9, 1.2)),
        (("weight_kg", "900"), ("Payload in tonnes", "1.2"), (900, 1200)),
        (("Load", "900 kg"), ("Capacity", "1.2 t"), (900, 1200)),
        (("kg", "0.9t"), ("capacity [lb]", "1000"), (900, 453.59237)),
        (("Volume (litres)", "40"), ("Capacity (m³)", "2"), (40, 2000)),
        (("Demand (bags)", "4"), ("Capacity (bag)", "9"), (4, 9)),
        (("Demand", "4"), ("Capacity (kg)", "9"), (4, 9)),
        (("Pallets", "4"), ("Capacity (kg)", "9"), None),
        (("Volume (m3)", "4"), ("Capacity", "9 t"), None),
    ],
)
def test_loads(read, demand, capacity, expected):
    files = {
        "text": f"name,x,y,{demand[0]}\nDepot,0,0,\nMill,1,1,{demand[1]}\n",
        "fleet": "name,{}\nvan,{}\n".format(*capacity),
    }
    if expected:
        instance = read(**files)
        assert (instance.customers[0].demand, instance.fleet[0].capacity) == close_to(expected)
    else:
        with pytest.raises(td.InputError, match=r"line 2 \(van\): the capacity and the demands differ in kind"):
            read(**files)


def test_a_row_of_units(read):
    assert read("name,x,y,open,service\n,,,-,(h)\nDepot,0,0,7:00,\nMill,1,1,,0.5\n", speed=9).customers[0].service == 30


def test_units_in_titles_and_flags(read):
    text = "Weights in tonnes; service times in hours\nname,x,y,open,load,service\nDepot,0,0,7:00,,\nMill,1,1,,2,0.5\n"
    instance = read(text, speed=9, fleet="Vans (kg)\nname,capacity\nvan,3000\n")
    assert (instance.customers[0].service, instance.fleet[0].capacity) == (30, 3)
    instance = read(text, speed=10, capacity=500, units={"service": "s", "capacity": "kg", "speed": "mph"})
    assert (instance.customers[0].service, instance.fleet[0].capacity) == close_to((0.5 / 60, 0.5))
    assert instance.fleet[0].speed == close_to(16.09344 / 60)


@pytest.mark.parametrize(
    ("headings", "cells", "speed", "expected"),
    [
        ("Open (min),Service (min)", "480,15", 30, (480, 15, 2 * KM, True)),
        ("Open (h),Service (min)", "8,15", 30, (480, 15, 2 * KM, True)),
        ("Open (h),Service (h)", "8,0.25", 30, (8, 0.25, KM / 30, False)),
        ("open,service", "8,0.25", 30, (8, 0.25, KM / 30, False)),
        ("open,service", "480,15", 0.5, (480, 15, 2 * KM, False)),
        ("open_s,service_s", "28800,900", 30, (28800, 900, 120 * KM, False)),
        ("open,Service (in hours)", "8:00,0.5", 30, (480, 30, 2 * KM, True)),
        ("open,ServiceSeconds", "8:00,90", 30, (480, 1.5, 2 * KM, True)),
        ("open,service (mm:ss)", "8:00,5:30", 30, (480, 5.5, 2 * KM, True)),
        ("open,service", "8:00,1h 30m", 30, (480, 90, 2 * KM, True)),
        ("open,service", "8:00,PT15M", 30, (480, 15, 2 * KM, True)),
    ],
)
def test_times_and_speed_on_the_globe(read, headings, cells, speed, expected):
    instance = read(GLOBE.format(headings, ",", cells), speed=speed)
    (mill,) = instance.customers
    assert (mill.open, mill.service, drive(instance), instance.clock) == close_to(expected, 1e-6)


@pytest.mark.parametrize(
    ("headings", "cells", "options", "message"),
    [
        ("open,service", "480,15", {}, "--speed is in km/h, but the stops' times are plain numbers.*--clock"),
        ("open,Service (min)", "8,15", {}, "the service time is in min, but .* --unit times=h"),
        (
            "open,Service (shifts)",
            "8:00,1",
            {},
            "service is in 'shifts', which is no unit of time. Say --unit service=",
        ),
        ("open,demand", "8:00,5 furlongs", {}, "demand is '5 furlongs'"),
        ("open,demand", "8:00,5", {"units": {"weight": "t"}}, "unknown field for a unit 'weight'"),
        ("open,demand", "8:00,5", {"distances": "(furlongs),Depot,Mill\nDepot,0,1\nMill,1,0\n"}, "no unit of length"),
        ("open,demand", "8:00,5", {"distances": "Minutes,Depot,Mill\nDepot,0,1\nMill,1,0\n"}, "as --durations"),
    ],
)
def test_what_is_unclear_is_refused(read, headings, cells, options, message):
    with pytest.raises(td.InputError, match=message):
        read(GLOBE.format(headings, ",", cells), speed=30, **options)


@pytest.mark.parametrize(
    ("matrix", "minutes"),
    [
        ("Distance (miles),Depot,Mill\nDepot,0,10\nMill,10,0\n", 16.09344),
        ("m,Depot,Mill\nDepot,0,500\nMill,500,0\n", 0.5),
        ("Road distances in metres,,\n,Depot,Mill\nDepot,0,500\nMill,500,0\n", 0.5),
        ("0,2 km\n500 m,0\n", 2),
        ("from,to,distance_mi\nDepot,Mill,10\nMill,Depot,11\n", 16.09344),
    ],
)
def test_distances(read, matrix, minutes):
    assert drive(read(STOPS, distances=matrix, speed=60)) == close_to(minutes)


def test_own_units_stay_where_nothing_needs_others(read):
    matrix = "Distance (miles),Depot,Mill\nDepot,0,10\nMill,10,0\n"
    assert read("name,demand\nDepot,\nMill,1\n", distances=matrix).distances[0, 1] == 10
    assert read("name,close (h)\nDepot,9\nMill,9\n", distances=matrix, speed=20).fleet[0].speed == 20
    assert drive(read(STOPS.replace("X,Y", "X (m),Y (m)"), speed=60)) == close_to(0.03)
    assert drive(read(STOPS, distances="0,10\n10,0\n", speed=60, units={"distances": "miles"})) == close_to(16.09344)


@pytest.mark.parametrize(
    ("corner", "cell", "minutes"), [("Time (seconds)", 90, 1.5), ("hours", 0.5, 30), ("", "0:07", 7)]
)
def test_durations(read, corner, cell, minutes):
    assert drive(read(STOPS, durations=f"{corner},Depot,Mill\nDepot,0,{cell}\nMill,{cell},0\n")) == close_to(minutes)


@pytest.mark.parametrize(
    ("title", "heading", "cell", "kmh"),
    [
        ("", "mph", 20, 32.18688),
        ("", "Speed (m/s)", 10, 36),
        ("", "speed", "20 mph", 32.18688),
        ("Speeds in mph\n", "ring", 20, 32.18688),
    ],
)
def test_traffic(read, title, heading, cell, kmh):
    assert drive(read(STOPS, traffic=f"{title}from,to,{heading}\n0:00,24:00,{cell}\n")) == close_to(30 * 60 / kmh)


def test_fleet_costs(read):
    text = "name,Fixed cost,Cost per mile,Cost (£/h),Speed (m/s),Shift\nvan,£40,0.80 GBP,£12/h,10,7.5 h\n"
    (van,) = read(STOPS, fleet=text).fleet
    found = van.fixed_cost, van.distance_cost, van.duration_cost, van.speed, van.max_duration
    assert found == close_to((40, 0.8 / 1.609344, 0.2, 0.6, 450))
    with pytest.raises(td.InputError, match="one currency"):
        read(STOPS, fleet=text.replace("£40", "$40"))
