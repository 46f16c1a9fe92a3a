"""What runs the chains of a round: a CPU's threads, or a GPU's warps."""

import abc
import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from cpu_fallback.ruin_recreate.records import ASSESS, BUILD, QUEUED, Prices
from gpu_tdvrp.backends.base import Backend
from gpu_tdvrp.evaluation.chains.setup import MARGIN, Setup
from gpu_tdvrp.evaluation.chains.tasks import Outcome, Task, Work
from gpu_tdvrp.evaluation.chains.visits import limits_of, waiting

CACHE_BITS = 6
"""A chain's cache of prices doubles with each customer, from this power of 2 on."""
HEADROOM = 1.3
"""A chain's memory takes a group so much larger than the one that it was made for."""


class Team(abc.ABC):
    slowness = 1
    """About how many iterations a thread does in the time of one of this team's chains."""
    most_cache_bits: int

    def __init__(self, backend: Backend, setup: Setup, seed: int) -> None:
        self.setup, self.seed, self.seeds_drawn = setup, seed, 0
        self.exact_backend = exact = backend if setup.departure_counts else backend.with_fields(best_departure=False)
        self.fields, is_usual = backend.tables.fields, backend.tables.unusual_arcs is None
        self.backend = backend if is_usual else backend.with_fields(arcs=setup.estimated_arcs)
        self.pricing = exact if is_usual else exact.with_fields(arcs=setup.arcs_without_outliers)
        """Outliers count as absent until `price_outliers`, so that how huge they are changes no step."""
        self.shared = {
            part: {
                name: backend.upload(value) if isinstance(value, np.ndarray) else value for name, value in own.items()
            }
            for part, own in setup.records.items()
        }
        """The fields of the `Chain` record that all chains have alike."""
        self.shared["setup"]["tables"] = backend.upload(self.pricing.record)
        self.customers: int = self.fields["nowhere"] - self.fields["depot_count"]
        self.memory: dict[Any, Any] = {}
        """The chains that it keeps from one round to the next."""

    @abc.abstractmethod
    def width(self, customers: int) -> int:
        """How many chains run at once, on tasks of this size."""

    @abc.abstractmethod
    def run(self, tasks: Sequence[Task], work: Work) -> list[Outcome]:
        """One outcome for each task. A plan that is being built is finished, if need be in a hurry."""

    @abc.abstractmethod
    def improve(self, rows: dict[str, Any], work: Work, report: Callable[[], object]) -> int:
        """Run a chain on each of the `rows` of a `RowChains`, and tell how many iterations that were in all.

        Once `work.seconds` are over, the other rows stay as they are. `report` is called on the way, in this thread.
        """

    def assess(self) -> None:
        """Fill in `setup.alone`."""
        everyone = waiting(range(self.fields["depot_count"], self.fields["nowhere"]), QUEUED)
        self.run(
            [Task(everyone, limits_of(self.fields))], Work({"phase": ASSESS, "found": False}, self.customers, plans=())
        )

    @functools.cached_property
    def mean_demand(self) -> float:
        """With pickups; or 1 if there is none."""
        amounts = self.fields["amounts"][:, 0] if self.backend.tables.has_rules else None
        total = self.fields["nodes"]["demand"] if amounts is None else amounts["demand"] + amounts["pickup"]
        return float(total.sum() / self.customers) or 1.0

    def load_price(self, per_customer: float) -> float:
        """Of a unit of excess load, given that of a mean demand."""
        return per_customer / self.mean_demand

    def margin(self, arc: float) -> float:
        """`Prices.margin`, where a mean arc costs so much."""
        if self.backend.tables.unusual_arcs is not None:
            return math.inf  # a route with a gap across an absent arc can still gain any amount
        if self.shared["setup"]["timed"]:
            return MARGIN * arc
        return math.inf if len(self.fields["fleet"]) > 1 else 0  # and so can one that changes its type at the end

    def completed(self, tasks: Sequence[Task], seconds: float) -> list[Outcome]:
        """With those put in who are queued."""
        most = max(int((task.visits["size"] == QUEUED).sum()) for task in tasks)
        fields = {"phase": BUILD, "found": False, "exact": self.setup.exact}
        return self.run(tasks, Work(fields, most, seconds, plans=("lasts",)))

    def seeds(self, count: int) -> list[int]:
        self.seeds_drawn += 1
        return list(np.random.SeedSequence([self.seed, self.seeds_drawn]).generate_state(count, np.uint64).tolist())

    def price_outliers(self) -> None:
        self.shared["setup"]["tables"] = self.backend.upload(self.exact_backend.record)
        self.memory.clear()

    def room_for(self, customers: int) -> int:
        """How many customers a chain's memory is made for, given those of its task."""
        return customers if customers == self.customers else min(int(HEADROOM * customers), self.customers - 1)

    def chain_sizes(self, customers: int) -> dict[str, Any]:
        """How many items each array of a `Chain` has."""
        depots, timed = self.fields["depot_count"], self.shared["setup"]["timed"]
        links, cache = depots + 3 * customers, 1 << min(self.most_cache_bits, CACHE_BITS + customers)
        solution = {"links": links, "timings": links * timed, "routes": customers, "absent": customers}
        solution["loads"] = 2 * links * self.fields.get("load_count", 0)
        return {
            **dict.fromkeys(("work", "current"), solution | {"used": self.fields["type_count"] + depots}),
            "scratch": {"stops": customers, "named": customers, "slots": links + 1, "seen": links, "cache": cache},
            "changes": {
                "marks": customers,
                "touched": customers,
                "moved": 2 * customers * self.backend.tables.has_rules,
            },
            **dict.fromkeys(("queue", "focus", "given", "last", "best"), customers),
            "absences": depots + customers,
        }

    def group_sizes(self, customers: int) -> dict[str, Any]:
        """Likewise of an `Extract`."""
        nodes, known = self.fields["depot_count"] + customers, self.shared["numbering"]["neighbour_count"]
        part = {"names": nodes + 1, "numbers": self.fields["nowhere"] + 1, "neighbours": nodes * known + 1}
        needs = {"needs": nodes + 1} if self.backend.tables.has_rules else {}
        return {"part": part, "nodes": nodes + 1, "nearest": nodes, "arcs": nodes * (nodes + 1)} | needs


def set_fields(chain: Any, fields: dict[str, Any]) -> None:
    """Those of a `Work`, in a `Chain` record or in an array of them."""
    prices = chain["prices"]
    for name, value in fields.items():
        (prices if name in Prices.__annotations__ else chain)[name] = value
