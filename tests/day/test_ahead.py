"""The rest of a day scores as the whole does: under arrival functions, measures and scenarios, and on a GPU."""

import dataclasses

import numpy as np
import pytest

import gpu_tdvrp as td
from gpu_tdvrp.evaluation.day.rest import problem_of
from gpu_tdvrp.model.day.rest import Rest
from tests.day.days import QUICK, day_data, event_in, morning_of
from tests.measures.samples import measures_for, with_limits
from tests.samples import RULES, close_to, line, with_functions, with_rules

pytestmark = pytest.mark.broad


def under_way(seed, data, **options):
    instance, morning = morning_of(data, unknown=2)
    event = event_in(morning, np.random.default_rng(seed))._asdict()
    return instance, td.replan(instance, morning.plan, **event, **{"iterations": 200} | QUICK | options)


def assert_the_rest_scores_as_the_whole(evaluator, result):
    rest, whole = Rest(result.schedule), {route.vehicle: route for route in result.schedule.routes}
    if rest.instance is not None:
        instance, measures = problem_of(evaluator._exact, rest)
        for route in td.Evaluator(instance, backend="cpu", measures=measures).schedule(rest.start()).routes:
            own = whole[route.vehicle]
            assert (route.duration, route.stops[-1].load) == (
                close_to(own.duration, 1e-6),
                close_to(own.stops[-1].load),
            )
            for name in {"effort", "pay"} & route.measures.keys():  # those whose past counts
                assert route.measures[name] == close_to(own.measures[name])


@pytest.mark.parametrize("seed", range(12))
def test_under_arrival_functions(seed):
    data = with_rules(seed, RULES, data=with_functions(seed, 8))
    data["fleet"] = [own | {"count": None, "ids": [f"V{k}", f"W{k}"]} for k, own in enumerate(data["fleet"])]
    instance, result = under_way(seed, data)
    assert_the_rest_scores_as_the_whole(td.Evaluator(instance, backend="cpu"), result)


@pytest.mark.parametrize("seed", range(3, 60, 6))
def test_measures_see_the_users_numbers_and_the_whole_route(seed):
    data = day_data(seed)
    measures = with_limits(td.Instance.from_dict(data), seed)
    instance, result = under_way(seed, data, measures=measures)
    assert_the_rest_scores_as_the_whole(td.Evaluator(instance, backend="cpu", measures=measures), result)


def test_a_measure_goes_by_the_users_types_when_stops_are_locked():
    instance = td.Instance.from_dict(day_data(3))
    first, measures = (
        morning_of(day_data(3))[1].plan,
        measures_for(instance, rates=(1, [2] * len(instance.fleet), 3, 4)),
    )
    result = td.solve(instance, initial=first, change_cost=1e-9, measures=measures, iterations=200, **QUICK)
    assert result.schedule.fitness <= td.Evaluator(instance, backend="cpu", measures=measures).schedule(first).fitness


@pytest.mark.parametrize("seed", range(12))
def test_a_day_like_the_instances_own_replays_as_it_was_planned(seed):
    instance, result = under_way(seed, day_data(seed))
    same = td.Scenarios.draw(instance, 2, seed=0, spread=0, service_spread=0)
    days = [
        same,
        *([td.Scenarios([instance.traffic]), td.Scenarios(instance.traffic.speeds[None])] if instance.traffic else []),
    ]
    for scenarios in days:
        replay = td.Evaluator(instance, backend="cpu").replay([result.plan, result.plan], scenarios)
        for name in ("cost", "duration", "lateness", "overtime"):
            np.testing.assert_allclose(getattr(replay, name), getattr(result.schedule, name), atol=1e-5)
        assert (replay.feasible == result.feasible).all()


def test_a_slow_day_changes_only_what_is_ahead(backend):
    stops = [{"x": 10, "close": 10}, {"x": 20, "close": 20}, {"x": 30, "close": 35}]
    instance = line(*stops, traffic=td.Traffic([0, 100], [[1]]), objective="duration")
    plan, days = td.Plan([td.Route([1, 2, 3], departure=0)], td.Past(15)), td.Scenarios(np.array([[[1.0]], [[0.5]]]))
    replay = td.Evaluator(instance, backend=backend).replay(plan, days)
    assert (replay.cost.tolist(), replay.lateness.tolist()) == ([[60, 100]], [[0, 5]])
    assert (replay.feasible.tolist(), replay.on_time.tolist()) == ([[True, False]], [[1, 1, 1, 0.5]])


def test_locks_and_the_past_hold_under_scenarios():
    stops = [{"x": 10, "demand": 1}, {"x": 20, "demand": 1}, {"x": 30, "demand": 1}, {"x": -10, "close": 60}]
    instance = line(*stops, traffic=td.Traffic([0, 100], [[1]]), fleet=[td.VehicleType(ids=["A", "B"], fixed_cost=50)])
    options = {"scenarios": td.Scenarios(np.array([[[1.0]], [[0.5]]])), "on_time": 1, "iterations": 2000, **QUICK}
    plan = td.Plan([td.Route([1, 3, 2, 4], departure=0)])
    result = td.replan(instance, plan, now=5, locked=[3, 2], **options)
    assert [own.customers for own in result.plan.routes] == [(1, 4, 3, 2)]
    assert (result.replay.on_time.min(), result.schedule.outlook.mean_cost) == (1, result.replay.cost.mean())
    assert result.schedule.outlook.chances[1] == (1, 10, 10)
    locked = td.solve(instance, initial=plan, locked=[1, 3, 2], **options).plan.routes[0].customers
    assert [stop for stop in locked if stop != 4] == [1, 3, 2]


@pytest.mark.parametrize("seed", [1, 3, 7, 13])
def test_a_gpu_takes_the_cpus_steps(seed, cupy):
    data = day_data(seed, 12)
    instance, morning = morning_of(data, unknown=3)
    now = float(np.median([stop.start for route in morning.routes for stop in route.stops]))
    options = {"now": now, "change_cost": 3, "method": td.RuinRecreate(chains=2), "iterations": 30}
    on_cpu, on_gpu = (td.replan(instance, morning.plan, **options, backend=name) for name in ("cpu", "cuda"))
    assert on_gpu.schedule.fitness == close_to(on_cpu.schedule.fitness)
    assert (on_gpu.backend, on_gpu.schedule.unserved) == ("cuda", on_cpu.schedule.unserved)


def test_balance_evens_out_the_days_and_is_no_part_of_the_cost():
    stops = [{"x": 1, "service": 10, "demand": 1}] * 8
    instance = line(*stops, {"x": -1, "service": 1, "demand": 1}, fleet=[td.VehicleType(capacity=8, count=2)])
    plain, even = (td.solve(instance, measures=own, iterations=1000, **QUICK) for own in ((), td.balance()))
    assert [sorted(route.duration for route in own.schedule.routes) for own in (plain, even)] == [[3, 82], [42, 45]]
    assert (plain.cost, even.cost) == (4, 6)
    (measure,) = td.Evaluator(instance, backend="cpu", measures=td.balance(day=41)).measures
    assert td.Evaluator(dataclasses.replace(instance, name="other"), measures=measure).schedule(
        plain.plan
    ).measures == {"balance": close_to(5 * 2 * ((38 / 41) ** 3 + 1))}
    again = td.replan(instance, plain.plan, now=0, measures=td.balance(), iterations=1000, **QUICK)
    assert again.cost == 6
