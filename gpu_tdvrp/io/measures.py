"""The units of the instance that is being read. The first file to state one sets it, and the others are converted.

With clock times they are km and minutes.
"""

import math
from dataclasses import dataclass, field
from typing import Any

from gpu_tdvrp.errors import InputError
from gpu_tdvrp.io.text.units import HOURS, KM, KMH, MINUTES, SECONDS, Unit

FASTEST = 3.0
"""Km a minute. A speed that would be more in the sheet's own units is in km/h."""
LAST_TIMES = {HOURS.name: (0, 72), MINUTES.name: (24, math.inf), SECONDS.name: (2880, math.inf)}
"""Times with no unit can be in one of these if their last lies in its range."""


@dataclass
class Measures:
    clock: bool = False
    is_sheet: bool = False
    on_globe: bool = False
    last_time: float = 0.0
    """Of the windows, or 0 if there is none."""
    time: Unit | None = None
    length: Unit | None = None
    """Of the distances as they are read."""
    load: Unit | None = None
    other_loads: list[Unit | None] = field(default_factory=list)
    """Of each further kind."""
    load_headings: tuple[str, ...] = ()
    """Of each kind."""
    metric: bool = False
    """Speeds are in km, so the distances must be too."""
    stands_in: bool = False
    """Driving times stand in for the distances."""
    keeps_costs: bool = False
    """The objective is the file's own, even then."""

    def stated_units(self) -> dict[str, Any]:
        """For an instance's `meta`: those that are known, and that `clock` does not imply."""
        time, loads = MINUTES if self.clock else self.time, [self.load, *self.other_loads]
        units = {"time": time, "distance": time if self.stands_in else self.final_length}
        implied = {"time": MINUTES, "distance": KM} if self.clock else {}
        stated: dict[str, Any] = {key: unit.name for key, unit in units.items() if unit and unit != implied.get(key)}
        return stated | ({"load": [unit.name if unit else "" for unit in loads]} if any(loads) else {})

    @property
    def untimed(self) -> bool:
        """A sheet that states no times can be in minutes as well as in anything."""
        return self.is_sheet and not self.last_time

    @property
    def final_length(self) -> Unit | None:
        return KM if self.clock or self.metric else self.length

    def needs_clock(self, what: str) -> None:
        if not (self.clock or self.untimed or self.time == MINUTES):
            raise self.unclear(what)
        self.clock, self.time = True, MINUTES

    def unclear(self, what: str) -> InputError:
        stated = f"in {self.time.name}" if self.time else "plain numbers"
        others = ", or else their unit, as in --unit times=h or times=hhmm" * (self.is_sheet and not self.time)
        return InputError(
            f"{what}, but the stops' times are {stated}. If they are minutes after midnight, say --clock{others}."
        )

    def time_factor(self, unit: Unit | None, what: str) -> float:
        """What turns this unit into the instance's."""
        if unit and not self.time:
            least, most = LAST_TIMES.get(unit.name, (0, math.inf))
            if self.last_time and not least < self.last_time <= most:
                raise self.unclear(f"{what} is in {unit.name}")
            self.time = MINUTES if self.untimed else unit
        return unit.size / self.time.size if unit and self.time else 1.0

    def length_factor(self, unit: Unit | None) -> float:
        return unit.size / self.final_length.size if unit and self.final_length else 1.0

    def speed_factor(self, unit: Unit | None, fastest: float, what: str) -> float:
        """A speed with no unit is in km/h, unless the instance's own units make sense of it."""
        if self.untimed and (unit or self.on_globe):
            self.needs_clock(what)
        if not (unit or self.clock or self.is_absurd(fastest)):
            return 1.0
        if not self.time and self.last_time > LAST_TIMES[HOURS.name][1]:
            raise self.unclear(f"{what} is in {(unit or KMH).name}")
        self.time = self.time or HOURS
        self.metric, self.clock = True, self.clock or (self.is_sheet and self.time == MINUTES)
        return (unit or KMH).size * self.time.size

    def is_absurd(self, speed: float) -> bool:
        time = self.time or (HOURS if self.last_time <= LAST_TIMES[HOURS.name][1] else MINUTES)
        return bool(self.is_sheet and self.length and speed * self.length.size / time.size > FASTEST)
