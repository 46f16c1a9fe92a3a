"""Ruin and recreate, after Christiaens and Vanden Berghe (2020). See `docs/methods.md`."""

from collections.abc import Sequence
from dataclasses import dataclass

from gpu_tdvrp.errors import InputError, shown
from gpu_tdvrp.model import checks
from gpu_tdvrp.search.annealing import stages
from gpu_tdvrp.search.annealing.cooling import cool
from gpu_tdvrp.search.annealing.knowledge import knowledge
from gpu_tdvrp.search.annealing.team import Team
from gpu_tdvrp.search.method import Method, Search

PLAIN = {"split_depth": 0.01}
EXTENDED = {"split_depth": 0.1, "trade_rate": 0.1, "cut_rate": 0.02, "open_rate": 0.02, "leap_rate": 0.1}
"""Fields of the `Chain` record. A rate is a share of the iterations."""


@dataclass(frozen=True, kw_only=True)
class RuinRecreate(Method):
    """The parameters of `method="ruin-recreate"`. `docs/methods.md` says what each does."""

    _cpu_only = True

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

    def _run(self, search: Search) -> None:
        settings = {name: getattr(self, name) for name in ("removed", "longest_string", "blink_rate")}
        shared = knowledge(search.instance, search.backend.tables, self.neighbours or 0)
        team = Team(search, shared | settings | (EXTENDED if self.extended else PLAIN), self.chains)
        unservable = stages.name_unservable(search, team)
        stages.start(search, team)
        stages.make_feasible(search, team, unservable)
        stages.reduce_fleet(search, team)
        cool(search, team, self.temperatures, soft_capacity=self.extended)
