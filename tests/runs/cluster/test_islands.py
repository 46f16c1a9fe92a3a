"""One island, without a cluster: what it does with a migrant."""

import pickle

import pytest

import gpu_tdvrp as td
from gpu_tdvrp.runs.cluster.island import Island, IslandSetup, Round
from tests.samples import close_to, line, random_instance

METHODS = {
    "genetic": td.Genetic(population=32, improve=False),
    "tabu": td.Tabu(patience=5),
    "three-strategy": td.ThreeStrategy(patience=5),
    "drawn": td.ThreeStrategy.paper(),
    "constructive": td.Constructive(batch=20),
    "ruin-recreate": td.RuinRecreate(),
}


def island_of(instance, method, iterations, backend="cpu"):
    return Island(IslandSetup(instance, method, backend, 1, None, float("inf"), iterations))


def play(island, until, migrant=None):
    return island.play(Round(0, float("inf"), until, migrant, keeps=False, saves=False))


@pytest.mark.parametrize(
    ("name", "fitness"),
    [
        ("genetic", lambda run: run.emigrant().fitness),
        ("tabu", lambda run: run.walks["best"]["fitness"].max()),
        ("three-strategy", lambda run: run.walks["best"]["fitness"].max()),
        ("drawn", lambda run: run.position.scheduled.totals["fitness"]),
        ("constructive", lambda run: run.batch.on_host()[-1].min()),
    ],
)
def test_a_guest_is_taken_in(name, fitness, backend):
    instance = td.generate("city", customers=12, seed=1)
    migrant = play(island_of(instance, td.Constructive(), 100), 100).best
    island = island_of(instance, METHODS[name], 1, backend)
    assert play(island, 1).best.fitness > migrant.fitness * 1.001
    island.run.receive(migrant)
    assert fitness(island.run) == close_to(migrant.fitness)


def test_marked_rows_grow_for_a_guest_with_many_routes(backend):
    instance = line(*range(1, 9), fleet=[td.VehicleType(), td.VehicleType(distance_cost=0, capacity=0)])
    island = island_of(instance, td.Genetic(population=4), 10, backend)
    width = play(island, 1) and island.run.population.width
    island.run.population.admit(td.Plan([td.Route([customer], 1) for customer in range(1, 9)]))
    assert width < island.run.population.width == 15
    assert play(island, 5).emigrant.cost == 0


@pytest.mark.parametrize("seed", range(6))
def test_ruin_recreate_takes_guests_in_every_stage(seed):
    instance = random_instance(seed, 15, vehicles_first=seed % 2 == 0)
    good = play(island_of(instance, td.RuinRecreate(chains=1), 3000), 3000).best
    for iteration in (1, 30, 70, 98):
        island = island_of(instance, td.RuinRecreate(chains=2), 100)
        play(island, iteration)
        island.run.receive(good)
        best = play(island, 101).best
        assert iteration == 98 or not good.feasible or best.fitness <= good.fitness * (1 + 1e-9)
        schedule = td.Evaluator(instance, backend="cpu").schedule(best.plan)
        assert (schedule.fitness, schedule.feasible) == (close_to(best.fitness), best.feasible)


def test_an_island_cannot_be_moved():
    with pytest.raises(TypeError, match="cannot leave its worker"):
        pickle.dumps(island_of(line(1), td.Tabu(), 1))
