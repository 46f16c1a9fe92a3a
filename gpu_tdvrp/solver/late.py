"""A feasible plan to start the rest of a day from, though loaded orders may no longer be on time.

The stops that are tied to a vehicle are first made as punctual as they can be. What they then still break, the rest's
instance allows. So the search for the other orders has a feasible plan, and adds no lateness.
"""

import time
from collections import Counter
from dataclasses import replace

import numpy as np

from cpu_fallback.dimensions.bonds import BROKEN_BOND
from gpu_tdvrp.evaluator import Evaluator
from gpu_tdvrp.measures.measure import Measure, with_fields
from gpu_tdvrp.model.day.bonds import BoundInstance
from gpu_tdvrp.model.day.easing import eased
from gpu_tdvrp.model.day.roads import Roads
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.plan import Plan, Route
from gpu_tdvrp.model.schedule import Schedule
from gpu_tdvrp.model.trips.routes import partners_of, with_whole_shipments, without
from gpu_tdvrp.search.ruin_recreate import RuinRecreate
from gpu_tdvrp.solver.options import Options
from gpu_tdvrp.solver.searching import search_with

ITERATIONS, MOST_ITERATIONS, SHARE = 200, 20_000, 0.3
"""For each tied stop of a route that breaks a rule, and in all. They take at most this share of a time limit."""
ROUNDS = 3
"""So many times the stops that break a rule are taken out, before their routes keep only the tied ones."""


def feasible_start(options: Options, evaluator: Evaluator, plan: Plan) -> tuple[Evaluator, Plan]:
    """An evaluator of the eased instance, and a plan that lacks the other stops which do not fit."""
    instance = evaluator.instance
    assert isinstance(instance, BoundInstance)
    free = {k for k, bond in enumerate(instance.bonds) if k >= len(instance.depots) and not bond.tied}
    plan = with_whole_shipments(instance, plan)
    for route in plan.routes:  # a vehicle that drives to a reload where it cannot end must have some trip from there
        if instance.bonds[route.customers[0]].heading not in (-1, route.end and instance.bonds[route.end].node):
            free -= {*route.customers[2:3], *map(partners_of(instance).get, route.customers[2:3])}
    if evaluator.schedule(plan).feasible:
        return evaluator, plan
    for _ in range(ROUNDS):
        plan = with_faulty_unpinned(evaluator.schedule(plan))
        blamed = {own.customer for own in evaluator.schedule(plan).violations if own.customer in free}
        plan = with_whole_shipments(instance, without(instance, plan, blamed))
    good, bad = parted(evaluator.schedule(plan))
    bad = unpinned(without(instance, Plan(bad), free))
    more, bad = parted(evaluator.schedule(Plan(bad)))
    if not bad:
        return evaluator, Plan(good + more)
    best = least_late(options, evaluator, bad)
    measures = [with_higher_limits(measure, best) for measure in evaluator.measures]
    other = Evaluator(eased(best), backend="cpu", penalties=options.penalties, measures=measures)
    other._backend.compile_times = evaluator._backend.compile_times
    return other, Plan([*good, *more, *best.plan.routes])


def parted(schedule: Schedule) -> tuple[list[Route], list[Route]]:
    """The routes that keep every rule, and the others."""
    faulty, routes = {own.route for own in schedule.violations}, list(enumerate(schedule.plan.routes))
    return [own for k, own in routes if k not in faulty], [own for k, own in routes if k in faulty]


def unpinned(plan: Plan) -> list[Route]:
    return [replace(route, departure=None, breaks=None) for route in plan.routes]


def with_faulty_unpinned(schedule: Schedule) -> Plan:
    good, bad = parted(schedule)
    return Plan(good + unpinned(Plan(bad)))


def least_late(options: Options, evaluator: Evaluator, routes: list[Route]) -> Schedule:
    """These routes, which have only tied stops, in their best order. The same routes always give the same."""
    instance, depots = evaluator.instance, len(evaluator.instance.depots)
    assert isinstance(instance, BoundInstance)
    nodes = [*range(depots), *(stop for route in routes for stop in route.customers if stop >= depots)]
    numbers, iterations = {node: k for k, node in enumerate(nodes)}, min(ITERATIONS * len(nodes), MOST_ITERATIONS)
    own = Options(
        method=RuinRecreate(chains=1),
        iterations=iterations,
        time_limit=None if options.checkpoint or options.time_limit is None else SHARE * options.time_limit,
        backend="cpu",
        measures=evaluator.measures,
    )
    start = Plan([replace(route, customers=[numbers[stop] for stop in route.customers]) for route in routes])
    found = search_with(own, with_customers(instance, nodes), start, began := time.perf_counter())
    evaluator._backend.compile_times.append(time.perf_counter() - began - found.runtime)  # a runtime leaves that out
    if not keeps_bonds(found.schedule):
        return evaluator.schedule(Plan(routes))
    return evaluator.schedule(Plan([replace(r, customers=[nodes[k] for k in r.customers]) for r in found.plan.routes]))


def with_customers(instance: BoundInstance, nodes: list[int]) -> Instance:
    """The instance with only these nodes, among which are all its depots."""
    depots, numbers = len(instance.depots), {node: k for k, node in enumerate(nodes)}
    shipments = (own for own in instance.shipments if own.pickup in numbers)
    return instance.replace(
        customers=[instance.customers[node - depots] for node in nodes[depots:]],
        shipments=[replace(own, pickup=numbers[own.pickup], delivery=numbers[own.delivery]) for own in shipments],
        bonds=tuple(instance.bonds[node] for node in nodes),
        **Roads(instance, nodes, ()).fields(()),
    )


def with_higher_limits(measure: Measure, schedule: Schedule) -> Measure:
    if measure.limit is None:
        return measure
    limits = np.array(measure.limit)
    for route in schedule.routes:
        limits[route.vehicle_type] = max(limits[route.vehicle_type], route.measures[measure.name])
    return with_fields(measure, limit=tuple(limits.tolist()))


def keeps_bonds(schedule: Schedule) -> bool:
    """Whether no stop has broken its bond, and no vehicle that has bound stops drives two routes."""
    bonds, uses = getattr(schedule.instance, "bonds", ()), Counter(route.vehicle_type for route in schedule.routes)
    return schedule.breaches < BROKEN_BOND and all(uses[bond.types[0]] == 1 for bond in bonds if bond.tied)
