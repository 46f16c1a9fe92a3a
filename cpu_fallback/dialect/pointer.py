"""The dialect's functions of pointers and records. `access.py` has their operators."""

from collections.abc import Callable
from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import (
    intrinsic,
)

from cpu_fallback.dialect import Int, Pointer, Record
from cpu_fallback.dialect.access import item_type, lane_addresses, stepped
from cpu_fallback.dialect.pointer_types import ADDRESS, LanePointers, PointerType
from cpu_fallback.dialect.tuples import I64, at
from cpu_fallback.dialect.vector import I32, Vector, convert

R = TypeVar("R", bound=Record)
WORD = 8
"""The most bytes that a processor multiplies an index by at no cost."""


@intrinsic
def allocate(_: Any, tables: Any, record: Any) -> Any:
    kind = PointerType(record.record, tables.real, tables.features)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        with builder.goto_entry_block():
            memory = builder.alloca(ir.ArrayType(ir.IntType(8), kind.size))
        memory.align = 64
        return builder.bitcast(memory, ADDRESS)

    return kind(tables, record), lower


local: Callable[[Record, type[R]], R] = allocate
"""An uninitialised record on the stack, in the real type of the first."""


@intrinsic
def place_in(_: Any, table: Any, index: Any) -> Any:
    """Where a record lies, in words. A gather by `record_at` then needs no multiplication for each lane."""
    kind = index if isinstance(index, Vector) else types.int64

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.mul(values[1], convert(context, builder, I64(table.size // WORD), types.int64, kind))

    return kind(table, kind), lower


@intrinsic
def at_place(_: Any, table: Any, place: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if not isinstance(place, Vector):
            return stepped(builder, values[0], values[1], WORD)
        return cgutils.pack_array(builder, lane_addresses(builder, values[0], values[1], WORD))

    return item_type(table, place)(table, place), lower


record_at: Callable[[Pointer[R], Int], R] = at_place


@intrinsic
def given(_: Any, pointer: Any) -> Any:
    """Whether a pointer is not null."""
    return types.boolean(pointer), lambda context, builder, _, values: cgutils.is_not_null(builder, values[0])


@intrinsic
def set_flag(_: Any, pointer: Any) -> Any:
    """Write 1 to an integer, which other threads may be doing too."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(I32(1), at(builder, values[0], 0, I32))
        return context.get_dummy_value()

    return types.none(pointer), lower


@intrinsic
def copy(_: Any, target: Any, source: Any) -> Any:
    """Copy one record."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        cgutils.raw_memcpy(builder, values[0], values[1], I64(1), target.size)
        return context.get_dummy_value()

    return (types.none(target, source), lower) if target == source else None


@intrinsic
def as_bytes(_: Any, pointer: Any) -> Any:
    return PointerType("uint8", pointer.real)(pointer), lambda context, builder, _, values: values[0]


@intrinsic
def as_words(_: Any, pointer: Any) -> Any:
    return PointerType("int64", pointer.real)(pointer), lambda context, builder, _, values: values[0]


@intrinsic
def offset_of(_: Any, pointer: Any, base: Any) -> Any:
    """How many elements a pointer lies past another."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.udiv(builder.sub(*(builder.ptrtoint(value, I64) for value in values)), I64(pointer.size))

    return types.int64(pointer, base), lower


@intrinsic
def prefetch(_: Any, pointers: Any) -> Any:
    """Start to bring a record, or each lane's, into the cache."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = ir.FunctionType(ir.VoidType(), [ADDRESS, I32, I32, I32])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for address in cgutils.unpack_tuple(builder, values[0]) if isinstance(pointers, LanePointers) else values:
            builder.call(function, [address, I32(0), I32(3), I32(1)])  # to read, to keep, data
        return context.get_dummy_value()

    return types.none(pointers), lower
