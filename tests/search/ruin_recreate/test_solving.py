"""`ruin-recreate`: optima under every rule, and what it says when not everyone can be served."""

import dataclasses
import math
import os

import pytest

import gpu_tdvrp as td
from tests.reference import brute, naive
from tests.samples import close_to, line, random_data, random_instance

CITY = td.generate("city", customers=40, seed=3, depots=2, types=2)
LOADS = [{"x": 1, "demand": 4}, {"x": 2, "demand": 3}]


def solve(instance, iterations=2000, **options):
    return td.solve(instance, iterations=iterations, threads=1, **options)


@pytest.mark.parametrize("seed", range(int(os.environ.get("GPU_TDVRP_SEEDS", "40"))))
def test_it_finds_the_optimum(seed):
    instance = random_instance(seed, 3 + seed % 5)
    result = solve(instance, 5000)
    brute.assert_optimal(result, brute.optimum(instance))
    assert bool(result.causes) != result.feasible


@pytest.mark.parametrize("seed", range(20))
def test_the_kernel_s_own_scores_are_the_model_s(seed):
    data, seen = random_data(seed, 30), []
    result = solve(td.Instance.from_dict(data), 300, on_progress=seen.append)
    model = naive.Model(data, td.Evaluator(result.schedule.instance, backend="cpu").penalties)
    expected = model.score([dataclasses.astuple(route)[:5] for route in result.plan.routes])
    assert sorted(c for route in result.plan.routes for c in route.customers) == list(range(len(model.nodes)))[-30:]
    assert (seen[-1].cost, seen[-1].feasible) == (close_to(expected["cost"]), expected["feasible"])


def test_a_route_with_no_feasible_part():
    """Nobody waits, and only the whole round reaches each stop late enough."""
    stops = [{"x": 10 * k, "open": 15 * k - 5, "close": 15 * k - 5, "service": 5} for k in range(1, 6)]
    result = solve(line(*stops, waiting=False, departure="earliest"))
    assert (result.feasible, result.plan.routes[0].customers, result.causes) == (True, (1, 2, 3, 4, 5), ())


def test_fewer_vehicles_come_first():
    stops = [{"x": x, "demand": demand} for x, demand in ((-50, 3), (-51, 3), (50, 2), (51, 2))]
    instance = line(*stops, fleet=[td.VehicleType(capacity=5)])
    by_cost, by_fleet = solve(instance), solve(instance.replace(vehicles_first=True))
    assert (by_cost.schedule.vehicles, by_cost.cost, by_fleet.schedule.vehicles, by_fleet.cost) == (3, 304, 2, 404)


def test_a_fleet_that_is_only_just_large_enough():
    demands = [7, 6, 5, 2, 9, 8, 3, 4, 4, 12, 11, 1, 8, 10, 10]
    stops = [{"x": (-1) ** k * 3 * k, "demand": demand} for k, demand in enumerate(demands * 2)]
    assert solve(line(*stops, fleet=[td.VehicleType(capacity=20, count=10)]), 5000).feasible


def test_it_goes_on_from_the_initial_plan():
    good = solve(CITY, 3000)
    assert solve(CITY, 20).cost > good.cost >= solve(CITY, 20, initial=good.plan).cost
    poor = td.Plan([td.Route([customer]) for customer in range(2, 42)])
    assert solve(CITY, 0, initial=poor).schedule.vehicles == 40
    assert solve(CITY, 500, initial=poor).schedule.vehicles < 10


def test_unservable_customers_are_named(caplog):
    stops = (1, {"x": 50, "close": 40, "name": "Far"}, {"x": 2, "demand": 9}, {"x": 3, "demand": 1})
    result = solve(
        line(*stops, fleet=[td.VehicleType(capacity=5), td.VehicleType(capacity=50, count=0)]),
        penalties=td.Penalties(excess_vehicles=1e9),
    )
    assert [str(cause) for cause in result.causes] == caplog.messages
    assert caplog.messages == [
        "No vehicle can serve customer 2 (Far) even alone: "
        "at best, it is served at 50, later than its deadline of 40, by 10.",
        "No vehicle can serve customer 3 even alone: its demand of 9 is above the largest capacity, 5.",
    ]
    assert (result.feasible, result.schedule.lateness, result.schedule.excess_load) == (False, 10, 4)


@pytest.mark.parametrize(
    ("stops", "vehicle", "penalties", "message"),
    [
        (LOADS, {"capacity": 5}, {"excess_vehicles": 1}, "is in route 1, for which no vehicle is left"),
        (LOADS, {"capacity": 5}, {"excess_load": 1}, "customer 2 does not fit in route 0: the load is 7"),
        ([1, 2, -9], {"max_duration": 20}, {"time_violation": 1}, "customer 3 does not fit in route 0: it takes 22"),
        ([{"x": 5, "close": 5}, {"x": -6, "close": 9}], {}, {"time_violation": 1}, "customer 2 is served at 16"),
    ],
)  # fmt: skip
def test_causes_when_the_fleet_is_too_small(stops, vehicle, penalties, message):
    instance = line(*stops, fleet=[td.VehicleType(count=1, **vehicle)])
    (cause,) = solve(instance, penalties=td.Penalties(**penalties)).causes
    assert message in str(cause)


@pytest.mark.parametrize("fields", [{"x": 0}, {"x": 1e17, "demand": 1e18}, {"x": 1e-12, "service": 1e9}])
@pytest.mark.parametrize("count", [1, 2, 300])
def test_odd_sizes(fields, count):
    result = solve(line(*[fields] * count, objective="duration"), 200)
    assert result.feasible
    assert math.isfinite(result.cost)


def test_one_chain_for_each_thread_unless_told():
    assert td.solve(CITY, iterations=50, threads=3).evaluations == 150
    assert td.solve(CITY, method=td.RuinRecreate(chains=5), iterations=50, threads=2).evaluations == 250


def test_the_size_of_the_pieces_changes_nothing(monkeypatch):
    whole = solve(CITY.replace(vehicles_first=True))
    monkeypatch.setattr("gpu_tdvrp.evaluation.chains.threads.PIECE", 0)
    assert solve(CITY.replace(vehicles_first=True)).plan == whole.plan


def test_the_published_settings():
    assert solve(CITY, method=td.RuinRecreate.paper()).cost < 1.1 * solve(CITY).cost
