"""The neighbourhood of a plan."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gpu_tdvrp.backends.base import Backend
from gpu_tdvrp.model.instance import Instance, label, type_label
from gpu_tdvrp.scans.neighbourhood import Lines, Move, Neighbourhood, depots_depend_on_routes
from gpu_tdvrp.scheduling import Trips

ORDERS = list(itertools.permutations(range(3)))[1:]
Place = tuple[int, int]
"""A route, and a position in it."""


class Change(NamedTuple):
    """A move, and the customers of each route that it touches. A new route has the next number, and `new_type`."""

    kind: str
    places: tuple[Place, ...]
    customers: list[int]
    routes: dict[int, list[int]]
    new_type: int = -1


class PlanNeighbourhood(Neighbourhood):
    kernel = "scan_plan"

    def __init__(
        self, backend: Backend, instance: Instance, kinds: Sequence[str], base: Trips, span: int | None = None
    ) -> None:
        """`base` serves each customer once. With `span`, the places of a `permute3` are at most so far apart."""
        self.base, sizes = base, base.records["size"]
        routes, width = np.arange(len(sizes), dtype=np.int32), int(sizes.sum())
        self.starts = np.concatenate([[0], sizes.cumsum()]).astype(np.int32)
        self.place_routes, self.slot_routes = routes.repeat(sizes), routes.repeat(sizes + 1)
        used = np.bincount(base.records["vehicle_type"], minlength=len(instance.fleet))
        self.has_spare = used < backend.tables.fields["fleet"]["count"]

        arrays = {"genes": base.customers, "trips": base.records, "firsts": self.starts}
        arrays |= {"place_routes": self.place_routes, "slot_routes": self.slot_routes}
        arrays["spare_types"] = np.flatnonzero(self.has_spare).astype(np.int32)
        counters = len(instance.fleet) + len(instance.depots)
        job = {name: backend.upload(array) for name, array in arrays.items()} | {
            "steps": backend.empty("Step", width),
            "prices": backend.empty("Price", 3 * width + len(sizes)),
            "before": backend.empty("Tally", 1),
            "used": backend.xp.empty(counters, "int32"),
            "ints": counters + 2 * int(sizes.max()),
            "width": width,
            "route_count": len(sizes),
            "counted": depots_depend_on_routes(instance),
        }
        super().__init__(backend, instance, [part for kind in kinds for part in self.lines_of(kind, span)], job)

    def price_base(self) -> None:
        self.backend.spread("prepare_plan", len(self.base.routes), 1, lambda *rows: self.launch("prepare_plan", *rows))
        self.launch("tally_plan", 0, 1)

    def lines_of(self, kind: str, span: int | None) -> Iterator[Lines]:
        width, slots = len(self.place_routes), len(self.slot_routes)
        places = np.arange(width)
        own_slots, left = places + self.place_routes, self.starts[self.place_routes + 1] - places
        if kind == "relocate":
            trips = self.base.records[self.place_routes]
            same_plan = (trips["size"] == 1) & self.has_spare[trips["vehicle_type"]]
            yield Lines(kind, own_slots, slots - 2 + self.has_spare.sum() - same_plan, 1)
        elif kind == "or-opt":
            yield from (Lines(kind, own_slots, (slots - size - 1) * (left >= size), size) for size in (2, 3))
        elif kind == "two-opt-star":
            ends, every = self.starts[self.slot_routes + 1], np.arange(slots)
            at_end = every - self.slot_routes == ends
            yield Lines(kind, every, np.where(at_end, width - ends, slots - ends - self.slot_routes - 1))
        elif kind == "permute3":
            later = np.minimum(left - 1, span or width)
            yield Lines(kind, own_slots, 5 * (later * (later - 1) // 2))
        else:
            yield Lines(kind, own_slots, width - 1 - places if kind == "exchange" else left - 1)

    def place(self, slot: int) -> Place:
        route = int(self.slot_routes[slot])
        return route, slot - route - int(self.starts[route])

    def slot(self, place: int) -> int:
        return place + int(self.place_routes[place])

    def change(self, index: int) -> Change:
        kind, slot, size, rank = self.line_of(index)
        one, i = self.place(slot)
        own = self.base.routes[one]
        if kind == "two-opt":
            stretch = own[i : i + rank + 2]
            return Change(
                kind, ((one, i), (one, i + rank + 1)), stretch, {one: own[:i] + stretch[::-1] + own[i + rank + 2 :]}
            )
        if kind == "permute3":
            last = (math.isqrt(8 * (rank // 5) + 1) + 1) // 2
            places, route = (i, i + 1 + rank // 5 - last * (last - 1) // 2, i + 1 + last), own.copy()
            for place, source in zip(places, ORDERS[rank % 5], strict=True):
                route[place] = own[places[source]]
            return Change(kind, tuple((one, k) for k in places), [route[k] for k in places], {one: route})
        if kind == "exchange":
            other, j = self.place(self.slot(slot - one + 1 + rank))
            routes = {r: self.base.routes[r].copy() for r in (one, other)}
            routes[one][i], routes[other][j] = routes[other][j], own[i]
            return Change(kind, ((one, i), (other, j)), [own[i], routes[one][i]], routes)
        if kind == "two-opt-star":
            end = int(self.starts[one + 1])
            other, j = self.place(end + one + 1 + rank if i < len(own) else self.slot(end + rank))
            theirs = self.base.routes[other]
            routes = {one: own[:i] + theirs[j:], other: theirs[:j] + own[i:]}
            return Change(kind, ((one, i), (other, j)), own[i:] + theirs[j:], routes)
        return self.transfer(kind, one, i, size, rank + (size + 1) * (rank >= slot))

    def transfer(self, kind: str, one: int, i: int, size: int, target: int) -> Change:
        """A block goes to a slot or, past the last slot, to a new route."""
        own = self.base.routes[one]
        block, routes = own[i : i + size], {one: own[:i] + own[i + size :]}
        if target >= len(self.slot_routes):
            same_plan = -1 if routes[one] else self.base.records["vehicle_type"][one]
            types = [kind for kind in np.flatnonzero(self.has_spare).tolist() if kind != same_plan]
            new = len(self.base.routes)
            return Change(
                kind, ((one, i), (new, 0)), block, routes | {new: block}, types[target - len(self.slot_routes)]
            )
        other, j = self.place(target)
        rest, at = routes.get(other, self.base.routes[other]), j - size * (other == one and j > i)
        return Change(kind, ((one, i), (other, j)), block, routes | {other: rest[:at] + block + rest[at:]})

    def neighbour(self, index: int) -> Trips:
        change = self.change(index)
        return self.base.changed(self.backend, change.routes, change.new_type)

    def move(self, index: int) -> Move:
        change = self.change(index)
        return Move(change.kind, change.places, tuple(change.customers), self.describe(change))

    def describe(self, change: Change) -> str:
        (one, i), (other, j) = change.places[:2]
        names = [label(self.instance, customer) for customer in change.customers]
        if change.kind == "exchange":
            return f"exchange {names[0]} in route {one} with {names[1]} in route {other}"
        if change.kind == "two-opt":
            return f"reverse route {one} from {names[0]} to {names[-1]}"
        if change.kind == "permute3":
            return f"reorder three stops of route {one} as {names[0]}, {names[1]} and {names[2]}"
        if change.kind == "two-opt-star":
            return f"trade the tails of route {one} {self.after(one, i)} and route {other} {self.after(other, j)}"
        if change.new_type >= 0:
            return f"move {names[0]} from route {one} to a new route of {type_label(self.instance, change.new_type)}"
        target = f"within route {one}" if one == other else f"from route {one} to route {other}"
        return f"move {' and '.join(names)} {target}, {self.after(other, j)}"

    def after(self, route: int, position: int) -> str:
        return f"after {label(self.instance, self.base.routes[route][position - 1]) if position else 'its depot'}"
