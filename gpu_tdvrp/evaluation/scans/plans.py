"""The neighbourhood of a plan."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cpu_fallback.scans.records import LONGEST_BLOCK, PLAN_MOVES, Price, Step, Tally
from gpu_tdvrp.backends.base import Backend
from gpu_tdvrp.evaluation.scans.neighbourhood import Move, Neighbourhood, depots_depend_on_routes
from gpu_tdvrp.evaluation.scans.plan_moves import MOVES, Change
from gpu_tdvrp.evaluation.scans.plan_places import Places
from gpu_tdvrp.evaluation.scheduling import ScheduledPlan
from gpu_tdvrp.model.instance import Instance, label
from gpu_tdvrp.model.plan import Plan


class PlanNeighbourhood(Neighbourhood):
    kernel = "scan_plan"
    known_kinds = PLAN_MOVES

    def __init__(
        self,
        backend: Backend,
        instance: Instance,
        kinds: Sequence[str],
        base: Plan | ScheduledPlan,
        span: int | None = None,
    ) -> None:
        """`base` serves no customer twice. With `span`, the places of a `permute3` are at most so far apart."""
        base = ScheduledPlan.of(backend, base) if isinstance(base, Plan) else base
        self.kinds, self.base = kinds, base
        self.places = places = Places(instance, backend.tables, base, span)
        arrays = {
            "genes": np.concatenate([base.customers, places.left_out]),
            "routes": base.records,
            "firsts": places.starts,
        }
        arrays |= {"place_routes": places.place_routes, "slot_routes": places.slot_routes}
        arrays["spare_types"] = np.flatnonzero(places.has_spare).astype(np.int32)
        counters = len(instance.fleet) + len(instance.depots)
        job = {name: backend.upload(array) for name, array in arrays.items()} | {
            "steps": backend.empty(Step, places.width),
            "prices": backend.empty(Price, LONGEST_BLOCK * len(arrays["genes"]) + len(base.routes)),
            "total": backend.empty(Tally, 1),
            "used": backend.xp.empty(counters, "int32"),
            "ints": counters + 2 * int(base.records["size"].max(initial=1)),
            "width": len(arrays["genes"]),
            "served": places.width,
            "route_count": len(base.routes),
            "counted": depots_depend_on_routes(instance),
        }
        super().__init__(backend, instance, [lines for kind in kinds for lines in MOVES[kind].lines(places)], job)

    def arguments(self) -> tuple[Any, ...]:
        return self.kinds, self.base.plan(self.instance, self.backend.tables.origin), self.places.span

    def price_base(self) -> None:
        self.backend.spread("prepare_plan", len(self.base.routes), 1, lambda *rows: self.launch("prepare_plan", *rows))
        self.launch("tally_plan", 0, 1)

    def change(self, index: int) -> Change:
        kind, *line = self.line_of(index)
        return MOVES[kind].change(self.places, *line)

    def neighbour(self, index: int) -> ScheduledPlan:
        change = self.change(index)
        return self.base.changed(self.backend, change.routes, change.new_type)

    def move(self, index: int) -> Move:
        kind, change = self.line_of(index)[0], self.change(index)
        names = [label(self.instance, customer) for customer in change.customers]
        return Move(kind, change.places, tuple(change.customers), MOVES[kind].describe(self.places, change, names))
