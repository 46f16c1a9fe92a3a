"""Shipments, reloads and release times in benchmark files, sheets and VROOM's JSON."""

import json
import logging

import pytest

import gpu_tdvrp as td
from gpu_tdvrp.io.benchmarks.best_known import read_best_known
from gpu_tdvrp.io.text.rows import Spelling
from tests import FILES, outside

PAIRS, PLACES = ((FILES / name).read_text() for name in ("pairs.csv", "places.csv"))


@pytest.fixture
def read(tmp_path):
    def read(text, fleet=None, **options):
        (tmp_path / "stops.txt").write_text(text)
        (tmp_path / "fleet.csv").write_text(fleet or "")
        return td.read_instance(tmp_path / "stops.txt", fleet=fleet and tmp_path / "fleet.csv", **options)

    return read


def ends_of(instance):
    names = [node.name for node in (*instance.depots, *instance.customers)]
    return [(names[own.pickup], names[own.delivery], own.amount) for own in instance.shipments]


@pytest.mark.broad
@pytest.mark.parametrize("name", ["shipments/li-lim", "shipments/sartori", "reloads"])
def test_every_published_plan_has_its_stated_cost(name):
    folder = outside.folder(f"data/{name}")
    known, listed = (
        read_best_known(folder / "best-known.json", Spelling()),
        json.loads((folder / "best-known.json").read_text()),
    )
    assert len(listed) == len(known) == 10
    for entry in listed:
        instance = td.read_instance(folder / entry["instance"])
        schedule = td.Evaluator(instance, backend="cpu").schedule(td.read_plan(folder / entry["solution"], instance))
        assert (schedule.feasible, instance.vehicles_first) == (True, name != "reloads")
        assert (round(schedule.cost, 2), schedule.vehicles) == known[entry["instance"][:-4].lower()]


@pytest.mark.parametrize(
    ("name", "solution", "cost"),
    [
        ("li-lim.txt", "Instance name : a\nSolution\nRoute  1 : 3 1 2 4", 4 + 3 + 65**0.5 + 12 + 244**0.5),
        ("sartori.txt", "Instance name:\ta\nDate:\t2019-2-11\nSolution\nRoute 1 : 1 3 2 4", 9 + 8 + 11 + 9 + 15),
        ("reloads.vrp", "Route #1: 1 2 0 3\nCost: 302\nOptimal: True", 5 + 4.2 + 7 + 7 + 7),
    ],
)
def test_the_benchmark_formats(name, solution, cost, tmp_path):
    instance = td.read_instance(FILES / name)
    (tmp_path / "a.sol").write_text(solution)
    plan = td.read_plan(tmp_path / "a.sol", instance)
    schedule = td.Evaluator(instance, backend="cpu").schedule(plan)
    assert (schedule.feasible, schedule.cost) == (True, pytest.approx(cost))
    td.write_plan(tmp_path / "b.sol", plan, instance)
    assert (
        td.read_plan(tmp_path / "b.sol", instance) == td.read_plan(tmp_path / "b.sol", instance, initial=True) == plan
    )


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("li-lim.txt", "5\t0\t1\n", "5\t0\t4\n", "line 3: node 1 names 3 as its pickup, but that does not name 1"),
        ("li-lim.txt", "10\t0\t4\n", "10\t0\t0\n", "line 4: node 2 must name either"),
        ("li-lim.txt", "10\t0\t4\n", "10\t0\t9\n", "line 4: its delivery is 9"),
        ("li-lim.txt", "-25", "-24", "node 2 and of its delivery 4 do not add up to 0"),
        ("li-lim.txt", "\n4\t", "\n5\t", "line 6: the row is numbered 5; expected 4"),
        ("sartori.txt", "EOF", "", "EOF is missing"),
        ("sartori.txt", "6 8 11 0 13", "6 8 11 0", "line 16: found 4 driving times; expected 5"),
        ("sartori.txt", "SIZE: 5", "SIZE: 7", "NODES has 5 rows; expected 7"),
        ("sartori.txt", "CAPACITY: 50", "", "CAPACITY is missing"),
        ("reloads.vrp", "SECTION\n1 1\n", "SECTION\n1 2\n", "line 29: node is 2"),
        ("reloads.vrp", "VEHICLES: 1", "VEHICLES: 2", "RELOAD_DEPOT_SECTION has 1 rows; expected 2"),
    ],
)
def test_a_damaged_benchmark(name, old, new, message, read):
    with pytest.raises(td.InputError, match=message):
        read((FILES / name).read_text().replace(old, new))


def test_the_first_customers_may_not_part_a_shipment(read):
    assert ends_of(read(PAIRS, speed=30, customers=3)) == [("Mill", "Bakery", 120)]
    with pytest.raises(td.InputError, match="only one end of the shipment from 5 to 4"):
        read(PAIRS, speed=30, customers=4)


def test_two_rows_with_one_value(read):
    instance = read(PAIRS, speed=30)
    assert ends_of(instance) == [("Mill", "Bakery", 120), ("Bindery", "Library", 45)]
    assert [(c.demand, c.pickup) for c in instance.customers] == [(0, 0), (0, 0), (300, 0), (0, 0), (0, 0)]
    assert (instance.depots[0].loading, instance.depots[0].open, instance.customers[0].meta) == (
        20,
        420,
        {"shipment": "S-1"},
    )


@pytest.mark.parametrize(
    ("heading", "first", "second", "options"),
    [
        ("shipment,demand", "7,-4", "7,4", {}),
        ("shipment,demand,pickup", "7,4,", "7,,4", {}),
        ("shipment,demand,pickup", "7,4,no", "7,4,yes", {}),
        ("Job,kind,demand", "7,Drop,", "7,Collection,4", {"columns": {"shipment": "Job"}}),
    ],
)
def test_what_tells_a_pickup_from_its_delivery(heading, first, second, options, read):
    blanks = "," * heading.count(",")
    instance = read(f"name,x,y,{heading}\nYard,0,0,{blanks}\nHub 2,1,1,{first}\nA,2,2,{second}\n", **options)
    assert (ends_of(instance), len(instance.depots)) == ([("A", "Hub 2", 4)], 1)


def test_one_end_with_a_priority_lets_both_be_left_out(read):
    instance = read("name,x,y,type,shipment,priority\nYard,0,0,depot,,\nA,1,1,pickup,7,3\nB,2,2,delivery,7,\n")
    assert [c.priority for c in instance.customers] == [3, 0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Cafe,delivery,,", "Cafe,delivery,S-3,", r"line 5 \(Cafe\): shipment 'S-3': no other row has it"),
        ("Cafe,delivery,,", "Cafe,delivery,S-1,", "shipment 'S-1': it is in 3 rows, on the lines 3, 4, 5"),
        ("Library,delivery", "Library,pickup", "shipment 'S-2': the lines 6, 7 are both pickups"),
        ("Bindery,pickup", "Bindery,delivery", "shipment 'S-2': the lines 6, 7 are both deliveries"),
        ("6,8,120", "6,8,100", "120.0 is picked up, and 100.0 is delivered"),
        ("Yard,depot,,", "Yard,depot,S-9,", "shipment 'S-9': a depot cannot be one of its ends"),
        ("12:00,5,", "12:00,5,9", r"Cafe\): this customer has a reload time"),
    ],
)
def test_a_faulty_pair_is_refused_by_name(old, new, message, read):
    with pytest.raises(td.InputError, match=message):
        read(PAIRS.replace(old, new), speed=30)


def test_sheets_without_shipments_keep_their_meaning(read, caplog):
    instance = read(
        "name,x,y,type,Shipment,demand,release,loading time\nYard,0,0,depot,,,,15\n"
        "A,1,1,delivery,7,3,50,\nB,2,2,delivery,7,4,,\nC,3,3,pickup,8,5,,\n",
        fleet="name,count,capacity,reload time,max trips\nvan,2,9,20,3\n",
    )
    assert (instance.shipments, instance.fleet[0].reload_depots, instance.to_dict()["version"]) == ((), (), 3)
    assert [(c.demand, c.pickup, c.release) for c in instance.customers] == [(3, 0, None), (4, 0, None), (0, 5, None)]
    assert (instance.depots[0].open, instance.depots[0].loading, instance.customers[1].meta) == (
        15,
        0,
        {"Shipment": "7"},
    )
    with caplog.at_level(logging.WARNING):
        assert not read("name,x,y,shipment,demand\nYard,0,0,,\nA,1,1,7,3\nB,2,2,7,3\n").shipments
    assert "add a column 'type'" in caplog.text


def test_one_row_with_two_places(read):
    instance = read(PLACES, speed=30)
    assert ends_of(instance) == [("Mill", "Bakery", 120), ("Bindery", "Library", 45)]
    assert [(c.id, c.x, c.open, c.service, c.demand, c.meta) for c in instance.customers[:2]] == [
        ("A pickup", 3, 480, 10, 0, None),
        ("A delivery", 6, 480, 10, 0, None),
    ]
    assert [c.close for c in (*instance.depots, *instance.customers)] == [1080, 660, 780, 900, 960]


@pytest.mark.parametrize(
    "heading",
    [
        "from_lat,from_lon,to_lat,to_lon",
        "Origin Latitude,Origin Longitude,Destination Latitude,Destination Longitude",
        "PickupLat,PickupLng,DropoffLat,DropoffLng",
        "Lat pick-up,Lon pick-up,Lat drop-off,Lon drop-off",
    ],
)
def test_the_headings_of_two_places(heading, read):
    text = f"name,{heading},from,to,kg,priority\nYard,52,5,52,5,7:00,18:00,,\nSofa,52.1,5.1,52.2,5.2,9:00,12:00,60,2\n"
    instance = read(text, speed=30)
    assert ends_of(instance) == [("Sofa pickup", "Sofa delivery", 60)]
    assert [(c.lat, c.lon, c.open, c.priority) for c in instance.customers] == [(52.1, 5.1, 0, 0), (52.2, 5.2, 540, 2)]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Bakery,6,8", "Bakery,,", "line 3: the shipment 'A' has no delivery's place"),
        ("Mill,3,4", "Mill,,", "line 3: the shipment 'A' has no pickup's place"),
        ("Bakery,6,8", "Bakery,3,4", "line 3: the shipment 'A' is delivered where it is picked up"),
        ("Bakery,6,8", "Bakery,6,", r"line 3 \(Bakery\): y is empty"),
        ("B,Bindery", "Total,Bindery", "line 4: this looks like a row of totals"),
        ("pickup x,", "pickup x (m),", "state different units"),
    ],
)
def test_a_faulty_row_of_two_places(old, new, message, read):
    with pytest.raises(td.InputError, match=message):
        read(PLACES.replace(old, new), speed=30)


def test_a_row_of_units_under_two_places(read):
    assert read(PLACES.replace("service\n", "service\n,,km,km,,,km,km,,kg,h\n"), speed=30).customers[0].service == 600


def test_a_row_with_only_a_deliverys_place_comes_from_the_depot(read, caplog):
    instance = read(PLACES + "C,,,,,Cafe,-5,0,,300,5\n", speed=30)
    assert (len(instance.shipments), instance.customers[-1].demand) == (2, 300)
    assert "'C' has no pickup's place" in caplog.text


def test_who_may_reload(read):
    stops = "name,type,x,y,demand,reload time (h),goods\nNorth,depot,0,0,,0.5,\nSouth,depot,9,9,,,\nA,,1,1,3,,9:30\n"
    fleet = (
        "name,count,start,reload,max reloads\na,1,South,yes,\nb,2,North,no,\nc,3,North,south; North,2\nd,4,any,Yes,\n"
    )
    instance = read(stops, fleet, speed=30, columns={"release": "goods"})
    assert [(v.reload_depots, v.max_reloads) for v in instance.fleet] == [
        ((1,), None),
        ((), None),
        ((0, 1), 2),
        ((0, 1), None),
    ]
    assert ([depot.loading for depot in instance.depots], instance.customers[0].release) == ([30, 0], 570)
    assert read(stops, "name,count,start,max reloads\na,1,South,2\n", speed=30).fleet[0].reload_depots == (1,)
    with pytest.raises(td.InputError, match="line 2.*unknown depot 'east'"):
        read(stops, fleet.replace("yes", "East"), speed=30)


def vroom_problem():
    """Ids count apart for jobs, pickups and deliveries."""
    return {
        "vehicles": [{"id": 1, "start_index": 0, "end_index": 0, "capacity": [4], "skills": [1]}],
        "jobs": [{"id": 1, "location_index": 1, "delivery": [2]}],
        "shipments": [
            {"pickup": {"id": 1, "location_index": 2, "service": 7}, "delivery": {"id": 1, "location_index": 3}}
            | {"amount": [3], "priority": 5, "skills": [1]},
            {"pickup": {"id": 2, "location_index": 1}, "delivery": {"id": 2, "location_index": 2}, "amount": [5]},
        ],
        "matrices": {"car": {"durations": [[10 * abs(a - b) for b in range(4)] for a in range(4)]}},
    }


def test_vrooms_shipments_go_in_and_out(read, tmp_path):
    instance, path = read(json.dumps(vroom_problem())), tmp_path / "a.vroom.json"
    td.write_plan(path, (plan := td.solve(instance, iterations=100, backend="cpu").plan), instance)
    solution = json.loads(path.read_text())
    steps = [(step["type"], step.get("id"), step["load"]) for step in solution["routes"][0]["steps"]]
    assert steps == [
        ("start", None, [2]),
        ("job", 1, [0]),
        ("pickup", 1, [3]),
        ("delivery", 1, [0]),
        ("end", None, [0]),
    ]
    assert [(own["type"], own["id"]) for own in solution["unassigned"]] == [("pickup", 2), ("delivery", 2)]
    assert [solution["summary"][key] for key in ("cost", "priority", "service", "delivery", "pickup")] == [
        60,
        10,
        7,
        [5],
        [3],
    ]
    assert td.read_plan(path, instance).routes[0].customers == plan.routes[0].customers


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda p: p["shipments"][1]["pickup"].update(id=1), "of their pickup steps, 2 have the id 1"),
        (lambda p: p["shipments"][0].update(amount=[1, 2]), r"shipments\[0\]: amount has the length 2"),
        (lambda p: p["shipments"][1]["delivery"].pop("location_index"), r"shipments\[1\].delivery: it has neither"),
        (lambda p: p["vehicles"][0].update(steps=[{"type": "pickup", "id": 1}]), "steps: .* is never delivered"),
        (lambda p: p["vehicles"][0].update(steps=[{"type": "delivery", "id": 3}]), "a step has the delivery 3"),
    ],
)
def test_a_faulty_vroom_shipment(change, message, read):
    change(problem := vroom_problem())
    with pytest.raises(td.InputError, match=message):
        read(json.dumps(problem))
