"""A search under scenarios, in rounds.

In each, another method searches a cautious instance. Its best plan then gets the departures that suit the scenarios,
and the replay of that corrects the caution. The first round seeks a feasible plan of the instance itself.
"""

import math

import msgspec

from gpu_tdvrp.evaluator import Evaluator
from gpu_tdvrp.model.plan import Plan
from gpu_tdvrp.model.schedule import late_stops
from gpu_tdvrp.model.trips.routes import without
from gpu_tdvrp.search.depots import hours_matter, with_best_depots
from gpu_tdvrp.search.method import Heuristic, Run, Search
from gpu_tdvrp.search.progress import Candidate, Elite, Progress
from gpu_tdvrp.search.punctual.caution import Caution
from gpu_tdvrp.search.punctual.judge import Judge, unpinned, within_shifts
from gpu_tdvrp.search.punctual.polish import Polish
from gpu_tdvrp.search.ruin_recreate import completed
from gpu_tdvrp.search.states import Count, expect, pack, stored_plan

ROUNDS, FEWEST_ROUNDS = 16, 4
SHORTEST_ROUND, LONGEST_ROUND = 0.002, 0.1
"""In seconds for each customer. With less time there are fewer rounds, and with more time more."""
WORTHWHILE = 3
"""A round searches for at least so many times as long as judging its plan takes."""
POLISH_SHARE, NEARLY_BEST = 0.3, 0.005
"""This share of a round's time is kept for polishing its plan, which must be within the second of the best."""
MENDS = 3
"""Until some plan is punctual, a round's late stops are placed anew up to so many times."""


class Round(msgspec.Struct):
    """When a round began, and its own limits."""

    time: float
    iteration: Count
    seconds: float
    iterations: float


class InnerState(msgspec.Struct):
    """Where a round's own search stands."""

    iteration: Count
    best: Plan
    run: bytes


class State(msgspec.Struct):
    rounds: Count
    caution: Caution
    start: Plan | None
    """What the round begins from."""
    overhead: float = 0.0
    """The seconds that the last round took after its search."""
    round: Round | None = None
    inner: InnerState | None = None


class PunctualRun(Run):
    def __init__(self, method: Heuristic, search: Search, judge: Judge, saved: State | None) -> None:
        self.method, self.search, self.progress, self.judge = method, search, search.progress, judge
        self.own = saved or State(0, Caution.none(search.instance), search.initial and unpinned(search.initial))
        self.inner: Run | None = None
        if saved:
            self.restore(saved)
        elif not self.progress.best:
            self.begin()

    def begin(self) -> None:
        """Offer a first plan. If that is feasible, it is enough to learn from, and the next round starts afresh."""
        run = self.open_round(self.next_round())
        while not (first := run.search.progress.best):
            run.step()
        if first.feasible:
            self.close_round(run)
            self.own.start = self.own.start if self.search.initial else None
        else:
            self.progress.offer(self.judge.candidate(found_by(self.method, run), has_time=lambda: False))

    def restore(self, saved: State) -> None:
        saved.caution.check(self.judge)
        for plan in (saved.start, saved.inner.best if saved.inner else None):
            if plan:
                stored_plan(plan, self.search.instance)
        expect(saved.overhead >= 0 and (saved.round is None) == (saved.inner is None), "the round")
        if round_ := saved.round:
            expect(round_.time >= 0 and round_.seconds >= 0 and round_.iterations >= 0, "the round")
            round_.seconds = min(round_.seconds, max(self.progress.time_limit - round_.time, 0))
            round_.iterations = min(round_.iterations, max(self.progress.iterations - round_.iteration, 0))
            self.open_round(round_)

    def step(self) -> bool:
        if not (self.inner or self.goes_on()):
            return False
        run, progress = self.inner or self.open_round(self.next_round()), self.progress
        inner, round_ = run.search.progress, self.own.round
        assert round_ is not None
        inner.time = progress.time - round_.time
        with run.search.backend.active():
            goes_on = run.step()
        progress.iteration, progress.backends = round_.iteration + inner.iteration, progress.backends | inner.backends
        progress.evaluations, inner.evaluations = progress.evaluations + inner.evaluations, 0
        if not self.own.rounds:
            progress.unservable, goes_on = inner.unservable, goes_on and not (inner.best and inner.best.feasible)
        if not goes_on:
            self.close_round(run)
        return goes_on or self.goes_on()

    def goes_on(self) -> bool:
        """Whether there is room for another round."""
        progress = self.progress
        needed = self.own.overhead * (2 if progress.best and progress.best.feasible else 1)
        has_time = progress.has_time() and progress.time + needed < progress.time_limit
        return has_time and progress.iteration < progress.iterations

    def next_round(self) -> Round:
        """The first ends with a feasible plan, and may take half of the limits to find one."""
        progress, customers, done = self.progress, len(self.search.instance.customers), self.own.rounds
        rounds = int(max(min(ROUNDS, progress.time_limit / (SHORTEST_ROUND * customers)), FEWEST_ROUNDS))
        seconds, iterations, rest, overhead = math.inf, math.inf, progress.time_limit - progress.time, self.own.overhead
        if progress.iterations < math.inf:
            left = max(progress.iterations - progress.iteration, 0)
            iterations = min(math.ceil(progress.iterations / (ROUNDS if done else 2)), left)
        if done and (progress.time_limit < math.inf or iterations == math.inf):
            fair = max(rest / max(rounds - done, 1) - overhead, WORTHWHILE * overhead)
            seconds = min(fair, rest - overhead, LONGEST_ROUND * customers)
        elif progress.time_limit < math.inf or iterations == math.inf:
            seconds = min(rest, ROUNDS * LONGEST_ROUND * customers) / 2
        seconds = max(min(seconds, progress.patience / FEWEST_ROUNDS), 0) * (1 - POLISH_SHARE)
        return Round(progress.time, progress.iteration, seconds, float(iterations))

    def open_round(self, round_: Round) -> Run:
        own, search, progress, saved = self.own, self.search, self.progress, self.own.inner
        evaluator = self.judge.evaluator_of(own.caution.instance(self.judge))
        limits = progress.began + round_.time, round_.seconds, round_.iterations
        inner = Progress(evaluator._backend, *limits, lambda _: progress.has_time())
        start = evaluator.schedule(own.start) if own.start else None
        if best := evaluator.schedule(saved.best) if saved else start:
            inner.iteration = saved.iteration if saved else 0
            inner.offer(Candidate.of(best))
        seed, asked = (search.seed + own.rounds) % 2**64, "auto" if search.may_add_gpu else "cpu"
        within = Search.of(self.method, evaluator, inner, seed, start.plan if start else None, asked)
        with evaluator._backend.active():
            self.inner = self.method._begin(within, saved.run if saved else None)
        own.round, own.inner = round_, None
        return self.inner

    def close_round(self, run: Run) -> None:
        own, progress, began = self.own, self.progress, self.progress.time
        evaluator, plan = run.search.evaluator, found_by(self.method, run)
        seconds = own.round.seconds * POLISH_SHARE / (1 - POLISH_SHARE) if own.round else 0
        own.rounds, own.round, self.inner = own.rounds + 1, None, None
        for mends in range(MENDS + 1):
            candidate, own.start = self.offer(plan), unpinned(plan)
            own.caution.learn(self.judge, evaluator, plan, candidate)
            own.overhead = own.overhead if mends else progress.time - began
            assert progress.best is not None
            if progress.best.feasible or own.rounds == 1 or mends == MENDS or not progress.has_time():
                break
            evaluator = self.judge.evaluator_of(own.caution.instance(self.judge))
            if (mended := with_late_stops_placed(evaluator, own.start, progress)) is None:
                break
            plan = mended
        self.polish(candidate, min(progress.time + seconds, progress.time_limit - own.overhead))

    def polish(self, candidate: Candidate, until: float) -> None:
        progress = self.progress
        assert progress.best is not None
        if self.own.rounds == 1 or candidate.fitness > progress.best.fitness * (1 + NEARLY_BEST):
            return
        polished = Polish(self.judge, lambda: progress.has_time() and progress.time < until).polished(candidate.plan())
        if polished != candidate.plan():
            self.offer(polished)

    def offer(self, plan: Plan) -> Candidate:
        """Offer a pinned plan with its best departures."""
        candidate = self.judge.candidate(within_shifts(plan, self.search.instance), self.progress.has_time)
        self.progress.offer(candidate)
        return candidate

    def state(self) -> State:
        if not self.inner:
            return self.own
        inner = self.inner.search.progress
        assert inner.best is not None
        saved = InnerState(inner.iteration, unpinned(inner.best.plan()), pack(self.inner.state()))
        return msgspec.structs.replace(self.own, inner=saved)

    def receive(self, migrant: Elite) -> None:
        """Runs go on by themselves, since they gain more from their different cautions than from one plan."""


def found_by(method: Heuristic, run: Run) -> Plan:
    """A run's best plan, with all that its instance settles."""
    evaluator, best = run.search.evaluator, run.search.progress.best
    assert best is not None
    plan = evaluator.schedule(best.plan()).plan
    return (
        with_best_depots(evaluator, plan) if hours_matter(evaluator.instance) and not method._chooses_depots else plan
    )


def with_late_stops_placed(evaluator: Evaluator, plan: Plan, progress: Progress) -> Plan | None:
    """The plan with each late stop where it costs least, or `None` if none is late."""
    if not (late := late_stops(evaluator.schedule(plan))):
        return None
    return evaluator.schedule(completed(evaluator, without(evaluator.instance, plan, set(late)), progress)).plan
