"""One chain: the memory of its kernel, and the ways to set it to work."""

import functools
import math
import threading
import time
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpu_fallback.dialect.layout import fields_of, make_records
from cpu_fallback.ruin_recreate import records
from cpu_fallback.ruin_recreate.records import ANNEAL, BUILD, PLACE, TOUCHED, UNSAVED
from gpu_tdvrp.backends.base import Pace
from gpu_tdvrp.model.plan import Plan, Route
from gpu_tdvrp.search.progress import Candidate

if TYPE_CHECKING:
    from gpu_tdvrp.backends.cpu import CpuBackend

PIECE = 0.002
"""Seconds in the kernel between two looks at the clock."""
SOLUTIONS = ("work", "current", "best")
TOTALS = [name for name, field in fields_of(records.Solution).items() if field.is_number]
MOST_AT_ONCE = 256
"""Iterations in one call of the kernel."""
CACHE_BITS, MOST_CACHE_BITS = 6, 14
"""The cache of prices doubles with each customer, from and up to these powers of 2."""


class ChainRoute(NamedTuple):
    """A route as the kernel takes it: an open one ends at `Tables.nowhere`."""

    customers: list[int]
    vehicle_type: int
    start: int
    end: int


def routes_in(links: NDArray[Any], states: NDArray[Any], nowhere: int) -> list[ChainRoute]:
    """The routes that are not empty."""
    following, found = links["next"].tolist(), []
    for route in np.flatnonzero(states["size"]).tolist():
        head = nowhere + 2 * route
        customers = [following[head]]
        while following[customers[-1]] < nowhere:
            customers.append(following[customers[-1]])
        found.append(
            ChainRoute(customers, int(states["vehicle_type"][route]), *links["node"][head : head + 2].tolist())
        )
    return found


def plan_of(routes: Sequence[ChainRoute], nowhere: int) -> Plan:
    return Plan(
        [
            Route(stops, vehicle_type, start, None if end == nowhere else end)
            for stops, vehicle_type, start, end in routes
        ]
    )


def routes_of(plan: Plan, nowhere: int) -> list[ChainRoute]:
    """The plan's depots are settled, as in that of a schedule."""
    return [
        ChainRoute(
            list(route.customers), route.vehicle_type, route.start or 0, nowhere if route.end is None else route.end
        )
        for route in plan.routes
    ]


class Chain:
    def __init__(self, backend: "CpuBackend", shared: dict[str, Any], seed: int) -> None:
        """`shared` holds the fields of the `Chain` record that all chains have alike."""
        fields = backend.fields
        self.nowhere, customers = fields["nowhere"], fields["nowhere"] - fields["depot_count"]
        self.spans, links = backend.tables.spans, self.nowhere + 2 * customers
        self.parts = {
            name: {
                "links": make_records(records.Link, "float64", links, node=np.arange(links), route=-1),
                "timings": make_records(records.Timing, "float64", links if shared["setup"]["timed"] else 0),
                "routes": make_records(records.RouteState, "float64", customers),
                "used": np.zeros(fields["type_count"] + fields["depot_count"], np.int32),
                "absent": np.zeros(customers, np.int32),
            }
            for name in SOLUTIONS
        }
        """The arrays of each solution."""
        self.changes = {name: np.zeros(customers, np.int32) for name in ("marks", "touched", "unsaved")}
        self.arrays = {"queue": np.zeros(customers, np.int32), "absences": np.zeros(self.nowhere, np.int64)}
        cache = make_records(records.CachedPrice, "float64", 1 << min(MOST_CACHE_BITS, CACHE_BITS + customers))
        sizes = {"stops": customers, "slots": links + 1, "seen": links}
        self.scratch = {name: np.zeros(size, np.int32) for name, size in sizes.items()} | {"cache": cache}
        own = {"changes": self.changes, "scratch": self.scratch | {"cache_size": len(cache)}, "seed": seed}
        self.job = backend.pack(records.Chain, shared | self.parts | self.arrays | own)
        self.solutions, self.prices = {name: self.job[name] for name in SOLUTIONS}, self.job["prices"]
        self.solutions["best"]["fitness"] = math.inf
        self.kernel, self.shared, self.backend = backend.bind("run_chain", self.job), shared, backend
        self.paces = [Pace() for _ in range(ANNEAL + 1)]

    def step(self, phase: int, iterations: int) -> int:
        """Run the kernel, and tell how many iterations it did."""
        self.job["phase"], self.job["iterations"] = phase, iterations
        self.kernel()
        return iterations - int(self.job["iterations"])

    def run(self, phase: int, iterations: int, deadline: float, stop: threading.Event) -> int:
        """As `step`, in pieces, up to a time of `perf_counter`. Where the pieces end changes nothing."""
        done, pace = 0, self.paces[phase]
        while done < iterations and (began := time.perf_counter()) < deadline and not stop.is_set():
            wanted = min(iterations - done, pace.rows_in(PIECE), MOST_AT_ONCE)
            done += (count := self.step(phase, wanted))
            pace.note(began, count)
            if phase == PLACE and not self.absent:
                break
        return done

    def load(self, routes: Sequence[ChainRoute], queue: Sequence[int] = (), absent: Sequence[int] = ()) -> None:
        """Stand on these routes. The other customers are in `queue`, whose last is placed first, or `absent`."""
        work, span = self.parts["work"], max(int(self.solutions["work"]["route_span"]), len(routes))
        work["links"]["route"] = self.parts["current"]["links"]["route"] = -1
        work["used"][:] = work["routes"]["size"] = work["routes"]["priced"] = 0
        for route, (customers, vehicle_type, start, end) in enumerate(routes):
            head = self.nowhere + 2 * route
            work["links"]["next"][[head, *customers]] = [*customers, head + 1]
            work["links"]["node"][head : head + 2] = start, end
            work["routes"]["size"][route], work["routes"]["vehicle_type"][route] = len(customers), vehicle_type
        self.changes["touched"][:span] = range(span)
        self.changes["marks"][:span] |= TOUCHED
        self.arrays["queue"][: len(queue)] = queue
        self.solutions["work"][["route_span", "route_count", "absent_count"]] = span, 0, 0
        self.job["changes"]["touched_count"], self.job["queued"] = span, len(queue) + len(absent)
        if span:
            self.step(BUILD, 1)
        self.job["queued"] = len(queue)
        for name in ("work", "current"):
            self.parts[name]["absent"][: len(absent)] = absent
            self.solutions[name]["absent_count"] = len(absent)

    def follow(self, leader: "Chain", model: "Chain", solution: str) -> None:
        """Take over the leader's best plan, and stand on one of the model's solutions."""
        for name, other, source in (("best", leader, "best"), ("work", model, solution), ("current", model, solution)):
            self.solutions[name][TOTALS] = other.solutions[source][TOTALS]
            for part, array in self.parts[name].items():
                array[...] = other.parts[source][part]
        self.job[["found", "queued"]] = leader.job["found"], 0
        self.mark_unsaved()

    def mark_unsaved(self) -> None:
        """Any route of the current solution may differ from the best one's."""
        span = max(int(record["route_span"]) for record in self.solutions.values())
        self.changes["marks"][:] = UNSAVED * (np.arange(len(self.changes["marks"])) < span)
        self.changes["unsaved"][:span] = range(span)
        self.job["changes"]["unsaved_count"] = span

    def routes(self, solution: str) -> list[ChainRoute]:
        return routes_in(self.parts[solution]["links"], self.parts[solution]["routes"], self.nowhere)

    @property
    def absent(self) -> list[int]:
        return list(self.parts["current"]["absent"][: self.solutions["current"]["absent_count"]].tolist())

    @property
    def queue(self) -> list[int]:
        return list(self.arrays["queue"][: self.job["queued"]].tolist())

    @property
    def standing(self) -> tuple[bool, float]:
        """The rank of its best plan."""
        return not self.job["found"], float(self.solutions["best"]["fitness"])

    @property
    def charge(self) -> tuple[bool, float]:
        """The rank of its current solution."""
        current = self.solutions["current"]
        if not self.job["found"]:
            return True, float(current["fitness"])
        extras = self.prices["load_weight"] * current["excess_load"] + self.prices["per_route"] * current["route_count"]
        return False, float(current["cost"] + extras)

    def candidate(self) -> Candidate:
        best, links, routes = (
            self.solutions["best"],
            self.parts["best"]["links"].copy(),
            self.parts["best"]["routes"].copy(),
        )
        plan = functools.cache(lambda: plan_of(routes_in(links, routes, self.nowhere), self.nowhere))
        return Candidate(
            float(best["fitness"]), float(best["cost"]), int(best["route_count"]), bool(self.job["found"]), plan
        )
