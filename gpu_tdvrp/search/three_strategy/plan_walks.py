"""Tabu walks on plans."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpu_fallback.dialect.layout import make_records
from cpu_fallback.plans.records import ScheduledRoute, ScheduleJob
from cpu_fallback.scans.records import LONGEST_BLOCK, PLAN_MOVES
from gpu_tdvrp.backends.base import ScoreArrays, Share
from gpu_tdvrp.backends.records import Sizes, side_by_side
from gpu_tdvrp.evaluation.scans.neighbourhood import depots_depend_on_routes, listed
from gpu_tdvrp.evaluation.scans.plan_moves import MOVES
from gpu_tdvrp.evaluation.scans.plan_places import Places
from gpu_tdvrp.evaluation.scheduling import ScheduledPlan, flattened, unsettled
from gpu_tdvrp.model.plan import Plan
from gpu_tdvrp.search.method import Search
from gpu_tdvrp.search.states import BadState, checked_plan
from gpu_tdvrp.search.tabu.memory import PlanState, Position, Settings, State
from gpu_tdvrp.search.tabu.walks import Walks


class PlanWalks(Walks):
    on = "plan"

    def __init__(
        self, search: Search, settings: Settings, start: Position | State, kinds: Sequence[str], span: int | None
    ) -> None:
        """With `span`, the places of a `permute3` are at most so far apart."""
        self.kinds, self.span = kinds, span
        super().__init__(search, settings, start)

    def position_of(self, plan: Plan) -> Position:
        return PlanState(plan)

    def plan_of(self, position: Position) -> Plan:
        if not isinstance(position, PlanState):
            raise BadState("it holds a chromosome in the place of a plan")
        return checked_plan(position.plan, self.search.instance)

    def measure(self, positions: Sequence[Position]) -> tuple[int, int, int]:
        plan = ScheduledPlan.of(self.backend, self.plan_of(positions[0]))
        places = Places(self.search.instance, self.backend.tables, plan, self.span)
        parts = [lines for kind in self.kinds for lines in MOVES[kind].lines(places)]
        width = len(self.search.instance.customers)
        every_slot = [part._replace(places=np.arange(2 * width), counts=0) for part in parts]
        self.lines = listed(every_slot, PLAN_MOVES, self.backend.real)
        return width, int(listed(parts, PLAN_MOVES, self.backend.real)["first"][-1]), max(len(plan.routes), 1)

    def scan_fields(self) -> tuple[Sizes, dict[str, Any]]:
        width, types, lines = self.width, self.backend.fields["type_count"], len(self.lines)
        sizes = dict.fromkeys(("genes", "routes", "place_routes", "steps"), width)
        sizes |= {"firsts": width + 1, "slot_routes": 2 * width, "prices": (LONGEST_BLOCK + 1) * width, "lines": lines}
        sizes |= {"spare_types": types, "used": types + self.backend.fields["depot_count"], "total": 1}
        fields = {"lines": self.backend.upload(np.tile(self.lines, self.count)), "line_count": lines - 1}
        return sizes, fields | {"counted": depots_depend_on_routes(self.search.instance)}

    def place(self, positions: Sequence[Position]) -> None:
        """A plan keeps its depots, and leaves when the rules say."""
        backend, plans = self.backend, [self.plan_of(position) for position in positions]
        routes = make_records(ScheduledRoute, backend.real, (self.count, self.width))
        for plan, row in zip(plans, routes, strict=True):
            row[: len(plan.routes)] = unsettled(backend, plan)[0]
            row["size"][: len(plan.routes)] = [len(route.customers) for route in plan.routes]
            row["departure"] = math.nan
        served = [flattened([route.customers for route in plan.routes]) for plan in plans]
        genes = backend.upload(np.concatenate([np.r_[own, backend.tables.left_out(own)] for own in served]))
        scores = ScoreArrays.empty(backend.xp, self.count, backend.real).columns()
        sizes = dict.fromkeys(("customers", "routes", "stops"), self.width) | {
            "scores": dict.fromkeys(ScoreArrays._fields, 1)
        }
        fields = {"customers": genes, "routes": backend.upload(routes), "scores": scores}
        self.kept, schedules = side_by_side(backend, ScheduleJob, self.count, sizes, fields)
        schedules["left_out"] = [self.width - len(own) for own in served]
        schedules["rows"] = [len(plan.routes) for plan in plans]
        self.job.update(genes=genes, scores=scores, schedules=backend.upload(schedules), span=self.span or self.width)
        self.job.setdefault("best_routes", backend.zeros(ScheduledRoute, self.count * self.width))

    def score(self) -> None:
        self.backend.launch_each("schedule_plan", self.job["schedules"], Share(), self.ints)

    def positions(self) -> list[Position]:
        counts = self.backend.download(self.scans)["route_count"].tolist()
        return [self.read(self.arrays["genes"], self.arrays["routes"], *walk) for walk in enumerate(counts)]

    def best_of(self, walk: int) -> Position:
        return self.read(self.job["best_genes"], self.job["best_routes"], walk, int(self.walks["best_routes"][walk]))

    def read(self, genes: Any, routes: Any, walk: int, count: int) -> Position:
        records: NDArray[Any] = self.part_of(routes, walk, count)
        stops = np.split(self.part_of(genes, walk, self.width), records["size"].cumsum())[:-1]
        scheduled = ScheduledPlan([route.tolist() for route in stops], records, {}, (None,) * count)
        return PlanState(scheduled.plan(self.search.instance, self.backend.tables.origin))
