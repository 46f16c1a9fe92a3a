"""Travel times and departures that are known exactly, and profiles at the extremes."""

import numpy as np
import pytest

import gpu_tdvrp as td
from gpu_tdvrp.choices import REALS
from tests.samples import close_to, line, random_instance


def only_route(instance, backend):
    customers = range(1, len(instance.customers) + 1)
    return td.Evaluator(instance, backend=backend).schedule(td.Plan([td.Route(customers)])).routes[0]


def test_the_worked_example(backend):
    traffic = td.Traffic([0, 30, 60, 90, 120], np.array([[70, 60, 70, 60]]) / 60)
    evaluator = td.Evaluator(line(17.5, 70, 10, 30, traffic=traffic), backend=backend)
    times = evaluator.travel_time(0, [1, 1, 2, 3, 2, 4], [15, 20, 73.714, 205, 163, 254.167])
    assert times == pytest.approx([15, 15.8333, 64.286, 9.1667, 65, 27.361], abs=1e-3)


def test_whole_numbers_stay_whole_and_arguments_broadcast(backend):
    evaluator = td.Evaluator(line(60, traffic=td.Traffic([0, 30, 60], [[1, 0.5]], repeat=False)), backend=backend)
    assert evaluator.travel_time([[0], [1]], 1, [0, 30, -100, 1e6]).tolist() == [[90, 120, 60, 120], [0, 0, 0, 0]]
    assert isinstance(evaluator.travel_time(0, 1, 0), float)
    assert evaluator.travel_time(0, 1, []).shape == (0,)


@pytest.mark.parametrize("seed", range(20))
def test_first_in_first_out_and_periodic(seed, backend):
    instance = random_instance(seed)
    evaluator, clocks = td.Evaluator(instance, backend=backend), np.linspace(-300, 1400, 3001)
    times = evaluator.travel_time(0, np.arange(1, 6)[:, None], clocks)
    assert (np.diff(clocks + times) > 0).all()
    if instance.traffic and instance.traffic.repeat:
        later = clocks + 3 * np.ptp(instance.traffic.edges)
        assert evaluator.travel_time(0, np.arange(1, 6)[:, None], later) == close_to(times)


def test_far_off_outer_edges_cost_no_precision(backend):
    traffic = td.Traffic([-1e9, 10.1, 1e9], [[1, 0.5]], repeat=False)
    assert td.Evaluator(line(20, traffic=traffic), backend=backend).travel_time(0, 1, 0) == close_to(29.9, 1e-14)


def test_an_empty_arc_takes_no_time_on_a_closed_road(backend):
    traffic = td.Traffic([0, 1000.3, 2000], [[3.7, 1e-12]])
    assert not td.Evaluator(line(0, traffic=traffic), backend=backend).travel_time(0, 1, np.arange(0, 3000, 7.7)).any()


def test_a_week_in_five_minute_steps(backend):
    speeds = np.full((1, 2016), 0.5)
    speeds[0, 1500:1512] = 2
    instance = line(30, 60, traffic=td.Traffic(5 * np.arange(2017), speeds), objective="duration")
    route = only_route(instance, backend)
    assert (route.departure, route.duration) == close_to((7500, 60))


@pytest.mark.parametrize("period", [1e-3, 1e-7, 1e-12, 1e-17])
@pytest.mark.parametrize(
    ("rules", "departure"),
    [
        ({"objective": "duration"}, 5000 - 50),
        ({"objective": "travel-time"}, None),
        ({"waiting": False}, 5000 - 50),
        ({"objective": "travel-time", "lateness_cost": 1}, None),
        ({"fleet": [td.VehicleType(max_duration=10, travel_cost=1)], "lateness_cost": 0}, None),
    ],
)
@pytest.mark.parametrize("dtype", ["float64", "float32"])
def test_a_tiny_period_does_not_hang_the_search(period, rules, departure, dtype, backend):
    traffic = td.Traffic([0, period / 2, period], [[1, 3]])
    instance = line({"x": 100, "open": 5000, "close": 9000}, {"x": 200, "close": 20000}, traffic=traffic, **rules)
    if dtype == "float64" or period > 1e-15:
        scores = td.Evaluator(instance, backend=backend, dtype=dtype).evaluate([[1, 2]], split="capacity")
        assert scores.travel_time[0] == pytest.approx(200, abs=0.01)
    if departure:
        assert only_route(instance, backend).departure == pytest.approx(departure, abs=0.01)


def test_the_best_departure_may_lie_past_a_soft_deadline(backend):
    traffic = td.Traffic([0, 100, 200], [[0.1, 1]], repeat=False)
    instance = line({"x": 5, "close": 60}, traffic=traffic, objective="duration", lateness_cost=0.1)
    route = only_route(instance, backend)
    assert (route.departure, route.duration, route.lateness, route.cost) == close_to((100, 10, 45, 14.5))


def test_float32_keeps_the_best_departure_of_long_late_routes(backend):
    instance = td.generate("city", customers=60, seed=1).replace(fleet=[td.VehicleType()], objective="duration")
    genes = td.random_population(instance, 200, seed=1)
    exact, rough = (
        td.Evaluator(instance, backend=backend, dtype=real).evaluate(genes, split="capacity") for real in REALS
    )
    assert np.isclose(rough.cost, exact.cost, rtol=1e-3).mean() > 0.98
