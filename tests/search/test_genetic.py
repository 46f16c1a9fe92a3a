"""The kernels of the genetic algorithm."""

import dataclasses
import itertools

import numpy as np
import pytest

import gpu_tdvrp as td
from gpu_tdvrp.cli.doctor.checks import one_generation
from gpu_tdvrp.search.genetic.population import Population
from tests.samples import line, search_of

METHODS = {
    "plain": td.Genetic(population=131, improve=False, crossover_rate=0.5, mutation_rate=0.5),
    "permutations": td.Genetic(population=65, improve=False, split="feasible", start="random"),
    "paper": td.Genetic.paper(),
    "odd pairs": dataclasses.replace(td.Genetic.paper(), population=33, elite=1, mutation="guided"),
    "two rows": td.Genetic(population=2, improve=False),
    "order": td.Genetic(population=33, crossover="order", crossover_rate=1, improve=False),
    "marked rsix": td.Genetic(population=33, crossover="rsix", crossover_rate=1, improve=False),
}


def population_of(instance, method, backend):
    search = search_of(instance, backend, seed=5)
    population = Population(search, method._settings(search))
    population.fill(method.start, np.random.default_rng(1), None)
    return population, lambda name: search.backend.download(getattr(population, name)).copy()


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
@pytest.mark.parametrize(("customers", "types"), [(1, 1), (2, 2), (31, 1), (70, 3)])
def test_twins_breed_the_same_children(customers, types, method, cupy):
    instance = td.generate("city", customers=customers, seed=1, depots=types, types=types)
    evaluators = [td.Evaluator(instance, backend=backend) for backend in ("cpu", "cuda")]
    for seed in (0, 2**64 - 1):
        for cpu, gpu in zip(*(one_generation(evaluator, method, seed) for evaluator in evaluators), strict=True):
            np.testing.assert_array_equal(gpu, cpu)


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
@pytest.mark.parametrize("customers", [1, 3, 40])
def test_children_are_chromosomes_and_only_fitter_ones_survive(customers, method, backend):
    instance = td.generate("city", customers=customers, seed=2, depots=2, types=2).replace(departure="earliest")
    population, read = population_of(instance, method, backend)
    for generation in range(1, 5):
        before, genes = read("fitness"), read("genes")
        population.breed(generation)
        assert (np.sort(read("children")) == np.sort(genes[0])).all()
        assert population.score_children()
        population.survive()
        changed = (read("genes") != genes).any(axis=1)
        assert (read("fitness") <= before).all()
        assert (read("fitness")[changed] < before[changed]).all()
    scores = population.search.evaluator.evaluate(read("genes"), split=method.split, types=read("types"))
    np.testing.assert_array_equal(scores.fitness, read("fitness"))


def rsix(parent, mate, first, last):
    received = mate[first:last]
    lost = iter(gene for gene in parent[first:last] if gene not in received)
    return [mate[k] if first <= k < last else next(lost) if gene in received else gene for k, gene in enumerate(parent)]


def test_the_paper_crosses_pairs_of_the_best_by_rsix(backend):
    method = dataclasses.replace(td.Genetic.paper(), population=400, mutation_rate=0)
    population, read = population_of(line(*np.sqrt(range(1, 13))), method, backend)
    population.breed(1)
    genes, children, parents = read("genes").tolist(), read("children").tolist(), read("parents")
    assert sorted(parents) == sorted(np.argsort(read("fitness"), kind="stable")[:120])
    crossed = 0
    for k in range(0, 120, 2):
        one, other, pair = genes[parents[k]], genes[parents[k + 1]], children[k : k + 2]
        cuts = itertools.combinations(range(13), 2)
        assert pair == [one, other] or any(pair == [rsix(one, other, *c), rsix(other, one, *c)] for c in cuts)
        crossed += pair != [one, other]
    assert 30 <= crossed <= 52  # 0.7 of 60, within three standard deviations


def test_the_paper_swaps_two_genes_of_three_children_in_ten(backend):
    method = dataclasses.replace(td.Genetic.paper(), population=1000, elite=1, crossover_rate=0)
    population, read = population_of(line(*range(12)), method, backend)
    population.breed(1)
    moved = (read("children") != read("genes")[read("parents")]).sum(axis=1)
    assert set(moved) == {0, 2}
    assert (moved == 2).mean() == pytest.approx(0.3, abs=0.045)


def test_the_local_search_is_on_by_default_and_keeps_the_rows_apart():
    city = td.generate("city", customers=60, seed=1)
    run = td.Genetic()._begin(search := search_of(city, "cpu", iterations=40), None)
    while search.progress.iteration < 20:
        run.step()
    plans = [search.evaluator.decode(row, split="marked") for row in run.state().genes]
    assert len({frozenset(route.customers for route in plan.routes) for plan in plans}) > len(plans) / 2
    plain = td.solve(city, method=td.Genetic(improve=False), iterations=20, backend="cpu")
    assert search.progress.best.cost < 0.95 * plain.cost


def test_the_preset_has_no_local_search():
    assert td.solve(line(1, 2, 3), method=td.Genetic.paper(), iterations=10, backend="cpu").evaluations == 200 + 10 * 30


def test_a_time_limit_holds_for_a_large_population_with_a_local_search():
    city, method = td.generate("city", customers=100, seed=1), td.Genetic(population=50_000)
    result = td.solve(city, method=method, time_limit=1, backend="cpu")
    assert (result.feasible, result.evaluations < 50_000 * 200) == (True, True)
