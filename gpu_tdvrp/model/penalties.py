"""What fitness adds to cost, and the defaults for it."""

import dataclasses
import math
from dataclasses import dataclass

from gpu_tdvrp.model import checks
from gpu_tdvrp.model.instance import Instance, cost_rates
from gpu_tdvrp.model.rules import first_kind_total, rules_of
from gpu_tdvrp.model.scale import Scale

UNSEEN = 100
"""A user's measures are taken to charge at most so many times more than on the routes that were sampled."""
SECOND_VEHICLE = 10_000
"""Where stops are bound to vehicles, a vehicle too many would part them, and so has so many times its usual penalty."""


@dataclass(frozen=True)
class Penalties:
    """The price of a unit of each violation, of a route, and of a priority left out.

    `None` takes a default from the instance.
    """

    excess_load: float | None = None
    time_violation: float | None = None
    excess_vehicles: float | None = None
    per_route: float | None = None
    breach: float | None = None
    priority: float | None = None

    def __post_init__(self) -> None:
        given = {name: value for name, value in vars(self).items() if value is not None}
        checks.assign(self, **{name: checks.number(name, value, 0, 1e200) for name, value in given.items()})


def complete(given: Penalties, instance: Instance, scale: Scale) -> Penalties:
    """Fill in the defaults. Each has the units of cost over what it prices, so units change no ranking."""
    customers = instance.customers
    service = sum(customer.service + customer.setup for customer in customers) / len(customers)
    demand = first_kind_total(instance) / len(customers)
    round_trip_time = 2 * scale.longest_drive + service
    round_trip = costliest(instance, 1, 2 * scale.longest_arc, 2 * scale.longest_drive, round_trip_time)
    round_trip = round_trip + scale.measured_trip or 1.0

    per_route = given.per_route
    if per_route is None:
        per_route = cost_bound(instance, scale) + round_trip if instance.vehicles_first else 0.0
    priority = given.priority
    if priority is None and "priorities" in rules_of(instance):
        priority = (cost_bound(instance, scale) + round_trip + len(customers) * per_route) / least_step(instance)
    omission = max((c.prize or 0.0) + (priority or 0.0) * (c.priority or 0.0) for c in customers)
    omission *= 2 if instance.shipments else 1
    weight = 10 * (round_trip + per_route + omission)
    defaults = Penalties(
        excess_load=min(weight / (demand or 1.0), 1e200),
        time_violation=min(10 * weight / (round_trip_time or scale.horizon or 1.0), 1e200),
        excess_vehicles=min(weight * (SECOND_VEHICLE if "bonds" in rules_of(instance) else 1), 1e200),
        per_route=per_route,
        breach=min(10 * weight, 1e200),
        priority=priority and min(priority, 1e200),
    )
    return with_defaults(given, defaults)


def with_defaults(given: Penalties, defaults: Penalties) -> Penalties:
    return dataclasses.replace(defaults, **{name: value for name, value in vars(given).items() if value is not None})


def least_step(instance: Instance) -> float:
    """By how much two sums of priorities differ at least, if the priorities have three decimals at most."""
    priorities = {customer.priority for customer in instance.customers if customer.priority} or {1.0}
    unit = 1e-3 if min(priorities) >= 1e-3 else max(min(priorities), 1e-200)
    return unit * max(math.gcd(*(round(priority / unit) for priority in priorities)), 1)


def costliest(instance: Instance, *amounts: float) -> float:
    """What these routes, distance, travel time and duration cost at the highest rate for each."""
    rates = zip(*(cost_rates(instance, vehicle) for vehicle in instance.fleet), strict=True)
    return sum(max(rate) * amount for rate, amount in zip(rates, amounts, strict=True))


def cost_bound(instance: Instance, scale: Scale) -> float:
    """No feasible plan costs more, unless it takes an outlier: it has n routes and 2n arcs at most."""
    n = len(instance.customers)
    travel = 2 * n * scale.longest_drive
    busy = travel + sum(customer.service + customer.setup for customer in instance.customers)
    busy += n * max(depot.loading for depot in instance.depots)
    busy += n * max(sum(own.duration for own in vehicle.breaks) for vehicle in instance.fleet)
    bound = costliest(
        instance, n, 2 * n * scale.longest_arc, travel, busy + n * (scale.last_open - scale.first_departure)
    )
    bound += UNSEEN * n * scale.measured_trip
    # No departure is later than a period past the horizon, and no window closes before the earliest opens.
    lateness = scale.horizon + scale.period + busy - scale.first_open
    return bound + (instance.lateness_cost or 0.0) * n * lateness + sum(c.prize or 0.0 for c in instance.customers)
