"""The tables as heuristics should see them. Every score still comes from the real ones."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_tdvrp.backends.tables import ABSENT, HostTables
from gpu_tdvrp.model.outliers import GAP, usual_limit

DETOUR = 2
"""In longest arcs."""
SAMPLED_ROWS = 50


def estimated_arcs(tables: HostTables) -> NDArray[Any]:
    """An arc that is absent or an outlier is a long detour, which is avoided and costs a sum no digits."""
    arcs: NDArray[Any] = tables.fields["arcs"]
    if (unusual := tables.unusual_arcs) is None:
        return arcs
    arcs = arcs.copy()
    inner = arcs[:, :-1]
    usual_road = inner["road"].flat[np.where(unusual | np.eye(len(inner), dtype=bool), -1, inner["length"]).argmax()]
    inner[unusual] = DETOUR * (tables.scale.longest_arc or 1.0), usual_road
    return arcs


def estimated_fleet(tables: HostTables) -> NDArray[Any]:
    """Each type's rates, with those that come nearest to a user's measures."""
    fleet: NDArray[Any] = tables.fields["fleet"]
    if tables.estimate:
        fleet = fleet.copy()
        for name in tables.estimate.rates.keys() & set(fleet.dtype.names or ()):
            fleet[name] += tables.estimate.rates[name]
    return fleet


def without_outliers(tables: HostTables) -> NDArray[Any]:
    """The arcs, with each outlier absent."""
    arcs: NDArray[Any] = tables.fields["arcs"]
    if tables.unusual_arcs is not None:
        arcs = arcs.copy()
        arcs["length"][:, :-1][tables.unusual_arcs] = ABSENT
    return arcs


def cheapest_outlier(tables: HostTables) -> float:
    """No plan that takes an outlier costs less."""
    fields, fleet = tables.fields, tables.fields["fleet"]
    if tables.unusual_arcs is None:
        return math.inf
    arcs = fields["arcs"][:, :-1][tables.unusual_arcs]
    arcs = arcs[~np.signbit(arcs["length"])]
    paces = fields["spans"]["pace"].min(axis=1)[arcs["road"]] if "spans" in fields else fields["fastest"]
    times = arcs["length"] * paces
    per_time = (fleet["pace"] * (fleet["travel_cost"] + fleet["duration_cost"])).min()
    return float((fleet["distance_cost"].min() * arcs["length"] + per_time * times).min(initial=math.inf))


def estimated_nodes(tables: HostTables) -> NDArray[Any]:
    """A window's end that stands for "never" is infinite, and one that has always been open opens with the first."""
    nodes, scale, depots = tables.fields["nodes"].copy(), tables.scale, tables.fields["depot_count"]
    nodes["deadline"][nodes["deadline"] + tables.origin > scale.first_departure + scale.reach] = np.inf
    nodes["open"][depots:-1] = nodes["open"][depots:-1].clip(scale.first_open - tables.origin)
    return np.asarray(nodes)


def pace_on_curves(tables: HostTables) -> float:
    """Of some usual arcs, at the middle points of their functions."""
    arcs = tables.fields["arcs"].ravel()[:: max(tables.fields["nowhere"] // SAMPLED_ROWS, 1)]
    arcs = arcs[(arcs["length"] > 0) & (arcs["length"] <= tables.scale.longest_arc)]
    curves = tables.fields["curves"][0, arcs["road"]]
    points = tables.fields["points"][0, curves["first"] + curves["count"] // 2]
    times = (points["arrival"] - points["departure"]).clip(max=tables.scale.longest_drive)
    return float(times.sum() / (arcs["length"].sum() or 1.0)) or 1.0


def mean_pace(tables: HostTables) -> float:
    """Time per distance, over all types and classes."""
    fields = tables.fields
    if "curves" in fields:
        return float(fields["fleet"]["pace"].mean() * pace_on_curves(tables))
    laps = fields["roads"]["lap"] / fields["period"] if fields["intervals"] else np.ones(1)
    is_driven = laps * tables.scale.longest_drive * GAP**3 >= tables.scale.longest_arc
    laps = laps[is_driven] if is_driven.any() else laps
    laps = np.minimum(laps, 1 / fields["fastest"])  # an arc that is never driven may have any speed
    traffic = 1 / np.minimum(laps, GAP * np.median(laps)).mean()  # an arc that takes no time has a huge speed
    return float(fields["fleet"]["pace"].mean() * traffic)


def usual_mean(lengths: NDArray[np.float64]) -> float:
    """The mean of some arcs, in which those count as 0 that dwarf the rest, as the marks of an unreachable stop do."""
    positive = lengths[lengths > 0]
    limit = usual_limit(positive, GAP * float(np.median(positive))) if positive.size else 0.0
    return float(lengths.sum(where=lengths <= limit) / max(lengths.size, 1))
