"""`constructive`, with the worked example of Afshar-Nadjafi and Afshar-Nadjafi (2017)."""

from collections import Counter

import numpy as np
import pytest

import gpu_tdvrp as td
from gpu_tdvrp.search import METHODS
from gpu_tdvrp.search.constructive.batch import Batch
from gpu_tdvrp.search.sequence import draw_sequences, draw_types, spare_after, type_chances
from tests.reference import brute
from tests.samples import random_instance, search_of

# The paper counts from 1, so its customers 3 to 6 are 2 to 5 here, and its types 1 and 2 are 0 and 1.
WINDOWS, DEMANDS = [(420, 630), (370, 525), (695, 855), (540, 740)], [110, 75, 80, 95]
EXAMPLE = td.Instance(
    depots=[td.Depot()] * 2,
    customers=[td.Customer(open=a, close=b, demand=q) for (a, b), q in zip(WINDOWS, DEMANDS, strict=True)],
    fleet=[td.VehicleType(capacity=capacity, start="any", end="any") for capacity in (170, 220)],
    distances=np.ones((6, 6)),
)
SEQUENCE, TYPES, CHANCES = [3, 2, 5, 4], [1, 0, 0, 0], [1 / 2, 1 / 2, 12 / 41, 27 / 56]
ROWS = 200_000


def assert_drawn_with(chance, hits):
    assert abs(hits.mean() - chance) < 4 * np.sqrt(chance * (1 - chance) / len(hits))


def test_the_example_s_probabilities():
    spare = np.full((1, 2), np.nan)
    for customer, kind, chance in zip(SEQUENCE, TYPES, CHANCES, strict=True):
        assert type_chances(spare)[0] == pytest.approx([chance, 1 - chance])
        spare[:, kind] = spare_after(spare[:, kind], EXAMPLE.fleet[kind].capacity, DEMANDS[customer - 2])


def test_the_example_s_routes(backend):
    def routes(types):
        plan = td.Evaluator(EXAMPLE, backend=backend).decode(SEQUENCE, split="first-fit", types=types)
        return [route.customers for route in plan.routes]

    assert routes(TYPES) == [(3,), (2,), (5,), (4,)]
    assert routes([0, 1, 1, 1]) == [(3,), (2, 5), (4,)]


@pytest.mark.parametrize(("tight_first", "chance"), [(False, 1 / 3), (True, 2 / 3)])
def test_sequences_follow_the_probabilities(tight_first, chance):
    rows = draw_sequences(EXAMPLE, ROWS, np.random.default_rng(1), tight_first=tight_first)
    assert set(rows[:, 0]) == {2, 3}
    assert_drawn_with(chance, rows[:, 0] == 3)
    assert_drawn_with(chance, rows[rows[:, 0] == 3, 1] == 5)
    assert (np.sort(rows) == [2, 3, 4, 5]).all()


def test_types_follow_the_probabilities():
    types = draw_types(EXAMPLE, np.tile(np.int32(SEQUENCE), (ROWS, 1)), np.random.default_rng(2))
    for position, chance in enumerate(CHANCES):
        assert_drawn_with(chance, types[:, position] == 0)
        types = types[types[:, position] == TYPES[position]]


def changed(instance, backend, kind, genes, types):
    batch = Batch(search := search_of(instance, backend), np.int32([genes]), np.int32([types]), 200)
    batch.try_changes(kind, np.random.default_rng(3))
    return np.hstack([search.backend.download(rows) for rows in (batch.job.changed_genes, batch.job.changed_types)])


@pytest.mark.parametrize("customers", [1, 2, 40])
def test_twins_make_the_same_changes(customers, cupy):
    city, genes = td.generate("city", customers=customers, seed=1, types=3), list(range(1, customers + 1))
    row = genes, [gene % 3 for gene in genes]
    cpu, gpu = (changed(city.replace(departure="earliest"), backend, "anything", *row) for backend in ("cpu", "cuda"))
    np.testing.assert_array_equal(gpu, cpu)
    assert (np.sort(cpu[:, :customers]) == genes).all()
    assert len(np.unique(cpu, axis=0)) > 2 * customers


def test_the_three_local_searches(backend):
    def neighbours(name):
        return {"".join(map(str, row)) for row in changed(EXAMPLE, backend, name, [3, 4, 5, 2], [0, 1, 1, 0])}

    assert neighbours("retype") == {"34521110", "34520010", "34520100", "34520111"}
    assert neighbours("swap-customers") == {"34520110", "35420110", "34250101"}
    assert neighbours("swap-types") == {"34521010", "34520110", "34520101"}


def test_the_default_beats_the_preset_and_nears_the_optimum(backend):
    instance = td.generate("multi-depot", customers=6, seed=2)
    preset = td.solve(instance, method=td.Constructive.paper(), backend=backend)
    default = td.solve(instance, method=td.Constructive(batch=32), iterations=150, backend=backend)
    assert (preset.feasible, preset.evaluations) == (True, 10 * (1 + 3 * 8))
    assert default.cost <= min(preset.cost, 1.01 * brute.optimum(instance)[2])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(12))
def test_no_method_calls_a_plan_feasible_that_breaks_a_limit(method, seed):
    instance = random_instance(seed, 1 + seed % 6)
    instance = instance.replace(
        depots=[td.Depot(x=0, y=k, open=d.open, max_arrivals=1 + k) for k, d in enumerate(instance.depots)],
        fleet=[td.VehicleType(count=1 + k, capacity=10, start="any", end="any") for k in range(2)],
    )
    result = td.solve(instance, method=method, iterations=10, backend="cpu", penalties=td.Penalties(excess_vehicles=0))
    used = Counter(route.vehicle_type for route in result.plan.routes), Counter(r.end for r in result.plan.routes)
    within = all(count <= 1 + key for counter in used for key, count in counter.items())
    assert within == (result.schedule.excess_vehicles == 0)
    assert within or not result.feasible
