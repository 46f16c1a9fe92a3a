"""Which customers keep a plan from being feasible, and why."""

import dataclasses
import logging
from collections.abc import Iterator, Sequence

import numpy as np

from gpu_tdvrp.evaluation.scheduling import settled_plan, values_of
from gpu_tdvrp.evaluator import Evaluator
from gpu_tdvrp.model.instance import label
from gpu_tdvrp.model.plan import Plan, Route
from gpu_tdvrp.model.rules import amounts_of, mean_amounts, rules_of
from gpu_tdvrp.model.scenarios.outlook import percent_text
from gpu_tdvrp.model.schedule import RouteSchedule, Schedule, Violation, route_label, served_stops
from gpu_tdvrp.model.text import load_text
from gpu_tdvrp.model.trips.routes import partners_of, without_empty_trips

UNSERVABLE, MOST_WARNINGS = "No vehicle can serve", 20
MOST_TRIED = 30
"""Stops of one route, each of which is left out in turn."""


def reasons_alone(schedule: Schedule) -> tuple[Violation, ...]:
    """Why each route's one customer or shipment cannot be served, when each has the vehicle that comes nearest."""
    instance, reasons = schedule.instance, {}
    for violation in reversed(schedule.violations):
        if violation.route is not None:
            reasons[violation.route] = violation
    found = []
    for index, route in enumerate(schedule.routes):
        name = " to ".join(label(instance, customer) for customer in route.customers)
        name = f"the shipment from {name}" if len(route.stops) > 1 else name
        reason = reasons.get(index, Violation(None, None, "max_arrivals", 1, "no depot has room for its route to end."))
        text = reason.message.removeprefix(f"{route_label(instance, index, route)}: ").replace(f"{name} is", "it is", 1)
        if reason.rule == "capacity":
            capacity = load_text(instance.fleet[route.vehicle_type].capacity, instance)
            plain = f"its demand of {load_text(route.load, instance)} is above the largest capacity, {capacity}."
            text = f"at best, {text}" if rules_of(instance) else plain
        elif reason.rule == "skills":
            text = text.replace(name, "it", 1)
        elif reason.route is not None:
            text = f"at best, {text.replace('it reaches', 'its route reaches').replace('it takes', 'its route takes')}"
        message = f"{UNSERVABLE} {name} even alone: {text}"
        found.append(Violation(None, route.customers[0], reason.rule, reason.amount, message))
    return tuple(found)


def find_causes(evaluator: Evaluator, schedule: Schedule, unservable: Sequence[Violation]) -> tuple[Violation, ...]:
    """A reason for each customer to blame. One that cannot be served alone answers for all that its route breaks."""
    route_of = {customer: index for index, route in enumerate(schedule.routes) for customer in route.customers}
    surplus = list(surplus_routes(schedule))
    broken = {violation.route for violation in schedule.violations} | {index for index, _, _ in surplus}
    causes = {
        reason.customer: dataclasses.replace(reason, route=route_of[reason.customer])
        for reason in unservable
        if reason.customer is not None
        and route_of[reason.customer] in broken
        and stands(reason, schedule, route_of[reason.customer])
    }
    explained = {cause.route for cause in causes.values()}
    for violation in schedule.violations:
        if violation.route is None or violation.route in explained:
            continue
        if violation.customer is not None:
            causes.setdefault(violation.customer, violation)
            continue
        route = schedule.routes[violation.route]
        is_heavy = violation.rule == "capacity"
        for customer in too_heavy(schedule, route) if is_heavy else [most_to_blame(evaluator, route, violation.rule)]:
            message = f"{label(schedule.instance, customer)} does not fit in {violation.message}"
            causes.setdefault(customer, dataclasses.replace(violation, customer=customer, message=message))
    for index, rule, lack in surplus:
        for stop in served_stops(schedule.instance, schedule.routes[index]) if index not in explained else ():
            customer = stop.customer
            place = route_label(schedule.instance, index, schedule.routes[index])
            message = f"{label(schedule.instance, customer)} is in {place}, for which {lack}."
            causes.setdefault(customer, Violation(index, customer, rule, 1, message))
    return () if schedule.feasible else tuple(causes.values())


def stands(reason: Violation, schedule: Schedule, route: int) -> bool:
    """Whether its route still breaks the rule that keeps a customer from being served alone."""
    faults = (violation for violation in schedule.violations if violation.route in (route, None))
    ends = {reason.customer, partners_of(schedule.instance).get(reason.customer or 0)}
    return (
        any(fault.rule == reason.rule and fault.customer in (None, *ends) for fault in faults)
        or {*schedule.routes[route].customers} <= ends
    )


def warn_of_unservable(causes: Sequence[Violation]) -> None:
    """Only once the search has ended, because a route through other stops may serve one that none can serve alone."""
    reasons = [cause for cause in causes if cause.message.startswith(UNSERVABLE)]
    for reason in reasons[:MOST_WARNINGS]:
        logging.getLogger(__name__).warning("%s", reason)
    if len(reasons) > MOST_WARNINGS:
        logging.getLogger(__name__).warning("Nor can %d more.", len(reasons) - MOST_WARNINGS)


def too_heavy(schedule: Schedule, route: RouteSchedule) -> Iterator[int]:
    """Few customers without whom the load fits."""
    instance, excess = schedule.instance, route.excess_load
    means = mean_amounts(instance)
    customers = [stop.customer for stop in served_stops(instance, route)]
    amounts = np.maximum(*(own[customers] for own in amounts_of(instance)))
    left = sorted(zip((amounts * (means[0] / means)).max(axis=1).tolist(), customers, strict=True))
    while left and excess > 1e-6:
        demand, customer = left.pop(next((k for k, (demand, _) in enumerate(left) if demand >= excess), -1))
        excess -= demand
        yield customer


def most_to_blame(evaluator: Evaluator, route: RouteSchedule, rule: str) -> int:
    """The customer without whom the route has the least overtime, or the least of the user's measure of that name.

    Of a long route, only the last are tried.
    """
    instance, partners = evaluator.instance, partners_of(evaluator.instance)
    tried = [stop.customer for stop in served_stops(instance, route)][-MOST_TRIED:]
    rests = [
        without_empty_trips(instance, [c for c in route.customers if c not in (out, partners.get(out))])
        for out in tried
    ]
    if not all(rests):
        return tried[0]
    shorter = [Route(rest, route.vehicle_type, route.start, route.end) for rest in rests]
    with evaluator._exact.active():
        scheduled, job = settled_plan(evaluator._exact, Plan(shorter))
        records, values = scheduled.records, values_of(evaluator._exact, job)
    if rule in route.measures:
        return tried[int(np.argmin([own[rule] for own in values]))]
    return tried[int(np.lexsort((records["duration"], records["overtime"]))[0])]


def surplus_routes(schedule: Schedule) -> Iterator[tuple[int, str, str]]:
    """The shortest routes beyond each `count` and `max_arrivals`, with the rule and what they lack."""
    instance = schedule.instance
    vehicles, room = [vehicle.count for vehicle in instance.fleet], [depot.max_arrivals for depot in instance.depots]
    for index, route in sorted(enumerate(schedule.routes), key=lambda pair: -len(pair[1].stops)):
        if (left := vehicles[route.vehicle_type]) is not None:
            vehicles[route.vehicle_type] = left - 1
            if left <= 0:
                yield index, "count", "no vehicle is left"
        if route.end is not None and (left := room[route.end]) is not None:
            room[route.end] = left - 1
            if left <= 0:
                yield index, "max_arrivals", f"{label(instance, route.end)} has no room left"


def warn_of_risks(schedule: Schedule) -> None:
    """Name the stops that are on time less often than was asked."""
    if (outlook := schedule.outlook) and outlook.share is not None and (risky := outlook.risky):
        names = [f"{label(schedule.instance, k)} ({percent_text(outlook.chances[k].on_time)})" for k in risky]
        names[MOST_WARNINGS:] = [f"and {len(names) - MOST_WARNINGS:,} more"] * (len(names) > MOST_WARNINGS)
        logging.getLogger(__name__).warning(
            "No plan was found in which every stop is on time in %s of the scenarios. These are not: %s.",
            *(percent_text(outlook.share), ", ".join(names)),
        )
