"""Populations as `.npy` or `.csv`, and their scores as `.csv` or `.npz`."""

import csv
import dataclasses
import io
import re
import tokenize
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_tdvrp.errors import InputError, at, printable, shown
from gpu_tdvrp.evaluation.scores import Scores
from gpu_tdvrp.io.text import delimited, disk, saving

SEPARATOR = re.compile(r"\s*[,;]\s*|\s+")
NUMBER = r"[-+]?+[0-9]++(?:\.[0-9]*+)?+(?:[eE][-+]?+[0-9]++)?+"
ROW = re.compile(rf"{NUMBER}(?:(?:\s*+[,;]\s*+|\s++){NUMBER})*+")
ROWS_AT_ONCE = 10_000
TAKEN = ("row", "file", "allow_pickle")
"""A measure cannot have its own name in a sheet of scores, or in `numpy.savez`, if that is one of these."""


def read_population(path: Path, *, ragged: bool) -> NDArray[Any]:
    """With `ragged`, short rows of a text file are padded with -1."""
    with disk.reading(path):
        with path.open("rb") as file:
            is_npy = file.read(6) == b"\x93NUMPY"
        if not is_npy:
            return read_rows(disk.read_text(path), ragged)
        try:
            return np.atleast_2d(np.asarray(np.load(path, mmap_mode="r", allow_pickle=False)))
        except (ValueError, EOFError, SyntaxError, tokenize.TokenError) as error:
            raise InputError(f"this .npy file is damaged, or holds no plain array ({error}).") from None


def read_rows(text: str, ragged: bool) -> NDArray[np.int64]:
    rows: list[NDArray[np.int64]] = []
    for number, line in enumerate(text.split("\n"), 1):
        line = line.replace('"', "").strip().rstrip(",; \t")
        # A comment has a space after its #, as a spreadsheet's #N/A has not.
        if not line or line.startswith(("# ", "sep=")):
            continue
        if not rows and line[0].isalpha() and not any(map(is_gene, SEPARATOR.split(line)[:2])):  # a title or headings
            continue
        with at(f"line {number}"):
            rows.append(read_row(line))
        if not ragged and len(rows[-1]) != len(rows[0]):
            raise InputError(f"line {number}: found {len(rows[-1])} entries, but the first row has {len(rows[0])}.")
    if not rows:
        raise InputError("found no rows; expected a chromosome on each line.")
    population = np.full((len(rows), max(map(len, rows))), -1, np.int64)
    for target, row in zip(population, rows, strict=True):
        target[: len(row)] = row
    return population


def is_gene(cell: str) -> bool:
    return cell.lower() in ("nan", "inf", "na", "null", "none") or re.fullmatch(NUMBER, cell) is not None


def read_row(line: str) -> NDArray[np.int64]:
    """Whole numbers may have a point and an exponent, as `numpy.savetxt` writes them."""
    if ROW.fullmatch(line):
        values = np.array(line.replace(",", " ").replace(";", " ").split(), np.float64)
        if (np.abs(values) < 2**53).all() and (values % 1 == 0).all():
            return values.astype(np.int64)
    cells = enumerate(SEPARATOR.split(line), 1)
    column, cell = next(
        (k, c) for k, c in cells if not re.fullmatch(NUMBER, c) or float(c) % 1 or abs(float(c)) >= 2**53
    )
    raise InputError(f'column {column} is {shown(cell)}; expected a whole number. A remark must begin with "# ".')


def check_scores_path(path: Path) -> None:
    saving.check_output(path, "a sheet of scores", ".csv", ".npz")


def write_scores(path: Path, scores: Scores) -> None:
    columns = {field.name: getattr(scores, field.name) for field in dataclasses.fields(scores)}
    columns |= {name + "_" * (name in TAKEN): values for name, values in scores.measures.items()}
    check_scores_path(path)
    with saving.replacing(path) as file:
        if path.suffix.lower() == ".npz":
            np.savez(file, **columns)
            return
        text = io.TextIOWrapper(file, "utf-8", newline="", write_through=True)
        sheet = csv.writer(text, lineterminator="\n")
        sheet.writerow(["row", *(delimited.as_inert(printable(name)) for name in columns)])
        for first in range(0, len(scores), ROWS_AT_ONCE):
            pieces = (column[first : first + ROWS_AT_ONCE].tolist() for column in columns.values())
            sheet.writerows(zip(range(first, len(scores)), *pieces, strict=False))
        text.detach()
