"""The rows of a sheet by field, and the rows that are no entries."""

import functools
import logging
import math
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gpu_tdvrp.errors import InputError, at, printable, shown
from gpu_tdvrp.io.sheets.headings import Vocabulary, heading_unit, is_unit, match_of
from gpu_tdvrp.io.text.rows import PLAIN, Marks, Row, number_in
from gpu_tdvrp.io.text.times import duration_in
from gpu_tdvrp.io.text.units import Unit, amount_in, folded, unit_named

TOTALS = r"(grand |sub-? ?)?totals?|sum|summe|gesamt|totaal|totale|average|overall"
HAS_TOTAL, IS_TOTAL = re.compile(rf"\b({TOTALS})\b|^all\b", re.IGNORECASE), re.compile(rf"({TOTALS}):?", re.IGNORECASE)
SUMMED, ALWAYS_GIVEN = ("demand", "count", "capacity"), ("x", "lat", "count", "id")
FEW_ROWS = 3
"""The sum of so few may be the next row's amount by chance."""


class Entry(NamedTuple):
    """A row of a sheet. An empty cell is left out."""

    row: Row
    texts: dict[str, str]
    units: dict[str, str]
    """For each column, the unit that its heading or the user states, if any."""
    others: dict[str, str] | None = None
    """The cells of its other columns, by heading."""

    @property
    def place(self) -> str:
        name = self.texts.get("name") or ("" if PLAIN.fullmatch(label := self.texts.get("id", "")) else label)
        return f"line {self.row.line} ({printable(name[:60])})" if name else f"line {self.row.line}"

    def __str__(self) -> str:
        return self.place

    def number(self, field: str) -> float:
        return number_in(self.texts.get(field, ""), field, self.row.marks)

    def amount(self, field: str, kind: str) -> tuple[float, Unit | None]:
        """A number and its unit: that of the cell, or else that of the column."""
        return amount_under(self.texts.get(field, ""), self.units.get(field, ""), field, kind, self.row.marks)


@functools.lru_cache(maxsize=4096)  # most columns have few different cells
def amount_under(cell: str, word: str, field: str, kind: str, marks: Marks) -> tuple[float, Unit | None]:
    """`word` is the column's unit."""
    if kind == "time" and word == "mm:ss":
        cell, word = f"0:{cell.zfill(5)}" if cell.count(":") == 1 else cell, "min"
    amount, unit = duration_in(cell, field, marks) if kind == "time" else amount_in(cell, field, marks, kind)
    return amount, unit or unit_named(word, kind, field)


def entries_of(
    header: Row,
    rows: Sequence[Row],
    columns: dict[str, int],
    vocabulary: Vocabulary,
    told: Mapping[str, str] = {},
    *,
    carries: bool = False,
) -> list[Entry]:
    """`told` holds the user's units. A row with too few or too many cells is refused, because they may have shifted.

    With `carries`, an entry keeps its other cells.
    """
    width = max(index for index, heading in enumerate(header.cells) if heading or index in columns.values()) + 1
    matches = {field: match_of(header.cells[k], vocabulary) for field, k in columns.items()}
    units = {
        field: told.get(field, match.unit if match else heading_unit(header.cells[columns[field]]))
        for field, match in matches.items()
    }
    if len(rows) > 1 and has_only_units(rows[0]):
        below, rows = rows[0].cells, rows[1:]
        stated = {field: folded("".join(below[k : k + 1])).strip("()[]-") for field, k in columns.items()}
        units = {field: unit or stated[field] for field, unit in units.items()}
    others, entries, ignored = other_columns(header, columns), [], set()
    for row in rows:
        if len(row.cells) < width or any(row.cells[len(header.cells) :]):
            raise row.error(
                f"found {len(row.cells)} fields; expected {width}: {printable(', '.join(header.cells))[:200]}."
            )
        for field in (field for field in ("demand", "count") if row.merged and columns.get(field) in row.merged):
            raise row.error(
                f"its {field} is merged with the row above, so it could be for each or for both. Unmerge it."
            )
        texts = {field: row.cells[k] for field, k in columns.items() if row.cells[k]}
        ignored.update(filled := [k for k in others if k < len(row.cells) and row.cells[k]])
        entries.append(Entry(row, texts, units, {others[k]: row.cells[k] for k in filled} if carries else None))
    refuse_totals(entries)
    if ignored:
        names = ", ".join(
            shown(header.cells[k]) if header.cells[k] else f"column {k + 1}" for k in sorted(ignored)[:20]
        )
        logging.getLogger(__name__).warning(
            "These columns are ignored: %s.%s", names, " Timetables repeat them." * carries
        )
    return entries


def has_only_units(row: Row) -> bool:
    return all(cell in ("", "-") or is_unit(folded(cell).strip("()[]")) for cell in row.cells)


def other_columns(header: Row, columns: dict[str, int]) -> dict[int, str]:
    """A different name for each that is no field."""
    names: dict[str, int] = {}
    for k in sorted(set(range(len(header.cells))) - set(columns.values())):
        heading = header.cells[k]
        names[heading if heading and heading not in names else f"{heading} (column {k + 1})".lstrip()] = k
    return {k: name for name, k in names.items()}


def refuse_totals(entries: Sequence[Entry]) -> None:
    """A shop may be called Total Wine. So a row must say nothing else, or also lack what others have or sum them up."""
    sums, given = dict.fromkeys(entries[0].units.keys() & SUMMED if entries else (), 0.0), set(ALWAYS_GIVEN)
    for index, entry in enumerate(entries):
        fields, sums_up = entry.texts.keys(), False
        for field, total in sums.items():
            if PLAIN.fullmatch(text := entry.texts.get(field, "")):
                value = float(text.replace(",", "."))
                sums_up = sums_up or (index > 1 and value > 0 and math.isclose(value, total))
                sums[field] = total + value
        first, lacks = next(filter(None, entry.row.cells)), index > 0 and not given <= fields
        is_last = index + 1 == len(entries)
        unnamed = is_last and "name" in entries[0].texts and not fields & {"name", "id", "x", "lat"}
        is_odd = lacks or (sums_up and (not fields & {"x", "lat"} or (is_last and index > FEW_ROWS)))
        says = is_odd and any(map(HAS_TOTAL.search, (first, entry.texts.get("name", ""))))
        if IS_TOTAL.fullmatch(first) or says or (unnamed and sums_up):
            raise entry.row.error(
                "this looks like a row of totals, and not an entry. Remove it, or give it another name."
            )
        if is_last and sums_up and index > FEW_ROWS:
            logging.getLogger(__name__).warning(
                "%s is read as an entry, but its amount is the sum of all above. If it is a total, remove it.", entry
            )
        given &= fields


def column_unit(entries: Sequence[Entry], field: str, kind: str) -> Unit | None:
    """That of the heading, or else the first that a cell states."""
    stated, bare = dict[str, Unit](), None
    for entry in entries:
        if field in entry.texts:
            with at(entry):
                amount, unit = entry.amount(field, kind)
            bare = bare or (entry if amount and not unit else None)
            stated |= {unit.name: unit} if unit else {}
    if bare and len(stated) > 1 and kind != "time":
        raise InputError(
            f"{bare.place}: {field} has no unit, and other rows have {' and '.join(stated)}. Say --unit {field}=UNIT."
        )
    word = entries[-1].units.get(field, "").replace("mm:ss", "min")
    return (unit_named(word, kind, field) if stated else None) or next(iter(stated.values()), None)
