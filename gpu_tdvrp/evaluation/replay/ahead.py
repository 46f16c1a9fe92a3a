"""What is still ahead of a plan that has a past. Only that differs from one scenario to another."""

from typing import NamedTuple

from gpu_tdvrp.backends import open_like
from gpu_tdvrp.backends.base import Backend
from gpu_tdvrp.evaluation.day.rest import problem_of
from gpu_tdvrp.evaluation.scheduling import timed_plan
from gpu_tdvrp.model.day.rest import Rest
from gpu_tdvrp.model.scenarios import Scenarios, days_of
from gpu_tdvrp.model.schedule import Schedule, Stop, served_stops


class Ahead(NamedTuple):
    """The rest of a day, in its own numbers."""

    backend: Backend
    schedule: Schedule
    scenarios: Scenarios
    customers: dict[int, int]
    """The user's number for each customer whose times may still change."""


def ahead_of(backend: Backend, schedule: Schedule, scenarios: Scenarios) -> Ahead | None:
    """It is `None` if nothing is."""
    days_of(scenarios, schedule.instance)  # refuses those that do not fit
    rest = Rest(schedule)
    if rest.instance is None or not (start := rest.start()).routes:
        return None
    instance, measures = problem_of(backend, rest)
    with (own := open_like(backend, instance, measures)).active():
        ahead = timed_plan(own, instance, start)[0]
    customers = {rest.numbers[k]: k for k in rest.orders.open if k in rest.orders.planned}
    return Ahead(own, ahead, rest.scenarios(scenarios), customers)


def fixed_stops(schedule: Schedule, ahead: Ahead | None) -> list[Stop]:
    """Those whose times are the same on every day."""
    others = set(ahead.customers.values()) if ahead else set()
    stops = (stop for route in schedule.routes for stop in served_stops(schedule.instance, route))
    return [stop for stop in stops if stop.customer not in others]
