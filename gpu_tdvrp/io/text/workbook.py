"""Excel workbooks, through openpyxl."""

import contextlib
import datetime
import io
import logging
import warnings
from collections.abc import Iterable, Iterator, Sequence
from typing import IO, Any

from gpu_tdvrp.errors import BackendError, InputError, printable, shown
from gpu_tdvrp.extras import require
from gpu_tdvrp.io.text.cells import as_text
from gpu_tdvrp.io.text.disk import check_archive
from gpu_tdvrp.io.text.rows import DECIMALS, Marks, Row, Spelling

MOST_UNPACKED, MOST_CELLS = 1 << 28, 5_000_000
SHEETS = {
    "stops": ("stops", "customers", "orders", "deliveries"),
    "fleet": ("fleet", "vehicles", "vans"),
    "traffic": ("traffic", "speeds"),
}
"""The names by which a sheet is found among several. A matrix's sheet has the name of its option."""


def read_sheet(data: bytes, purpose: str, spelling: Spelling) -> list[Row]:
    with damage_named():
        if "xl/workbook.xml" not in check_archive(data, MOST_UNPACKED):
            raise InputError("this is a zip archive, and no .xlsx workbook. Unpack it, or save it as .xlsx or CSV.")
        openpyxl = require("openpyxl", "xlsx", "reading a workbook")
        values, formulas = (
            openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=flag, keep_links=False)
            for flag in (True, False)
        )
        title = choose_sheet([sheet for sheet in values.worksheets if sheet.sheet_state == "visible"], purpose)
        rows = list(sheet_rows(values[title], formulas[title], DECIMALS[spelling.decimal or "point"]))
    width = max((len(cells) for _, cells in rows), default=0)
    if width * len(rows) > MOST_CELLS:
        raise InputError(f"the sheet has more than {MOST_CELLS:,} cells, which is the limit.")
    marks = Marks(*sorted(".,", key=DECIMALS[spelling.decimal].__ne__)) if spelling.decimal else Marks()
    return [Row(number, cells + [""] * (width - len(cells)), marks) for number, cells in rows]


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


def holds_table(sheet: Any) -> bool:
    sheet.reset_dimensions()
    return sum(len(set(row) - {None}) > 1 for row in sheet.iter_rows(max_row=50, values_only=True)) > 1


def choose_sheet(sheets: list[Any], purpose: str) -> str:
    titles: list[str] = [sheet.title for sheet in sheets]
    named = [title for title in titles if title.strip().lower() in SHEETS.get(purpose, (purpose,))]
    chosen = (named or [sheet.title for sheet in sheets if holds_table(sheet)] or titles)[0]
    if len(titles) > 1 and (purpose == "stops" or not named):
        logging.getLogger(__name__).info(
            "Of the workbook's sheets, only %s is read for the %s.", shown(chosen), purpose
        )
    return chosen


def sheet_rows(values: Any, formulas: Any, decimal: str) -> Iterator[tuple[int, list[str]]]:
    values.reset_dimensions()  # some programs state them wrongly
    formulas.reset_dimensions()
    count = 0
    for number, (cells, sources) in enumerate(zip(values.iter_rows(), formulas.iter_rows(), strict=True), 1):
        count += len(cells) + 1
        if count > MOST_CELLS:
            raise InputError(f"the sheet has more than {MOST_CELLS:,} cells, which is the limit.")
        for cell, source in zip(cells, sources, strict=True):
            if cell.value is None and source.data_type == "f" and cell.data_type == "n":
                raise InputError(
                    f"line {number}: the formula in {source.coordinate} has no saved value. Open and save the file."
                )
        texts = [cell_text(cell, decimal) for cell in cells]
        while texts and not texts[-1]:
            texts.pop()
        if texts:
            yield number, texts


def cell_text(cell: Any, decimal: str) -> str:
    if type(cell.value) not in (int, float):
        return as_text(cell.value)
    text = f"{100 * cell.value:.12g}%" if "%" in cell.number_format else as_text(cell.value)
    return text.replace(".", decimal)


def write_sheet(file: IO[bytes], title: str, rows: Iterable[Sequence[Any]]) -> None:
    """Text stays text, even if it looks like a formula. A `timedelta` shows as hours and minutes."""
    book = require("openpyxl", "xlsx", "writing a workbook").Workbook()
    sheet = book.active
    widths: dict[str, int] = {}
    sheet.title, sheet.freeze_panes = title, "A2"
    for number, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            cell = sheet.cell(number, column, value)
            if isinstance(value, str):
                cell.data_type, cell.quotePrefix = "s", value.startswith(tuple("=+-@"))
                widths[cell.column_letter] = max(widths.get(cell.column_letter, 8), min(len(value), 60))
            elif isinstance(value, datetime.timedelta):
                cell.number_format = "[hh]:mm"
    for letter, width in widths.items():
        sheet.column_dimensions[letter].width = width + 2
    book.save(file)
