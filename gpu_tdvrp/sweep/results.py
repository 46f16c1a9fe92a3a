"""A sweep's results: a CSV file that gains a row for each finished run. See `docs/formats.md`."""

import contextlib
import importlib
import logging
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from gpu_tdvrp.errors import InputError, printable, shown
from gpu_tdvrp.io.text import delimited, disk, saving
from gpu_tdvrp.io.text.cells import as_text
from gpu_tdvrp.io.text.rows import Row, Spelling, is_number

COLUMNS = (
    *("run", "instance", "class", "method", "settings", "seed", "time_limit", "iteration_limit"),
    *("feasible", "proven", "cost", "vehicles", "distance", "duration", "best_known", "gap"),
    *("runtime", "iterations", "evaluations", "backend", "rules", "version"),
)
WORDS = ("run", "instance", "class", "method", "settings", "backend", "rules", "version")
NEEDED = ("run", "feasible", "proven", "cost", "vehicles", "runtime")
"""What a summary is made of."""
RUN = re.compile(r"r[0-9a-f]{16}")
"""The letter keeps a spreadsheet from reading it as a number."""
Record = dict[str, Any]


class Results:
    def __init__(self, file: IO[bytes], headings: list[str], rows: list[list[Any]]) -> None:
        self.file, self.keys = file, [key_of(heading) for heading in headings]
        records = (dict(zip(self.keys, row, strict=False)) for row in rows)
        self.finished: dict[str, Record] = {record["run"]: record for record in records if record["run"]}

    def add(self, record: Record) -> None:
        """The row is on disk when this returns. It is written in one piece."""
        cells = [record.get(key) for key in self.keys]
        line = delimited.csv_text([[printable(as_text(c)) if isinstance(c, str) else c for c in cells]]).encode()
        while line:
            line = line[self.file.write(line) :]
        os.fsync(self.file.fileno())
        self.finished[record["run"]] = record


@contextlib.contextmanager
def open_results(path: Path, encoding: str | None = None) -> Iterator[Results]:
    """A file that a spreadsheet or an editor has saved is first put back in the form that new rows have."""
    saving.check_output(path, "a sweep", ".csv")
    with contextlib.ExitStack() as stack:
        file = stack.enter_context(locked(path))
        with disk.reading(path):
            data = path.read_bytes()
            headings, rows = parse(disk.decode(data, encoding)) if data else (list(COLUMNS), [])
        if (whole := delimited.csv_text([headings, *rows]).encode("utf-8-sig")) != data:
            if os.name != "posix":
                file.close()  # an open file cannot be replaced there
            with saving.replacing(path) as draft:
                draft.write(whole)
            file = stack.enter_context(locked(path))
        yield Results(file, headings, rows)


@contextlib.contextmanager
def locked(path: Path) -> Iterator[IO[bytes]]:
    """Where the system has locks, a second sweep is kept out. The lock ends with the process."""
    with path.open("ab", buffering=0) as file:
        try:
            locks = importlib.import_module("fcntl")
            locks.flock(file, locks.LOCK_EX | locks.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"{printable(str(path))}: another sweep is writing to it. Name another file.") from None
        except (ImportError, OSError):
            pass
        yield file


def key_of(heading: str) -> str:
    return heading.lower().replace(" ", "_")


def parse(text: str) -> tuple[list[str], list[list[Any]]]:
    """The headings and the rows, with the user's own columns and notes among them."""
    header, *rows = cells_of(text) or [Row(1, [])]
    keys = [key_of(heading) for heading in header.cells]
    for key in NEEDED:
        if keys.count(key) != 1:
            raise header.error(
                f"{'no' if key not in keys else 'more than one'} column is headed {key!r}, so these are not a sweep's "
                "results, which begin with their headings. The file is left as it is; name another."
            )
    missing = [column for column in COLUMNS if column not in keys]
    return header.cells + missing, [values_of(row, keys) + [None] * len(missing) for row in rows]


def cells_of(text: str) -> list[Row]:
    """A last line with no end, and too few cells or an open quote, was being written when the machine stopped."""
    whole, _, last = text.rpartition("\n")
    spelling = Spelling(decimal="point" if text.startswith('"run","') else None)
    if whole and re.fullmatch(r'"(r[0-9a-f]{0,16}(".*)?)?', last):
        with contextlib.suppress(InputError):
            if len((rows := delimited.cells_of(text, spelling))[-1].cells) >= len(rows[0].cells) and last[-1] != ",":
                return rows
        logging.getLogger(__name__).warning("The last row of the results is cut short, so that run is done again.")
        text = whole
    return delimited.cells_of(text, spelling)


def values_of(row: Row, keys: list[str]) -> list[Any]:
    """A row with no `run` is a note, and stays as it is."""
    cells = row.cells + [""] * (len(keys) - len(row.cells))
    if any(cells[len(keys) :]):
        raise row.error(f"found {len(row.cells)} fields; expected {len(keys)}.")
    if (run := cells[keys.index("run")]) and not RUN.fullmatch(run):
        raise row.error(f"run is {shown(run)}; expected an r and 16 hexadecimal digits. For a note, leave it empty.")
    row, values = row._replace(cells=cells), list[Any]()
    for index, (key, cell) in enumerate(zip(keys, cells, strict=False)):
        if run and key in COLUMNS and key not in WORDS and (cell or key in NEEDED):
            values.append(int(cell) if re.fullmatch("[0-9]{1,30}", cell) else row.number(index, key))
        else:  # as text, a negative number would get a formula's apostrophe
            values.append(row.number(index, key) if cell.startswith("-") and is_number(cell) else cell or None)
    return values
