"""Searches stay on the card, and do there what they do on the CPU."""

import dataclasses
import time

import pytest

import gpu_tdvrp as td
from cpu_fallback.catalogue import KERNELS
from tests.samples import close_to, search_of

CITY = td.generate("city", customers=10, seed=1, depots=2, types=2).replace(departure="earliest")
METHODS = {
    "genetic": td.Genetic(population=2),
    "plain genetic": td.Genetic(population=64, improve=False),
    "tabu": td.Tabu(walks=2, patience=5),
    "three-strategy": td.ThreeStrategy(walks=2, patience=5),
    "constructive": td.Constructive(batch=16),
}
each_method = pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
with_chains = pytest.mark.parametrize(
    "method", [*METHODS.values(), td.RuinRecreate(chains=2)], ids=[*METHODS, "chains"]
)


@each_method
def test_the_host_seldom_waits_and_copies_little(method, card, monkeypatch):
    monkeypatch.setattr(time, "perf_counter", lambda: 0.0)  # the host waits for slow work, and the emulator is slow
    counts = []
    for iterations in (20, 68):
        card.forget()
        td.solve(CITY, method=method, iterations=iterations, backend="cuda")
        counts.append((card.waits, sum(card.downloads), sum(card.uploads)))
    waits, down, up = ((more - fewer) / 48 for fewer, more in zip(*counts, strict=True))
    print(f"\n{waits:.2f} waits, {down:.0f} bytes down, {up:.0f} up")
    assert (0 < waits <= 0.25, down < 100, up < 100) == (True, True, True)


@with_chains
def test_only_our_own_kernels_are_launched(method, card):
    """CuPy would compile its own within the time limit. The one that tests the card counts as compiling."""
    td.solve(CITY, method=method, iterations=3, backend="cuda")
    assert [launch.name.partition("<")[0] in KERNELS for launch in card.launches].count(False) == 1


@each_method
def test_the_cpu_s_plan(method, card):
    cpu, gpu = (td.solve(CITY, method=method, iterations=12, backend=backend) for backend in ("cpu", "cuda"))
    assert (gpu.cost, gpu.evaluations) == (close_to(cpu.cost), pytest.approx(cpu.evaluations, rel=0.05))


@with_chains
def test_limits_progress_and_interrupts(method, cupy):
    seen = []

    def interrupt(status):
        seen.append(status)
        if status.iteration:
            raise KeyboardInterrupt

    assert td.solve(CITY, method=method, iterations=5, backend="cuda").iterations == 5
    assert td.solve(CITY, method=method, time_limit=0, backend="cuda").iterations == 0
    assert td.solve(CITY, method=method, time_limit=0.3, iterations=10**9, backend="cuda").runtime >= 0.29
    with pytest.raises(KeyboardInterrupt) as caught:
        td.solve(CITY, method=method, iterations=10**9, backend="cuda", on_progress=interrupt)
    assert (caught.value.result.cost, caught.value.result.backend) == (close_to(seen[-1].cost), "cuda")


@pytest.mark.parametrize(
    ("method", "size"),
    [
        (td.Genetic(), lambda run: run.population.settings.population),
        (td.Genetic(improve=False), lambda run: run.population.settings.population),
        (td.Tabu(), lambda run: run.count),
        (td.ThreeStrategy(), lambda run: run.count),
        (td.Constructive(), lambda run: run.batch.job.rows),
        (td.RuinRecreate(), lambda run: run.chains.count),
    ],
)
def test_sizes_follow_the_card_only_under_a_time_limit(method, size, host, monkeypatch):
    monkeypatch.setattr(
        "gpu_tdvrp.search.genetic.population.Population.improve", lambda *_: None
    )  # the host build is slow

    def sizes(**limit):
        for host.multiprocessors in (2, 4):
            yield size(method._begin(search_of(CITY, "cuda", **limit), None))

    (small, large), fixed = sizes(time_limit=1e12), set(sizes(iterations=10))
    assert (large, len(fixed)) == (2 * small, 1)


@pytest.mark.parametrize("name", ["tabu", "three-strategy"])
def test_more_walks_only_add(name):
    city, costs = td.generate("city", customers=60, seed=2), []
    for walks in (1, 2, 8):
        method = dataclasses.replace(METHODS[name], walks=walks)
        costs.append(td.solve(city, method=method, iterations=60, backend="cpu").cost)
    assert costs[0] >= costs[1] >= costs[2] < costs[0]
