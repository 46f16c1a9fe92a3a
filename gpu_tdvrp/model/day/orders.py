"""The orders that are open at some time of a day, and the vehicles that they must stay with."""

import itertools
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from gpu_tdvrp.errors import InputError
from gpu_tdvrp.model.day.bonds import AT_DEPOT, FREE, ON_BOARD
from gpu_tdvrp.model.day.past import Standing
from gpu_tdvrp.model.instance import label
from gpu_tdvrp.model.nodes import Customer, is_optional
from gpu_tdvrp.model.rules import by_kind, load_count
from gpu_tdvrp.model.schedule import RouteSchedule, Schedule, route_label
from gpu_tdvrp.model.trips.routes import partners_of


class Orders:
    """All by the user's numbers for customers, and by the indices of the plan's routes."""

    def __init__(self, schedule: Schedule, standings: list[Standing], locked: Collection[int]) -> None:
        self.schedule, self.instance, self.depots = schedule, schedule.instance, len(schedule.instance.depots)
        self.partners, routes = partners_of(self.instance), list(enumerate(schedule.routes))
        self.served = {stop: k for k, route in routes for stop in route.customers[: standings[k].fixed]}
        self.planned = {
            stop: k for k, route in reversed(routes) for stop in route.customers if not standings[k].is_over
        }
        self.carried = {own.delivery: own for own in self.instance.shipments if own.pickup in self.served}
        """The shipments that have been picked up, by their deliveries."""
        self.stranded = {k for k, own in self.carried.items() if standings[self.served[own.pickup]].is_over}
        self.stranded -= self.served.keys()
        """The deliveries that nobody can make, since their goods are on a vehicle that has stopped."""
        customers = range(self.depots, self.depots + len(self.instance.customers))
        self.open = [k for k in customers if k not in self.served and k not in self.stranded]
        self.on_board = {k: self.served[self.carried[k].pickup] for k in self.open if k in self.carried}
        for k, route in routes:
            self.on_board |= dict.fromkeys(self.loaded(route, standings[k]), k)
        self.ranks = self.ranked(locked)
        self.tied = {stop: self.planned[stop] for stop in self.ranks} | self.on_board
        self.tied |= {self.partners[k]: own for k, own in self.tied.items() if self.is_open(self.partners.get(k))}

    def is_open(self, customer: int | None) -> bool:
        return customer is not None and customer not in self.served and customer not in self.stranded

    def has_goods(self, customer: int) -> bool:
        """Whether it needs something from a depot."""
        own = self.instance.customers[customer - self.depots]
        return bool(np.any(own.demand)) or own.release is not None

    def loaded(self, route: RouteSchedule, standing: Standing) -> Iterator[int]:
        """The stops whose goods a route has on board. A trip that is being loaded also keeps its first stop."""
        if standing.is_under_way:
            trip = itertools.takewhile(self.depots.__le__, route.customers[standing.fixed :])
            is_loading = route.customers[standing.fixed - 1] < self.depots
            for k, stop in enumerate(trip):
                if self.is_open(stop) and stop not in self.carried and (self.has_goods(stop) or (is_loading and not k)):
                    yield stop

    def ranked(self, locked: Collection[int]) -> dict[int, int]:
        """For each locked stop that is still to come, a number that grows along its route."""
        ranks = {}
        for customer in (own for own in locked if own not in self.served):
            if customer not in self.planned or customer in self.stranded:
                at = [k for k, route in enumerate(self.schedule.routes) if customer in route.customers]
                fault = "is in no route of the plan"
                if at:
                    fault = f"{route_label(self.instance, at[0], self.schedule.routes[at[0]])} can no longer serve it"
                raise InputError(f"{label(self.instance, customer)} is locked, but {fault}.")
            ranks[customer] = 1 + self.schedule.routes[self.planned[customer]].customers.index(customer)
        return ranks

    def role(self, customer: int) -> str:
        return ON_BOARD if customer in self.on_board else AT_DEPOT if self.has_goods(customer) else FREE

    def customer(self, number: int, skill: str | None, change_cost: float) -> Customer:
        """One that is open. If it is tied it is required, and needs only its vehicle's `skill`."""
        own, fields = self.instance.customers[number - self.depots], dict[str, Any]()
        if number in self.on_board:
            carried = self.carried[number].amount if number in self.carried else 0.0
            fields = {"demand": self.total([own.demand, carried]), "release": None}
        if skill:
            return replace(own, **fields, skills=[skill], prize=None, priority=None)
        if self.schedule.past and not is_optional(own):
            own = replace(own, priority=1)
        return replace(own, prize=(own.prize or 0) + change_cost) if change_cost and is_optional(own) else own

    def anchor(self, route: RouteSchedule, fixed: int, skill: str) -> Customer:
        """A stop that lasts from the route's departure until its `fixed` stops are done, and takes their pickups."""
        trip = itertools.takewhile(self.depots.__le__, route.customers[fixed - 1 :: -1])
        pickup = self.total([self.instance.customers[stop - self.depots].pickup for stop in trip])
        service = max(route.stops[fixed - 1].leave - route.departure, 0)
        return Customer(open=route.departure, service=service, pickup=pickup, skills=[skill])

    def total(self, amounts: list[Any]) -> Any:
        sums = by_kind(amounts, load_count(self.instance)).sum(axis=0).tolist()
        return sums if len(sums) > 1 else sums[0]
