"""A plan on the host, for the search that scores only a few moves in each iteration."""

from typing import NamedTuple

from gpu_tdvrp.backends.base import MEASURES
from gpu_tdvrp.evaluation.scheduling import ScheduledPlan
from gpu_tdvrp.model.plan import Plan
from gpu_tdvrp.search.method import Search
from gpu_tdvrp.search.progress import Candidate
from gpu_tdvrp.search.states import expect, reals_of, restore_reals, stored_plan
from gpu_tdvrp.search.tabu.memory import PlanState


class OnPlan(NamedTuple):
    search: Search
    scheduled: ScheduledPlan

    @staticmethod
    def of(search: Search, source: Plan | PlanState) -> "OnPlan":
        if isinstance(source, Plan):
            return OnPlan(search, ScheduledPlan.of(search.backend, source))
        scheduled = ScheduledPlan.of(search.backend, stored_plan(source.plan, search.instance))
        restore_reals("a route", scheduled.records, source.measures)
        expect(len(source.given) == len(scheduled.routes) and source.totals.keys() == set(MEASURES), "a plan")
        return OnPlan(search, scheduled._replace(totals=scheduled.totals | source.totals, given=tuple(source.given)))

    def state(self) -> PlanState:
        totals = {name: self.scheduled.totals[name] for name in MEASURES}
        return PlanState(self.plan(), reals_of(self.scheduled.records), totals, list(self.scheduled.given))

    def changed(self, routes: dict[int, list[int]]) -> "OnPlan":
        return OnPlan(self.search, self.scheduled.changed(self.search.backend, routes))

    def plan(self) -> Plan:
        return self.scheduled.plan(self.search.instance, self.search.backend.tables.origin)

    def candidate(self) -> Candidate:
        totals = self.scheduled.totals
        return Candidate(totals["fitness"], totals["cost"], totals["vehicles"], totals["feasible"], self.plan)
