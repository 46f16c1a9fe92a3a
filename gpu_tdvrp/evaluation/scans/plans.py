"""The neighbourhood of a plan."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cpu_fallback.scans.records import LONGEST_BLOCK, PLAN_MOVES, PlanListing, PlanScanJob, Price, Step, Tally
from gpu_tdvrp.backends.base import Backend
from gpu_tdvrp.evaluation.scans.neighbourhood import Move, Neighbourhood, depots_depend_on_routes
from gpu_tdvrp.evaluation.scans.plan_moves import OPTIONAL_MOVES, Change, PlanMove
from gpu_tdvrp.evaluation.scans.plan_places import Places
from gpu_tdvrp.evaluation.scans.trip_moves import RELOAD_MOVES, SHIPMENT_MOVES
from gpu_tdvrp.evaluation.scheduling import ScheduledPlan
from gpu_tdvrp.model.instance import Instance, label
from gpu_tdvrp.model.plan import Plan
from gpu_tdvrp.model.rules import OPTIONAL

MOVES = {kind.name: kind() for kind in PlanMove.__subclasses__()}


def usual_kinds(rules: Sequence[str]) -> tuple[str, ...]:
    """All that an instance with these rules has, but for `permute3`."""
    unused = OPTIONAL_MOVES * {*rules}.isdisjoint(OPTIONAL) + SHIPMENT_MOVES * ("shipments" not in rules)
    unused += RELOAD_MOVES * ("reloads" not in rules)
    return tuple(kind for kind in PLAN_MOVES if kind not in (*unused, "permute3"))


class PlanNeighbourhood(Neighbourhood):
    kernel, lister = "scan_plan", "list_plan_moves"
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
        counters, width = len(instance.fleet) + len(instance.depots), len(places.genes)
        ints = counters + 2 * int(base.records["size"].max(initial=1)) + 2 * backend.tables.has_trips
        super().__init__(backend, instance, [lines for kind in kinds for lines in MOVES[kind].lines(places)], ints)
        self.job = PlanScanJob(
            lines=backend.upload(self.lines),
            line_count=len(self.lines) - 1,
            first=0,
            rows=0,
            width=width,
            genes=backend.upload(places.genes),
            routes=backend.upload(base.records),
            firsts=backend.upload(places.starts),
            place_routes=backend.upload(places.place_routes),
            slot_routes=backend.upload(places.slot_routes),
            spare_types=backend.upload(np.flatnonzero(places.has_spare).astype(np.int32)),
            steps=backend.empty(Step, places.width),
            prices=backend.empty(Price, LONGEST_BLOCK * width + len(base.routes)),
            total=backend.empty(Tally, 1),
            used=backend.empty("int32", counters),
            route_count=len(base.routes),
            served=places.width,
            left_in_pairs=width - places.width - len(places.left_out),
            places=backend.upload(places.places) if instance.shipments else None,
            counted=depots_depend_on_routes(instance),
        )

    def arguments(self) -> tuple[Any, ...]:
        return self.kinds, self.base.plan(self.instance, self.backend.tables.origin), self.places.span

    def listing(self, scan: Any, **fields: Any) -> PlanListing:
        return PlanListing(scan=scan, **fields)

    def price_base(self) -> None:
        self.launch("tally_plan", 0, 1)
        entries = LONGEST_BLOCK * self.places.width
        self.backend.spread("prepare_plan", entries, 1, lambda *rows: self.launch("prepare_plan", *rows))

    def change(self, index: int) -> Change:
        kind, *line = self.line_of(index)
        return MOVES[kind].change(self.places, *line)

    def neighbour(self, index: int) -> ScheduledPlan:
        change = self.change(index)
        return self.base.changed(self.backend, self.places.tidy(change.routes), change.new_type)

    def move(self, index: int) -> Move:
        kind, change = self.line_of(index)[0], self.change(index)
        names = [label(self.instance, customer) for customer in change.customers]
        customers = tuple(stop for stop in change.customers if stop >= len(self.instance.depots))
        return Move(kind, change.places, customers, MOVES[kind].describe(self.places, change, names))
