"""C pointers for numba, to numbers and to records.

    p[i]           the number or named tuple at i, or a pointer to the record at i; no bounds and no wrapping
    p + i          a pointer to element i
    p.field        a field of the record, to read or to assign
    p[vector]      a vector of numbers, or of records whose fields are gathered when they are read
    p[group]       a vector of neighbouring numbers, or of `Columns` a named tuple of those, to read or to assign

Integers are stored narrow and read as intp, so that no function is compiled twice for them.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeVar

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.cpython import numbers  # noqa: F401  (registers the casts that loads and stores use)
from numba.extending import (
    NativeValue,
    infer_getattr,
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    type_callable,
    typeof_impl,
    unbox,
)
from numba.np.numpy_support import from_dtype

from cpu_fallback.dialect import Int, Pointer, Record, RecordClass
from cpu_fallback.dialect.layout import Field, Item, dtype_of, fields_of, row_of
from cpu_fallback.dialect.tuples import I64, StoredTuple, at
from cpu_fallback.dialect.vector import I32, WIDTHS, Vector, convert, shuffle

R = TypeVar("R", bound=Record)
ADDRESS = cgutils.voidptr_t
WORD = 8
"""The most bytes that a processor multiplies an index by at no cost."""
CHUNK = 16
"""Bytes that a gather loads at once from each record; neighbouring fields share the load."""


class PointerType(types.Type):  # type: ignore[misc]
    """numba's type for a `Pointer`, and for a `Record`, which is held by reference."""

    def __init__(self, target: Item, real: str, features: tuple[str, ...] = ()) -> None:
        """Each record of a kernel carries the `features` of the instance that it is built for."""
        self.target, self.real, self.features = target, real, () if isinstance(target, str) else features
        parts = str(getattr(target, "__name__", target)), real, *self.features
        super().__init__(f"{type(self).__name__}({', '.join(parts)})")

    @property
    def size(self) -> int:
        return dtype_of(self.target, self.real).itemsize

    @property
    def width(self) -> int:
        return WIDTHS[self.real]

    @property
    def fields(self) -> dict[str, Field]:
        return fields_of(self.target) if isinstance(self.target, RecordClass) else {}

    @property
    def item(self) -> Field:
        return Field(self.target)

    def field(self, name: str) -> tuple[Field, int]:
        places = dtype_of(self.target, self.real).fields
        assert places is not None
        return self.fields[name], places[name][1]

    def stored(self, field: Field) -> Any:
        return (
            from_dtype(dtype_of(field.item, self.real))
            if field.is_number
            else PointerType(field.item, self.real, self.features)
        )

    def loaded(self, field: Field) -> Any:
        if field.is_tuple:
            return self.tuple_in(field).loaded()
        return types.intp if field.is_number and field.item in ("int32", "uint8") else self.stored(field)

    def tuple_in(self, field: Field) -> StoredTuple:
        return StoredTuple(field.item, field.item, self.real, self.features)

    def row_at(self, index: Any) -> StoredTuple:
        """For a pointer to `Columns`."""
        return StoredTuple(
            row_of(self.target), self.target, self.real, self.features, self.width * isinstance(index, Group)
        )


class LanePointers(PointerType):
    """One pointer for each lane."""

    def loaded(self, field: Field) -> Any:
        return (
            Vector(self.stored(field), self.width)
            if field.is_number
            else LanePointers(field.item, self.real, self.features)
        )


class RecordName(types.Dummy):  # type: ignore[misc]
    """A record's class, as an argument of `local`."""

    def __init__(self, record: RecordClass) -> None:
        self.record = record
        super().__init__(f"RecordName({record.__name__})")


class Group(types.Type):  # type: ignore[misc]
    """The index of the first of a vector of neighbouring numbers."""


register_model(PointerType)(lambda manager, kind: models.PrimitiveModel(manager, kind, ADDRESS))
register_model(LanePointers)(
    lambda manager, kind: models.PrimitiveModel(manager, kind, ir.ArrayType(ADDRESS, kind.width))
)
register_model(Group)(lambda manager, kind: models.PrimitiveModel(manager, kind, I64))
register_model(RecordName)(models.OpaqueModel)
typeof_impl.register(RecordClass)(lambda record, _: RecordName(record))


@unbox(PointerType)
def unbox_address(kind: PointerType, address: Any, c: Any) -> Any:
    return NativeValue(c.pyapi.long_as_voidptr(address))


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
