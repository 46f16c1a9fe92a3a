"""The public benchmark sets, with their best-known costs."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import gpu_tdvrp as td


class Case(NamedTuple):
    path: Path
    options: dict[str, Any]
    best: float
    """A cost or, with `vehicles_first`, a number of routes."""

    def read(self) -> td.Instance:
        return td.read_instance(self.path, **self.options)


def dabia(data: Path, customers: int) -> Iterator[Case]:
    for name, best in sorted(json.loads((data / "dabia" / "best-known.json").read_text()).items()):
        if name.endswith(f"_{customers}"):
            yield Case(data / "dabia" / f"{name}.json", {}, best["cost"])


def lera(data: Path, customers: int) -> Iterator[Case]:
    for path in sorted(data.glob(f"lera2026/*_{customers // 100}_1-S2.vrp.json")):
        solution = path.with_name(path.name.replace(".vrp.", ".bks.Duration."))
        yield Case(path, {}, json.loads(solution.read_text())["cost"])


def with_solutions(data: Path, pattern: str, unit: float = 1.0, **options: Any) -> Iterator[Case]:
    for path in sorted(data.glob(pattern)):
        if (solution := path.with_suffix(".sol")).exists():
            yield Case(path, options, unit * float(solution.read_text().split()[-1]))


def solomon(data: Path) -> Iterator[Case]:
    return with_solutions(data, "solomon/*.txt", rounding="trunc1")


def fewest_vehicles(data: Path) -> Iterator[Case]:
    for line in (data / "solomon" / "fewest-vehicles.tsv").read_text().splitlines()[1:]:
        name, vehicles, _ = line.split()
        yield Case(data / "solomon" / f"{name}.txt", {"vehicles_first": True}, int(vehicles))
