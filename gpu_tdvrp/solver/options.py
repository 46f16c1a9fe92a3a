"""The options of a search, checked."""

import dataclasses
import logging
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from gpu_tdvrp import choices
from gpu_tdvrp.errors import InputError, shown, unknown
from gpu_tdvrp.evaluator import Evaluator
from gpu_tdvrp.io.text.disk import FilePath
from gpu_tdvrp.measures.measure import Measure
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.penalties import Penalties
from gpu_tdvrp.model.scenarios import Scenarios
from gpu_tdvrp.search.method import Heuristic, Method
from gpu_tdvrp.search.progress import Status
from gpu_tdvrp.search.ruin_recreate import RuinRecreate
from gpu_tdvrp.solver.methods import method_named, name_of, resumed_name

CUSTOMERS_A_SECOND, SHORTEST, LONGEST = 10, 1.0, 60.0
"""The default time limit, and its bounds in seconds."""


@dataclass(frozen=True, kw_only=True)
class Options:
    """Those of `solve`, but for the plan to start from."""

    method: Any = "auto"
    time_limit: float | None = None
    iterations: int | None = None
    seed: int = 0
    backend: str = "auto"
    threads: int | None = None
    penalties: Penalties | None = None
    on_progress: Callable[[Status], object] | None = None
    checkpoint: FilePath | None = None
    cluster: Any = None
    target: float | None = None
    patience: float | None = None
    measures: Measure | Sequence[Measure] = ()
    scenarios: Scenarios | None = None
    on_time: float | None = None
    locked: Iterable[int] = ()
    change_cost: float = 0.0

    def __post_init__(self) -> None:
        method, backend = self.method, self.backend
        method = (
            method if isinstance(method, Method) else method_named(resumed_name(method, backend, self.checkpoint))()
        )
        if checks.choice("backend", backend, choices.BACKENDS) == "cuda" and method._cpu_only:
            raise InputError(f'{type(method).__name__} runs on the CPU only. Use backend="cpu", or another method.')
        locked = sorted(self.locked, key=str) if isinstance(self.locked, set | frozenset) else self.locked
        checks.assign(
            self,
            method=method,
            time_limit=None if self.time_limit is None else checks.number("time_limit", self.time_limit, endless=True),
            iterations=None if self.iterations is None else checks.whole("iterations", self.iterations),
            seed=checks.seed(self.seed),
            target=None if self.target is None else checks.signed("target", self.target, endless=True),
            patience=None if self.patience is None else checks.number("patience", self.patience, endless=True),
            locked=() if locked is None else checks.sequence("locked", locked),
            change_cost=0.0 if self.change_cost is None else checks.number("change_cost", self.change_cost),
        )
        if self.on_progress is not None and not callable(self.on_progress):
            raise InputError(f"on_progress is {shown(self.on_progress)}; expected a function.")
        if (self.checkpoint is not None or self.cluster is not None) and not isinstance(method, Heuristic):
            raise InputError('method "exact" has no checkpoint, and does not run on a cluster. Choose another method.')

    @staticmethod
    def of(given: dict[str, Any]) -> "Options":
        known = [own.name for own in dataclasses.fields(Options)]
        for name in sorted(given.keys() - set(known)):
            raise unknown("option", name, known)
        return Options(**given)

    def evaluator_of(self, instance: Instance) -> Evaluator:
        """On a cluster it only scores what the workers find."""
        here = self.method._backend_for(self.backend) if self.cluster is None else "cpu"
        return Evaluator(instance, backend=here, threads=self.threads, penalties=self.penalties, measures=self.measures)

    def with_limit(self, customers: float) -> "Options":
        """With the default limit for so many customers, unless it has one."""
        if self.time_limit is not None or self.iterations is not None:
            return self
        seconds = self.method._seconds or min(max(customers / CUSTOMERS_A_SECOND, SHORTEST), LONGEST)
        iterations = self.method.iterations
        return dataclasses.replace(self, iterations=iterations, time_limit=seconds if iterations is None else None)

    def locked_in(self, instance: Instance) -> list[int]:
        first, last = len(instance.depots), len(instance.depots) + len(instance.customers) - 1
        return [checks.whole(f"locked[{k}]", customer, first, last) for k, customer in enumerate(self.locked)]

    def heeds_preferences(self, instance: Instance) -> bool:
        """Whether any stop's preferred vehicle counts. A warning tells of those that cannot."""
        names, log = {own.preferred_vehicle for own in instance.customers} - {None}, logging.getLogger(__name__)
        if names and not self.change_cost:
            log.warning("Some stops prefer a vehicle, which counts only with a change cost, as in --change-cost 5.")
        elif gone := names - {name for vehicle in instance.fleet for name in (vehicle.name, *vehicle.ids)}:
            log.warning("Some stops prefer a vehicle that the fleet lacks: %s.", ", ".join(sorted(map(shown, gone))))
        return bool(names and self.change_cost)

    def require_default(self, asked: str) -> None:
        if not isinstance(self.method, RuinRecreate):
            raise InputError(f'method "{name_of(self.method)}" does not take {asked}. Choose the default.')
