"""The moves of a plan's shipments and reloads. The kernels' `plan_move` must number them alike."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from gpu_tdvrp.evaluation.scans.neighbourhood import Lines
from gpu_tdvrp.evaluation.scans.plan_moves import Change, PlanMove
from gpu_tdvrp.evaluation.scans.plan_places import Places
from gpu_tdvrp.model.instance import label, type_label
from gpu_tdvrp.model.nodes import is_optional

NO_ROUTE = -1


class MoveShipment(PlanMove):
    """Both ends go to any two slots of a route, to a new route, or out. A line has a pickup's place, and a route."""

    name = "move-shipment"

    def lines(self, plan: Places) -> Iterator[Lines]:
        instance, sizes = plan.instance, np.r_[np.diff(plan.starts), np.zeros(plan.has_spare.sum(), int)]
        spare_types = np.flatnonzero(plan.has_spare)
        for shipment in sorted(instance.shipments, key=lambda own: plan.places[own.pickup]):
            a, b = plan.places[[shipment.pickup, shipment.delivery]].tolist()
            one, others = int(plan.place_routes[a]) if a < plan.width else NO_ROUTE, sizes.copy()
            if one != NO_ROUTE and one != plan.place_routes[b]:
                continue
            others[one] -= 2 * (one != NO_ROUTE)
            counts = (others + 1) * (others + 2) // 2
            if one != NO_ROUTE:
                counts[one] -= a < b
                counts[len(plan.routes) :] -= (
                    (spare_types == plan.base.records["vehicle_type"][one]) & (others[one] == 0) & (a < b)
                )
            drops = one != NO_ROUTE and is_optional(instance.customers[shipment.pickup - len(instance.depots)])
            yield Lines(self.name, np.full(len(sizes) + 1, a), np.r_[counts, drops], np.r_[: len(sizes), NO_ROUTE])

    def change(self, plan: Places, slot: int, size: int, rank: int) -> Change:
        pickup, target, routes = int(plan.genes[slot]), size, dict[int, list[int]]()
        ends = [pickup, next(own.delivery for own in plan.instance.shipments if own.pickup == pickup)]
        places: list[tuple[int, int]] = []
        if slot < plan.width:
            places = [plan.place(plan.slot(int(plan.places[end]))) for end in ends]
            (one, i), (_, j) = places
            routes[one] = [stop for stop in plan.routes[one] if stop not in ends]
            rank += one == target and i < j and rank >= (j - 1) * j // 2 + i
        if target == NO_ROUTE:
            return Change(tuple(places), ends, routes)
        if target >= len(plan.routes):
            new, new_type = len(plan.routes), int(np.flatnonzero(plan.has_spare)[target - len(plan.routes)])
            return Change((*places, (new, 0), (new, 0)), ends, routes | {new: ends}, new_type)
        second = (math.isqrt(8 * rank + 1) - 1) // 2
        first, rest = rank - second * (second + 1) // 2, routes.get(target, plan.routes[target])
        routes[target] = [*rest[:first], ends[0], *rest[first:second], ends[1], *rest[second:]]
        return Change((*places, (target, first), (target, second)), ends, routes)

    def describe(self, plan: Places, change: Change, names: list[str]) -> str:
        shipment, (target, first) = f"the shipment from {names[0]} to {names[1]}", change.places[-2]
        if change.new_type >= 0:
            return f"move {shipment} to a new route of {type_label(plan.instance, change.new_type)}"
        if change.customers[0] not in (stops := change.routes[target]):
            return f"drop {shipment} from route {target}"
        before = (stops[k - 1] if k else None for k in (first, change.places[-1][1] + 1))
        one, other = ("its depot" if stop is None else label(plan.instance, stop) for stop in before)
        return f"move {shipment} to route {target}, after {one} and after {other}"


def open_slots(plan: Places) -> NDArray[np.intp]:
    """The slots between two customers."""
    is_inner = (np.diff(plan.place_routes, prepend=-1) == 0) & ~plan.is_reload & ~np.roll(plan.is_reload, 1)
    return np.asarray(plan.own_slots[is_inner])


def depots_of(plan: Places, route: int) -> tuple[int, ...]:
    return tuple(plan.instance.fleet[plan.base.records["vehicle_type"][route]].reload_depots)


class AddReload(PlanMove):
    name = "add-reload"

    def lines(self, plan: Places) -> Iterator[Lines]:
        slots = open_slots(plan)
        yield Lines(self.name, slots, [len(depots_of(plan, route)) for route in plan.slot_routes[slots]])

    def change(self, plan: Places, slot: int, size: int, rank: int) -> Change:
        one, i = plan.place(slot)
        return Change(
            ((one, i),), [], {one: [*plan.routes[one][:i], depots_of(plan, one)[rank], *plan.routes[one][i:]]}
        )

    def describe(self, plan: Places, change: Change, names: list[str]) -> str:
        one, i = change.places[0]
        return f"reload at {label(plan.instance, change.routes[one][i])} in route {one}, {plan.after(one, i)}"


class DropReload(PlanMove):
    name = "drop-reload"

    def lines(self, plan: Places) -> Iterator[Lines]:
        yield Lines(self.name, plan.own_slots[plan.is_reload], 1)

    def change(self, plan: Places, slot: int, size: int, rank: int) -> Change:
        one, i = plan.place(slot)
        return Change(((one, i),), [], {one: plan.routes[one][:i] + plan.routes[one][i + 1 :]})

    def describe(self, plan: Places, change: Change, names: list[str]) -> str:
        return f"drop the reload of route {change.places[0][0]} {plan.after(*change.places[0])}"


class ShiftReload(PlanMove):
    """A reload goes to another slot of its route, at any of its type's depots. A line's size is that slot."""

    name = "shift-reload"

    def lines(self, plan: Places) -> Iterator[Lines]:
        slots = open_slots(plan)
        for slot in plan.own_slots[plan.is_reload].tolist():
            route = int(plan.slot_routes[slot])
            targets = slots[plan.slot_routes[slots] == route]
            yield Lines(self.name, np.full(len(targets), slot), len(depots_of(plan, route)), targets)

    def change(self, plan: Places, slot: int, size: int, rank: int) -> Change:
        (one, i), (_, j) = plan.place(slot), plan.place(size)
        rest, at = plan.routes[one][:i] + plan.routes[one][i + 1 :], j - (j > i)
        return Change(((one, i), (one, j)), [], {one: [*rest[:at], depots_of(plan, one)[rank], *rest[at:]]})

    def describe(self, plan: Places, change: Change, names: list[str]) -> str:
        (one, i), (_, j) = change.places
        depot = label(plan.instance, change.routes[one][j - (j > i)])
        return f"reload at {depot} in route {one} {plan.after(one, j)}, and no longer {plan.after(one, i)}"


SHIPMENT_MOVES, RELOAD_MOVES = (MoveShipment.name,), (AddReload.name, DropReload.name, ShiftReload.name)
