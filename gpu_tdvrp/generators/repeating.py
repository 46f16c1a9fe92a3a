"""The problems of Khanchehzarrin et al. (2021): repeating half-hours, and vehicles that may not wait."""

import math

import numpy as np

from gpu_tdvrp.evaluator import Evaluator
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.fleet import VehicleType
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.nodes import Customer, Depot
from gpu_tdvrp.model.traffic import Traffic

SIDE, MOST_CUSTOMERS, TRIES = 50, 200, 200


def repeating(rng: np.random.RandomState, customers: int) -> Instance:
    """Instances are drawn until one is known to be feasible.

    The test is `first-fit` on seeded orders rather than a search, so a better search changes no instance.
    """
    checks.whole("customers", customers, 1, MOST_CUSTOMERS)
    while True:
        x, y = rng.uniform(0, SIDE, 2).round(1)
        instance = Instance(
            depots=[Depot(x=x, y=y)],
            customers=[draw_customer(rng) for _ in range(customers)],
            fleet=[
                VehicleType(
                    capacity=100, count=math.ceil(customers / 2.5), fixed_cost=20, distance_cost=0, travel_cost=1
                )
            ],
            traffic=Traffic([0, 30, 60, 90, 120], np.array([[70, 60, 70, 60]]) / 60),
            waiting=False,
            finish_in_window=True,
            clock=True,
        )
        opens, closes = np.array([(customer.open, customer.close) for customer in instance.customers]).T
        orders = 1 + rng.uniform(opens, closes, (TRIES, customers)).argsort(axis=1)
        if Evaluator(instance, backend="cpu").evaluate(orders, split="first-fit").feasible.any():
            return instance


def draw_customer(rng: np.random.RandomState) -> Customer:
    """Any can be served alone: the square is crossed in 71 minutes, and the depot lets a vehicle leave at any time."""
    (x, y), demand, service = rng.uniform(0, SIDE, 2).round(1), rng.randint(20, 31), rng.randint(20, 41)
    while True:
        opening, closing = sorted(rng.randint(100, 501, 2))
        if closing - opening > service:
            return Customer(x=x, y=y, demand=demand, service=service, open=opening, close=closing)
