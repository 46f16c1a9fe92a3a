"""The optimum of a small instance, over every route with every depot that its type permits."""

import functools
import itertools
import math

import numpy as np

import gpu_tdvrp as td
from cpu_fallback.dialect.layout import make_records
from cpu_fallback.plans.records import ScheduledRoute
from gpu_tdvrp.evaluation.scheduling import settle


def vehicles_of(instance):
    depots = range(len(instance.depots))
    for kind, vehicle in enumerate(instance.fleet):
        for start in depots if vehicle.start == "any" else [vehicle.start]:
            ends = {"any": depots, "start": [start], "open": [None]}.get(vehicle.end, [vehicle.end])
            yield from ((kind, start, end) for end in ends)


def is_whole(instance, order):
    return all((own.pickup in order) == (own.delivery in order) for own in instance.shipments)


def with_reloads(order, depots):
    for gaps in itertools.product([(), *((depot,) for depot in depots)], repeat=len(order) - 1):
        yield (order[0], *(stop for gap, customer in zip(gaps, order[1:], strict=True) for stop in (*gap, customer)))


def cheapest_routes(evaluator):
    """{set of customers: {(type, end): cost}}, over the feasible routes. The kernel of `schedule` scores them."""
    instance, backend = evaluator.instance, evaluator._backend
    nowhere, found = backend.fields["nowhere"], {}
    customers = range(len(instance.depots), nowhere)
    orders = [order for size in range(1, len(customers) + 1) for order in itertools.permutations(customers, size)]
    whole = [order for order in orders if is_whole(instance, order)]
    for kind, start, end in vehicles_of(instance):
        orders = [stops for order in whole for stops in with_reloads(order, instance.fleet[kind].reload_depots)]
        pins = {"vehicle_type": kind, "start": start, "end": nowhere if end is None else end, "departure": math.nan}
        routes = settle(backend, orders, make_records(ScheduledRoute, "float64", len(orders), **pins), ())[0].records
        late = (
            routes["overtime"]
            + routes["late"] * (instance.lateness_cost is None)
            + routes["early"] * (not instance.waiting)
        )
        for k in np.flatnonzero(
            (routes["excess_load"] <= 1e-6) & (routes["breaches"] == 0) & (late <= backend.fields["time_tolerance"])
        ):
            costs = found.setdefault(frozenset(orders[k]) & frozenset(customers), {})
            costs[kind, end] = min(costs.get((kind, end), math.inf), routes["cost"][k] + routes["surcharge"][k])
    return found


def optimum(instance, measures=()):
    """The priorities left out, the routes (0 unless they come first) and the cost of the best plan, or `None`."""
    routes = cheapest_routes(td.Evaluator(instance, backend="cpu", measures=measures))
    limits = {("type", k): v.count for k, v in enumerate(instance.fleet)}
    limits |= {("end", k): depot.max_arrivals for k, depot in enumerate(instance.depots)}

    @functools.cache
    def best(left, used):
        options = [(math.inf,) * 3] if left else [(0, 0, 0)]
        first = instance.customers[min(left) - len(instance.depots)] if left else None
        if first and (first.prize, first.priority) != (None, None):
            out = next(
                (ends for own in instance.shipments if min(left) in (ends := {own.pickup, own.delivery})), {min(left)}
            )
            (lost, count, rest), own = best(left - out, used), [instance.customers[k - depots] for k in out]
            options.append((lost + sum(c.priority or 0 for c in own), count, rest + sum(c.prize or 0 for c in own)))
        for served in (served for served in routes if left and min(left) in served and served <= left):
            for (kind, end), cost in routes[served].items():
                taken = [key for key in (("type", kind), ("end", end)) if limits.get(key) is not None]
                if all(used.count(key) < limits[key] for key in taken):
                    lost, count, rest = best(left - served, tuple(sorted([*used, *taken])))
                    options.append((lost, count + instance.vehicles_first, rest + cost))
        return min(options)

    depots = len(instance.depots)
    found = best(frozenset(range(depots, depots + len(instance.customers))), ())
    return found if found[2] < math.inf else None


def assert_optimal(result, expected, surcharge=0):
    assert result.feasible == (expected is not None)
    if expected:
        instance = result.schedule.instance
        left_out = [instance.customers[own.customer - len(instance.depots)] for own in result.schedule.unserved]
        assert sum(customer.priority or 0 for customer in left_out) == expected[0]
        assert result.schedule.vehicles * instance.vehicles_first == expected[1]
        assert math.isclose(result.cost + surcharge, expected[2], rel_tol=1e-7, abs_tol=1e-6), (result.cost, expected)
