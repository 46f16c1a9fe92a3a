"""What a round of 2,112 chains on 100 customers asks of the host, beside the checkout OTHER. It needs no GPU.

Each checkout's own kernels run in their host build, on an emulated card of 132 multiprocessors. The time in those, and
in the emulator, is left out. So this is the processor time of the host's code, and says nothing of a GPU's speed.
"""

import collections
import functools
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import click

CHAINS, CUSTOMERS, ROUNDS = 2112, 100, 3
STAGES = {"cool": "Cooling one plan", "found": "Cooling the first elites", "breed": "Annealing children"}
GENERATION = "A whole generation, which also crosses and completes the children"
emulating = 0.0
"""Seconds so far."""


def not_counted(function):
    @functools.wraps(function)
    def call(*arguments, **keywords):
        global emulating
        began = time.process_time()
        try:
            return function(*arguments, **keywords)
        finally:
            emulating += time.process_time() - began

    return call


def emulated_card():
    from gpu_tdvrp.backends import cuda
    from tests.emulator import card as emulator
    from tests.emulator.runtime import Runtime
    from tests.host import kernel

    for name in ("cudaMalloc", "cudaFree", "cudaMemset", "cudaMemsetAsync"):
        setattr(Runtime, name, not_counted(getattr(Runtime, name)))
    kernel.Kernel.__call__ = not_counted(kernel.Kernel.__call__)
    (card := emulator.installed()).reset(present=True)
    card.multiprocessors, card.free_bytes = 132, 80 << 30
    cuda.load = lambda _, *which: kernel.load(card, *which)
    return card


def measure():
    """For each stage, the least seconds of a round and the most bytes that it downloads."""
    import gpu_tdvrp as td
    from gpu_tdvrp.search.ruin_recreate import breeding
    from tests.samples import search_of

    card, city = emulated_card(), td.generate("city", customers=CUSTOMERS, seed=1)
    plans = [td.solve(city, iterations=500, seed=seed, backend="cpu", threads=1).plan for seed in range(8)]
    run = td.RuinRecreate(chains=CHAINS)._begin(search_of(city, "cuda", initial=plans[0], iterations=400), None)
    while run.stage != "cool":  # each round has one iteration
        run.step()
    run.stage, breeding.CHILD_ITERATIONS = "breed", 1
    for plan in plans:
        run.receive(td.search.progress.Elite(0, 0, 0, True, plan))
    found = collections.defaultdict(list)

    def counted(name, call, *arguments, **keywords):
        began, size = time.process_time() - emulating, sum(card.downloads)
        result = call(*arguments, **keywords)
        found[name].append((time.process_time() - emulating - began, sum(card.downloads) - size))
        return result

    for stage, name in STAGES.items():
        if stage == "breed":
            run.chains.round, name = functools.partial(counted, name, run.chains.round), GENERATION
        for _ in range(ROUNDS):
            card.forget()
            run.stage = stage
            counted(name, run.step)
    best = run.chains.progress.best
    assert abs(td.Evaluator(city, backend="cpu").schedule(best.plan()).cost / best.cost - 1) < 1e-9
    print(json.dumps({name: (min(own)[0], max(size for _, size in own)) for name, own in found.items()}))


@click.command(help=__doc__)
@click.argument("other", type=click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path))
def main(other: Path) -> None:
    from bench.timing import heading, row

    def in_checkout(checkout: Path) -> dict[str, list[float]]:
        command = [sys.executable, "-c", f"import runpy; runpy.run_path({__file__!r})['measure']()"]
        return json.loads(
            subprocess.check_output(command, cwd=checkout, env=os.environ | {"PYTHONPATH": str(checkout)})
        )

    ours, theirs = map(in_checkout, (Path(__file__).resolve().parent.parent, other))
    heading(f"A round of {CHAINS:,} chains", "Stage", "The host's time", "x the other's", "Download", "x the other's")
    for words in ours:
        (seconds, size), (their_seconds, their_size) = ours[words], theirs[words]
        time_cells = f"{1000 * seconds:.1f} ms", f"{seconds / their_seconds:.3f}"
        row(words, *time_cells, f"{size / 1000:,.0f} kB", f"{size / their_size:.4f}")


if __name__ == "__main__":
    main()
