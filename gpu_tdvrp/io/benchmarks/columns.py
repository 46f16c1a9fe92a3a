"""What the Dabia and MAMUT formats share: a list for each field of the nodes, and periods as pairs."""

from collections.abc import Sequence, Sized

from gpu_tdvrp.errors import InputError, at
from gpu_tdvrp.model.nodes import Customer, Depot

Pair = tuple[float, float]


def check_lengths(nodes: int, **lists: Sized) -> None:
    for name, values in lists.items():
        if len(values) != nodes:
            raise InputError(f"{name} has {len(values)} entries; expected {nodes}, one for each node.")


def nodes_from(
    points: Sequence[Pair | None], windows: Sequence[Pair], demands: Sequence[float], services: Sequence[float]
) -> tuple[list[Depot], list[Customer]]:
    """Node 0 is the depot."""
    depots, customers = [], []
    for node, (point, window, demand, service) in enumerate(zip(points, windows, demands, services, strict=True)):
        x, y = point or (None, None)
        with at(f"node {node}"):
            if node:
                customers.append(Customer(x=x, y=y, open=window[0], close=window[1], demand=demand, service=service))
            elif demand or service:
                raise InputError("the depot has a demand or a service time; expected 0 for both.")
            else:
                depots.append(Depot(x=x, y=y, open=window[0], close=window[1]))
    return depots, customers


def edges_from(name: str, periods: Sequence[Pair]) -> list[float]:
    for k in range(1, len(periods)):
        if periods[k][0] != periods[k - 1][1]:
            raise InputError(
                f"{name}[{k}] begins at {periods[k][0]:g}, but the one before ends at {periods[k - 1][1]:g}."
            )
    return [period[0] for period in periods[:1]] + [period[1] for period in periods]
