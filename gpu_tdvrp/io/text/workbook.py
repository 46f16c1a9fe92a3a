"""Excel workbooks, through openpyxl. Its quick reader skips merges and hidden rows, so the XML tells those."""

import bisect
import contextlib
import datetime
import io
import itertools
import logging
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import IO, Any

from gpu_tdvrp.errors import BackendError, InputError, printable, shown
from gpu_tdvrp.extras import require
from gpu_tdvrp.io.text.archives import check_archive
from gpu_tdvrp.io.text.cells import as_text
from gpu_tdvrp.io.text.rows import DECIMALS, Marks, Row, Spelling, TooManyRows
from gpu_tdvrp.io.text.units import NAMES, folded

MOST_UNPACKED, MOST_CELLS = 1 << 28, 5_000_000
TOO_LARGE = f"a sheet has more than {MOST_CELLS:,} cells, which is the limit."
FIRST_ROWS = 50
"""So many show what a sheet holds."""
FILLED_ROW = re.compile(rb"</(?:\w+:)?(?:v|is)>.*?</(?:\w+:)?row>", re.DOTALL)
MERGED = re.compile(rb'mergeCell [^>]*?ref="([A-Z]+\d+:[A-Z]+\d+)"')
HIDDEN = re.compile(rb'row (?=[^>]*?\bhidden="(?:1|true)")[^>]*?\br="(\d+)"')
UNCALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
LITERAL = re.compile(r'"([^"]*)"|\\(.)')
"""In a number's format."""

Chooser = Callable[[dict[str, list[Row]]], str]
"""Given the first rows of each sheet, it names the one to read."""


def read_sheet(data: bytes, choose: Chooser, spelling: Spelling, most_rows: int) -> list[Row]:
    decimal = DECIMALS[spelling.decimal or "point"]
    with damage_named():
        if "xl/workbook.xml" not in check_archive(data, MOST_UNPACKED):
            raise InputError("this is a zip archive, and no .xlsx workbook. Unpack it, or save it as .xlsx or CSV.")
        openpyxl, archive = require("openpyxl", "xlsx", "reading a workbook"), zipfile.ZipFile(io.BytesIO(data))
        too_long = check_sizes(archive, most_rows)
        values, formulas = (
            openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=flag, keep_links=False)
            for flag in (True, False)
        )
        title = choose(
            {sheet.title: first_rows(sheet) for sheet in values.worksheets if sheet.sheet_state == "visible"}
        )
        if (member := values[title]._worksheet_path) in too_long:
            raise TooManyRows(most_rows)
        stale = bool(UNCALCULATED.search(archive.read("xl/workbook.xml")))
        lines, xml = dict(sheet_rows(values[title], formulas[title], decimal, stale)), archive.read(member)
        width = max(map(len, lines.values()), default=0)
        if width * len(lines) > MOST_CELLS:
            raise InputError(TOO_LARGE)
        marks = Marks(*sorted(".,", key=decimal.__ne__)) if spelling.decimal else Marks()
        rows = {line: Row(line, cells + [""] * (width - len(cells)), marks, title) for line, cells in lines.items()}
        fill_merged(rows, (openpyxl.utils.range_boundaries(found.decode()) for found in MERGED.findall(xml)))
    if hidden := [line for line in map(int, HIDDEN.findall(xml)) if line in rows]:
        logging.getLogger(__name__).warning(
            "The hidden rows of %s are read like the rest: %s. Delete those that are not meant.",
            *(shown(title), ", ".join(map(str, hidden[:10])) + " and more" * (len(hidden) > 10)),
        )
    return list(rows.values())


def check_sizes(archive: zipfile.ZipFile, most_rows: int) -> list[str]:
    """Before anything is parsed. Tells which sheets have too many rows, unless all have."""
    members, too_long = [name for name in archive.namelist() if re.fullmatch(r"xl/worksheets/[^/]+", name)], []
    for member in members:
        xml = archive.read(member)
        if xml.count(b"</c>") + xml.count(b":c>") > MOST_CELLS:
            raise InputError(TOO_LARGE)
        if xml.count(b"row>") > most_rows and next(itertools.islice(FILLED_ROW.finditer(xml), most_rows, None), None):
            too_long.append(member)
    if too_long and too_long == members:
        raise TooManyRows(most_rows)
    return too_long


@contextlib.contextmanager
def damage_named() -> Iterator[None]:
    """A damaged workbook makes zipfile, the XML parser or openpyxl raise almost anything."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (InputError, BackendError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"the workbook is damaged ({type(error).__name__}: {printable(str(error))[:200]}).") from None


def first_rows(sheet: Any) -> list[Row]:
    sheet.reset_dimensions()  # some programs state them wrongly
    lines = enumerate(sheet.iter_rows(max_row=FIRST_ROWS, values_only=True), 1)
    return [row for line, values in lines if any((row := Row(line, [*map(as_text, values)])).cells)]


def sheet_rows(values: Any, formulas: Any, decimal: str, stale: bool) -> Iterator[tuple[int, list[str]]]:
    """A program that cannot calculate saves no value for a formula, or saves 0 for all and marks the book `stale`."""
    formulas.reset_dimensions()
    count, zeros = 0, []
    for line, (cells, sources) in enumerate(zip(values.iter_rows(), formulas.iter_rows(), strict=True), 1):
        if (count := count + len(cells) + 1) > MOST_CELLS:
            raise InputError(TOO_LARGE)
        for cell, source in zip(cells, sources, strict=True):
            if source.data_type == "f":
                zeros.append(source)
                stale &= as_text(cell.value) in ("0", "0:00:00")
                if cell.value is None and cell.data_type == "n":
                    raise unsaved(source)
        texts = [cell_text(cell, decimal) for cell in cells]
        while texts and not texts[-1]:
            texts.pop()
        if texts:
            yield line, texts
    if stale and zeros:
        raise unsaved(zeros[0])


def unsaved(formula: Any) -> InputError:
    return InputError(
        f"line {formula.row}: the formula in {formula.coordinate} has no saved value. Open and save the file."
    )


def cell_text(cell: Any, decimal: str) -> str:
    """A number with all its digits, and with what its format adds to its meaning: zeros, a percent sign or a unit."""
    if type(cell.value) not in (int, float):
        return as_text(cell.value)
    shape, text = cell.number_format.partition(";")[0], as_text(cell.value)
    literal, shape = "".join(map("".join, LITERAL.findall(shape))).strip(), LITERAL.sub("", shape).strip()
    if "%" in shape:
        text = f"{100 * cell.value:.12g}%"
    elif literal == "%" or folded(literal) in NAMES:
        text = f"{text} {literal}"
    elif (
        shape in ("0000", "0.00")
        and float(padded := format(cell.value, ".2f" if "." in shape else "04.0f")) == cell.value
    ):
        text = padded
    return text.replace(".", decimal)


def fill_merged(rows: dict[int, Row], ranges: Iterable[tuple[int, int, int, int]]) -> None:
    """A cell that is merged down holds for each of its rows."""
    lines = sorted(rows)
    for left, top, _, bottom in ranges:
        if top in rows and any(rows[top].cells[left - 1 : left]):
            for line in lines[bisect.bisect(lines, top) : bisect.bisect(lines, bottom)]:
                rows[line].cells[left - 1] = rows[top].cells[left - 1]
                rows[line] = rows[line]._replace(merged=rows[line].merged | {left - 1})


def write_sheets(file: IO[bytes], sheets: dict[str, Iterable[Sequence[Any]]]) -> None:
    """By title. The first row of each holds its headings, and each prints on the width of one page."""
    openpyxl = require("openpyxl", "xlsx", "writing a workbook")
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        fill_sheet(sheet := book.create_sheet(title), rows)
        for cell in sheet[1]:
            cell.font = openpyxl.styles.Font(bold=True)
        sheet.freeze_panes, sheet.print_title_rows, sheet.oddHeader.left.text = "A2", "1:1", "&A"
        sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
    book.save(file)


def fill_sheet(sheet: Any, rows: Iterable[Sequence[Any]]) -> None:
    """Text stays text, even if it looks like a formula. A `timedelta` shows as hours and minutes."""
    widths: dict[str, int] = {}
    for number, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            cell = sheet.cell(number, column, str(value) if isinstance(value, int) and value >= 10**15 else value)
            if isinstance(cell.value, str):
                cell.data_type, cell.quotePrefix = "s", cell.value.startswith(tuple("=+-@"))
                widths[cell.column_letter] = max(widths.get(cell.column_letter, 8), min(len(cell.value), 60))
            elif isinstance(value, datetime.timedelta):
                cell.number_format = "[hh]:mm"
    for letter, width in widths.items():
        sheet.column_dimensions[letter].width = width + 2
