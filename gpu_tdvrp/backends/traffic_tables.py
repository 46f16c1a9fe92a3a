"""Traffic as the look-up tables of `traffic.py` and `traffic.cuh`."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpu_fallback.dialect.layout import make_records
from cpu_fallback.tables.records import Knot, Road, Span
from gpu_tdvrp.model.arrivals import Floats
from gpu_tdvrp.model.scale import FAR, Scale
from gpu_tdvrp.model.traffic import Traffic

MOST_KNOTS = 1 << 20
"""A larger grid would miss the cache more often than a search does."""
FREE_CELLS, CELLS_PER_CORNER = 4096, 32
"""A road's grid may have so many cells, and so many more for each corner."""


def span_numbers(traffic: Traffic | None) -> NDArray[np.intp]:
    """Neighbouring intervals in which no speed differs are one span, because a search need not stop between them."""
    differs = (traffic.speeds[:, 1:] != traffic.speeds[:, :-1]).any(axis=0) if traffic else []
    return np.cumsum([0, *differs], dtype=np.intp)


def without_far_period(traffic: Traffic, scale: Scale) -> Traffic:
    """A profile whose first or last edge stands for "never" does not come round again, and would cost all digits."""
    edges, speeds, (begins, ends) = traffic.edges, traffic.speeds, scale.is_usual_edge(traffic.edges[[0, -1]])
    if not traffic.repeat or (begins and ends) or edges[-1] - edges[0] <= FAR * scale.reach:
        return traffic
    if begins:
        edges, speeds = np.r_[edges[0] - scale.reach, edges], np.hstack([speeds[:, -1:], speeds])
    if ends:
        edges, speeds = np.r_[edges, edges[-1] + scale.reach], np.hstack([speeds, speeds[:, :1]])
    return Traffic(edges, speeds, traffic.arc_class, repeat=False)


def extreme_paces(traffic: Traffic | None, distances: Any) -> dict[str, float]:
    """Where each arc has a class of its own, those that take no time or are never driven do not count."""
    speeds = np.ones(1) if traffic is None else traffic.speeds
    if traffic and traffic.arc_class is not None and distances is not None and len(speeds) == distances.size:
        driven = (distances > 0) & (distances < np.inf)
        speeds = speeds[traffic.arc_class[driven]] if driven.any() else speeds
    return {"fastest": 1 / speeds.max(), "slowest": 1 / speeds.min()}


def pack_traffic(traffic: Traffic | None, scale: Scale, origin: float, real: str) -> dict[str, Any]:
    """The traffic's fields of the `Tables` record, for clocks that count from `origin`."""
    if traffic is None:
        return {"intervals": 0}
    changes = np.diff(span_numbers(traffic), prepend=-1) > 0
    speeds, repeat = traffic.speeds[:, changes], traffic.repeat
    first_edge, edges = period_from(traffic.edges[np.r_[changes, True]], repeat, scale, origin)
    positions = positions_at(edges, speeds)
    fields = pack_spans(first_edge, edges, speeds, positions, repeat, real)
    time_cells, position_cells = cells_for(edges[None], len(speeds)), cells_for(positions, len(speeds))
    if not (time_cells and position_cells):
        return fields

    times = np.broadcast_to(edges, positions.shape)
    onward = np.hstack([speeds, speeds[:, :1] if repeat else speeds[:, -1:]])
    by_time = grid(times, positions, onward, time_cells, real)
    by_position = grid(positions, times, 1 / onward, position_cells, real)
    # The corner after the last one.
    by_time["x"][:, -1] = edges[-1] + edges[1] if repeat else math.inf
    by_position["x"][:, -1] = positions[:, -1] + positions[:, 1] if repeat else math.inf
    cells = {"time_cells": time_cells, "position_cells": position_cells}
    return fields | cells | {"gridded": True, "by_time": by_time, "by_position": by_position}


def period_from(clocks: Floats, repeat: bool, scale: Scale, origin: float) -> tuple[float, Floats]:
    """When the tables' period begins, and the edges from there. With repeats it is the one in which the origin lies."""
    if not repeat:
        return inner_edges(clocks - origin, FAR * scale.reach)
    edges = clocks - clocks[0]
    return -(-float(clocks[0] - origin) % edges[-1]), edges


def positions_at(edges: Floats, speeds: Floats) -> Floats:
    """The distance that each road has covered at each edge."""
    positions = np.zeros((len(speeds), len(edges)))
    np.cumsum(speeds * np.diff(edges), axis=1, out=positions[:, 1:])
    return positions


def pack_spans(
    first_edge: float, edges: Floats, speeds: Floats, positions: Floats, repeat: bool, real: str
) -> dict[str, Any]:
    """The fields of step speeds without their grids."""
    period, laps = float(edges[-1]), positions[:, -1]
    return {
        "intervals": len(edges) - 1,
        "road_count": len(speeds),
        "first_edge": first_edge,
        "period": period,
        "per_period": 1 / period,
        "repeats": float(repeat),
        "cycle": period if repeat else math.inf,
        "roads": make_records(Road, real, len(speeds), lap=laps, per_lap=1 / laps),
        "spans": make_records(
            Span, real, speeds.shape, time=edges[:-1], position=positions[:, :-1], speed=speeds, pace=1 / speeds
        ),
    }


def inner_edges(edges: Floats, far: float) -> tuple[float, Floats]:
    """Without repeats the two outer edges mean nothing, and far-off ones would only cost precision."""
    inner = edges[1:-1]
    if not len(inner):
        return 0.0, np.array([0.0, 1.0])
    widths = np.diff(inner)
    width = widths.max(where=widths <= far, initial=0) or max(abs(inner[0]), 1.0)
    near = np.concatenate([[inner[0] - width], inner, [inner[-1] + max(width, abs(inner[-1]) / FAR)]])
    return float(near[0]), near - near[0]


def cells_for(corners: Floats, roads: int) -> int:
    """How many equal cells keep the corners of every row apart, or 0 if a search serves better."""
    with np.errstate(divide="ignore"):
        needed = float((corners[:, -1] / np.diff(corners).min(axis=1)).max()) + 1
    return (
        math.ceil(needed) if needed <= min(MOST_KNOTS / roads, FREE_CELLS + CELLS_PER_CORNER * corners.shape[1]) else 0
    )


def grid(x: Floats, y: Floats, slopes: Floats, cells: int, real: str) -> Any:
    """For each row and cell, the first corner from the cell's start on. One more cell ends each row."""
    roads = len(x)
    inner_cells = np.minimum((x[:, 1:-1] / x[:, -1:] * cells).astype(np.intp), cells - 1)
    passed = np.zeros((roads, cells + 1), np.intp)
    passed[np.arange(roads)[:, None], inner_cells + 1] = 1
    corner = (np.arange(roads)[:, None], 1 + passed.cumsum(axis=1))
    before = slopes[corner[0], corner[1] - 1]
    return make_records(Knot, real, passed.shape, x=x[corner], y=y[corner], before=before, after=slopes[corner])
