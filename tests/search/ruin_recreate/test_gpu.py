"""`ruin-recreate` on a GPU, and with one beside the CPU's threads."""

import json
import os

import numpy as np
import pytest

import gpu_tdvrp as td
from gpu_tdvrp.evaluation.chains import warps
from gpu_tdvrp.search.ruin_recreate import breeding, cooling, groups
from tests import outside
from tests.processes import command
from tests.samples import close_to, random_instance, with_absent_arcs

SEEDS = range(int(os.environ.get("GPU_TDVRP_SEEDS", "12")))
CITY = td.generate("city", customers=60, seed=2, depots=2, types=2)
SMALL = td.generate("city", customers=8, seed=1)


def on_both(instance, chains, iterations, method=None, **options):
    options |= {"method": method or td.RuinRecreate(chains=chains), "iterations": iterations}
    return [td.solve(instance, backend=backend, **options) for backend in ("cpu", "cuda")]


def assert_same(cpu, gpu):
    assert (gpu.backend, gpu.feasible, gpu.cost) == ("cuda", cpu.feasible, close_to(cpu.cost))
    assert [route.customers for route in gpu.plan.routes] == [route.customers for route in cpu.plan.routes]


@pytest.fixture
def tiny_groups(monkeypatch):
    monkeypatch.setattr(groups, "SMALLEST", 4)
    monkeypatch.setattr(groups, "FEWEST_ROUTES", 1)
    monkeypatch.setattr(warps.Warps, "slowness", 1)
    monkeypatch.setattr(warps, "FIXED_CHAINS", 3)


@pytest.fixture
def early_breeding(monkeypatch):
    for threshold in ("BREEDS_FROM", "FEWEST_TO_BREED", "TO_FOUND"):
        monkeypatch.setattr(cooling, threshold, 0)
    monkeypatch.setattr(breeding, "CHILD_ITERATIONS", 4)
    monkeypatch.setattr(warps, "FIXED_CHAINS", 3)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_cpu_s_plan_under_any_rules(seed, cupy):
    assert_same(*on_both(random_instance(seed, 4 + seed % 20), 2, 40))


@pytest.mark.parametrize("seed", SEEDS[::3])
def test_the_cpu_s_plan_in_groups(seed, cupy, tiny_groups):
    assert_same(*on_both(random_instance(seed, 30), 4, 20))


@pytest.mark.parametrize("seed", SEEDS[::4])
def test_the_cpu_s_plan_with_absent_arcs(seed, cupy):
    assert_same(*on_both(td.Instance.from_dict(with_absent_arcs(seed)), 1, 40))


def test_the_cpu_s_plan_on_a_city(cupy):
    assert_same(*on_both(CITY, 2, 60))
    assert_same(*on_both(CITY.replace(vehicles_first=True), 1, 60))
    assert_same(*on_both(CITY, 1, 30, td.RuinRecreate.paper()))


def test_the_cpu_s_plan_by_breeding(cupy, early_breeding):
    assert_same(*on_both(SMALL, 3, 60))


def test_the_cpu_s_plan_with_rivals_in_waves(cupy, monkeypatch):
    """Seven chains on three groups, of which five or fewer run at once."""
    monkeypatch.setattr(groups, "SMALLEST", 20)
    monkeypatch.setattr(groups, "FEWEST_ROUTES", 1)
    monkeypatch.setattr(warps.Warps, "width", lambda *_: 5)
    assert_same(*on_both(CITY, 7, 8))


def test_the_cpu_s_plan_by_breeding_with_a_price_for_each_route(cupy, early_breeding):
    """A thread's chain must not keep the price from one task for the next."""
    assert_same(*on_both(CITY, 2, 60, penalties=td.Penalties(per_route=20)))


def test_dabia_s_r201_on_the_command_line(cupy, tmp_path):
    file = outside.folder("data/dabia") / "R201_100.json"
    np.save(tmp_path / "rows.npy", td.random_population(td.read_instance(file), 40, seed=1))
    found = {}
    for backend in ("cpu", "cuda"):
        scores = tmp_path / f"{backend}.csv"
        assert command("evaluate", file, tmp_path / "rows.npy", "-o", scores, "--backend", backend).exit_code == 0
        solved = command("solve", file, "--iterations=40", "--set=chains=2", "--backend", backend, "--json")
        found[backend] = np.genfromtxt(scores, delimiter=",", names=True)["fitness"], json.loads(solved.stdout)
    (cpu_scores, cpu), (gpu_scores, gpu) = found.values()
    np.testing.assert_allclose(gpu_scores, cpu_scores, rtol=1e-9, equal_nan=False)
    assert (gpu["feasible"], gpu["cost"]) == (True, close_to(cpu["cost"]))
    assert [route["customers"] for route in gpu["routes"]] == [route["customers"] for route in cpu["routes"]]


def beside(instance, **limits):
    return td.solve(instance, threads=1, **limits)


def test_a_card_takes_the_groups_that_the_threads_leave(card, tiny_groups):
    alone, (one, other) = beside(CITY, iterations=30, backend="cpu"), (beside(CITY, iterations=30) for _ in range(2))
    assert (one.backend, one.plan, one.feasible) == ("cuda", other.plan, True)
    assert one.evaluations > alone.evaluations
    assert beside(CITY, time_limit=1).backend == "cuda"


def test_a_card_with_no_groups_of_its_own_looks_near_the_threads_plans(card, monkeypatch):
    monkeypatch.setattr(warps, "FIXED_CHAINS", 3)
    alone, (one, other) = beside(CITY, iterations=30, backend="cpu"), (beside(CITY, iterations=30) for _ in range(2))
    assert (one.backend, one.plan, one.feasible) == ("cuda", other.plan, True)
    assert one.evaluations > alone.evaluations
    assert card.sleeps > 0


def test_a_card_breeds_beside_the_threads_and_can_only_add(card, early_breeding):
    alone, (one, other) = (
        beside(SMALL, iterations=200, backend="cpu"),
        (beside(SMALL, iterations=200) for _ in range(2)),
    )
    assert (one.backend, one.plan, one.cost <= alone.cost) == ("cuda", other.plan, True)
    assert one.evaluations > alone.evaluations


@pytest.mark.parametrize("launches", [0, 3])
@pytest.mark.parametrize("stage", ["tiny_groups", "early_breeding"])
def test_the_search_goes_on_if_the_card_fails(stage, launches, card, request, monkeypatch, caplog):
    def note_launch(*arguments):
        type(card).note_launch(card, *arguments)
        card.is_broken = len(card.launches) >= launches

    request.getfixturevalue(stage)
    monkeypatch.setattr(card, "note_launch", note_launch)
    card.is_broken = not launches
    result = beside(CITY if stage == "tiny_groups" else SMALL, iterations=200)
    assert (result.feasible, result.iterations, result.backend) == (True, 200, "cpu")
    assert [message[:36] for message in caplog.messages if "Compiling" not in message] == [
        "The search goes on without the GPU: "
    ]


def test_a_checkpoint_of_a_card_goes_on_with_the_threads_of_a_cpu(cupy, tmp_path, monkeypatch):
    monkeypatch.setattr(warps, "FIXED_CHAINS", 5)
    first = td.solve(SMALL, iterations=4, backend="cuda", checkpoint=tmp_path / "run")
    rest = beside(SMALL, time_limit=first.runtime + 100, iterations=14, backend="cpu", checkpoint=tmp_path / "run")
    assert (first.evaluations, rest.evaluations - first.evaluations) == (5 * 4, 10)
