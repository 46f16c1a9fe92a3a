"""Drawn days, a day as an instance, and the scenarios that are refused."""

import pickle
import tracemalloc

import numpy as np
import pytest

import gpu_tdvrp as td
from tests.samples import line
from tests.scenarios.test_replay import assert_replays

CITY = td.generate("city", customers=6, seed=1)
PLAN = td.Plan([td.Route(range(1, 7), departure=400)])
LENGTHS = np.array([[0, 10, 20], [10, 0, 15], [20, 15, 0.0]])


def test_a_seed_draws_the_same_days_everywhere():
    scenarios = td.Scenarios.draw(CITY, 3, seed=2**40 + 7)
    day = scenarios.day(CITY, 2)
    found = day.traffic.speeds[1, [16, 30]] / CITY.traffic.speeds[1, [16, 30]], day.customers[3].service
    assert [*found[0], found[1]] == pytest.approx(
        [1.191974246632216, 0.9064293665946364, 10.494613198502643], rel=1e-12
    )
    assert scenarios == td.Scenarios.draw(CITY, 3, seed=2**40 + 7) == pickle.loads(pickle.dumps(scenarios))
    assert scenarios != td.Scenarios.draw(CITY, 3, seed=7)


def test_the_spreads_are_those_of_the_logarithms_and_a_slow_day_stays_slow():
    scenarios = td.Scenarios.draw(CITY, 4000, seed=1, spread=0.3, service_spread=0.1)
    days = [scenarios.day(CITY, s) for s in range(len(scenarios))]
    speeds = np.log([day.traffic.speeds / CITY.traffic.speeds for day in days])
    services = np.log([[c.service / u.service for c, u in zip(d.customers, CITY.customers, strict=True)] for d in days])
    np.testing.assert_allclose(speeds.std(axis=0), 0.3, rtol=0.04)
    np.testing.assert_allclose(services.std(axis=0), 0.1, rtol=0.04)
    assert max(abs(speeds.mean(axis=0)).max(), abs(services.mean(axis=0)).max()) < 0.01
    likeness = np.corrcoef(speeds[:, 0, [16, 18, 24, 38]].T)[0]  # 08:00 with 09:00, 12:00 and 19:00
    assert likeness[1:] == pytest.approx([0.86, 0.66, 0.52], abs=0.04)
    assert abs(np.corrcoef(services.T)[0, 1:]).max() < 0.06


def test_a_few_hundred_days_hold_their_share_of_slow_ones():
    """The share of independent days would have a standard deviation of 0.0098."""
    instance, plan = line(100, depots=[td.Depot(x=0, y=0, close=200)]), td.Plan([td.Route([1])])
    evaluator = td.Evaluator(instance, backend="cpu")
    durations = np.array([evaluator.replay(plan, td.Scenarios.draw(instance, 500, seed=s)).duration for s in range(40)])
    assert (durations > np.quantile(durations, 0.95)).mean(axis=2).std() < 0.004


@pytest.mark.parametrize(
    "traffic",
    [
        None,
        td.Traffic([0, 9], [[2]]),
        td.Traffic.from_durations([0, 50, 100], [LENGTHS, 2 * LENGTHS], None),
        td.Traffic.from_samples([0, 30], [LENGTHS, 1.5 * LENGTHS], LENGTHS, period=80),
    ],
)
def test_any_instance_has_drawn_days_with_its_own_distances(traffic):
    instance = line(10, 20, traffic=traffic)
    own, arcs = td.Evaluator(instance, backend="cpu"), ([0, 1, 2], [1, 2, 0])
    calm = td.Evaluator(td.Scenarios.draw(instance, 1, seed=0, spread=0).day(instance, 0), backend="cpu")
    np.testing.assert_allclose(calm.travel_time(*arcs, 35), own.travel_time(*arcs, 35))
    day = td.Evaluator(td.Scenarios.draw(instance, 2, seed=0).day(instance, 1), backend="cpu")
    assert (day.instance.objective, day.instance.departure) == (instance.objective, instance.departure)
    assert day.distance(*arcs).tolist() == own.distance(*arcs).tolist()
    assert (day.travel_time(*arcs, 35) != own.travel_time(*arcs, 35)).all()


@pytest.mark.parametrize("kind", ["durations", "samples"])
def test_a_day_of_durations_alone_keeps_them(kind):
    instance, times = line(7, 30), [LENGTHS, 3 * LENGTHS]
    days = [
        td.Traffic.from_durations([0, 50], own, None) if kind == "durations" else td.Traffic.from_samples([0], own)
        for own in times
    ]
    scenarios, plan = td.Scenarios(days), td.Plan([td.Route([1, 2], departure=0)])
    found = td.Evaluator(instance, backend="cpu").replay(plan, scenarios)
    assert found.cost.tolist() == [[60, 60]]
    np.testing.assert_allclose(found.duration, [[45, 135]])
    assert_replays(found, [plan], instance, scenarios)


def speeds_with(value):
    speeds = np.tile(CITY.traffic.speeds, (3, 1, 1))
    speeds[2, 1, 5] = value
    return speeds


def lengths_with(value):
    lengths = LENGTHS.copy()
    lengths[1, 2] = value
    return lengths


@pytest.mark.parametrize(
    ("traffic", "service", "message"),
    [
        (speeds_with(0), None, r"scenario 2: speeds\[2\]\[1\]\[5\] is 0.0; expected a finite number above 0"),
        (speeds_with(np.nan).tolist(), None, r"scenario 2: speeds\[2\]\[1\]\[5\] is nan"),
        (CITY.traffic.speeds, None, r"speeds has shape \(3, 48\); expected 3 axes"),
        ([[[1, 1]], [[1]]], None, r"scenario 1: speeds\[1\] has shape \(1, 1\), and speeds\[0\] has \(1, 2\)"),
        (np.ones((2, 3, 47)), None, "scenario 0: its speeds are 3 x 47; expected 3 x 48"),
        ([], None, "traffic is empty"),
        (None, None, "traffic is None; expected an array"),
        (CITY.traffic, None, "or a list of Traffic"),
        ([CITY.traffic, "Monday"], None, r"traffic\[1\] is 'Monday'; expected a Traffic"),
        ([CITY.traffic, td.Traffic([0, 1], [[1]], np.zeros((3, 3)))], None, "scenario 1: .*arc_class is 3 x 3"),
        ([td.Traffic.from_samples([0], LENGTHS)], None, "scenario 0: .*the arc from 0 to 3 has no function"),
        (speeds_with(1), np.ones((2, 7)), "service has 2 rows; expected 3"),
        (speeds_with(1), np.ones((3, 6)), "scenario 0: service has 6 factors; expected 7"),
        (speeds_with(1), [[1] * 7, [1] * 6 + [-1], [1] * 7], r"scenario 1: service\[1\]\[6\] is -1"),
    ],
)
def test_bad_scenarios_are_refused(traffic, service, message):
    with pytest.raises(td.InputError, match=message):
        td.Evaluator(CITY, backend="cpu").replay(PLAN, td.Scenarios(traffic, service))


@pytest.mark.parametrize(
    ("day", "message"),
    [
        (td.Traffic.from_durations([0, 9], LENGTHS, lengths_with(16)), "has the length 16 on that day"),
        (td.Traffic.from_durations([0, 9], lengths_with(np.inf), None), "is absent on that day"),
        (td.Traffic.from_samples([0], lengths_with(np.inf)), "is absent on that day"),
        (td.Traffic.from_samples([0], LENGTHS, lengths_with(1)), "has the length 1 on that day"),
    ],
)
def test_a_day_with_other_arcs_is_refused(day, message):
    instance, scenarios = line(1, 2, distances=LENGTHS), td.Scenarios([td.Traffic([0, 1], [[1]]), day])
    for call in (lambda: scenarios.day(instance, 1), lambda: td.solve(instance, scenarios=scenarios)):
        with pytest.raises(td.InputError, match=f"scenario 1: the arc from 1 to 2 {message}, and has the length 15"):
            call()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda e, s: e.replay(PLAN, s.service), "scenarios is array.*; expected Scenarios"),
        (lambda e, s: e.replay([PLAN, 3], s), r"plans\[1\]: the plan is 3"),
        (lambda e, s: e.replay([PLAN, td.Plan([td.Route([9])])], s), r"plans\[1\]: routes\[0\]: 9 is no node"),
        (lambda e, s: e.replay(PLAN, s, types=[0]), "types is for a population"),
        (lambda e, s: e.replay(np.broadcast_to(np.arange(1, 7), (10**12, 6)), s), "1,000,000,000,000 plans"),
        (lambda e, s: s.day(CITY, 2), "scenario is 2; expected a whole number from 0 to 1"),
        (lambda e, s: td.Scenarios.draw(CITY, 0, seed=0), "count is 0"),
        (lambda e, s: td.Scenarios.draw(CITY, 10**13, seed=0), "10,000,000,000,000 scenarios"),
        (lambda e, s: td.Scenarios.draw(CITY, 1, seed=0, spread=15), "spread is 15; expected a number from 0 to 2"),
        (lambda e, s: td.Scenarios([[[1]]]).day(line(1), 0), "the instance has no traffic. Give a Traffic for each"),
    ],
)
def test_bad_calls_are_refused(call, message):
    with pytest.raises(td.InputError, match=message):
        call(td.Evaluator(CITY, backend="cpu"), td.Scenarios.draw(CITY, 2, seed=0))


def test_memory_beyond_input_and_output_stays_flat():
    """Each arc has speeds of its own, so whole days would take 110 kB each."""
    city = td.generate("city", customers=16, seed=1)
    speeds = city.traffic.speeds[city.traffic.arc_class.ravel()]
    instance = city.replace(traffic=td.Traffic(city.traffic.edges, speeds, np.arange(17 * 17).reshape(17, 17)))
    evaluator, beyond = td.Evaluator(instance, backend="cpu", threads=1), []
    for plans, days in ((4, 1), (4, 2000), (4, 20_000), (9000, 20), (27_000, 20)):
        genes, scenarios = td.random_population(instance, plans, seed=0), td.Scenarios.draw(instance, days, seed=0)
        tracemalloc.start()
        found = evaluator.replay(genes, scenarios)
        kept, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        beyond.append(peak - kept)
        assert found.cost.shape == (plans, days)
    assert beyond[2] < 1.2 * beyond[1]
    assert beyond[4] < 1.2 * beyond[3]


def test_any_array_of_matrices_names_one_with_another_width():
    with pytest.raises(td.InputError, match=r"durations\[1\]\[0\] has 1 entries, but durations\[0\]\[0\] has 2"):
        td.Traffic.from_durations([0, 1, 2], [[[0, 1]], [[0]]], None)
