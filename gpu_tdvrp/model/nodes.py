"""Depots, customers and the shipments between customers."""

import math
import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from gpu_tdvrp.errors import InputError, shown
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
    meta: Mapping[str, str] | None = field(default=None, compare=False)
    """The planner's other columns."""

    def __post_init__(self) -> None:
        checks.fill_defaults(self)
        checks.assign(
            self,
            name=checks.text("name", self.name),
            id=None if self.id is None else checked_id(self.id),
            x=None if self.x is None else checks.signed("x", self.x),
            y=None if self.y is None else checks.signed("y", self.y),
            lat=None if self.lat is None else checks.number("lat", self.lat, -90, 90),
            lon=None if self.lon is None else checks.number("lon", self.lon, -180, 360),
            open=checks.signed("open", self.open),
            close=checks.signed("close", self.close, endless=True),
            meta=None if self.meta is None else checked_meta(self.meta),
        )
        given = [key for key in ("x", "y", "lat", "lon") if getattr(self, key) is not None]
        if given not in ([], ["x", "y"], ["lat", "lon"]):
            raise InputError(f"the position has {' and '.join(given)}; expected x and y, or lat and lon.")
        if self.close < self.open:
            raise InputError(f"the window closes at {self.close:.15g}, before it opens at {self.open:.15g}.")


@dataclass(frozen=True, kw_only=True)
class Customer(Node):
    """A stop. Its service starts between `open` and `close`, and takes `service`. See `docs/rules.md`."""

    demand: Any = 0.0
    service: float = 0.0
    pickup: Any = 0.0
    windows: Sequence[Sequence[float]] | None = None
    setup: float = 0.0
    skills: Sequence[str] = ()
    prize: float | None = None
    priority: float | None = None
    release: float | None = None
    """When its goods are at the depot."""
    preferred_vehicle: str | None = None
    """A vehicle's id or a type's name. `solve` charges its `change_cost` for any other."""

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.assign(
            self,
            demand=checks.amounts("demand", self.demand),
            service=checks.number("service", self.service),
            pickup=checks.amounts("pickup", self.pickup),
            windows=None if self.windows is None else checked_windows(self.windows),
            setup=checks.number("setup", self.setup),
            skills=checks.names("skills", self.skills),
            prize=None if self.prize is None else checks.number("prize", self.prize),
            priority=None if self.priority is None else checks.number("priority", self.priority),
            release=None if self.release is None else checks.signed("release", self.release),
            preferred_vehicle=checks.text("preferred_vehicle", self.preferred_vehicle) or None,
        )
        if self.windows and (self.open, self.close) != (0, math.inf):
            raise InputError("it has windows, and open or close too; expected one or the other.")


@dataclass(frozen=True, kw_only=True)
class Depot(Node):
    """Routes leave from `open` to `latest_departure` (by default `close`), and are back by `close`."""

    latest_departure: float | None = None
    max_arrivals: int | None = None
    loading: float = 0.0
    """The time that a reload takes here."""

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.assign(
            self,
            max_arrivals=checks.limit("max_arrivals", self.max_arrivals),
            loading=checks.number("loading", self.loading),
        )
        if self.latest_departure is not None:
            latest = checks.signed("latest_departure", self.latest_departure, endless=True)
            checks.assign(self, latest_departure=latest)
            if not self.open <= latest <= self.close:
                raise InputError(
                    f"latest_departure is {latest:.15g}; expected a time from open ({self.open:.15g}) "
                    f"to close ({self.close:.15g})."
                )


@dataclass(frozen=True)
class Shipment:
    """Goods that one trip takes from one customer to another, both given by their node numbers."""

    pickup: int
    delivery: int
    amount: Any = 0.0

    def __post_init__(self) -> None:
        checks.fill_defaults(self)
        ends = {name: checks.whole(name, getattr(self, name)) for name in ("pickup", "delivery")}
        checks.assign(self, **ends, amount=checks.amounts("amount", self.amount))


def checked_id(value: Any) -> str | int | None:
    return checks.whole("id", value) if isinstance(value, numbers.Integral) else checks.text("id", value)


def checked_meta(value: Any) -> dict[str, str] | None:
    if not isinstance(value, Mapping) or not all(isinstance(text, str) for pair in value.items() for text in pair):
        raise InputError(f"meta is {shown(value)}; expected an object whose values are text.")
    return dict(value) or None


def checked_windows(value: Any) -> tuple[tuple[float, float], ...]:
    windows: list[tuple[float, float]] = []
    for k, window in enumerate(checks.sequence("windows", value)):
        if len(pair := checks.sequence(name := f"windows[{k}]", window)) != 2:
            raise InputError(f"{name} is {shown(window)}; expected two times: open and close.")
        opens = checks.signed(f"{name}[0]", pair[0])
        closes = math.inf if pair[1] is None else checks.signed(f"{name}[1]", pair[1], endless=True)
        if closes < opens:
            raise InputError(f"{name} closes at {closes:.15g}, before it opens at {opens:.15g}.")
        if windows and opens <= windows[-1][1]:
            raise InputError(
                f"{name} opens at {opens:.15g}, and the one before closes at {windows[-1][1]:.15g}; expected windows "
                "in order, and apart."
            )
        windows.append((opens, closes))
    if not windows:
        raise InputError("windows is empty; expected at least one.")
    return tuple(windows)


def windows_of(node: Node) -> Sequence[Sequence[float]]:
    return getattr(node, "windows", None) or ((node.open, node.close),)


def hours_of(node: Node) -> tuple[float, float]:
    """From its first opening to its last close."""
    windows = windows_of(node)
    return windows[0][0], windows[-1][1]


def is_optional(customer: Customer) -> bool:
    return customer.prize is not None or customer.priority is not None


def last_departure(depot: Depot) -> float:
    return depot.close if depot.latest_departure is None else depot.latest_departure
