"""Depots and customers."""

import math
import numbers
from dataclasses import dataclass

from gpu_tdvrp.errors import InputError
from gpu_tdvrp.model import checks


@dataclass(frozen=True, kw_only=True)
class Node:
    name: str | None = None
    id: str | int | None = None
    """The planner's own key."""
    x: float | None = None
    y: float | None = None
    lat: float | None = None
    lon: float | None = None
    open: float = 0.0
    close: float = math.inf

    def __post_init__(self) -> None:
        checks.fill_defaults(self)
        checks.assign(
            self,
            name=checks.text("name", self.name),
            id=checks.whole("id", self.id) if isinstance(self.id, numbers.Integral) else checks.text("id", self.id),
            x=None if self.x is None else checks.signed("x", self.x),
            y=None if self.y is None else checks.signed("y", self.y),
            lat=None if self.lat is None else checks.number("lat", self.lat, -90, 90),
            lon=None if self.lon is None else checks.number("lon", self.lon, -180, 360),
            open=checks.signed("open", self.open),
            close=checks.signed("close", self.close, endless=True),
        )
        given = [key for key in ("x", "y", "lat", "lon") if getattr(self, key) is not None]
        if given not in ([], ["x", "y"], ["lat", "lon"]):
            raise InputError(f"the position has {' and '.join(given)}; expected x and y, or lat and lon.")
        if self.close < self.open:
            raise InputError(f"the window closes at {self.close:.15g}, before it opens at {self.open:.15g}.")


@dataclass(frozen=True, kw_only=True)
class Customer(Node):
    """A stop. Its service starts between `open` and `close`, and takes `service`."""

    demand: float = 0.0
    service: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.assign(self, demand=checks.number("demand", self.demand), service=checks.number("service", self.service))


@dataclass(frozen=True, kw_only=True)
class Depot(Node):
    """Routes leave from `open` to `latest_departure` (by default `close`), and are back by `close`."""

    latest_departure: float | None = None
    max_arrivals: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.assign(self, max_arrivals=checks.limit("max_arrivals", self.max_arrivals))
        if self.latest_departure is not None:
            latest = checks.signed("latest_departure", self.latest_departure, endless=True)
            checks.assign(self, latest_departure=latest)
            if not self.open <= latest <= self.close:
                raise InputError(
                    f"latest_departure is {latest:.15g}; expected a time from open ({self.open:.15g}) "
                    f"to close ({self.close:.15g})."
                )


def last_departure(depot: Depot) -> float:
    return depot.close if depot.latest_departure is None else depot.latest_departure
