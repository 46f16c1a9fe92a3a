"""Tabu walks on plans."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpu_fallback.dialect.layout import make_records
from cpu_fallback.plans.records import ScheduledRoute, ScheduleJob
from cpu_fallback.routing.records import ScoreColumns
from cpu_fallback.scans.records import LONGEST_BLOCK, PLAN_MOVES, PlanScanJob
from cpu_fallback.tabu import records as tabu
from gpu_tdvrp.backends.base import Share
from gpu_tdvrp.backends.records import Room, side_by_side
from gpu_tdvrp.evaluation.scans.neighbourhood import depots_depend_on_routes, listed
from gpu_tdvrp.evaluation.scans.plan_places import Places
from gpu_tdvrp.evaluation.scans.plans import MOVES
from gpu_tdvrp.evaluation.scheduling import ScheduledPlan, flattened, unsettled
from gpu_tdvrp.model.plan import Plan
from gpu_tdvrp.search.method import Search
from gpu_tdvrp.search.states import BadState, stored_plan
from gpu_tdvrp.search.tabu.memory import PlanState, Position, Settings, State, WalkState
from gpu_tdvrp.search.tabu.walks import Walks


class PlanWalks(Walks[PlanScanJob]):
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
        return stored_plan(position.plan, self.search.instance)

    def measure(self, positions: Sequence[Position]) -> tuple[int, int, int]:
        plan = ScheduledPlan.of(self.backend, self.plan_of(positions[0]))
        places = Places(self.search.instance, self.backend.tables, plan, self.span)
        parts = [lines for kind in self.kinds for lines in MOVES[kind].lines(places)]
        width = len(self.search.instance.customers)
        every_slot = [part._replace(places=np.arange(2 * width), counts=0) for part in parts]
        self.lines = listed(every_slot, PLAN_MOVES, self.backend.real)
        return width, int(listed(parts, PLAN_MOVES, self.backend.real)["first"][-1]), LONGEST_BLOCK * width

    def scan_job(self) -> PlanScanJob:
        backend, width, types = self.backend, self.width, self.backend.fields["type_count"]
        return PlanScanJob(
            lines=Room(len(self.lines), backend.upload(np.tile(self.lines, self.count))),
            line_count=len(self.lines) - 1,
            first=0,
            rows=0,
            width=width,
            genes=Room(width),
            routes=Room(width),
            firsts=Room(width + 1),
            place_routes=Room(width),
            slot_routes=Room(2 * width),
            spare_types=Room(types),
            steps=Room(width),
            prices=Room((LONGEST_BLOCK + 1) * width),
            total=Room(1),
            used=Room(types + backend.fields["depot_count"]),
            entry_count=self.entries,
            route_count=0,
            served=0,
            counted=depots_depend_on_routes(self.search.instance),
        )

    def with_own_fields(self, job: tabu.TabuWalks) -> tabu.TabuWalks:
        return tabu.PlanWalks(
            **vars(job),
            scans=self.scans,
            schedules=self.schedules,
            best_routes=self.best_routes,
            span=self.span or self.width,
        )

    def load(self, states: Sequence[WalkState]) -> None:
        self.best_routes = self.backend.zeros(ScheduledRoute, len(states) * len(self.search.instance.customers))
        super().load(states)

    def place(self, positions: Sequence[Position]) -> None:
        """A plan keeps its depots, and leaves when the rules say."""
        backend, plans = self.backend, [self.plan_of(position) for position in positions]
        routes = make_records(ScheduledRoute, backend.real, (self.count, self.width))
        for plan, row in zip(plans, routes, strict=True):
            row[: len(plan.routes)] = unsettled(backend, plan)[0]
            row["size"][: len(plan.routes)] = [len(route.customers) for route in plan.routes]
            row["departure"] = math.nan
        served = [flattened([route.customers for route in plan.routes]) for plan in plans]
        self.genes = backend.upload(np.concatenate([np.r_[own, backend.tables.left_out(own)] for own in served]))
        scores = backend.empty_scores(self.count)
        measures, counts, feasible = (Room(1, array) for array in scores)
        job = ScheduleJob(
            customers=Room(self.width, self.genes),
            routes=Room(self.width, backend.upload(routes)),
            stops=Room(self.width),
            scores=ScoreColumns(measures=measures, counts=counts, feasible=feasible, stride=self.count),
            left_out=0,
            rows=0,
        )
        self.scores, (self.kept, schedules) = scores.columns(), side_by_side(backend, job, self.count)
        schedules["left_out"] = [self.width - len(own) for own in served]
        schedules["rows"] = [len(plan.routes) for plan in plans]
        self.schedules = backend.upload(schedules)

    def prepare(self) -> bool:
        self.on_all("tally", 1)(0, 1)
        return self.while_time_lasts("prepare plans", "prepare", self.count * self.entries)

    def score(self) -> None:
        self.backend.launch_each("schedule_plan", self.schedules, Share(), self.ints)

    def positions(self) -> list[Position]:
        counts = self.backend.download(self.scans)["route_count"].tolist()
        return [self.read(self.arrays.genes, self.arrays.routes, *walk) for walk in enumerate(counts)]

    def best_of(self, walk: int) -> Position:
        return self.read(self.best_genes, self.best_routes, walk, int(self.walks["best_routes"][walk]))

    def read(self, genes: Any, routes: Any, walk: int, count: int) -> Position:
        records: NDArray[Any] = self.part_of(routes, walk, count)
        stops = np.split(self.part_of(genes, walk, self.width), records["size"].cumsum())[:-1]
        scheduled = ScheduledPlan([route.tolist() for route in stops], records, {}, (None,) * count)
        return PlanState(scheduled.plan(self.search.instance, self.backend.tables.origin))
