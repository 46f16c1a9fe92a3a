"""A sheet's columns, found by their headings."""

import logging
import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gpu_tdvrp.errors import printable, shown
from gpu_tdvrp.io.text.cells import MINUTES, clock_minutes, duration_in
from gpu_tdvrp.io.text.rows import Row, number_in

Vocabulary = Mapping[str, str]
"""For each field, the headings that mean it, without spaces or signs. The first is the field's own."""
BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
TOTAL = re.compile(r"(grand |sub-?)?totals?:?|sum:?", re.IGNORECASE)
UNITS = {*MINUTES, "kg", "km", "kmh", "kph", "mph", "deg"} - {"s", "m"}


def heading_parts(heading: str) -> tuple[str, str]:
    """A heading's bare letters, and its unit: ("servicetime", "min") from "Service time (min)"."""
    text = unicodedata.normalize("NFKD", heading).encode("ascii", "ignore").decode().lower().replace("km/h", "kmh")
    text = text.replace("/", " per ")
    units, words = BRACKETS.findall(text), re.findall(r"[a-z0-9]+", BRACKETS.sub(" ", text))
    if len(words) > 1 and words[-1] in UNITS and words[-2] != "per":
        units.append(words.pop())
    return "".join(words), units[-1].strip(" .") if units else ""


def field_of(heading: str, vocabulary: Vocabulary) -> str | None:
    word = heading_parts(heading[:100])[0]
    return next((field for field, words in vocabulary.items() if word in words.split()), None)


def regrouped(words: Sequence[str], vocabulary: Vocabulary) -> list[str]:
    """Headings from a line in which spaces part both the headings and their words."""
    headings, first = [], 0
    while first < len(words):
        count = next((k for k in (3, 2) if field_of(" ".join(words[first : first + k]), vocabulary)), 1)
        headings.append(" ".join(words[first : first + count]))
        first += count
    return headings


class Entry(NamedTuple):
    """A row of a sheet, by field. An empty cell is left out."""

    row: Row
    texts: dict[str, str]
    units: dict[str, str]

    @property
    def place(self) -> str:
        name = self.texts.get("name")
        return f"line {self.row.line} ({printable(name[:60])})" if name else f"line {self.row.line}"

    def number(self, field: str) -> float:
        return number_in(self.texts.get(field, ""), field, self.row.marks)

    def time(self, field: str, clock: bool) -> float:
        return clock_minutes(self.texts.get(field, ""), field) if clock else self.number(field)

    def duration(self, field: str, clock: bool) -> float:
        """With `clock`, in minutes whatever the heading's unit."""
        unit = MINUTES.get(self.units[field], 1.0) if clock else 1.0
        return duration_in(self.texts[field], field, self.row.marks, unit)


def columns_of(header: Row, vocabulary: Vocabulary) -> dict[str, int]:
    """Of several headings for one field, the field's own name wins. For a label, so does the likelier heading."""
    found: dict[str, list[tuple[int, int]]] = {}
    for index, heading in enumerate(header.cells):
        if field := field_of(heading, vocabulary):
            found.setdefault(field, []).append((vocabulary[field].split().index(heading_parts(heading)[0]), index))
    for field, ranked in found.items():
        ranked.sort()
        if len(ranked) > 1 and field not in ("name", "id") and not ranked[0][0] == 0 < ranked[1][0]:
            both = " and ".join(shown(header.cells[index]) for _, index in ranked[:2])
            raise header.error(f"{both} could each be the {field}. Head one of them, and only one, {field!r}.")
    return {field: ranked[0][1] for field, ranked in found.items()}


def entries_of(header: Row, rows: Sequence[Row], columns: dict[str, int]) -> list[Entry]:
    """A row with too few or too many cells is refused, because its cells may have shifted."""
    width = max(index for index, heading in enumerate(header.cells) if heading or index in columns.values()) + 1
    units, entries, ignored = {field: heading_parts(header.cells[k])[1] for field, k in columns.items()}, [], set()
    others = set(range(len(header.cells))) - set(columns.values())
    for row in rows:
        if len(row.cells) < width or any(row.cells[len(header.cells) :]):
            raise row.error(
                f"found {len(row.cells)} fields; expected {width}: {printable(', '.join(header.cells))[:200]}."
            )
        if TOTAL.fullmatch(next(filter(None, row.cells))):
            raise row.error("this looks like a row of totals, and not an entry. Remove it, or give it another name.")
        entries.append(Entry(row, {field: row.cells[k] for field, k in columns.items() if row.cells[k]}, units))
        ignored |= {k for k in others if k < len(row.cells) and row.cells[k]}
    if ignored:
        names = ", ".join(
            shown(header.cells[k]) if header.cells[k] else f"column {k + 1}" for k in sorted(ignored)[:20]
        )
        logging.getLogger(__name__).warning("These columns are ignored: %s.", names)
    return entries


def find_header(rows: Sequence[Row], vocabulary: Vocabulary, least: int = 2) -> int | None:
    """Among the first rows, the first with the most known headings, if it has `least`."""
    counts = [len({field_of(cell, vocabulary) for cell in row.cells[:200]} - {None}) for row in rows[:40]]
    return counts.index(max(counts)) if max(counts, default=0) >= least else None
