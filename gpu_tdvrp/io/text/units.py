"""The units that files may state, and where they state them. Every reader looks them up here."""

import functools
import re
import unicodedata
from typing import NamedTuple

from gpu_tdvrp.errors import InputError, shown
from gpu_tdvrp.io.text.rows import Marks, number_in

MILE, HOUR = 1.609344, 60.0
SIZES = {
    "time": {  # in minutes
        "ms millisecond milliseconds": 1 / 60_000,
        "s sec secs second seconds": 1 / 60,
        "min mins minute minutes m": 1.0,
        "h hr hrs hour hours": HOUR,
        "d day days": 24 * HOUR,
    },
    "length": {  # in km
        "km kms kilometre kilometres kilometer kilometers": 1.0,
        "m metre metres meter meters": 1e-3,
        "mi mile miles": MILE,
        "yd yds yard yards": MILE / 1760,
        "ft foot feet": MILE / 5280,
        "nmi": 1.852,
    },
    "speed": {"km/h kmh kph kmph": 1 / HOUR, "mph": MILE / HOUR, "m/s mps": 0.06, "kn knot knots": 1.852 / HOUR},
    "mass": {
        "kg kgs kilo kilos kilogram kilograms": 1.0,
        "t tonne tonnes ton tons": 1e3,
        "g gram grams": 1e-3,
        "lb lbs pound pounds": 0.45359237,
    },
    "volume": {
        "l ltr litre litres liter liters": 1.0,
        "m3 cbm": 1e3,
        "hl": 100.0,
        "ml": 1e-3,
        "ft3 cuft": 28.316846592,
    },
    "pallets": {"pallets pallet": 1.0},
    "parcels": {"parcels parcel packages package pkgs boxes box cartons cases crates": 1.0},
}
"""For each kind, the names of each unit and its size. The first name is the one that messages use."""
LOADS = ("mass", "volume", "pallets", "parcels")
REMARK = re.compile(
    r"|h?h[:.]?mm(:ss)?|(12|24)[ -]?(h|hr|hour)( clock)?|am/pm|clock|local( time)?|utc|gmt|time|date ?time|number|no|#"
    r"|optional|required|approx|estimated?|est|avg|average|max|total|each|per stop|units?|items?|pcs|pieces|qty|count"
)
"""What may stand in brackets and is no unit."""
BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
AMOUNT = re.compile(r"(.*?\d\.?) ?([^\W\d][\w/ ]*)\.?")


class Unit(NamedTuple):
    name: str
    kind: str
    size: float


KNOWN = {
    kind: {name: Unit(names.split()[0], kind, size) for names, size in units.items() for name in names.split()}
    for kind, units in SIZES.items()
}
KNOWN["load"] = {name: unit for kind in LOADS for name, unit in KNOWN[kind].items()}
NAMES = {name for units in KNOWN.values() for name in units}
MINUTES, HOURS, SECONDS = (KNOWN["time"][name] for name in ("min", "h", "s"))
KM, METRES, KMH = KNOWN["length"]["km"], KNOWN["length"]["m"], KNOWN["speed"]["km/h"]


def folded(text: str) -> str:
    """In lower case and without accents, with "km per hour" as "km/hour"."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().lower()
    return re.sub(r"(?<=\w)(?: per | ?/ ?)(?=\w)", "/", " ".join(plain.split()))


def known_unit(word: str, kind: str) -> Unit | None:
    word = folded(word).strip(" .").removeprefix("in ").removeprefix("decimal ")
    length, _, time = word.partition("/")
    if kind == "speed" and length in KNOWN["length"] and time in KNOWN["time"]:
        return Unit(word, kind, KNOWN["length"][length].size / KNOWN["time"][time].size)
    return KNOWN[kind].get(word)


@functools.lru_cache(maxsize=256)  # every cell of a column asks
def unit_named(word: str, kind: str, field: str) -> Unit | None:
    """`None` if no unit is stated. A load may be counted in anything, which then converts to nothing else."""
    if (unit := known_unit(word, kind)) or REMARK.fullmatch(word := folded(word).strip(" .").removeprefix("in ")):
        return unit
    if kind == "load":
        return Unit(word, word.removesuffix("s"), 1.0)
    known = ", ".join(dict.fromkeys(unit.name for unit in KNOWN[kind].values()))
    raise InputError(
        f"{field} is in {shown(word)}, which is no unit of {kind}. Say --unit {field}=UNIT, with one of {known}."
    )


def unit_in_title(title: str, kind: str, *, bare: bool = False) -> Unit | None:
    """One that stands in brackets or after "in". With `bare`, any word of it may be one, if that is no mere letter."""
    text = folded(title[:200]).replace("_", " ")
    words = [*BRACKETS.findall(text), *re.findall(r"\bin ([a-z][\w/]*)", text)]
    words += re.findall(r"[a-z][\w/]+", text)[::-1] + text.split()[1:][-1:] if bare else []
    return next((unit for word in words if (unit := known_unit(word, kind))), None)


def amount_in(cell: str, name: str, marks: Marks, kind: str) -> tuple[float, Unit | None]:
    """A number, and the unit that follows it in its cell."""
    if (found := AMOUNT.fullmatch(cell)) and (unit := known_unit(found[2], kind)):
        return number_in(found[1], name, marks), unit
    return number_in(cell, name, marks), None


def converted(amount: float, unit: Unit | None, wanted: Unit | None) -> float:
    """Where either unit is not stated, they are the same."""
    if not unit or not wanted or unit[1:] == wanted[1:]:
        return amount
    if unit.kind != wanted.kind:
        raise InputError(f"{shown(unit.name)} cannot be converted to {shown(wanted.name)}.")
    return float(f"{amount * unit.size / wanted.size:.15g}")
