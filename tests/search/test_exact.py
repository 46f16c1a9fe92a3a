"""`exact`: its proofs, and how it stops without one."""

import json
import os
import sys

import pytest

import gpu_tdvrp as td
from tests import outside
from tests.reference import brute
from tests.samples import close_to, line, random_data, random_instance

COLD = td.Exact(warm_up=0)
"""With no heuristic's help, the optimum has to come from the proof."""


@pytest.mark.parametrize("seed", range(int(os.environ.get("GPU_TDVRP_SEEDS", "50"))))
def test_it_equals_brute_force(seed):
    instance = random_instance(1000 + seed, 3 + seed % 4)
    result = td.solve(instance, method=COLD)
    assert result.proven
    brute.assert_optimal(result, brute.optimum(instance))


@pytest.mark.parametrize("seed", range(20))
def test_with_the_pruning_of_dominated_routes(seed, monkeypatch):
    """Wide windows and few rules, so that many routes share their customers. The integer model has to grow, too."""
    monkeypatch.setattr("gpu_tdvrp.search.exact.partition.FIRST_TRY", 1)
    data = random_data(3 * seed, 6, waiting=True, departure="earliest", objective=("distance", "duration")[seed % 2])
    instance = td.Instance.from_dict(data)
    brute.assert_optimal(td.solve(instance, method=COLD), brute.optimum(instance))


def test_a_customer_that_only_a_detour_reaches():
    stops = [td.Customer(), td.Customer(close=5)]
    instance = td.Instance(depots=[td.Depot()], customers=stops, distances=[[0, 1, 9], [1, 0, 1], [1, 9, 0]])
    result = td.solve(instance, method=COLD)
    assert (result.proven, result.feasible, result.plan.routes[0].customers, result.causes) == (True, True, (1, 2), ())


def test_it_proves_what_the_relaxation_cannot():
    """Any two of the three share a route, and half of each such route would do."""
    stops = [{"x": x, "demand": 1} for x in (1, 2, 3, 4, 5)]
    result = td.solve(line(*stops, fleet=[td.VehicleType(capacity=2, count=2)]), method=COLD)
    assert (result.proven, result.feasible) == (True, False)


@pytest.mark.parametrize("name", ["R101_25", "R105_25", "RC101_25"])
def test_published_optima(name):
    folder = outside.folder("data/dabia")
    result = td.solve(td.read_instance(folder / f"{name}.json"), method=COLD)
    assert result.proven
    assert result.cost == close_to(json.loads((folder / "best-known.json").read_text())[name]["cost"])


@pytest.mark.parametrize(
    ("options", "message"),
    [({"method": td.Exact(routes=500)}, "its budget of 500 routes"), ({"method": "exact", "time_limit": 0}, "ran out")],
)
def test_it_says_why_it_stops(options, message, caplog):
    result = td.solve(line(*range(1, 30)), **options)
    assert (result.proven, result.feasible) == (False, True)
    assert message in caplog.text


def test_refusals(monkeypatch):
    with pytest.raises(td.InputError, match="at most 64 customers"):
        td.solve(line(*range(65)), method="exact")
    monkeypatch.setitem(sys.modules, "highspy", None)
    with pytest.raises(td.BackendError, match=r"gpu-tdvrp\[exact\]"):
        td.solve(line(1), method="exact")


def test_all_64_bits():
    stops = [{"x": 1, "demand": 2}] * 62 + [{"x": 5, "demand": 1}] * 2
    result = td.solve(line(*stops, fleet=[td.VehicleType(capacity=2)]), method=COLD)
    assert (result.proven, result.cost) == (True, 134)
