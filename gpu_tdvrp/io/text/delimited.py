"""Text as rows of cells, parted by tabs, semicolons, bars, commas or spaces."""

import csv
import io
import itertools
import re
from collections.abc import Iterable
from typing import Any

from gpu_tdvrp.errors import InputError
from gpu_tdvrp.io.text.rows import PLAIN, Row, Spelling, TooManyRows, marked

QUOTED = re.compile(r'"[^"]*+"')
RECORD, FILLED = re.compile(r"""(?:[^\n"]++|"[^"]*+"|")++"""), re.compile(r"\w")
WORD = re.compile(r"\S++(?: [(\[]\w++[)\]])?")
"""With its unit, in a heading."""
SAMPLE = 200
"""So many lines decide the separator."""


def separator_of(text: str) -> str:
    """The kind that most lines hold outside quotes, or else a space. A comma may be decimal, and loses a tie."""
    lines = [bare for line in QUOTED.sub("0", text[:200_000]).split("\n") if (bare := line.strip())][:SAMPLE]
    data = [line for line in lines if re.search(r"\d", line)] or lines
    titles = lines[: next((k for k, line in enumerate(lines) if len(re.findall(r"[\t;|,]", line)) > 1), 0)]

    def held(separator: str, among: list[str]) -> int:
        return sum(separator in re.sub(r"(?<=[,;])\s++|(?<!\s)\s++(?=[,;])", "", line) for line in among)

    spaced = 2 * sum(len(words) > 2 and all(map(PLAIN.fullmatch, words)) for words in map(str.split, data)) >= len(data)
    best = max("\t;|" if spaced else "\t;|,", key=lambda separator: held(separator, lines) - held(separator, titles))
    return best if 2 * held(best, data) >= len(data) else " "


def check_rows(text: str, most: int) -> None:
    """Before any cell is parsed."""
    filled = (record for record in RECORD.finditer(text) if FILLED.search(text, *record.span()))
    if text.count("\n") >= most and next(itertools.islice(filled, most, None), None):
        raise TooManyRows(most)


def cells_of(text: str, spelling: Spelling) -> list[Row]:
    """Excel's line `sep=;` is heeded."""
    if told := re.match(r'"?sep=(.)"?[^\w\n]*(?=\n)', text):
        text = text[told.end() :]
    separator = told[1] if told and told[1] in "\t;|," else separator_of(text)
    if separator == " ":
        lines = [(number, WORD.findall(line.replace('"', " "))) for number, line in enumerate(text.split("\n"), 1)]
        return marked(lines, spelling, ".")

    text = re.sub(rf'" ++(?=[{re.escape(separator)}\n]|\Z)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    lines, number = [], 1
    try:
        for cells in reader:
            lines.append((number, [" ".join(cell.split()).strip("\u200b\ufeff") for cell in cells]))
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {number}: its quotes or its length break the rules of CSV ({error}).") from None
    return marked(lines, spelling, "," if separator == ";" else ".")


def as_inert(cell: Any) -> Any:
    """Text that a spreadsheet would take for a formula gets an apostrophe."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@")) else cell


def csv_text(rows: Iterable[Iterable[Any]]) -> str:
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC).writerows(map(as_inert, row) for row in rows)
    return text.getvalue()
