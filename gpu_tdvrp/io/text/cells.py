"""Times in cells, and the values of spreadsheets and data frames as text."""

import datetime
import re
from typing import Any

from gpu_tdvrp.errors import InputError, shown
from gpu_tdvrp.io.text.rows import Marks, number_in

DAY = 1440
CLOCK = re.compile(
    r"(?P<hours>\d{1,3})(?:[:h](?P<minutes>\d\d)(?::(?P<seconds>\d\d(?:[.,]\d+)?))?)? ?(?:(?P<half>[ap])\.? ?m\.?)?",
    re.ASCII | re.IGNORECASE,
)
MINUTES = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1 / 60),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 1.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 60.0),
}
"""In a unit of time."""
EXCEL_EPOCH = datetime.datetime(1899, 12, 31)


def is_clock(cell: str) -> bool:
    return not cell.isdigit() and CLOCK.fullmatch(cell) is not None


def clock_minutes(cell: str, name: str) -> float:
    """Minutes after midnight. Hours may pass 24."""
    if found := CLOCK.fullmatch(cell):
        hours, minutes, half = int(found["hours"]), int(found["minutes"] or 0), (found["half"] or "").lower()
        seconds = float((found["seconds"] or "0").replace(",", "."))
        if minutes < 60 and seconds < 60 and (0 < hours <= 12 if half else found["minutes"]):
            return 60 * (hours % 12 + 12 * (half == "p") if half else hours) + minutes + seconds / 60
    raise InputError(f"{name} is {shown(cell)}; expected a clock time like the others, such as 8:30, 14:15 or 2:15 PM.")


def duration_in(cell: str, name: str, marks: Marks, unit: float) -> float:
    """Minutes from `0:15` or `15 min`, or a number times `unit`."""
    if is_clock(cell) and cell[-1].isdigit():
        return clock_minutes(cell, name)
    amount = cell.rstrip(".").lower().rstrip("abcdefghijklmnopqrstuvwxyz")
    if amount and (word := cell[len(amount) :].rstrip(".").lower()) in MINUTES:
        return number_in(amount.strip(), name, marks) * MINUTES[word]
    return number_in(cell, name, marks) * unit


def as_text(value: Any) -> str:
    if isinstance(value, str):
        return " ".join(value.split())
    if value is None or str(value) in ("nan", "NaT", "<NA>"):
        return ""
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(EXCEL_EPOCH, value.replace(tzinfo=None))
    if isinstance(value, datetime.datetime) and value.year <= 1900:  # a time of a day or more, to Excel
        value = value - EXCEL_EPOCH
    if isinstance(value, datetime.timedelta) and value >= datetime.timedelta():
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02d}:{seconds:02d}"
    return str(value).removesuffix(".0")
