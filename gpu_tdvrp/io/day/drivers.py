"""Which vehicle each row of an edited timetable is meant for.

It is the one that was written into the row's cells, or else the one among whose rows it stands. A row's `route` is
seldom edited, and so tells where it comes from.
"""

from collections.abc import Sequence
from typing import NamedTuple

from gpu_tdvrp.errors import InputError, at, printable, shown, unknown
from gpu_tdvrp.io.day.cells import key_of
from gpu_tdvrp.io.day.lines import IN_ROUTES, Line
from gpu_tdvrp.model.instance import Instance


class Vehicle(NamedTuple):
    """One that has no id goes by its number in the sheet."""

    kind: int
    id: str | None = None
    number: str = ""

    def is_a(self, other: "Vehicle") -> bool:
        """`other` is a vehicle or, with no id, a type."""
        return self.kind == other.kind and other.id in (None, self.id)


class Drivers:
    """The vehicles of a timetable, and the others that its cells can name."""

    def __init__(self, instance: Instance, lines: Sequence[Line]) -> None:
        self.instance, self.lines, self.names = instance, lines, dict[str, list[Vehicle]]()
        for kind, own in enumerate(instance.fleet):
            for name in filter(None, (own.name, f"type {kind}")):
                self.names.setdefault(key_of(name), []).append(
                    Vehicle(kind, own.ids[0] if own.count == 1 and own.ids else None)
                )
        for kind, own in enumerate(instance.fleet):
            for key in own.ids:
                names = (own.name and f"{own.name} {key}", (own.meta or {}).get(key), key)
                self.names |= {key_of(name): [Vehicle(kind, key)] for name in names if name}
        self.starts: dict[Line, Vehicle] = {}
        for line in (line for line in lines if line.kind == "start"):
            with at(line):
                self.starts[line] = self.new_vehicle(line)
        self.by_number, self.by_route = (
            {line[column]: own for line, own in self.starts.items() if line[column]}
            for column in ("vehicle no", "route")
        )

    def named(self, cell: str, depot: str = "") -> Vehicle:
        """A vehicle or a type. Of types that share a name, the one that starts at the depot with this number."""
        fleet = self.instance.fleet
        if (found := self.names.get(key_of(cell))) is None:
            known = (name for k, own in enumerate(fleet) for name in own.ids or [own.name or f"type {k}"])
            raise unknown("vehicle", cell, map(printable, known))
        if len(found := [own for own in found if str(fleet[own.kind].start) == depot] or found) > 1:
            raise InputError(f"several types are called {shown(cell)}. Write 'type {found[0].kind}', or rename them.")
        return found[0]

    def new_vehicle(self, line: Line) -> Vehicle:
        cell = line["vehicle id"] or line["vehicle"]
        own = self.named(cell, line["node"]) if cell else Vehicle(0)
        return own if own.id else own._replace(number=line["vehicle no"] or line["route"])

    def claims(self, line: Line, origin: Vehicle | None) -> set[Vehicle]:
        """The vehicles that a row's cells name, but for its `origin`."""
        found = {self.named(line["vehicle id"])} if line["vehicle id"] else set()
        found |= {self.by_number[line["vehicle no"]]} if line["vehicle no"] in self.by_number else set()
        is_new = line["vehicle no"] not in ("", *self.by_number)
        labels = self.names.get(key_of(line["vehicle"]), [])
        if line["vehicle"] and not any(own.is_a(label) for own in (*found, origin) if own for label in labels):
            label = self.named(line["vehicle"])
            driving = [own for own in self.starts.values() if own.is_a(label) and not is_new]
            if len(driving) > 1:
                raise InputError(f"several vehicles are {shown(line['vehicle'])}. Say which, under 'vehicle no'.")
            found.add(driving[0] if driving else label if label.id else label._replace(number=line["vehicle no"]))
        if is_new and found <= {origin}:
            found.add(Vehicle(origin.kind if origin else 0, None, line["vehicle no"]))
        return {own for own in found if own != origin}

    def blocks(self) -> dict[Line, Vehicle]:
        """For each row, the vehicle whose start is the last above it. In a sheet that has been sorted, none has one."""
        blocks, block, has_ended, strays = {}, None, False, 0
        last = max((k for k, line in enumerate(self.lines) if line.kind in ("start", "stop", "end")), default=0)
        for k, line in enumerate(self.lines):
            block, has_ended = self.starts.get(line, block), line.kind == "end" or (has_ended and line.kind != "start")
            if line.kind == "end" and self.by_route.get(line["route"], block) != block:
                return {}
            strays += line.kind == "stop" and (has_ended or not block)
            if block and (k <= last or line.kind in IN_ROUTES):
                blocks[line] = block
        return {} if 2 * strays > sum(line.kind == "stop" for line in self.lines) else blocks

    def placed(self) -> list[tuple[Line, Vehicle, bool]]:
        """Each stop that has a vehicle, with that, and whether its row stands at its place in that one's route."""
        blocks, stops, placed = self.blocks(), [line for line in self.lines if line.is_stop], []
        numbers: dict[Vehicle, set[int]] = {own: set() for own in self.starts.values()}
        for line in stops:
            if line in blocks and self.by_route.get(line["route"]) == blocks[line] and (number := stop_number(line)):
                numbers[blocks[line]].add(number)
        for line in stops:
            with at(line):
                origin, block = self.by_route.get(line["route"]), blocks.get(line)
                claims = self.claims(line, origin)
                if origin and block and is_gap(numbers[block], line) and not is_gap(numbers[origin], line):
                    claims = {origin}  # it has not moved, but its `route` has been edited
                if len(claims) > 1:
                    raise InputError("its cells name different vehicles. Change only one, or make them agree.")
                if vehicle := next(iter(claims), block or origin):
                    placed.append((line, vehicle, vehicle == block or not self.starts))
                elif line.kind in IN_ROUTES:
                    raise InputError("this stop has no vehicle. Name one, or move or delete the row.")
        return placed


def stop_number(line: Line) -> int:
    return int(line["stop no"]) if line["stop no"].isdecimal() and len(line["stop no"]) < 10 else 0


def is_gap(numbers: set[int], line: Line) -> bool:
    """Whether a row could come from a vehicle whose other stops have these numbers."""
    return 0 < stop_number(line) <= max(numbers, default=0) + 1 and stop_number(line) not in numbers
