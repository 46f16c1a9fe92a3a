"""A plan under scenarios: the departures that suit them best, and its rank among other plans."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_tdvrp.evaluation.replay.replayer import Replayer
from gpu_tdvrp.evaluation.replay.settled import each_alone
from gpu_tdvrp.evaluation.scheduling import ScheduledPlan, Starts, settle
from gpu_tdvrp.evaluator import Evaluator
from gpu_tdvrp.model.arrivals import Floats
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.plan import Plan
from gpu_tdvrp.model.rules import departure_range
from gpu_tdvrp.model.scenarios import Scenarios
from gpu_tdvrp.model.scenarios.outlook import most_late_days
from gpu_tdvrp.model.trips.routes import last_release, trips_of
from gpu_tdvrp.search.progress import Candidate

SHIFTS = np.array([-1, -0.5, -0.3, -0.2, -0.14, -0.1, -0.07, -0.045, -0.02, 0, 0.02, 0.06, 0.15, 0.4])
"""The first departures that a route tries, in its own durations from the rule's."""
NARROWINGS, TRIES = 3, 6
"""So many times it then tries so many between the neighbours of its best."""


class Trials(NamedTuple):
    """Some departures of each route, and what each leads to."""

    departures: Floats
    breaks: NDArray[Any]
    ranks: Floats
    """Layers in rising order of weight: the mean cost, the days and the stops that fall short, and the rules broken."""

    def best(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        return np.arange(len(self.departures)), np.lexsort(self.ranks)[:, 0]

    def joined(self, other: "Trials") -> "Trials":
        return Trials(*(np.concatenate(pair, axis=-1) for pair in zip(self, other, strict=True)))

    def around_best(self) -> Floats:
        """Departures between the two that are next to each route's best."""
        best, tried = self.departures[self.best()][:, None], self.departures
        low = np.where(tried < best, tried, tried.min(axis=1, keepdims=True)).max(axis=1)
        high = np.where(tried > best, tried, tried.max(axis=1, keepdims=True)).min(axis=1)
        return np.linspace(low, high, TRIES + 2, axis=1)[:, 1:-1]


class Judge:
    def __init__(self, evaluator: Evaluator, scenarios: Scenarios, share: float | None) -> None:
        """Each stop is to be on time in this `share` of the scenarios."""
        self.evaluator, self.instance, self.backend = evaluator, evaluator.instance, evaluator._exact
        self.replayer, self.share = Replayer(self.backend, self.instance, scenarios), share
        self.allowed = most_late_days(len(scenarios), share)

    def evaluator_of(self, instance: Instance) -> Evaluator:
        """One like its own, for another instance. The clocks of both stand still while either compiles."""
        own = self.evaluator
        if instance is own.instance:
            return own
        options: dict[str, Any] = {"penalties": own.penalties, "threads": own._threads, "measures": own.measures}
        other = Evaluator(instance, backend=own.backend, **options)
        other._backend.compile_times = own._backend.compile_times
        return other

    def candidate(self, plan: Plan, has_time: Callable[[], bool] = lambda: True) -> Candidate:
        """The plan with its best departures and breaks, which are no worse than those that it pins.

        It is feasible if it is so under the instance's own traffic, and punctual. Its fitness rests on its mean cost.
        """
        backend, given = self.backend, ScheduledPlan.of(self.backend, plan)
        best, records = self.best_trials(given, has_time), given.records.copy()
        records["departure"] = best.departures
        timed = settle(backend, given.routes, records, (None,) * len(records), best.breaks.tolist())[0]
        mean, days_short, stops_short, _ = best.ranks.sum(axis=1).tolist()
        totals, shortfall = timed.totals, stops_short + days_short / self.replayer.days
        shortfall += 0 if totals["feasible"] else 2 * len(self.instance.customers) + 1
        own_cost = float(timed.records["cost"].sum() + timed.records["surcharge"].sum())
        fitness = totals["fitness"] - own_cost + mean + backend.fields["per_breach"] * shortfall
        pinned = timed._replace(vehicles=given.vehicles).plan(self.instance, backend.tables.origin)
        return Candidate(fitness, totals["cost"], totals["vehicles"], not shortfall, lambda: pinned)

    def best_trials(self, given: ScheduledPlan, has_time: Callable[[], bool]) -> Trials:
        """The best trial of each route. Its own departure and breaks are among them, and so are the rule's breaks."""
        departures, narrowings, searches = given.records["departure"][:, None], 0, []
        if self.instance.departure == "best" and given.routes:
            departures, narrowings = np.hstack([departures, self.first_departures(given)]), NARROWINGS
        for breaks in (given.breaks, ()) if any(given.breaks) else [()]:
            trials = self.tried(given, departures, breaks)
            for _ in range(narrowings):
                trials = trials.joined(self.tried(given, trials.around_best(), breaks)) if has_time() else trials
            searches.append(trials)
        trials = functools.reduce(Trials.joined, searches)
        return Trials(*(array[..., *trials.best()] for array in trials))

    def first_departures(self, given: ScheduledPlan) -> Floats:
        instance, records = self.instance, given.records.copy()
        records["departure"] = math.nan
        by_rule = settle(self.backend, given.routes, records, ())[0].records
        ranges = [departure_range(instance, instance.fleet[own["vehicle_type"]], own["start"]) for own in records]
        releases = [last_release(instance, trips_of(instance, route)[0])[0] for route in given.routes]
        firsts, lasts = (np.maximum(ranges, np.array(releases)[:, None]) - self.backend.tables.origin).T[..., None]
        shifted = by_rule["departure"][:, None] + by_rule["duration"][:, None] * SHIFTS
        return np.hstack([firsts, shifted.clip(firsts, lasts)])

    def tried(self, plan: ScheduledPlan, departures: Floats, breaks: Sequence[Starts] = ()) -> Trials:
        """Each route at a row of departures. Breaks that are not given follow the rule, under the own traffic."""
        backend, records = self.backend, plan.records.repeat(departures.shape[1])
        records["departure"] = departures.ravel()
        routes = [route for route in plan.routes for _ in range(departures.shape[1])]
        settled = settle(backend, routes, records, (), [own for own in breaks for _ in departures.T])[0]
        alone = each_alone(backend, settled.records, settled.customers, settled.breaks)
        results = self.replayer.room(np, len(routes), self.replayer.days)
        short = (self.replayer.drive(alone, results) - self.allowed).clip(0)
        ranks = (
            results.layer("cost").mean(axis=1) + settled.records["surcharge"],
            *(np.bincount(alone.owners, amounts, len(routes)) for amounts in (short, short > 0)),
            self.broken(settled.records),
        )
        starts = np.fromiter(settled.breaks or [None] * len(routes), object, len(routes))
        return Trials(departures, starts.reshape(departures.shape), np.reshape(ranks, (len(ranks), *departures.shape)))

    def broken(self, records: NDArray[Any]) -> Floats:
        """The penalties of each route under the instance's own traffic, without those for rounding."""
        fields = self.backend.fields
        late = (
            records["overtime"] + records["late"] * fields["hard_windows"] + records["early"] * (not fields["waiting"])
        )
        late = np.where(late > fields["time_tolerance"], late, 0)
        load = np.where(records["excess_load"] > fields["load_tolerance"], records["excess_load"], 0)
        return np.asarray(
            fields["per_time_violation"] * late
            + fields["per_excess_load"] * load
            + fields["per_breach"] * records["breaches"]
        )


def unpinned(plan: Plan) -> Plan:
    """The plan with its departures and breaks left to the rules."""
    return Plan([replace(route, departure=None, breaks=None) for route in plan.routes])


def within_shifts(plan: Plan, instance: Instance) -> Plan:
    """A pinned plan with no departure later than the instance allows. A cautious one may allow later ones."""
    routes = []
    for route in plan.routes:
        assert route.start is not None
        assert route.departure is not None
        last = departure_range(instance, instance.fleet[route.vehicle_type], route.start)[1]
        routes.append(replace(route, departure=min(route.departure, last)))
    return Plan(routes)
