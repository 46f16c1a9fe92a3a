"""For each customer, those that could best follow it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpu_fallback.searches.records import LATE_WEIGHT, WAIT_WEIGHT
from gpu_tdvrp.backends.base import Array, Backend
from gpu_tdvrp.backends.tables import HostTables
from gpu_tdvrp.evaluation.estimates import estimated_arcs, estimated_nodes, mean_pace
from gpu_tdvrp.model.distances import BLOCK


def clash(opens: Any, deadline: Any, passed: Any, next_opens: Any, next_deadline: Any) -> Any:
    waiting, lateness = next_opens - deadline - passed, opens + passed - next_deadline
    return WAIT_WEIGHT * np.maximum(waiting, 0) + LATE_WEIGHT * np.maximum(lateness, 0)


def likely_successors(tables: HostTables, count: int) -> NDArray[np.int32]:
    """A row for each node, nearest first; a depot's is unused. Nearness is driving time at the mean speed,
    plus a share of the waiting and of the lateness that the two windows force.
    """
    fields = tables.fields
    depots, end = fields["depot_count"], fields["nowhere"]
    nodes, lengths, n = estimated_nodes(tables)[depots:end], estimated_arcs(tables)["length"], end - depots
    count = min(count, n - 1)
    result = np.zeros((end, count), np.int32)
    pace, services = mean_pace(tables), nodes["service"].astype(np.float32)
    opens, deadlines = nodes["open"].astype(np.float32), nodes["deadline"].astype(np.float32)
    for first in range(0, n if count else 0, height := max(1, BLOCK // n)):
        rows = slice(first, min(first + height, n))
        drive = lengths[depots:][rows, depots:end].astype(np.float32) * np.float32(pace)
        window = opens[rows, None], deadlines[rows, None]
        drive += clash(*window, drive + services[rows, None], opens, deadlines)
        drive[np.arange(len(drive)), np.arange(rows.start, rows.stop)] = np.nan  # sorts last
        near = np.argpartition(drive, count - 1, axis=1)[:, :count]
        order = np.argsort(np.take_along_axis(drive, near, axis=1), axis=1, kind="stable")
        result[depots:][rows] = depots + np.take_along_axis(near, order, axis=1)
    return result


def near_links(backend: Backend, count: int, *, with_depots: bool) -> Array:
    """A bit for each link: from a customer to its likely successors and, `with_depots`, to and from those."""
    depots, nodes = backend.fields["depot_count"], backend.fields["nowhere"]
    if (key := ("near", min(count, nodes), with_depots)) not in backend.kept:
        customers = np.arange(depots, nodes)
        onward = customers[:, None] * nodes + likely_successors(backend.tables, count)[depots:]
        links = np.concatenate([onward.ravel(), *(customers, customers * nodes) * with_depots])
        bits = np.zeros(nodes**2 // 32 + 1, np.uint32)
        np.bitwise_or.at(bits, links // 32, (1 << links % 32).astype(np.uint32))
        backend.kept[key] = backend.upload(bits.view(np.int32))
        backend.wait()  # it may be used on another stream
    return backend.kept[key]
