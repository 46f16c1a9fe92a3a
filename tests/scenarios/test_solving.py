"""Searches under scenarios."""

import dataclasses
import logging
import pickle

import numpy as np
import pytest

import gpu_tdvrp as td
from gpu_tdvrp.search.punctual import run
from tests.runs.test_checkpoint import in_pieces
from tests.samples import close_to, line, random_data, rules_for, with_functions, with_rules
from tests.scenarios.test_replay import assert_replays, scenarios_for

CITY = td.generate("city", customers=30, seed=1)
DAYS = td.Scenarios.draw(CITY, 200, seed=0)
OPTIONS = {"backend": "cpu", "threads": 1}


def at_speeds(*speeds):
    return td.Scenarios([td.Traffic([0, 1], [[speed]]) for speed in speeds])


@pytest.mark.parametrize(("on_time", "departure"), [(None, 80), (0.5, 80), (0.75, 75), (0.76, 60), (1, 60)])
def test_by_hand_it_leaves_as_late_as_the_share_allows(on_time, departure):
    """The drive of 20 takes 10, 20, 25 or 40, and the only window is at 100."""
    instance = line({"x": 20, "open": 100, "close": 100}, objective="duration")
    result = td.solve(instance, scenarios=at_speeds(2, 1, 0.8, 0.5), on_time=on_time, iterations=16, **OPTIONS)
    assert departure - 0.3 < result.plan.routes[0].departure <= departure + 1e-6
    assert (result.feasible, result.cost) == (True, close_to(120 - result.plan.routes[0].departure))


def test_by_hand_punctuality_takes_a_second_vehicle():
    instance = line({"x": 10, "close": 25, "service": 10}, {"x": 12, "close": 25, "service": 10})
    found = [td.solve(instance, scenarios=at_speeds(1, 0.5), on_time=p, iterations=160, **OPTIONS) for p in (0.5, 1)]
    assert [(own.cost, own.replay.on_time.min()) for own in found] == [(24, 0.5), (44, 1)]


def test_scenarios_alone_minimise_the_mean_cost():
    """One way round is the quicker as forecast, and is jammed on every recorded day."""
    classes, lengths = [[0, 1, 0], [0, 0, 0], [0, 0, 0]], [[0, 10, 11], [11, 0, 10], [10, 11, 0]]
    traffic = td.Traffic([0, 1], [[1], [1]], classes)
    instance = line(1, 2, distances=lengths, traffic=traffic, objective="travel-time")
    result = td.solve(instance, scenarios=td.Scenarios([[[1], [0.5]], [[1], [0.25]]]), iterations=160, **OPTIONS)
    assert (result.plan.routes[0].customers, result.cost, result.replay.cost.tolist()) == ((2, 1), 33, [[33, 33]])


@pytest.mark.parametrize(("method", "iterations"), [("auto", 16_000), ("genetic", 64)])
def test_a_city_is_punctual_for_less_than_an_evenly_slowed_one(method, iterations, caplog):
    result = td.solve(CITY, method=method, scenarios=DAYS, on_time=0.95, iterations=iterations, **OPTIONS)
    evaluator = td.Evaluator(CITY, backend="cpu")
    assert (result.feasible, result.iterations, caplog.records) == (True, iterations, [])
    assert result.cost == evaluator.schedule(result.plan).cost == result.history[-1].cost
    assert result.replay.on_time.min() >= 0.95
    np.testing.assert_array_equal(result.replay.cost, evaluator.replay(result.plan, DAYS).cost)
    assert pickle.loads(pickle.dumps(result)).schedule.outlook.mean_cost == close_to(result.replay.cost.mean())

    plans = []
    for factor in (1, 1.15, 1.2, 1.25, 1.3):
        fleet = [dataclasses.replace(own, speed=1 / factor) for own in CITY.fleet]
        customers = [dataclasses.replace(own, service=own.service * factor) for own in CITY.customers]
        plans.append(td.solve(CITY.replace(fleet=fleet, customers=customers), iterations=4000, **OPTIONS).plan)
    others = evaluator.replay(plans, DAYS)
    is_punctual = others.on_time.min(axis=1) >= 0.95
    assert not is_punctual[0]
    assert result.replay.cost.mean() < others.cost.mean(axis=1)[is_punctual].min()


def test_no_departure_on_a_fine_grid_is_better():
    result = td.solve(CITY, scenarios=DAYS, on_time=0.9, iterations=1600, **OPTIONS)
    evaluator = td.Evaluator(CITY, backend="cpu")
    for route in result.plan.routes:
        plans = [td.Plan([dataclasses.replace(route, departure=time)]) for time in (route.departure, *range(360, 900))]
        found = evaluator.replay(plans, DAYS)
        is_feasible = evaluator.evaluate_routes(
            [route.customers] * len(plans), departures=[plan.routes[0].departure for plan in plans]
        ).feasible
        holds, means = is_feasible & (found.on_time.min(axis=1) >= 0.9), found.cost.mean(axis=1)
        assert holds[0]
        assert means[0] <= means[holds].min() * 1.0005


DATA = {"plain": random_data, "rules": lambda seed: with_rules(seed, rules_for(seed)), "curves": with_functions}


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.parametrize("kind", ["plain", "rules", pytest.param("curves", marks=pytest.mark.broad)])
def test_any_instance_gets_a_plan_that_is_as_feasible_as_without(kind, seed):
    instance = td.Instance.from_dict(DATA[kind](seed))
    scenarios, share = scenarios_for(instance, seed), [0.8, 1, None, 0][seed % 7 % 4]
    method = td.Genetic(population=4) if seed % 5 == 4 else "auto"
    plain = td.solve(instance, method=method, iterations=20, **OPTIONS)
    result = td.solve(instance, method=method, scenarios=scenarios, on_time=share, iterations=320, **OPTIONS)
    assert result.feasible >= plain.feasible
    assert_replays(result.replay, [result.plan], instance, scenarios)


def test_a_share_that_is_out_of_reach_still_gets_a_feasible_plan(caplog):
    """The two vehicles only just keep the windows at the usual speed."""
    rng = np.random.default_rng(0)
    places = rng.uniform(-50, 50, 14)
    times = abs(np.diff(places, prepend=0)).cumsum()
    stops = [{"x": x, "open": max(time - 150, 0), "close": time + 1} for x, time in zip(places, times, strict=True)]
    instance = line(*stops, {"x": 60, "close": 61}, fleet=[td.VehicleType(count=2)])
    result = td.solve(instance, scenarios=at_speeds(1, 0.5), on_time=1, iterations=3200, **OPTIONS)
    assert result.feasible
    assert "customer 15 (50%)" in caplog.text


def test_a_fleet_with_no_slack_gets_no_worse_a_plan_for_asking():
    """Twelve stops in a ring, whose long services fill the day of two vehicles."""
    angles = np.arange(12) * np.pi / 6
    stops = [
        td.Customer(x=20 * np.cos(angle), y=20 * np.sin(angle), service=90, close=20 + 101 * (k % 6) + 10)
        for k, angle in enumerate(angles)
    ]
    instance = td.Instance(depots=[td.Depot(x=0, y=0)], customers=stops, fleet=[td.VehicleType(count=2)])
    scenarios, plain = td.Scenarios.draw(instance, 100, seed=0), td.solve(instance, iterations=2000, **OPTIONS)
    result = td.solve(instance, scenarios=scenarios, on_time=0.95, iterations=8000, **OPTIONS)
    short = (td.Evaluator(instance, backend="cpu").replay([result.plan, plain.plan], scenarios).on_time < 0.95).sum(1)
    assert (result.feasible, plain.feasible) == (True, True)
    assert 0 < short[0] <= short[1]


def test_on_a_device(cupy, monkeypatch):
    monkeypatch.setattr(run, "ROUNDS", 3)
    instance = line({"x": 10, "close": 25, "service": 10}, {"x": 12, "close": 25, "service": 10})
    options = {"scenarios": at_speeds(1, 0.5), "on_time": 1, "iterations": 6, "backend": "cuda"}
    for method in (td.RuinRecreate(chains=2), td.Genetic(population=2)):
        result = td.solve(instance, method=method, **options)
        assert (result.backend, result.cost, result.replay.on_time.min()) == ("cuda", 44, 1)


@pytest.mark.broad
def test_with_a_measure():
    fuel, plain = td.fuel(1.4, limit=16), td.solve(CITY, measures=td.fuel(1.4), iterations=1600, **OPTIONS)
    assert max(route.measures["fuel"] for route in plain.schedule.routes) > 16
    result = td.solve(CITY, measures=fuel, scenarios=DAYS, on_time=0.95, iterations=3200, **OPTIONS)
    assert (result.feasible, result.replay.on_time.min() >= 0.95) == (True, True)
    assert result.replay.measures["fuel"].mean() == pytest.approx(result.schedule.measures["fuel"], rel=0.05)


def test_a_stop_that_cannot_be_punctual_is_named_and_the_others_are(caplog):
    far = td.Customer(x=14, y=14, name="Far Farm", close=360, open=360)
    drive = td.Evaluator(CITY.replace(customers=[far], traffic=td.Traffic(CITY.traffic.edges, CITY.traffic.speeds[:1])))
    far = dataclasses.replace(far, close=360 + 1.02 * float(drive.travel_time(0, 1, 360)))
    instance = drive.instance.replace(customers=[far, *CITY.customers])
    with caplog.at_level(logging.WARNING):
        scenarios = td.Scenarios.draw(instance, 200, seed=0)
        result = td.solve(instance, scenarios=scenarios, on_time=0.95, iterations=8000, **OPTIONS)
    assert result.feasible
    assert np.flatnonzero(result.replay.on_time[0] < 0.95).tolist() == [1]
    assert 0.5 < result.replay.on_time[0, 1] < 0.65
    (warning,) = caplog.messages
    assert "on time in 95% of the scenarios. These are not: customer 1 (Far Farm) (5" in warning


def test_the_plan_is_never_worse_than_the_initial_one():
    options = {"scenarios": DAYS, "on_time": 0.95, **OPTIONS}
    first = td.solve(CITY, iterations=16_000, **options)
    for iterations in (0, 16):
        again = td.solve(CITY, initial=first.plan, iterations=iterations, seed=5, **options)
        assert again.replay.on_time.min() >= 0.95
        assert again.replay.cost.mean() <= first.replay.cost.mean()


def test_limits_and_interrupts():
    options = {"scenarios": DAYS, "on_time": 0.95, **OPTIONS}
    assert td.solve(CITY, time_limit=0, **options).replay.cost.shape == (1, 200)
    assert td.solve(CITY, iterations=16_000, target=1e9, **options).replay.on_time.min() >= 0.95
    assert td.solve(CITY, time_limit=float("inf"), patience=0.2, **options).feasible

    def interrupt(status):
        if status.iteration:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as raised:
        td.solve(CITY, time_limit=60, on_progress=interrupt, **options)
    assert raised.value.result.replay.cost.shape == (1, 200)


@pytest.mark.parametrize("method", [td.RuinRecreate(chains=2), td.Genetic(population=6)])
def test_resuming_changes_nothing(method, tmp_path, monkeypatch):
    monkeypatch.setattr(run, "ROUNDS", 4)
    options = {"scenarios": DAYS, "on_time": 0.95, "iterations": 16, "backend": "cpu"}
    in_pieces(CITY, tmp_path / "run", monkeypatch, 3, method=method, **options)


def test_a_checkpoint_is_for_its_own_scenarios(tmp_path):
    def solve(name, **options):
        return td.solve(CITY, checkpoint=tmp_path / name, **{"iterations": 16} | OPTIONS | options)

    first = solve("with", scenarios=DAYS, on_time=0.9)
    assert solve("with", scenarios=td.Scenarios.draw(CITY, 200, seed=0), on_time=0.9).plan == first.plan
    assert solve("with", scenarios=DAYS, on_time=0.9, iterations=64).iterations == 64
    for other in ({}, {"scenarios": DAYS}, {"scenarios": td.Scenarios.draw(CITY, 200, seed=1), "on_time": 0.9}):
        with pytest.raises(td.InputError, match="made under other scenarios, or with another on_time"):
            solve("with", **other)
    solve("without")
    with pytest.raises(td.InputError, match="made under no scenarios"):
        solve("without", scenarios=DAYS)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *(
            ({"method": name, "scenarios": DAYS, "on_time": 0.9}, f'method "{name}" does not take on_time')
            for name in ("tabu", "three-strategy", "constructive", "exact")
        ),
        ({"method": "tabu", "scenarios": DAYS}, 'method "tabu" does not take scenarios'),
        ({"on_time": 0.9}, "on_time needs scenarios"),
        ({"scenarios": DAYS, "on_time": 95}, "on_time is 95; expected a number from 0 to 1"),
        ({"scenarios": 500}, "scenarios is 500; expected Scenarios"),
    ],
)
def test_what_is_refused(options, message):
    with pytest.raises(td.InputError, match=message):
        td.solve(CITY, **options)
