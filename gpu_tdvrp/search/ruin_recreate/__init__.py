"""Ruin and recreate, after Christiaens and Vanden Berghe (2020). See `docs/methods.md`."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import msgspec

from gpu_tdvrp.errors import InputError, shown
from gpu_tdvrp.evaluator import Evaluator
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.plan import Plan
from gpu_tdvrp.search.method import Heuristic, Run, Search
from gpu_tdvrp.search.progress import Elite, Progress
from gpu_tdvrp.search.ruin_recreate import cooling, placing, saving
from gpu_tdvrp.search.ruin_recreate.chains import Chains
from gpu_tdvrp.search.ruin_recreate.cooling import Cooling
from gpu_tdvrp.search.ruin_recreate.setup import chain_setup, needs_exact_prices
from gpu_tdvrp.search.states import checked_elite, expect, unpack

PLAIN = {"split_depth": 0.01}
EXTENDED = {"split_depth": 0.1, "trade_rate": 0.1, "cut_rate": 0.02, "open_rate": 0.02, "leap_rate": 0.1}
"""Fields of `ChainSettings`."""
COOLED = 0.5
"""A search that has used this share of its limits has a plan worth a warm start."""


@dataclass(frozen=True, kw_only=True)
class RuinRecreate(Heuristic):
    """The parameters of `method="ruin-recreate"`. `docs/methods.md` says what each does."""

    _cpu_only = _chooses_depots = True
    _round = 40_000

    chains: int | None = None
    removed: float = 10
    longest_string: int = 10
    blink_rate: float = 0.01
    neighbours: int | None = 20
    temperatures: Sequence[float] | None = None
    extended: bool = True
    iterations: int | None = None

    def __post_init__(self) -> None:
        temperatures = None if self.temperatures is None else checks.sequence("temperatures", self.temperatures)
        if temperatures is not None and len(temperatures) != 2:
            raise InputError(f"temperatures is {shown(self.temperatures)}; expected two: the first and the last.")
        checks.assign(
            self,
            chains=None if self.chains is None else checks.whole("chains", self.chains, 1, 1024),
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
        return RuinRecreateRun(self, search, unpack(saved, State) if saved else None)


def completed(evaluator: Evaluator, plan: Plan, progress: Progress) -> Plan:
    """The plan with each customer once: later visits are dropped, and who is missing goes where that costs least."""
    seen: set[int] = set()
    routes = []
    for route in plan.routes:
        if customers := [customer for customer in dict.fromkeys(route.customers) if customer not in seen]:
            routes.append(dataclasses.replace(route, customers=customers))
        seen.update(customers)
    if evaluator.backend != "cpu":
        evaluator = Evaluator(evaluator.instance, backend="cpu", penalties=evaluator.penalties)
    inner, method = Progress(evaluator._backend, progress.began, progress.time_limit, 0, None), RuinRecreate(chains=1)
    method._begin(Search.of(method, evaluator, inner, 0, Plan(routes)), None)
    assert inner.best is not None
    return inner.best.plan()


class State(msgspec.Struct):
    stage: str
    cooling: Cooling
    limits: tuple[float, float]
    done: float
    chains: list[saving.ChainState]
    migrant: Elite | None = msgspec.field(name="guest")


class RuinRecreateRun(Run):
    """Each stage does a round at most, and names the stage that comes next."""

    def __init__(self, method: RuinRecreate, search: Search, saved: State | None) -> None:
        self.search, progress = search, search.progress
        settings = {name: getattr(method, name) for name in ("removed", "longest_string", "blink_rate")}
        shared = {
            "settings": settings | (EXTENDED if method.extended else PLAIN),
            "setup": chain_setup(search.instance, search.backend.tables, method.neighbours or 0),
            "exact": needs_exact_prices(search.instance),
            "most_routes": len(search.instance.customers),
        }
        expect(not saved or (saved.chains and saved.stage in (*placing.STAGES, *cooling.STAGES, "end")), "the stage")
        self.chains = Chains(search, shared, len(saved.chains) if saved else method.chains)
        placing.name_unservable(self.chains)
        self.stage, self.cooling = (saved.stage, saved.cooling) if saved else ("dissolve", Cooling())
        if not saved:
            self.cooling.warm = search.initial is not None
            placing.start(self.chains)
        else:
            self.chains.migrant = saved.migrant and checked_elite(saved.migrant, search.instance)
            for chain, state in zip(self.chains.all, saved.chains, strict=True):
                saving.restore(chain, state, search.instance)
            # Other limits call for another course, which starts from the best plan.
            if saved.limits != (progress.time_limit, progress.iterations) and self.stage not in placing.STAGES:
                self.stage, self.cooling = "dissolve", Cooling(warm=self.cooling.warm or saved.done > COOLED)
        self.method = method

    def step(self) -> bool:
        chains, method = self.chains, self.method
        if self.stage in placing.STAGES:
            self.stage = placing.STAGES[self.stage](chains)
        elif self.stage == "heat":
            self.stage = cooling.heat(chains, self.cooling, method.temperatures, soft_capacity=method.extended)
        elif self.stage != "end":
            self.stage = (cooling.cool if self.stage == "cool" else cooling.polish)(chains, self.cooling)
        return self.stage != "end"

    def state(self) -> State:
        progress, chains = self.search.progress, [saving.state_of(chain) for chain in self.chains.all]
        limits = float(progress.time_limit), float(progress.iterations)
        return State(self.stage, self.cooling, limits, progress.done, chains, self.chains.migrant)

    def receive(self, migrant: Elite) -> None:
        self.chains.migrant = migrant
