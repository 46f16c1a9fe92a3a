"""Keeps the pickles of earlier releases readable. They name modules that have moved, and hold a few old classes."""

import importlib
import importlib.machinery
import sys
import types
from typing import Any

MOVED = {
    "runs.solve": "solver",
    "scores": "evaluation.scores",
    "scans": "evaluation.scans",
    "scans.scan": "evaluation.scans.scan",
    "scans.neighbourhood": "evaluation.scans.neighbourhood",
    **dict.fromkeys(("scans.tours", "scans.plans", "scheduling", "tables", "tables.packing"), "moved"),
}
"""For each old module of the package, the one that has its names now."""


class OldModules:
    """A finder and loader, which Python asks only about modules that have no file."""

    def find_spec(self, name: str, path: object = None, target: object = None) -> Any:
        if name.startswith("gpu_tdvrp.") and name.removeprefix("gpu_tdvrp.") in MOVED:
            return importlib.machinery.ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: object) -> None:
        return None

    def exec_module(self, module: types.ModuleType) -> None:
        home = importlib.import_module(f"gpu_tdvrp.{MOVED[module.__name__.removeprefix('gpu_tdvrp.')]}")
        vars(module).update({name: value for name, value in vars(home).items() if not name.startswith("__")})


def install() -> None:
    sys.meta_path.append(OldModules())


# The inside of a `Scan` of the first release. Its neighbourhood is built anew from what it held.

KINDS = ("swap", "reverse", "insert", "relocate", "exchange", "two-opt", "two-opt-star", "or-opt", "permute3")


class Tables:
    """It only holds its attributes."""


class Trips(tuple[Any, ...]):
    def __new__(cls, *fields: Any) -> "Trips":
        return super().__new__(cls, fields)


class OldNeighbourhood:
    """It passes everything on to the new one."""

    def rebuild(self, old: dict[str, Any], module: str, name: str, *base: Any) -> None:
        scans, tables = importlib.import_module(f"gpu_tdvrp.evaluation.scans.{module}"), old["backend"].tables
        kinds = tuple(dict.fromkeys(KINDS[kind] for kind in old["lines"]["kind"][:-1]))
        reopened = importlib.import_module("gpu_tdvrp.evaluation.scans.neighbourhood").reopened
        self.new = reopened(getattr(scans, name), old["instance"], tables.penalties, tables.real, (kinds, *base))

    def __getattr__(self, name: str) -> Any:
        return getattr(self.new, name)

    def __reduce__(self) -> Any:
        return self.new.__reduce__()


class TourNeighbourhood(OldNeighbourhood):
    def __setstate__(self, old: dict[str, Any]) -> None:
        self.rebuild(old, "chromosomes", "ChromosomeNeighbourhood", old["split"], old["genes"], old["types"])


class PlanNeighbourhood(OldNeighbourhood):
    def __setstate__(self, old: dict[str, Any]) -> None:
        base = importlib.import_module("gpu_tdvrp.evaluation.scheduling").ScheduledPlan(*old["base"])
        self.rebuild(old, "plans", "PlanNeighbourhood", base.plan(old["instance"], old["backend"].tables.origin))
