"""The rest of a day with its limits eased, for loaded orders that can no longer keep them."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from gpu_tdvrp.model.fleet import VehicleType
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.nodes import Customer
from gpu_tdvrp.model.rules import by_kind, load_count
from gpu_tdvrp.model.schedule import RouteSchedule, Schedule, lateness_at, served_stops


def eased(schedule: Schedule) -> Instance:
    """Its instance, in which each of its routes just keeps the limits that it breaks. Each has a type of its own."""
    instance = schedule.instance
    depots, customers, fleet = list(instance.depots), list(instance.customers), list(instance.fleet)
    for route in schedule.routes:
        vehicle = fleet[route.vehicle_type] = stretched(instance, route)
        if vehicle.end == route.start:
            close = max(depots[route.start].close, route.departure + route.duration)
            depots[route.start] = replace(depots[route.start], close=close)
        for stop in served_stops(instance, route) if instance.lateness_cost is None else ():
            own = customers[stop.customer - len(depots)]
            own = open_longer(own, lateness_at(instance, stop))
            customers[stop.customer - len(depots)] = (
                own if instance.waiting else replace(own, open=min(own.open, stop.start))
            )
    return instance.replace(depots=depots, customers=customers, fleet=fleet)


def stretched(instance: Instance, route: RouteSchedule) -> VehicleType:
    vehicle, kinds = instance.fleet[route.vehicle_type], load_count(instance)
    needs: dict[str, Any] = {"close": route.departure + route.duration, "max_duration": route.duration}
    needs |= {"max_distance": route.distance, "max_travel_time": route.travel_time}
    needs["max_stops"] = len(served_stops(instance, route))
    limits = {name: need for name, need in needs.items() if need > nothing_as_endless(getattr(vehicle, name))}
    if route.excess_load:
        loads = by_kind([vehicle.capacity, route.load, *(stop.load for stop in route.stops)], kinds)
        limits["capacity"] = np.max(loads, axis=0).tolist() if kinds > 1 else float(loads.max())
    return replace(vehicle, **limits)


def nothing_as_endless(limit: float | None) -> float:
    return math.inf if limit is None else limit


def open_longer(customer: Customer, late: float) -> Customer:
    if not late:
        return customer
    if customer.windows is None:
        return replace(customer, close=customer.close + late)
    *earlier, (opens, closes) = customer.windows
    return replace(customer, windows=[*earlier, (opens, closes + late)])
