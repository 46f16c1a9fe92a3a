"""A function of the dialect as a C++ function.

Parameters and results have the types of their annotations. A variable has the type of its first value, and is declared
there, unless it is read outside that block. Loops are kept rolled, which saves registers.
"""

import ast
import contextlib
import functools
import itertools
import tokenize
from collections.abc import Callable
from typing import Any

from cpu_fallback.dialect import jit, pointer
from gpu_tdvrp.translator import kinds
from gpu_tdvrp.translator.expressions import ARITHMETIC, RESERVED, SUM, Expressions, Value, Variable, hints_of
from gpu_tdvrp.translator.kinds import INT, LONG, VOID, Kind, PointerTo, declaration, is_record

INDENT = "    "
Line = str | tuple[str, Variable, str]
"""A declaration is its indent, its variable and the rest. Only at the end is it known whether that is a constant."""


class OutOfScopeError(Exception):
    """A variable is read outside the block that gave it its value."""


@functools.cache
def translated(function: Callable[..., Any]) -> "Function":
    return Function(function)


def declared(variable: Variable, *, is_parameter: bool = False) -> str:
    """A record is held by reference, unless it is constant and a GPU fetches it whole."""
    kind, name = variable.kind, variable.name
    if is_record(kind) and (variable.is_changed or variable.is_stepped or not getattr(kind, "aligned", False)):
        return "const " * (not variable.is_changed) + declaration(kind, f"&{name}")
    is_constant = not (variable.is_changed or is_parameter or isinstance(kind, PointerTo))
    return "const " * is_constant + declaration(kind, name)


def places_in(node: ast.AST, context: type[ast.expr_context] = ast.Load) -> set[str]:
    """The variables and the fields that some code reads, or writes. Any item of an array is "[]"."""
    parts = (part for part in ast.walk(node) if isinstance(getattr(part, "ctx", None), context))
    return {own.id if isinstance(own, ast.Name) else f".{own.attr}" if hasattr(own, "attr") else "[]" for own in parts}


class Function(Expressions):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        assert isinstance(self.tree, ast.FunctionDef)
        if function.__name__ in RESERVED:
            self.refuse(ast.Name(function.__name__), "its name is a word of C++")
        names = [parameter.arg for parameter in self.tree.args.args]
        try:
            hints = {name: kinds.kind_of(hints_of(function)[name]) for name in (*names, "return")}
        except KeyError as missing:
            self.refuse(ast.Name(function.__name__), f"{missing} has no annotation")
        except TypeError as error:
            self.refuse(ast.Name(function.__name__), str(error))
        tokens = tokenize.generate_tokens(iter(self.source).__next__)
        comments = {token.start[0]: token.string for token in tokens if token.type == tokenize.COMMENT}
        self.result, self.kinds, self.hoisted = hints.pop("return"), dict[str, Kind](), list[str]()
        while True:
            self.comments, self.scopes, self.lines = comments.copy(), [dict[str, Variable]()], list[Line]()
            self.parameters = [self.new_variable(name, kind) for name, kind in hints.items()]
            with contextlib.suppress(OutOfScopeError):
                for name in self.hoisted:
                    self.emit(
                        f"{declaration(self.kinds[name], self.new_variable(name, self.kinds[name]).name)} = {{}};"
                    )
                for statement in self.tree.body[ast.get_docstring(self.tree) is not None :]:
                    self.statement(statement)
                return

    def code(self) -> list[str]:
        body = [own if isinstance(own, str) else own[0] + declared(own[1]) + own[2] for own in self.lines]
        parameters = ", ".join(declared(own, is_parameter=True) for own in self.parameters)
        is_apart = jit.never_inline_on_gpu.__name__ in self.function.__code__.co_names
        head = f"{'ROUTINE' if is_apart else 'DEVICE'} {declaration(self.result, self.function.__name__)}({parameters})"
        if any(kinds.has_real(own.kind) for own in self.parameters):
            head = f"template <class T> {head}"
        elif any("T(" in line or "<T>" in line for line in (head, *body)):
            head = f"template <class T = double> {head}"
        return [f"{head} {{", *body, "}"]

    def emit(self, code: str) -> None:
        self.lines.append(INDENT * len(self.scopes) + code)

    def new_variable(self, name: str, kind: Kind) -> Variable:
        self.kinds[name] = kind
        self.scopes[-1][name] = Variable(name + "_" * (name in RESERVED), kind)
        return self.scopes[-1][name]

    def visible(self, name: str) -> Variable | None:
        return next((scope[name] for scope in self.scopes if name in scope), None)

    def variable(self, node: ast.Name) -> Variable | None:
        if (known := self.visible(node.id)) or node.id not in self.function.__code__.co_varnames:
            return known
        if node.id not in self.kinds or is_record(self.kinds[node.id]):
            self.refuse(node, "it may have no value here")
        self.hoisted.append(node.id)
        raise OutOfScopeError

    def signature_of(self, node: ast.expr, function: Any) -> tuple[list[Variable], Kind]:
        if function is self.function or not jit.is_portable(function):
            self.refuse(node, "only another function that is `portable` can be called")
        return translated(function).parameters, translated(function).result

    def block(self, head: str, statements: list[ast.stmt], counter: tuple[str, Kind] | None = None) -> None:
        self.emit(f"{head} {{")
        self.scopes.append({})
        own = self.new_variable(*counter) if counter else None
        for statement in statements:
            self.statement(statement)
        if own and (own.is_changed or own.name in self.hoisted):
            self.refuse(ast.copy_location(ast.Name(own.name), statements[0]), "only its loop may set or read a counter")
        self.scopes.pop()
        self.emit("}")

    def statement(self, node: ast.stmt) -> None:
        for line in [line for line in self.comments if line <= node.lineno]:
            self.emit(self.comments.pop(line).replace("#", "//", 1))
        match node:
            case ast.Assign(targets=[first, *others], value=value):
                self.assignment(first, value)
                for other in others:
                    self.assign(other, self.value(first))
            case ast.AnnAssign(target=ast.Name() as target, annotation=hint, value=ast.expr() as value):
                kind = kinds.kind_of(self.meaning(hint))
                self.assign(target, self.converted(value, kind).cast(kind))
            case ast.AugAssign(target=target, op=operator, value=value):
                symbol = ARITHMETIC[type(operator)][0] if type(operator) in ARITHMETIC else ""
                whole = self.binary(
                    ast.copy_location(ast.BinOp(target, operator, value), node), target, type(operator), value
                )
                self.assign(target, whole._replace(code=self.value(value).code) if symbol else whole, symbol)
            case ast.If():
                self.branch("if", node)
            case ast.While(test=test, body=body, orelse=[]):
                self.lines.append("#pragma unroll 1")
                self.block(f"while ({self.test(test).code})", body)
            case ast.For(target=ast.Name(id=name), iter=ast.Call() as call, body=body, orelse=[]):
                self.loop(name, call, body)
            case ast.Return(value=None):
                self.emit("return;")
            case ast.Return(value=ast.expr() as value):
                code, name = self.converted(value, self.result).code, kinds.name_of(self.result)
                self.emit(f"return {code.removeprefix(name) if code.startswith(name + '{') else code};")
            case ast.Break() | ast.Continue():
                self.emit(f"{ast.unparse(node)};")
            case ast.Expr(value=ast.Call() as call):
                self.call_for_effect(call)
            case _:
                self.refuse(node, "the dialect has no such statement")

    def branch(self, word: str, node: ast.If) -> None:
        self.block(f"{word} ({self.test(node.test).code})", node.body)
        if node.orelse:
            self.lines.pop()
        match node.orelse:
            case [ast.If() as following]:
                self.branch("} else if", following)
            case [_, *_]:
                self.block("} else", node.orelse)

    def loop(self, name: str, call: ast.Call, body: list[ast.stmt]) -> None:
        """As in Python, the bound is worked out once."""
        step = ast.unparse(call.args[2]) if len(call.args) == 3 else "1"
        if self.meaning(call.func) is not range or step not in ("1", "-1"):
            self.refuse(call, "a loop goes over a range, in steps of 1 or -1")
        if self.visible(name):
            self.refuse(call, f"only its loop may set or read the counter `{name}`")
        first, last = (self.converted(own, LONG) for own in [ast.Constant(0), *call.args[:2]][-2:])
        kind = kinds.widest(first.kind, last.kind, INT)
        test = f"{name} < {name}_end; ++{name}" if step == "1" else f"{name} > {name}_end; --{name}"
        self.lines.append("#pragma unroll 1")
        self.block(f"for ({kind} {name} = {first.code}, {name}_end = {last.code}; {test})", body, (name, kind))

    def call_for_effect(self, call: ast.Call) -> None:
        function = self.meaning(call.func)
        match call.args:
            case [target, source] if function is pointer.copy:
                self.store(self.value(target), self.converted(source, self.value(target).kind))
            case _ if code := self.call(call).code:
                self.emit(f"{code};")

    def assignment(self, target: ast.expr, node: ast.expr) -> None:
        match target, node:
            case ast.Name(id=name), ast.Call(func=function, args=[_, record]) if (
                self.meaning(function) is pointer.local
            ):
                variable = self.new_variable(name, self.meaning(record))
                self.emit(f"{declaration(variable.kind, variable.name)};")
            case ast.Tuple(elts=targets), ast.Tuple(elts=nodes) if len(targets) == len(nodes):
                if self.interferes(targets, nodes):
                    for own, value in zip(
                        targets, [self.held(self.value(n), n, copied=True) for n in nodes], strict=True
                    ):
                        self.assign(own, value)
                else:
                    for own, each in zip(targets, nodes, strict=True):
                        self.assignment(own, each)
            case _:
                self.assign(target, self.value(node), source=node)

    def interferes(self, targets: list[ast.expr], nodes: list[ast.expr]) -> bool:
        """Whether one of several assignments may change the value of a later one."""
        for (target, _), (_, later) in itertools.combinations(zip(targets, nodes, strict=True), 2):
            written = places_in(target, ast.Store)
            calls = [self.meaning(own.func) for own in ast.walk(later) if isinstance(own, ast.Call)]
            if written & places_in(later) or (not isinstance(target, ast.Name) and any(map(jit.is_portable, calls))):
                return True
        return False

    def held(self, value: Value, node: ast.expr, *, copied: bool = False) -> Value:
        """The value in a variable, so that it is worked out once."""
        if isinstance(node, ast.Constant) or (isinstance(node, ast.Name) and not copied):
            return value
        name = next(name for count in itertools.count(1) if not self.visible(name := f"value{count}"))
        self.assign(ast.Name(name), value)
        return Value(name, value.kind, owners=[self.scopes[-1][name]])

    def assign(self, target: ast.expr, value: Value, symbol: str = "", source: ast.expr | None = None) -> None:
        match target:
            case ast.Tuple(elts=targets) if len(targets) == len(names := kinds.members_of(value.kind)):
                whole = self.held(value, source or target)
                for own, name in zip(targets, names, strict=True):
                    self.assign(own, whole.member(name))
            case ast.Name(id="_"):
                pass
            case ast.Name(id=name) if not self.visible(name) and value.kind != VOID:
                variable = self.new_variable(name, value.kind)
                variable.owners = list(value.owners) if is_record(value.kind) else []
                if isinstance(value.kind, PointerTo) and isinstance(source, ast.Attribute):
                    for owner in value.owners:  # an array in a record may be written through the pointer
                        owner.mark_changed()
                self.lines.append((INDENT * len(self.scopes), variable, f" = {value.code};"))
            case ast.Name() | ast.Attribute() | ast.Subscript() if not is_record((place := self.value(target)).kind):
                narrows = (value.kind, place.kind) == (LONG, INT) and not isinstance(target, ast.Name)
                if not (narrows or kinds.converts(value.kind, place.kind)):
                    self.refuse(target, f"it is of type {kinds.name_of(place.kind)}, and cannot take another")
                self.store(place, value, symbol)
            case _:
                self.refuse(target, "the value cannot be assigned to this")

    def store(self, place: Value, value: Value, symbol: str = "") -> None:
        for owner in place.owners:
            owner.mark_changed()
        self.emit(f"{place.at(SUM)} {symbol}= {value.code};")
