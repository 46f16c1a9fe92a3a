"""Text as rows of cells, parted by tabs, semicolons, bars, commas or spaces."""

import csv
import io
import re

from gpu_tdvrp.errors import InputError
from gpu_tdvrp.formats.rows import PLAIN, Row, Spelling, marked

QUOTED = re.compile(r'"[^"]*+"')
SAMPLE = 200
"""So many lines decide the separator."""


def separator_of(text: str) -> str:
    """The first kind that most lines of data hold outside quotes, or a space."""
    lines = [bare for line in QUOTED.sub("0", text[:200_000]).split("\n") if (bare := line.strip())]
    lines = ([line for line in lines if re.search(r"\d", line)] or lines)[-SAMPLE:]

    def most(count: int) -> bool:
        return 2 * count >= len(lines)

    tight = [re.sub(r"(?<=[,;])\s++|(?<!\s)\s++(?=[,;])", "", line) for line in lines]
    words = [line.split() for line in lines]
    spaced = most(sum(len(row) > 2 and all(map(PLAIN.fullmatch, row)) for row in words))
    for separator in "\t;|" if spaced else "\t;|,":
        if most(sum(separator in line for line in tight)):
            return separator
    return " "


def cells_of(text: str, spelling: Spelling) -> list[Row]:
    """Excel's line `sep=;` is heeded."""
    if told := re.match(r'"?sep=(.)"?[^\w\n]*(?=\n)', text):
        text = text[told.end() :]
    separator = told[1] if told and told[1] in "\t;|," else separator_of(text)
    if separator == " ":
        lines = [(number, line.replace('"', " ").split()) for number, line in enumerate(text.split("\n"), 1)]
        return marked(lines, spelling, ".")

    text = re.sub(rf'" ++(?=[{re.escape(separator)}\n]|\Z)', '"', text)
    reader, lines, number = (
        csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True),
        [],
        1,
    )
    try:
        for cells in reader:
            lines.append((number, [" ".join(cell.split()).strip("\u200b\ufeff") for cell in cells]))
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {number}: its quotes or its length break the rules of CSV ({error}).") from None
    return marked(lines, spelling, "," if separator == ";" else ".")
