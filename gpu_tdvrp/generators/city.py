"""A delivery day in a city, in km and minutes."""

import dataclasses
import math

import numpy as np
from numpy.typing import NDArray

from gpu_tdvrp.generators.city_rules import with_rules
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.distances import BLOCK, euclidean
from gpu_tdvrp.model.fleet import VehicleType
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.nodes import Customer, Depot, Shipment
from gpu_tdvrp.model.traffic import Traffic

RADIUS, CENTRE, DETOUR = 14.0, 4.0, 1.3
OPEN, CLOSE, SHIFT = 6 * 60, 20 * 60, 9 * 60
# Streets, main roads and the ring road: km/h when free, and the share of that which a rush hour takes.
ROADS = [(26, 0.40), (42, 0.50), (68, 0.55)]
# Name, share of the stops, the hours in which its window may open, the window's hours, kg, and minutes there.
TRADES = [
    ("Bakery", 0.10, (7, 8), 2, (20, 60), 6),
    ("Grocer", 0.15, (7, 11), 3, (60, 180), 14),
    ("Cafe", 0.15, (8, 10), 3, (15, 70), 8),
    ("Office", 0.20, (9, 9), 8, (5, 50), 7),
    ("Pharmacy", 0.10, (8, 14), 4, (5, 30), 6),
    ("Home", 0.30, (9, 16), 2, (5, 40), 5),
]
# Name, kg, cost for the day and per km, and speed.
VANS = [("van", 800, 60, 0.35, 1.0), ("box van", 1400, 85, 0.50, 0.9), ("small van", 400, 40, 0.22, 1.05)]
WAGE = 0.45
"""Per minute."""
LOADING, SHIPPED = 20, (20, 201)
"""The minutes of a reload, and the range of a shipment's kg."""
SENDING = 10 * 60, 18 * 60 + 30
"""A van that is out for only these hours can take any one shipment."""


def city(
    rng: np.random.RandomState,
    customers: int,
    *,
    depots: int = 1,
    types: int = 1,
    rules: bool = False,
    shipments: int = 0,
    reloads: bool = False,
) -> Instance:
    depots, types = checks.whole("depots", depots, 1, 20), checks.whole("types", types, 1, len(VANS))
    angles = rng.uniform(0, 2 * math.pi) + 2 * math.pi * np.arange(depots) / depots
    sites = (0.55 * RADIUS * np.column_stack([np.cos(angles), np.sin(angles)])).round(2)
    districts = np.vstack([[0, 0], rng.uniform(-0.7 * RADIUS, 0.7 * RADIUS, (2 + round(customers**0.4), 2))])
    stops: list[Customer] = []
    shipments, loading = (
        checks.whole("shipments", shipments, 0, customers // 2),
        LOADING * checks.flag("reloads", reloads),
    )
    while len(stops) < customers - 2 * shipments:
        stop = draw_customer(rng, districts, depots + len(stops))
        if surely_servable(stop, sites):
            stops.append(stop)

    pickups = range(depots + len(stops), depots + customers, 2)
    stops += [end for number in pickups for end in draw_ends(rng, districts, number, sites)]
    fleet = [
        VehicleType(
            name=name, capacity=capacity, fixed_cost=fixed, distance_cost=per_km, duration_cost=WAGE, speed=speed,
            max_duration=SHIFT, start="any" if depots > 1 else 0, count=math.ceil(customers / 30) if kind else None,
            reload_depots=range(depots if reloads else 0),
        )
        for kind, (name, capacity, fixed, per_km, speed) in enumerate(VANS[:types])
    ]  # fmt: skip
    instance = Instance(
        depots=[
            Depot(name=f"Depot {k + 1}", x=x, y=y, open=OPEN, close=CLOSE, loading=loading)
            for k, (x, y) in enumerate(sites)
        ],
        customers=stops,
        shipments=[Shipment(pickup, pickup + 1, rng.randint(*SHIPPED)) for pickup in pickups],
        fleet=fleet,
        traffic=rush_hours(np.vstack([sites, np.array([(stop.x, stop.y) for stop in stops])])),
        detour=DETOUR,
        rounding="round3",
        clock=True,
    )
    return with_rules(rng, instance) if checks.flag("rules", rules) else instance


def draw_customer(rng: np.random.RandomState, districts: NDArray[np.float64], number: int) -> Customer:
    """Four in five are in a district, and the rest anywhere."""
    if rng.uniform() < 0.8:
        x, y = rng.normal(districts[rng.randint(len(districts))], 1.3).round(2)
    else:
        x, y = rng.uniform(-RADIUS, RADIUS, 2).round(2)
    name, _, opens, hours, weights, service = TRADES[rng.choice(len(TRADES), p=[trade[1] for trade in TRADES])]
    opening, demand = 30 * rng.randint(2 * opens[0], 2 * opens[1] + 1), rng.randint(weights[0], weights[1] + 1)
    return Customer(
        name=f"{name} {number}", x=x, y=y, open=opening, close=opening + 60 * hours, demand=demand, service=service
    )


def draw_ends(
    rng: np.random.RandomState, districts: NDArray[np.float64], number: int, sites: NDArray[np.float64]
) -> list[Customer]:
    """A shipment is picked up in two hours from the time at which it is ready, and delivered in four."""
    while True:
        ready = 30 * rng.randint(20, 29)
        sender, recipient = (
            dataclasses.replace(
                draw_customer(rng, districts, 0),
                name=f"{name} {number + k}",
                open=ready,
                close=ready + 60 * hours,
                demand=0,
            )
            for k, (name, hours) in enumerate((("Sender", 2), ("Recipient", 4)))
        )
        site = sites[euclidean(np.array([[sender.x, sender.y]]), sites).argmin()][None]
        picked_up = max(SENDING[0] + crawling(sender, site), ready)
        delivered = picked_up + sender.service + crawling(sender, np.array([[recipient.x, recipient.y]]))
        back = delivered + recipient.service + crawling(recipient, site)
        if picked_up <= sender.close and delivered + 30 <= recipient.close and back <= SENDING[1]:
            return [sender, recipient]


def crawling(stop: Customer, points: NDArray[np.float64]) -> float:
    """The minutes between a stop and the nearest of these points, at the lowest speed of any road."""
    crawl = min(free * (1 - loss) for free, loss in ROADS) / 60
    return DETOUR * float(euclidean(np.array([[stop.x, stop.y]]), points).min()) / crawl


def surely_servable(stop: Customer, sites: NDArray[np.float64]) -> bool:
    """Whether a van could serve it alone from its nearest depot, even if it crawled both ways."""
    drive = crawling(stop, sites)
    start = max(OPEN + drive, stop.open)
    return start <= stop.close and start + stop.service + drive <= CLOSE and 2 * drive + stop.service <= SHIFT


def rush_hours(points: NDArray[np.float64]) -> Traffic:
    """Half-hour steps, with peaks at 08:00 and 17:15. Short arcs and those in the centre take streets."""
    hours = np.arange(48) / 2 + 0.25
    jam = np.exp(-(((hours - 8) / 1.2) ** 2)) + np.exp(-(((hours - 17.25) / 1.5) ** 2))
    jam = np.maximum(jam, 0.25 * ((hours > 7) & (hours < 19)))
    speeds = [(free * (1 - loss * jam) / 60).round(4) for free, loss in ROADS]

    central, classes = np.hypot(*points.T) < CENTRE, np.empty((len(points), len(points)), np.uint8)
    height = max(1, BLOCK // len(points))
    for first in range(0, len(points), height):
        rows = slice(first, first + height)
        length, inner_ends = euclidean(points[rows], points), central[rows, None].astype(np.uint8) + central
        classes[rows] = np.minimum((length > 2.5).astype(np.uint8) + (length > 9), 2 - inner_ends)
    return Traffic(30 * np.arange(49), speeds, classes)
