"""Every one of a planner's rules, for a city's day."""

import dataclasses
from typing import Any

import numpy as np

from gpu_tdvrp.model.fleet import Break, VehicleType
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.nodes import Customer

KG_PER_M3 = 125
SHIFTS = [("early chilled", 6 * 60, 15 * 60, ("chilled",)), ("late", 10 * 60, 19 * 60, ())]
"""Name, hours and skills. Half an hour's break starts from four to six hours into each."""
MOST_STOPS, MOST_KM = 25, 160


def with_rules(rng: np.random.RandomState, instance: Instance) -> Instance:
    fleet = [on_shift(vehicle, *shift) for vehicle in instance.fleet for shift in SHIFTS]
    customers = [with_needs(rng, customer) for customer in instance.customers]
    shipments = [dataclasses.replace(own, amount=(own.amount, own.amount / KG_PER_M3)) for own in instance.shipments]
    return instance.replace(customers=customers, shipments=shipments, fleet=fleet, loads=("kg", "m3"))


def on_shift(vehicle: VehicleType, name: str, opens: float, closes: float, skills: tuple[str, ...]) -> VehicleType:
    return dataclasses.replace(
        vehicle, name=f"{name} {vehicle.name}", capacity=(vehicle.capacity, vehicle.capacity / KG_PER_M3),
        skills=skills, open=opens, close=closes, breaks=[Break(opens + 240, opens + 360, 30)],
        max_stops=MOST_STOPS, max_distance=MOST_KM,
    )  # fmt: skip


def with_needs(rng: np.random.RandomState, customer: Customer) -> Customer:
    """Grocers need the cold and take returns, cafes reopen after lunch, and a home may wait for another day."""
    trade, volume = (customer.name or "").split()[0], round(customer.demand / KG_PER_M3 * rng.uniform(0.5, 1.5), 2)
    fields: dict[str, Any] = {
        "Grocer": {"skills": ["chilled"], "pickup": (round(customer.demand / 3), round(volume * 0.8, 2)), "setup": 4},
        "Cafe": {"open": None, "close": None, "windows": [(customer.open, customer.close), (14 * 60 + 30, 16 * 60)]},
        "Office": {"prize": 25},
        "Home": {"priority": rng.randint(1, 4)},
    }
    return dataclasses.replace(customer, demand=(customer.demand, volume), **fields.get(trade, {}))
