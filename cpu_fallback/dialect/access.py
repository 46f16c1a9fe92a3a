"""Reading and writing through a pointer, for numba.

    p[i]           the number or named tuple at i, or a pointer to the record at i; no bounds and no wrapping
    p + i          a pointer to element i
    p.field        a field of the record, to read or to assign
    p[vector]      a vector of numbers, or of records whose fields are gathered when they are read
    p[group]       a vector of neighbouring numbers, or of `Columns` a named tuple of those, to read or to assign

Integers are stored narrow and read as intp, so that no function is compiled twice for them.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.cpython import numbers  # noqa: F401  (registers the casts that loads and stores use)
from numba.extending import (
    infer_getattr,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    type_callable,
)

from cpu_fallback.dialect import RecordClass
from cpu_fallback.dialect.layout import Field, row_of
from cpu_fallback.dialect.pointer_types import Group, LanePointers, PointerType
from cpu_fallback.dialect.tuples import I64, at
from cpu_fallback.dialect.vector import I32, Vector, convert, shuffle

CHUNK = 16
"""Bytes that a gather loads at once from each record; neighbouring fields share the load."""


def stepped(builder: Any, address: Any, index: Any, size: int) -> Any:
    return at(builder, address, builder.mul(index, I64(size)))


def load(context: Any, builder: Any, pointer: PointerType, field: Field, address: Any) -> Any:
    if field.is_tuple:
        return pointer.tuple_in(field).load(context, builder, address)
    if not (field.is_number or field.is_pointer):  # an array or a record lies in place
        return address
    stored = pointer.stored(field)
    data = builder.load(at(builder, address, 0, context.get_data_type(stored)))
    if isinstance(pointer.target, RecordClass) and pointer.target.read_only:
        data.set_metadata("invariant.load", builder.module.add_metadata([]))
    value = context.data_model_manager[stored].from_data(builder, data)
    return context.cast(builder, value, stored, pointer.loaded(field))


def store(
    context: Any, builder: Any, pointer: PointerType, field: Field, address: Any, value: Any, source: Any
) -> None:
    if field.is_tuple:
        pointer.tuple_in(field).store(context, builder, address, value, source)
    else:
        store_as(context, builder, pointer.stored(field), address, value, source)


def store_as(context: Any, builder: Any, stored: Any, address: Any, value: Any, source: Any) -> None:
    value = convert(context, builder, value, source, stored)
    context.pack_value(builder, stored, value, at(builder, address, 0, context.get_data_type(stored)), align=1)


def gather(builder: Any, addresses: list[Any], offset: int, number: Any, size: int, whole_chunks: bool) -> Any:
    """The number of `size` bytes at `offset` from each address, as a vector."""
    width = len(addresses)
    if not whole_chunks:
        vector = ir.Constant(ir.VectorType(number, width), ir.Undefined)
        for lane, address in enumerate(addresses):
            vector = builder.insert_element(vector, builder.load(at(builder, address, offset, number)), I32(lane))
        return vector

    # A transposition whose shuffles stay within 16 bytes, which every processor does quickly.
    count, place = CHUNK // size, offset % CHUNK // size
    chunk = ir.VectorType(number, count)
    chunks = [builder.load(at(builder, address, offset - offset % CHUNK, chunk), align=size) for address in addresses]
    rows = [join(builder, chunks[k::count]) for k in range(count)]
    while len(rows) > 1:
        picks = [
            side + first + k
            for first in range(0, width, count)
            for side in (0, width)
            for k in range(place % 2, count, 2)
        ]
        rows = [shuffle(builder, *pair, picks) for pair in zip(rows[::2], rows[1::2], strict=True)]
        place //= 2
    return rows[0]


def join(builder: Any, parts: list[Any]) -> Any:
    if len(parts) == 1:
        return parts[0]
    first, second = join(builder, parts[: len(parts) // 2]), join(builder, parts[len(parts) // 2 :])
    return shuffle(builder, first, second, range(2 * first.type.count))


@infer_getattr
class Fields(AttributeTemplate):  # type: ignore[misc]
    key = PointerType

    def generic_resolve(self, pointer: PointerType, name: str) -> Any:
        return pointer.loaded(pointer.field(name)[0]) if name in pointer.fields else None


@lower_getattr_generic(PointerType)
def read_field(context: Any, builder: Any, pointer: PointerType, value: Any, name: str) -> Any:
    field, offset = pointer.field(name)
    if not isinstance(pointer, LanePointers):
        return load(context, builder, pointer, field, at(builder, value, offset))
    addresses = cgutils.unpack_tuple(builder, value)
    if not field.is_number:  # an array of records lies in place
        return cgutils.pack_array(builder, [at(builder, address, offset) for address in addresses])
    stored = pointer.stored(field)
    whole_chunks = field.item == "real" and pointer.size % CHUNK == 0
    return gather(builder, addresses, offset, context.get_value_type(stored), stored.bitwidth // 8, whole_chunks)


@lower_setattr_generic(PointerType)
def write_field(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    pointer, source = signature.args
    field, offset = pointer.field(name)
    store(context, builder, pointer, field, at(builder, values[0], offset), values[1], source)


def item_type(pointer: Any, index: Any) -> Any:
    if not isinstance(pointer, PointerType):
        return None
    single = isinstance(index, types.Integer)
    if row_of(pointer.target):
        return pointer.row_at(index).loaded()
    if pointer.fields:
        return pointer if single else LanePointers(pointer.target, pointer.real, pointer.features)
    return pointer.loaded(pointer.item) if single else Vector(pointer.stored(pointer.item), pointer.width)


type_callable(operator.getitem)(lambda _: item_type)
type_callable(operator.setitem)(lambda _: lambda pointer, index, value: item_type(pointer, index) and types.none)
type_callable(operator.add)(lambda _: lambda pointer, index: pointer if isinstance(pointer, PointerType) else None)


@lower_builtin(operator.add, PointerType, types.Integer)
def advance(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    pointer, kind = signature.args[:2]
    index = values[1] if isinstance(kind, Group) else context.cast(builder, values[1], kind, types.int64)
    return stepped(builder, values[0], index, pointer.size)


@lower_builtin(operator.getitem, PointerType, types.Integer)
def read_item(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    if row_of(signature.args[0].target):
        return read_group(context, builder, signature, values)
    if isinstance(signature.args[0], LanePointers):
        lanes = cgutils.unpack_tuple(builder, values[0])
        return cgutils.pack_array(builder, [advance(context, builder, signature, [a, values[1]]) for a in lanes])
    pointer, address = signature.args[0], advance(context, builder, signature, values)
    return load(context, builder, pointer, pointer.item, address)


@lower_builtin(operator.getitem, PointerType, Group)
def read_group(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    if row_of(signature.args[0].target):
        return signature.args[0].row_at(signature.args[1]).load(context, builder, *values)
    address = advance(context, builder, signature, values)
    return builder.load(at(builder, address, 0, context.get_value_type(signature.return_type)), align=1)


def lane_addresses(builder: Any, base: Any, indices: Any, size: int) -> list[Any]:
    """From one address, or from one for each lane."""
    wide = [builder.zext(builder.extract_element(indices, I32(lane)), I64) for lane in range(indices.type.count)]
    bases = cgutils.unpack_tuple(builder, base) if isinstance(base.type, ir.ArrayType) else [base] * len(wide)
    return [stepped(builder, own, index, size) for own, index in zip(bases, wide, strict=True)]


@lower_builtin(operator.getitem, PointerType, Vector)
def read_lanes(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    pointer = signature.args[0]
    addresses = lane_addresses(builder, values[0], values[1], pointer.size)
    if pointer.fields:
        return cgutils.pack_array(builder, addresses)
    return gather(builder, addresses, 0, context.get_value_type(pointer.stored(pointer.item)), pointer.size, False)


@lower_builtin(operator.setitem, PointerType, types.Any, types.Any)
def write_item(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    pointer, index, source = signature.args
    if row_of(pointer.target):
        pointer.row_at(index).store(context, builder, values[0], values[2], source, values[1])
    elif isinstance(index, Group):
        stored = Vector(pointer.stored(pointer.item), pointer.width)
        store_as(context, builder, stored, advance(context, builder, signature, values), values[2], source)
    else:
        store(context, builder, pointer, pointer.item, advance(context, builder, signature, values), values[2], source)
    return context.get_dummy_value()
