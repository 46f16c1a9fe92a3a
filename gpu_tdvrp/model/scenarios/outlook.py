"""How a plan fares under scenarios, as summaries, timetables and the page tell it."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from gpu_tdvrp.model.instance import Instance, label
from gpu_tdvrp.model.text import amount_text, counted, time_text

LIKELY = 0.05, 0.95
"""A likely range lies between these quantiles."""
USUAL_SHARE = 0.95
"""Unless another is asked for, a stop is risky if it is on time in less than this share of the scenarios."""


class Chance(NamedTuple):
    """The share of scenarios in which a stop is on time, and the likely range of its arrival."""

    on_time: float
    earliest: float
    latest: float


@dataclass(frozen=True)
class Outlook:
    days: int
    share: float | None
    """That in which each stop was to be on time, if any."""
    mean_cost: float
    punctual_days: float
    """The share of scenarios in which no stop is late."""
    chances: dict[int, Chance]
    """By customer."""

    @property
    def wanted(self) -> float:
        return USUAL_SHARE if self.share is None else self.share

    @property
    def worst(self) -> float:
        """The least chance that a stop has."""
        return min((chance.on_time for chance in self.chances.values()), default=1.0)

    def is_risky(self, customer: int) -> bool:
        return round(self.days * (1 - self.chances[customer].on_time)) > most_late_days(self.days, self.wanted)

    @property
    def risky(self) -> list[int]:
        """The worst first."""
        return sorted(filter(self.is_risky, self.chances), key=lambda customer: self.chances[customer].on_time)


def most_late_days(days: int, share: float | None) -> int:
    """On how many of so many days a stop may be late."""
    return days if share is None else math.floor(days * (1 - share) + 1e-9)


def percent_text(share: float) -> str:
    """It is rounded down, so that nothing reads as surer than it is."""
    return f"{math.floor(1000 * share + 1e-6) / 10:g}%"


def range_text(instance: Instance, chance: Chance) -> str:
    return f"{time_text(instance, chance.earliest)} to {time_text(instance, chance.latest)}"


def chance_cells(instance: Instance, chance: Chance) -> tuple[str, str]:
    return percent_text(chance.on_time), range_text(instance, chance)


def outlook_text(outlook: Outlook) -> str:
    days, cost = counted(outlook.days, "scenario"), amount_text(outlook.mean_cost)
    worst, every = percent_text(outlook.worst), percent_text(outlook.punctual_days)
    return f"In {days}: mean cost {cost}, the worst stop on time in {worst}, and all stops in {every}"


def risk_heading(outlook: Outlook) -> str:
    return f"Risky stops, on time in under {percent_text(outlook.wanted)}"


def risk_texts(instance: Instance, outlook: Outlook) -> list[str]:
    chances = ((label(instance, customer), outlook.chances[customer]) for customer in outlook.risky)
    return [f"{name}: {percent_text(own.on_time)}, likely {range_text(instance, own)}." for name, own in chances]
