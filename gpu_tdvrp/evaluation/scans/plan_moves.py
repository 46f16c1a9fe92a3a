"""Each kind of move of a plan. The kernels' `plan_move` must number the moves alike."""

import abc
import itertools
import math
from collections.abc import Iterator
from typing import ClassVar, NamedTuple

import numpy as np

from cpu_fallback.scans.records import LONGEST_BLOCK, OTHER_ORDERS
from gpu_tdvrp.evaluation.scans.neighbourhood import Lines
from gpu_tdvrp.evaluation.scans.plan_places import Place, Places
from gpu_tdvrp.model.instance import type_label

ORDERS = list(itertools.permutations(range(3)))[1:]


class Change(NamedTuple):
    """What a move does: the customers of each route that it touches. A new route has the next number."""

    places: tuple[Place, ...]
    customers: list[int]
    routes: dict[int, list[int]]
    new_type: int = -1


class PlanMove(abc.ABC):
    name: ClassVar[str]

    @abc.abstractmethod
    def lines(self, plan: Places) -> Iterator[Lines]:
        """How many moves begin at each slot."""

    @abc.abstractmethod
    def change(self, plan: Places, slot: int, size: int, rank: int) -> Change:
        """The move of this rank in the line that has this slot and size."""

    @abc.abstractmethod
    def describe(self, plan: Places, change: Change, names: list[str]) -> str:
        """`names` are those of the change's customers."""


class Relocate(PlanMove):
    """A customer goes to another slot or, past the last slot, to a new route."""

    name = "relocate"

    def lines(self, plan: Places) -> Iterator[Lines]:
        routes = plan.base.records[plan.place_routes]
        same_plan = (routes["size"] == 1) & plan.has_spare[routes["vehicle_type"]]
        yield Lines(self.name, plan.own_slots, (plan.slots - 2 + plan.has_spare.sum() - same_plan) * ~plan.is_reload, 1)

    def change(self, plan: Places, slot: int, size: int, rank: int) -> Change:
        (one, i), target = plan.place(slot), rank + (size + 1) * (rank >= slot)
        own = plan.routes[one]
        block, routes = own[i : i + size], {one: own[:i] + own[i + size :]}
        if target >= plan.slots:
            same_plan = -1 if routes[one] else plan.base.records["vehicle_type"][one]
            types = [spare for spare in np.flatnonzero(plan.has_spare).tolist() if spare != same_plan]
            new = len(plan.routes)
            return Change(((one, i), (new, 0)), block, routes | {new: block}, types[target - plan.slots])
        other, j = plan.place(target)
        rest, at = routes.get(other, plan.routes[other]), j - size * (other == one and j > i)
        return Change(((one, i), (other, j)), block, routes | {other: rest[:at] + block + rest[at:]})

    def describe(self, plan: Places, change: Change, names: list[str]) -> str:
        (one, _), (other, j) = change.places
        if change.new_type >= 0:
            return f"move {names[0]} from route {one} to a new route of {type_label(plan.instance, change.new_type)}"
        target = f"within route {one}" if one == other else f"from route {one} to route {other}"
        return f"move {' and '.join(names)} {target}, {plan.after(other, j)}"


class OrOpt(PlanMove):
    """A block of customers goes to another slot."""

    name = "or-opt"

    def lines(self, plan: Places) -> Iterator[Lines]:
        for size in range(2, LONGEST_BLOCK + 1):
            yield Lines(self.name, plan.own_slots, (plan.slots - size - 1) * (plan.left >= size), size)

    def change(self, plan: Places, slot: int, size: int, rank: int) -> Change:
        return Relocate().change(plan, slot, size, rank)

    def describe(self, plan: Places, change: Change, names: list[str]) -> str:
        return Relocate().describe(plan, change, names)


class Exchange(PlanMove):
    name = "exchange"

    def lines(self, plan: Places) -> Iterator[Lines]:
        yield Lines(self.name, plan.own_slots, plan.width - 1 - np.arange(plan.width))

    def change(self, plan: Places, slot: int, size: int, rank: int) -> Change:
        one, i = plan.place(slot)
        other, j = plan.place(plan.slot(slot - one + 1 + rank))
        first, second = plan.routes[one][i], plan.routes[other][j]
        routes = {route: plan.routes[route].copy() for route in (one, other)}
        routes[one][i], routes[other][j] = second, first
        return Change(((one, i), (other, j)), [first, second], routes)

    def describe(self, plan: Places, change: Change, names: list[str]) -> str:
        (one, _), (other, _) = change.places
        return f"exchange {names[0]} in route {one} with {names[1]} in route {other}"


class TwoOpt(PlanMove):
    name = "two-opt"

    def lines(self, plan: Places) -> Iterator[Lines]:
        yield Lines(self.name, plan.own_slots, plan.left - 1)

    def change(self, plan: Places, slot: int, size: int, rank: int) -> Change:
        one, i = plan.place(slot)
        own, end = plan.routes[one], i + rank + 2
        return Change(((one, i), (one, end - 1)), own[i:end], {one: own[:i] + own[i:end][::-1] + own[end:]})

    def describe(self, plan: Places, change: Change, names: list[str]) -> str:
        return f"reverse route {change.places[0][0]} from {names[0]} to {names[-1]}"


class TwoOptStar(PlanMove):
    name = "two-opt-star"

    def lines(self, plan: Places) -> Iterator[Lines]:
        ends, every = plan.starts[plan.slot_routes + 1], np.arange(plan.slots)
        at_end = every - plan.slot_routes == ends
        yield Lines(self.name, every, np.where(at_end, plan.width - ends, plan.slots - ends - plan.slot_routes - 1))

    def change(self, plan: Places, slot: int, size: int, rank: int) -> Change:
        one, i = plan.place(slot)
        own, end = plan.routes[one], int(plan.starts[one + 1])
        other, j = plan.place(end + one + 1 + rank if i < len(own) else plan.slot(end + rank))
        theirs = plan.routes[other]
        routes = {one: own[:i] + theirs[j:], other: theirs[:j] + own[i:]}
        return Change(((one, i), (other, j)), own[i:] + theirs[j:], routes)

    def describe(self, plan: Places, change: Change, names: list[str]) -> str:
        (one, i), (other, j) = change.places
        return f"trade the tails of route {one} {plan.after(one, i)} and route {other} {plan.after(other, j)}"


class Permute3(PlanMove):
    name = "permute3"

    def lines(self, plan: Places) -> Iterator[Lines]:
        later = np.minimum(plan.left - 1, plan.span or plan.width)
        yield Lines(self.name, plan.own_slots, OTHER_ORDERS * (later * (later - 1) // 2))

    def change(self, plan: Places, slot: int, size: int, rank: int) -> Change:
        (one, i), (pair, order) = plan.place(slot), divmod(rank, OTHER_ORDERS)
        own, last = plan.routes[one], (math.isqrt(8 * pair + 1) + 1) // 2  # the kernels' `triangle_row`
        places, route = (i, i + 1 + pair - last * (last - 1) // 2, i + 1 + last), own.copy()
        for place, source in zip(places, ORDERS[order], strict=True):
            route[place] = own[places[source]]
        return Change(tuple((one, k) for k in places), [route[k] for k in places], {one: route})

    def describe(self, plan: Places, change: Change, names: list[str]) -> str:
        return f"reorder three stops of route {change.places[0][0]} as {names[0]}, {names[1]} and {names[2]}"


class Drop(PlanMove):
    name = "drop"

    def lines(self, plan: Places) -> Iterator[Lines]:
        yield Lines(self.name, plan.own_slots, plan.optional)

    def change(self, plan: Places, slot: int, size: int, rank: int) -> Change:
        one, i = plan.place(slot)
        own = plan.routes[one]
        return Change(((one, i),), [own[i]], {one: own[:i] + own[i + 1 :]})

    def describe(self, plan: Places, change: Change, names: list[str]) -> str:
        return f"drop {names[0]} from route {change.places[0][0]}"


class TakeIn(PlanMove):
    """A customer who is left out goes to a slot or, past the last slot, to a new route."""

    name = "take-in"

    def lines(self, plan: Places) -> Iterator[Lines]:
        yield Lines(
            self.name,
            np.arange(plan.slots + 1),
            len(plan.left_out) * np.r_[np.ones(plan.slots, int), plan.has_spare.sum()],
        )

    def change(self, plan: Places, slot: int, size: int, rank: int) -> Change:
        spare, customer = rank // len(plan.left_out), int(plan.left_out[rank % len(plan.left_out)])
        if slot == plan.slots:
            new = len(plan.routes)
            return Change(((new, 0),), [customer], {new: [customer]}, int(np.flatnonzero(plan.has_spare)[spare]))
        one, i = plan.place(slot)
        return Change(((one, i),), [customer], {one: [*plan.routes[one][:i], customer, *plan.routes[one][i:]]})

    def describe(self, plan: Places, change: Change, names: list[str]) -> str:
        if change.new_type >= 0:
            return f"take {names[0]} into a new route of {type_label(plan.instance, change.new_type)}"
        return f"take {names[0]} into route {change.places[0][0]}, {plan.after(*change.places[0])}"


class Replace(PlanMove):
    name = "replace"

    def lines(self, plan: Places) -> Iterator[Lines]:
        yield Lines(self.name, plan.own_slots, plan.optional * len(plan.left_out))

    def change(self, plan: Places, slot: int, size: int, rank: int) -> Change:
        (one, i), customer = plan.place(slot), int(plan.left_out[rank])
        own = plan.routes[one]
        return Change(((one, i),), [own[i], customer], {one: [*own[:i], customer, *own[i + 1 :]]})

    def describe(self, plan: Places, change: Change, names: list[str]) -> str:
        return f"replace {names[0]} in route {change.places[0][0]} with {names[1]}"


OPTIONAL_MOVES = (Drop.name, TakeIn.name, Replace.name)
