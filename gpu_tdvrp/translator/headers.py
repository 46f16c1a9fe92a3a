"""A module of `cpu_fallback` as a header of `kernels/generated`.

The header has the module's numbers, records, named tuples and `portable` functions, with their docstrings and comments.
"""

import ast
import functools
import importlib
import inspect
import itertools
import pkgutil
import textwrap
from collections.abc import Iterator
from types import ModuleType
from typing import Any

import cpu_fallback
from cpu_fallback.dialect import Record, RecordClass, jit, programs
from cpu_fallback.dialect.layout import dtype_of
from gpu_tdvrp.translator import kinds
from gpu_tdvrp.translator.functions import INDENT, translated
from gpu_tdvrp.translator.kinds import PointerTo

WIDTH = 120
WIDEST_LOAD = 16
"""Bytes."""
CPU_ONLY = "cpu_fallback.exact."


def all_headers() -> dict[str, str]:
    """The text of each header, by its path within `kernels/`."""
    names = (module.name for module in pkgutil.walk_packages(cpu_fallback.__path__, "cpu_fallback."))
    return {path_of(name): header(importlib.import_module(name)) for name in names if has_header(name)}


def has_header(name: str) -> bool:
    members = vars(importlib.import_module(name)).values()
    is_wanted = name.endswith(".records") or any(jit.is_portable(own) and own.__module__ == name for own in members)
    return is_wanted and not name.startswith(CPU_ONLY)


def path_of(name: str) -> str:
    return f"generated/{'/'.join(name.split('.')[1:])}.cuh"


def header(module: ModuleType) -> str:
    top = [f"// Written by `make headers` from {module.__name__.replace('.', '/')}.py. Edit that file.", "//"]
    top += [*comment(module.__doc__), "#pragma once"]
    includes, body = translation(module)
    if module.__name__ == programs.EMPTY:
        body = ["", "#if !WITH_MEASURED", *body, "", "#endif"]
    return "\n".join(part for line in (*top, *includes, *body) for part in wrapped(line)) + "\n"


@functools.cache
def program_text(program: ModuleType) -> str:
    """The C++ of a user's measures, which goes before that of a kernel."""
    return "\n".join(itertools.chain(*translation(program))) + "\n#line 1\n"


def translation(module: ModuleType) -> tuple[list[str], list[str]]:
    """The lines that include what a module needs, and those of its own code."""
    source = inspect.getsource(module)
    text, statements, body = source.splitlines(), ast.parse(source).body, list[str]()
    for node, following in itertools.pairwise([*statements, ast.Pass()]):
        meaning: Any = getattr(module, getattr(node, "name", ""), None)
        if isinstance(node, ast.Assign):
            body += commented(text, node, following, constants(module, node))
        elif isinstance(node, ast.ClassDef):
            body += ["", *comment(ast.get_docstring(node)), *struct(text, node, meaning)]
        elif jit.is_portable(meaning):
            body += ["", *comment(meaning.__doc__), *without_needless_braces(translated(meaning).code())]
    words = set("".join(c if c.isalnum() or c == "_" else " " for c in " ".join(map(without_comment, body))).split())
    imports = (node for node in statements if isinstance(node, ast.ImportFrom) and words & {n.name for n in node.names})
    needed = [
        path_of(node.module) for node in imports if node.module and "." in node.module and has_header(node.module)
    ]
    needed += ["dialect/basics.cuh"] * (module.__name__ != "cpu_fallback.dialect.records")
    return [f'#include "{path}"' for path in sorted(needed)], body


def without_comment(line: str) -> str:
    return line.partition("//")[0]


def without_needless_braces(lines: list[str]) -> Iterator[str]:
    """A branch with one short statement goes on one line."""
    while lines:
        head, *rest = lines[:3]
        short = f"{head[:-1]}{rest[0].strip()}" if len(rest) == 2 and rest[1].strip() == "}" else ""
        is_short = head.lstrip().startswith("if (") and head.endswith("{") and 0 < len(short) <= WIDTH
        yield short if is_short else head
        lines = lines[3 if is_short else 1 :]


def wrapped(line: str) -> list[str]:
    indent = line[: len(line) - len(line.lstrip())]
    if len(without_comment(line)) <= WIDTH:
        return [line]
    return textwrap.wrap(line, WIDTH, subsequent_indent=indent + 2 * INDENT, break_on_hyphens=False)


def comment(docstring: str | None, indent: str = "") -> list[str]:
    lines, start = [], f"{indent}// "
    for paragraph in inspect.cleandoc(docstring).split("\n\n") if docstring else ():
        lines += [start.rstrip(), *textwrap.wrap(paragraph, WIDTH, initial_indent=start, subsequent_indent=start)]
    return lines[1:]


def commented(text: list[str], node: ast.stmt, following: ast.stmt, code: str) -> list[str]:
    """`code`, with the blank line and the comments above its statement, the comment beside it and its docstring."""
    above = itertools.takewhile(lambda line: line.strip()[:1] in ("", "#"), reversed(text[: node.lineno - 1]))
    lines, indent = [line.replace("#", "//", 1) for line in above][::-1], " " * node.col_offset
    if isinstance(following, ast.Expr):
        lines += comment(ast.literal_eval(following.value), indent)
    beside = text[node.lineno - 1].partition("  # ")[2]
    return [*lines, indent + code + f"  // {beside}" * bool(beside)] * bool(code)


def constants(module: ModuleType, node: ast.Assign) -> str:
    """The declaration of the numbers that a statement assigns on a GPU, or nothing if they are no numbers."""
    values: dict[str, Any] = {}
    exec(ast.unparse(node), vars(module) | {"ON_GPU": True}, values)
    return " ".join(
        f"constexpr {word} {', '.join(own)};"
        for kind, word in ((int, "int"), (float, "double"))
        if (own := [f"{name} = {value}" for name, value in values.items() if type(value) is kind])
    )


def struct(text: list[str], node: ast.ClassDef, kind: Any) -> Iterator[str]:
    base = kind.__bases__[0]
    inherits = "" if base in (Record, tuple) else f" : {kinds.name_of(base)}"
    yield f"{'template <class T> ' * kinds.has_real(kind)}struct {alignment(kind)}{kind.__name__}{inherits} {{"
    is_first = True
    for field, following in itertools.pairwise([*node.body, ast.Pass()]):
        if isinstance(field, ast.AnnAssign):
            lines = commented(text, field, following, f"{member(kind, field)};")
            yield from filter(None, lines) if is_first else lines
            is_first = False
    yield "};"


def member(owner: Any, field: ast.AnnAssign) -> str:
    """A record has arrays and plain pointers. A named tuple holds a record by its address."""
    name = ast.unparse(field.target)
    kind = kinds.members_of(owner)[name]
    if not isinstance(owner, RecordClass):
        return (
            f"const {kinds.declaration(kind, '*' + name)}" if kinds.is_record(kind) else kinds.declaration(kind, name)
        )
    match field.annotation, kind:
        case ast.Subscript(slice=ast.Tuple(elts=[_, length])), PointerTo(item):
            return kinds.declaration(item, f"{name}[{ast.unparse(length)}]")
        case _, PointerTo(item):
            return kinds.declaration(item, f"*{name}")
    return kinds.declaration(kind, name)


def alignment(kind: Any) -> str:
    if not getattr(kind, "aligned", False):
        return ""
    size = dtype_of(kind, "float32").itemsize
    return f"alignas({WIDEST_LOAD}) " if size >= WIDEST_LOAD else f"alignas({size // 4} * sizeof(T)) "
