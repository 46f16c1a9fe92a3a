"""What a GPU's chains keep on the card: their memory, their tasks, and the records of one wave."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpu_fallback.ruin_recreate.records import ChainBatch, ExtractBatch
from gpu_tdvrp.backends.base import Array
from gpu_tdvrp.backends.records import side_by_side
from gpu_tdvrp.evaluation.chains.tasks import Mode, Task
from gpu_tdvrp.evaluation.chains.team import GROUP_TABLES, Team
from gpu_tdvrp.evaluation.chains.visits import joined


class ChainMemory:
    """The arrays of so many chains, for tasks of at most so many customers. Their `records` stay on the host."""

    def __init__(self, team: Team, customers: int, chains: int) -> None:
        self.backend, self.customers = team.backend, customers
        self.arrays, self.records = side_by_side(team.backend, team.blank_chain(customers), chains)


class Batch:
    """Chains that run at once, numbered from `first` on, and the `Tables` of each of their tasks."""

    def __init__(self, memory: ChainMemory, chains: NDArray[Any], tables: Array, first: int = 0) -> None:
        self.backend, self.memory = memory.backend, memory  # the records hold bare addresses, so their arrays are kept
        self.chains, self.rows, self.tables, self.first = self.backend.upload(chains), len(chains), tables, first

    @staticmethod
    def for_rows(memory: ChainMemory, mode: Mode) -> "Batch":
        """Chains that `open_rows` gives their plans."""
        backend, chains = memory.backend, joined([memory.records])
        mode.write_to(chains, backend)
        return Batch(memory, chains, backend.upload(backend.record.repeat(1)))

    def start(self, phase: int, iterations: int, temperature: float, most_done: Array | None = None) -> None:
        job = ChainBatch(
            chains=self.chains,
            tables=self.tables,
            most_done=most_done,
            temperature=temperature,
            phase=phase,
            iterations=iterations,
            first=self.first,
            task_count=len(self.tables),
            rows=self.rows,
        )
        self.backend.launch("run_chain", job)

    def launch(self, phase: int, iterations: int, temperature: float = 0.0) -> None:
        """Start the chains, and wait for them."""
        self.tally = self.backend.zeros("int32", 1)
        self.start(phase, iterations, temperature, most_done=self.tally)
        self.backend.wait()

    def most_done(self) -> int:
        """The most iterations that a chain did in the last `launch`."""
        return int(self.backend.download(self.tally)[0])


class UploadedTasks:
    """A round's tasks on the card. Rivals share their task's plan and tables."""

    def __init__(self, team: Team, tasks: Sequence[Task]) -> None:
        self.backend, self.tasks, self.kept = team.backend, tasks, list[Any]()
        self.sizes, limits = np.array([len(task.visits) for task in tasks]), np.array([task.limits for task in tasks])
        focus_counts = np.array([len(task.focus) for task in tasks])
        focus = np.array([customer for task in tasks for customer in task.focus], np.int32)
        self.columns = {
            "given": self.addresses(joined([task.visits for task in tasks]), self.sizes),
            "focus": self.addresses(focus, focus_counts),
            "focus_count": focus_counts,
            "most_routes": np.minimum(limits[:, -1], self.sizes),
        }
        """For each task, the fields of its chains' records."""
        self.load_weights = np.array([task.load_weight for task in tasks])
        if absences := [task.absences for task in tasks if task.absences is not None]:
            self.columns["absences"] = self.row_addresses(np.array(absences))
            self.absences = self.kept[-1]
        tables = self.limited_tables(team.fields, limits)
        if self.sizes.max() < team.customers:
            self.columns["numbering"] = self.extract_groups(team, tables)
        self.tables = self.backend.upload(tables)

    def batch(self, memory: ChainMemory, first: int, seeds: list[int], mode: Mode) -> Batch:
        """A chain for each seed, numbered from `first` on. Chain k takes task k modulo the number of tasks."""
        chains, which = joined([memory.records[: len(seeds)]]), np.arange(first, first + len(seeds)) % len(self.tasks)
        mode.write_to(chains, self.backend)
        for name, column in self.columns.items():
            chains[name] = column.take(which)
        chains["seed"], chains["prices"]["load_weight"] = seeds, self.load_weights.take(which)
        return Batch(memory, chains, self.tables, first)

    def return_absences(self) -> None:
        """Bring the counts that the chains have added to back into their tasks."""
        if "absences" in self.columns:
            for task, absences in zip(self.tasks, self.backend.download(self.absences), strict=True):
                np.copyto(np.asarray(task.absences), absences)

    def addresses(self, items: NDArray[Any], counts: NDArray[np.int64]) -> NDArray[np.int64]:
        """Upload the items, of which each task has so many, and tell where each task's begin."""
        self.kept.append(array := self.backend.upload(items))
        return np.asarray(self.backend.address(array) + (counts.cumsum() - counts) * items.itemsize)

    def row_addresses(self, rows: NDArray[Any]) -> NDArray[np.int64]:
        return self.addresses(rows, np.full(len(rows), rows.shape[1]))

    def limited_tables(self, fields: dict[str, Any], limits: NDArray[np.int64]) -> NDArray[Any]:
        """Each task has its own vehicles and depot room."""
        tables, types = self.backend.record.repeat(len(limits)), fields["type_count"]
        fleets, depots = (np.tile(fields[name], (len(limits), 1)) for name in ("fleet", "depots"))
        fleets["count"], depots["max_arrivals"] = limits[:, :types], limits[:, types:-1]
        tables["nowhere"] = fields["depot_count"] + self.sizes
        fleets["end"] = np.where(fleets["end"] == fields["nowhere"], tables["nowhere"][:, None], fleets["end"])
        tables["fleet"], tables["depots"] = self.row_addresses(fleets), self.row_addresses(depots)
        return tables

    def extract_groups(self, team: Team, tables: NDArray[Any]) -> NDArray[Any]:
        """Give each task the tables of its own customers, and tell its `Numbering`."""
        arrays, groups = side_by_side(self.backend, team.blank_group(int(self.sizes.max())), len(tables))
        self.kept.append(arrays)
        groups["visits"], groups["size"] = self.columns["given"], self.sizes
        groups["part"]["neighbour_count"] = np.minimum(team.numbering.neighbour_count, self.sizes - 1)
        for name in GROUP_TABLES:
            tables[name] = groups[name]
        self.backend.launch("extract_group", ExtractBatch(groups=self.backend.upload(groups), rows=len(groups)))
        return np.asarray(groups["part"])
