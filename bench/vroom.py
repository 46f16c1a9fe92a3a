"""The default solver beside VROOM on seeded files with mixed rules, on one thread each.

VROOM runs first, at its highest level, until it is done or SECONDS have passed. Our solver then gets the time that
VROOM took. Both solutions pass a check that shares no code with either.
"""

import json
import tempfile
import time
from collections import Counter
from pathlib import Path

import click

import gpu_tdvrp as td
from bench.peers import vroom_answer
from bench.timing import heading, row
from tests.reference.vroom_check import RULES, random_problem, rank_of

MEASURES = ("priority", "jobs served", "cost", "vehicles")


def our_answer(problem: dict, seconds: float) -> dict:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "problem.json")).write_text(json.dumps(problem))
        instance = td.read_instance(path)
        result = td.solve(instance, time_limit=seconds, threads=1, backend="cpu")
        td.write_plan(path := Path(folder, "plan.vroom.json"), result.plan, instance)
        return json.loads(path.read_text())


@click.command(help=__doc__)
@click.option("--files", default=50)
@click.option("--first", default=0, help="The first seed.")
@click.option("--jobs", type=int, help="In each file. [default: from 10 to 60]")
@click.option("--seconds", default=5.0)
@click.option("--least", default=0.0, help="The seconds that our solver gets even if VROOM is done sooner.")
@click.option("--always", multiple=True, type=click.Choice(RULES), help="A rule that every file has.")
def main(files: int, first: int, jobs: int | None, seconds: float, least: float, always: tuple[str, ...]) -> None:
    outcomes, times = Counter[tuple[bool, str]](), []
    our_answer(random_problem(0), 0.1)
    for seed in range(first, first + files):
        problem, began = random_problem(seed, jobs, always), time.perf_counter()
        theirs = vroom_answer(problem, seconds)
        times.append(max(time.perf_counter() - began, least))
        ours, theirs = rank_of(problem, our_answer(problem, times[-1])), rank_of(problem, theirs)
        measure = next((name for name, a, b in zip(MEASURES, ours, theirs, strict=True) if a != b), "")
        outcomes[ours <= theirs, measure] += 1
        click.echo(f"{seed}: {times[-1]:.2f} s, ours {ours}, VROOM {theirs}{' !' * (ours > theirs)}", err=True)
    heading(f"{files} files, {min(times):.2f} to {max(times):.2f} s each", "Ours is", "By", "Files")
    for (holds, measure), count in sorted(outcomes.items(), reverse=True):
        row("level" if not measure else "better" if holds else "worse", measure, count)


if __name__ == "__main__":
    main()
