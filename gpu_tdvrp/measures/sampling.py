"""Seeded routes among neighbours, with rough times: each arc keeps one speed, and no rule holds but the capacity."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpu_fallback.dimensions.records import Closed, Drive, Served
from gpu_tdvrp.model.distances import distances_between
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.nodes import hours_of
from gpu_tdvrp.model.rules import departure_range, first_kind

LONGEST, AMONG = 12, 2
"""A sample has up to so many stops, from among so many times as many neighbours."""


class Sample(NamedTuple):
    """The records that a user's functions are given along one route."""

    arcs: list[Drive]
    stops: list[Served]
    route: Closed

    @property
    def amounts(self) -> tuple[float, ...]:
        """Its distance, travel time, duration, routes, stops, and load times distance."""
        route, haul = self.route, sum(arc.load * arc.distance for arc in self.arcs)
        return route.distance, route.travel_time, route.duration, 1, route.size, haul


def samples_of(instance: Instance, kind: int, unusual: NDArray[np.bool_] | None, count: int) -> Iterator[Sample]:
    """The first serves the farthest customer alone."""
    rng, vehicle, depots = np.random.default_rng(0), instance.fleet[kind], len(instance.depots)
    customers = range(depots, depots + len(instance.customers))

    def lengths_from(node: int) -> NDArray[np.float64]:
        lengths = distances_between(instance, [node], range(customers.stop))[0]
        return lengths if unusual is None else np.where(unusual[node], math.inf, lengths)

    outward = lengths_from(vehicle.start if isinstance(vehicle.start, int) else 0)[depots:]
    for number in range(count):
        first = int(rng.choice(customers)) if number else depots + int(np.nan_to_num(outward, posinf=0).argmax())
        lengths, size = lengths_from(first), 1 + number % LONGEST
        near = [own for own in (depots + lengths[depots:].argsort()[: AMONG * size]).tolist() if own != first]
        stops = [first, *rng.permutation(near).tolist()][:size]
        demands = np.cumsum([first_kind(instance.customers[own - depots].demand) for own in stops])
        stops = stops[: max(int((demands <= first_kind(vehicle.capacity)).sum()), 1)]
        stops.sort(key=lambda own: hours_of(instance.customers[own - depots])[0])
        start = vehicle.start if isinstance(vehicle.start, int) else int(lengths[:depots].argmin())
        end = [] if vehicle.end == "open" else [vehicle.end if isinstance(vehicle.end, int) else start]
        yield walked(instance, kind, [start, *stops, *end], unusual, rng)


def walked(
    instance: Instance, kind: int, path: list[int], unusual: NDArray[np.bool_] | None, rng: np.random.Generator
) -> Sample:
    vehicle, depots, arcs, stops = instance.fleet[kind], len(instance.depots), list[Drive](), list[Served]()
    customers = [instance.customers[node - depots] for node in path if node >= depots]
    departure, last = departure_range(instance, vehicle, path[0])
    departure = min(max(hours_of(customers[0])[0], departure), last) if instance.departure == "best" else departure
    clock, load, waiting, late = departure, sum(first_kind(own.demand) for own in customers), 0.0, 0.0
    for position, length in enumerate(distances_between(instance, path[:-1], path[1:]).diagonal().tolist()):
        origin, node = path[position : position + 2]
        if length < math.inf and (unusual is None or not unusual[origin, node]):
            time = length and drive_time(instance, origin, node, length, clock, rng) / vehicle.speed
            arcs.append(Drive(kind, departure, origin, node, clock, length, time, time and length / time, load))
            clock += time
        if node >= depots:
            customer, (opens, closes) = customers[position], hours_of(customers[position])
            start = max(clock, opens) if instance.waiting else clock
            load = max(load - first_kind(customer.demand), 0) + first_kind(customer.pickup)
            stops.append(Served(kind, departure, node, position, clock, start, start + customer.service, load))
            clock, waiting, late = start + customer.service, waiting + start - clock, late + max(start - closes, 0)
    distance, travel = sum(arc.distance for arc in arcs), sum(arc.time for arc in arcs)
    return Sample(arcs, stops, Closed(kind, departure, len(stops), distance, travel, clock - departure, waiting, late))


def drive_time(
    instance: Instance, origin: int, destination: int, length: float, clock: float, rng: np.random.Generator
) -> float:
    """At the speed on entering. Under arrival functions it is any time that the arc may take."""
    if (traffic := instance.traffic) is None:
        return length
    road = 0 if traffic.arc_class is None else int(traffic.arc_class[origin, destination])
    if traffic.functions:
        return float(rng.uniform(*traffic.functions.extremes[:, road]))
    edges = traffic.edges
    clock = edges[0] + (clock - edges[0]) % (edges[-1] - edges[0]) if traffic.repeat else clock
    return length / float(traffic.speeds[road, edges[1:-1].searchsorted(clock, "right")])
