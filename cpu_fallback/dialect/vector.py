"""A SIMD vector for numba, which LLVM lowers for any processor.

Operators and the functions below take vectors and plain numbers alike, so that one function serves
a single route and a vector of routes, with the same bits in the result. A constant takes the
type of the other operands: `larger(x, 0)` and `where(test, inf, x)` stay float32 where `x` is.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTHS = {"float64": 4, "float32": 8}
"""Lanes in a vector. Twice as many run out of registers."""
WIDTH = max(WIDTHS.values())
"""Lanes are taken in multiples of this."""
I32 = ir.IntType(32)


class Vector(types.Type):  # type: ignore[misc]
    def __init__(self, element: Any, width: int) -> None:
        self.element, self.width = element, width
        super().__init__(f"Vector({element}, {width})")


@register_model(Vector)
class VectorModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, vector: Vector) -> None:
        element = manager.lookup(vector.element).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.width))


def element(kind: Any) -> Any:
    return kind.element if isinstance(kind, Vector) else types.unliteral(kind)


def common(*kinds: Any) -> Any:
    """The type of the narrowest float among the operands, as a vector if any is one."""
    floats = sorted(element(kind) for kind in kinds if isinstance(element(kind), types.Float))
    vectors = [kind for kind in kinds if isinstance(kind, Vector)]
    if not vectors:
        return floats[0] if floats else types.intp
    first = next((kind for kind in vectors if kind.element != types.boolean), vectors[0])
    return first if isinstance(first.element, types.Float) or not floats else Vector(floats[0], first.width)


def shuffle(builder: Any, first: Any, second: Any, picks: Sequence[int]) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(I32, len(picks)), list(picks)))


def convert(context: Any, builder: Any, value: Any, source: Any, target: Any) -> Any:
    if not isinstance(target, Vector):
        return context.cast(builder, value, source, target)
    wide = context.get_value_type(target)
    if isinstance(source, Vector):
        if source == target:
            return value
        if target.element == types.boolean:
            return builder.icmp_signed("!=", value, ir.Constant(value.type, None))
        if source.element == types.boolean:
            return (builder.uitofp if isinstance(target.element, types.Float) else builder.zext)(value, wide)
        return builder.sitofp(value, wide)
    value = context.cast(builder, value, source, target.element)
    one = builder.insert_element(ir.Constant(wide, ir.Undefined), value, I32(0))
    return shuffle(builder, one, one, [0] * target.width)


def operands(context: Any, builder: Any, values: Sequence[Any], kinds: Sequence[Any], target: Any) -> list[Any]:
    return [convert(context, builder, value, kind, target) for value, kind in zip(values, kinds, strict=True)]


def compare(builder: Any, symbol: str, kind: Any, first: Any, second: Any) -> Any:
    test = builder.fcmp_ordered if isinstance(element(kind), types.Float) else builder.icmp_signed
    return test(symbol, first, second)


def call(builder: Any, name: str, kind: Any, arguments: Sequence[Any]) -> Any:
    suffix = f"{f'v{kind.width}' if isinstance(kind, Vector) else ''}f{element(kind).bitwidth}"
    signature = ir.FunctionType(arguments[0].type, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.{suffix}"), arguments)


def define_operator(function: Callable[..., Any], instruction: str) -> None:
    """`instruction` is LLVM's name for the operation on integers, or a comparison's symbol."""
    compares = not instruction[0].isalpha()

    def typer(first: Any, second: Any) -> Any:
        if isinstance(first, Vector) or isinstance(second, Vector):
            return Vector(types.boolean, common(first, second).width) if compares else common(first, second)
        return None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = common(*signature.args)
        pair = operands(context, builder, values, signature.args, kind)
        if compares:
            return compare(builder, instruction, kind, *pair)
        return getattr(builder, ("f" if isinstance(kind.element, types.Float) else "") + instruction)(*pair)

    type_callable(function)(lambda _: typer)
    lower_builtin(function, Vector, Vector)(lower)
    for single in types.Number, types.Boolean:
        lower_builtin(function, Vector, single)(lower)
        lower_builtin(function, single, Vector)(lower)


for _name, _instruction in {
    "add": "add",
    "iadd": "add",
    "sub": "sub",
    "isub": "sub",
    "mul": "mul",
    "truediv": "div",
    "and_": "and_",
    "or_": "or_",
    "rshift": "ashr",
    "lt": "<",
    "le": "<=",
    "gt": ">",
    "ge": ">=",
    "eq": "==",
}.items():
    define_operator(getattr(operator, _name), _instruction)
type_callable(operator.invert)(lambda _: lambda tests: tests if isinstance(tests, Vector) else None)
lower_builtin(operator.invert, Vector)(lambda context, builder, _, values: builder.not_(values[0]))


def elementwise(kinds: Sequence[Any], emit: Callable[..., Any]) -> Any:
    """An intrinsic that brings its operands to one type and hands them to `emit`."""
    kind = common(*kinds)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, kind, *operands(context, builder, values, kinds, kind))

    return kind(*kinds), lower


@intrinsic
def like(_: Any, model: Any, value: Any) -> Any:
    """`value` in the type of `model`."""
    return elementwise((model, value), lambda builder, kind, model, value: value)


@intrinsic
def larger(_: Any, first: Any, second: Any) -> Any:
    """The larger of two, or the second if either is NaN."""
    return elementwise((first, second), lambda b, kind, x, y: b.select(compare(b, ">", kind, x, y), x, y))


@intrinsic
def smaller(_: Any, first: Any, second: Any) -> Any:
    """The smaller of two, or the second if either is NaN."""
    return elementwise((first, second), lambda b, kind, x, y: b.select(compare(b, "<", kind, x, y), x, y))


@intrinsic
def floor(_: Any, value: Any) -> Any:
    return elementwise((value,), lambda builder, kind, x: call(builder, "floor", kind, [x]))


@intrinsic
def fabs(_: Any, value: Any) -> Any:
    return elementwise((value,), lambda builder, kind, x: call(builder, "fabs", kind, [x]))


@intrinsic
def signbit(_: Any, value: Any) -> Any:
    """Whether a real is negative, or is -0."""
    is_vector, integer = isinstance(value, Vector), ir.IntType(element(value).bitwidth)
    pattern = ir.VectorType(integer, value.width) if is_vector else integer

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.icmp_signed("<", builder.bitcast(values[0], pattern), ir.Constant(pattern, None))

    return (Vector(types.boolean, value.width) if is_vector else types.boolean)(value), lower


@intrinsic
def fma(_: Any, first: Any, second: Any, third: Any) -> Any:
    """first * second + third, in one rounding where the processor can."""
    return elementwise((first, second, third), lambda builder, kind, *xyz: call(builder, "fmuladd", kind, xyz))


def chosen_type(test: Any, first: Any, second: Any) -> Any:
    if isinstance(first, types.BaseNamedTuple):
        members = [chosen_type(test, *pair) for pair in zip(first, second, strict=True)]
        return types.BaseTuple.from_types(members, first.instance_class)
    if element(first) == element(second) == types.boolean:
        return Vector(types.boolean, test.width) if isinstance(test, Vector) else types.boolean
    kind = common(first, second)
    if isinstance(test, Vector) and not isinstance(kind, Vector):
        return Vector(kind if isinstance(kind, types.Float) else types.int32, test.width)
    return kind


def choose(context: Any, builder: Any, test: Any, values: Sequence[Any], kinds: Sequence[Any], target: Any) -> Any:
    if not isinstance(target, types.BaseNamedTuple):
        return builder.select(test, *operands(context, builder, values, kinds, target))
    pairs = zip(*(cgutils.unpack_tuple(builder, value) for value in values), strict=True)
    members = zip(pairs, zip(*kinds, strict=True), target, strict=True)
    return context.make_tuple(builder, target, [choose(context, builder, test, *member) for member in members])


@intrinsic
def where(_: Any, test: Any, first: Any, second: Any) -> Any:
    """`first if test else second`, lane by lane, for numbers and for named tuples."""
    kind = chosen_type(test, first, second)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return choose(context, builder, values[0], values[1:], (first, second), kind)

    return kind(test, first, second), lower


@intrinsic
def whole(_: Any, value: Any) -> Any:
    """A real in the range of int32, cut to an integer."""
    kind = Vector(types.int32, value.width) if isinstance(value, Vector) else types.intp
    return kind(value), lambda context, builder, _, values: builder.fptosi(values[0], context.get_value_type(kind))


@intrinsic
def as_int(_: Any, value: Any) -> Any:
    kind = Vector(types.int32, value.width) if isinstance(value, Vector) else types.int64
    return kind(value), lambda context, builder, _, values: convert(context, builder, values[0], value, kind)


@intrinsic
def pattern_of(_: Any, value: Any) -> Any:
    """The bits of a real as a float64, for a hash."""
    return types.int64(types.float64), lambda context, builder, _, values: builder.bitcast(values[0], ir.IntType(64))


@intrinsic
def bits(_: Any, tests: Any) -> Any:
    """A vector of truth values as an integer, with bit k set where lane k is true."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.zext(builder.bitcast(values[0], ir.IntType(tests.width)), ir.IntType(64))

    return types.int64(tests), lower


@intrinsic
def least_of(_: Any, values: Any) -> Any:
    """The least of a vector's reals."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        least, half = arguments[0], values.width
        while half := half // 2:
            other = shuffle(builder, least, least, [lane ^ half for lane in range(values.width)])
            least = builder.select(compare(builder, "<", values, least, other), least, other)
        return builder.extract_element(least, I32(0))

    return values.element(values), lower


@intrinsic
def bit_count(_: Any, mask: Any) -> Any:
    return types.int64(mask), lambda context, builder, _, values: builder.ctpop(values[0])


@intrinsic
def lowest_bit(_: Any, mask: Any) -> Any:
    return types.int64(mask), lambda context, builder, _, values: builder.cttz(values[0], cgutils.true_bit)


@intrinsic
def highest_bit(_: Any, mask: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.sub(values[0].type(63), builder.ctlz(values[0], cgutils.true_bit))

    return types.int64(mask), lower


@intrinsic
def alone(_: Any, test: Any) -> Any:
    """A single truth value as it is, and False for a vector: the test for a shortcut that lanes cannot take."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return cgutils.false_bit if isinstance(test, Vector) else values[0]

    return types.boolean(test), lower


@intrinsic
def anywhere(_: Any, test: Any) -> Any:
    """A single truth value as it is, and for a vector whether any lane is true."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if not isinstance(test, Vector):
            return values[0]
        return cgutils.is_not_null(builder, builder.bitcast(values[0], ir.IntType(test.width)))

    return types.boolean(test), lower
