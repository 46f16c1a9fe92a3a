"""From settled plans through the `replay_plans` kernel, in pieces of days."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cpu_fallback.dialect import LANES
from cpu_fallback.replay.records import DAY_SUMS, ReplayJob
from gpu_tdvrp.backends.base import Array, Backend
from gpu_tdvrp.backends.day_tables import DayTables
from gpu_tdvrp.evaluation.replay.settled import SettledPlans
from gpu_tdvrp.memory import require_memory
from gpu_tdvrp.model.arrivals import Floats
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.scenarios import Scenarios, days_of
from gpu_tdvrp.model.scenarios.days import Classes, Days

PIECE_BYTES = {"cpu": 1 << 23, "cuda": 1 << 27}
"""Of the tables of some days, and likewise of their results. A CPU's then stay in its cache."""
MOST_BYTES = 1 << 27
"""A piece may take up to so much in order to have a day for each of the CPU's lanes."""


class Results(NamedTuple):
    """The arrays of a `ReplayJob` that have an entry for each plan and day."""

    sums: Array
    late_stops: Array
    feasible: Array

    def layer(self, name: str) -> Array:
        return self.sums[DAY_SUMS.index(name)]


class Trace(NamedTuple):
    """For each leg and day, the `arrivals` and the `slacks` of a `ReplayJob`."""

    arrivals: Floats
    slacks: Floats


class Replayer:
    """Drives plans through the scenarios of one instance, which it checks once."""

    def __init__(self, backend: Backend, instance: Instance, scenarios: Scenarios) -> None:
        self.backend, self.instance, self.scenarios = backend, instance, scenarios
        self.runs, self.days = days_of(scenarios, instance), len(scenarios)
        self.layers = len(DAY_SUMS) + len(backend.tables.measures)
        self.cell_bytes = 8 * self.layers + 5

    def room(self, xp: Any, plans: int, days: int) -> Results:
        shape, require = (plans, days), require_memory if xp is np else self.backend.require_memory
        if xp is np or plans * days * self.cell_bytes > MOST_BYTES:
            require(f"a replay of {plans:,} plans on {days:,} days", plans * days * self.cell_bytes, "Use fewer.")
        return Results(xp.zeros((self.layers, *shape)), xp.empty(shape, "int32"), xp.empty(shape, "bool"))

    def traced(self, plans: SettledPlans) -> tuple[Results, Trace]:
        legs = len(plans.destinations)
        require_memory(f"{legs:,} arrivals on {self.days:,} days", 32 * legs * self.days, "Use fewer scenarios.")
        results, trace = self.room(np, len(plans.prizes), self.days), Trace(*np.empty((2, legs, self.days)))
        self.drive(plans, results, trace)
        return results, trace

    def drive(self, plans: SettledPlans, results: Results, trace: Trace | None = None) -> NDArray[np.int32]:
        """Fill in the results, wherever they are. Tells for each leg on how many days its customer is served late."""
        backend, count, legs = self.backend, len(plans.prizes), len(plans.destinations)
        given = {name: own for name, own in plans._asdict().items() if name != "origins"}
        given = {name: own if own is None else backend.upload(own) for name, own in given.items()}
        late_days = backend.xp.zeros(legs, "int32")
        for run in self.runs:
            classes, roads = self.roads_of(plans, run)
            tables = DayTables(backend, self.instance, run, classes, self.scenarios.service)
            for some in self.pieces_of(run, max(tables.day_bytes, count * self.cell_bytes + 16 * legs * bool(trace))):
                days, (on_days, speeds) = some.stop - some.start, tables.pack(some)
                found = self.room(backend.xp, count, days)
                job = ReplayJob(
                    **given,
                    **found._asdict(),
                    roads=roads,
                    speeds=speeds,
                    late_days=late_days,
                    cells=count * days,
                    days=days,
                    roads_per_day=len(classes),
                    nodes_per_day=0 if self.scenarios.service is None else backend.fields["nowhere"] + 1,
                    first_plan=0,
                    plans=count,
                    rows=count * days,
                )
                traces = tuple(backend.xp.empty((legs, days)) for _ in trace or ())
                job.arrivals, job.slacks = traces or (None, None)
                launch(on_days, job)
                for whole, piece in zip((*results, *(trace or ())), (*found, *traces), strict=True):
                    whole[..., some] = backend.download(piece) if isinstance(whole, np.ndarray) else piece
        return backend.download(late_days)

    def roads_of(self, plans: SettledPlans, run: Days) -> tuple[Classes, Array]:
        """The classes that the plans drive on, and each leg's place among those. An open route ends on any."""
        ends, matrix = plans.destinations % self.backend.fields["nowhere"], run.frame.arc_class
        of_legs = np.zeros(len(ends), np.intp) if matrix is None else matrix[plans.origins, ends]
        classes, places = np.unique(np.r_[of_legs, of_legs[:1] if len(ends) else 0], return_inverse=True)
        return classes, self.backend.upload(places.astype(np.int32))

    def pieces_of(self, run: Days, each: int) -> Iterator[slice]:
        """The days in pieces, if each takes so many bytes."""
        most = min(self.backend.spare_bytes or MOST_BYTES, MOST_BYTES)
        days = min(PIECE_BYTES[self.backend.name], most) // each // LANES * LANES or max(min(LANES, most // each), 1)
        return (slice(first, min(first + days, run.numbers.stop)) for first in run.numbers[::days])


def launch(backend: Backend, job: ReplayJob) -> None:
    """A piece takes the plans that begin in it, whole, so that no two threads count for the same leg."""

    def work(first: int, last: int) -> None:
        first, last = -(-first // job.days), -(-last // job.days)
        if plans := last - first:
            backend.launch("replay_plans", replace(job, first_plan=first, plans=plans, rows=plans * job.days))

    backend.spread("replay", job.rows, 1, work)
