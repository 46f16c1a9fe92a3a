"""Programs: modules of the dialect that are written at run time, from a user's measures.

A program's name stands among the features of a kernel's build. In that build, its functions take the place of those of
the same name in `dimensions/program.py`.
"""

import functools
import hashlib
import linecache
import sys
from types import ModuleType, SimpleNamespace

EMPTY = "cpu_fallback.dimensions.program"
"""The module that a program stands in for."""
sources: dict[str, str] = {}


def register(source: str) -> str:
    """Tells the program's name, which is a hash of its source."""
    name = f"program_{hashlib.sha256(source.encode()).hexdigest()[:20]}"
    sources[name] = source
    return name


def program_in(features: tuple[str, ...]) -> ModuleType | None:
    return next((loaded(name) for name in features if name in sources), None)


@functools.cache
def loaded(name: str) -> ModuleType:
    """numba looks a function's module up by its name."""
    return sys.modules.setdefault(name, module_of(name, sources[name]))


def module_of(name: str, source: str) -> ModuleType:
    """A module whose source `inspect` can find."""
    module = ModuleType(name)
    module.__file__ = file = f"{name}.py"
    vars(module)["__loader__"] = SimpleNamespace(get_source=lambda _: source)  # should `linecache` be cleared
    linecache.cache[file] = len(source), None, source.splitlines(keepends=True), file
    exec(compile(source, file, "exec"), vars(module))
    return module
