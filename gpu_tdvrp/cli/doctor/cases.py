"""The generated instances that are checked and timed."""

import functools
from dataclasses import replace
from typing import NamedTuple

from gpu_tdvrp.evaluator import Evaluator
from gpu_tdvrp.generators import generate
from gpu_tdvrp.measures.measure import Measure
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.ready_made.fuel import fuel


class City(NamedTuple):
    """The recipe of an instance, which is quicker to send to another process than the instance."""

    customers: int
    arrivals: bool = False
    """Whether its traffic is given as arrival functions."""
    rules: bool = False
    is_mixed: bool = False
    """Whether it has several depots and types of vehicle."""
    departure: str = "best"
    time_rules: bool = True
    """Whether its `rules` include those that change a vehicle's clock."""
    litres: float | None = None
    """If it has any, routes pay for their fuel and may burn so much."""
    trips: bool = False
    """Whether it has shipments and reloads."""

    @property
    def measures(self) -> list[Measure]:
        return [] if self.litres is None else [fuel(1.5, limit=self.litres)]

    @property
    def family(self) -> str:
        return "smooth-city" if self.arrivals else "city"

    @property
    def instance(self) -> Instance:
        return generated(self)

    def on_both(self, real: str = "float64") -> list[Evaluator]:
        """Its evaluator on the CPU, and that on CUDA."""
        return [
            Evaluator(self.instance, backend=backend, dtype=real, measures=self.measures) for backend in ("cpu", "cuda")
        ]


@functools.lru_cache(maxsize=2)
def generated(city: City) -> Instance:
    mix = {"depots": 2, "types": 3} if city.is_mixed else {}
    trips = {"shipments": city.customers // 5, "reloads": True} if city.trips else {}
    instance = generate(city.family, customers=city.customers, seed=1, rules=city.rules, **mix, **trips)
    if not city.time_rules:
        customers = [replace(customer, setup=0, windows=None) for customer in instance.customers]
        instance = instance.replace(customers=customers, fleet=[replace(own, breaks=()) for own in instance.fleet])
    return instance.replace(departure=city.departure)
