"""What a file of an instance says, before the options of `read_instance` are applied."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from gpu_tdvrp.errors import printable
from gpu_tdvrp.io.matrices.arcs import Matrix, Nodes
from gpu_tdvrp.io.measures import Measures
from gpu_tdvrp.io.text.rows import Spelling


class Contents(NamedTuple):
    """It may be too little for an `Instance`."""

    fields: dict[str, Any]
    order: list[int]
    """For each node, its row in the file."""
    ids: list[str]
    format: str
    measures: Measures
    headings: dict[str, str] | None = None
    """Those of a planner's own sheet."""
    read_matrix: Callable[[Any, str, Spelling], Matrix] | None = None
    """For a source and its purpose, if the file's matrices do not have a row for each node."""
    durations: Matrix | None = None
    """The file's own, to which traffic may still be added."""
    has_straight_lines: bool = False
    """Whether the distances among its fields only come from coordinates."""


def nodes_of(contents: Contents) -> Nodes:
    depots, nodes = len(contents.fields["depots"]), (*contents.fields["depots"], *contents.fields["customers"])
    names = [node.name or "" for node in nodes]
    titles = [
        f"{'depot' if number < depots else 'customer'} {number}" + f" ({printable(name)})" * bool(name)
        for number, name in enumerate(names)
    ]
    places = [(node.lat, node.lon) for node in nodes]
    on_globe = all(lat is not None for lat, _ in places)
    labels = [labels for labels in (contents.ids, names) if labels]
    return Nodes(contents.order, labels, titles, np.array(places) if on_globe else None)
