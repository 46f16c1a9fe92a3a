"""Which of a day's violations lie in its past."""

import dataclasses
from collections.abc import Iterator

from gpu_tdvrp.model.day.past import TOLERANCE, begun, broken_in, has_left
from gpu_tdvrp.model.instance import label
from gpu_tdvrp.model.schedule import Schedule, Violation, route_label, served_stops
from gpu_tdvrp.model.trips.routes import partners_of
from gpu_tdvrp.model.violations import overloads

PAST = " That is past."


def judged_from_now(schedule: Schedule) -> Schedule:
    """The schedule with the violations of its past marked. It is feasible if it has no others."""
    broken = broken_in(schedule.instance, schedule.plan).routes
    violations = [
        dataclasses.replace(own, message=own.message + PAST) if is_past(schedule, own, own.route in broken) else own
        for own in schedule.violations
    ]
    schedule = dataclasses.replace(schedule, violations=(*violations, *stops_of_broken(schedule, broken)))
    return dataclasses.replace(schedule, feasible=not violations_ahead(schedule))


def violations_ahead(schedule: Schedule) -> tuple[Violation, ...]:
    return tuple(own for own in schedule.violations if not (schedule.past and own.message.endswith(PAST)))


def is_past(schedule: Schedule, violation: Violation, is_broken: bool) -> bool:
    assert schedule.past is not None
    if violation.route is None or violation.rule == "repeated":
        return False
    instance, route, now = schedule.instance, schedule.routes[violation.route], schedule.past.now
    count = begun(route, now)
    served = route.customers[:count]
    if violation.rule == "release":
        return has_left(route, now)
    if violation.rule == "shipment":
        return violation.customer in served and (is_broken or partners_of(instance)[violation.customer] in served)
    if is_broken or route.departure + route.duration <= now + TOLERANCE:
        return has_left(route, now)
    if violation.rule == "capacity" and count:
        ahead = dataclasses.replace(route, load=route.stops[count - 1].load, stops=route.stops[count:])
        return not any(own.amount == violation.amount for own in overloads(instance, violation.route, ahead))
    return count == len(route.stops) if violation.rule == "max_stops" else violation.customer in served


def stops_of_broken(schedule: Schedule, broken: set[int]) -> Iterator[Violation]:
    """One for each stop that a broken vehicle is still to serve."""
    assert schedule.past is not None
    instance, now = schedule.instance, schedule.past.now
    for index in sorted(broken):
        route = schedule.routes[index]
        for stop in served_stops(instance, dataclasses.replace(route, stops=route.stops[begun(route, now) :])):
            text = f"it is broken, and cannot serve {label(instance, stop.customer)}."
            yield Violation(index, stop.customer, "broken", 1, f"{route_label(instance, index, route)}: {text}")
