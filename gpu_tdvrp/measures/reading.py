"""A function's syntax tree, from the source that it was compiled from."""

import ast
import dis
import inspect
import linecache
from types import CodeType, FunctionType
from typing import NamedTuple

from gpu_tdvrp.errors import InputError, printable

NAMED = {*dis.hasconst, *dis.hasname, *dis.haslocal, *dis.hasfree, *dis.hascompare, dis.opmap["BINARY_OP"]}
"""The instructions whose arguments tell what a function's text says, wherever that is compiled."""
UNLIKE_ALONE = ast.Assert, ast.Nonlocal, ast.FunctionDef, ast.ClassDef, ast.Lambda, ast.comprehension
"""Syntax that compiles otherwise outside its closure, or under pytest. All of it is refused later, by name."""


class Origin(NamedTuple):
    """Where a function was written."""

    name: str
    file: str

    def refusal(self, line: int, reason: str) -> InputError:
        code = linecache.getline(self.file, line).strip()[:100]
        return InputError(printable(f"{self.name}, line {line} of {self.file}: {f'`{code}`: ' * bool(code)}{reason}."))


def origin_of(function: FunctionType) -> Origin:
    return Origin(function.__name__, function.__code__.co_filename)


def tree_of(function: FunctionType) -> ast.FunctionDef | ast.Lambda:
    code, origin = function.__code__, origin_of(function)
    if code.co_flags & (inspect.CO_COROUTINE | inspect.CO_ASYNC_GENERATOR):
        raise origin.refusal(code.co_firstlineno, "a measure's function cannot be `async`")
    linecache.checkcache(code.co_filename)
    if not (source := "".join(linecache.getlines(code.co_filename, function.__globals__))):
        raise origin.refusal(code.co_firstlineno, "its source cannot be read. Define it in a file or a notebook's cell")
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except SyntaxError:
        nodes = []
    for node in nodes:
        if isinstance(node, ast.FunctionDef | ast.Lambda) and is_source_of(code, node):
            return node
    raise origin.refusal(code.co_firstlineno, "the file has changed since it was run. Run or import it again")


def is_source_of(code: CodeType, node: ast.FunctionDef | ast.Lambda) -> bool:
    """Several lambdas may share a line, and a file may have been edited. So the node must compile to the same."""
    first = min(own.lineno for own in (node, *getattr(node, "decorator_list", ())))
    if (first, getattr(node, "name", "<lambda>")) != (code.co_firstlineno, code.co_name):
        return False
    parts = (part for statement in body_of(node) for part in ast.walk(statement))
    if any(isinstance(part, UNLIKE_ALONE) for part in parts):
        return True
    module = ast.Module([node if isinstance(node, ast.FunctionDef) else ast.Expr(node)], [])
    return any(
        own.co_name == code.co_name and words_of(own) == words_of(code)
        for own in codes_in(compile(ast.fix_missing_locations(module), code.co_filename, "exec"))
    )


def body_of(node: ast.FunctionDef | ast.Lambda) -> list[ast.stmt]:
    if isinstance(node, ast.Lambda):
        return [ast.copy_location(ast.Return(node.body), node)]
    return node.body[ast.get_docstring(node) is not None :]


def codes_in(code: CodeType) -> list[CodeType]:
    inner = [own for own in code.co_consts if isinstance(own, CodeType)]
    return inner + [deeper for own in inner for deeper in codes_in(own)]


def words_of(code: CodeType) -> list[str]:
    """The names, numbers and operators of some code, in order."""
    arguments = (own.argval for own in dis.get_instructions(code) if own.opcode in NAMED)
    return [repr(own) for own in arguments if not isinstance(own, CodeType)]
