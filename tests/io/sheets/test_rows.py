"""Rows keep their meaning, and headings are known or can be told."""

import io
import re
import zipfile

import openpyxl
import pytest

import gpu_tdvrp as td
from tests.io.sheets import STOPS, drive
from tests.samples import close_to


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fleet": "name,count,capacity\nvan,2,50\nTotal capacity,,100\n"}, "line 3: this looks like a row of totals"),
        ({"fleet": "name,count\nvan,2\nbike,3\nAll vehicles,5\n"}, "line 4: this looks like a row of totals"),
        ({"fleet": "name,count\nvan,2\nbike,3\n,5\n"}, "line 4: this looks like a row of totals"),
        ({"traffic": "from,to,TomTom Index\n0:00,24:00,1.4\n"}, "cannot tell what the numbers are"),
        ({"columns": {"demand": "Boxes"}}, "needs one column headed 'boxes'"),
        ({"columns": {"demnd": "Demand"}}, "Did you mean 'demand'"),
    ],
)
def test_refusals(read, options, message):
    with pytest.raises(td.InputError, match=message):
        read(STOPS, speed=9, **options)


def test_a_shop_may_be_called_total(read):
    instance = read("name,x,y,demand\nDepot,0,0,\nA,1,1,2\nB,1,2,3\nTotal Wine,2,2,5\n")
    assert len(instance.customers) == 3


@pytest.mark.parametrize("kind", ["pickup", "Pick-up", "P", "Collection", "customer return"])
def test_a_pickup_is_no_delivery(read, kind):
    (mill,) = read(f"name,type,x,y,demand\nYard,depot,0,0,\nMill,{kind},1,1,4\n").customers
    assert (mill.demand, mill.pickup) == (0, 4)


@pytest.mark.parametrize(
    ("kinds", "depots"), [("depot D P D", "A"), ("C D C C", "B"), ("D D D D", "A"), ("P D P P", "A")]
)
def test_the_letter_d(read, kinds, depots):
    rows = "".join(f"{name},{kind},1,1\n" for name, kind in zip("ABCE", kinds.split(), strict=True))
    assert "".join(depot.name for depot in read("name,type,x,y\n" + rows).depots) == depots


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("id,x,y\nA1,0,0\nA2,1,1\n", "The depot is taken to be line 2 (A1)"),
        ("id,name,x,y\n0,Depot,0,0\n7,Mill,1,1\n7,Inn,2,2\n", "repeat an id or each other"),
        ("name,x,y\nDepot,-2.56,51.448\nMill,-2.6,51.449\n", "look like degrees"),
        ("name,lat,lon\nDepot,51.4,-2.5\nMill,-2.6,51.4\nPier,51.5,-2.6\nInn,0,0\n", "customer 1 (Mill) by 7,"),
        ("name,x,y,boxes out\nDepot,0,0,\nMill,1,1,4\n", "Found no demand, no window, no service time"),
    ],
)
def test_notes(read, caplog, text, note):
    read(text)
    assert note in caplog.text


def test_an_ordinary_sheet_is_summed_up_without_a_warning(read, caplog):
    read(
        "name,type,lat,lon,Weight (kg),window\nYard,depot,51.4,-2.5,,7:00-17:00\nMill,,51.5,-2.6,4,\n",
        speed=30,
        capacity=9,
        vehicles=2,
    )
    assert caplog.messages == [
        "Columns: name, type, lat, lon, demand from 'Weight (kg)', window. Found no service time; --column names one.",
        "Units: distances in km, times in min, loads in kg.",
        "1 depot: Yard. Fleet: 2 x vehicle, capacity 9 kg, 30 km/h.",
    ]


@pytest.mark.parametrize(
    "headings",
    [
        "store_id,store_name,lat,lon,demand_packages,delivery_start,delivery_end,store_size",
        "OrderNumber,CustomerName,DestLatitude,DestLongitude,TotalWeightKg,TimeWindowStart,TimeWindowEnd,OrderAmount",
        "Ref,Shop,GPS lat,GPS long,No. of pallets,Earliest delivery time,Latest delivery time,Delivery date",
    ],
)
def test_real_headings(read, headings):
    instance = read(f"{headings}\nW,Depot,0,0,0,7:00,17:00,\nS1,Mill,0,1,6,8:00,9:00,250\n", speed=9)
    assert instance.customers == (td.Customer(id="S1", name="Mill", lat=0, lon=1, demand=6, open=480, close=540),)


def test_columns_can_be_told(read):
    text = "Kunde,Breite,Laenge,Kisten,weight,volume\nLager,0,0,,,\nMill,0,1,6,7,8\n"
    told = {"name": "Kunde", "lat": "breite", "lon": "Laenge", "demand": "Kisten", "fleet.count": "Anzahl"}
    instance = read(text, columns=told, fleet="name,Anzahl\nvan,3\n")
    assert (instance.customers[0], instance.fleet[0].count) == (td.Customer(name="Mill", lat=0, lon=1, demand=6), 3)
    assert read(text, columns={"lat": "Breite", "lon": "Laenge", "demand": ""}).customers[0].demand == 0


def test_depots_from_a_file_of_their_own(read):
    depots = "name,x,y,open,close,service\nNorth,0,0,7:00,17:00,20\nSouth,5,5,,,\n"
    instance = read("name,x,y,open\nMill,1,1,8:00\nHub Cafe,2,2,\n", depots=depots, speed=9)
    assert instance.depots == (td.Depot(name="North", x=0, y=0, open=440, close=1020), td.Depot(name="South", x=5, y=5))
    assert [customer.name for customer in instance.customers] == ["Mill", "Hub Cafe"]


@pytest.mark.parametrize(
    ("fleet", "counts"),
    [
        ("Number,Type\n101,van\n102,van\n", [1, 1]),
        ("Number,Type\n1,van\n2,van\n3,van\n", [1, 1, 1]),
        ("Number,Type\n4,van\n2,bike\n", [4, 2]),
        ("Vehicle No.,capacity\n7,9\n", [1]),
        ("Registration,capacity\nAB12 CDE,9\n", [1]),
    ],
)
def test_a_vehicle_s_number_is_no_count(read, fleet, counts):
    assert [vehicle.count for vehicle in read(STOPS, speed=9, fleet=fleet).fleet] == counts


def book_of(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        for line in text.splitlines():
            sheet.append([float(cell) if re.fullmatch(r"[\d.]+", cell) else cell or None for cell in line.split(",")])
    return book


def test_merged_cells_and_hidden_rows(read, tmp_path, caplog):
    book = book_of(Day="name,x,y,window,demand\nDepot,0,0,7:00-18:00\nA,1,1,8:00-9:00,5\nB,5,1\nC,9,1")
    book["Day"].merge_cells("D3:D4")
    book["Day"].row_dimensions[5].hidden = True
    book.save(path := tmp_path / "a.xlsx")
    assert [customer.open for customer in read(path, speed=9).customers] == [480, 480, 0]
    assert "The hidden rows of 'Day' are read like the rest: 5." in caplog.text
    book["Day"].merge_cells("E3:E4")
    book.save(path)
    with pytest.raises(td.InputError, match="line 4: its demand is merged"):
        read(path, speed=9)


def test_what_a_number_s_format_says(read, tmp_path):
    book = book_of(Stops="name,x,y,open,load\nDepot,0,0,700\nA,30,0,830,2", Traffic="from,to,delay\n0:00,24:00,50")
    book["Stops"]["D2"].number_format = book["Stops"]["D3"].number_format = "0000"
    book["Stops"]["E3"].number_format, book["Traffic"]["C2"].number_format = '0.0 "t"', '0"%"'
    book.save(path := tmp_path / "a.xlsx")
    instance = read(path, traffic=path, speed=60, fleet="capacity (kg)\n500\n")
    assert (instance.customers[0].open, instance.fleet[0].capacity, drive(instance)) == close_to((510, 0.5, 45))


@pytest.mark.parametrize(("saved", "demand"), [(b"0", None), (b"8", 8)])
def test_a_formula_s_placeholder_is_no_value(read, tmp_path, saved, demand):
    book_of(Stops="name,x,y,demand\nDepot,0,0\nA,1,1,=4*2").save(buffer := io.BytesIO())
    with zipfile.ZipFile(buffer) as old, zipfile.ZipFile(path := tmp_path / "a.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"</f><v ?/>|</f><v></v>", b"</f><v>%s</v>" % saved, old.read(name)))
    if demand:
        assert read(path).customers[0].demand == demand
    else:
        with pytest.raises(td.InputError, match="the formula in D3 has no saved value"):
            read(path)


def test_each_sheet_serves_its_purpose(read, tmp_path, caplog):
    sheets = {"Notes": "who,what\nA,rang\nB,late", "Mon": STOPS, "Tue": STOPS.replace("Mill", "Inn")}
    book_of(**sheets, **{"Driving time (h)": "0,0.5\n0.5,0", "Distance (m)": "0,900\n900,0"}).save(
        path := tmp_path / "a.xlsx"
    )
    instance = read(path, distances=path, durations=path)
    assert (instance.customers[0].name, instance.distances[0, 1], drive(instance)) == ("Mill", 0.9, close_to(30))
    assert "only 'Mon' is read for the stops. --sheet stops=NAME" in caplog.text
    assert read(path, durations=path, sheets={"stops": "tue"}).customers[0].name == "Inn"
    book_of(One="0,1\n1,0", Two="0,2\n2,0").save(path)
    with pytest.raises(td.InputError, match="could each hold the durations. Say which, with --sheet durations=NAME"):
        read(STOPS, durations=path)
