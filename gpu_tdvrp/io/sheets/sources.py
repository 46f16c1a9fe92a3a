"""A sheet's rows, from a text file, a workbook or a data frame."""

import contextlib
from collections.abc import Iterator
from typing import Any

from gpu_tdvrp.io.text import delimited, disk, workbook
from gpu_tdvrp.io.text.cells import as_text
from gpu_tdvrp.io.text.rows import Row, Spelling


def is_frame(source: Any) -> bool:
    return hasattr(source, "columns") and hasattr(source, "itertuples")


@contextlib.contextmanager
def named(source: Any, purpose: str) -> Iterator[None]:
    """Errors inside name the file, or else the option."""
    with disk.reading(disk.as_path(source) if disk.is_path(source) else purpose):
        yield


def rows_in(source: Any, purpose: str, spelling: Spelling) -> list[Row]:
    """The rows of a data frame, or of a file's content. A frame's headings are line 1."""
    if is_frame(source):
        frame = source.reset_index() if source.index.name else source
        lines = enumerate([frame.columns, *frame.itertuples(index=False)], 1)
        return [row for number, values in lines if any((row := Row(number, [*map(as_text, values)])).cells)]
    if source.startswith(disk.ZIP):
        return workbook.read_sheet(source, purpose, spelling)
    return delimited.cells_of(disk.decode(source, spelling.encoding), spelling)
