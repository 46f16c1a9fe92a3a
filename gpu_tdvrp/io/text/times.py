"""Times of day and lengths of time, as people write them in a cell."""

import contextlib
import datetime
import functools
import re
from collections.abc import Sequence
from typing import NamedTuple

from gpu_tdvrp.errors import InputError, shown
from gpu_tdvrp.io.text.rows import Marks, is_number, number_in
from gpu_tdvrp.io.text.units import MINUTES, Unit, amount_in, known_unit

DAY, HALF_DAY = 1440, 720
CLOCK = re.compile(
    r"(?P<hours>\d{1,3})(?:[:.h](?P<minutes>\d\d)(?::(?P<seconds>\d\d(?:[.,]\d+)?))?)?"
    r" ?(?:(?P<half>[ap])(?:\.? ?m\.?)?|uhr|h|hrs)?",
    re.ASCII | re.IGNORECASE,
)
DIGITS = re.compile(r"(\d\d?)(\d\d)|(\d\d?)[.,](\d\d)", re.ASCII)
"""0830 and 8.30."""
PADDED = re.compile(r"0\d[0-5]\d")
DATED = re.compile(
    r"(?P<date>\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d\d){1,2}"
    r"|\d\d?[- ][A-Za-z]{3,9}[- ](?:\d\d){1,2}|[A-Za-z]{3,9} \d\d?,? \d{4})(?:T|,? )"
    r"(?P<time>.+?) ?(?P<zone>Z|UTC|(?<=:\d\d:\d\d)[-+]\d\d:?\d\d|\+\d\d(?::?\d\d)?)?",
    re.ASCII,
)
WORDS = {"noon": "12:00", "midday": "12:00", "midnight": "0:00"}
ALL_DAY = re.compile(r"all[ -]?day|any( ?time)?|24 ?(h|hrs|hours|/7)|none|n/a|-", re.IGNORECASE)
DASH = re.compile(r" ?(?:[-\u2013\u2014~]|\b(?:to|until|till)\b) ?", re.IGNORECASE)
PARTS = re.compile(r"(\d+(?:[.,]\d+)?) ?([a-z]+)\.?,? ?", re.ASCII | re.IGNORECASE)


@functools.lru_cache(maxsize=4096)  # a column repeats few times
def is_clock(cell: str) -> bool:
    """Whether it can be nothing but a time of day."""
    return not is_number(cell) and bool(CLOCK.fullmatch(WORDS.get(cell.lower(), cell)) or DATED.fullmatch(cell))


@functools.lru_cache(maxsize=4096)
def clock_minutes(cell: str, name: str) -> float:
    """Minutes after midnight. Hours may pass 24."""
    text = WORDS.get(cell.lower(), cell)
    if found := DIGITS.fullmatch(text):
        text = ":".join(filter(None, found.groups()))
    if (found := CLOCK.fullmatch(text)) and not text.isdigit():
        hours, minutes, half = int(found["hours"]), int(found["minutes"] or 0), (found["half"] or "").lower()
        seconds = float((found["seconds"] or "0").replace(",", "."))
        if minutes < 60 and seconds < 60 and (not half or 0 < hours <= 12):
            return 60 * (hours % 12 + 12 * (half == "p") if half else hours) + minutes + seconds / 60
    raise InputError(f"{name} is {shown(cell)}; expected a clock time like the others, such as 8:30, 14:15 or 2:15 PM.")


def window_ends(cell: str) -> tuple[str, str]:
    """The texts of its two ends. In "1:00-3:00 PM" and "9 AM-1", one end says in which half of the day the other is."""
    if ALL_DAY.fullmatch(cell):
        return "", ""
    splits = [(cell[: dash.start()], cell[dash.end() :]) for dash in DASH.finditer(cell[:100])]
    splits = [ends for ends in splits if all(not end or is_clock(end) or is_number(end) for end in ends)]
    if len(splits) != 1:
        raise InputError(f"window is {shown(cell)}; expected one, like 8:00-10:30.")
    first, last = splits[0]
    if (dated := DATED.fullmatch(first)) and last and not DATED.fullmatch(last):
        return first, f"{dated['date']} {last}{dated['zone'] or ''}"
    if has_half(last) and lacks_half(first):
        first = nearest_half(first, clock_minutes(last, "close"), -1)
    elif has_half(first) and lacks_half(last):
        last = nearest_half(last, clock_minutes(first, "open"), 1)
    return first, last


def has_half(text: str) -> bool:
    return text.lower() in WORDS or bool((found := CLOCK.fullmatch(text)) and found["half"])


def lacks_half(text: str) -> bool:
    found = CLOCK.fullmatch(text)
    return bool(found and not found["half"] and not text.startswith("0") and int(found["hours"]) <= 12)


def nearest_half(text: str, other: float, direction: int) -> str:
    """The time in that half of the day which makes the shorter window."""
    halves = f"{text} AM", f"{text} PM"
    return min(halves, key=lambda half: direction * (clock_minutes(half, "window") - other) % DAY or DAY)


def duration_in(cell: str, name: str, marks: Marks) -> tuple[float, Unit | None]:
    """A number, and the unit that the cell states: `15`, `15 min`, `0:15`, `1h 30m` or `PT15M`."""
    if cell[-1:].isdigit() and not is_number(cell) and CLOCK.fullmatch(cell):
        return clock_minutes(cell, name), MINUTES
    text = cell.removeprefix("PT")
    parts = [(number, known_unit(word, "time")) for number, word in PARTS.findall(text)]
    if parts and not PARTS.sub("", text) and (len(parts) > 1 or text != cell) and all(unit for _, unit in parts):
        return sum(number_in(number, name, marks) * unit.size for number, unit in parts if unit), MINUTES
    return amount_in(cell, name, marks, "time")


class Calendar(NamedTuple):
    """The dates of a sheet. Minutes count from the midnight before the first, in the zone of the first cell."""

    days: dict[str, int]
    zone: float | None

    @staticmethod
    def of(cells: Sequence[str]) -> "Calendar":
        """Whether days or months come first shows in which order keeps the dates closer together."""
        found = [match for cell in dict.fromkeys(cells) if (match := DATED.fullmatch(cell))]
        dates = {match["date"] for match in found}
        readings = [{date: ordinal(date, day_first) for date in dates} for day_first in (True, False)]
        days = min(
            readings,
            key=lambda days: (0 in days.values(), max(days.values(), default=0) - min(days.values(), default=0)),
        )
        first = min(filter(None, days.values()), default=0)
        zone = next((zone_minutes(match["zone"]) for match in found if match["zone"]), None)
        return Calendar({date: day - first for date, day in days.items() if day}, zone)

    def minutes(self, cell: str, name: str) -> float:
        if not (found := DATED.fullmatch(cell)):
            return clock_minutes(cell, name)
        if found["date"] not in self.days:
            raise InputError(f"{name} is {shown(cell)}, and there is no such date.")
        shift = zone_minutes(found["zone"]) - (self.zone or 0) if found["zone"] else 0
        return DAY * self.days[found["date"]] + clock_minutes(found["time"], name) - shift


def ordinal(date: str, day_first: bool) -> int:
    """0 for a date that does not exist."""
    words = " ".join(part[:3] if part.isalpha() else part for part in re.findall(r"\w+", date))
    order = "%d %m" if day_first else "%m %d"
    for layout in ("%Y %m %d", f"{order} %Y", f"{order} %y", "%d %b %Y", "%d %b %y", "%b %d %Y"):
        with contextlib.suppress(ValueError):
            return datetime.datetime.strptime(words, layout).toordinal()
    return 0


def zone_minutes(zone: str) -> float:
    try:
        offset = datetime.time.fromisoformat("00:00" + zone.replace("UTC", "Z")).utcoffset()
    except ValueError:
        raise InputError(f"there is no time zone {shown(zone)}.") from None
    return offset.total_seconds() / 60 if offset else 0.0
