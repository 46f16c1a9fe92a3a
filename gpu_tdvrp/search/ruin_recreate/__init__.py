"""Ruin and recreate, after Christiaens and Vanden Berghe (2020). See `docs/methods.md`."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

from gpu_tdvrp.errors import InputError, shown
from gpu_tdvrp.evaluation.chains import setup
from gpu_tdvrp.evaluator import Evaluator
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.plan import Plan
from gpu_tdvrp.model.trips.routes import with_whole_shipments, without_empty_trips
from gpu_tdvrp.search.method import Heuristic, Run, Search
from gpu_tdvrp.search.progress import Progress
from gpu_tdvrp.search.ruin_recreate.chains import MOST_CHAINS, Chains
from gpu_tdvrp.search.ruin_recreate.regions import next_regions
from gpu_tdvrp.search.ruin_recreate.run import RuinRecreateRun, State
from gpu_tdvrp.search.states import unpack


@dataclass(frozen=True, kw_only=True)
class RuinRecreate(Heuristic):
    """The parameters of `method="ruin-recreate"`. `docs/methods.md` says what each does."""

    _adds_gpu = _chooses_depots = _takes_scenarios = True
    _round = 40_000

    chains: int | None = None
    removed: float = setup.REMOVED
    longest_string: int = setup.LONGEST_STRING
    blink_rate: float = setup.BLINK_RATE
    neighbours: int | None = setup.NEAR
    temperatures: Sequence[float] | None = None
    extended: bool = True
    iterations: int | None = None

    def __post_init__(self) -> None:
        temperatures = None if self.temperatures is None else checks.sequence("temperatures", self.temperatures)
        if temperatures is not None and len(temperatures) != 2:
            raise InputError(f"temperatures is {shown(self.temperatures)}; expected two: the first and the last.")
        checks.assign(
            self,
            chains=None if self.chains is None else checks.whole("chains", self.chains, 1, MOST_CHAINS),
            removed=checks.number("removed", self.removed, 1, checks.MOST_CUSTOMERS),
            longest_string=checks.whole("longest_string", self.longest_string, 1, checks.MOST_CUSTOMERS),
            blink_rate=checks.number("blink_rate", self.blink_rate, 0, 0.5),
            neighbours=checks.limit("neighbours", self.neighbours, 1),
            temperatures=temperatures and tuple(checks.positive("a temperature", value) for value in temperatures),
            extended=checks.flag("extended", self.extended),
            iterations=checks.limit("iterations", self.iterations),
        )

    @classmethod
    def paper(cls) -> "RuinRecreate":
        return cls(chains=1, neighbours=None, temperatures=(100, 1), extended=False)

    def _begin(self, search: Search, saved: bytes | None) -> Run:
        settings = setup.chain_settings(
            search.instance, self.removed, self.longest_string, self.blink_rate, self.extended
        )
        chains = Chains(search, settings, min(self.neighbours or 0, checks.MOST_CUSTOMERS), self.chains)
        return RuinRecreateRun(chains, self.extended, self.temperatures, unpack(saved, State) if saved else None)

    def _regions(self, progress: Progress, reports: Sequence[bytes], workers: int) -> list[bytes | None]:
        return next_regions(progress, reports, workers) if self.extended else [None] * workers


def completed(evaluator: Evaluator, plan: Plan, progress: Progress) -> Plan:
    """The plan with each customer once, and whole shipments.

    Later visits are dropped. Who is missing, and a shipment that is not whole, go where that costs least.
    """
    instance, seen, routes = evaluator.instance, set[int](), []
    for route in plan.routes:
        stops = []
        for stop in route.customers:
            stops += [stop] * (stop < len(instance.depots) or stop not in seen)
            seen.add(stop)
        if stops := without_empty_trips(instance, stops):
            routes.append(dataclasses.replace(route, customers=stops))
    if evaluator.backend != "cpu":
        evaluator = Evaluator(
            evaluator.instance, backend="cpu", penalties=evaluator.penalties, measures=evaluator.measures
        )
    inner, method = Progress(evaluator._backend, progress.began, progress.time_limit, 0, None), RuinRecreate(chains=1)
    method._begin(Search.of(method, evaluator, inner, 0, with_whole_shipments(instance, Plan(routes))), None)
    assert inner.best is not None
    return inner.best.plan()
