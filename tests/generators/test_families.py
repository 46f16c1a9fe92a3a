"""Generated instances."""

import pytest

import gpu_tdvrp as td
from tests import EXAMPLES


@pytest.mark.parametrize(("depots", "types"), [(1, 1), (4, 3)])
def test_every_customer_of_a_city_can_be_served_alone(depots, types):
    instance = td.generate("city", customers=300, seed=5, depots=depots, types=types)
    assert (len(instance.depots), len(instance.customers), len(instance.fleet)) == (depots, 300, types)
    plan = td.Plan([td.Route([customer]) for customer in range(depots, depots + 300)])
    assert td.Evaluator(instance, backend="cpu").schedule(plan).feasible


def test_a_city_has_two_rush_hours():
    evaluator = td.Evaluator(td.generate("city", customers=5, seed=1), backend="cpu")
    night, morning, noon, evening = evaluator.travel_time(0, 1, [180, 470, 720, 1025])
    assert night < noon < min(morning, evening)


def test_a_seed_gives_the_instance_that_is_bundled():
    bundled = td.read_instance(EXAMPLES / "city.json")
    assert bundled == td.generate("city", customers=60, seed=1) != td.generate("city", customers=60, seed=2)


def test_bad_arguments():
    with pytest.raises(td.InputError, match="unknown family 'town'"):
        td.generate("town", customers=5, seed=1)
    with pytest.raises(td.InputError, match="Did you mean 'depots'"):
        td.generate("city", customers=5, seed=1, depot=2)
    with pytest.raises(td.InputError, match="customers is 0"):
        td.generate("city", customers=0, seed=1)


@pytest.mark.parametrize("customers", [4, 9, 25])
def test_repeating(customers):
    instance = td.generate("repeating", customers=customers, seed=customers)
    assert instance == td.generate("repeating", customers=customers, seed=customers)
    assert (instance.fleet[0].count, instance.departure) == ({4: 2, 9: 4, 25: 10}[customers], "best")
    assert all(100 <= c.open < c.close - c.service <= 480 and 20 <= c.demand <= 30 for c in instance.customers)
    assert td.solve(instance, method="tabu", iterations=200, backend="cpu").feasible


@pytest.mark.parametrize(("customers", "depots"), [(9, 3), (15, 5), (23, 7)])
def test_multi_depot(customers, depots):
    instance = td.generate("multi-depot", customers=customers, seed=4, types=3, intervals=2)
    assert instance == td.generate("multi-depot", customers=customers, seed=4, types=3, intervals=2)
    assert (len(instance.depots), instance.traffic.edges.tolist()) == (depots, [0, 12, 24])
    assert (instance.distances == instance.distances.T).all()
    for field in ("capacity", "fixed_cost", "distance_cost"):
        assert [getattr(v, field) for v in instance.fleet] == sorted(getattr(v, field) for v in instance.fleet)
    alone = td.Plan([td.Route([customer]) for customer in range(depots, depots + customers)])
    assert td.Evaluator(instance, backend="cpu").schedule(alone).feasible
