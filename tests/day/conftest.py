import pytest

import gpu_tdvrp as td
from tests.cli.conftest import run  # noqa: F401

ORDERS = """Order no,Name,x,y,Weight (kg),window,service,Usual
,Yard,0,0,,7:00-18:00,,
007,Bakery,10,0,30,7:00-12:00,10,VN-2
A2,Pier,20,0,30,7:00-12:00,10,vn-2
A3,Mill,30,0,30,7:00-12:00,10,
B1,=Farm,0,10,30,7:00-12:00,10,
B2,Forge,0,20,30,7:00-12:00,10,
"""
FLEET = "type,plate,capacity (kg),fixed cost\nvan,VN-1,120,5\nvan,VN-2,120,5\nvan,VN-3,120,5\n"


@pytest.fixture
def sheets(tmp_path):
    """Reads five orders on two lines from a yard, for three vans that drive a km a minute."""
    for name, text in {"orders.csv": ORDERS, "fleet.csv": FLEET}.items():
        (tmp_path / name).write_text(text)
    return lambda **options: td.read_instance(
        tmp_path / "orders.csv", fleet=tmp_path / "fleet.csv", speed=60, **options
    )


@pytest.fixture
def morning():
    return td.Plan(
        [td.Route([1, 2, 3], 0, departure=480, vehicle="VN-1"), td.Route([4, 5], 1, departure=480, vehicle="VN-2")]
    )
