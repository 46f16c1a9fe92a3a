"""The fleet for the rest of a day. A vehicle that has stops of its own is a type of its own."""

import itertools
import math
from collections import Counter
from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from gpu_tdvrp.model.day.bonds import Behind
from gpu_tdvrp.model.day.past import TOLERANCE, Standing, broken_in
from gpu_tdvrp.model.distances import distances_between
from gpu_tdvrp.model.fleet import Break, VehicleType
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.rules import break_ranges
from gpu_tdvrp.model.schedule import RouteSchedule, Schedule, breaks_on, is_reload, lateness_at, waiting_at


class Unit(NamedTuple):
    """One type of the new fleet: a vehicle, or all that are left of the user's type."""

    kind: int
    """The user's type."""
    ids: tuple[str, ...]
    count: int | None  # type: ignore[assignment]
    route: int | None = None
    """The index of its route in the plan."""


def units_of(schedule: Schedule, standings: list[Standing], routes: Collection[int], names: set[str]) -> list[Unit]:
    """Type by type: the vehicles of these routes, those with these names, and the others. Who is done is left out."""
    instance, units = schedule.instance, []
    spares = broken_in(instance, schedule.plan).spares
    gone, taken = Counter(kind for kind, _ in spares), {name for _, name in spares}
    for kind, vehicle in enumerate(instance.fleet):
        left = math.inf if vehicle.count is None else vehicle.count - gone[kind]
        for index, (route, standing) in enumerate(zip(schedule.routes, standings, strict=True)):
            if route.vehicle_type == kind and (standing.is_over or standing.fixed or (index in routes and left > 0)):
                units += [Unit(kind, (route.vehicle,) if route.vehicle else (), 1, index)] * (not standing.is_over)
                left -= 1
                taken.add(route.vehicle)
        free = [name for name in vehicle.ids if name not in taken]
        units += [Unit(kind, (name,), 1) for name in free if name in names]
        others = tuple(name for name in free if name not in names)
        units.append(
            Unit(kind, others, len(others) if vehicle.ids else None if left == math.inf else int(max(left, 0)))
        )
    return units


def as_unit(vehicle: VehicleType, unit: Unit, **fields: Any) -> VehicleType:
    given: dict[str, Any] = {name: value for name, value in vars(vehicle).items() if not name.startswith("_")}
    return VehicleType(**given | dict[str, Any](ids=unit.ids, count=unit.count) | fields)


class Breaks(NamedTuple):
    """A vehicle's breaks, parted at some time."""

    taken: tuple[float, ...]
    """The starts of those that have begun."""
    left: tuple[Break, ...]
    """The last of those, if it still goes on, and the others."""
    planned: tuple[float, ...]
    """The starts of those in the plan, if it has a route."""

    def joined(self, count: int, starts: Collection[float]) -> tuple[float, ...]:
        """The starts of all `count`, from the starts of those that are left."""
        return (*self.taken, *list(starts)[len(self.taken) + len(starts) - count :])


def breaks_from(
    instance: Instance, vehicle: VehicleType, route: RouteSchedule | None, now: float, free: float
) -> Breaks:
    """`free` is when the vehicle leaves its anchor, or infinity if it is still at its depot.

    There it has taken each break that could be over by now, and begun one that cannot wait.
    """
    taken, left, planned, at_depot = list[float](), list[Break](), list[float](), free == math.inf
    for k, (own, (first, last)) in enumerate(zip(vehicle.breaks, break_ranges(instance, vehicle), strict=True)):
        start = min(max(route.breaks[k], first), max(first, last)) if route else last
        if (at_depot and start >= now >= first + own.duration) or (not route and last < now):
            start = max(first, taken[-1] + vehicle.breaks[k - 1].duration) if taken else first
        if start < (now if at_depot else free - TOLERANCE):
            taken.append(start)
            if at_depot and start + own.duration > now:
                left.append(Break(now, now, start + own.duration - now))
                planned.append(now)
            continue
        opens = start if start < now else min(max(own.open, now if at_depot else max(now, free)), start)
        left.append(Break(opens, start if start < now else max(own.close, start), own.duration))
        planned.append(start)
    return Breaks(tuple(taken), tuple(left), tuple(planned))


def at_depot(vehicle: VehicleType, unit: Unit, now: float, breaks: Breaks) -> VehicleType:
    """A vehicle that has not left."""
    if vehicle.close < now:
        return as_unit(vehicle, unit._replace(ids=(), count=0), breaks=())
    opens = vehicle.open if now == -math.inf else max(now, -math.inf if vehicle.open is None else vehicle.open)
    return as_unit(vehicle, unit, open=opens, breaks=breaks.left)


def under_way(
    vehicle: VehicleType, unit: Unit, depot: int, behind: Behind, reloads: int, breaks: Breaks
) -> VehicleType:
    """A vehicle that goes on from its own `depot`, after so many reloads. That also stands for a fixed end."""
    return as_unit(
        vehicle,
        unit,
        start=depot,
        end=vehicle.end if vehicle.end in ("any", "open") else depot,
        breaks=breaks.left,
        max_stops=None if vehicle.max_stops is None else max(vehicle.max_stops - behind.stops, 1),
        max_reloads=None if vehicle.max_reloads is None else max(vehicle.max_reloads - reloads, 0),
        max_distance=max(vehicle.max_distance - behind.distance, 0),
        max_travel_time=max(vehicle.max_travel_time - behind.travel, 0),
    )


def behind_anchor(instance: Instance, route: RouteSchedule, fixed: int) -> Behind:
    """A route's totals, less those of all that follows its `fixed` stops."""
    stops, ahead = route.stops[fixed - 1 :], route.stops[fixed:]
    breaks, path = breaks_on(instance, route), [*route.customers[fixed - 1 :], *[route.end] * (route.end is not None)]
    arrivals = [*(stop.arrival for stop in ahead), route.departure + route.duration]
    travel = sum(
        arrival - stop.leave - sum(max(min(end, arrival) - max(start, stop.leave), 0) for start, end in breaks)
        for stop, arrival in zip(stops, arrivals, strict=True)
    )
    lengths = np.array([distances_between(instance, [a], [b]).item() for a, b in itertools.pairwise(path)])  # type: ignore[list-item]
    return Behind(
        vehicle_type=route.vehicle_type,
        under_way=True,
        stops=sum(not is_reload(instance, stop) for stop in route.stops[:fixed]) - 1,
        distance=max(route.distance - float(lengths.sum(where=lengths < np.inf)), 0),
        travel=max(route.travel_time - travel, 0),
        waiting=max(route.waiting_time - sum(waiting_at(stop, breaks) for stop in ahead), 0),
        late=max(route.lateness - sum(lateness_at(instance, stop) for stop in ahead), 0),
    )
