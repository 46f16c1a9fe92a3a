"""What fitness adds to cost, and the defaults for it."""

import dataclasses
from dataclasses import dataclass

from gpu_tdvrp.model import checks
from gpu_tdvrp.model.instance import Instance, cost_rates
from gpu_tdvrp.model.scale import Scale


@dataclass(frozen=True)
class Penalties:
    """The price of a unit of each violation, and of a route. `None` takes a default from the instance."""

    excess_load: float | None = None
    time_violation: float | None = None
    excess_vehicles: float | None = None
    per_route: float | None = None
    absent_arc: float | None = None

    def __post_init__(self) -> None:
        given = {name: value for name, value in vars(self).items() if value is not None}
        checks.assign(self, **{name: checks.number(name, value, 0, 1e200) for name, value in given.items()})


def complete(given: Penalties, instance: Instance, scale: Scale) -> Penalties:
    """Fill in the defaults. Each has the units of cost over what it prices, so units change no ranking."""
    customers = instance.customers
    service = sum(customer.service for customer in customers) / len(customers)
    demand = sum(customer.demand for customer in customers) / len(customers)
    round_trip_time = 2 * scale.longest_drive + service
    round_trip = costliest(instance, 1, 2 * scale.longest_arc, 2 * scale.longest_drive, round_trip_time) or 1.0

    per_route = given.per_route
    if per_route is None:
        per_route = cost_bound(instance, scale) + round_trip if instance.vehicles_first else 0.0
    weight = 10 * (round_trip + per_route)
    defaults = Penalties(
        excess_load=min(weight / (demand or 1.0), 1e200),
        time_violation=min(10 * weight / (round_trip_time or scale.horizon or 1.0), 1e200),
        excess_vehicles=min(weight, 1e200),
        per_route=per_route,
        absent_arc=min(10 * weight, 1e200),
    )
    return dataclasses.replace(defaults, **{name: value for name, value in vars(given).items() if value is not None})


def costliest(instance: Instance, *amounts: float) -> float:
    """What these routes, distance, travel time and duration cost at the highest rate for each."""
    rates = zip(*(cost_rates(instance, vehicle) for vehicle in instance.fleet), strict=True)
    return sum(max(rate) * amount for rate, amount in zip(rates, amounts, strict=True))


def cost_bound(instance: Instance, scale: Scale) -> float:
    """No feasible plan costs more, unless it takes an outlier: it has n routes and 2n arcs at most."""
    n = len(instance.customers)
    travel = 2 * n * scale.longest_drive
    busy = travel + sum(customer.service for customer in instance.customers)
    bound = costliest(
        instance, n, 2 * n * scale.longest_arc, travel, busy + n * (scale.last_open - scale.first_departure)
    )
    # No departure is later than a period past the horizon, and no window closes before the earliest opens.
    lateness = scale.horizon + scale.period + busy - scale.first_open
    return bound + (instance.lateness_cost or 0.0) * n * lateness
