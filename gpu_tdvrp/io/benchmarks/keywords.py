"""The layout of TSPLIB and VRPLIB text: `KEY : value` lines, and sections of rows, in any order.

The `vrplib` package is not used: it drops the rows' numbers unchecked, and its errors name no line.
"""

import re
from typing import NamedTuple

from gpu_tdvrp.errors import InputError, at, shown
from gpu_tdvrp.io.text.rows import Row
from gpu_tdvrp.model import checks

KEYWORD = re.compile(r"([A-Za-z][A-Za-z_0-9]*) ?(?:: ?(.*))?")


class Section(NamedTuple):
    name: str
    line: int
    rows: list[Row]

    def numbered(self, item: str, count: int, *columns: str) -> list[list[float]]:
        """The columns' values for each of the items 1 to `count`, whose rows may come in any order."""
        values: dict[int, list[float]] = {}
        for row in self.rows:
            number, *rest = row.numbers((item, *columns))
            with at(f"line {row.line}"):
                if (index := checks.whole(item, number, 1, count)) in values:
                    raise InputError(f"{item} {index} appears twice in {self.name}.")
            values[index] = rest
        if len(values) < count:
            missing = next(number for number in range(1, count + 1) if number not in values)
            raise InputError(f"line {self.line}: {self.name} has no row for {item} {missing} of {count}.")
        return [values[number] for number in range(1, count + 1)]

    def node_lists(self, item: str, nodes: int) -> list[set[int]]:
        """For each item, the numbers that its row lists, from 1 to `nodes`."""
        lists: dict[int, set[int]] = {}
        for row in self.rows:
            number, *rest = (row.number(k, "node" if k else item) for k in range(len(row.cells)))
            with at(f"line {row.line}"):
                if (index := checks.whole(item, number, 1, len(self.rows))) in lists:
                    raise InputError(f"{item} {index} appears twice in {self.name}.")
                lists[index] = {checks.whole("node", node, 1, nodes) for node in rest}
        return [lists[index] for index in sorted(lists)]


def split_keywords(rows: list[Row]) -> tuple[dict[str, Row], dict[str, Section]]:
    """Each key's value as a row of one word, and each section. Lines above the first key are a title."""
    keys: dict[str, Row] = {}
    sections: dict[str, Section] = {}
    section = None
    for index, row in enumerate(rows):
        found = KEYWORD.fullmatch(" ".join(row.cells)) if row.cells[0][0].isalpha() else None
        name, value = (found[1].upper(), found[2]) if found else ("", None)
        if name == "EOF":
            for extra in rows[index + 1 : index + 2]:
                raise extra.error(f"found {shown(' '.join(extra.cells))} after EOF; expected nothing more.")
        elif name in sections or (name in keys and name != "COMMENT"):
            raise row.error(f"{name} appears twice.")
        elif name.endswith("_SECTION"):
            section = sections[name] = Section(name, row.line, [row._replace(cells=value.split())] if value else [])
        elif value is not None:
            keys[name], section = row._replace(cells=[value]), None
        elif row.cells[0].startswith("#"):
            continue
        elif section:
            section.rows.append(row)
        elif keys:
            raise row.error(f"found {shown(' '.join(row.cells))}; expected 'KEY : value' or a section's name.")
    return keys, sections
