"""Where the fields of a record lie in memory, as C lays them out."""

import functools
from typing import Annotated, Any, NamedTuple, TypeAlias, get_args, get_origin, get_type_hints

import numpy as np

from cpu_fallback.dialect import LANES, Columns, Pointer, Record, RecordClass

Item: TypeAlias = type | str
"""A record, a named tuple, or a number: "real", or NumPy's name for it."""


class Field(NamedTuple):
    item: Item
    is_pointer: bool = False
    length: int = 0
    """The number of items, if it is an array."""
    feature: str = ""
    """Without this feature, the CPU neither stores nor loads it."""

    @property
    def is_number(self) -> bool:
        return isinstance(self.item, str) and not (self.is_pointer or self.length)

    @property
    def is_tuple(self) -> bool:
        return hasattr(self.item, "_fields") and not (self.is_pointer or self.length)


def field_of(hint: Any) -> Field:
    if get_origin(hint) is Pointer:
        return Field(field_of(get_args(hint)[0]).item, is_pointer=True)
    if get_origin(hint) is Columns:
        return Field(columns_of(get_args(hint)[0]))
    if get_origin(hint) is Annotated:
        base, note, *feature = get_args(hint)
        return (
            Field(note, feature="".join(feature)) if isinstance(note, str) else Field(field_of(base).item, length=note)
        )
    return Field({int: "int32", bool: "bool"}.get(hint, hint))


@functools.cache
def fields_of(record: type) -> dict[str, Field]:
    """The fields of a record or of a named tuple."""
    if row := row_of(record):
        return {
            name: Field(columns_of(field.item)) if field.is_tuple else Field(field.item, length=LANES)
            for name, field in fields_of(row).items()
        }
    return {name: field_of(hint) for name, hint in get_type_hints(record, include_extras=True).items()}


@functools.cache
def columns_of(row: type) -> RecordClass:
    """The record that `Columns[row]` stands for."""
    return RecordClass(f"{row.__name__}Columns", (Record,), {"_row": row})


def row_of(item: Item) -> type | None:
    """The named tuple, if this is a record of its columns."""
    return getattr(item, "_row", None)


@functools.cache
def dtype_of(item: Item, real: str) -> np.dtype[Any]:
    if isinstance(item, str):
        return np.dtype(real if item == "real" else item)
    parts = [
        (name, np.uintp if field.is_pointer else dtype_of(field.item, real), (field.length,) if field.length else ())
        for name, field in fields_of(item).items()
    ]
    return np.dtype(parts, align=True)


def make_records(record: type, real: str, shape: int | tuple[int, ...], **fields: Any) -> np.ndarray[Any, Any]:
    """An array of records. The fields that are not given are 0."""
    array = np.zeros(shape, dtype_of(record, real))
    for name, values in fields.items():
        array[name] = values
    return array
