"""Crossover, mutation and local search of a user's rows."""

import itertools
from collections import Counter

import numpy as np
import pytest

import gpu_tdvrp as td
from cpu_fallback.genetic.records import CROSSOVERS
from gpu_tdvrp.evaluation.chains import rows as row_search
from tests.evaluation.test_reference import SEEDS
from tests.samples import SPLITS, assert_same_scores, line, population_for, random_instance

CITY = td.generate("city", customers=30, seed=1)
LINE = line(*range(1, 9), departure="earliest")


def children_of(evaluator, kind, split, typed, rows=40, seed=7):
    """Genes and types."""
    (genes, types), (mates, mate_types) = (population_for(evaluator.instance, split, 40, own, typed) for own in (1, 2))
    options = {"seed": seed, "kind": kind, "split": split, "types": types[:rows] if typed else None}
    if kind in CROSSOVERS:
        found = evaluator.crossover(
            genes[:rows], mates[:rows], mate_types=mate_types[:rows] if typed else None, **options
        )
    else:
        found = evaluator.mutate(genes[:rows], **options)
    return found if typed else (found, None)


@pytest.mark.parametrize("kind", [*CROSSOVERS, "guided", "swap"])
@pytest.mark.parametrize(
    ("split", "typed"), [("feasible", False), ("optimal", True), ("marked", False), ("marked", True)]
)
@pytest.mark.parametrize("customers", [1, 2, 9, 70])
def test_children_are_chromosomes_and_the_same_everywhere(customers, split, typed, kind, cupy):
    instance = td.generate("city", customers=customers, seed=1, depots=2, types=3).replace(departure="earliest")
    cpu, gpu = (td.Evaluator(instance, backend=backend, threads=3) for backend in ("cpu", "cuda"))
    genes, types = children_of(cpu, kind, split, typed)
    assert (cpu.evaluate(genes, split=split, types=types).fitness < np.inf).all()
    np.testing.assert_equal(children_of(gpu, kind, split, typed), (genes, types))
    np.testing.assert_equal(children_of(cpu, kind, split, typed, rows=5)[0], genes[:5])
    assert customers < 9 or (children_of(cpu, kind, split, typed, seed=8)[0] != genes).any()


def order_crossover(parent, mate, first, last):
    kept, rest = Counter(parent[first:last]), []
    wanted = Counter(parent) - kept
    for gene in mate[last:] + mate[:last]:
        if wanted[gene]:
            wanted[gene] -= 1
            rest.append(gene)
    return rest[len(parent) - last :] + parent[first:last] + rest[: len(parent) - last]


@pytest.mark.parametrize("split", ["feasible", "marked"])
def test_order_crossover_is_the_textbook_s(split, backend):
    parents, mates = (population_for(LINE, split, 60, seed)[0].clip(0) for seed in (1, 2))
    children = td.Evaluator(LINE, backend=backend).crossover(parents, mates, seed=1, split=split)
    cuts = list(itertools.combinations(range(parents.shape[1] + 1), 2))
    for parent, mate, child in zip(parents.tolist(), mates.tolist(), children.tolist(), strict=True):
        assert any(child == order_crossover(parent, mate, *cut) for cut in cuts)
    assert (children != parents).any(axis=1).mean() > 0.7


@pytest.mark.parametrize("kind", CROSSOVERS)
def test_a_customer_keeps_the_type_of_one_parent(kind):
    instance = LINE.replace(fleet=[td.VehicleType()] * 18)
    parents, mates = (td.random_population(instance, 50, seed=seed) for seed in (1, 2))
    evaluator = td.Evaluator(instance, backend="cpu")
    genes, types = evaluator.crossover(parents, mates, seed=1, kind=kind, types=2 * parents, mate_types=2 * mates + 1)
    assert (types // 2 == genes).all()
    assert set((types % 2).flat) == {0, 1}


@pytest.mark.parametrize("rate", [0, 0.3, 1])
def test_so_many_rows_mutate(rate):
    rows = td.random_population(LINE, 2000, seed=1)
    moved = (td.Evaluator(LINE, backend="cpu").mutate(rows, seed=1, kind="swap", rate=rate) != rows).sum(axis=1)
    assert set(moved) <= {0, 2}
    assert (moved == 2).mean() == pytest.approx(rate, abs=0.04 * (0 < rate < 1))


@pytest.mark.parametrize("seed", SEEDS[:20])
def test_improve_never_makes_a_row_less_fit(seed, backend):
    instance, split = random_instance(seed, 1 + seed % 9), SPLITS[seed % 5]
    evaluator = td.Evaluator(instance, backend=backend, dtype="float32" if seed % 7 == 3 else "float64")
    genes, types = population_for(instance, split, 4, seed, typed=seed % 2 == 0)
    given = genes.copy()
    before, after = (
        evaluator.evaluate(genes, split=split, types=types),
        evaluator.improve(genes, split=split, types=types),
    )
    assert (after.scores.fitness <= before.fitness).all()
    assert (after.scores.feasible >= before.feasible).all()
    assert_same_scores(after.scores, evaluator.evaluate(after.population, split=split, types=after.types))
    np.testing.assert_array_equal(genes, given)
    on_cpu = td.Evaluator(instance, backend="cpu", dtype=evaluator.dtype).improve(genes, split=split, types=types)
    np.testing.assert_allclose(
        after.scores.fitness, on_cpu.scores.fitness, rtol=1e-9 if evaluator.dtype == "float64" else 1e-4
    )


@pytest.mark.parametrize("split", SPLITS)
def test_improve_comes_near_the_solver(split):
    genes = population_for(CITY, split, 20, 1)[0]
    evaluator, best = td.Evaluator(CITY, backend="cpu"), td.solve(CITY, iterations=5000, backend="cpu").cost
    costs = [np.median(evaluator.improve(genes, split=split, effort=effort).scores.fitness) for effort in (0, 2, 20)]
    assert costs[0] > 1.5 * best > 1.25 * best > max(costs[1:])


def test_a_row_s_search_depends_on_no_other(monkeypatch):
    genes, evaluator = td.random_population(CITY, 12, seed=1), td.Evaluator(CITY, backend="cpu", threads=3)
    whole = evaluator.improve(genes).population
    assert (evaluator.improve(genes, seed=1).population != whole).any()
    monkeypatch.setattr(row_search, "GENES_AT_ONCE", 100)
    alone = td.Evaluator(CITY, backend="cpu", threads=1).improve(genes[::-2])
    np.testing.assert_array_equal(alone.population, whole[::-2])


def test_rows_stay_where_they_were(cupy):
    evaluator, rows = td.Evaluator(LINE, backend="cuda"), td.random_population(LINE, 20, seed=1).astype("int64")
    found = {}
    for xp in (np, cupy):
        genes, types = xp.asarray(rows), xp.zeros(rows.shape, "int8")
        genes, types = evaluator.crossover(genes, genes[::-1], seed=1, types=types, mate_types=types)
        improved = evaluator.improve(evaluator.mutate(genes, seed=2), types=types, effort=0.5)
        arrays = genes, types, improved.population, improved.types, improved.scores.fitness
        assert {type(array) for array in arrays} == {xp.ndarray}
        found[xp] = [array.tolist() for array in arrays]
    assert found[np] == found[cupy]


def test_no_rows(backend):
    evaluator = td.Evaluator(LINE, backend=backend)
    found = evaluator.crossover([], [], seed=1), evaluator.mutate([], seed=1), evaluator.improve([]).population
    assert [array.shape for array in found] == [(0, 8)] * 3


ROW, TWICE = [[1, 2, 3]], [[1, 2, 2]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda e: e.crossover(TWICE, ROW, seed=1), "parents row 0: customer 2 appears twice"),
        (lambda e: e.crossover(ROW, [[1, 2, 9]], seed=1), "mates row 0: gene 2 is 9"),
        (lambda e: e.crossover(ROW, ROW * 2, seed=1), r"mates has shape \(2, 3\); expected that of the parents"),
        (lambda e: e.crossover(ROW, ROW, seed=1, types=[[0] * 3]), "give both or neither"),
        (lambda e: e.crossover(ROW, ROW, seed=1, types=[[0] * 3], mate_types=[[0]]), "mate_types has shape"),
        (lambda e: e.crossover(ROW, ROW, seed=1, kind="pmx"), "Expected one of: graft, rsix, order"),
        (lambda e: e.mutate(TWICE, seed=1), "population row 0"),
        (lambda e: e.mutate(ROW, seed=1, types=[[0, 0, 1]]), "gene 2 has type 1"),
        (lambda e: e.mutate(ROW, seed=1, rate=2), "rate is 2"),
        (lambda e: e.mutate(ROW, seed=None), "seed is None"),
        (lambda e: e.improve([[1, 0, 2, 3]]), 'need split="marked"'),
        (lambda e: e.improve(ROW, effort=-1), "effort is -1"),
    ],
)
def test_bad_input(call, message, backend):
    with pytest.raises(td.InputError, match=message):
        call(td.Evaluator(line(1, 2, 3), backend=backend))
