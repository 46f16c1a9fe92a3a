"""How a sheet writes its times of day. One cell cannot tell 830 from 8:30, so all of them decide together."""

import logging
import re
from collections.abc import Sequence
from typing import NamedTuple

from gpu_tdvrp.errors import InputError, at, shown
from gpu_tdvrp.io.sheets.entries import Entry, column_unit
from gpu_tdvrp.io.text.times import DIGITS, PADDED, Calendar, is_clock
from gpu_tdvrp.io.text.units import MINUTES, Unit, converted, known_unit

CLOCK_FORMS = re.compile(r"h?h[:.]?mm|clock|military")
"""As a heading or the user may state them."""
ROUND_MINUTES = ("00", "15", "30", "45", "59")
DOTTED = re.compile(r"(?:[01]?\d|2[0-4])[.,](?:[0-5][05]|59)")


class Clocks(NamedTuple):
    calendar: Calendar | None
    """`None` if the times are plain numbers."""
    unit: Unit | None
    """Of those, if it is stated. Where the columns state several, minutes."""
    mixed: bool = False

    def time(self, entry: Entry, field: str) -> float:
        cell = entry.texts.get(field, "")
        if not self.calendar:
            return converted(*entry.amount(field, "time"), self.unit)
        if not is_clock(cell) and (unit := known_unit(entry.units.get(field, ""), "time")):
            return converted(entry.number(field), unit, MINUTES)
        return self.calendar.minutes(cell.zfill(4) if cell == "0" else cell, field)


def clocks_of(entries: Sequence[Entry], fields: Sequence[str], *, on_globe: bool = False) -> Clocks:
    cells = [entry.texts[field] for entry in entries for field in fields if field in entry.texts]
    words = {entry.units.get(field, "") for entry in (entries[0], entries[-1]) for field in fields}
    stated = any(known_unit(word, "time") for word in words)
    if any(map(is_clock, cells)) or (cells and any(map(CLOCK_FORMS.fullmatch, words))):
        return Clocks(Calendar.of(cells), MINUTES)
    if not stated and looks_like_clock(cells, on_globe):
        logging.getLogger(__name__).info(
            "Times such as %s are read as hours and minutes.", shown(max(cells, key=lambda cell: cell[-2:]))
        )
        return Clocks(Calendar.of(cells), MINUTES)
    if looks_dotted(cells) and any(word.strip() in ("h", "hr", "hrs", "hour", "hours") for word in words):
        entry = next(entry for entry in entries if entry.texts.keys() & fields)
        with at(entry):
            raise InputError(
                f"times such as {shown(max(cells, key=lambda cell: cell[-2:]))} could be hours and minutes, or "
                "decimal hours. "
                "Say --unit times=hh.mm, or --unit times='decimal hours'."
            )
    units = {unit for field in fields if (unit := column_unit(entries, field, "time"))}
    return Clocks(None, MINUTES, mixed=True) if len(units) > 1 else Clocks(None, next(iter(units), None))


def looks_like_clock(cells: Sequence[str], on_globe: bool) -> bool:
    """Spreadsheets drop the zeros of 0830 and 8.30. Real places show that the rest are no benchmark's numbers."""
    if not cells:
        return False
    if all(cell == "0" or (cell.isdigit() and DIGITS.fullmatch(cell) and cell[-2] < "6") for cell in cells):
        rounded = all(cell.zfill(2)[-2:] in ROUND_MINUTES and int(cell) <= 2400 for cell in cells)
        return any(map(PADDED.fullmatch, cells)) or (
            on_globe and rounded and sum(int(cell) % 15 > 0 for cell in set(cells)) > 2
        )
    return looks_dotted(cells)


def looks_dotted(cells: Sequence[str]) -> bool:
    """As decimals, 8.25 and 8.50 are round and 8.30 is not."""
    return all(map(DOTTED.fullmatch, cells)) and any(cell[-2:] not in ("00", "25", "50") for cell in cells)
