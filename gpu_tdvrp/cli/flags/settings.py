"""From `--method`, `--paper` and `--set` to the methods' parameters."""

import contextlib
import dataclasses
import json
from collections.abc import Sequence
from typing import Any

from gpu_tdvrp.errors import InputError, shown, unknown
from gpu_tdvrp.search.method import Method
from gpu_tdvrp.solver.methods import method_named


def methods_of(names: Sequence[str], paper: bool, settings: Sequence[str]) -> list[Method]:
    """A setting goes to each method that has such a parameter."""
    methods = [kind.paper() if paper else kind() for kind in map(method_named, names)]
    values, known = dict(map(parsed, settings)), dict.fromkeys(name for method in methods for name in vars(method))
    for name in values.keys() - known.keys():
        raise unknown("parameter", name, known)
    return [
        dataclasses.replace(method, **{name: values[name] for name in values if name in vars(method)})  # type: ignore[type-var]
        for method in methods
    ]


def parsed(setting: str) -> tuple[str, Any]:
    """A value is JSON, or else a bare word."""
    name, equals, value = setting.partition("=")
    if not equals:
        raise InputError(f"--set is {shown(setting)}; expected NAME=VALUE.")
    with contextlib.suppress(ValueError):
        value = json.loads(value)
    return name.replace("-", "_"), value
