"""A local search of each row of a population: its plan goes into a chain, and the chain's best back into the row."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cpu_fallback.ruin_recreate.records import RowChains
from cpu_fallback.solutions.records import ANNEAL, Prices
from gpu_tdvrp.backends.base import Array, Backend
from gpu_tdvrp.evaluation.chains.setup import (
    LEAST_WEIGHT,
    NEAR,
    Setup,
    arc_cost,
    chain_settings,
)
from gpu_tdvrp.evaluation.chains.tasks import Mode, Work
from gpu_tdvrp.evaluation.chains.team import Team
from gpu_tdvrp.evaluation.chains.threads import Threads
from gpu_tdvrp.evaluation.chains.warps import Warps
from gpu_tdvrp.evaluation.estimates import usual_mean
from gpu_tdvrp.evaluation.mending import mend_shipments
from gpu_tdvrp.evaluation.scoring import for_cuts, score
from gpu_tdvrp.model.instance import Instance

HOT, WARM, COLD = 7.0, 0.3, 0.03
"""Temperatures, in usual arcs. A search starts between the first two, by its effort, and ends at the last."""
FULL_EFFORT, STEPS = 500, 4
"""With so many iterations for each customer, a search can cool down from `HOT`. It does so in so many steps."""
USUAL_AMONG, MEAN_ARC = 6, 3
"""A usual arc leads to one of so many nearest customers, and a plan's mean arc costs about so many of those."""
LOAD_WEIGHT, LIGHT_SHARE = 100, 0.9
"""A row's chain is too short to find its price of excess load. So that starts high, in usual arcs, and stays high."""
KEEP_PLANS = ("marked", "optimal")
"""The splits that need not run two routes together."""
GENES_AT_ONCE = 1 << 24


class Focus(NamedTuple):
    """A row's search keeps to where it is unlike its parent, and to so many customers around each such place."""

    parent_genes: Array | None
    parents: Array | None
    """For each row, the number of its parent."""
    surroundings: int


EVERYWHERE = Focus(None, None, 0)


def first_temperature(effort: float) -> float:
    return min(max(HOT * effort / FULL_EFFORT, WARM), HOT)


class RowSearch:
    def __init__(self, instance: Instance, backend: Backend) -> None:
        """`backend` has float64."""
        setup = Setup.of(instance, backend, chain_settings(instance), NEAR)
        self.instance, self.backend, self.arc = instance, backend, usual_arc(setup, backend)
        self.team: Team = (Warps if backend.name == "cuda" else Threads)(backend, setup, 0)
        self.team.assess()
        prices = Prices(
            per_route=backend.fields["per_route"],
            least_weight=self.team.load_price(LEAST_WEIGHT * self.arc),
            light_share=LIGHT_SHARE,
            omission_load=0,
            least_priority=0,
            margin=self.team.margin(MEAN_ARC * self.arc),
        )
        self.mode = Mode(ANNEAL, prices=prices)

    def improve(
        self,
        genes: Array,
        types: Array | None,
        split: str,
        iterations: int,
        seed: int,
        *,
        seconds: float = math.inf,
        report: Callable[[], object] = lambda: None,
        temperature: float | None = None,
        focus: Focus = EVERYWHERE,
    ) -> int:
        """Improve valid rows on the back end, in place. A split may cut a row's new order into a worse plan.

        With a `temperature`, the rows wander at that, and may get worse.
        Tells how many iterations there were in all.
        """
        backend, xp, (rows, width), done = self.backend, self.backend.xp, genes.shape, 0
        deadline, cutter = time.perf_counter() + seconds, for_cuts(backend, split)
        first_step = first_temperature(iterations / len(self.instance.customers))
        temperatures = [
            self.arc * step
            for step in ([temperature] if temperature else np.geomspace(first_step, COLD, STEPS).tolist())
        ]
        for first in range(0, rows, at_once := max(GENES_AT_ONCE // width, 1)):
            if (left := deadline - time.perf_counter()) <= 0:
                break
            piece = slice(first, first + at_once)
            own, own_types = genes[piece], None if types is None else types[piece]
            if split == "marked":
                mend_shipments(backend, own, own_types)
            order, opens = xp.empty(own.shape, "int32"), xp.empty(own.shape, "int32")
            scores = score(cutter, self.instance, split, own, own_types, order=order, opens=opens, trusted=True)
            job = RowChains(
                genes=own,
                types=own_types,
                order=order,
                opens=opens,
                feasible=scores.feasible,
                parent_genes=focus.parent_genes,
                parents=None if focus.parents is None else focus.parents[piece],
                surroundings=focus.surroundings,
                seed=seed,
                load_weight=self.team.load_price(LOAD_WEIGHT * self.arc),
                first=0,
                rows=len(own),
                width=width,
                exact=self.team.setup.exact,
                marked=split == "marked",
                wanders=bool(temperature),
                fullest_first=split not in KEEP_PLANS,
            )
            done += self.team.improve(job, Work(self.mode, iterations, left, temperatures), report)
        return done


def usual_arc(setup: Setup, backend: Backend) -> float:
    """What one costs in a good plan, roughly. It rests on the instance alone, so that no row depends on another."""
    depots, nodes = backend.fields["depot_count"], backend.fields["nowhere"]
    near = setup.neighbours[depots:, :USUAL_AMONG]
    lengths = setup.estimated_arcs["length"][np.arange(depots, nodes)[:, None], near]
    return arc_cost(backend.tables, usual_mean(lengths)) or 1.0
