"""The search for a plan that holds under scenarios. See `docs/scenarios.md`."""

from dataclasses import dataclass

from gpu_tdvrp.evaluator import Evaluator
from gpu_tdvrp.model.scenarios import Scenarios
from gpu_tdvrp.model.schedule import Schedule
from gpu_tdvrp.search.method import Heuristic, Method, Run, Search
from gpu_tdvrp.search.progress import Candidate
from gpu_tdvrp.search.punctual.judge import Judge
from gpu_tdvrp.search.punctual.run import PunctualRun, State
from gpu_tdvrp.search.states import unpack


@dataclass(frozen=True)
class Punctual(Heuristic):
    """A method under scenarios, with the `share` of them in which each stop is to be on time."""

    _adds_gpu = _chooses_depots = True  # the method inside decides both
    _round = 40_000

    method: Heuristic
    scenarios: Scenarios
    share: float | None

    @classmethod
    def paper(cls) -> Method:
        raise TypeError("only the method inside has published settings")

    def _backend_for(self, asked: str) -> str:
        return self.method._backend_for(asked)

    def _candidate(self, evaluator: Evaluator, given: Schedule) -> Candidate:
        with evaluator._backend.active():
            return Judge(evaluator, self.scenarios, self.share).candidate(given.plan)

    def _begin(self, search: Search, saved: bytes | None) -> Run:
        judge = Judge(search.evaluator, self.scenarios, self.share)
        return PunctualRun(self.method, search, judge, unpack(saved, State) if saved else None)
