"""Arrival functions as the look-up tables of `curves.py` and `curves.cuh`."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpu_fallback.dialect.layout import dtype_of, make_records
from cpu_fallback.tables.records import Curve, Point
from gpu_tdvrp.errors import InputError
from gpu_tdvrp.model.arrivals import Functions
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.traffic import Traffic, period_of

MOST_POINTS = 2**31 - 2**20


def paces_of(instance: Instance) -> list[float]:
    """A slow type's points may be clamped, so each speed has its own. `travel_time` needs those of speed 1."""
    return list(dict.fromkeys([1.0, *(1 / vehicle.speed for vehicle in instance.fleet)]))


def curve_bytes(instance: Instance, real: str) -> int:
    if not (instance.traffic and (functions := instance.traffic.functions)):
        return 0
    points, curves = (len(paces_of(instance)) * count for count in (len(functions.departures), len(functions)))
    if points > MOST_POINTS:
        raise InputError(f"traffic has {points:,} points, over all vehicle speeds; the limit is {MOST_POINTS:,}.")
    return points * dtype_of(Point, real).itemsize + curves * dtype_of(Curve, real).itemsize


def pack_curves(instance: Instance, origin: float, real: str) -> dict[str, Any]:
    """The traffic's fields of the `Tables` record, for clocks that count from `origin`."""
    traffic = instance.traffic
    assert traffic is not None
    assert traffic.functions is not None
    fields = pack_functions(traffic.functions, traffic, paces_of(instance), origin, real)
    return fields | paces_by_length(instance, traffic.functions, traffic.arc_class)


def pack_functions(
    functions: Functions, traffic: Traffic, paces: list[float], origin: float, real: str
) -> dict[str, Any]:
    """Functions that repeat as those of `traffic` do, at each of these paces."""
    period, fullest = period_of(traffic), 1
    shift = origin - (math.floor((origin - traffic.edges[0]) / period) * period if period else 0)
    curves = make_records(Curve, real, (len(paces), len(functions)))
    points = make_records(Point, real, (len(paces), len(functions.departures)))
    for layer, pace in enumerate(paces):
        for rows, part in functions.pieces():
            top = functions.firsts[rows.start]
            own = curves[layer, rows], points[layer, top : top + len(part.departures)]
            own[0]["first"], own[0]["count"] = layer * points.shape[1] + top + part.firsts[:-1], part.counts
            for side, times in {"departure": part.departures, "arrival": part.arrivals_at(pace, period)}.items():
                own[1][side] = times - shift
                fullest = max(fullest, lay_cells(*own, part, side))
    fields = {"curves": curves, "points": points, "paces": np.array(paces, real), "pace_count": len(paces)}
    fields |= {
        "road_count": len(functions),
        "intervals": math.ceil(points.shape[1] / len(functions)),
        "stride": 1 << fullest.bit_length() - 1,
    }
    return fields | {"period": period, "per_period": period and 1 / period, "cycle": period or math.inf}


def lay_cells(curves: NDArray[Any], points: NDArray[Any], part: Functions, side: str) -> int:
    """By the kernels' own arithmetic. Tells the most points in a cell."""
    times, counts, tops = points[side], part.counts, part.firsts[:-1]
    start, width = times[tops], times[tops + counts - 1] - times[tops]
    scale = np.divide(counts.astype(times.dtype), width, out=np.zeros_like(width), where=width > 1e-20)
    curves[f"first_{side}"], curves[f"per_{side}"] = start, scale
    cells = np.minimum((times - start.repeat(counts)) * scale.repeat(counts), (counts - 1).repeat(counts)).astype(
        np.intp
    )
    held = np.bincount(cells + tops.repeat(counts), minlength=len(times))
    points[f"by_{side}"] = held.cumsum() - held - tops.repeat(counts)
    return int(held.max())


def paces_by_length(instance: Instance, functions: Functions, roads: Any) -> dict[str, float]:
    """The least and the greatest time that a unit of length takes."""
    driven = (instance.distances > 0) & (instance.distances < np.inf) & ~np.eye(len(roads), dtype=bool)
    least, most = (times[roads[driven]] / instance.distances[driven] for times in functions.extremes)
    return {"fastest": least.min(initial=most.max(initial=0)), "slowest": most.max(initial=0)}
