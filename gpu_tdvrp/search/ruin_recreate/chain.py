"""The memory of one chain's kernel. It keeps nothing from one task to the next, so any thread can take any task."""

import math
import threading
import time
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpu_fallback.dialect.layout import make_records
from cpu_fallback.routing.records import Arc, Nearest, Node
from cpu_fallback.ruin_recreate import records
from cpu_fallback.ruin_recreate.records import ANNEAL, BUILD, HURRY, PLACE
from gpu_tdvrp.backends.pace import Pace
from gpu_tdvrp.search.ruin_recreate.visits import Limits, Visits

if TYPE_CHECKING:
    from gpu_tdvrp.backends.cpu import CpuBackend

PIECE = 0.01
"""The most seconds in the kernel between two looks at the clock."""
MOST_AT_ONCE = 1024
"""Iterations in one call of the kernel."""
CACHE_BITS, MOST_CACHE_BITS = 6, 14
"""The cache of prices doubles with each customer, from and up to these powers of 2."""


class Task(NamedTuple):
    """A plan, or a group of its routes, for one chain to work on."""

    visits: Visits
    limits: Limits
    load_weight: float = 0.0
    absences: NDArray[np.int64] | None = None
    """The chain adds to these."""
    focus: Sequence[int] = ()
    """Of a whole plan: the customers at which a ruin may begin, if not at all."""


class Work(NamedTuple):
    """What each chain of a round does with its task."""

    fields: dict[str, Any]
    """Of its `Chain` record, and of that one's `Prices`."""
    iterations: int
    seconds: float = math.inf
    temperatures: Sequence[float] = (0.0,)
    """Each holds for an equal part of it."""


class Outcome(NamedTuple):
    last: Visits
    best: Visits
    """The task's own if the chain saw no complete plan."""
    rank: tuple[bool, float]
    """Of `best`."""
    charge: float
    """Of `last`."""
    iterations: int
    load_weight: float


class Chain:
    """For the whole plan, or for a group of at most so many customers."""

    def __init__(self, backend: "CpuBackend", shared: dict[str, Any], customers: int) -> None:
        """`shared` holds the fields of the `Chain` record that all chains have alike."""
        fields, whole, timed = backend.fields, shared["numbering"], shared["setup"]["timed"]
        self.customers, self.depots, self.types = customers, fields["depot_count"], fields["type_count"]
        nodes, self.is_whole = self.depots + customers, self.depots + customers == fields["nowhere"]
        links = nodes + 2 * customers
        self.arrays: dict[str, Any] = {
            name: {
                "links": make_records(records.Link, "float64", links),
                "timings": make_records(records.Timing, "float64", links * timed),
                "routes": make_records(records.RouteState, "float64", customers),
                "used": np.zeros(self.types + self.depots, np.int32),
                "absent": np.zeros(customers, np.int32),
            }
            for name in ("work", "current")
        }
        self.cache = make_records(records.CachedPrice, "float64", 1 << min(MOST_CACHE_BITS, CACHE_BITS + customers))
        sizes = {"stops": customers, "named": customers, "slots": links + 1, "seen": links}
        self.arrays |= {
            "scratch": {name: np.zeros(size, np.int32) for name, size in sizes.items()}
            | {"cache": self.cache, "cache_size": len(self.cache)},
            "changes": {"marks": np.zeros(customers, bool), "touched": np.zeros(customers, np.int32)},
            **{name: np.zeros(customers, np.int32) for name in ("queue", "focus")},
            "absences": np.zeros(nodes, np.int64),
            **{name: make_records(records.Visit, "float64", customers) for name in ("given", "last", "best")},
        }
        tables = {"fleet": fields["fleet"].copy(), "depots": fields["depots"].copy()}
        self.open_types = fields["fleet"]["end"] == fields["nowhere"]
        if not self.is_whole:
            sizes = {
                "names": nodes + 1,
                "numbers": fields["nowhere"] + 1,
                "neighbours": nodes * whole["neighbour_count"] + 1,
            }
            self.arrays["numbering"] = {name: np.zeros(size, np.int32) for name, size in sizes.items()}
            shapes = {"nodes": (Node, nodes + 1), "nearest": (Nearest, nodes), "arcs": (Arc, nodes * (nodes + 1))}
            copies = {name: make_records(record, "float64", size) for name, (record, size) in shapes.items()}
            self.extract = backend.pack(
                records.Extract,
                copies | {"visits": self.arrays["given"], "whole": whole, "part": self.arrays["numbering"]},
            )
            self.extract_group, tables = backend.bind("extract_group", self.extract), tables | copies
        self.backend, self.most_neighbours = backend.with_fields(**tables), whole["neighbour_count"]
        self.job = backend.pack(records.Chain, shared | self.arrays)
        self.kernel, self.paces = self.backend.bind("run_chain", self.job), [Pace() for _ in range(ANNEAL + 1)]

    def run(self, task: Task, work: Work, stop: threading.Event) -> Outcome:
        """Where the pieces end changes nothing. A plan that is being built is finished, if need be in a hurry."""
        job, size, fields, began = self.job, len(task.visits), work.fields, time.perf_counter()
        self.load(task, fields)
        self.step(0)
        done, phase = 0, fields["phase"]
        for count, job["temperature"] in enumerate(work.temperatures, 1):
            share = count / len(work.temperatures)
            done += self.run_until(math.ceil(share * work.iterations) - done, began + share * work.seconds, stop)
        if phase == BUILD and job["queued"] and not stop.is_set():
            job["phase"] = HURRY
            self.step(1)
        if task.absences is not None:
            task.absences[:] = self.arrays["absences"]
        fitness = float(job["best_fitness"])
        last, best = (
            self.arrays["last"][:size].copy(),
            self.arrays["best"][:size].copy() if fitness < math.inf else task.visits,
        )
        totals, prices = job["work"], job["prices"]
        extras = task.load_weight * totals["excess_load"] + prices["per_route"] * totals["route_count"]
        charge = totals["cost"] + extras if fields["found"] else totals["fitness"]
        return Outcome(
            last, best, (not job["found"], fitness), float(charge), done, float(job["prices"]["load_weight"])
        )

    def run_until(self, iterations: int, deadline: float, stop: threading.Event) -> int:
        phase = int(self.job["phase"])
        done, pace = 0, self.paces[phase]
        while done < iterations and (began := time.perf_counter()) < deadline and not stop.is_set():
            count = self.step(min(iterations - done, pace.rows_in(min(PIECE, deadline - began)), MOST_AT_ONCE))
            pace.note(began, count)
            done += count
            if phase == PLACE and not self.job["work"]["absent_count"]:
                break
        return done

    def step(self, iterations: int) -> int:
        self.job["iterations"] = iterations
        self.kernel()
        return iterations - int(self.job["iterations"])

    def load(self, task: Task, fields: dict[str, Any]) -> None:
        job, size, tables = self.job, len(task.visits), self.backend.fields
        self.arrays["given"].view(np.uint8)[: task.visits.nbytes] = task.visits.view(np.uint8)
        tables["fleet"]["count"], tables["depots"]["max_arrivals"] = (
            task.limits[: self.types],
            task.limits[self.types : -1],
        )
        if not self.is_whole:
            self.extract["size"], self.backend.record["nowhere"] = size, self.depots + size
            self.extract["part"]["neighbour_count"] = job["numbering"]["neighbour_count"] = min(
                self.most_neighbours, size - 1
            )
            tables["fleet"]["end"][self.open_types] = self.depots + size
            self.extract_group()
        if task.absences is not None:
            self.arrays["absences"][:] = task.absences
        self.arrays["focus"][: len(task.focus)], job["focus_count"] = task.focus, len(task.focus)
        prices = job["prices"]
        for name, value in fields.items():
            (prices if name in records.Prices.__annotations__ else job)[name] = value
        job["fresh"], job["draws"], job["best_fitness"], job["most_routes"] = (
            True,
            0,
            math.inf,
            min(task.limits[-1], size),
        )
        prices["load_weight"] = task.load_weight
