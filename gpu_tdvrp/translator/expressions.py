"""Expressions of the dialect as C++, each with its kind."""

import abc
import ast
import builtins
import inspect
import itertools
import math
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, NoReturn, get_type_hints

import numpy as np

from cpu_fallback import dialect
from cpu_fallback.dialect import jit, pointer, vector
from cpu_fallback.dialect.layout import field_of
from gpu_tdvrp.translator import kinds
from gpu_tdvrp.translator.kinds import BOOL, INT, KEY, LONG, NUMBERS, REAL, VOID, Kind, Pair, PointerTo, widest

# How tightly C++ binds. Operators on bits are put in brackets wherever they meet others.
CHOICE, LOGIC, BITS, COMPARISON, SUM, PRODUCT, UNARY, ATOM = range(8)
ARITHMETIC = {ast.Add: ("+", SUM), ast.Sub: ("-", SUM), ast.Mult: ("*", PRODUCT), ast.Div: ("/", PRODUCT)}
BITWISE = {ast.BitAnd: "&", ast.BitOr: "|", ast.BitXor: "^", ast.LShift: "<<", ast.RShift: ">>"}
COMPARISONS = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="}
ROUNDING_DOWN = {ast.FloorDiv: "floor_divide", ast.Mod: "floor_modulo"}

CASTS = {int: INT, vector.whole: INT, np.int64: LONG, np.uint64: KEY}
EXTREMES = {max: "larger", vector.larger: "larger", min: "smaller", vector.smaller: "smaller"}
OF_MATH = (
    *("exp", "expm1", "log", "log1p", "log2", "log10", "pow", "sqrt", "hypot", "copysign", "erf", "erfc"),
    *("sin", "cos", "tan", "asin", "acos", "atan", "atan2", "sinh", "cosh", "tanh", "asinh", "acosh", "atanh"),
)
"""The functions that have the same name in C++."""
OF_REALS: dict[Any, tuple[str, Kind]] = {
    **{function: (function.__name__, REAL) for function in (vector.fabs, vector.floor, vector.fma)},
    **{getattr(math, name): (name, REAL) for name in OF_MATH},
    **{function: (function.__name__, BOOL) for function in (vector.signbit, math.isnan)},
    abs: ("fabs", REAL),
}
RESERVED = {
    *("T", "auto", "bool", "case", "catch", "char", "const", "default", "delete", "do", "double", "enum", "explicit"),
    *("export", "extern", "false", "float", "friend", "goto", "inline", "int", "long", "mutable", "namespace", "new"),
    *("operator", "private", "protected", "public", "register", "short", "signed", "static", "struct", "switch"),
    *("template", "this", "throw", "true", "union", "unsigned", "using", "virtual", "void", "volatile", "xor"),
}
"""Words of C++ that could be names in Python."""


class TranslationError(Exception):
    """Code that is not in the dialect."""


@dataclass
class Variable:
    name: str
    kind: Kind
    owners: list["Variable"] = field(default_factory=list)
    """For a record, the variables that it is a part of."""
    is_changed: bool = False
    is_stepped: bool = False
    """Whether the records beside it in its array are read."""

    def mark_changed(self) -> None:
        self.is_changed = True
        for owner in self.owners:
            owner.mark_changed()


class Value(NamedTuple):
    code: str
    kind: Kind
    binding: int = ATOM
    owners: Sequence[Variable] = ()
    """The variables that change if this is assigned to."""

    def at(self, binding: int) -> str:
        """The code, in brackets if it binds less tightly."""
        return self.code if self.binding >= binding else f"({self.code})"

    def cast(self, kind: Kind) -> "Value":
        return self if kind == self.kind or kind not in NUMBERS else Value(f"{kind}({self.code})", kind)

    def member(self, name: str) -> "Value":
        """A named tuple holds a record by its address."""
        kind, access = kinds.members_of(self.kind)[name], "->" if self.code.startswith("*") else "."
        code = (self.code[1:] if access == "->" else self.at(ATOM)) + access + name
        if kinds.is_record(kind) and not kinds.is_record(self.kind):
            return Value(f"*{code}", kind, UNARY)
        in_place = not isinstance(kind, PointerTo) or field_of(hints_of(self.kind)[name]).length
        return Value(code, kind, owners=self.owners if in_place else ())


def hints_of(thing: Any) -> dict[str, Any]:
    return get_type_hints(thing, include_extras=True)


def braced(kind: Kind, members: Sequence[Value]) -> Value:
    parts = [
        f"&{own.at(UNARY)}".removeprefix("&*") if kinds.is_record(target) else own.cast(target).code
        for own, target in zip(members, kinds.members_of(kind).values(), strict=True)
    ]
    return Value(f"{kinds.name_of(kind)}{{{', '.join(parts)}}}", kind)


def literal(number: float) -> Value:
    """A real is cast, so that float32 code has no float64 in it."""
    if isinstance(number, bool):
        return Value(str(number).lower(), BOOL)
    if isinstance(number, float):
        return Value({"inf": "infinity<T>()", "nan": "not_a_number<T>()"}.get(str(number), f"T({number})"), REAL)
    if number < 2**31:
        return Value(str(number), INT)
    return Value(f"{number:#x}ll", LONG) if number < 2**63 else Value(f"{number:#x}ull", KEY)


def joined(symbol: str, tests: Sequence[Value]) -> Value:
    return (
        tests[0] if len(tests) == 1 else Value(f" {symbol} ".join(test.at(COMPARISON) for test in tests), BOOL, LOGIC)
    )


class Expressions(abc.ABC):
    """The expressions of one function."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self.source, self.first_line = inspect.getsourcelines(function)
        self.tree = ast.parse(textwrap.dedent("".join(self.source))).body[0]

    @abc.abstractmethod
    def variable(self, node: ast.Name) -> Variable | None:
        """The local variable of this name, or `None` if the name is not local."""

    @abc.abstractmethod
    def signature_of(self, node: ast.expr, function: Any) -> tuple[list[Variable], Kind]:
        """The parameters and the result of a function that is called."""

    def refuse(self, node: ast.AST, reason: str) -> NoReturn:
        line, code = self.first_line + getattr(node, "lineno", 1) - 1, ast.unparse(node).partition("\n")[0]
        raise TranslationError(f"{inspect.getsourcefile(self.function)}, line {line}: `{code}`: {reason}.")

    def meaning(self, node: ast.expr) -> Any:
        """The object that a global name stands for, or one in a module."""
        if isinstance(node, ast.Attribute) and inspect.ismodule(module := self.meaning(node.value)):
            return getattr(module, node.attr, None)
        if isinstance(node, ast.Name) and not self.variable(node):
            return (vars(builtins) | self.function.__globals__).get(node.id)
        return None

    def converted(self, node: ast.expr, kind: Kind) -> Value:
        """The value, where one of this kind is needed. A `Long` may be stored as an `int`, as on the CPU."""
        if isinstance(node, ast.Tuple) and isinstance(kind, Pair) and len(node.elts) == 2:
            return braced(kind, list(map(self.converted, node.elts, (kind.first, kind.second))))
        value = self.value(node)
        if not (kinds.converts(value.kind, kind) or (value.kind, kind) == (LONG, INT)):
            self.refuse(node, f"it is of type {kinds.name_of(value.kind)}, where {kinds.name_of(kind)} is needed")
        return value

    def number(self, node: ast.expr) -> Value:
        return self.converted(node, REAL)

    def test(self, node: ast.expr) -> Value:
        """A value of which only the truth counts."""
        if isinstance(node, ast.BoolOp):
            return joined("&&" if isinstance(node.op, ast.And) else "||", list(map(self.test, node.values)))
        return self.number(node)

    def value(self, node: ast.expr) -> Value:
        match node:
            case ast.Constant(value=int() | float() as number):
                return literal(number)
            case ast.Name(id=name):
                own = self.variable(node)
                return Value(own.name, own.kind, owners=[own]) if own else self.constant(node, name)
            case ast.Attribute(value=owner, attr=name) if name in kinds.members_of((whole := self.value(owner)).kind):
                return whole.member(name)
            case ast.Subscript(value=owner, slice=index):
                return self.item(owner, index)
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                return Value(f"!{self.test(operand).at(UNARY)}", BOOL, UNARY)
            case ast.UnaryOp(op=ast.Invert(), operand=operand):
                value = self.converted(operand, KEY)
                return Value(f"{'!' if value.kind == BOOL else '~'}{value.at(UNARY)}", value.kind, UNARY)
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                value = self.number(operand)
                return Value(f"-{value.at(ATOM)}", widest(value.kind, INT), UNARY)
            case ast.BinOp(left=left, op=operator, right=right):
                return self.binary(node, left, type(operator), right)
            case ast.BoolOp(values=values) if all(self.value(each).kind == BOOL for each in values):
                return self.test(node)
            case ast.Compare(left=left, ops=operators, comparators=rest) if set(map(type, operators)) <= {*COMPARISONS}:
                sides = itertools.pairwise(self.number(each).at(SUM) for each in (left, *rest))
                tests = (f" {COMPARISONS[type(own)]} ".join(pair) for own, pair in zip(operators, sides, strict=True))
                return joined("&&", [Value(test, BOOL, COMPARISON) for test in tests])
            case ast.IfExp(test=test, body=first, orelse=second):
                return self.choice(test, first, second)
            case ast.Call():
                return self.call(node)
        return self.refuse(node, "the dialect has no such expression")

    def constant(self, node: ast.expr, name: str) -> Value:
        meaning = self.meaning(node)
        if name in dialect.FEATURES or name == "ON_GPU":
            return Value(name, BOOL)
        if not isinstance(meaning, int | float):
            self.refuse(node, "it is neither a variable nor a number")
        if not math.isfinite(meaning):
            return literal(meaning)
        return Value(f"T({name})", REAL) if isinstance(meaning, float) else Value(name, INT)

    def item(self, owner: ast.expr, index: ast.expr) -> Value:
        whole, offset = self.value(owner), self.converted(index, KEY).code
        if isinstance(whole.kind, PointerTo):
            in_place = whole.owners if isinstance(owner, ast.Attribute) else ()
            return Value(f"{whole.at(ATOM)}[{offset}]", whole.kind.item, owners=in_place)
        if not kinds.is_record(whole.kind):
            self.refuse(owner, "only a pointer or a record takes an index")
        for variable in whole.owners:
            variable.is_stepped = True
        return Value(f"(&{whole.at(UNARY)})[{offset}]", whole.kind, owners=whole.owners)

    def binary(self, node: ast.expr, first: ast.expr, operator: Any, second: ast.expr) -> Value:
        left = self.value(first)
        if operator is ast.Add and isinstance(left.kind, PointerTo):
            return Value(f"{left.at(SUM)} + {self.converted(second, LONG).at(PRODUCT)}", left.kind, SUM)
        left, right = left if left.kind in NUMBERS else self.number(first), self.number(second)
        kind = widest(left.kind, right.kind, INT)
        if operator in ARITHMETIC:
            symbol, binding = ARITHMETIC[operator]
            if symbol == "/" and kind != REAL:
                left, kind = left.cast(REAL), REAL
            return Value(f"{left.at(binding)} {symbol} {right.at(binding + 1)}", kind, binding)
        if operator in (ast.BitAnd, ast.BitOr) and left.kind == right.kind == BOOL:
            return joined(2 * BITWISE[operator], [left, right])
        if operator in BITWISE and kind != REAL:
            return Value(f"{left.at(UNARY)} {BITWISE[operator]} {right.at(UNARY)}", kind, BITS)
        if operator in ROUNDING_DOWN and kind != REAL:
            return Value(f"{ROUNDING_DOWN[operator]}({left.cast(kind).code}, {right.cast(kind).code})", kind)
        return self.refuse(node, "the dialect has no such operator for these types")

    def choice(self, test: ast.expr, first: ast.expr, second: ast.expr) -> Value:
        one = self.value(first)
        other = self.number(second) if one.kind in NUMBERS else self.converted(second, one.kind)
        kind = widest(one.kind, other.kind) if one.kind in NUMBERS else one.kind
        if isinstance(kind, PointerTo) and kind.item == INT:  # one may be a plain pointer
            one = Value(f"Ints({one.code})", kind)
        code = f"{self.test(test).at(LOGIC)} ? {one.at(LOGIC)} : {other.code}"
        return Value(code, kind, CHOICE, [*one.owners, *other.owners])

    def call(self, node: ast.Call) -> Value:
        function, arguments = self.meaning(node.func), node.args
        if node.keywords or not callable(function):
            self.refuse(node, "only a function with a global name can be called, and without keywords")
        if own := self.built_in(function, arguments):
            return own
        if kinds.is_tuple(function) and len(arguments) == len(members := kinds.members_of(function)):
            return braced(function, list(map(self.converted, arguments, members.values())))
        parameters, result = self.signature_of(node, function)
        if len(arguments) != len(parameters):
            self.refuse(node, f"it takes {len(parameters)} arguments")
        values = [
            self.converted(each, own.kind).cast(own.kind) for each, own in zip(arguments, parameters, strict=True)
        ]
        for value, parameter in zip(values, parameters, strict=True):
            for owner in value.owners if kinds.is_record(value.kind) else ():
                owner.is_stepped |= parameter.is_stepped
                if parameter.is_changed:
                    owner.mark_changed()
        return Value(f"{function.__name__}({', '.join(value.code for value in values)})", result)

    def built_in(self, function: Any, arguments: list[ast.expr]) -> Value | None:
        """A call of one of the dialect's own functions. Those that steer a CPU's vectors fall away."""
        match arguments:
            case [value] if function in CASTS:
                return self.number(value).cast(CASTS[function])
            case [value] if function in (bool, vector.alone, vector.anywhere):
                return self.test(value).cast(BOOL)
            case [value] if function is pointer.given:
                return Value(f"{self.value(value).at(SUM)} != nullptr", BOOL, COMPARISON)
            case [flag] if function is pointer.set_flag:
                return Value(f"atomicMax(&{self.value(flag).at(ATOM)}[0], 1)", VOID)
            case [_, _] if function in EXTREMES:
                values = list(map(self.number, arguments))
                kind = widest(*(each.kind for each in values), INT)
                pair = ", ".join(each.cast(kind).code for each in values)
                return Value(f"{EXTREMES[function]}({pair})", kind)
            case [model, value] if function is vector.like:
                return self.number(value).cast(self.number(model).kind)
            case [_, index] if function is pointer.place_in:
                return self.number(index)
            case [table, index] if function is pointer.record_at:
                return self.item(table, index)
            case [test, first, second] if function is vector.where:
                return self.choice(test, first, second)
            case [_, *_] if function in OF_REALS:
                name, kind = OF_REALS[function]
                return Value(f"{name}({', '.join(self.number(each).cast(REAL).code for each in arguments)})", kind)
            case [] if function in (jit.never_inline, jit.never_inline_on_gpu):
                return Value("", VOID)
        return None
