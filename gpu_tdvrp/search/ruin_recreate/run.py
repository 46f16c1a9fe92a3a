"""A run of `ruin-recreate`: its stages, and what a checkpoint or a cluster asks of it."""

from collections.abc import Sequence

import msgspec

from gpu_tdvrp.evaluation.chains.tasks import Task
from gpu_tdvrp.evaluation.chains.visits import visits_of, with_left_out
from gpu_tdvrp.search.method import Run
from gpu_tdvrp.search.progress import Elite
from gpu_tdvrp.search.ruin_recreate import breeding, cooling, placing
from gpu_tdvrp.search.ruin_recreate.breeding import Breeding
from gpu_tdvrp.search.ruin_recreate.chains import MOST_CHAINS, Chains
from gpu_tdvrp.search.ruin_recreate.cooling import Cooling
from gpu_tdvrp.search.ruin_recreate.course import Course
from gpu_tdvrp.search.ruin_recreate.placing import Placing
from gpu_tdvrp.search.ruin_recreate.regions import Region, RegionReport
from gpu_tdvrp.search.ruin_recreate.saving import StoredTask, StoredVisits
from gpu_tdvrp.search.ruin_recreate.scored import Scored
from gpu_tdvrp.search.states import Count, expect, pack, unpack

COOLED = 0.5
"""A search that has used this share of its limits has a plan worth a warm start."""


class Plans(msgspec.Struct):
    chain_count: Count
    seeds_drawn: Count
    admits_outliers: bool
    best: StoredVisits
    rivals: list[StoredTask]
    cooled: StoredTask
    bred: list[StoredTask]
    elites: list[StoredVisits]
    generation: Count


class State(msgspec.Struct):
    stage: str
    course: Course = msgspec.field(name="cooling")
    limits: tuple[float, float]
    done: float
    plans: Plans | None = None
    """A checkpoint of version 1 has none, and the search starts again from its best plan."""


class RuinRecreateRun(Run):
    """Each stage does a round at most, and names the stage that comes next."""

    def __init__(
        self, chains: Chains, extended: bool, temperatures: Sequence[float] | None, saved: State | None
    ) -> None:
        self.chains, self.search, progress = chains, chains.search, chains.progress
        placing.find_unservable(chains)
        if saved and saved.plans:
            chains.offer(saved.plans.best.visits(chains.fields))
        else:
            given = progress.best.plan() if saved and progress.best else self.search.initial
            placing.start(chains, None if given is None else visits_of(given, chains.fields))
        warm = saved.course.warm or saved.done > COOLED if saved else self.search.initial is not None
        self.stage, course = "dissolve", Course(warm, extended)
        self.placing, self.breeding = Placing(chains, []), Breeding(chains, course, [], [], 0)
        self.cooling = Cooling(chains, course, Task(chains.best.visits, chains.limits, 1.0), temperatures)
        if saved and saved.plans:
            self.restore(saved, saved.plans)

    def restore(self, saved: State, plans: Plans) -> None:
        chains, fields, progress = self.chains, self.chains.fields, self.chains.progress
        expect(saved.stage in (*placing.STAGES, *cooling.STAGES, *breeding.STAGES, "end"), "the stage")
        expect(0 < plans.chain_count <= MOST_CHAINS and len(plans.bred) <= plans.chain_count, "the chains")
        expect(
            (plans.rivals or saved.stage not in ("mend", "admit", "place")) and (plans.bred or saved.stage != "breed"),
            "the chains",
        )
        expect(saved.course.is_sound(), "the course")
        chains.count = chains.count if chains.follows_machine else plans.chain_count
        chains.team.seeds_drawn = plans.seeds_drawn
        if plans.admits_outliers:
            chains.price_outliers()
        # Other limits call for another course, which starts from the best plan.
        if saved.limits == (progress.time_limit, progress.iterations) or saved.stage in placing.STAGES:
            self.stage, self.cooling.course, self.cooling.plan = saved.stage, saved.course, plans.cooled.task(fields)
            self.placing.rivals = [rival.task(fields, complete=False) for rival in plans.rivals]
            elites = [Scored.of(elite.visits(fields), fields) for elite in plans.elites]
            count = min(chains.count, max(len(plans.bred), breeding.MOST_PLANS))
            bred = ([plan.task(fields) for plan in plans.bred] * count)[:count]
            self.breeding = Breeding(chains, saved.course, bred, elites, plans.generation)

    def step(self) -> bool:
        if self.stage != "end":
            stages = (
                self.placing
                if self.stage in placing.STAGES
                else self.cooling
                if self.stage in cooling.STAGES
                else self.breeding
            )
            self.stage = getattr(stages, self.stage)()
            if stages is self.breeding and self.stage == "polish":
                self.breeding.take_from_card()
                self.cooling.plan = self.cooling.whole_plan(self.chains.best)
        return self.stage != "end"

    def state(self) -> State:
        """A region is no part of it: the cluster hands out new ones."""
        chains, progress, cooled, bred = self.chains, self.chains.progress, self.cooling, self.breeding
        plans = Plans(
            chain_count=chains.count,
            seeds_drawn=chains.team.seeds_drawn,
            admits_outliers=chains.admits_outliers,
            best=StoredVisits.of(chains.best.visits),
            rivals=[StoredTask.of(rival) for rival in self.placing.rivals],
            cooled=StoredTask.of(cooled.whole_plan(chains.best) if cooled.region else cooled.plan),
            bred=[StoredTask.of(plan) for plan in bred.plans],
            elites=[StoredVisits.of(elite.visits) for elite in bred.elites],
            generation=bred.generation,
        )
        return State(
            self.stage, cooled.course, (float(progress.time_limit), float(progress.iterations)), progress.done, plans
        )

    def receive(self, migrant: Elite) -> None:
        was_feasible = self.chains.best.feasible
        plan = self.chains.build(with_left_out(visits_of(migrant.plan, self.chains.fields), self.chains.fields))
        if self.stage in breeding.STAGES and plan.feasible:
            self.breeding.elites.append(plan)
        if plan.feasible and not was_feasible:
            self.breeding.plans = [own._replace(visits=plan.visits) for own in self.breeding.plans]
        if self.stage == "polish" or plan.feasible > was_feasible:
            self.cooling.stand_on_best()

    def take_region(self, region: bytes | None) -> None:
        self.cooling.take_region(unpack(region, Region) if region and self.stage in ("cool", "polish") else None)

    def region_report(self) -> bytes | None:
        if not (region := self.cooling.region):
            return None
        return pack(
            RegionReport(
                region, StoredVisits.of(self.cooling.plan.visits), StoredVisits.of(self.cooling.region_best.visits)
            )
        )
