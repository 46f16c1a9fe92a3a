"""A user's function as Python that stands by itself, so that it can be hashed, pickled and compiled anywhere.

Its numbers are written out, the functions that it calls come with it, and all arguments go by position.
"""

import ast
import builtins
import contextlib
import hashlib
import inspect
import math
import numbers
from types import FunctionType, ModuleType
from typing import Any, NamedTuple, NoReturn

from cpu_fallback.dialect.programs import module_of
from gpu_tdvrp.measures.calls import CALLS, name_of
from gpu_tdvrp.measures.reading import Origin, body_of, origin_of, tree_of

ENTRY = "_function_0"
SYNTAX = (
    *(ast.Assign, ast.AugAssign, ast.If, ast.For, ast.Return, ast.Break, ast.Continue, ast.Pass, ast.Load, ast.Store),
    *(ast.BinOp, ast.UnaryOp, ast.BoolOp, ast.Compare, ast.IfExp, ast.Subscript, ast.Tuple, ast.And, ast.Or, ast.Not),
    *(ast.Add, ast.Sub, ast.Mult, ast.Div, ast.FloorDiv, ast.Mod, ast.Pow, ast.UAdd, ast.USub),
    *(ast.Lt, ast.LtE, ast.Gt, ast.GtE, ast.Eq, ast.NotEq),
)
"""What is allowed, beside names, numbers and calls."""
REFUSED = {
    "`while`; use `for` over a `range`": "While",
    "a list, a set or a dictionary; put arrays in `data`": "List Set Dict",
    "a comprehension; use `for` over a `range`": "ListComp SetComp DictComp GeneratorExp",
    "a function or a class inside it": "FunctionDef AsyncFunctionDef Lambda ClassDef",
    "an import inside it": "Import ImportFrom",
    "`global` or `nonlocal`; it keeps nothing from one call to the next": "Global Nonlocal",
    "operators on bits; use `and`, `or` and `not`": "BitAnd BitOr BitXor Invert LShift RShift",
    "`in` or `is`; compare with `==`": "In NotIn Is IsNot",
    "a slice": "Slice",
    "`*` or `**` among arguments": "Starred keyword",
    "text": "JoinedStr",
    "`:=`": "NamedExpr",
    "`@`": "MatMult",
    "`del`": "Delete",
    "`try`": "TryStar",
    "`yield`": "YieldFrom",
}
"""The words for syntax that is not allowed. Any other is named by its keyword."""


class Frozen(NamedTuple):
    """A function and all that it calls, by their new names."""

    trees: dict[str, ast.FunctionDef]
    origins: dict[str, Origin]

    @property
    def text(self) -> str:
        return "\n\n".join(["import math", *map(ast.unparse, self.trees.values())]) + "\n"


def freeze(function: FunctionType) -> Frozen:
    """Any parameter after the record and the data keeps its default."""
    frozen, origin = Frozen({}, {}), origin_of(function)
    freezer = Freezer(function, frozen, {}, ())
    tree, parameters = frozen.trees[freezer.name], inspect.signature(function, follow_wrapped=False).parameters
    if len(parameters) < 2 or any(own.default is own.empty for own in list(parameters.values())[2:]):
        raise origin.refusal(tree.lineno, "it must take two arguments: a record and the data")
    for name in list(parameters)[2:]:
        tree.body.insert(0, ast.Assign([ast.Name(name, ast.Store())], freezer.number(parameters[name].default, name)))
    del tree.args.args[2:]
    ast.fix_missing_locations(tree)
    return frozen


def thawed(text: str) -> ModuleType:
    """A module with the functions of a `Frozen.text`."""
    return module_of(f"measure_{hashlib.sha256(text.encode()).hexdigest()[:20]}", text)


class Freezer(ast.NodeTransformer):
    """Adds one function to `frozen`. `names` has those that are there, and `callers` those that are under way."""

    def __init__(
        self, function: FunctionType, frozen: Frozen, names: dict[FunctionType, str], callers: tuple[FunctionType, ...]
    ) -> None:
        self.frozen, self.names, self.callers, self.origin = frozen, names, (*callers, function), origin_of(function)
        source, code = tree_of(function), function.__code__
        self.name = names[function] = f"_function_{len(names)}"
        self.line, self.locals = source.lineno, {*code.co_varnames, *code.co_cellvars}
        self.outer = vars(builtins) | function.__globals__
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            self.outer.pop(name, None)
            with contextlib.suppress(ValueError):  # it has no value yet
                self.outer[name] = cell.cell_contents
        if source.args.vararg or source.args.kwarg:
            self.refuse("a measure's function cannot take `*` or `**` arguments, as a decorator's wrapper does")
        parameters = inspect.signature(function, follow_wrapped=False).parameters
        tree = ast.parse(f"def {self.name}({', '.join(parameters)}): pass").body[0]
        assert isinstance(tree, ast.FunctionDef)
        tree.body, tree.lineno = list(map(self.visit, body_of(source))), source.lineno
        frozen.trees[self.name], frozen.origins[self.name] = tree, self.origin

    def refuse(self, reason: str) -> NoReturn:
        raise self.origin.refusal(self.line, reason)

    def visit(self, node: ast.AST) -> Any:
        self.line = getattr(node, "lineno", self.line)
        return ast.copy_location(super().visit(node), node)

    def generic_visit(self, node: ast.AST) -> ast.AST:
        if not isinstance(node, SYNTAX):
            kind = type(node).__name__
            words = next((words for words, kinds in REFUSED.items() if kind in kinds.split()), f"`{kind.lower()}`")
            self.refuse(f"a measure's function cannot use {words}")
        return super().generic_visit(node)

    def visit_Expr(self, node: ast.Expr) -> ast.AST:
        self.visit(node.value)
        self.refuse("its value is not used, and a measure's function can change nothing")

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        return ast.Assign([self.visit(node.target)], self.visit(node.value)) if node.value else ast.Pass()

    def visit_Constant(self, node: ast.Constant) -> ast.AST:
        if not isinstance(node.value, int | float):
            self.refuse(f"a measure's function knows only numbers, and not {type(node.value).__name__}")
        return self.number(node.value, "a number")

    def visit_Name(self, node: ast.Name) -> ast.AST:
        return node if node.id in self.locals else self.number(self.meaning(node), node.id)

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        if not isinstance(node.ctx, ast.Load):
            self.refuse("a measure's function can assign only to its own variables")
        if self.is_outer(node):
            return self.number(self.meaning(node), ast.unparse(node))
        return ast.Attribute(self.visit(node.value), node.attr, node.ctx)

    def visit_Call(self, node: ast.Call) -> ast.AST:
        function, words = self.meaning(node.func) if self.is_outer(node.func) else None, ast.unparse(node.func)
        if not (name := name_of(function)) and not isinstance(function, FunctionType):
            twin = words.rpartition(".")[2]
            hint = f"use math.{twin}" if f"math.{twin}" in CALLS else "see the manual for what it can"
            self.refuse(f"a measure's function cannot call `{words}`; {hint}")
        arguments = list(map(self.visit, node.args))
        keywords = {own.arg or self.generic_visit(own): self.visit(own.value) for own in node.keywords}
        if name and keywords:
            self.refuse(f"`{words}` takes no keywords here")
        if not name:
            name, arguments = self.callee(function, words, arguments, keywords)
        module, _, own = name.rpartition(".")
        called = ast.Attribute(ast.Name(module, ast.Load()), own, ast.Load()) if module else ast.Name(own, ast.Load())
        return ast.Call(called, arguments, [])

    def callee(self, function: Any, words: str, given: list[Any], keywords: dict[Any, Any]) -> tuple[str, list[Any]]:
        """The new name of another of the user's functions, and a value for each of its parameters."""
        if function in self.callers:
            self.refuse(f"`{words}` would call itself, which a measure's function cannot")
        if str(function.__module__).partition(".")[0] == "numpy":
            self.refuse(f"a measure's function cannot call `{words}`; use the functions of math")
        if function not in self.names:
            Freezer(function, self.frozen, self.names, self.callers)
        try:
            bound = inspect.signature(function, follow_wrapped=False).bind(*given, **keywords)
        except TypeError as error:
            self.refuse(f"the arguments do not suit `{words}`: {error}")
        bound.apply_defaults()
        values = (own if isinstance(own, ast.AST) else self.number(own, key) for key, own in bound.arguments.items())
        return self.names[function], list(values)

    def is_outer(self, node: ast.expr) -> bool:
        """Whether it is a name from the module or the closure, or a part of one."""
        if isinstance(node, ast.Attribute):
            return self.is_outer(node.value)
        return isinstance(node, ast.Name) and node.id not in self.locals

    def meaning(self, node: Any) -> Any:
        owner = self.meaning(node.value) if isinstance(node, ast.Attribute) else None
        if isinstance(node, ast.Attribute) and not isinstance(owner, ModuleType):
            self.refuse(f"`{ast.unparse(node.value)}` is no module; put the numbers that it holds in `data`")
        if not (hasattr(owner, node.attr) if owner else node.id in self.outer):
            self.refuse(f"`{ast.unparse(node)}` is not defined")
        return getattr(owner, node.attr) if owner else self.outer[node.id]

    def number(self, value: Any, words: str) -> ast.expr:
        """Its sign is an operator, so that it keeps its meaning as text."""
        if not isinstance(value, numbers.Real):
            self.refuse(f"`{words}` is no number but a {type(value).__name__}; put arrays in `data`")
        if isinstance(value, numbers.Integral) and int(value).bit_length() > 1000:
            self.refuse(f"{words} is too large")
        size = abs(int(value)) if isinstance(value, numbers.Integral) else abs(float(value))
        if math.isnan(size):
            return ast.BinOp(ast.Constant(math.inf), ast.Sub(), ast.Constant(math.inf))
        return ast.UnaryOp(ast.USub(), ast.Constant(size)) if value < 0 else ast.Constant(size)
