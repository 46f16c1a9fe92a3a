"""C pointers for numba, to numbers and to the records of `layout`.

    p[i]           the number at i, or a pointer to the record at i; no bounds and no wrapping
    p + i          a pointer to element i
    p.field        a field of the record, to read or to assign
    p[vector]      a vector of numbers, or of records whose fields are gathered when they are read
    p[group]       a vector of neighbouring numbers, to read or to assign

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
    NativeValue,
    infer_getattr,
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    type_callable,
    unbox,
)
from numba.np.numpy_support import from_dtype

from cpu_fallback import layout
from cpu_fallback.dialect.vector import I32, WIDTHS, Vector, convert, shuffle

ADDRESS, I64 = cgutils.voidptr_t, ir.IntType(64)
WORD = 8
"""The most bytes that a processor multiplies an index by at no cost."""
CHUNK = 16
"""Bytes that a gather loads at once from each record; neighbouring fields share the load."""


class Pointer(types.Type):  # type: ignore[misc]
    def __init__(self, target: str, real: str) -> None:
        self.target, self.real = target, real
        super().__init__(f"{type(self).__name__}({target}, {real})")

    @property
    def size(self) -> int:
        return layout.dtype(self.target, self.real).itemsize

    @property
    def width(self) -> int:
        return WIDTHS[self.real]

    def field(self, name: str) -> tuple[str, int]:
        fields = layout.dtype(self.target, self.real).fields
        assert fields is not None
        return layout.RECORDS[self.target][name], fields[name][1]

    def stored(self, kind: str) -> Any:
        if kind.endswith(("*", "]")):
            return Pointer(kind.rstrip("*").partition("[")[0], self.real)
        return from_dtype(layout.dtype(kind, self.real))

    def loaded(self, kind: str) -> Any:
        return types.intp if kind in ("int", "byte") else self.stored(kind)


class Pointers(Pointer):
    """One pointer for each lane."""

    def loaded(self, kind: str) -> Any:
        return Vector(self.stored(kind), self.width)


class Group(types.Type):  # type: ignore[misc]
    """The index of the first of a vector of neighbouring numbers."""


register_model(Pointer)(lambda manager, kind: models.PrimitiveModel(manager, kind, ADDRESS))
register_model(Pointers)(lambda manager, kind: models.PrimitiveModel(manager, kind, ir.ArrayType(ADDRESS, kind.width)))
register_model(Group)(lambda manager, kind: models.PrimitiveModel(manager, kind, I64))


@unbox(Pointer)
def unbox_address(kind: Pointer, address: Any, c: Any) -> Any:
    return NativeValue(c.pyapi.long_as_voidptr(address))


@intrinsic(prefer_literal=True)
def local(_: Any, tables: Any, record: Any) -> Any:
    """An uninitialised record on the stack, in the real type of `tables`."""
    if not isinstance(record, types.StringLiteral):
        return None
    kind = Pointer(record.literal_value, tables.real)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        with builder.goto_entry_block():
            memory = builder.alloca(ir.ArrayType(ir.IntType(8), kind.size))
        memory.align = 64
        return builder.bitcast(memory, ADDRESS)

    return kind(tables, record), lower


def at(builder: Any, address: Any, offset: Any, llvm_type: Any = None) -> Any:
    if isinstance(offset, int):
        moved = builder.gep(address, [I64(offset)], inbounds=True) if offset else address
    else:
        moved = builder.gep(address, [offset], inbounds=True)
    return moved if llvm_type is None else builder.bitcast(moved, llvm_type.as_pointer())


def stepped(builder: Any, address: Any, index: Any, size: int) -> Any:
    return at(builder, address, builder.mul(index, I64(size)))


def load(context: Any, builder: Any, pointer: Pointer, kind: str, address: Any) -> Any:
    if kind.endswith("]"):
        return address
    stored = pointer.stored(kind)
    data = builder.load(at(builder, address, 0, context.get_data_type(stored)))
    if pointer.target in layout.READ_ONLY:
        data.set_metadata("invariant.load", builder.module.add_metadata([]))
    value = context.data_model_manager[stored].from_data(builder, data)
    return context.cast(builder, value, stored, pointer.loaded(kind))


def store(context: Any, builder: Any, stored: Any, address: Any, value: Any, source: Any) -> None:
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
    key = Pointer

    def generic_resolve(self, pointer: Pointer, name: str) -> Any:
        return pointer.loaded(pointer.field(name)[0]) if name in layout.RECORDS.get(pointer.target, ()) else None


@lower_getattr_generic(Pointer)
def read_field(context: Any, builder: Any, pointer: Pointer, value: Any, name: str) -> Any:
    kind, offset = pointer.field(name)
    if not isinstance(pointer, Pointers):
        return load(context, builder, pointer, kind, at(builder, value, offset))
    addresses = cgutils.unpack_tuple(builder, value)
    stored = pointer.stored(kind)
    whole_chunks = kind == "real" and pointer.size % CHUNK == 0
    return gather(builder, addresses, offset, context.get_value_type(stored), stored.bitwidth // 8, whole_chunks)


@lower_setattr_generic(Pointer)
def write_field(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    pointer, source = signature.args
    kind, offset = pointer.field(name)
    store(context, builder, pointer.stored(kind), at(builder, values[0], offset), values[1], source)


def item_type(pointer: Any, index: Any) -> Any:
    if not isinstance(pointer, Pointer):
        return None
    single = isinstance(index, types.Integer)
    if pointer.target in layout.RECORDS:
        return pointer if single else Pointers(pointer.target, pointer.real)
    return pointer.loaded(pointer.target) if single else Vector(pointer.stored(pointer.target), pointer.width)


type_callable(operator.getitem)(lambda _: item_type)
type_callable(operator.setitem)(lambda _: lambda pointer, index, value: item_type(pointer, index) and types.none)
type_callable(operator.add)(lambda _: lambda pointer, index: pointer if isinstance(pointer, Pointer) else None)


@lower_builtin(operator.add, Pointer, types.Integer)
def advance(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    pointer, kind = signature.args[:2]
    index = values[1] if isinstance(kind, Group) else context.cast(builder, values[1], kind, types.int64)
    return stepped(builder, values[0], index, pointer.size)


@lower_builtin(operator.getitem, Pointer, types.Integer)
def read_item(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    if isinstance(signature.args[0], Pointers):
        lanes = cgutils.unpack_tuple(builder, values[0])
        return cgutils.pack_array(builder, [advance(context, builder, signature, [a, values[1]]) for a in lanes])
    pointer, address = signature.args[0], advance(context, builder, signature, values)
    return address if pointer.target in layout.RECORDS else load(context, builder, pointer, pointer.target, address)


@lower_builtin(operator.getitem, Pointer, Group)
def read_group(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address = advance(context, builder, signature, values)
    return builder.load(at(builder, address, 0, context.get_value_type(signature.return_type)), align=1)


def lane_addresses(builder: Any, base: Any, indices: Any, size: int) -> list[Any]:
    wide = [builder.zext(builder.extract_element(indices, I32(lane)), I64) for lane in range(indices.type.count)]
    return [stepped(builder, base, index, size) for index in wide]


@lower_builtin(operator.getitem, Pointer, Vector)
def read_lanes(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    pointer = signature.args[0]
    addresses = lane_addresses(builder, values[0], values[1], pointer.size)
    if pointer.target in layout.RECORDS:
        return cgutils.pack_array(builder, addresses)
    return gather(builder, addresses, 0, context.get_value_type(pointer.stored(pointer.target)), pointer.size, False)


@lower_builtin(operator.setitem, Pointer, types.Any, types.Any)
def write_item(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    pointer, index, source = signature.args
    stored = pointer.stored(pointer.target)
    address = advance(context, builder, signature, values)
    kind = Vector(stored, pointer.width) if isinstance(index, Group) else stored
    store(context, builder, kind, address, values[2], source)
    return context.get_dummy_value()


@intrinsic
def place_in(_: Any, table: Any, index: Any) -> Any:
    """Where a record lies, in words. A gather by `record_at` then needs no multiplication for each lane."""
    kind = index if isinstance(index, Vector) else types.int64

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.mul(values[1], convert(context, builder, I64(table.size // WORD), types.int64, kind))

    return kind(table, kind), lower


@intrinsic
def record_at(_: Any, table: Any, place: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if not isinstance(place, Vector):
            return stepped(builder, values[0], values[1], WORD)
        return cgutils.pack_array(builder, lane_addresses(builder, values[0], values[1], WORD))

    return item_type(table, place)(table, place), lower


@intrinsic
def given(_: Any, pointer: Any) -> Any:
    """Whether a pointer is not null."""
    return types.boolean(pointer), lambda context, builder, _, values: cgutils.is_not_null(builder, values[0])


@intrinsic
def copy(_: Any, target: Any, source: Any) -> Any:
    """Copy one record."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        cgutils.raw_memcpy(builder, values[0], values[1], I64(1), target.size)
        return context.get_dummy_value()

    return (types.none(target, source), lower) if target == source else None


@intrinsic
def as_bytes(_: Any, pointer: Any) -> Any:
    return Pointer("byte", pointer.real)(pointer), lambda context, builder, _, values: values[0]


@intrinsic
def as_words(_: Any, pointer: Any) -> Any:
    return Pointer("size", pointer.real)(pointer), lambda context, builder, _, values: values[0]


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
        for address in cgutils.unpack_tuple(builder, values[0]) if isinstance(pointers, Pointers) else values:
            builder.call(function, [address, I32(0), I32(3), I32(1)])  # to read, to keep, data
        return context.get_dummy_value()

    return types.none(pointers), lower


@intrinsic
def address_of(_: Any, pointer: Any) -> Any:
    return types.uint64(pointer), lambda context, builder, _, values: builder.ptrtoint(values[0], I64)
