"""From a schedule and scenarios to its `Outlook`."""

from dataclasses import replace

import numpy as np

from gpu_tdvrp.backends.base import Backend
from gpu_tdvrp.evaluation.replay.ahead import ahead_of, fixed_stops
from gpu_tdvrp.evaluation.replay.replayer import Replayer
from gpu_tdvrp.evaluation.replay.settled import of_scheduled
from gpu_tdvrp.evaluation.scheduling import ScheduledPlan
from gpu_tdvrp.model.scenarios import Scenarios
from gpu_tdvrp.model.scenarios.outlook import LIKELY, Chance, Outlook
from gpu_tdvrp.model.schedule import Schedule, lateness_at


def with_outlook(
    backend: Backend, schedule: Schedule, scenarios: Scenarios | None, share: float | None = None
) -> Schedule:
    """The schedule with its outlook, if there are scenarios. Of a customer's several visits, the worst counts."""
    if scenarios is None:
        return schedule
    if schedule.past:
        return replace(schedule, outlook=outlook_from_now(backend, schedule, scenarios, share))
    with backend.active():
        plans = of_scheduled(backend, [ScheduledPlan.of(backend, schedule.plan)])
        results, trace = Replayer(backend, schedule.instance, scenarios).traced(plans)
    fields, days = backend.fields, len(scenarios)
    shares = (trace.slacks >= -fields["time_tolerance"]).sum(axis=1) / days
    ranges = np.quantile(trace.arrivals, LIKELY, axis=1).T + backend.tables.origin if len(shares) else trace.arrivals
    legs = (
        leg
        for leg in np.argsort(-shares, kind="stable")
        if fields["depot_count"] <= plans.destinations[leg] < fields["nowhere"]
    )
    chances = {int(plans.destinations[leg]): Chance(float(shares[leg]), *ranges[leg].tolist()) for leg in legs}
    mean_cost, punctual_days = float(results.layer("cost").mean()), float((results.late_stops == 0).mean())
    return replace(schedule, outlook=Outlook(days, share, mean_cost, punctual_days, chances))


def outlook_from_now(backend: Backend, schedule: Schedule, scenarios: Scenarios, share: float | None) -> Outlook:
    """For a plan that has a past. A stop that was late in the past spoils no day."""
    ahead, instance = ahead_of(backend, schedule, scenarios), schedule.instance
    chances = {
        stop.customer: Chance(float(not lateness_at(instance, stop)), stop.arrival, stop.arrival)
        for stop in fixed_stops(schedule, ahead)
    }
    if not (ahead and (own := with_outlook(ahead.backend, ahead.schedule, ahead.scenarios, share).outlook)):
        return Outlook(len(scenarios), share, schedule.cost, 1.0, chances)
    chances |= {ahead.customers[k]: chance for k, chance in own.chances.items() if k in ahead.customers}
    return replace(own, mean_cost=schedule.cost + own.mean_cost - ahead.schedule.cost, chances=chances)
