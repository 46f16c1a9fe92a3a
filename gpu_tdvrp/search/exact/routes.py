"""All feasible routes of an instance, from the `enumerate_routes` kernel."""

import time
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpu_fallback.dialect.layout import dtype_of, make_records
from cpu_fallback.exact.records import Column, EnumerationJob, Label
from gpu_tdvrp.backends.pace import Pace
from gpu_tdvrp.model.plan import Plan, Route
from gpu_tdvrp.search.method import Search

PIECE = 0.02
"""Seconds in the kernel between two looks at the clock."""
MOST_BUCKETS = 1 << 23


class Unfinished(Exception):
    """The proof has to stop. The message says why."""


class Routes(NamedTuple):
    columns: NDArray[Any]
    labels: NDArray[Any]
    nowhere: int

    def plan(self, chosen: NDArray[np.intp]) -> Plan:
        routes = []
        for column in self.columns[chosen]:
            label, customers, end = self.labels[column["label"]], [], int(column["end"])
            while label["size"]:
                customers.append(int(label["here"]))
                label = self.labels[label["parent"]]
            routes.append(
                Route(customers[::-1], label["vehicle_type"], label["start"], None if end == self.nowhere else end)
            )
        return Plan(routes)


def enumerate_routes(search: Search, budget: int) -> Routes:
    backend: Any = search.backend
    fields, progress, depots = backend.fields, search.progress, search.instance.depots
    roots = [
        (vehicle_type, start, fields["depots"]["open"][start])
        for vehicle_type, vehicle in enumerate(search.instance.fleet)
        for start in (range(len(depots)) if isinstance(vehicle.start, str) else [vehicle.start])
        if vehicle.count != 0
    ]
    room = budget + len(roots) + fields["nowhere"]
    size = sum(dtype_of(record, "float64").itemsize for record in (Label, Column))
    backend.require_memory(f"a budget of {budget:,} routes", room * size, "Use a smaller budget.")
    # The system gives these pages only as they are written.
    labels, columns = make_records(Label, "float64", room), make_records(Column, "float64", room)
    for name, values in zip(("vehicle_type", "start", "clock"), zip(*roots, strict=True), strict=True):
        labels[name][: len(roots)] = values
    labels["here"][: len(roots)] = labels["start"][: len(roots)]
    buckets = min(MOST_BUCKETS, 1 << (len(search.instance.customers) + 8))
    start = EnumerationJob(
        labels=labels,
        columns=columns,
        label_heads=np.zeros(buckets, np.int32),
        column_heads=np.zeros(buckets, np.int32),
        stops=np.zeros(fields["nowhere"], np.int32),
        room=room,
        buckets=buckets,
        label_count=len(roots),
    )
    job, pace = backend.pack(start), Pace()
    kernel = backend.bind("enumerate_routes", job)

    while job["cursor"] < job["label_count"]:
        if job["full"]:
            raise Unfinished(f"it reached its budget of {budget:,} routes, which the parameter `routes` raises")
        if not progress.has_time() or progress.is_content:
            raise Unfinished(f"its time ran out after it had listed {int(job['label_count']):,} routes")
        job["rows"], began = min(pace.rows_in(PIECE), 2 * int(job["rows"]) + 1), time.perf_counter()
        kernel()
        pace.note(began, int(job["rows"]))
    progress.evaluations += int(job["label_count"])
    return Routes(columns[: job["column_count"]], labels, fields["nowhere"])
