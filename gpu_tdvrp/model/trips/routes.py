"""A route's trips, what they carry, and the shipments that a plan keeps whole."""

import dataclasses
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.plan import Plan
from gpu_tdvrp.model.rules import by_kind, load_count


class Place(NamedTuple):
    route: int
    trip: int
    position: int


def trips_of(instance: Instance, stops: Sequence[int]) -> list[list[int]]:
    """The customers of each trip. A depot among the stops ends one."""
    is_customer = len(instance.depots).__le__
    return [list(trip) for are_customers, trip in itertools.groupby(stops, is_customer) if are_customers]


def without_empty_trips(instance: Instance, stops: Sequence[int]) -> list[int]:
    """Of several reloads in a row only the first stays, and none does at either end."""
    depots = len(instance.depots)
    kept = [stop for before, stop in itertools.pairwise([0, *stops]) if max(before, stop) >= depots]
    return kept[:-1] if kept and kept[-1] < depots else kept


def last_release(instance: Instance, trip: Sequence[int]) -> tuple[float, int | None]:
    """When a trip has all its goods, and the customer whose come last."""
    releases = ((instance.customers[stop - len(instance.depots)].release, stop) for stop in trip)
    return max(((time, stop) for time, stop in releases if time is not None), default=(-math.inf, None))


def partners_of(instance: Instance) -> dict[int, int]:
    """The other end of each customer that is in a shipment."""
    deliveries = {shipment.pickup: shipment.delivery for shipment in instance.shipments}
    return deliveries | {delivery: pickup for pickup, delivery in deliveries.items()}


def handed_over(instance: Instance) -> NDArray[np.float64]:
    """What is delivered at each node, and then what is picked up, of each kind and with that of shipments."""
    kinds, blanks = load_count(instance), [0.0] * len(instance.depots)
    amounts = [
        by_kind([*blanks, *(getattr(c, own) for c in instance.customers)], kinds) for own in ("demand", "pickup")
    ]
    for side, end in zip(amounts, ("delivery", "pickup"), strict=True):
        side[[getattr(own, end) for own in instance.shipments]] += by_kind(
            [own.amount for own in instance.shipments], kinds
        )
    return np.array(amounts)


def broken_shipments(
    instance: Instance, routes: Sequence[Sequence[int]]
) -> Iterator[tuple[int, Place | None, Place | None]]:
    """Each that is parted, reversed or half served: its index, and where its pickup and its delivery are."""
    places = {
        customer: Place(index, number, position)
        for index, route in enumerate(routes if instance.shipments else ())
        for number, trip in enumerate(trips_of(instance, route))
        for position, customer in enumerate(trip)
    }
    for index, shipment in enumerate(instance.shipments):
        first, second = places.get(shipment.pickup), places.get(shipment.delivery)
        if (first or second) and not (first and second and first[:2] == second[:2] and first < second):
            yield index, first, second


def without(instance: Instance, plan: Plan, gone: set[int]) -> Plan:
    """The plan without these customers, and without the trips and routes that are then empty."""
    kept = (
        without_empty_trips(instance, [stop for stop in route.customers if stop not in gone]) for route in plan.routes
    )
    return Plan(
        [dataclasses.replace(route, customers=own) for route, own in zip(plan.routes, kept, strict=True) if own]
    )


def with_whole_shipments(instance: Instance, plan: Plan) -> Plan:
    """The plan without either end of a shipment that is not whole."""
    broken = (
        instance.shipments[k] for k, _, _ in broken_shipments(instance, [route.customers for route in plan.routes])
    )
    return without(instance, plan, {end for shipment in broken for end in (shipment.pickup, shipment.delivery)})
