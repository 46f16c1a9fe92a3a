"""Random days, planned again at random times, against the rules written plainly and against brute force."""

import dataclasses
import math
import os

import numpy as np
import pytest

import gpu_tdvrp as td
from tests.day.days import QUICK, day_data, event_in, lenient, morning_of, slowed, tiny_data
from tests.reference import brute
from tests.reference.naive_day import Day
from tests.samples import close_to

pytestmark = pytest.mark.broad  # these need the builds for every rule
SEEDS = range(int(os.environ.get("GPU_TDVRP_SEEDS", "40")))


def ahead_is_sound(schedule, now):
    """Whether no stop to come is late, and no load to come too heavy."""
    instance, depots = schedule.instance, len(schedule.instance.depots)
    for route in schedule.routes:
        for stop in (stop for stop in route.stops if stop.start > now + 1e-6):
            own = instance.customers[stop.customer - depots] if stop.customer >= depots else None
            close = (own.windows[-1][1] if own.windows else own.close) if own else math.inf
            is_late = stop.start > close + 1e-5 and instance.lateness_cost is None
            if is_late or np.any(np.subtract(stop.load, instance.fleet[route.vehicle_type].capacity) > 1e-6):
                return False
    return True


@pytest.mark.parametrize("seed", SEEDS)
def test_the_past_stays_and_the_rest_keeps_the_rules(seed, tmp_path):
    rng, data = np.random.default_rng(seed), day_data(seed)
    _, schedule = morning_of(data, unknown=2)
    data = slowed(data, rng.choice([1, 1.1, 1.6]))
    instance, model, done, broken, now = td.Instance.from_dict(data), Day(data), {}, [], -math.inf
    for turn in range(2):
        event = event_in(schedule, rng, after=now, reports=not turn)
        now, done, broken = event.now, done | event.done, broken + event.broken
        result = td.replan(instance, schedule.plan, **event._asdict(), iterations=300, **QUICK)
        model.check(schedule.plan.routes, result.schedule, now, done, broken)
        assert not result.feasible or ahead_is_sound(result.schedule, now)
        assert result.feasible == (not result.causes)
        if not result.feasible:  # only what a vehicle under way has to finish may break a rule
            assert all(result.schedule.routes[own.route].departure < now for own in result.causes)
        td.write_plan(tmp_path / "plan.json", result.plan, instance)
        assert td.read_plan(tmp_path / "plan.json", instance) == result.plan
        schedule = td.Evaluator(instance, backend="cpu").schedule(result.plan)
        assert schedule == result.schedule


@pytest.mark.parametrize("seed", SEEDS)
def test_with_nothing_changed_it_is_never_dearer(seed):
    data, rng = day_data(seed), np.random.default_rng(seed)
    instance, morning = lenient(data), morning_of(data, iterations=300 if seed % 2 else 20)[1]
    result = td.replan(instance, morning.plan, now=event_in(morning, rng).now, iterations=seed % 3 * 150, **QUICK)
    assert result.feasible
    assert result.schedule.fitness <= td.Evaluator(instance, backend="cpu").schedule(morning.plan).fitness * (1 + 1e-12)
    served_before, served = ({c for route in own.routes for c in route.customers} for own in (morning, result.schedule))
    assert result.cost <= morning.cost + 1e-6 or served - served_before or result.schedule.vehicles < morning.vehicles


def optimum(data, morning, now, broken):
    """The priorities left out and the cost of the best day."""
    model, instance, cost, options = Day(data), lenient(data), 0.0, []
    fixed = {own.vehicle: (own, *model.fixed(own, now, {}, own.vehicle in broken)) for own in morning.plan.routes}
    served = {stop for route, count, _ in fixed.values() for stop in route.customers[:count]}
    orders = [k for k in range(len(model.depots), len(model.nodes)) if k not in served]
    from_now = [dataclasses.replace(own, open=min(max(own.open or now, now), own.close)) for own in instance.fleet]
    fresh = brute.cheapest_routes(
        td.Evaluator(instance.replace(fleet=from_now, departure=instance.departure), backend="cpu")
    )
    for kind, vehicle in enumerate(instance.fleet):
        for name in vehicle.ids:
            route, count, heading = fixed.get(name, (None, 0, None))
            if name in broken:
                cost += (
                    model.walk(route.customers[:count], kind, route.start, None, route.departure)["cost"]
                    if count
                    else 0
                )
            elif count:
                options.append(model.continuations(route, count, heading, now, orders))
            elif vehicle.close >= now:
                costs = {own: [c for (k, _), c in found.items() if k == kind] for own, found in fresh.items()}
                options.append({frozenset(): 0} | {own: min(c) for own, c in costs.items() if c and not own & served})
    best = {frozenset(): cost}
    for choices in options:
        pairs = [(a | b, x + y) for a, x in best.items() for b, y in choices.items() if not a & b]
        best = dict(sorted(pairs, key=lambda pair: -pair[1]))

    def value(taken):
        out = [instance.customers[k - len(model.depots)] for k in orders if k not in taken]
        return sum(own.priority or 0 for own in out), best[taken] + sum(own.prize or 0 for own in out)

    return min(map(value, best))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_tiny_day_matches_brute_force(seed):
    data, rng = tiny_data(seed), np.random.default_rng(seed)
    instance, morning = morning_of(data, unknown=1)
    now, _, broken = event_in(morning, rng, reports=False)
    result = td.replan(instance, morning.plan, now=now, broken=broken, iterations=4000, **QUICK)
    left_out = [lenient(data).customers[own.customer - len(instance.depots)] for own in result.schedule.unserved]
    priorities, cost = optimum(data, morning, now, broken)
    assert result.feasible
    assert (sum(own.priority or 0 for own in left_out), result.cost) == (priorities, close_to(cost))


@pytest.mark.parametrize("seed", SEEDS)
def test_locked_stops_hold_in_every_plan(seed):
    """Some of the first plans are reversed, so that no feasible plan keeps their locks."""
    data, rng = day_data(seed, 12), np.random.default_rng(seed)
    instance = td.Instance.from_dict(data)
    first = morning_of(data, iterations=0)[1].plan
    if seed % 4 == 0 and not instance.shipments:
        first = td.Plan([dataclasses.replace(own, customers=own.customers[::-1]) for own in first.routes])
    locked = [c for own in first.routes for c in own.customers if c >= len(instance.depots) and rng.uniform() < 0.5]
    result = td.solve(instance, initial=first, locked=locked, change_cost=seed % 2, iterations=600, **QUICK)

    def locks(plan):
        orders = {own.vehicle: [c for c in own.customers if c in locked] for own in plan.routes}
        return {vehicle: order for vehicle, order in orders.items() if order}

    assert locks(result.plan) == locks(first)
    assert result.cost == close_to(td.Evaluator(instance, backend="cpu").schedule(result.plan).cost)
