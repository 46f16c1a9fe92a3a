"""Chains on a GPU, with a warp for each. A round's tasks go to the card at once, and stay until it ends."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpu_fallback.dialect.layout import dtype_of
from cpu_fallback.ruin_recreate.records import ANNEAL, ASSESS, BUILD, HURRY, Chain, Extract, Visit
from gpu_tdvrp.backends.base import Array, Backend
from gpu_tdvrp.backends.pace import Pace
from gpu_tdvrp.backends.records import side_by_side
from gpu_tdvrp.evaluation.chains.setup import Setup
from gpu_tdvrp.evaluation.chains.tasks import Outcome, Task, Work, charge_of
from gpu_tdvrp.evaluation.chains.team import Team, set_fields

CHAINS_PER_MULTIPROCESSOR = 16
"""As many as the kernel's registers allow."""
FIXED_CHAINS = 1024
"""With no time limit, so that the card's size changes no result."""
CHAIN_BYTES, CUSTOMER_BYTES, ALL_BYTES = 40_000, 1200, 1 << 30
"""About what a chain takes, what it takes for each customer, and what all may take."""
LOAD_BYTES = 300
"""For each customer and kind of load, under a planner's rules."""
PIECE, FEWEST_AT_ONCE = 0.05, 8
"""The seconds of a launch, and its fewest iterations unless time is running out."""
MOST_ITERATIONS = 2**31 - 1
UNTIMED, UNTIMED_WORK = 256, 250_000
"""The host lets chains on rows do so many iterations before it waits, and at most so many times their customers."""


class Warps(Team):
    slowness, most_cache_bits, width = 16, 10, 1 << 30

    def __init__(self, backend: Backend, setup: Setup, seed: int) -> None:
        super().__init__(backend, setup, seed)
        self.paces = [Pace() for _ in range(ANNEAL + 1)]
        self.row_chains: tuple[dict[str, Any], dict[str, Any]] | None = None
        """The arrays of the chains for rows, and the fields of their `ChainBatch`."""

    def default_chains(self, time_limit: float) -> int:
        wanted = FIXED_CHAINS if time_limit == math.inf else CHAINS_PER_MULTIPROCESSOR * self.backend.multiprocessors
        per_customer = CUSTOMER_BYTES + LOAD_BYTES * self.fields.get("load_count", 0)
        return int(max(min(wanted, ALL_BYTES // (CHAIN_BYTES + per_customer * self.fields["nowhere"])), 1))

    def run(self, tasks: Sequence[Task], work: Work) -> list[Outcome]:
        began, phase, total = time.perf_counter(), work.fields["phase"], min(work.iterations, MOST_ITERATIONS)
        compiled = sum(self.backend.compile_times)
        batch = Batch(self, tasks, work.fields | {"iterations": total, "seed": self.seeds(len(tasks))})
        batch.launch(phase, 0)
        began += sum(self.backend.compile_times) - compiled
        done, pace = 0, self.paces[phase]
        for count, temperature in enumerate(work.temperatures, 1):
            share = count / len(work.temperatures)
            until, deadline = math.ceil(share * total), began + share * work.seconds
            while done < until and (now := time.perf_counter()) < deadline:
                fewest = FEWEST_AT_ONCE if deadline == math.inf else 1
                iterations = min(until - done, max(pace.rows_in(min(PIECE, deadline - now)), fewest))
                batch.launch(phase, iterations, temperature)
                pace.note(now, iterations)
                done += iterations
        if phase == BUILD and done < total:
            batch.launch(HURRY, 1)
        if phase == ASSESS:
            self.setup.alone[:] = self.backend.download(self.shared["setup"]["alone"])
        return batch.outcomes(total, work.fields["found"])

    def improve(self, rows: dict[str, Any], work: Work, report: Callable[[], object]) -> int:
        backend, deadline, done = self.backend, time.perf_counter() + work.seconds, 0
        batch = self.chains_for(min(rows["rows"], self.default_chains(0)), work.fields)
        at_once, unseen = max(min(UNTIMED, UNTIMED_WORK // self.fields["nowhere"]), 1), 0
        for first in range(0, rows["rows"], len(batch["chains"])):
            count = min(len(batch["chains"]), rows["rows"] - first)
            piece = rows | {"chains": batch["chains"], "first": first, "rows": count}
            backend.launch("open_rows", **piece)
            for temperature, iterations in launches(work, at_once):
                if (unseen := unseen + iterations) > at_once:
                    backend.wait()
                    report()
                    unseen = iterations
                if time.perf_counter() >= deadline:
                    break
                backend.launch(
                    "run_chain", phase=ANNEAL, iterations=iterations, temperature=temperature, rows=count, **batch
                )
                done += count * iterations
            backend.launch("close_rows", **piece)
        return done

    def chains_for(self, rows: int, fields: dict[str, Any]) -> dict[str, Any]:
        """At least so many. They stay on the card for the next call, whose `fields` are the same."""
        if self.row_chains is None or len(self.row_chains[1]["chains"]) < rows:
            backend, sizes = self.backend, self.chain_sizes(self.fields["nowhere"] - self.fields["depot_count"])
            arrays, chains = side_by_side(backend, Chain, rows, sizes, self.shared)
            set_fields(chains, fields)
            chains["scratch"]["cache_size"] = sizes["scratch"]["cache"]
            self.row_chains = (
                arrays,
                {"chains": backend.upload(chains), "tables": backend.upload(backend.record.repeat(rows))},
            )
        return self.row_chains[1]


def launches(work: Work, most: int) -> Iterator[tuple[float, int]]:
    """The temperature and the iterations of each."""
    done = 0
    for count, temperature in enumerate(work.temperatures, 1):
        until = math.ceil(count / len(work.temperatures) * work.iterations)
        while done < until:
            yield temperature, (iterations := min(until - done, most))
            done += iterations


class Batch:
    """The records of a round's chains on the card. Rivals share their task's tables."""

    def __init__(self, team: Team, tasks: Sequence[Task], fields: dict[str, Any]) -> None:
        backend = self.backend = team.backend
        distinct = list({id(task): task for task in tasks}.values())
        numbers = {id(task): number for number, task in enumerate(distinct)}
        self.tasks, self.kept, self.which = tasks, list[Any](), np.array([numbers[id(task)] for task in tasks])
        self.sizes = np.array([len(task.visits) for task in distinct])
        sizes = team.chain_sizes(most := int(self.sizes.max()))
        own = {name: size for name, size in sizes.items() if name not in ("given", "focus")}
        self.arrays, chains = self.rows_of(Chain, own, len(tasks), team.shared)

        given = np.zeros((len(distinct), most), dtype_of(Visit, "float64"))
        focus = np.zeros((len(distinct), most), np.int32)
        for row, task in enumerate(distinct):
            given[row].view(np.uint8)[: task.visits.nbytes] = task.visits.view(np.uint8)
            focus[row, : len(task.focus)] = task.focus
        if tasks[0].absences is not None:
            self.arrays["absences"].set(np.concatenate([task.absences for task in tasks if task.absences is not None]))
        limits, visits = np.array([task.limits for task in distinct]), self.addresses(given)
        tables = self.limited_tables(team.fields, limits)
        if most < team.fields["nowhere"] - team.fields["depot_count"]:
            chains["numbering"] = self.extract_groups(team, visits, tables)[self.which]
        self.load_weights = np.array([task.load_weight for task in distinct])[self.which]
        columns = {
            "given": visits,
            "focus": self.addresses(focus),
            "most_routes": np.minimum(limits[:, -1], self.sizes),
        }
        columns["focus_count"] = np.array([len(task.focus) for task in distinct])
        set_fields(chains, {name: column[self.which] for name, column in columns.items()})
        set_fields(chains, fields | {"fresh": True, "best_fitness": math.inf, "load_weight": self.load_weights})
        chains["scratch"]["cache_size"] = sizes["scratch"]["cache"]
        self.job = {"chains": backend.upload(chains), "tables": backend.upload(tables[self.which]), "rows": len(tasks)}

    def addresses(self, rows: NDArray[Any]) -> NDArray[np.uint64]:
        """Of each row, once they are on the card."""
        self.kept.append(array := self.backend.upload(rows))
        return self.backend.address(array) + np.arange(len(rows), dtype=np.uint64) * np.uint64(rows[0].nbytes)

    def rows_of(self, record: Any, sizes: dict[str, Any], rows: int, shared: dict[str, Any]) -> tuple[Any, Any]:
        arrays, records = side_by_side(self.backend, record, rows, sizes, shared)
        self.kept.append(arrays)
        return arrays, records

    def limited_tables(self, fields: dict[str, Any], limits: NDArray[np.int64]) -> NDArray[Any]:
        """Each task has its own vehicles and depot room."""
        tables, types = self.backend.record.repeat(len(limits)), fields["type_count"]
        fleets, depots = (np.tile(fields[name], (len(limits), 1)) for name in ("fleet", "depots"))
        fleets["count"], depots["max_arrivals"] = limits[:, :types], limits[:, types:-1]
        tables["nowhere"] = fields["depot_count"] + self.sizes
        fleets["end"] = np.where(fleets["end"] == fields["nowhere"], tables["nowhere"][:, None], fleets["end"])
        tables["fleet"], tables["depots"] = self.addresses(fleets), self.addresses(depots)
        return tables

    def extract_groups(self, team: Team, visits: NDArray[np.uint64], tables: NDArray[Any]) -> Array:
        """Give each task the tables of its own customers, and tell its `Numbering`."""
        whole, sizes = team.shared["numbering"], team.group_sizes(int(self.sizes.max()))
        _, groups = self.rows_of(Extract, sizes, len(tables), {"whole": whole})
        groups["visits"], groups["size"] = visits, self.sizes
        groups["part"]["neighbour_count"] = np.minimum(whole["neighbour_count"], self.sizes - 1)
        for name in sizes.keys() - {"part"}:
            tables[name] = groups[name]
        self.backend.launch("extract_group", groups=self.backend.upload(groups), rows=len(groups))
        return groups["part"]

    def launch(self, phase: int, iterations: int, temperature: float = 0.0) -> None:
        self.backend.launch("run_chain", phase=phase, iterations=iterations, temperature=temperature, **self.job)
        self.backend.wait()

    def outcomes(self, iterations: int, found: bool) -> list[Outcome]:
        download, rows = self.backend.download, len(self.tasks)
        chains = download(self.job["chains"])
        lasts, bests = (download(self.arrays[name]).reshape(rows, -1) for name in ("last", "best"))
        if self.tasks[0].absences is not None:
            for task, absences in zip(self.tasks, download(self.arrays["absences"]).reshape(rows, -1), strict=True):
                np.copyto(np.asarray(task.absences), absences)
        columns = (
            self.sizes[self.which],
            ~chains["found"],
            chains["best_fitness"],
            charge_of(chains, self.load_weights, found, self.backend.fields["per_priority"]),
        )
        numbers = (
            column.tolist() for column in (*columns, iterations - chains["iterations"], chains["prices"]["load_weight"])
        )
        # Copies, so that a plan that is kept does not keep all the others.
        return [
            Outcome(
                last[:size].copy(), best[:size].copy() if fitness < math.inf else task.visits, (fails, fitness), *rest
            )
            for task, last, best, size, fails, fitness, *rest in zip(self.tasks, lasts, bests, *numbers, strict=True)
        ]
