"""Writes each `records.cuh` of `kernels/` from the `records.py` of the same folder. `make headers` runs this.

It carries over records, numbers, tuples of names (as enums), docstrings and comments.
"""

import ast
import importlib
import itertools
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cpu_fallback.dialect import Record, RecordClass
from cpu_fallback.dialect.layout import Field, dtype_of, fields_of

ROOT = Path(__file__).resolve().parent.parent
NUMBERS = {"real": "T", "int32": "int", "int64": "long long", "uint64": "unsigned long long", "bool": "bool"}
WIDEST_LOAD = 16
"""Bytes."""


def headers() -> dict[Path, str]:
    folders = sorted(path for path in (ROOT / "kernels").iterdir() if path.is_dir())
    return {folder / "records.cuh": header(folder.name) for folder in folders}


def header(folder: str) -> str:
    module = importlib.import_module(f"cpu_fallback.{folder}.records")
    source = (ROOT / "cpu_fallback" / folder / "records.py").read_text("utf-8")
    text, statements = source.splitlines(), ast.parse(source).body[1:]
    imported = {node.module or "" for node in statements if isinstance(node, ast.ImportFrom)}
    lines = [f"// Written by `make headers` from cpu_fallback/{folder}/records.py. Edit that file.", "//"]
    lines += [*comment(module.__doc__), "#pragma once"]
    lines += [f'#include "{name.split(".")[1]}/records.cuh"' for name in sorted(imported) if name.endswith(".records")]
    for node in statements:
        if isinstance(node, ast.Assign):
            names = [name.id for name in ast.walk(node.targets[0]) if isinstance(name, ast.Name)]
            lines += with_comments(text, node, constants({name: getattr(module, name) for name in names}))
        elif isinstance(node, ast.ClassDef):
            lines += struct(text, node, getattr(module, node.name))
    return "\n".join(lines) + "\n"


def comment(docstring: str | None) -> list[str]:
    return textwrap.wrap(" ".join((docstring or "").split()), 120, initial_indent="// ", subsequent_indent="// ")


def with_comments(text: list[str], node: ast.stmt, code: str) -> list[str]:
    """The blank line and the comments above a statement, and then `code` with the comment beside it."""
    above = itertools.takewhile(lambda line: line.strip()[:1] in ("", "#"), reversed(text[: node.lineno - 1]))
    beside = text[node.lineno - 1].partition("  # ")[2]
    lines = [line.replace("#", "//", 1) for line in above][::-1]
    return [*lines, " " * node.col_offset + code + f"  // {beside}" * bool(beside)]


def constants(values: dict[str, Any]) -> str:
    if isinstance(names := next(iter(values.values())), tuple):
        return f"enum {{ {', '.join(name.upper().replace('-', '_') for name in names)} }};"
    kind = "double" if isinstance(names, float) else "int"
    return f"constexpr {kind} {', '.join(f'{name} = {value}' for name, value in values.items())};"


def struct(text: list[str], node: ast.ClassDef, record: RecordClass) -> Iterator[str]:
    """`T` is the real type."""
    (base,) = record.__bases__
    yield from ["", *comment(record.__doc__)]
    inherits = "" if base is Record else f" : {base.__name__}<T>"
    yield f"template <class T> struct {alignment(record)}{record.__name__}{inherits} {{"
    fields = [field for field in node.body if isinstance(field, ast.AnnAssign)]
    for field in fields:
        name = ast.unparse(field.target)
        lines = with_comments(text, field, declaration(name, fields_of(record)[name]))
        yield from filter(None, lines) if field is fields[0] else lines
    yield "};"


def alignment(record: RecordClass) -> str:
    if not record.aligned:
        return ""
    size = dtype_of(record, "float32").itemsize
    return f"alignas({WIDEST_LOAD}) " if size >= WIDEST_LOAD else f"alignas({size // 4} * sizeof(T)) "


def declaration(name: str, field: Field) -> str:
    item = NUMBERS[field.item] if isinstance(field.item, str) else f"{field.item.__name__}<T>"
    return f"{item} {'*' * field.is_pointer}{name}{f'[{field.length}]' * bool(field.length)};"


if __name__ == "__main__":
    for path, content in headers().items():
        path.write_text(content, "utf-8")
