"""A search in this process, with a checkpoint."""

import time

import msgspec

from gpu_tdvrp.runs.checkpoint import Checkpoint, IslandState
from gpu_tdvrp.runs.interrupts import held_back
from gpu_tdvrp.search.method import Heuristic, Search
from gpu_tdvrp.search.progress import beats
from gpu_tdvrp.search.states import pack


def run_resumable(search: Search, method: Heuristic, checkpoint: Checkpoint, saved: list[IslandState]) -> None:
    """Of a cluster's islands, the first goes on, and the others are kept for a later cluster."""
    progress = search.progress
    with held_back(progress) as interrupted:
        run = method._begin(search, bytes(saved[0].run) if saved else None)
        if saved and progress.best and beats(progress.best.feasible, progress.best.fitness, saved[0].best.candidate()):
            run.receive(progress.best.elite())
        goes_on = True
        while goes_on:
            goes_on = not progress.is_content and run.step() and not interrupted()
            search.backend.raise_fault()
            if not goes_on:  # the result tells the time that the file holds, so a resumed run never tells less
                progress.stop_clock()
            if checkpoint.is_due() or not goes_on:
                assert progress.best is not None
                began = time.perf_counter()
                own = IslandState(progress.iteration, progress.best.elite(), None, msgspec.Raw(pack(run.state())))
                checkpoint.save(progress, [own, *saved[1:]], began)
