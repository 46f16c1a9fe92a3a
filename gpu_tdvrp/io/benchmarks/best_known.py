"""The best-known costs of instances, from one file that lists them by name."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from gpu_tdvrp.errors import InputError, at, printable, shown
from gpu_tdvrp.io.sheets import entries, headings, sources
from gpu_tdvrp.io.text import archives, disk, json_data
from gpu_tdvrp.io.text.rows import Spelling
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.mapping import as_object

HEADINGS = {
    "name": "name instance problem file",
    "cost": "cost bestknown best bks objective value optimum distance duration",
    "vehicles": "vehicles routes nv",
}
SUFFIXES = (".gz", ".json", ".vrp", ".vrptw", ".vrpspd", ".vrpspdtw", ".txt", ".csv", ".tsv", ".xlsx")


class Known(NamedTuple):
    cost: float
    vehicles: int | None = None


def stem_of(name: str) -> str:
    """A file's name without the suffixes of instances: "C101" from "C101.vrp.json"."""
    while (suffix := Path(name).suffix).lower() in SUFFIXES:
        name = name.removesuffix(suffix)
    return name


def read_best_known(path: Path, spelling: Spelling) -> dict[str, Known]:
    """By name, in lower case."""
    with disk.reading(path):
        data, found = disk.read_bytes(path), dict[str, Known]()
        is_json = not data.startswith(archives.ZIP) and json_data.is_json(text := disk.decode(data, spelling.encoding))
        for place, name, known in in_json(json_data.parse_json(text)) if is_json else in_table(data, spelling):
            if found.setdefault(stem_of(name).lower(), known) != known:
                raise InputError(f"{place}: {shown(name)} is listed twice, with two values.")
        return found


def in_json(data: Any) -> list[tuple[str, str, Known]]:
    """Each name has a cost, or an object with `cost`, and perhaps `vehicles` or the `routes`.

    In a list, each object has its name as `instance`.
    """
    found = []
    for name, value in named_in(data) if isinstance(data, list) else as_object(data).items():
        fields = value if isinstance(value, dict) else {"cost": value}
        routes = fields.get("routes", fields.get("vehicles"))
        with at(printable(name)):
            vehicles = checks.limit("vehicles", len(routes) if isinstance(routes, list) else routes)
            found.append((printable(name), name, Known(checks.number("cost", fields.get("cost")), vehicles)))
    return found


def named_in(entries: list[Any]) -> Iterator[tuple[str, Any]]:
    for index, entry in enumerate(entries):
        if not (isinstance(entry, dict) and isinstance(entry.get("instance"), str)):
            raise InputError(f"entry {index} is {shown(entry)}; expected an object with a name as its 'instance'.")
        yield entry["instance"], entry


def in_table(data: bytes, spelling: Spelling) -> list[tuple[str, str, Known]]:
    rows = sources.rows_in(data, "best known", spelling, HEADINGS)
    start = headings.find_header(rows, HEADINGS)
    if start is None or not {"name", "cost"} <= (columns := headings.columns_of(rows[start], HEADINGS)).keys():
        raise InputError("expected a JSON object, or a sheet with the headings name and cost.")
    found = []
    for entry in entries.entries_of(rows[start], rows[start + 1 :], columns, HEADINGS):
        with at(entry):
            if "name" not in entry.texts:
                raise InputError("name is empty; expected an instance's.")
            vehicles = checks.whole("vehicles", entry.number("vehicles")) if "vehicles" in entry.texts else None
            found.append(
                (entry.place, entry.texts["name"], Known(checks.number("cost", entry.number("cost")), vehicles))
            )
    return found
