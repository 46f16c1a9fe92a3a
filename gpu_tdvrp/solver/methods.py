"""The methods by their names."""

import importlib

from gpu_tdvrp.io.text.disk import FilePath
from gpu_tdvrp.model import checks
from gpu_tdvrp.runs.checkpoint import method_in
from gpu_tdvrp.search import METHODS
from gpu_tdvrp.search.method import Method


def method_named(name: str) -> type[Method]:
    if checks.choice("method", name, ("auto", *METHODS)) == "auto":
        name = "ruin-recreate"
    folder = importlib.import_module(f"gpu_tdvrp.search.{name.replace('-', '_')}")
    method: type[Method] = getattr(folder, name.title().replace("-", ""))
    return method


def resumed_name(name: str, backend: str, checkpoint: FilePath | None) -> str:
    """The first release took "auto" on CUDA for "genetic", and such a run goes on as what it is."""
    was_genetic = name == "auto" and backend == "cuda" and checkpoint is not None and method_in(checkpoint) == "genetic"
    return "genetic" if was_genetic else name


def name_of(method: Method) -> str:
    return next(name for name in METHODS if isinstance(method, method_named(name)))
