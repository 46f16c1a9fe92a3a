"""The rows of a timetable that a planner may have edited."""

from collections.abc import Sequence
from dataclasses import dataclass

from gpu_tdvrp.errors import InputError, unknown
from gpu_tdvrp.io.text.rows import Row

VEHICLE_COLUMNS = ("vehicle id", "vehicle no", "vehicle")
COLUMNS = (*VEHICLE_COLUMNS, "route", "kind", "id", "name", "node", "stop no", "start", "leave", "past")
IN_ROUTES, OUTSIDE = ("stop", "reload", ""), ("left out", "missing")
KINDS = (*IN_ROUTES, *OUTSIDE, "start", "end", "break", "breakdown", "now")


@dataclass(frozen=True, eq=False)
class Line:
    row: Row
    cells: dict[str, str]
    """For each of `COLUMNS`. It is empty if the sheet lacks that."""

    def __getitem__(self, column: str) -> str:
        return self.cells[column]

    @property
    def kind(self) -> str:
        return self["kind"].lower()

    @property
    def is_stop(self) -> bool:
        """Whether it names a customer or a reload."""
        return self.kind in (*IN_ROUTES, *OUTSIDE) and any(self[column] for column in ("id", "name", "node"))

    def __str__(self) -> str:
        return f"line {self.row.line}"


def columns_in(row: Row) -> dict[str, int] | None:
    """`None` unless these are a timetable's headings. Ours is "(planned)" where the planner has a column like it."""
    cells = [cell.lower() for cell in row.cells]
    found = {name: cells.index(own) for name in COLUMNS for own in (name, f"{name} (planned)") if own in cells}
    return found if found.keys() & set(VEHICLE_COLUMNS) and found.keys() & {"id", "node", "name"} else None


def lines_of(rows: Sequence[Row]) -> list[Line]:
    start, columns = next(((k, own) for k, row in enumerate(rows) if (own := columns_in(row))), (0, None))
    if not columns:
        raise InputError("expected a timetable as `solve -o` writes it, or at least the columns vehicle and id.")
    lines, header = [], rows[start]
    for row in (row for row in rows[start + 1 :] if not columns_in(row)):
        if len(row.cells) <= max(columns.values()) or any(row.cells[len(header.cells) :]):
            raise row.error(f"found {len(row.cells)} fields; expected {len(header.cells)}, as the headings have.")
        lines.append(line := Line(row, {name: row.cells[columns[name]] if name in columns else "" for name in COLUMNS}))
        if line.kind not in KINDS:
            raise row.error(str(unknown("kind", line["kind"], filter(None, KINDS))))
    return lines
