"""A vehicle's shift and breaks, in a row of a fleet's sheet."""

import math
import re
from collections.abc import Sequence
from typing import Any

from gpu_tdvrp.errors import InputError, shown
from gpu_tdvrp.io.measures import Measures
from gpu_tdvrp.io.sheets.clocks import Clocks
from gpu_tdvrp.io.sheets.entries import Entry
from gpu_tdvrp.io.text.rows import is_number
from gpu_tdvrp.io.text.times import DASH, DAY, is_clock, window_ends
from gpu_tdvrp.model.fleet import Break

HEADINGS = {
    "open": "shiftstart shiftfrom shiftbegin shiftstarts shiftopen starttime availablefrom open from "
    "earlieststart twstart",
    "close": "shiftend shiftto shiftuntil shiftends shiftclose endtime availableuntil availableto close to "
    "until latestend twend",
    "hours": "hours workinghours shifthours shifttime shifttimes timewindow window",
    "break": "break breaks lunch lunchbreak",
    "break_window": "breakwindow lunchwindow breaktimewindow",
    "break_open": "breakopen breakfrom breakstart breakearliest earliestbreak breakwindowstart lunchfrom lunchstart",
    "break_close": "breakclose breakto breakuntil breakend breaklatest latestbreak breakwindowend lunchto lunchend",
    "break_duration": "breakduration breaklength breaktime lunchduration lunchlength",
}
LENGTH = r"(?P<length>\d+(?:[.,]\d+)? ?(?:min(?:ute)?s?|m|h(?:ou)?rs?|h(?!\d)|s|sec)\b)"
BREAKS = (
    re.compile(rf"{LENGTH},? (?:between |from |at |in |@ ?)?\(?(?P<window>.+?)\)?", re.IGNORECASE),
    re.compile(rf"(?P<window>.+?),? (?:for )?\(?{LENGTH}\)?", re.IGNORECASE),
)


def is_window(cell: str) -> bool:
    return len(ends := DASH.split(cell)) == 2 and all(is_clock(end) or is_number(end) for end in ends)


def split_times(entry: Entry) -> None:
    """Afterwards its times are in `open`, `close`, `break_open1`, `break_close1`, `break_duration1` and so on."""
    texts, units = entry.texts, entry.units

    def put(field: str, text: str, source: str) -> None:
        if text and field in texts:
            raise InputError(f"{source} is {shown(text)}, and another column says {shown(texts[field])}; expected one.")
        if text:
            texts[field], units[field] = text, units.get(source, "")

    for source, field in (("start", "open"), ("end", "close")):
        if is_clock(texts.get(source, "")):
            put(field, texts.pop(source), source)
    for source in ("hours", "max_duration"):
        if is_window(texts.get(source, "")):
            for field, text in zip(("open", "close"), window_ends(texts.pop(source)), strict=True):
                put(field, text, source)
    if "hours" in texts:
        units["hours"] = units["hours"] or "h"
        put("max_duration", texts.pop("hours"), "hours")
    cells = [
        (source, part.strip())
        for source in ("break", "break_window")
        for part in re.split("[;|]", texts.pop(source, ""))
    ]
    cells = [(source, cell) for source, cell in cells if cell and cell.lower() not in ("-", "no", "none", "0")]
    several = sum(source == "break" for source, _ in cells) > 1
    for number, (source, cell) in enumerate(cells, 1):
        found, own = next(filter(None, (pattern.fullmatch(cell) for pattern in BREAKS)), None), number if several else 1
        window = re.sub(r" and ", "-", found["window"] if found else cell)
        put(f"break_duration{own}", found["length"] if found else "", source)
        if is_window(window):
            for field, text in zip(("open", "close"), window_ends(window), strict=True):
                put(f"break_{field}{own}", text, source)
        else:
            is_time = found or source == "break_window" or (is_clock(cell) and not re.match(r"0?[01]:|\d+ ?h", cell))
            put(f"break_{'open' if is_time else 'duration'}{own}", window, source)
    for field in ("break_open", "break_close", "break_duration"):
        put(f"{field}1", texts.pop(field, ""), field)


def time_fields(entries: Sequence[Entry]) -> list[str]:
    return sorted(
        {field for entry in entries for field in entry.texts if re.fullmatch(r"(break_)?(open|close)\d*", field)}
    )


def shift_of(entry: Entry, clocks: Clocks, measures: Measures) -> dict[str, Any]:
    """A clock time before the shift's start is on the next day. A break with no length lasts from end to end."""

    def time(field: str, after: float | None) -> Any:
        if field not in entry.texts:
            return None
        value = clocks.time(entry, field) * measures.time_factor(clocks.unit, "a vehicle's time")
        return value + DAY * bool(clocks.calendar and after is not None and value < after)

    opens, breaks = time("open", None), []
    for number in range(1, len(entry.texts) + 1):
        first, length = time(f"break_open{number}", opens), None
        last = time(f"break_close{number}", first)
        if (field := f"break_duration{number}") in entry.texts:
            amount, unit = entry.amount(field, "time")
            length = amount * measures.time_factor(unit, "a break")
        if first is not None and (length or (length is None and last is not None)):
            breaks.append(Break(first, first if last is None or length is None else last, length or last - first))
        elif length or (length is None and (first, last) != (None, None)):
            raise InputError(
                "a break needs a time and a length, as in '30 min between 11:30 and 13:30' or '12:00-12:30'."
            )
    closes = time("close", opens)
    return {
        "open": opens,
        "close": math.inf if closes is None else closes,
        "breaks": sorted(breaks, key=lambda own: own.open),
    }
