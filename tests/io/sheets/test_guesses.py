"""What a sheet leaves open is read rightly, or said aloud."""

import json
import shlex
import sys

import pytest

import gpu_tdvrp as td
from tests.io.sheets import STOPS, drive

GLOBE = "name,lat,lon,window\nDepot,52.00,5.00,8:00-17:00\nMill,52.05,5.00,8:00-17:00\nPier,52.05,5.10,8:00-17:00\n"
PLAIN = "name,x,y,demand\nDepot,0,0,0\nMill,3,4,100\n"


@pytest.mark.parametrize(
    ("words", "is_pickup", "doubted"),
    [("DEL COL", True, ""), ("Deliv. Coll.", True, ""), ("Drop Uplift", False, "'Uplift'"), ("D C", False, "'C'")],
)
def test_a_type_that_is_unknown_is_named(read, caplog, words, is_pickup, doubted):
    text = "name,x,y,demand,type\nYard,0,0,,depot\nMill,1,0,5,{}\nPier,2,0,7,{}\n".format(*words.split())
    assert [own.pickup for own in read(text).customers] == [0, 7 * is_pickup]
    assert (f"type {doubted} are read as deliveries" in caplog.text) == bool(doubted)


def test_the_advice_on_degrees_works_as_printed(read, caplog):
    text = "name,site x,site y\nDepot,16.3721,48.2082\nMill,16.4133,48.2317\nPier,16.3094,48.1859\n"
    read(text)
    flags = shlex.split(caplog.messages[-1].partition("say ")[2].rstrip("."))
    assert read(text, columns=dict(flag.split("=") for flag in flags[1::2])).depots[0].lat == 48.2082


@pytest.mark.parametrize(
    "fleet", ["Schild,Art,Last\nAB1,Box,3000\nAB3,Van,1200\nAB4,Box,9\n", "Schild,Art\nAB3,Van\nAB4,Box\n"]
)
def test_an_entry_is_not_taken_for_the_headings(read, fleet):
    with pytest.raises(td.InputError, match="expected headings such as name"):
        read(PLAIN, fleet=fleet)


@pytest.mark.parametrize(
    ("fleet", "ids"),
    [
        ("name,capacity\nVan 1,700\nVan 2,900\n", [("Van 1",), ("Van 2",)]),
        ("name,capacity\nRed,700\nBlue,700\n", [("Red",), ("Blue",)]),
        ("id,capacity\nK7,700\nK9,900\n", [("K7",), ("K9",)]),
        ("type,plate,capacity\nvan,K7,700\nvan,K7,900\n", [("K7",), ("K7 (2)",)]),
        ("name,capacity\nTruck 7.5,700\nTruck 12,900\n", [(), ()]),
    ],
)
def test_a_row_for_each_vehicle(read, fleet, ids):
    assert [(own.ids, own.count) for own in read(PLAIN, fleet=fleet).fleet] == [(own, len(own) or None) for own in ids]


def test_a_fleet_keeps_its_other_columns_and_a_top_speed_is_one(read, caplog):
    fleet = "plate,Max speed (km/h),Phone\nK7,90,555\n"
    instance = read(STOPS, fleet=fleet, speed=30)
    assert (instance.fleet[0].speed, instance.fleet[0].meta) == (0.5, {"Max speed (km/h)": "90", "Phone": "555"})
    assert read(STOPS, fleet=fleet).fleet[0].speed == 1.5
    assert "'Max speed (km/h)' is read as the speed on every road" in caplog.text


def test_a_last_row_that_sums_the_others(read, caplog):
    text = "name,x,y,demand\nDepot,0,0,0\nA,1,0,2\nB,2,0,3\nC,3,0,4\n{},0,0,9\n"
    read(text.format("Razem"))
    assert "line 6 (Razem) is read as an entry, but its amount is the sum" in caplog.text
    with pytest.raises(td.InputError, match="line 6: this looks like a row of totals"):
        read(text.format("Total of 3 stops"))


@pytest.mark.parametrize(
    "traffic",
    [
        "hour,speed\n" + "".join(f"{hour},{30 if hour == 8 else 60}\n" for hour in range(24)),
        "time,speed\n7:00,60\n8:00,30\n9:00,60\n",
        "period,speed\n7:00-8:00,60\n8:00-9:00,30\n9:00-18:00,60\n",
    ],
)
def test_traffic_with_one_column_of_times(read, traffic):
    assert drive(read(STOPS, traffic=traffic), 510) == pytest.approx(45)


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Lon, Lat", "-1.25, 51.75"),
        ("lat/lng", "(51.75,-1.25)"),
        ("GPS (lat, long)", "51.75 -1.25"),
        ("LatLon", "51.75;-1.25"),
    ],
)
def test_a_position_in_one_cell(read, heading, cell):
    depot = read(f'name,"{heading}",demand\nDepot,"{cell}",0\nMill,"{cell}",1\n').depots[0]
    assert (depot.lat, depot.lon) == (51.75, -1.25)


def test_plain_headings(read):
    stops = "name,x,y,window,package_weight_kg,Req. Skills\nDepot,0,0,6:00-20:00,,\nMill,3,4,9:00-12:00,24,cold\n"
    fleet = "name,count,Shift Time,fixed_cost_usd,cost per km in SEK\nvan,1,07:00-15:00,65,0.85\n"
    instance = read(stops, fleet=fleet, speed=30)
    (stop,), (van,) = instance.customers, instance.fleet
    assert (stop.demand, stop.skills, van.open, van.fixed_cost, van.distance_cost) == (24, ("cold",), 420, 65, 0.85)


def test_names_alone_and_a_matrix_or_a_list(read):
    grid = ",Depot,Old Mill\nDepot,0,10\nOld Mill,11,0\n"
    pairs = "from_location_id,to_location_id,distance_km\nDepot,Old Mill,10\nOld Mill,Depot,11\n"
    for distances in (grid, pairs):
        assert read("name\nDepot\nOld Mill\n", distances=distances).distances.tolist() == [[0, 10], [11, 0]]
    with pytest.raises(td.InputError, match=r"no label for .*Kiln"):
        read("name\nDepot\nOld Mill\nKiln\n", distances=grid)


@pytest.mark.parametrize(
    ("options", "unit"),
    [
        ({"distances": "0,6900,11200\n7000,0,8400\n11100,8300,0\n", "speed": 30}, {"distances": "m"}),
        ({"durations": "0,690,1120\n700,0,840\n1110,830,0\n"}, {"durations": "s"}),
    ],
)
def test_a_matrix_that_the_positions_contradict(read, caplog, options, unit):
    read(GLOBE, **options)
    assert "say --unit {}={}.".format(*next(iter(unit.items()))) in caplog.text
    caplog.clear()
    read(GLOBE, **options, units=unit)
    assert "As read" not in caplog.text


def reply(**more):
    ends = [{"location": place, "distance": 4.0} for place in ([5.0, 52.0], [5.0, 52.05], [5.1, 52.05])]
    times, lengths = [[0, 600, 900], [600, 0, 700], [900, 700, 0]], [[0, 7, 11], [7, 0, 8], [11, 8, 0]]
    return json.dumps({"sources": ends, "destinations": ends, "durations": times, "distances": lengths, **more}) + "\n"


def test_a_reply_is_in_the_unit_that_it_or_the_user_states(read):
    assert read(GLOBE, durations=reply(metadata={"query": {"units": "km"}})).distances[0, 1] == 7
    assert read(GLOBE, durations=reply(), units={"distances": "miles"}).distances[0, 1] == pytest.approx(11.265408)


def test_a_new_stop_does_not_quietly_take_a_neighbour_s_row(read, caplog):
    with pytest.raises(td.InputError, match=r"no waypoint of its own for .*Inn"):
        read(GLOBE + "Inn,52.0536,5.00,8:00-17:00\n", durations=reply())
    assert read(GLOBE + "Inn,52.05,5.00,8:00-17:00\n", durations=reply()).distances[1, 3] < 1e-6
    assert "takes the row" not in caplog.text
    read(GLOBE.replace("Mill,52.05", "Inn,52.0536"), durations=reply())
    assert "takes the row of a place that is 396 m" in caplog.text


def test_a_named_encoding_holds_even_for_valid_utf_8(tmp_path):
    (path := tmp_path / "stops.csv").write_bytes("name,x,y\nDepot,0,0\n小学,3,4\n".encode("gbk"))
    assert td.read_instance(path, encoding="gbk").customers[0].name == "小学"


def test_utf_8_needs_no_package(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "charset_normalizer", None)
    assert read("\ufeffname,x,y\nDepot,0,0\nCafé,3,4\n").customers[0].name == "Café"


def test_vroom_s_locations_may_be_in_a_plane_and_its_breaks_need_their_own_ids(read):
    van, job = {"id": 1, "start_index": 0, "start": [300, 400]}, {"id": 1, "location_index": 1, "location": [36, 48]}
    problem = {"vehicles": [van], "jobs": [job], "matrices": {"car": {"durations": [[0, 100], [100, 0]]}}}
    assert read(json.dumps(problem) + "\n").customers[0].x == 36
    van["breaks"] = [{"id": 1, "time_windows": [[opens, opens + 9]]} for opens in (0, 99)]
    with pytest.raises(td.InputError, match=r"vehicles\[0\]: two of its breaks have the same id"):
        read(json.dumps(problem) + "\n")
