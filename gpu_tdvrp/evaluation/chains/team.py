"""What runs the chains of a round: a CPU's threads, or a GPU's warps."""

import abc
import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cpu_fallback.ruin_recreate.records import Extract, RowChains
from cpu_fallback.solutions.records import ASSESS, BUILD, QUEUED, Chain, ChainScratch, Changes, Numbering, Solution
from gpu_tdvrp.backends.base import Backend
from gpu_tdvrp.backends.records import Room
from gpu_tdvrp.evaluation.chains.setup import MARGIN, Setup
from gpu_tdvrp.evaluation.chains.tasks import Mode, Outcome, Task, Work
from gpu_tdvrp.evaluation.chains.visits import limits_of, waiting
from gpu_tdvrp.evaluation.estimates import estimated_fleet

GROUP_TABLES = ("nodes", "needs", "ties", "nearest", "arcs")
"""The fields of `Tables` that a group has its own copies of, in its `Extract`."""
CACHE_BITS = 6
"""A chain's cache of prices doubles with each customer, from this power of 2 on."""
DOUBTED_PLACES = 12
"""An iteration changes about so many places, and its estimate of a user's measures may be wrong about each."""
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
        if backend.tables.measures:
            self.backend = self.backend.with_fields(fleet=estimated_fleet(backend.tables))
        self.pricing = exact if is_usual else exact.with_fields(arcs=setup.arcs_without_outliers)
        """Outliers count as absent until `price_outliers`, so that how huge they are changes no step."""
        orders, alone = map(backend.upload, (setup.record.orders, setup.alone))
        self.record = replace(setup.record, tables=backend.upload(self.pricing.record), orders=orders, alone=alone)
        if setup.record.near_depots is not None:
            self.record.near_depots = backend.upload(setup.record.near_depots)
        if setup.record.fitted is not None:
            self.record.fitted = backend.upload(setup.record.fitted)
        names = backend.upload(np.arange(self.fields["nowhere"] + 1, dtype=np.int32))
        self.numbering = Numbering(
            names=names,
            numbers=names,
            neighbours=backend.upload(setup.neighbours),
            neighbour_count=setup.neighbours.shape[1],
        )
        """That of a chain that has the whole plan."""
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
    def improve(self, rows: RowChains, work: Work, report: Callable[[], object]) -> int:
        """Run a chain on each of the rows, and tell how many iterations that were in all.

        Once `work.seconds` are over, the other rows stay as they are. `report` is called on the way, in this thread.
        """

    def assess(self) -> None:
        """Fill in `setup.alone`."""
        everyone = waiting(range(self.fields["depot_count"], self.fields["nowhere"]), QUEUED)
        self.run([Task(everyone, limits_of(self.fields))], Work(Mode(ASSESS), self.customers, plans=()))

    @functools.cached_property
    def mean_demand(self) -> float:
        """With pickups; or 1 if there is none."""
        amounts = self.fields["amounts"][:, 0] if self.backend.tables.has_rules else None
        total = self.fields["nodes"]["demand"] if amounts is None else amounts["demand"] + abs(amounts["pickup"])
        return float(total.sum() / self.customers) or 1.0

    def load_price(self, per_customer: float) -> float:
        """Of a unit of excess load, given that of a mean demand."""
        return per_customer / self.mean_demand

    def margin(self, arc: float) -> float:
        """`Prices.margin`, where a mean arc costs so much."""
        if self.backend.tables.unusual_arcs is not None:
            return math.inf  # a route with a gap across an absent arc can still gain any amount
        if self.record.timed or self.backend.tables.measures:
            return float(MARGIN * arc + DOUBTED_PLACES * self.record.doubt)
        return math.inf if len(self.fields["fleet"]) > 1 else 0  # and so can one that changes its type at the end

    def completed(self, tasks: Sequence[Task], seconds: float) -> list[Outcome]:
        """With those put in who are queued."""
        most = max(int((task.visits["size"] == QUEUED).sum()) for task in tasks)
        return self.run(tasks, Work(Mode(BUILD, exact=self.setup.exact), most, seconds, plans=("lasts",)))

    def seeds(self, count: int) -> list[int]:
        self.seeds_drawn += 1
        return list(np.random.SeedSequence([self.seed, self.seeds_drawn]).generate_state(count, np.uint64).tolist())

    def price_outliers(self) -> None:
        self.record.tables = self.backend.upload(self.exact_backend.record)
        self.memory.clear()

    def room_for(self, customers: int) -> int:
        """How many customers a chain's memory is made for, given those of its task."""
        return customers if customers == self.customers else min(int(HEADROOM * customers), self.customers - 1)

    def blank_chain(self, customers: int) -> Chain:
        """A chain with room for so many customers."""
        depots, has_rules = self.fields["depot_count"], self.backend.tables.has_rules
        links, cache = depots + 3 * customers, 1 << min(self.most_cache_bits, CACHE_BITS + customers)
        each, has_trips = Room(customers), self.backend.tables.has_trips
        stops = Room(customers * (1 + has_trips))
        solution = Solution(
            links=Room(links),
            timings=Room(links * self.record.timed),
            loads=Room(2 * links * self.fields.get("load_count", 0)),
            trips=Room(links * has_trips),
            routes=each,
            used=Room(self.fields["type_count"] + depots),
            absent=each,
        )
        return Chain(
            work=solution,
            current=solution,
            setup=self.record,
            numbering=self.numbering,
            settings=self.setup.settings,
            changes=Changes(marks=each, touched=each, moved=Room(2 * customers * has_rules)),
            scratch=ChainScratch(
                stops=stops, named=stops, slots=Room(links + 1), seen=Room(links), cache=Room(cache), cache_size=cache
            ),
            given=each,
            last=each,
            best=each,
            best_fitness=math.inf,
            focus=each,
            queue=each,
            absences=Room(depots + customers),
            fresh=True,
        )

    def blank_group(self, customers: int) -> Extract:
        """Room for the tables of a group of so many customers."""
        nodes, known = self.fields["depot_count"] + customers, self.numbering.neighbour_count
        return Extract(
            whole=self.numbering,
            part=Numbering(
                names=Room(nodes + 1),
                numbers=Room(self.fields["nowhere"] + 1),
                neighbours=Room(nodes * known + 1),
                neighbour_count=known,
            ),
            nodes=Room(nodes + 1),
            needs=Room(nodes + 1) if self.backend.tables.has_rules else None,
            ties=Room(nodes + 1) if self.backend.tables.has_trips else None,
            nearest=Room(nodes),
            arcs=Room(nodes * (nodes + 1)),
        )
