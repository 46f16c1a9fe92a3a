"""The temperatures and prices of annealing, which scale with the cost of a plan's mean arc."""

import math

import msgspec
import numpy as np

from cpu_fallback.solutions.records import ANNEAL, HIGHEST_LOAD_PRICE, Prices
from gpu_tdvrp.evaluation.chains.setup import LEAST_WEIGHT, arc_cost
from gpu_tdvrp.evaluation.chains.tasks import Mode
from gpu_tdvrp.evaluation.chains.visits import firsts_of, in_routes
from gpu_tdvrp.evaluation.estimates import usual_mean
from gpu_tdvrp.search.ruin_recreate.chains import Chains

FIRST_WEIGHT = 10
"""The first price of a mean demand of excess load, in mean arcs."""
LIGHT_SHARE, SERVING_SHARE = 0.3, 0.5
"""That price is steered so that this share of a chain's whole plans have no excess load. The second holds where it is
also the price of leaving a priority out.
"""
OUTLIERS_FROM = 0.1
"""The share of the course after which outliers may be used, if they could pay."""


class Course(msgspec.Struct):
    """A course of temperatures, from one share of the limits to another."""

    warm: bool = False
    """Whether it starts from a plan that is worth keeping."""
    soft_capacity: bool = True
    arc: float = 1.0
    hot: float = 1.0
    cold: float = 1.0
    began: float = 0.0
    end: float = 1.0
    iterations: float = 1.0
    """How many it expects of each chain."""
    effort: float = 1.0
    """Below 1, the search could not cool down in time, and starts at this share of `hot`."""

    def is_sound(self) -> bool:
        positive = self.arc, self.hot, self.cold, self.iterations, self.effort
        return all(0 < number < math.inf for number in positive) and 0 <= self.began <= self.end <= 1

    def share(self, chains: Chains) -> float:
        """How much of it is done."""
        return (chains.progress.done - self.began) / (self.end - self.began) if chains.goes_on(self.end) else 1.0

    def load_price(self, chains: Chains, weight: float = FIRST_WEIGHT) -> float:
        return chains.team.load_price(weight * self.arc) if self.soft_capacity else HIGHEST_LOAD_PRICE

    def mode(self, chains: Chains, groups: int = 1) -> Mode:
        """How the chains anneal from here. Where the fleet comes first, routes have a limit and no price."""
        omission_load = chains.omission_load if self.soft_capacity and groups == 1 else 0.0
        is_idle = chains.best.priority > 0 and not omission_load  # an unused price of load would sink for good
        prices = Prices(
            per_route=0 if chains.fleet_comes_first else chains.fields["per_route"],
            least_weight=self.load_price(chains, FIRST_WEIGHT if is_idle else LEAST_WEIGHT),
            light_share=SERVING_SHARE if omission_load else LIGHT_SHARE ** (1 / groups),
            omission_load=omission_load,
            least_priority=chains.best.priority,
            margin=chains.team.margin(self.arc),
        )
        return Mode(ANNEAL, found=chains.best.feasible, prices=prices)


def mean_arc(chains: Chains) -> float:
    """What an arc of the best plan costs. Where arcs are free, a customer's part of the plan's cost."""
    visits = in_routes(chains.best.visits)
    tables = chains.search.backend.tables
    arcs = chains.setup.estimated_arcs["length"]
    firsts, stops = firsts_of(visits), visits["customer"]
    origins = np.where(visits["size"] > 0, visits["start"], np.roll(stops, 1))
    lengths = np.r_[arcs[origins, stops], arcs[stops[firsts + visits["size"][firsts] - 1], visits["end"][firsts]]]
    length = usual_mean(np.where(lengths <= tables.scale.longest_arc, lengths, 0))
    return float(arc_cost(tables, length) or chains.best.cost / len(chains.best.visits) or 1.0)
