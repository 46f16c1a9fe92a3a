"""The cautious instance that a search is given in the place of the scenarios, and how it learns from their replays.

It is a typical day, with all vehicles slower by one factor. What that leaves unexplained at a stop is a *margin*
on its deadline. Limits that need hold only under the instance's own traffic are eased by as much as it is slower.
"""

from dataclasses import replace

import msgspec
import numpy as np

from gpu_tdvrp.evaluation.replay.settled import of_scheduled
from gpu_tdvrp.evaluation.scheduling import ScheduledPlan
from gpu_tdvrp.evaluator import Evaluator
from gpu_tdvrp.model import checks
from gpu_tdvrp.model.arrivals import Floats
from gpu_tdvrp.model.fleet import VehicleType
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.nodes import Customer, last_departure, windows_of
from gpu_tdvrp.model.plan import Plan
from gpu_tdvrp.model.scenarios import instance_on, typical_traffic
from gpu_tdvrp.model.schedule import Schedule, deadline_of, lateness_at, served_stops
from gpu_tdvrp.search.progress import Candidate
from gpu_tdvrp.search.punctual.judge import Judge
from gpu_tdvrp.search.states import checked, expect

KEPT = 0.5
"""The share that stays of a caution which a replay shows to be needless."""
BOLDER, WARIER, BOLDEST = 0.2, 0.1, 0.8
"""What `boldness` gains with a plan that holds, and loses with one that does not, and its limit."""
WARIEST = -0.4
"""Until some plan has held, it sinks as far as this, which adds to the slowdown."""
TRUSTED, RECOVERY, RETREAT = 3.0, 0.25, 0.3
"""At so much `doubt` only margins are left. It rises by 1 with an infeasible plan, and sinks so much with another.
Each further 1 leaves this share of the margins.
"""
MOST_SLOWDOWN = 100.0
PRICED_SHARE = 0.8
"""Where lateness only has a price, the slowdown is that of a day which is slower than this share of them."""


class Caution(msgspec.Struct):
    margins: np.ndarray
    """For each customer, how much earlier its last deadline is."""
    waived: np.ndarray
    """How much of that the search has not been able to keep."""
    typical_day: int | None = None
    """The scenario with the median time at the wheel. It is `None` until a plan has been replayed."""
    slowdown: float = 1.0
    """How much longer the drives of a bad day take than those of the typical one."""
    boldness: float = 0.0
    """The share of the slowdown that is left to the margins. They distort costs less, and foretell delays worse."""
    has_held: bool = False
    easing: float = 0.0
    """The time by which routes may last longer, and end later."""
    travel_easing: float = 1.0
    """The factor on `max_travel_time`."""
    doubt: float = 0.0
    """It grows with plans that are infeasible under the instance's own traffic, if some plan `was_feasible`."""
    was_feasible: bool = False

    @staticmethod
    def none(instance: Instance) -> "Caution":
        return Caution(*np.zeros((2, len(instance.customers))))

    def check(self, judge: Judge) -> None:
        for times in (self.margins, self.waived):
            expect(np.isfinite(checked("a margin", times, float, len(judge.instance.customers))).all(), "a margin")
        numbers = self.slowdown, self.travel_easing, self.easing + 1, self.doubt + 1
        expect(all(0 < own <= checks.LARGEST for own in numbers) and abs(self.boldness) <= 1, "the caution")
        expect(0 <= (self.typical_day or 0) < judge.replayer.days, "the typical day")

    def instance(self, judge: Judge) -> Instance:
        if self.typical_day is None:
            return judge.instance
        slowed = self.slowed(judge)
        margins = self.margins - self.waived
        if self.doubt >= TRUSTED:
            margins = margins.clip(0) * RETREAT ** (self.doubt - TRUSTED)
        customers = list(map(with_margin, slowed.customers, margins.tolist()))
        return slowed.replace(customers=customers, lateness_cost=None if judge.share else slowed.lateness_cost)

    def slowed(self, judge: Judge) -> Instance:
        """The instance without its margins."""
        instance, scenarios = judge.instance, judge.replayer.scenarios
        if self.typical_day is None or self.doubt >= TRUSTED:
            return instance
        traffic = typical_traffic(scenarios, instance, judge.replayer.runs, self.typical_day)
        typical = instance_on(instance, traffic, None if scenarios.service is None else scenarios.service.mean(axis=0))
        easing = self.easing * max(1 - self.doubt / (TRUSTED - 1), 0)
        depots = [replace(d, close=d.close + easing, latest_departure=last_departure(d)) for d in typical.depots]
        return typical.replace(depots=depots, fleet=[self.slowed_type(own, easing) for own in typical.fleet])

    def slowed_type(self, vehicle: VehicleType, easing: float) -> VehicleType:
        limit = vehicle.max_travel_time
        return replace(
            vehicle,
            speed=min(max(vehicle.speed / self.slowdown ** (1 - self.boldness), 1 / checks.LARGEST), checks.LARGEST),
            close=vehicle.close + easing,
            max_duration=vehicle.max_duration + easing,
            max_travel_time=limit if limit == np.inf else min(limit * self.travel_easing, checks.LARGEST),
        )

    def learn(self, judge: Judge, cautious: Evaluator, plan: Plan, timed: Candidate) -> None:
        """Learn from a plan of the `cautious` instance, and from how it fares once it is `timed` for the scenarios."""
        found, own, is_first = cautious.schedule(plan), judge.evaluator.schedule(timed.plan()), self.typical_day is None
        self.was_feasible |= own.feasible
        self.doubt = self.doubt + 1 if self.was_feasible and not own.feasible else max(self.doubt - RECOVERY, 0)
        if not own.routes:
            return
        plans = of_scheduled(judge.backend, [ScheduledPlan.of(judge.backend, own.plan)])
        results, trace = judge.replayer.traced(plans)
        nodes = plans.destinations - len(judge.instance.depots)
        is_stop = (nodes >= 0) & (nodes < len(self.margins))
        served, real = nodes[is_stop], real_slacks(judge, own, trace.slacks[is_stop])
        if is_first:
            self.calibrate(judge, own, results.layer("travel_time")[0])
        else:
            self.steer(holds=not ((real < -judge.backend.fields["time_tolerance"]) & (self.waived[served] == 0)).any())
        slowed = rescheduled(judge.evaluator_of(self.slowed(judge)), own)
        self.ease(own, slowed)

        binds = real < np.inf
        needless = (real[binds] - slacks_in(rescheduled(cautious, own))[binds]).clip(0) * (not is_first)
        self.margins[served[binds]] = slacks_in(slowed)[binds] - real[binds] + KEPT * needless
        self.waive(found)

    def steer(self, *, holds: bool) -> None:
        """A plan `holds` if the stops that have kept their margins are punctual."""
        self.has_held |= holds
        if self.has_held:
            self.boldness = min(max(self.boldness + (BOLDER if holds else -WARIER), 0), BOLDEST)
        else:
            self.boldness = max(self.boldness - BOLDER, WARIEST)

    def calibrate(self, judge: Judge, own: Schedule, travel_times: Floats) -> None:
        """Find the typical day and the slowdown from a plan's time at the wheel in each scenario."""
        self.typical_day = int(travel_times.argsort(kind="stable")[len(travel_times) // 2])
        is_drawn = judge.replayer.scenarios.traffic is None
        typical = (own if is_drawn else rescheduled(judge.evaluator_of(self.slowed(judge)), own)).travel_time
        share = judge.share or (PRICED_SHARE if judge.instance.lateness_cost else None)
        bad = max(float(travel_times.mean() if share is None else np.quantile(travel_times, share)), own.travel_time)
        if typical and bad and judge.instance.waiting:  # with no waiting, a slower day would hide early arrivals
            self.slowdown = min(max(bad / typical, 1 / MOST_SLOWDOWN), MOST_SLOWDOWN)

    def ease(self, own: Schedule, slowed: Schedule) -> None:
        """Ease the limits by the least that one of the longer routes takes longer."""
        durations, longer = np.array([[route.duration for route in plan.routes] for plan in (own, slowed)])
        self.easing = max(float((longer - durations)[durations >= np.median(durations)].min()), 0)
        pairs = zip(own.routes, slowed.routes, strict=True)
        self.travel_easing = min((b.travel_time / a.travel_time for a, b in pairs if a.travel_time), default=1.0) or 1.0

    def waive(self, found: Schedule) -> None:
        """Give a stop that was late so much more time. It keeps that for as long as no other stop comes before it."""
        instance = found.instance
        for route in found.routes if instance.lateness_cost is None else ():
            for position, stop in enumerate(served_stops(instance, route)):
                customer, kept = stop.customer - len(instance.depots), KEPT if position and found.feasible else 1
                self.waived[customer] = kept * self.waived[customer] + lateness_at(instance, stop)


def rescheduled(evaluator: Evaluator, schedule: Schedule) -> Schedule:
    """A plan in another instance, with the same departures and with that one's breaks."""
    return evaluator.schedule(Plan([replace(route, breaks=None) for route in schedule.plan.routes]))


def real_slacks(judge: Judge, own: Schedule, by_day: Floats) -> Floats:
    """For each stop, how much later it could be on every day and still be on time often enough, and feasible."""
    slacks = slacks_in(own) if judge.instance.lateness_cost is None else np.full(len(by_day), np.inf)
    if judge.allowed < judge.replayer.days:
        return np.minimum(slacks, np.partition(by_day, judge.allowed)[:, judge.allowed])
    return slacks


def slacks_in(schedule: Schedule) -> Floats:
    """For each stop, how much later its service could start."""
    stops = (stop for route in schedule.routes for stop in served_stops(schedule.instance, route))
    return np.array([deadline_of(schedule.instance, stop) - stop.start for stop in stops])


def with_margin(customer: Customer, margin: float) -> Customer:
    """A last window that the margin would close is dropped, unless it is the only one."""
    windows = list(windows_of(customer))
    deadline = min(windows[-1][1] - margin, checks.LARGEST)
    if not margin or windows[-1][1] == np.inf:
        return customer
    if customer.windows is None:
        return replace(customer, close=max(deadline, customer.open))
    *earlier, (opens, closes) = [window for window in windows if window[0] <= deadline] or windows[:1]
    closes = deadline if len(earlier) + 1 == len(windows) else min(closes, deadline)
    return replace(customer, windows=[*earlier, (opens, max(closes, opens))])
