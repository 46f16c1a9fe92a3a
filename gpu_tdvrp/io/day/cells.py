"""An instance's customers and times, as cells and flags name them."""

import math
from collections.abc import Iterable

from gpu_tdvrp.errors import InputError, shown
from gpu_tdvrp.io.text.rows import Marks, number_in
from gpu_tdvrp.io.text.times import DAY, Calendar
from gpu_tdvrp.model.instance import Instance, all_nodes


def key_of(label: object) -> str:
    """What is left of a label after a spreadsheet has had it, which may add an apostrophe or drop leading zeros."""
    text = " ".join(str(label).split()).removeprefix("'").lower()
    return text.removesuffix(".0").lstrip("0") or text if text.removesuffix(".0").isdigit() else text


class Labels:
    """Finds nodes by their ids, or else by their names, or else by their numbers."""

    def __init__(self, instance: Instance, *, depots: bool = False) -> None:
        self.nodes, first = all_nodes(instance), len(instance.depots)
        self.numbers = range(first) if depots else range(first, len(self.nodes))
        self.numbered = {str(number): [number] for number in self.numbers}
        self.ids, self.names = dict[str, list[int]](), dict[str, list[int]]()
        for number in self.numbers:
            for known, label in ((self.ids, self.nodes[number].id), (self.names, self.nodes[number].name)):
                if label is not None:
                    known.setdefault(key_of(label), []).append(number)

    def matches(self, key: str, name: str = "", number: str = "") -> list[int]:
        """The nodes that a row may mean. What else it says only chooses among those with its id."""
        if key and self.ids:
            found = self.ids.get(key_of(key), [])
        elif name and self.names:
            found = self.names.get(key_of(name), [])
        else:
            found = self.numbered.get(number, [])
        for suits in (
            lambda k: str(self.nodes[k].id) == key,
            lambda k: key_of(self.nodes[k].name) == key_of(name),
            lambda k: str(k) == number,
        ):
            found = list(filter(suits, found)) or found
        return found

    def named(self, label: str) -> list[int]:
        """The nodes that one word may mean. It is a number only for those that have no id."""
        unlabelled = [k for k in self.numbered.get(label, ()) if self.nodes[k].id is None]
        return (self.matches(label) if self.ids else []) or self.matches("", label) or unlabelled


class Times:
    """Reads cells as an instance's times. In a shift past midnight, an early clock time is the next day's."""

    def __init__(self, instance: Instance, cells: Iterable[str] = ()) -> None:
        self.is_clock, self.calendar = instance.clock, Calendar.of(list(cells))
        self.opens = min(depot.open for depot in instance.depots)
        self.closes = max((depot.close for depot in instance.depots if depot.close < math.inf), default=0.0)

    def read(self, cell: str, name: str, marks: Marks = Marks()) -> float:  # noqa: B008
        if not self.is_clock:
            if ":" in cell:
                raise InputError(f"{name} is {shown(cell)}, but the instance's times are plain numbers; expected one.")
            return number_in(cell, name, marks)
        time = self.calendar.minutes(cell, name)
        is_tomorrow = time < self.opens and time + DAY - self.closes < self.opens - time and self.closes > DAY
        return time + DAY * is_tomorrow
