"""Solomon's files as people keep them."""

import json
from pathlib import Path

import pytest

import gpu_tdvrp as td
from tests import outside

ROWS = [[0, 10, 10, 0, 0, 200, 0], [1, 13, 14, 8, 20, 60, 5], [2, 16, 18.5, 9, 0, 90, 5], [3, 4, 2, 7, 50, 150, 5]]
HEADING = "CUST NO.  XCOORD.  YCOORD.  DEMAND  READY TIME  DUE DATE  SERVICE  TIME\n"


def body(rows=ROWS, separator=" ", order=range(7)):
    return "".join(separator.join(str(row[k]) for k in order) + "\n" for row in rows)


@pytest.fixture
def read(tmp_path):
    def from_text(text):
        (tmp_path / "a.txt").write_text(text, "utf-8")
        return td.read_instance(tmp_path / "a.txt")

    return from_text


@pytest.mark.parametrize("path", outside.files("data/solomon-forms", "[cr]*"), ids=lambda path: path.name)
def test_files_from_public_repositories(path, caplog):
    expected = json.loads(Path(path.parent, "expected.json").read_text())[path.name]
    if "customers" not in expected:
        with pytest.raises(td.InputError, match="line 102:" if "last-row" in path.name else "line 2:"):
            td.read_instance(path)
        return
    instance = td.read_instance(path)
    sums = {
        f"sum_{field}": sum(getattr(c, field) for c in instance.customers) for field in ("open", "close", "service")
    }
    (vehicle,), capacity = instance.fleet, expected.pop("capacity")
    assert expected == sums | {
        "instance": expected["instance"],
        "customers": len(instance.customers),
        "vehicles": vehicle.count,
        "total_demand": sum(customer.demand for customer in instance.customers),
    }
    assert (vehicle.capacity, "--capacity" in caplog.text) == (capacity or float("inf"), capacity is None)


@pytest.mark.parametrize(
    ("text", "capacity", "vehicles"),
    [
        (body(separator=";").replace(".", ","), None, None),
        (body(separator=", "), None, None),
        (body().replace(".", ","), None, None),
        (body() + "999 0 0 0 0 0 0\n", None, None),
        (body() + "4 10 10 0 0 200 0\n", None, None),
        ("0,1,2,3,4,5,6\n" + body(separator=","), None, None),
        ("编号,横,纵,需求,开始,结束,服务\n" + body(separator=","), None, None),
        ("due|id|service|y|x|ready|demand\n" + body(separator="|", order=[5, 0, 6, 2, 1, 4, 3]), None, None),
        ("x y demand ready due service\n" + body(order=range(1, 7)), None, None),
        ("2 20\n" + body(), 20, 2),
        ("TINY\n3\n20\n" + body(), 20, None),
        ("Vehicle capacity: 20\nNumber of vehicles = 2\n" + HEADING + body(), 20, 2),
        ("CAPACITY,NUMBER\n20,2\n" + body(separator=","), 20, 2),
        ("VEHICLE\nNUMBER 2\nCAPACITY 20\nCUSTOMER\n" + HEADING + body(separator="\t"), 20, 2),
    ],
    ids=range(14),
)
def test_other_forms(read, text, capacity, vehicles):
    instance = read(text)
    assert [[c.x, c.y, c.demand, c.open, c.close, c.service] for c in instance.customers] == [r[1:] for r in ROWS[1:]]
    assert instance.depots == (td.Depot(x=10, y=10, close=200),)
    assert instance.fleet == (td.VehicleType(capacity=capacity, count=vehicles),)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (body(ROWS[1:]), "line 1: this is no depot"),
        (body(order=[0, 1, 2, 4, 5, 3, 6]), "line 1: this is no depot"),
        (body(order=[0, 1, 2, 6, 4, 5, 3]), "as if swapped"),
        (body(order=range(1, 7)), "line 1: found 6 fields under no known headings"),
        (body([ROWS[0], *ROWS[2:]]), "line 2: the row is numbered 2; expected 1"),
        ("a x y service b c d\n" + body(), "line 1: only some of these headings are known"),
        ("5\n" + body(), "line 1: cannot tell what these numbers are"),
        ("customers 9\n" + body(), "another number of customers"),
        (body() + body(), "line 5: the row is numbered 0"),
    ],
    ids=range(9),
)
def test_forms_that_would_be_misread(read, text, message):
    with pytest.raises(td.InputError, match=message):
        read(text)
