"""How chains share the work: groups of one plan, regions on a cluster, and children of elites."""

import dataclasses
import math

import numpy as np
import pytest

import gpu_tdvrp as td
from gpu_tdvrp.evaluation.chains.visits import firsts_of, joined, plan_of, used_by
from gpu_tdvrp.runs.cluster.island import Island, IslandSetup, Round
from gpu_tdvrp.search.progress import Progress
from gpu_tdvrp.search.ruin_recreate import breeding, crossover, groups, regions
from gpu_tdvrp.search.ruin_recreate.scored import Scored
from gpu_tdvrp.search.states import pack, unpack
from tests.reference import naive
from tests.samples import close_to, random_data, random_instance

CITY = td.generate("city", customers=400, seed=2, depots=2, types=2)


def island_of(instance, iterations, chains=2, seed=0):
    return Island(IslandSetup(instance, td.RuinRecreate(chains=chains), "cpu", 1, None, math.inf, iterations, seed))


def play(island, until, region=None):
    return island.play(Round(0, math.inf, until, None, keeps=False, saves=False, region=region))


def run_of(instance, iterations, until, **options):
    play(island := island_of(instance, iterations, **options), until)
    return island.run


def routes_in(visits):
    return sorted(dataclasses.astuple(route)[:5] for route in plan_of(visits, -1).routes)


@pytest.fixture
def tiny_groups(monkeypatch):
    monkeypatch.setattr(groups, "SMALLEST", 4)
    monkeypatch.setattr(groups, "FEWEST_ROUTES", 1)


@pytest.mark.parametrize("count", [2, 3, 7])
def test_groups_share_out_the_routes_and_the_limits(count):
    fleet = [dataclasses.replace(vehicle, count=60) for vehicle in CITY.fleet]
    run = run_of(CITY.replace(fleet=fleet), 100, 50)
    whole, fields = run.cooling.plan, run.chains.fields
    parts = groups.divide(run.chains.team, whole, count, 5)
    assert routes_in(joined([part.visits for part in parts])) == routes_in(whole.visits)
    np.testing.assert_array_equal(sum(part.limits for part in parts), whole.limits)
    for part in parts:
        assert 0.4 < len(part.visits) * count / len(whole.visits) < 1.8
        assert (used_by(part.visits[firsts_of(part.visits)], fields) <= part.limits).all()
    assert routes_in(groups.divide(run.chains.team, whole, count, 6)[0].visits) != routes_in(parts[0].visits)


@pytest.mark.parametrize("seed", range(30))
def test_joined_groups_have_the_model_s_scores(seed, tiny_groups):
    data, seen = random_data(seed, 40), []
    instance = td.Instance.from_dict(data)
    result = td.solve(instance, method=td.RuinRecreate(chains=4), iterations=200, on_progress=seen.append)
    model = naive.Model(data, td.Evaluator(instance, backend="cpu").penalties)
    expected = model.score([dataclasses.astuple(route)[:5] for route in result.plan.routes])
    assert sorted(c for route in result.plan.routes for c in route.customers) == list(range(len(model.nodes)))[-40:]
    assert (seen[-1].cost, seen[-1].feasible) == (close_to(expected["cost"]), expected["feasible"])


@pytest.mark.parametrize(("instance", "iterations"), [(CITY, 400), (td.generate("city", customers=15, seed=1), 4000)])
def test_threads_change_nothing(instance, iterations):
    method = td.RuinRecreate(chains=5)
    plans = [td.solve(instance, method=method, iterations=iterations, threads=threads).plan for threads in (1, 2, 3)]
    assert plans[0] == plans[1] == plans[2]


def test_chains_add_up_on_a_large_plan():
    city = td.generate("city", customers=1500, seed=1)
    one, eight = (
        td.solve(city, method=td.RuinRecreate(chains=chains), iterations=n) for chains, n in ((1, 4000), (8, 2000))
    )
    assert (eight.feasible, eight.cost < one.cost) == (True, True)


def test_a_thousand_chains():
    result = td.solve(td.generate("city", customers=400, seed=1), method=td.RuinRecreate(chains=1024), iterations=4)
    assert (result.feasible, result.evaluations > 2 * 1024) == (True, True)


def test_placing_ends_with_a_feasible_plan():
    """An estimate lets some of these long routes overrun their shift."""
    assert run_of(td.generate("city", customers=3000, seed=1), 4000, 300).chains.best.feasible


@pytest.mark.parametrize("lost", [False, True])
def test_workers_anneal_regions_of_one_plan(lost):
    islands = [island_of(CITY, 2000, chains=1, seed=seed) for seed in range(2)]
    progress, reports = Progress(td.Evaluator(CITY, backend="cpu")._backend, 0, None, None, None), []
    for island in islands:
        progress.offer(play(island, 100).best.candidate())
    first = progress.best
    for until in range(300, 2000, 200):
        handed = regions.next_regions(progress, reports, 2)
        reports = [play(island, until, region).region for island, region in zip(islands, handed, strict=True)]
        own = [set(unpack(report, regions.RegionReport).last.columns["customer"]) for report in reports]
        assert (own[0] & own[1], len(own[0] | own[1])) == (set(), 400)
        reports = reports[:1] if lost and until == 900 else reports
    schedule = td.Evaluator(CITY, backend="cpu").schedule(progress.best.plan())
    assert (schedule.feasible, schedule.cost) == (True, close_to(progress.best.cost))
    assert schedule.cost < 0.98 * first.cost
    assert play(islands[0], 2000).region is None
    assert len(islands[0].run.cooling.plan.visits) == 400


def test_a_search_that_is_long_for_its_plan_breeds():
    small = td.generate("city", customers=15, seed=1)
    assert [run_of(small, iterations, iterations // 2).stage for iterations in (200, 20_000)] == ["cool", "breed"]


def test_a_saved_search_with_a_plan_for_each_of_many_chains_keeps_them_all(monkeypatch):
    """Checkpoints of release 0.2.0 are such."""
    small, count = td.generate("city", customers=8, seed=1), breeding.MOST_PLANS + 4
    with monkeypatch.context() as patch:
        patch.setattr(breeding, "MOST_PLANS", count)
        run = run_of(small, 4000, 30, chains=count)
    resumed = td.RuinRecreate(chains=count)._begin(run.search, pack(run.state()))
    assert resumed.step()
    assert (resumed.stage, len(resumed.breeding.plans)) == ("found", count)


@pytest.mark.parametrize(
    ("changes", "chains", "iterations", "stage"),
    [
        ({}, 2, 400_000, "cool"),
        ({}, 2, 600_000, "found"),
        ({}, 8, 100_000, "found"),
        ({"traffic": None}, 2, 400_000, "found"),
        ({"objective": "distance"}, 2, 400_000, "found"),
    ],
)
def test_a_plan_whose_cost_follows_the_traffic_is_divided_for_longer(changes, chains, iterations, stage):
    city = dataclasses.replace(td.generate("city", customers=150, seed=1), **changes)
    assert run_of(city, iterations, 5000, chains=chains).stage == stage


@pytest.mark.parametrize("seed", range(10))
def test_a_child_has_each_customer_once_and_a_route_of_its_father(seed):
    instance = random_instance(seed, 25)
    mother, father = (run_of(instance, 30, 20, seed=own).chains for own in range(2))
    child = crossover.child_of(
        mother.best.visits, father.best.visits, mother.fields["arcs"]["length"], np.random.default_rng(seed)
    )
    assert sorted(child["customer"]) == sorted(mother.best.visits["customer"])
    assert routes_in(child[: child["size"][0]])[0] in routes_in(father.best.visits)
    assert len(firsts_of(child)) <= mother.best.vehicles
    parents = [crossover.predecessors(parent.best.visits) for parent in (mother, father)]
    assert crossover.novel_customers(father.best.visits, *parents) == []


def test_a_clone_of_a_better_plan_does_not_survive():
    one, other = (run_of(CITY, 100, 50, seed=seed).chains.best.visits for seed in range(2))
    plans = [Scored(visits, fitness, fitness, 1, True) for visits, fitness in ((one, 2), (other, 3), (one, 1))]
    assert [[plan.fitness for plan in breeding.survivors(plans, count, 0.01)] for count in (1, 3)] == [[1], [1, 3]]
