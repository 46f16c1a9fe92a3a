"""Times as people write them."""

import math

import pytest

import gpu_tdvrp as td
from tests.io.sheets import STOPS, drive
from tests.samples import close_to


@pytest.mark.parametrize(
    ("depot", "window", "expected"),
    [
        ("7 AM-6 PM", "1:00-3:00 PM", (780, 900)),
        ("7 AM-6 PM", "11-1pm", (660, 780)),
        ("7 AM-6 PM", "9 a.m. to 1", (540, 780)),
        ("7 AM-6 PM", "10 - noon", (600, 720)),
        ("7 AM-11 PM", "07:00-9:00 PM", (420, 1260)),
        ("7:00-24:00", "8 PM-midnight", (1200, 1440)),
        ("0700-1700", "0830-1000", (510, 600)),
        ("700-1700", "830-1000", (510, 600)),
        ("7.00-17.00", "8.30-10.15", (510, 615)),
        ("7h-17h30", "8h30-10h", (510, 600)),
        ("7:00-17:00", "anytime", (0, math.inf)),
        ("22:00-6:00", "0:00-23:59", (0, math.inf)),
        ("22:00-6:00", "00:00-24:00", (0, math.inf)),
        ("2026-03-07 22:00 - 2026-03-08 06:00", "2026-03-08 01:00-02:30", (1500, 1590)),
        ("2026-03-07T07:00:00+01:00-2026-03-07T17:00:00+01:00", "2026-03-07T08:00Z-2026-03-07T09:00Z", (540, 600)),
        ("03/07/2026 10:00 PM-03/08/2026 6:00 AM", "03/08/2026 1:00 AM-03/08/2026 2:00 AM", (1500, 1560)),
        ("7 Mar 2026 22:00 - 8 Mar 2026 6:00", "March 8 2026 1:00-2:00", (1500, 1560)),
        ("31.03.2026 22:00-01.04.2026 6:00", "1.4.2026 1:00-1.4.2026 2:00", (1500, 1560)),
    ],
)
def test_windows(read, depot, window, expected):
    (customer,) = read(f"name,lat,lon,window\nDepot,0,0,{depot}\nMill,0,0.1,{window}\n", speed=30).customers
    assert (customer.open, customer.close) == expected


def test_decimals_and_hours_and_minutes(read):
    text = "name,x,y,{}\nDepot,0,0,7.00\nMill,1,1,{}\n"
    assert read(text.format("open", "8.50")).customers[0].open == 8.5
    with pytest.raises(td.InputError, match="could be hours and minutes, or decimal hours. Say --unit"):
        read(text.format("open (h)", "8.30"))
    assert read(text.format("open (h)", "8.30"), units={"times": "decimal hours"}).customers[0].open == 8.3
    assert read(text.format("open (h)", "8.30"), units={"times": "hh.mm"}, speed=9).customers[0].open == 510
    assert read("x,y,close\n0,0,1700\n1,1,830\n").customers[0].close == 830
    assert read("x,y,close (HHMM)\n0,0,1700\n1,1,830\n", speed=9).customers[0].close == 510


def test_a_day_that_may_be_a_night_draws_a_warning(read, caplog):
    read("name,x,y,window\nDepot,0,0,8:00-5:00\nMill,1,1,\n", speed=9)
    assert "overnight shift. If it ends in the afternoon, write 17:00" in caplog.text


@pytest.mark.parametrize(
    "periods", [("0:00,7:59", "8:00,23:59"), ("00:00:00,07:59:59", "08:00:00,23:59:59"), ("0000,0800", "0800,2400")]
)
def test_periods(read, periods):
    instance = read(STOPS, traffic="from,to,speed\n{},60\n{},30\n".format(*periods))
    assert (instance.traffic.edges.tolist(), instance.traffic.repeat) == ([0, 480, 1440], True)
    assert drive(instance, 1440) == close_to(30)
