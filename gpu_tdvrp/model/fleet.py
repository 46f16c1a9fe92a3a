"""Vehicle types."""

import itertools
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import InitVar, dataclass, field
from typing import Any

from gpu_tdvrp.errors import InputError, at, shown, unknown
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.mapping import as_object, build
from gpu_tdvrp.model.nodes import checked_meta


@dataclass(frozen=True)
class Break:
    """It starts from `open` to `close`, and lasts `duration`."""

    open: float
    close: float
    duration: float

    def __post_init__(self) -> None:
        closes = math.inf if self.close is None else checks.signed("close", self.close, endless=True)
        checks.assign(
            self, open=checks.signed("open", self.open), close=closes, duration=checks.number("duration", self.duration)
        )
        if closes < self.open:
            raise InputError(f"its window closes at {closes:.15g}, before it opens at {self.open:.15g}.")


@dataclass(frozen=True, kw_only=True)
class VehicleType:
    """`start` is a depot's number or "any"; `end` may also be "start" or "open" (no return).

    `open` and `close` are its shift. See `docs/rules.md`.
    """

    name: str | None = None
    capacity: Any = math.inf
    count: int | None = None
    fixed_cost: float = 0.0
    distance_cost: float = 1.0
    travel_cost: float = 0.0
    duration_cost: float = 0.0
    speed: float = 1.0
    max_duration: float = math.inf
    start: int | str = 0
    end: int | str = "start"
    skills: Sequence[str] = ()
    open: float | None = None
    close: float = math.inf
    max_stops: int | None = None
    max_distance: float = math.inf
    max_travel_time: float = math.inf
    breaks: Sequence[Break] = ()
    ids: Sequence[str] = ()
    """A name for each of its vehicles. It sets `count`."""
    meta: Mapping[str, str] | None = field(default=None, compare=False)
    """The planner's other columns. The entry under a vehicle's id describes that vehicle."""
    reload_depots: Sequence[int] = ()
    """Where it may return in mid-route."""
    max_reloads: int | None = None
    _former_ids: InitVar[tuple[str, ...]] = ()
    """Passed by `dataclasses.replace` alone, so that it can change either `count` or `ids`."""

    def __post_init__(self, _former_ids: tuple[str, ...]) -> None:
        checks.fill_defaults(self)
        count, ids = count_and_ids(checks.limit("count", self.count), checked_ids(self.ids), _former_ids)
        rates = ("fixed_cost", "distance_cost", "travel_cost", "duration_cost")
        checks.assign(
            self,
            name=checks.text("name", self.name),
            capacity=checks.amounts("capacity", self.capacity, endless=True),
            count=count,
            speed=checks.positive("speed", self.speed),
            max_duration=checks.number("max_duration", self.max_duration, endless=True),
            start=depot_or_word("start", self.start, "any"),
            end=depot_or_word("end", self.end, "start", "any", "open"),
            **{rate: checks.number(rate, getattr(self, rate)) for rate in rates},
            skills=checks.names("skills", self.skills),
            open=None if self.open is None else checks.signed("open", self.open),
            close=checks.signed("close", self.close, endless=True),
            max_stops=checks.limit("max_stops", self.max_stops),
            max_distance=checks.number("max_distance", self.max_distance, endless=True),
            max_travel_time=checks.number("max_travel_time", self.max_travel_time, endless=True),
            breaks=checked_breaks(self.breaks),
            reload_depots=checked_depots(self.reload_depots),
            max_reloads=checks.limit("max_reloads", self.max_reloads),
            ids=ids,
            meta=None if self.meta is None else checked_meta(self.meta),
            _former_ids=ids,
        )
        if self.open is not None and self.close < self.open:
            raise InputError(f"the shift closes at {self.close:.15g}, before it opens at {self.open:.15g}.")


def checked_depots(value: Any) -> tuple[int, ...]:
    """In order, and each once."""
    items = enumerate(checks.sequence("reload_depots", value))
    return tuple(sorted({checks.whole(f"reload_depots[{k}]", depot) for k, depot in items}))


def checked_ids(value: Any) -> tuple[str, ...]:
    ids = tuple(checks.label(f"ids[{k}]", item) for k, item in enumerate(checks.sequence("ids", value)))
    for name in (name for name, uses in Counter(ids).items() if uses > 1):
        raise InputError(f"ids has {shown(name)} twice; expected a different name for each vehicle.")
    return ids


def count_and_ids(
    count: int | None, ids: tuple[str, ...], former: tuple[str, ...]
) -> tuple[int | None, tuple[str, ...]]:
    """Whichever of the two is new decides. A smaller count keeps the first names, and a larger one none."""
    if not ids:
        return count, ids
    if ids == former:
        return count, ids[:count] if count is not None and count <= len(ids) else ()
    if count not in (None, len(ids), len(former) or None):
        raise InputError(
            f"count is {count}, but ids names {len(ids)} vehicles. Set count to None, and ids will set it."
        )
    return len(ids), ids


def distinct(names: Sequence[str]) -> list[str]:
    """The names with a number after each repeat, as for a van that has two shifts: "VN-1" and "VN-1 (2)"."""
    taken, found = set(names), dict[str, None]()
    for name in names:
        others = (own for k in itertools.count(2) if (own := f"{name} ({k})") not in taken and own not in found)
        found[next(others) if name in found else name] = None
    return list(found)


def checked_breaks(value: Any) -> tuple[Break, ...]:
    breaks: list[Break] = []
    for k, item in enumerate(checks.records("breaks", value, object, checks.MOST_BREAKS)):
        with at(f"breaks[{k}]"):
            if not isinstance(item, Break):
                item = build(Break, {"close": math.inf} | {k: v for k, v in as_object(item).items() if v is not None})
            if breaks and item.open < breaks[-1].open:
                raise InputError(f"it opens at {item.open:.15g}, before the one before it; expected breaks in order.")
        breaks.append(item)
    return tuple(breaks)


def depot_or_word(name: str, value: Any, *words: str) -> int | str:
    if not isinstance(value, str):
        return checks.whole(name, value)
    if value not in words:
        raise unknown(name, value, (*words, "a depot's number"))
    return str(value)
