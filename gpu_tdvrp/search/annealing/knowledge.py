"""What every chain knows of the instance before it starts."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpu_fallback import layout
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.penalties import dearest
from gpu_tdvrp.search.neighbours import likely_successors, mean_pace
from gpu_tdvrp.tables import Tables

RUIN_REACH = 128
"""Among so many neighbours a ruin looks for further routes."""


def knowledge(instance: Instance, tables: Tables, near: int) -> dict[str, Any]:
    """Fields of the `Chain` record."""
    fields, fleet = tables.fields, tables.fields["fleet"]
    neighbours = likely_successors(tables, max(near, RUIN_REACH), either_way=True)
    limited, soft = bool(np.isfinite(fleet["max_duration"]).any()), instance.lateness_cost is not None
    time_costs = bool(fleet["travel_cost"].any() or fleet["duration_cost"].any())
    trip = dearest(instance, 1, 2 * tables.scale.longest_arc, *[2 * tables.scale.longest_drive] * 2) or 1.0
    return {
        "neighbours": neighbours,
        "neighbour_count": neighbours.shape[1],
        "near": min(near, neighbours.shape[1]),
        "orders": insertion_orders(tables),
        "alone": np.zeros(fields["nowhere"]),
        "lone_outfits": np.zeros((fields["nowhere"], 3), np.int32),
        "quote_count": 1 << min(14, 6 + len(instance.customers)),
        "timed": time_costs or limited or soft or not instance.waiting,
        # Estimates may then break a rule unawares, which will not do until there is a feasible plan to fall back on.
        "exact": soft or not instance.waiting or (limited and instance.traffic is not None),
        "choosy": len(fleet) > 1 or (len(instance.depots) > 1 and layout.ANY in (*fleet["start"], *fleet["end"])),
        "roams": len(instance.depots) > 1
        and any("any" in (v.start, v.end) and v.end != "start" for v in instance.fleet),
        "fastest": tables.least_pace,
        "most_routes": len(instance.customers),
        "lenient_rate": min(0.5, (5 / len(instance.customers)) ** 2),
        "sound": trip,
        "time_scale": trip / (2 * tables.scale.longest_drive or 1.0),
    }


def remoteness(tables: Tables) -> NDArray[np.float64]:
    """Each node's distance from its nearest depot."""
    fields = tables.fields
    return np.asarray(fields["arcs"]["length"][fields["nearest"]["start"], np.arange(fields["nowhere"])])


def insertion_orders(tables: Tables) -> NDArray[np.float64]:
    """Keys by which customers are sorted before they go back in, each as often as it should be drawn."""
    fields = tables.fields
    nodes, far = fields["nodes"][:-1], remoteness(tables)
    orders = [np.zeros(len(nodes))] * 4 + [-nodes["demand"]] * 3 + [-far] * 2 + [far]
    orders += [nodes["deadline"] - nodes["open"], nodes["open"], -nodes["deadline"]] * 2
    assert len(orders) == layout.ORDERS
    return np.array(orders)


def cost_per_distance(tables: Tables) -> float:
    fleet = tables.fields["fleet"]
    return float((fleet["distance_cost"] + (fleet["travel_cost"] + fleet["duration_cost"]) * mean_pace(tables)).mean())
