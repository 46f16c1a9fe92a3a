"""A sheet's rows, from a text file, a workbook or a data frame."""

import contextlib
import functools
import logging
import re
from collections.abc import Iterator
from typing import Any

from gpu_tdvrp.errors import InputError, printable, shown, unknown
from gpu_tdvrp.io.sheets.headings import Vocabulary, find_header
from gpu_tdvrp.io.text import archives, delimited, disk, json_data, workbook
from gpu_tdvrp.io.text.cells import as_text
from gpu_tdvrp.io.text.rows import Row, Spelling, TooManyRows
from gpu_tdvrp.model.checks import MOST_CUSTOMERS, MOST_DEPOTS, MOST_INTERVALS, MOST_TYPES

SHEETS = {
    "stops": "stops customers orders deliveries",
    "depots": "depots depot warehouses",
    "fleet": "fleet vehicles vans trucks",
    "traffic": "traffic speeds",
    "distances": "distances distance km miles metres meters",
    "durations": "durations duration times time min minutes seconds",
    "arc_class": "class classes",
    "done": "done served completed",
}
"""The words by which a sheet is found among several."""
TITLES = 100
MOST_ROWS = {
    "stops": MOST_CUSTOMERS + MOST_DEPOTS + TITLES,
    "depots": MOST_DEPOTS + TITLES,
    "fleet": MOST_TYPES + TITLES,
    "traffic": MOST_INTERVALS + TITLES,
    "done": MOST_CUSTOMERS + TITLES,
}
MOST_ARCS = (MOST_CUSTOMERS + MOST_DEPOTS) ** 2


def is_frame(source: Any) -> bool:
    return hasattr(source, "columns") and hasattr(source, "itertuples")


@contextlib.contextmanager
def named(source: Any, purpose: str) -> Iterator[None]:
    """Errors inside name the file, or else the option."""
    with disk.reading(disk.as_path(source) if disk.is_path(source) else purpose):
        yield


def rows_in(
    source: Any, purpose: str, spelling: Spelling, headings: Vocabulary | None = None, most: int | None = None
) -> list[Row]:
    """The rows of a data frame, or of a file's content. A frame's headings are line 1."""
    most = most or MOST_ROWS.get(purpose, MOST_ARCS)
    if is_frame(source):
        if len(source) > most:
            raise TooManyRows(most)
        frame = source.reset_index() if source.index.name else source
        lines = enumerate([frame.columns, *frame.itertuples(index=False)], 1)
        return [row for number, values in lines if any((row := Row(number, [*map(as_text, values)])).cells)]
    if source.startswith(archives.ZIP):
        return workbook.read_sheet(source, functools.partial(choose_sheet, purpose, spelling, headings), spelling, most)
    delimited.check_rows(text := disk.decode(source, spelling.encoding), most)
    return delimited.cells_of(text, spelling)


def content_of(source: Any, purpose: str) -> Any:
    """A file's bytes, or else the source itself."""
    if not disk.is_path(source):
        return source
    if not json_data.is_json(head := disk.read_head(path := disk.as_path(source))):
        delimited.check_rows(head, MOST_ROWS.get(purpose, MOST_ARCS))
    return disk.read_bytes(path)


def choose_sheet(purpose: str, spelling: Spelling, headings: Vocabulary | None, sheets: dict[str, list[Row]]) -> str:
    """The one that the user names; or else, of those that hold such a table, the one whose name suits best."""
    if wanted := spelling.sheets.get(purpose):
        if not (found := [title for title in sheets if title.strip().lower() == wanted.strip().lower()]):
            raise unknown("sheet", wanted, map(printable, sheets))
        return found[0]

    def rank(title: str) -> tuple[bool, ...]:
        words, rows = re.findall(r"[a-z]+", title.lower()), sheets[title]
        named = {name for name, hints in SHEETS.items() if set(words) & set(hints.split())}
        is_table = sum(sum(map(bool, row.cells)) > 1 for row in rows) > 1
        suits = find_header(rows, headings) is not None if headings else is_table
        exact = purpose in named and len(words) == 1
        return exact, suits, purpose in named, not named - {purpose}, is_table

    best = max(map(rank, sheets))
    chosen, *others = [title for title in sheets if rank(title) == best]
    if others and purpose != "stops":
        raise InputError(
            f"the sheets {shown(chosen)} and {shown(others[0])} could each hold the {purpose}. Say which, with "
            f"--sheet {purpose}=NAME."
        )
    if len(sheets) > 1:
        logging.getLogger(__name__).log(
            logging.WARNING if others else logging.INFO,
            "Of the workbook's sheets, only %s is read for the %s. --sheet %s=NAME chooses another.",
            *(shown(chosen), purpose, purpose),
        )
    return chosen
