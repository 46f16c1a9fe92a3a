"""Which of the fleet's named vehicles drives which route."""

import dataclasses
from collections import Counter
from collections.abc import Sequence

from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.plan import Plan


def with_free_ids(instance: Instance, types: Sequence[int], named: Sequence[str | None]) -> list[str | None]:
    """Each route's vehicle: the one that it names, or else the first of its type that is free, if any is."""
    taken = set(named)
    free = {kind: (name for name in instance.fleet[kind].ids if name not in taken) for kind in set(types)}
    return [name or next(free[kind], None) for kind, name in zip(types, named, strict=True)]


def with_vehicles_of(former: Plan, plan: Plan, instance: Instance) -> Plan:
    """The plan with its vehicles dealt again, so that each keeps as many of its former customers as it can.

    A route may also change to a type that differs only in its labels and its count, which changes no cost.
    """
    bare = [dataclasses.replace(vehicle, name=None, ids=(), count=None) for vehicle in instance.fleet]
    alike = [bare.index(vehicle) for vehicle in bare]
    old_route = {
        customer: k
        for k, route in enumerate(former.routes)
        for customer in route.customers
        if customer >= len(instance.depots)
    }
    shared = Counter(
        (k, old_route[c]) for k, route in enumerate(plan.routes) for c in route.customers if c in old_route
    )
    left = [len(plan.routes) if vehicle.count is None else vehicle.count for vehicle in instance.fleet]
    dealt, taken = dict[int, tuple[int, str | None]](), set[int]()
    for (new, old), _ in shared.most_common():
        kind = former.routes[old].vehicle_type
        if new not in dealt and old not in taken and left[kind] and alike[kind] == alike[plan.routes[new].vehicle_type]:
            dealt[new] = kind, former.routes[old].vehicle
            left[kind] -= 1
            taken.add(old)
    routes = []
    for new, route in enumerate(plan.routes):
        if new not in dealt:
            kinds = (k for k in (route.vehicle_type, *range(len(left))) if alike[k] == alike[route.vehicle_type])
            dealt[new] = next((k for k in kinds if left[k] > 0), route.vehicle_type), None
            left[dealt[new][0]] -= 1
        routes.append(dataclasses.replace(route, vehicle_type=dealt[new][0], vehicle=dealt[new][1]))
    return Plan(routes)
