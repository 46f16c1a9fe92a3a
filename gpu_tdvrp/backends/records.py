"""Arrays of records, each of which points to its own part of other arrays."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpu_fallback.dialect.layout import Item, dtype_of, fields_of
from gpu_tdvrp.backends.base import Array, Backend

Sizes = dict[str, Any]
"""How many items each pointer of a record has. A record inside it has a dictionary too."""


def arrays_for(record: Any, sizes: Sizes, make: Callable[[Item, int], Array]) -> dict[str, Any]:
    items = {name: field.item for name, field in fields_of(record).items()}
    return {
        name: arrays_for(items[name], size, make) if isinstance(size, dict) else make(items[name], size)
        for name, size in sizes.items()
    }


def bytes_of(record: Any, sizes: Sizes) -> int:
    """How many bytes the arrays of one record take, in float64."""
    items = {name: field.item for name, field in fields_of(record).items()}
    return sum(
        bytes_of(items[name], size) if isinstance(size, dict) else size * dtype_of(items[name], "float64").itemsize
        for name, size in sizes.items()
    )


def side_by_side(
    backend: Backend, record: Any, rows: int, sizes: Sizes, shared: dict[str, Any]
) -> tuple[dict[str, Any], NDArray[Any]]:
    """Arrays on the back end, and so many records on the host. Those of `sizes` that `shared` lacks hold zeros."""
    arrays = arrays_for(record, lacking(sizes, shared), lambda item, count: backend.zeros(item, rows * count))
    records = backend.pack(record, merged(shared, arrays)).repeat(rows)
    move_pointers(records, record, sizes)
    return merged(shared, arrays), records


def lacking(sizes: Sizes, fields: dict[str, Any]) -> Sizes:
    return {
        name: lacking(size, fields.get(name, {})) if isinstance(size, dict) else size
        for name, size in sizes.items()
        if isinstance(size, dict) or name not in fields
    }


def merged(one: dict[str, Any], other: dict[str, Any]) -> dict[str, Any]:
    return one | {name: merged(one.get(name, {}), own) if isinstance(own, dict) else own for name, own in other.items()}


def move_pointers(records: NDArray[Any], record: Any, sizes: Sizes) -> None:
    """So that each record's arrays follow those of the one before."""
    for name, size in sizes.items():
        item = fields_of(record)[name].item
        if isinstance(size, dict):
            move_pointers(records[name], item, size)
        else:
            records[name] += np.arange(len(records), dtype=np.uint64) * np.uint64(
                size * dtype_of(item, "float64").itemsize
            )
