"""One chain: the memory of its kernel, and the ways to set it to work."""

import functools
import math
import threading
import time
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpu_fallback import layout
from gpu_tdvrp.backends.base import Pace
from gpu_tdvrp.model.plan import Plan, Route
from gpu_tdvrp.search.progress import Candidate
from gpu_tdvrp.tables.speeds import records

if TYPE_CHECKING:
    from gpu_tdvrp.backends.cpu import CpuBackend

PIECE = 0.002
"""Seconds in the kernel between two looks at the clock."""
DRAFTS = ("work", "current", "best")
TOTALS = [name for name, kind in layout.RECORDS["Draft"].items() if not kind.endswith("*")]


class Tour(NamedTuple):
    """A route as the kernel takes it: an open one ends at `Tables.nowhere`."""

    customers: list[int]
    kind: int
    start: int
    end: int


def tours_in(links: NDArray[Any], tours: NDArray[Any], nowhere: int) -> list[Tour]:
    """The routes that are not empty."""
    following, found = links["next"].tolist(), []
    for route in np.flatnonzero(tours["size"]).tolist():
        head = nowhere + 2 * route
        customers = [following[head]]
        while following[customers[-1]] < nowhere:
            customers.append(following[customers[-1]])
        found.append(Tour(customers, int(tours["kind"][route]), *links["node"][head : head + 2].tolist()))
    return found


def plan_of(tours: Sequence[Tour], nowhere: int) -> Plan:
    return Plan([Route(stops, kind, start, None if end == nowhere else end) for stops, kind, start, end in tours])


def tours_of(plan: Plan, nowhere: int) -> list[Tour]:
    """The plan's depots are settled, as in that of a schedule."""
    return [
        Tour(list(route.customers), route.vehicle_type, route.start or 0, nowhere if route.end is None else route.end)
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
                "links": records("Link", "float64", links, node=np.arange(links), route=-1),
                "timings": records("Timing", "float64", links if shared["timed"] else 0),
                "tours": records("Tour", "float64", customers),
                "used": np.zeros(fields["type_count"] + fields["depot_count"], np.int32),
                "absent": np.zeros(customers, np.int32),
            }
            for name in DRAFTS
        }
        self.drafts = {name: backend.pack("Draft", parts) for name, parts in self.parts.items()}
        self.drafts["best"]["fitness"] = math.inf
        sizes = dict.fromkeys(("stops", "marks", "touched", "unsaved", "queue"), customers)
        self.arrays: dict[str, NDArray[Any]] = {
            **{name: np.zeros(size, np.int32) for name, size in (sizes | {"slots": links + 1, "seen": links}).items()},
            "absences": np.zeros(self.nowhere, np.int64),
            "quotes": records("Quote", "float64", shared["quote_count"]),
        }
        self.job = backend.pack("Chain", shared | self.drafts | self.arrays | {"seed": seed})
        self.kernel, self.shared = backend.bind("anneal", self.job), shared
        self.paces = [Pace() for _ in range(layout.ANNEAL + 1)]

    def step(self, phase: int, iterations: int) -> int:
        """Run the kernel, and tell how many iterations it did."""
        self.job["phase"], self.job["rows"] = phase, iterations
        self.kernel()
        return iterations - int(self.job["rows"])

    def run(self, phase: int, iterations: int, deadline: float, stop: threading.Event) -> int:
        """As `step`, in pieces, up to a time of `perf_counter`. Where the pieces end changes nothing."""
        done, pace = 0, self.paces[phase]
        while done < iterations and (began := time.perf_counter()) < deadline and not stop.is_set():
            wanted = min(iterations - done, pace.rows_in(PIECE), 256)
            done += (count := self.step(phase, wanted))
            pace.seconds_per_row = (time.perf_counter() - began + 1e-7) / count
            if phase == layout.PLACE and not self.absent:
                break
        return done

    def load(self, tours: Sequence[Tour], queue: Sequence[int] = (), absent: Sequence[int] = ()) -> None:
        """Stand on these routes. The other customers are in `queue`, whose last is placed first, or `absent`."""
        work, span = self.parts["work"], max(int(self.drafts["work"]["span"]), len(tours))
        work["links"]["route"] = self.parts["current"]["links"]["route"] = -1
        work["used"][:] = work["tours"]["size"] = work["tours"]["priced"] = 0
        for route, (customers, kind, start, end) in enumerate(tours):
            head = self.nowhere + 2 * route
            work["links"]["next"][[head, *customers]] = [*customers, head + 1]
            work["links"]["node"][head : head + 2] = start, end
            work["tours"]["size"][route], work["tours"]["kind"][route] = len(customers), kind
        self.arrays["touched"][:span] = range(span)
        self.arrays["marks"][:span] |= layout.TOUCHED
        self.arrays["queue"][: len(queue)] = queue
        self.drafts["work"][["span", "routes", "absent_count"]] = span, 0, 0
        self.job[["touched_count", "queued"]] = span, len(queue) + len(absent)
        if span:
            self.step(layout.BUILD, 1)
        self.job["queued"] = len(queue)
        for name in ("work", "current"):
            self.parts[name]["absent"][: len(absent)] = absent
            self.drafts[name]["absent_count"] = len(absent)

    def follow(self, leader: "Chain", host: "Chain", draft: str) -> None:
        """Take over the leader's best plan, and stand on one of the host's drafts."""
        for name, other, source in (("best", leader, "best"), ("work", host, draft), ("current", host, draft)):
            self.drafts[name][TOTALS] = other.drafts[source][TOTALS]
            for part, array in self.parts[name].items():
                array[...] = other.parts[source][part]
        self.job[["found", "queued"]] = leader.job["found"], 0
        self.mark_unsaved()

    def mark_unsaved(self) -> None:
        """Any route of the current draft may differ from the best one's."""
        span = max(int(record["span"]) for record in self.drafts.values())
        self.arrays["marks"][:] = layout.UNSAVED * (np.arange(len(self.arrays["marks"])) < span)
        self.arrays["unsaved"][:span] = range(span)
        self.job["unsaved_count"] = span

    def tours(self, draft: str) -> list[Tour]:
        return tours_in(self.parts[draft]["links"], self.parts[draft]["tours"], self.nowhere)

    @property
    def absent(self) -> list[int]:
        return list(self.parts["current"]["absent"][: self.drafts["current"]["absent_count"]].tolist())

    @property
    def queue(self) -> list[int]:
        return list(self.arrays["queue"][: self.job["queued"]].tolist())

    @property
    def standing(self) -> tuple[bool, float]:
        """The rank of its best plan."""
        return not self.job["found"], float(self.drafts["best"]["fitness"])

    @property
    def charge(self) -> tuple[bool, float]:
        """The rank of its current draft."""
        current = self.drafts["current"]
        if not self.job["found"]:
            return True, float(current["fitness"])
        extras = self.job["load_weight"] * current["excess_load"] + self.job["per_route"] * current["routes"]
        return False, float(current["cost"] + extras)

    def candidate(self) -> Candidate:
        best, links, tours = self.drafts["best"], self.parts["best"]["links"].copy(), self.parts["best"]["tours"].copy()
        plan = functools.cache(lambda: plan_of(tours_in(links, tours, self.nowhere), self.nowhere))
        return Candidate(
            float(best["fitness"]), float(best["cost"]), int(best["routes"]), bool(self.job["found"]), plan
        )
