"""A measure's frozen functions in the kernels' dialect, for numba and for the translator.

Every number is a real. Which name holds the record, the data or an array is known here, and so a function is written
once for each way in which it is called.
"""

import ast
import functools
import itertools
import math
from collections.abc import Mapping
from typing import Any, NamedTuple, NoReturn

from cpu_fallback.dimensions.records import Closed, Drive, Served
from gpu_tdvrp.errors import unknown
from gpu_tdvrp.measures.calls import CALLS
from gpu_tdvrp.measures.freezing import ENTRY, Frozen

RECORDS: dict[str, Any] = {"stretch": Drive, "arc": Drive, "stop": Served, "route": Closed}
"""What each of a measure's functions is given."""
OPERATORS = {
    ast.Add: "({} + {})",
    ast.Sub: "({} - {})",
    ast.Mult: "({} * {})",
    ast.Div: "({} / {})",
    ast.FloorDiv: "quotient({}, {})",
    ast.Mod: "modulo({}, {})",
    ast.Pow: "pow({}, {})",
}
POWERS = {"2.0": "squared({})", "3.0": "cubed({})", "0.5": "sqrt({})"}
COMPARISONS = {ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="}
DEEPEST = 100
"""Brackets within each other in one expression, of which each operator takes one. Compilers have their limits."""
NUMBER, RECORD, DATA, ARRAY = "a number", "a record", "the data", "an array"


class Value(NamedTuple):
    kind: str
    code: str = ""
    """Of a number. A record has the word for its function here, and an array its key."""


class Lowered:
    """The functions of all measures so far, and the data that they read, by measure and key."""

    def __init__(self) -> None:
        self.functions: list[str] = []
        self.numbers: list[tuple[int, str]] = []
        self.arrays: list[tuple[int, str]] = []

    def add(self, frozen: Frozen, role: str, measure: int, axes: Mapping[str, int]) -> str:
        """Tells the code of a call. `axes` has the number of axes for each key of the measure's data."""
        function = Function(Context(self, frozen, role, measure, axes, {}), ENTRY, (Value(RECORD, role), Value(DATA)))
        return f"{function.name}(tables, sums, record)"


class Context(NamedTuple):
    """What the functions of one `Frozen` share."""

    lowered: Lowered
    frozen: Frozen
    role: str
    measure: int
    axes: Mapping[str, int]
    written: dict[tuple[str, tuple[Value, ...]], "Function"]


def place_in(known: list[tuple[int, str]], entry: tuple[int, str]) -> int:
    if entry not in known:
        known.append(entry)
    return known.index(entry)


class Function:
    """One function for some kinds of argument. It takes the tables, the sums, the record and then its numbers."""

    def __init__(self, context: Context, key: str, arguments: tuple[Value, ...]) -> None:
        tree, self.origin = context.frozen.trees[key], context.frozen.origins[key]
        self.context, self.line, self.lines, self.variables = context, tree.lineno, list[str](), list[str]()
        self.values: dict[str, Value] = {}
        for parameter, value in zip(tree.args.args, arguments, strict=True):
            self.values[parameter.arg] = Value(NUMBER, self.new_variable()) if value.kind == NUMBER else value
        self.assigned: set[str] | None = set(self.values)
        """The names that surely have a value here. It is `None` where no path leads."""
        parameters = [f"record: {RECORDS[context.role].__name__}", *(f"{own}: Real" for own in self.variables)]
        self.block(tree.body, 1)
        if self.assigned is not None:
            self.refuse("the function can end after this without returning a number")
        self.name: str = f"function_{len(context.lowered.functions)}"
        head = f"@portable\ndef {self.name}(tables: Tables, sums: Sums, {', '.join(parameters)}) -> Real:"
        own = [f"    {name} = like(tables.tie, 0)" for name in self.variables[len(parameters) - 1 :]]
        context.lowered.functions.append("\n".join([head, *own, *self.lines]))

    def refuse(self, reason: str) -> NoReturn:
        raise self.origin.refusal(self.line, reason)

    def new_variable(self) -> str:
        self.variables.append(f"v{len(self.variables)}")
        return self.variables[-1]

    def emit(self, depth: int, code: str) -> None:
        self.lines.append("    " * depth + code)

    def held(self, depth: int, code: str) -> str:
        self.emit(depth, f"{(name := self.new_variable())} = {code}")
        return name

    def block(self, statements: list[ast.stmt], depth: int) -> None:
        before = len(self.lines)
        for statement in statements:
            if self.assigned is not None:
                self.line = statement.lineno
                self.statement(statement, depth)
        if len(self.lines) == before:
            self.held(depth, "0.0")

    def statement(self, node: ast.stmt, depth: int) -> None:
        match node:
            case ast.Assign(targets=targets, value=value):
                pairs = [pair for target in targets for pair in self.paired(target, value)]
                values = [self.value(own) for _, own in pairs]
                values = [Value(NUMBER, self.held(depth, own.code)) if own.kind == NUMBER else own for own in values]
                for (target, _), own in zip(pairs, values, strict=True):
                    self.assign(target, own, depth)
            case ast.AugAssign(target=target, op=operator, value=value):
                self.assign(target, self.value(ast.BinOp(target, operator, value)), depth)
            case ast.If(test=test, body=body, orelse=other):
                self.branch(test, body, other, depth)
            case ast.For():
                self.loop(node, depth)
            case ast.Return(value=None):
                self.refuse("it must return a number")
            case ast.Return(value=ast.expr() as value):
                self.emit(depth, f"return {self.number(value)}")
                self.assigned = None
            case ast.Break() | ast.Continue():
                self.emit(depth, ast.unparse(node))
                self.assigned = None

    def paired(self, target: ast.expr, value: ast.expr) -> list[tuple[ast.expr, ast.expr]]:
        if isinstance(target, ast.Tuple) and isinstance(value, ast.Tuple) and len(target.elts) == len(value.elts):
            return list(zip(target.elts, value.elts, strict=True))
        if isinstance(target, ast.Tuple):
            self.refuse("several names need as many values, as in `a, b = 1, 2`")
        return [(target, value)]

    def assign(self, target: ast.expr, value: Value, depth: int) -> None:
        if not isinstance(target, ast.Name):
            self.refuse("a measure's function can assign only to its own variables")
        if target.id not in self.values:
            self.values[target.id] = Value(NUMBER, self.new_variable()) if value.kind == NUMBER else value
        known = self.values[target.id]
        if known.kind == value.kind == NUMBER:
            self.emit(depth, f"{known.code} = {value.code}")
        elif known != value:
            self.refuse(f"`{target.id}` holds {known.kind} elsewhere; give this another name")
        self.assigned = {target.id, *(self.assigned or ())}

    def branch(self, test: ast.expr, body: list[ast.stmt], other: list[ast.stmt], depth: int) -> None:
        """A chain of `elif` stays flat, since Python allows only so much indentation."""
        before, outcomes, word = self.assigned, [], "if"
        while True:
            self.emit(depth, f"{word} {self.truth(test)}:")
            self.block(body, depth + 1)
            outcomes.append(self.assigned)
            self.assigned = before
            if len(other) != 1 or not isinstance(following := other[0], ast.If):
                break
            word, test, body, other = "elif", following.test, following.body, following.orelse
        if other:
            self.emit(depth, "else:")
            self.block(other, depth + 1)
        reached = [own for own in (*outcomes, self.assigned) if own is not None]
        self.assigned = set.intersection(*reached) if reached else None

    def loop(self, node: ast.For, depth: int) -> None:
        match node.iter:
            case ast.Call(func=ast.Name(id="range"), args=[_, *more] as given) if len(more) < 3 and not node.orelse:
                bounds = [*["0.0"] * (not more), *map(self.number, given), "1.0"][:3]
            case _:
                self.refuse("a loop must go over a `range`, and have no `else`")
        (first, last, step), before, turn = (self.held(depth, own) for own in bounds), self.assigned, f"turn{depth}"
        self.emit(
            depth, f"for {turn} in range(turns_of(tables, sums, {self.context.measure}, {first}, {last}, {step})):"
        )
        self.assign(node.target, Value(NUMBER, f"{first} + like(tables.tie, {turn}) * {step}"), depth + 1)
        self.block(node.body, depth + 1)
        self.assigned = before

    def number(self, node: ast.expr) -> str:
        if (value := self.value(node)).kind != NUMBER:
            self.refuse(f"`{ast.unparse(node)}` is {value.kind}, where a number is needed")
        return value.code

    def truth(self, node: ast.expr) -> str:
        match node:
            case ast.Compare(left=left, ops=operators, comparators=others):
                pairs = zip(operators, itertools.pairwise(map(self.number, (left, *others))), strict=True)
                return f"({' and '.join(f' {COMPARISONS[type(own)]} '.join(pair) for own, pair in pairs)})"
            case ast.BoolOp(op=operator, values=values):
                return f"({(' and ' if isinstance(operator, ast.And) else ' or ').join(map(self.truth, values))})"
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                return f"(not {self.truth(operand)})"
        return f"({self.number(node)} != 0.0)"

    def value(self, node: ast.expr) -> Value:
        self.line = getattr(node, "lineno", self.line)
        match node:
            case ast.Name(id=name):
                if name not in (self.assigned or ()):
                    self.refuse(f"`{name}` may have no value here")
                return self.values[name]
            case ast.Attribute(value=owner, attr=name):
                return self.member(self.value(owner), name)
        code = self.computed(node)
        if max(itertools.accumulate((letter == "(") - (letter == ")") for letter in code)) > DEEPEST:
            self.refuse("this expression is too long; split it up with variables")
        return Value(NUMBER, code)

    def computed(self, node: ast.expr) -> str:
        match node:
            case ast.Constant(value=int() | float() as number):
                return "inf" if number == math.inf else repr(float(number))
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
                return f"({'-' * isinstance(sign, ast.USub)}{self.number(operand)})"
            case ast.Compare() | ast.UnaryOp():
                return f"(1.0 if {self.truth(node)} else 0.0)"
            case ast.BoolOp(op=operator, values=values):
                form = (
                    "({1} if {0} != 0.0 else 0.0)" if isinstance(operator, ast.And) else "({0} if {0} != 0.0 else {1})"
                )
                return functools.reduce(lambda rest, own: form.format(own, rest), map(self.number, values[::-1]))
            case ast.IfExp(test=test, body=first, orelse=second):
                return f"({self.number(first)} if {self.truth(test)} else {self.number(second)})"
            case ast.BinOp(left=left, op=operator, right=right):
                one, other, form = self.number(left), self.number(right), OPERATORS[type(operator)]
                return (POWERS.get(other, form) if isinstance(operator, ast.Pow) else form).format(one, other)
            case ast.Subscript():
                return self.item(node)
            case ast.Call(func=function, args=arguments):
                return self.call(ast.unparse(function), arguments)
        return self.refuse("a measure's function cannot use a tuple, except as in `a, b = 1, 2` and `data.table[i, j]`")

    def member(self, owner: Value, name: str) -> Value:
        context = self.context
        if owner.kind not in (RECORD, DATA):
            self.refuse(f"`.{name}` is read from {owner.kind}, but only the record and the data have fields")
        fields = [*RECORDS[context.role]._fields, *["sum"] * (context.role == "route")]
        what, known = ("key of data", [*context.axes]) if owner.kind == DATA else (f"{context.role} field", fields)
        if name not in known:
            self.refuse(str(unknown(what, name, known))[:-1] if known else f"it reads `.{name}`, but there is no data")
        if owner.kind == RECORD:
            return Value(NUMBER, f"sums.values[{context.measure}]" if name == "sum" else f"record.{name}")
        if context.axes[name]:
            return Value(ARRAY, name)
        return Value(NUMBER, f"tables.data[{place_in(context.lowered.numbers, (context.measure, name))}]")

    def item(self, node: ast.expr) -> str:
        """`table[i, j]` and `table[i][j]` are the same."""
        indices: list[ast.expr] = []
        while isinstance(node, ast.Subscript):
            indices, node = (
                (node.slice.elts if isinstance(node.slice, ast.Tuple) else [node.slice]) + indices,
                node.value,
            )
        kind, key = self.value(node)
        if kind != ARRAY:
            self.refuse(f"`{ast.unparse(node)}` is {kind}, and only an array of the data takes an index")
        if len(indices) != (axes := self.context.axes[key]):
            self.refuse(f"data.{key} needs an index for each of its axes, which are {axes}")
        array, offset = place_in(self.context.lowered.arrays, (self.context.measure, key)), "0"
        for axis, index in enumerate(indices):
            offset = f"along_axis(tables, {array}, {axis}, {offset}, {self.number(index)})"
        return f"item_at(tables, {array}, {offset})"

    def call(self, name: str, arguments: list[ast.expr]) -> str:
        if name not in CALLS:
            values, written = list(map(self.value, arguments)), self.context.written
            key = name, tuple(Value(NUMBER) if own.kind == NUMBER else own for own in values)
            written[key] = written.get(key) or Function(self.context, *key)
            numbers = "".join(f", {own.code}" for own in values if own.kind == NUMBER)
            return f"{written[key].name}(tables, sums, record{numbers})"
        if name in ("min", "max") and len(arguments) > 1:
            return functools.reduce(CALLS[name][2].format, map(self.number, arguments))
        if len(arguments) not in CALLS[name]:
            counts = " or ".join(map(str, CALLS[name])) + " or more" * (name in ("min", "max"))
            self.refuse(f"`{name}` takes {counts} numbers here" if counts else "a `range` can only stand in a `for`")
        return CALLS[name][len(arguments)].format(*map(self.number, arguments))
