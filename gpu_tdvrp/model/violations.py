"""What a scheduled plan breaks, in words."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence

from gpu_tdvrp.model.instance import Instance, label, type_label
from gpu_tdvrp.model.schedule import RouteSchedule, Violation
from gpu_tdvrp.model.text import amount_text, time_text


def find_violations(
    instance: Instance, routes: Sequence[RouteSchedule], time_tolerance: float, load_tolerance: float
) -> Iterator[Violation]:
    yield from coverage_violations(instance, routes)
    for index, route in enumerate(routes):
        yield from absent_arcs(instance, index, route)
        if route.excess_load > load_tolerance:
            load, capacity = amount_text(route.load), amount_text(instance.fleet[route.vehicle_type].capacity)
            text = f"the load is {load}, {amount_text(route.excess_load)} above the capacity of {capacity}"
            yield Violation(index, None, "capacity", route.excess_load, f"route {index}: {text}.")
        # The tolerance is for a route's sum. Past it, every part counts that is more than rounding.
        parts = list(time_violations(instance, route))
        if route.earliness + route.overtime + route.lateness * (instance.lateness_cost is None) > time_tolerance:
            for customer, rule, amount, text in parts:
                if amount > time_tolerance / len(parts):
                    yield Violation(index, customer, rule, amount, f"route {index}: {text}, by {amount_text(amount)}.")
    yield from fleet_violations(instance, routes)


def coverage_violations(instance: Instance, routes: Sequence[RouteSchedule]) -> Iterator[Violation]:
    depots, seen = len(instance.depots), set()
    for index, route in enumerate(routes):
        for customer in route.customers:
            if customer in seen:
                yield Violation(
                    index, customer, "repeated", 1, f"route {index}: {label(instance, customer)} is served again."
                )
            seen.add(customer)
    for customer in range(depots, depots + len(instance.customers)):
        if customer not in seen:
            yield Violation(None, customer, "missing", 1, f"{label(instance, customer)} is missing from the plan.")


def absent_arcs(instance: Instance, index: int, route: RouteSchedule) -> Iterator[Violation]:
    path = [route.start, *route.customers, *([] if route.end is None else [route.end])]
    for origin, destination in itertools.pairwise(path if instance.distances is not None else ()):
        if instance.distances[origin, destination] == math.inf:
            text = f"route {index}: there is no road from {label(instance, origin)} to {label(instance, destination)}."
            yield Violation(
                index, destination if destination >= len(instance.depots) else origin, "absent_arc", 1, text
            )


def time_violations(instance: Instance, route: RouteSchedule) -> Iterator[tuple[int | None, str, float, str]]:
    """Each way in which a route could be early or late, and by how much it is; that may be below 0."""
    for stop in route.stops:
        customer = instance.customers[stop.customer - len(instance.depots)]
        deadline = customer.close - customer.service * instance.finish_in_window
        if stop.start < customer.open or (stop.start > deadline and instance.lateness_cost is None):
            served = f"{label(instance, stop.customer)} is served at {time_text(instance, stop.start)}"
            if stop.start < customer.open and not instance.waiting:
                text = f"{served}, earlier than its opening at {time_text(instance, customer.open)}"
                yield stop.customer, "earliness", customer.open - stop.start, text
            if stop.start > deadline and instance.lateness_cost is None:
                text = f"{served}, later than its deadline of {time_text(instance, deadline)}"
                yield stop.customer, "lateness", stop.start - deadline, text
    if route.end is not None and route.overtime:
        back, close = route.departure + route.duration, instance.depots[route.end].close
        if back > close:
            text = f"it reaches {label(instance, route.end)} at {time_text(instance, back)}"
            yield None, "depot_close", back - close, f"{text}, later than its close at {time_text(instance, close)}"
    if route.duration > (most := instance.fleet[route.vehicle_type].max_duration):
        text = f"it takes {amount_text(route.duration)}, longer than the max_duration of {amount_text(most)}"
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
