"""What a scheduled plan breaks, in words."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeAlias

from gpu_tdvrp.errors import printable
from gpu_tdvrp.model.instance import Instance, label, type_label
from gpu_tdvrp.model.nodes import hours_of, is_optional, last_departure
from gpu_tdvrp.model.rules import OF_TRIPS, by_kind, departure_range, load_count, load_name, rules_of, shift_close
from gpu_tdvrp.model.schedule import (
    RouteSchedule,
    Violation,
    deadline_of,
    is_reload,
    path_of,
    route_label,
    served_stops,
)
from gpu_tdvrp.model.text import amount_text, counted, measure_text, time_text
from gpu_tdvrp.model.trips.violations import shipment_violations, trip_breaches

BREACHED = {"skills", "max_stops", "max_distance", "max_travel_time", *OF_TRIPS}
"""The rules that count in `Scores.breaches`, beside absent arcs."""
LIMIT_TOLERANCE = 1e-9
"""A user's measure may be above its limit by this share of it."""
Limits: TypeAlias = Mapping[str, Sequence[float]]
"""For each of a user's measures, its limit for each vehicle type."""


def can_breach(instance: Instance) -> bool:
    has_absent_arcs = instance.distances is not None and instance.distances.max() == math.inf
    return bool(has_absent_arcs or BREACHED.intersection(rules_of(instance)))


def find_violations(
    instance: Instance, routes: Sequence[RouteSchedule], limits: Limits, time_tolerance: float, load_tolerance: float
) -> Iterator[Violation]:
    yield from coverage_violations(instance, routes)
    yield from shipment_violations(instance, routes)
    for index, route in enumerate(routes):
        yield from absent_arcs(instance, index, route)
        if route.excess_load > load_tolerance:
            yield from overloads(instance, index, route)
        for customer, rule, amount, text in breaches(instance, route, time_tolerance) if rules_of(instance) else ():
            yield Violation(index, customer, rule, amount, f"{route_label(instance, index, route)}: {text}.")
        yield from exceeded_limits(instance, index, route, limits)
        # The tolerance is for a route's sum. Past it, every part counts that is more than rounding.
        parts = list(time_violations(instance, route))
        if route.earliness + route.overtime + route.lateness * (instance.lateness_cost is None) > time_tolerance:
            for customer, rule, amount, text in parts:
                if amount > time_tolerance / len(parts):
                    by = measure_text(instance, "time", amount)
                    message = f"{route_label(instance, index, route)}: {text}, by {by}."
                    yield Violation(index, customer, rule, amount, message)
    yield from fleet_violations(instance, routes)


def coverage_violations(instance: Instance, routes: Sequence[RouteSchedule]) -> Iterator[Violation]:
    depots, seen = len(instance.depots), set()
    for index, route in enumerate(routes):
        for customer in route.customers:
            if customer in seen and customer >= depots:
                text = f"{route_label(instance, index, route)}: {label(instance, customer)} is served again."
                yield Violation(index, customer, "repeated", 1, text)
            seen.add(customer)
    for customer in range(depots, depots + len(instance.customers)):
        if customer not in seen and not is_optional(instance.customers[customer - depots]):
            yield Violation(None, customer, "missing", 1, f"{label(instance, customer)} is missing from the plan.")


def overloads(instance: Instance, index: int, route: RouteSchedule) -> Iterator[Violation]:
    """One for each trip and kind that is too much, where it peaks."""
    kinds = load_count(instance)
    loads = by_kind([route.load, *(stop.load for stop in route.stops)], kinds)
    firsts = [0, *(k for k, stop in enumerate(route.stops, 1) if is_reload(instance, stop))]
    capacities = by_kind([instance.fleet[route.vehicle_type].capacity], kinds)[0].tolist()
    for trip, (first, last) in enumerate(itertools.pairwise([*firsts, len(loads)]), 1):
        for kind, capacity in enumerate(capacities):
            place = first + int(loads[first:last, kind].argmax())
            if (excess := float(loads[place, kind]) - capacity) > 1e-12 * capacity:
                name = printable(load_name(instance, kind)) if kinds > 1 else "load"
                name += f" of trip {trip}" * (len(firsts) > 1)
                after = f" after {label(instance, route.stops[place - 1].customer)}" if place > first else ""
                peak, over, most = (
                    measure_text(instance, "load", own, kind) for own in (capacity + excess, excess, capacity)
                )
                text = f"the {name}{after} is {peak}, {over} above the capacity of {most}."
                yield Violation(index, None, "capacity", excess, f"{route_label(instance, index, route)}: {text}")


def breaches(
    instance: Instance, route: RouteSchedule, tolerance: float
) -> Iterator[tuple[int | None, str, float, str]]:
    vehicle, name = instance.fleet[route.vehicle_type], type_label(instance, route.vehicle_type)
    customers = [stop.customer for stop in served_stops(instance, route)]
    yield from trip_breaches(instance, route, tolerance)
    for customer in customers:
        if lacking := sorted(set(instance.customers[customer - len(instance.depots)].skills) - set(vehicle.skills)):
            text = f"{label(instance, customer)} needs {printable(', '.join(lacking))}, which {name} lacks"
            yield customer, "skills", len(lacking), text
    if vehicle.max_stops is not None and (extra := len(customers) - vehicle.max_stops) > 0:
        text = f"it has {counted(len(customers), 'stop')}, {extra} more than the max_stops of {vehicle.max_stops}"
        yield customers[vehicle.max_stops], "max_stops", extra, text
    if (further := route.distance - vehicle.max_distance) > 1e-6:
        lengths = (measure_text(instance, "distance", own) for own in (route.distance, further, vehicle.max_distance))
        yield None, "max_distance", further, "it drives {}, {} more than the max_distance of {}".format(*lengths)
    if (longer := route.travel_time - vehicle.max_travel_time) > 1e-6:
        times = (measure_text(instance, "time", own) for own in (route.travel_time, longer, vehicle.max_travel_time))
        yield None, "max_travel_time", longer, "it drives for {}, {} more than the max_travel_time of {}".format(*times)
    free, closing = departure_range(instance, vehicle, route.start)[0], shift_close(instance, vehicle, route.end)
    if (late := free - last_departure(instance.depots[route.start])) > 0:
        text = f"the shift opens at {time_text(instance, free)}, after all have left {label(instance, route.start)}"
        yield None, "shift", late, text
    for k, (start, own) in enumerate(zip(route.breaks, vehicle.breaks, strict=True)):
        first, last = max(own.open, free), min(own.close, closing - own.duration)
        if (off := max(first - start, start - last)) > tolerance:
            bound = f"before {time_text(instance, first)}" if start < first else f"after {time_text(instance, last)}"
            yield None, "break", off, f"break {k + 1} starts at {time_text(instance, start)}, and may not {bound}"
        free = max(start + own.duration, free)


def exceeded_limits(instance: Instance, index: int, route: RouteSchedule, limits: Limits) -> Iterator[Violation]:
    for name, value in route.measures.items():
        if value > (limit := limits[name][route.vehicle_type]) * (1 + LIMIT_TOLERANCE):
            text = "is {}, {} above the limit of {}.".format(*map(amount_text, (value, value - limit, limit)))
            message = f"{route_label(instance, index, route)}: its {printable(name)} {text}"
            yield Violation(index, None, name, value - limit, message)


def absent_arcs(instance: Instance, index: int, route: RouteSchedule) -> Iterator[Violation]:
    for origin, destination in itertools.pairwise(path_of(route) if instance.distances is not None else ()):
        if instance.distances[origin, destination] == math.inf:
            ends = f"from {label(instance, origin)} to {label(instance, destination)}"
            text = f"{route_label(instance, index, route)}: there is no road {ends}."
            yield Violation(
                index, destination if destination >= len(instance.depots) else origin, "absent_arc", 1, text
            )


def time_violations(instance: Instance, route: RouteSchedule) -> Iterator[tuple[int | None, str, float, str]]:
    """Each way in which a route could be early or late, and by how much it is; that may be below 0."""
    vehicle = instance.fleet[route.vehicle_type]
    for stop in (stop for stop in route.stops if is_reload(instance, stop)):
        if stop.arrival > (close := instance.depots[stop.customer].close):
            text = f"it comes to reload at {label(instance, stop.customer)} at {time_text(instance, stop.arrival)}"
            yield (
                None,
                "depot_close",
                stop.arrival - close,
                f"{text}, later than its close at {time_text(instance, close)}",
            )
    for stop in served_stops(instance, route):
        opens = hours_of(instance.customers[stop.customer - len(instance.depots)])[0]
        deadline = deadline_of(instance, stop)
        if stop.start < opens or (stop.start > deadline and instance.lateness_cost is None):
            served = f"{label(instance, stop.customer)} is served at {time_text(instance, stop.start)}"
            if stop.start < opens and not instance.waiting:
                text = f"{served}, earlier than its opening at {time_text(instance, opens)}"
                yield stop.customer, "earliness", opens - stop.start, text
            if stop.start > deadline and instance.lateness_cost is None:
                text = f"{served}, later than its deadline of {time_text(instance, deadline)}"
                yield stop.customer, "lateness", stop.start - deadline, text
    back, close = route.departure + route.duration, shift_close(instance, vehicle, route.end)
    if route.overtime and back > close:
        if route.end is None or close < instance.depots[route.end].close:
            text = (
                f"it ends at {time_text(instance, back)}, later than its shift's close at {time_text(instance, close)}"
            )
            yield None, "shift", back - close, text
        else:
            text = f"it reaches {label(instance, route.end)} at {time_text(instance, back)}"
            yield None, "depot_close", back - close, f"{text}, later than its close at {time_text(instance, close)}"
    if route.duration > (most := vehicle.max_duration):
        takes, limit = (measure_text(instance, "time", own) for own in (route.duration, most))
        text = f"it takes {takes}, longer than the max_duration of {limit}"
        yield None, "max_duration", route.duration - most, text


def fleet_violations(instance: Instance, routes: Sequence[RouteSchedule]) -> Iterator[Violation]:
    for kind, used in sorted(Counter(route.vehicle_type for route in routes).items()):
        if (count := instance.fleet[kind].count) is not None and used > count:
            text = f"{type_label(instance, kind)} drives {used} routes, {used - count} more than its count of {count}."
            yield Violation(None, None, "count", used - count, text)
    for depot, used in sorted(Counter(route.end for route in routes if route.end is not None).items()):
        if (most := instance.depots[depot].max_arrivals) is not None and used > most:
            text = f"{label(instance, depot)} ends {used} routes, {used - most} more than its max_arrivals of {most}."
            yield Violation(None, None, "max_arrivals", used - most, text)
