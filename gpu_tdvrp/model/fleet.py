"""Vehicle types."""

import math
from dataclasses import dataclass
from typing import Any

from gpu_tdvrp.errors import unknown
from gpu_tdvrp.model import checks


@dataclass(frozen=True, kw_only=True)
class VehicleType:
    """`start` is a depot's number or "any"; `end` may also be "start" or "open" (no return)."""

    name: str | None = None
    capacity: float = math.inf
    count: int | None = None
    fixed_cost: float = 0.0
    distance_cost: float = 1.0
    travel_cost: float = 0.0
    duration_cost: float = 0.0
    speed: float = 1.0
    max_duration: float = math.inf
    start: int | str = 0
    end: int | str = "start"

    def __post_init__(self) -> None:
        checks.fill_defaults(self)
        rates = ("fixed_cost", "distance_cost", "travel_cost", "duration_cost")
        checks.assign(
            self,
            name=checks.text("name", self.name),
            capacity=checks.number("capacity", self.capacity, endless=True),
            count=checks.limit("count", self.count),
            speed=checks.positive("speed", self.speed),
            max_duration=checks.number("max_duration", self.max_duration, endless=True),
            start=depot_or_word("start", self.start, "any"),
            end=depot_or_word("end", self.end, "start", "any", "open"),
            **{rate: checks.number(rate, getattr(self, rate)) for rate in rates},
        )


def depot_or_word(name: str, value: Any, *words: str) -> int | str:
    if not isinstance(value, str):
        return checks.whole(name, value)
    if value not in words:
        raise unknown(name, value, (*words, "a depot's number"))
    return str(value)
