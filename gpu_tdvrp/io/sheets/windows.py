"""A stop's windows: in one cell or in several columns, and on which day each lies."""

import contextlib
import functools
import math
import re
from collections.abc import Mapping, Sequence

from gpu_tdvrp.errors import InputError, shown
from gpu_tdvrp.io.sheets.entries import Entry
from gpu_tdvrp.io.sheets.headings import Vocabulary, field_of
from gpu_tdvrp.io.text.times import ALL_DAY, DAY, is_clock, window_ends
from gpu_tdvrp.model.text import clock_text

WINDOW_FIELDS, MOST_COLUMNS = ("open", "close", "window"), 4
TIME = re.compile(r"(open|close)\d*|latest_departure")
ORDINAL = re.compile(r"(?<![\d.:])([1-4])(?:st|nd|rd|th)?(?![\d.:])|\b(first|second|third)\b(?!\))", re.IGNORECASE)
SEPARATORS = (r"[;|\n]", r"&|\b(?:and|or)\b", ",", "/", r"(?<=\d) +(?=\d)")
LAST_MINUTE = DAY - 1
Window = tuple[float | None, float | None]


@functools.cache
def suffix(number: int) -> str:
    return str(number) * (number > 1)


@functools.cache
def window_fields(number: int) -> tuple[str, ...]:
    return tuple(field + suffix(number) for field in WINDOW_FIELDS)


def window_columns(headings: Sequence[str], vocabulary: Vocabulary, told: Mapping[str, str]) -> dict[str, str]:
    """For `open2`, `window2` and so on, headings such as "From 2" and "Second window"."""
    found = {}
    for heading in headings:
        if (own := ORDINAL.search(heading)) and (
            field := field_of(ORDINAL.sub(" ", heading), vocabulary)
        ) in WINDOW_FIELDS:
            number = int(own[1]) if own[1] else ("first", "second", "third").index(own[2].lower()) + 1
            found[f"{field}{suffix(number)}"] = heading
    return {field: heading for field, heading in found.items() if field not in told and heading not in told.values()}


def windows_in(cell: str) -> list[tuple[str, str]]:
    """The texts of each one's ends."""
    try:
        return [window_ends(cell)]
    except InputError:
        for parts in (re.split(separator, cell) for separator in SEPARATORS):
            with contextlib.suppress(InputError):
                return [window_ends(part.strip()) for part in parts if part.strip()] or [window_ends(cell)]
        raise


def is_all_day(cell: str) -> bool:
    return not is_clock(cell) and bool(ALL_DAY.fullmatch(cell))


def split_windows(entry: Entry) -> None:
    """Afterwards its windows are in `open` and `close`, `open2` and `close2`, and so on."""
    texts, units, windows = entry.texts, entry.units, []
    for number in range(1, MOST_COLUMNS + 1 if "open2" in units or "window2" in units or "close2" in units else 2):
        opens, closes, whole = window_fields(number)
        ends = ["" if is_all_day(text) else text for text in (texts.pop(opens, ""), texts.pop(closes, ""))]
        if cell := texts.pop(whole, None):
            if any(ends):
                raise InputError(f"window is {shown(cell)}; expected no open or close besides.")
            windows += [(own, (units[whole],) * 2) for own in windows_in(cell)]
        elif any(ends):
            windows.append(((ends[0], ends[1]), (units.get(opens, ""), units.get(closes, ""))))
    if "latest_departure" in texts and is_all_day(texts["latest_departure"]):
        del texts["latest_departure"]
    for number, pairs in enumerate(windows, 1):
        for field, text, unit in zip(window_fields(number), *pairs, strict=False):
            if text:
                texts[field], units[field] = text, unit


def on_its_day(window: Window, shift: tuple[float, float]) -> Window:
    """`shift` runs from the first depot's opening to the last one's close, in clock times."""
    (opening, closing), begins, morning_ends = window, shift[0], shift[1] - DAY if shift[1] < math.inf else 0
    if closing == 0 and opening is not None:
        closing = DAY
    if not opening and closing is not None and LAST_MINUTE <= closing <= DAY and morning_ends > 0:
        return opening, None  # open all day, and so after midnight too
    given = [time for time in (opening, closing) if time is not None]
    if opening is not None and closing is not None and closing < opening:
        if not (0 < morning_ends < opening and (opening >= begins or closing <= morning_ends)):
            raise InputError(
                f"the window closes at {clock_text(closing)}, before it opens at {clock_text(opening)}. "
                f"If that is on the next day, write {clock_text(closing + DAY)}."
            )
        return opening, closing + DAY
    if given and morning_ends > 0 and given[0] <= morning_ends and given[-1] < begins:
        return opening if opening is None else opening + DAY, closing if closing is None else closing + DAY
    return opening, closing


def in_order(windows: Sequence[Window]) -> list[tuple[float, float]]:
    """Those that touch or overlap become one."""
    joined: list[tuple[float, float]] = []
    for opens, closes in sorted((opens or 0.0, math.inf if closes is None else closes) for opens, closes in windows):
        if joined and opens <= joined[-1][1] and opens <= closes:
            joined[-1] = joined[-1][0], max(closes, joined[-1][1])
        else:
            joined.append((opens, closes))
    return joined
