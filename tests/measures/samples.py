"""One list of measures that reads every field. Only its data, rates and limits vary, so it is compiled once."""

import dataclasses
import math

import numpy as np

import gpu_tdvrp as td

DRAG = 0.3


def effort(stretch, data):
    """It is not linear in a stretch's time, so that it tells where an arc is cut."""
    hour = (stretch.clock - data.base) / 60
    drag = DRAG * min(stretch.speed, 9) ** 2
    return stretch.distance * (0.1 + 0.01 * stretch.load + drag) + stretch.time**2 / 50 + 0.1 * math.cos(hour) + 0.2


def toll(arc, data):
    rate = data.tolls[arc.vehicle_type, arc.origin, arc.destination]
    if not 60.0123 <= arc.clock - data.base < 150.0123:
        rate /= 4
    return rate + 0.001 * (arc.distance * arc.load + arc.time + min(arc.speed, 9))


def warmth(stop, data):
    out = stop.start - stop.departure + 0.5 * (stop.leave - stop.arrival)
    return data.worth[stop.customer] * (1 - math.exp(-out / 200)) + 0.01 * stop.load + 0.1 * stop.position


def pay(route, data):
    extra = 0.1 * route.waiting_time + 0.2 * route.lateness + 0.01 * (route.distance + route.travel_time)
    return max(route.duration - 60, 0) / 20 + math.sqrt(route.sum) + extra + route.size + route.vehicle_type


def measures_for(instance, seed=0, rates=(1, 2, 3, 4), limits=(None,) * 4):
    """The last is not in the cost."""
    rng, types, nodes = np.random.default_rng(seed), len(instance.fleet), len(instance.depots) + len(instance.customers)
    data = {"base": instance.depots[0].open, "tolls": rng.uniform(0, 5, (types, nodes, nodes))}
    data |= {"worth": rng.uniform(0, 9, nodes)}
    measures = [
        td.Measure("effort", stretch=effort, data=data),
        td.Measure("tolls", arc=toll, data=data),
        td.Measure("warmth", stop=warmth, data=data),
        td.Measure("pay", stop=warmth, route=pay, data=data, in_cost=False),
    ]
    return [
        dataclasses.replace(own, rate=rate, limit=limit)
        for own, rate, limit in zip(measures, rates, limits, strict=True)
    ]


def with_limits(instance, seed=0, **options):
    """Two of them have limits that about a third of the routes with two or three stops break."""
    rows, types = td.random_population(instance, 40, seed=seed), range(len(instance.fleet))
    routes = [row[: 2 + k % 2] for k, row in enumerate(rows.tolist())]
    evaluator = td.Evaluator(instance, backend="cpu", measures=measures_for(instance, seed))
    schedules = [evaluator.schedule(td.Plan([td.Route(own, kind) for own in routes])) for kind in types]
    first, last = (
        [1.001 * np.quantile([route.measures[name] for route in own.routes], 0.8) for own in schedules]
        for name in ("effort", "pay")
    )
    return measures_for(instance, seed, limits=(first, None, None, last), **options)
