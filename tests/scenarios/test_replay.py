"""A replay against `schedule` of the pinned plan on each day's instance."""

import dataclasses
import os

import numpy as np
import pytest

import gpu_tdvrp as td
from gpu_tdvrp.evaluation.replay import replayer, settled
from gpu_tdvrp.model.schedule import lateness_at
from tests.measures.samples import with_limits
from tests.rules.test_breaks import on_a_grid
from tests.samples import (
    SPLITS,
    close_to,
    line,
    population_for,
    random_data,
    rules_for,
    with_absent_arcs,
    with_functions,
    with_rules,
)

SEEDS = int(os.environ.get("GPU_TDVRP_SEEDS", "60")) // 3
DATA = {
    "plain": random_data,
    "absent": with_absent_arcs,
    "rules": lambda seed: with_rules(seed, rules_for(seed)),
    "grid": on_a_grid,
    "curves": with_functions,
    "rules and curves": lambda seed: with_rules(seed, data=with_functions(seed)),
}


def scenarios_for(instance, seed, count=5):
    """Drawn, or an array of speeds, or recorded days with edges and classes of their own."""
    rng, traffic, nodes = np.random.default_rng(seed), instance.traffic, len(instance.depots) + len(instance.customers)
    service = rng.choice([0, 0.5, 1, 2], (count, nodes)) if seed % 5 else None
    if traffic and traffic.functions and seed % 2:
        days = td.Scenarios.draw(instance, count, seed=seed)
        return td.Scenarios([days.day(instance, s).traffic for s in range(count)], service)
    if seed % 4 == 1 and traffic:
        return td.Scenarios(traffic.speeds * rng.choice([0.5, 1, 2], (count, *traffic.speeds.shape)), service)
    if seed % 4 == 3:
        edges = [np.cumsum(rng.uniform(0.2, width, 50)) - 150 for width in (0.5, 0.5, 20, 60, 60)]
        edges[1], classes = edges[0], rng.integers(2, size=(nodes, nodes))
        return td.Scenarios(
            [td.Traffic(edges[s % 5], rng.uniform(0.3, 2, (2, 49)), classes, s % 5 != 3) for s in range(count)], service
        )
    return td.Scenarios.draw(instance, count, seed=seed, spread=0.4, service_spread=0.3 * (seed % 3))


def assert_replays(found, plans, instance, scenarios, measures=()):
    """`plans` are pinned."""
    late_days = np.zeros(found.on_time.shape)
    for s in range(len(scenarios)):
        day = scenarios.day(instance, s)
        evaluator = td.Evaluator(day, backend="cpu", measures=measures)
        for row, plan in enumerate(plans):
            schedule = evaluator.schedule(plan)
            late = [stop.customer for route in schedule.routes for stop in route.stops if lateness_at(day, stop)]
            late_days[row, late] += 1
            for name in ("cost", "duration", "lateness", "overtime"):
                assert getattr(found, name)[row, s] == close_to(getattr(schedule, name), 1e-9), (name, row, s)
            assert {name: own[row, s] for name, own in found.measures.items()} == close_to(schedule.measures)
            assert (found.feasible[row, s], found.late_stops[row, s]) == (schedule.feasible, len(late)), (row, s)
    np.testing.assert_allclose(found.on_time, 1 - late_days / len(scenarios), atol=1e-12)


def check_population(instance, scenarios, backend, seed, measures=(), split=None):
    evaluator, split = td.Evaluator(instance, backend=backend, measures=measures), split or SPLITS[seed % len(SPLITS)]
    genes, types = population_for(instance, split, 4, seed, typed=seed % 7 < 3)
    rows = zip(genes, [None] * len(genes) if types is None else types, strict=True)
    plans = [evaluator.decode(row, split=split, types=own) for row, own in rows]
    for found in (evaluator.replay(genes, scenarios, split=split, types=types), evaluator.replay(plans, scenarios)):
        assert_replays(found, plans, instance, scenarios, measures)


def cases(kinds, seeds, usual):
    """Each kind of traffic and of rules has builds of its own, which take long to compile."""
    return [
        pytest.param(kind, seed, marks=[pytest.mark.broad] * (kind not in usual)) for kind in kinds for seed in seeds
    ]


@pytest.mark.parametrize(("kind", "seed"), cases(DATA, range(SEEDS), ("plain", "absent", "rules", "grid")))
def test_a_replay_is_the_schedule_of_each_day(backend, kind, seed):
    instance = td.Instance.from_dict(DATA[kind](seed))
    check_population(instance, scenarios_for(instance, seed), backend, seed)


@pytest.mark.parametrize(("kind", "seed"), cases(("plain", "grid", "curves"), range(SEEDS // 2), ()))
def test_a_users_measures_are_replayed(backend, kind, seed):
    instance = td.Instance.from_dict(DATA[kind](seed))
    check_population(instance, scenarios_for(instance, seed), backend, seed, with_limits(instance, seed), "feasible")


def test_by_hand():
    """It leaves at 80 to arrive as the window closes. At half the speed it is 20 late, however early it could leave."""
    instance = line({"x": 20, "open": 100, "close": 100, "service": 10}, objective="duration")
    days = [td.Traffic([0, 1], [[speed]]) for speed in (1, 0.5, 2)]
    scenarios = td.Scenarios(days, [[1, 1], [1, 2], [9, 0]])
    found = td.Evaluator(instance, backend="cpu").replay(td.Plan([td.Route([1])]), scenarios)
    assert found.cost.tolist() == found.duration.tolist() == [[50, 100, 30]]
    assert (found.lateness.tolist(), found.late_stops.tolist()) == ([[0, 20, 0]], [[0, 1, 0]])
    assert (found.feasible.tolist(), found.on_time.tolist()) == ([[True, False, True]], [[1, 2 / 3]])
    assert td.Evaluator(scenarios.day(instance, 1), backend="cpu").evaluate([[1]]).feasible[0]


def test_pieces_and_threads_change_nothing(backend, monkeypatch):
    instance = td.generate("city", customers=12, seed=1)
    scenarios, genes = td.Scenarios.draw(instance, 133, seed=0), td.random_population(instance, 7, seed=0)
    whole = td.Evaluator(instance, backend="cpu", threads=1).replay(genes, scenarios, split="capacity")
    monkeypatch.setattr(settled, "MOST_PLANS", 3)
    monkeypatch.setitem(replayer.PIECE_BYTES, backend, 1)
    found = td.Evaluator(instance, backend=backend, threads=3).replay(genes, scenarios, split="capacity")
    assert 0 < whole.on_time[:, 1:].mean() < 1
    for field in dataclasses.fields(td.Replay)[:-1]:
        np.testing.assert_allclose(getattr(found, field.name), getattr(whole, field.name), 1e-12, 1e-9)
    genes[5, 0] = genes[5, 1]
    with pytest.raises(td.InputError, match="population row 5: .* twice"):
        td.Evaluator(instance, backend=backend).replay(genes, scenarios, split="capacity")


def test_every_lane_is_its_own_day():
    instance = td.generate("city", customers=15, seed=2)
    scenarios, evaluator = td.Scenarios.draw(instance, 70, seed=3, spread=0.5), td.Evaluator(instance, backend="cpu")
    plan = evaluator.decode(td.random_population(instance, 1, seed=0)[0])
    assert_replays(evaluator.replay(plan, scenarios), [plan], instance, scenarios)


def test_plans_that_break_rules_by_themselves(backend):
    """With a customer missing or served twice, too many vehicles, no route, and a break outside its window."""
    fleet = [td.VehicleType(count=1, breaks=[td.Break(5, 10, 3)])]
    instance = line(4, {"x": 8, "prize": 7}, fleet=fleet)
    plans = [[td.Route([1])], [td.Route([2])], [td.Route([1, 2, 1])], [td.Route([1]), td.Route([2])], []]
    plans = [td.Plan(routes) for routes in (*plans, [td.Route([1, 2], breaks=[12])])]
    evaluator, scenarios = td.Evaluator(instance, backend=backend), td.Scenarios.draw(instance, 3, seed=0)
    found = evaluator.replay(plans, scenarios)
    assert found.feasible[:, 0].tolist() == [True, False, False, False, False, False]
    assert_replays(found, [evaluator.schedule(plan).plan for plan in plans], instance, scenarios)
    assert evaluator.replay(td.Plan([]), scenarios).cost.tolist() == [[7, 7, 7]]
    assert evaluator.replay([], scenarios).cost.shape == (0, 3)


@pytest.mark.parametrize("edges", [[0, 30, 1e15], [-1e15, 30, 60]])
def test_an_edge_that_stands_for_never(edges):
    instance = line({"x": 20, "close": 30}, {"x": 50, "close": 60}, traffic=td.Traffic(edges, [[1, 0.7]]))
    scenarios, plan = td.Scenarios([[[0.9, 0.3]], [[1.7, 1.1]]]), td.Plan([td.Route([1, 2], departure=0)])
    assert_replays(td.Evaluator(instance, backend="cpu").replay(plan, scenarios), [plan], instance, scenarios)


def test_a_population_on_the_device_gives_arrays_there(cupy):
    instance = td.generate("city", customers=8, seed=1)
    scenarios, genes = td.Scenarios.draw(instance, 5, seed=0), td.random_population(instance, 3, seed=0)
    found = td.Evaluator(instance, backend="cuda").replay(cupy.asarray(genes), scenarios)
    expected = td.Evaluator(instance, backend="cpu").replay(genes, scenarios)
    for name in ("cost", "on_time", "feasible"):
        np.testing.assert_allclose(getattr(found, name).get(), getattr(expected, name), 1e-9)
