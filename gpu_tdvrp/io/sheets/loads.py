"""The columns of a sheet that hold several kinds of load, or pickups."""

import functools
import re
from collections.abc import Mapping, Sequence

from gpu_tdvrp.errors import InputError, shown
from gpu_tdvrp.io.sheets.headings import FILLERS, heading_words
from gpu_tdvrp.io.text.units import known_unit
from gpu_tdvrp.model.checks import MOST_LOADS

KINDS = {"weight": "mass", "mass": "mass", "volume": "volume", "vol": "volume", "cube": "volume"}
AMOUNTS = {"demand", "load", "quantity", "qty", "amount", "units", "in", "deliver", "deliveries"} | FILLERS - {
    "max",
    "time",
}
PICKUPS = {"pickup", "pickups", "collect", "collection", "collections", "return", "returns"}
CAPACITIES = {"capacity", "cap", "max", "maximum", "payload", "limit", "load", "in", "vehicle", "truck", "van"}


@functools.cache
def numbered(field: str, count: int = MOST_LOADS) -> tuple[str, ...]:
    """ "demand", "demand2" and so on."""
    return (field, *(f"{field}{k}" for k in range(2, count + 1)))[:count]


def kind_of(heading: str) -> str:
    """Of the load that a heading names, by a word or a unit. Empty if it names none."""
    words, unit = heading_words(heading)
    units = (own.kind for word in (*words, unit) if (own := known_unit(word, "load")))
    return next(filter(None, map(KINDS.get, words)), None) or next(units, "")


def by_kind(headings: Sequence[str], plain: set[str], marks: set[str] | None = None) -> dict[str, str]:
    """The headings that have one of `marks`, and else only a kind and `plain` words. Two of one kind are left out."""
    found: dict[str, list[str]] = {}
    for heading in headings:
        words = set(heading_words(re.sub(r"(?i)pick[ _-]?up", "pickup", heading))[0])
        rest = {word for word in words - plain - (marks or set()) if not kind_of(word)}
        if words and not rest and (words & marks if marks else kind_of(heading)):
            found.setdefault(kind_of(heading), []).append(heading)
    return {kind: own[0] for kind, own in found.items() if len(own) == 1}


def load_columns(headings: Sequence[str], told: Mapping[str, str]) -> dict[str, str]:
    """Of a sheet of stops, the headings for `demand`, `demand2`, `pickup` and so on, where the user names none."""
    free = [heading for heading in headings if heading.lower() not in {own.lower() for own in told.values()}]
    demands, pickups, plain = by_kind(free, AMOUNTS), by_kind(free, AMOUNTS, PICKUPS), [own.lower() for own in free]
    found: dict[str, str] = {}
    if len(demands) > 1 and "demand" not in plain and not told.keys() & set(numbered("demand")):
        found |= zip(numbered("demand"), demands.values(), strict=False)
        for kind in sorted(pickups.keys() - demands.keys() - {""}):
            raise InputError(f"{shown(pickups[kind])} is a kind of load for which no column has the demand.")
        pickups = {kind: pickups.get(kind) or pickups.get("", "") * (k == 0) for k, kind in enumerate(demands)}
    elif pickups and not demands and "delivery" in plain and "demand" not in plain:
        found["demand"] = free[plain.index("delivery")]
    found |= {field: heading for field, heading in zip(numbered("pickup"), pickups.values(), strict=False) if heading}
    return {field: heading for field, heading in found.items() if field not in told}


def capacity_columns(headings: Sequence[str], kinds: Sequence[str]) -> dict[str, str]:
    """Of a fleet's sheet, the headings for `capacity`, `capacity2` and so on, by the kinds that the stops have."""
    found = by_kind(headings, CAPACITIES)
    if len(found) < 2 and len(kinds) < 2:
        return {}
    return {field: found[kind] for field, kind in zip(numbered("capacity"), kinds, strict=False) if kind in found}
