"""Records whose arrays have yet to be made, and arrays of records that each point to their own part of those."""

import copy
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from cpu_fallback.dialect import Record
from cpu_fallback.dialect.layout import Item, dtype_of, fields_of
from gpu_tdvrp.backends.base import Array, Backend

R = TypeVar("R", bound=Record)


class Room(NamedTuple):
    """Stands for a pointer to so many items. They lie in `array`, or in memory that has yet to be made."""

    items: int
    array: Array | None = None


def with_arrays(record: R, make: Callable[[Item, int], Array]) -> R:
    """A copy of a record with an array in the place of each `Room`."""
    filled = copy.copy(record)
    for name, value in vars(record).items():
        if isinstance(value, Record):
            setattr(filled, name, with_arrays(value, make))
        elif isinstance(value, Room):
            item = fields_of(type(record))[name].item
            setattr(filled, name, make(item, value.items) if value.array is None else value.array)
    return filled


def rooms_in(record: Record, real: str) -> Iterator[tuple[tuple[str, ...], int]]:
    """For each `Room`, the names that lead to it and its bytes."""
    for name, value in vars(record).items():
        if isinstance(value, Record):
            yield from (((name, *path), size) for path, size in rooms_in(value, real))
        elif isinstance(value, Room):
            yield (name,), value.items * dtype_of(fields_of(type(record))[name].item, real).itemsize


def bytes_of(record: Record) -> int:
    """How many bytes a record's rooms take, at most."""
    return sum(size for _, size in rooms_in(record, "float64"))


def side_by_side(backend: Backend, record: R, rows: int) -> tuple[R, NDArray[Any]]:
    """The record with arrays that hold all rows, and a packed copy for each row that points to its own rooms."""
    whole = with_arrays(record, lambda item, count: backend.zeros(item, rows * count))
    records = backend.pack(whole).repeat(rows)
    for path, size in rooms_in(record, backend.real):
        pointers = records
        for name in path:
            pointers = pointers[name]
        pointers += np.arange(rows, dtype=np.uint64) * np.uint64(size)
    return whole, records
