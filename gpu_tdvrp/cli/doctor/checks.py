"""Every kernel on this machine's GPU against its twin on the CPU."""

import itertools
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cpu_fallback.genetic.records import CROSSOVERS
from gpu_tdvrp.choices import DEPARTURES, REALS, SPLIT_NAMES, PlanMove, Split
from gpu_tdvrp.cli.doctor.cases import City
from gpu_tdvrp.evaluation.population import random_population
from gpu_tdvrp.evaluator import Evaluator
from gpu_tdvrp.model.nodes import is_optional
from gpu_tdvrp.model.scenarios import Scenarios
from gpu_tdvrp.model.trips.routes import without
from gpu_tdvrp.search.constructive import Constructive
from gpu_tdvrp.search.genetic import Genetic
from gpu_tdvrp.search.genetic.population import Population
from gpu_tdvrp.search.method import Method, Search
from gpu_tdvrp.search.progress import Progress, Status
from gpu_tdvrp.search.ruin_recreate import RuinRecreate
from gpu_tdvrp.search.tabu import Tabu
from gpu_tdvrp.search.three_strategy import ThreeStrategy
from gpu_tdvrp.solver import solve

ROWS, CUSTOMERS, DIVIDED = 300, 40, 120
"""The rows and customers of a check, and the customers of a plan that is large enough to be divided."""
DAYS = 40
"""The scenarios of a check."""
AGREEMENT = {"float64": (1e-9, 1.0), "float32": (1e-3, 0.95)}
"""The relative error that is allowed, and the share of rows that must keep to it: in float32 a close cut may flip."""
LITRES = 15
"""A limit that some routes of a check would break."""
PARTING = 0.1
"""Rounding may part the chains of the two back ends, and their costs by this share."""
Check = tuple[str, Callable[[], bool]]
"""A name, and a call that tells whether the two back ends agree."""


def all_checks() -> Iterator[Check]:
    """Together they launch every build of every kernel."""
    cities = [City(CUSTOMERS, arrivals, rules, is_mixed=True) for arrivals in (False, True) for rules in (False, True)]
    for city in (*cities, City(CUSTOMERS, rules=True, is_mixed=True, time_rules=False)):
        kind = city.family + (" with rules" if city.time_rules else " with simple rules") * city.rules
        for departure in DEPARTURES:
            own, words = city._replace(departure=departure), f"{kind}, {departure}"
            for real, split in itertools.product(REALS, SPLIT_NAMES):
                yield f"evaluate {split}, {words}, {real}", partial(scores_agree, own, real, split, ROWS)
                yield f"scan {split}, {words}, {real}", partial(scans_agree, own, real, split)
            for real in REALS:
                yield f"evaluate_routes in detail, {words}, {real}", partial(routes_agree, own, real)
                yield f"best_moves, {words}, {real}", partial(best_moves_agree, own, real, "marked")
            yield f"decode and schedule, {words}", partial(schedules_agree, own)
            yield f"travel_time, {words}", partial(travel_times_agree, own)
            yield f"scan of a plan, {words}", partial(plan_scans_agree, own)
            yield f"tabu, {words}", partial(searches_agree, own, Tabu(walks=2), 1)
            yield f"three-strategy, {words}", partial(searches_agree, own, ThreeStrategy(walks=2), 1)
        for real in REALS * city.rules:
            yield f"evaluate with types, {kind}, {real}", partial(typed_scores_agree, city, real)
        yield f"replay, {kind}", partial(replays_agree, city)
        yield f"ruin-recreate, {kind}", partial(searches_agree, city, RuinRecreate(chains=2), 20, PARTING)
        yield f"genetic with a local search, {kind}", partial(searches_agree, city, Genetic(population=2), 1, PARTING)
    yield from trip_checks()
    yield from search_checks(City(CUSTOMERS, is_mixed=True))
    yield from measure_checks(City(CUSTOMERS, is_mixed=True, litres=LITRES))


def trip_checks() -> Iterator[Check]:
    """Shipments and reloads, alone, with all other rules, and with those under arrival functions."""
    for arrivals, rules in ((False, False), (False, True), (True, True)):
        city = City(CUSTOMERS, arrivals, rules, is_mixed=True, trips=True)
        kind = f"{city.family} with trips" + " and rules" * rules
        for departure in DEPARTURES:
            own, words = city._replace(departure=departure), f"{kind}, {departure}"
            for real, split in itertools.product(REALS, SPLIT_NAMES):
                yield f"evaluate {split}, {words}, {real}", partial(scores_agree, own, real, split, ROWS // 4)
            yield f"scan of a plan, {words}", partial(plan_scans_agree, own)
        for real in REALS:
            yield f"evaluate_routes in detail, {kind}, {real}", partial(routes_agree, city, real)
        yield f"decode and schedule, {kind}", partial(schedules_agree, city)
        yield f"replay, {kind}", partial(replays_agree, city)
        yield f"ruin-recreate, {kind}", partial(searches_agree, city, RuinRecreate(chains=2), 20, PARTING)
        if rules:
            yield f"who is left out, {kind}", partial(reasons_agree, city)
    yield "crossover with shipments", partial(children_agree, City(CUSTOMERS, trips=True), CROSSOVERS[0], ROWS)


def measure_checks(city: City) -> Iterator[Check]:
    """A user's measures have builds of their own, so these stand for all."""
    yield "evaluate with fuel", partial(scores_agree, city, "float64", "feasible", ROWS)
    yield "ruin-recreate with fuel", partial(searches_agree, city, RuinRecreate(chains=2), 20, PARTING)


def search_checks(city: City) -> Iterator[Check]:
    for name, method in {"plain": Genetic(population=ROWS, improve=False), "paper": Genetic.paper()}.items():
        yield f"genetic, {name}", partial(generations_agree, city, method)
    for real in REALS:
        yield f"best_moves first-fit, {real}", partial(best_moves_agree, city, real, "first-fit")
    for kind in CROSSOVERS:
        yield f"crossover {kind}", partial(children_agree, city, kind, ROWS)
    yield "constructive", partial(searches_agree, city, Constructive(batch=32), 3)
    for rules in (False, True):
        in_groups = partial(searches_agree, City(DIVIDED, rules=rules), RuinRecreate(chains=2), 20, PARTING)
        yield f"ruin-recreate in groups{' with rules' * rules}", in_groups


def agree(cpu: Any, gpu: Any, real: str = "float64") -> bool:
    tolerance, share = AGREEMENT[real]
    return bool(np.isclose(cpu, gpu, tolerance).mean() >= share)


def rows_of(city: City, count: int, split: str = "feasible") -> NDArray[np.int32]:
    genes = random_population(city.instance, count, seed=1)
    return np.insert(genes, range(7, city.customers, 8), 0, axis=1) if split == "marked" else genes


def scores_agree(city: City, real: str, split: Split, count: int) -> bool:
    rows = rows_of(city, count, split)
    cpu, gpu = (evaluator.evaluate(rows, split=split).fitness for evaluator in city.on_both(real))
    return agree(cpu, gpu, real)


def typed_scores_agree(city: City, real: str) -> bool:
    """Each gene has the first type, or none where that may leave its customer out."""
    instance, rows = city.instance, rows_of(city, ROWS)
    types = np.array([*(0 for _ in instance.depots), *(-is_optional(own) for own in instance.customers)])[rows]
    cpu, gpu = (evaluator.evaluate(rows, types=types).fitness for evaluator in city.on_both(real))
    return agree(cpu, gpu, real)


def scans_agree(city: City, real: str, split: Split) -> bool:
    row = rows_of(city, 1, split)[0]
    cpu, gpu = (evaluator.scan(row, moves=["swap"], split=split) for evaluator in city.on_both(real))
    return agree(cpu.fitness, gpu.fitness, real) and np.array_equal(cpu.customers, gpu.customers)


def schedules_agree(city: City) -> bool:
    row = rows_of(city, 1)[0]
    cpu, gpu = (evaluator.schedule(evaluator.decode(row)).fitness for evaluator in city.on_both())
    return agree(cpu, gpu)


def reasons_agree(city: City) -> bool:
    """Every optional customer is left out."""
    instance, evaluators = city.instance, city.on_both()
    optional = {k for k, own in enumerate(instance.customers, len(instance.depots)) if is_optional(own)}
    plan = without(instance, evaluators[0].decode(rows_of(city, 1)[0]), optional)
    cpu, gpu = (evaluator.schedule(plan).unserved for evaluator in evaluators)
    return cpu == gpu


def replays_agree(city: City) -> bool:
    rows, scenarios = rows_of(city, 3), Scenarios.draw(city.instance, DAYS, seed=1)
    cpu, gpu = (evaluator.replay(rows, scenarios) for evaluator in city.on_both())
    return agree(cpu.cost, gpu.cost) and agree(cpu.on_time, gpu.on_time)


def travel_times_agree(city: City) -> bool:
    origins, destinations, times = rows_of(city, 3)
    cpu, gpu = (evaluator.travel_time(origins, destinations, 37.0 * times) for evaluator in city.on_both())
    return agree(cpu, gpu)


def plan_scans_agree(city: City) -> bool:
    evaluators = city.on_both()
    plan = evaluators[0].decode(rows_of(city, 1)[0])
    moves: list[PlanMove] = ["move-shipment", "add-reload"] if city.trips else ["relocate", "two-opt-star"]
    cpu, gpu = (evaluator.scan(plan, moves=moves) for evaluator in evaluators)
    return agree(cpu.fitness, gpu.fitness) and np.array_equal(cpu.customers, gpu.customers)


def routes_agree(city: City, real: str) -> bool:
    routes = rows_of(city, ROWS)[:, :4]
    cpu, gpu = (evaluator.evaluate_routes(routes, detail=True) for evaluator in city.on_both(real))
    return agree(cpu.fitness, gpu.fitness, real) and agree(cpu.stops.leave, gpu.stops.leave, real)


def best_moves_agree(city: City, real: str, split: Split) -> bool:
    rows = rows_of(city, 2, split)
    cpu, gpu = (each.best_moves(rows, moves="swap", split=split, near=2).fitness for each in city.on_both(real))
    return agree(cpu, gpu, real)


def generations_agree(city: City, method: Genetic) -> bool:
    cpu, gpu = (one_generation(evaluator, method, seed=1) for evaluator in city.on_both())
    return all(map(np.array_equal, cpu, gpu))


def children_agree(city: City, kind: str, count: int) -> bool:
    rows = rows_of(city, count, "marked")
    cpu, gpu = (each.crossover(rows, rows[::-1], seed=1, kind=kind, split="marked") for each in city.on_both())
    return np.array_equal(cpu, gpu)


def searches_agree(city: City, method: Method, iterations: int, parting: float = 0.0) -> bool:
    """The GPU's plan must also cost what its kernels said."""
    instance, said = city.instance, list[Status]()
    cpu, gpu = (
        solve(
            instance,
            method=method,
            iterations=iterations,
            backend=backend,
            on_progress=said.append,
            measures=city.measures,
        )
        for backend in ("cpu", "cuda")
    )
    is_honest = agree(Evaluator(instance, backend="cpu", measures=city.measures).schedule(gpu.plan).cost, said[-1].cost)
    return is_honest and (agree(cpu.cost, gpu.cost) or abs(gpu.cost / cpu.cost - 1) < parting)


def one_generation(evaluator: Evaluator, method: Genetic, seed: int) -> list[Any]:
    """The children and the survivors. Fitness is drawn, so that a last bit of a score cannot turn a tournament."""
    backend, rng = evaluator._backend, np.random.default_rng(seed)
    search = Search(evaluator.instance, evaluator, backend, Progress(backend, 0.0, None, None, None), seed, None)
    with backend.active():
        population = Population(search, method._settings(search))
        population.fill(method.start, rng, None)
        population.fitness, population.child_fitness = (
            backend.upload(rng.integers(1, 200, len(own)).astype(backend.real))
            for own in (population.fitness, population.child_fitness)
        )
        population.breed(generation=1)
        population.survive()
        arrays = population.children, population.child_types, population.genes, population.types, population.fitness
        return [backend.download(array) for array in arrays if array is not None]
