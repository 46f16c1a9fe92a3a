"""The problems of Afshar-Nadjafi and Afshar-Nadjafi (2017), in hours: several depots, and a mixed fleet."""

import numpy as np

from gpu_tdvrp.evaluator import Evaluator
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.fleet import VehicleType
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.nodes import Customer, Depot
from gpu_tdvrp.model.traffic import Traffic

DAY, MOST_CUSTOMERS = 24, 200


def multi_depot(
    rng: np.random.RandomState,
    customers: int,
    *,
    depots: int | None = None,
    types: int | None = None,
    intervals: int | None = None,
) -> Instance:
    """By default 9, 15 and 23 customers have the paper's 3, 5 and 7 depots."""
    checks.whole("customers", customers, 1, MOST_CUSTOMERS)
    drawn = round((customers + 1.5) / 3.5), rng.randint(2, 5), rng.randint(2, 4)
    depots = checks.whole("depots", drawn[0] if depots is None else depots, 1, 100)
    types = checks.whole("types", drawn[1] if types is None else types, 1, 20)
    intervals = checks.whole("intervals", drawn[2] if intervals is None else intervals, 1, DAY)
    capacities, fixed, rates = np.sort(rng.uniform([[10], [1], [1]], [[50], [100], [100]], (3, types))).round(2)
    fleet = [
        VehicleType(capacity=capacity, fixed_cost=cost, distance_cost=rate, start="any", end="any")
        for capacity, cost, rate in zip(capacities, fixed, rates, strict=True)
    ]

    nodes = depots + customers
    distances, speeds = np.zeros((nodes, nodes)), rng.uniform(1, 5, (nodes, nodes, intervals)).round(2)
    traffic = Traffic(
        np.linspace(0, DAY, intervals + 1), speeds.reshape(-1, intervals), np.arange(nodes**2).reshape(nodes, nodes)
    )
    stops, wanting, numbers = {}, list(range(nodes)), np.arange(depots, nodes)
    while True:
        for node in wanting:
            distances[node] = distances[:, node] = rng.uniform(1, 25, nodes).round(2) * (np.arange(nodes) != node)
            stops[node] = draw_customer(rng)
        instance = Instance(
            depots=[Depot(max_arrivals=5)] * depots,
            customers=[stops[node] for node in range(depots, nodes)],
            fleet=fleet,
            distances=distances,
            traffic=traffic,
        )
        arrivals = Evaluator(instance, backend="cpu").travel_time(
            distances[:depots, depots:].argmin(axis=0), numbers, 0
        )
        wanting = numbers[arrivals > [stop.close for stop in instance.customers]].tolist()
        if not wanting:
            return instance


def draw_customer(rng: np.random.RandomState) -> Customer:
    demand, service, opening = rng.uniform([1, 1, 0], [10, 3, DAY]).round(2)
    return Customer(demand=demand, service=service, open=opening, close=round(rng.uniform(opening, DAY), 2))
