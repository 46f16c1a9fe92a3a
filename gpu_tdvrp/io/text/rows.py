"""Rows of cells, and the numbers in them, however a locale writes those."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from gpu_tdvrp.errors import InputError, shown

PLAIN = re.compile(r"[-+]?+(?:\d++(?:\.\d*+|,\d++)?+|[.,]\d++)(?:[eE][-+]?+\d++)?+", re.ASCII)
GROUPED = re.compile(
    r"([-+]?[1-9]\d{0,2}(?P<gap>[., '\xa0\u202f\u2019])\d{3}(?:(?P=gap)\d{3})*+)(?:(?!(?P=gap))([.,])(\d+))?", re.ASCII
)
TWO_WAYS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
"""Such as 1,234, whose mark may be decimal or may group thousands."""
DECIMALS = {"point": ".", "comma": ","}


class TooManyRows(InputError):
    def __init__(self, most: int) -> None:
        super().__init__(f"it has more than {most:,} rows, which is past the limit. Use fewer, or several files.")


class Spelling(NamedTuple):
    """What the user says of their files. What they leave out is found out, or refused if it cannot be."""

    encoding: str | None = None
    decimal: str | None = None
    columns: Mapping[str, str] = {}
    """For a field, its column's heading."""
    units: Mapping[str, str] = {}
    sheets: Mapping[str, str] = {}
    """For the stops, the fleet and so on, a sheet's name."""


class Marks(NamedTuple):
    """The marks that are known to be decimal in a file, and those known to group thousands."""

    decimal: str = "."
    grouping: str = ""


class Row(NamedTuple):
    line: int
    cells: list[str]
    marks: Marks = Marks()
    sheet: str = ""
    """Its sheet's name, in a workbook."""
    merged: frozenset[int] = frozenset()
    """The cells that are part of one in a row above."""

    def error(self, cause: str) -> InputError:
        return InputError(f"line {self.line}: {cause}")

    def with_cells(self, index: int, cells: Sequence[str]) -> "Row":
        """The row with these cells in the place of one."""
        merged = frozenset(k + (len(cells) - 1) * (k > index) for k in self.merged)
        return self._replace(cells=[*self.cells[:index], *cells, *self.cells[index + 1 :]], merged=merged)

    def number(self, index: int, name: str) -> float:
        try:
            return number_in(self.cells[index], name, self.marks)
        except InputError as error:
            raise self.error(str(error)) from None

    def numbers(self, names: Sequence[str]) -> list[float]:
        if len(self.cells) != len(names):
            raise self.error(f"found {len(self.cells)} fields; expected {len(names)}: {', '.join(names)}.")
        return [self.number(index, name) for index, name in enumerate(names)]


def is_number(cell: str) -> bool:
    return bool(PLAIN.fullmatch(cell) or GROUPED.fullmatch(cell))


def number_in(cell: str, name: str, marks: Marks) -> float:
    cell = cell.replace("\u2212", "-")
    if TWO_WAYS.fullmatch(cell) and cell[-4] not in marks.decimal:
        if cell[-4] not in marks.grouping:
            raise InputError(
                f"{name} is {shown(cell)}, and the file does not show whether its {cell[-4]!r} marks decimals or "
                "thousands. Say which mark is decimal, with --decimal point or --decimal comma."
            )
    elif PLAIN.fullmatch(cell):
        return float(cell.replace(",", "."))
    if found := GROUPED.fullmatch(cell):
        return float(f"{found[1].replace(found['gap'], '')}.{found[4] or 0}")
    raise InputError(f"{name} is {shown(cell) if cell else 'empty'}; expected a number.")


def marks_in(cells: Iterable[str], spelling: Spelling, usual: str) -> Marks:
    """The numbers that can be read only one way decide. With none, the `usual` mark is decimal."""
    seen = {DECIMALS[spelling.decimal]} if spelling.decimal else set()
    for cell in () if seen else cells:
        if ("." in cell or "," in cell) and not TWO_WAYS.fullmatch(cell):
            if PLAIN.fullmatch(cell):
                seen.add("." if "." in cell else ",")
            elif found := GROUPED.fullmatch(cell):
                seen.add(found[3] or ("," if found["gap"] == "." else "."))
    if len(seen) == 1:
        return Marks(*seen, *{".", ","} - seen)
    return Marks("" if seen else usual)


def marked(lines: Iterable[tuple[int, list[str]]], spelling: Spelling, usual: str) -> list[Row]:
    """The lines that are not blank, as rows."""
    kept = [(number, cells) for number, cells in lines if any(cells)]
    marks = marks_in((cell for _, cells in kept for cell in cells), spelling, usual)
    return [Row(number, cells, marks) for number, cells in kept]


def words_of(text: str, spelling: Spelling) -> list[Row]:
    """For formats that part their fields by spaces. A spreadsheet may have put semicolons and quotes there."""
    lines = text.replace(";", " ").replace('"', " ").split("\n")
    return marked(enumerate(map(str.split, lines), 1), spelling, "," if 2 * text.count(";") > len(lines) else ".")
