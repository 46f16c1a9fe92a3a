"""An instance's distances, traffic and scenarios, for the nodes of the rest of its day."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpu_tdvrp.model import checks
from gpu_tdvrp.model.arrivals import Functions
from gpu_tdvrp.model.distances import distances_between
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.scenarios import Scenarios, days_of
from gpu_tdvrp.model.traffic import Traffic, of_functions


class Roads:
    """`nodes` has the instance's number for each new node. A vehicle under way has a depot of its own, from which
    the only arc leads to its anchor, and takes no time. `starts` lists those arcs.
    """

    def __init__(self, instance: Instance, nodes: Sequence[int], starts: Sequence[tuple[int, int]]) -> None:
        self.instance, self.nodes = instance, list(nodes)
        self.depots, self.anchors = [depot for depot, _ in starts], [anchor for _, anchor in starts]
        self.is_empty = np.equal.outer(nodes, nodes)
        self.is_empty[self.depots] = True
        traffic, count = instance.traffic, len(instance.depots) + len(instance.customers)
        self.kept: NDArray[Any] | None = None
        """Where each arc has speeds of its own, the classes of the new arcs."""
        if traffic and traffic.arc_class is not None and len(traffic.speeds) == count**2:
            self.kept = traffic.arc_class[np.ix_(nodes, nodes)].ravel()

    def fields(self, closed: Sequence[int]) -> dict[str, Any]:
        """Those of the new instance. No arc leads to the `closed` depots."""
        distances = np.where(self.is_empty, 0.0, distances_between(self.instance, self.nodes, self.nodes))
        distances[:, list(closed)] = distances[self.depots] = np.inf
        distances[self.depots, self.anchors] = 0
        np.fill_diagonal(distances, 0)
        traffic = self.instance.traffic and self.traffic(self.instance.traffic, self.kept)
        return {"distances": distances, "traffic": traffic, "rounding": "none", "detour": 1.0}

    def traffic(self, whole: Traffic, kept: NDArray[Any] | None = None) -> Traffic:
        if whole.arc_class is None:
            return whole
        classes = whole.arc_class[np.ix_(self.nodes, self.nodes)]
        if functions := whole.functions:
            departures, arrivals = (np.r_[times, whole.edges] for times in (functions.departures, functions.arrivals))
            with_empty = Functions(departures, arrivals, np.r_[functions.firsts, functions.firsts[-1] + 2])
            classes = np.where(self.is_empty, len(functions), classes.astype(np.intp))
            return of_functions(with_empty, classes, repeat=whole.repeat)
        if kept is None:
            return Traffic(whole.edges, whole.speeds, classes, whole.repeat)
        return Traffic(whole.edges, whole.speeds[kept], np.arange(classes.size).reshape(classes.shape), whole.repeat)

    def scenarios(self, whole: Scenarios) -> Scenarios:
        """An anchor takes the same time on every day."""
        runs, state, own = days_of(whole, self.instance), vars(whole).copy(), object.__new__(Scenarios)
        if isinstance(whole.traffic, tuple):
            state["traffic"] = tuple(self.traffic(run.traffic(day)) for run in runs for day in run.numbers)
        elif whole.traffic is not None and self.kept is not None:
            state["traffic"] = whole.traffic[:, self.kept]
        if whole.service is not None:
            state["service"] = whole.service.take(self.nodes, axis=1)
            state["service"][:, self.anchors] = 1
        checks.restore(own, state)
        return own
