"""Instances x methods x seeds, here or on a cluster. A run that has its row in the results is not done again."""

import collections
import json
import logging
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import gpu_tdvrp
from gpu_tdvrp.errors import BackendError, InputError, printable
from gpu_tdvrp.io.native import plan_to_dict
from gpu_tdvrp.io.text import json_data, saving
from gpu_tdvrp.measures.measure import problem_fingerprint
from gpu_tdvrp.model.fingerprint import digest
from gpu_tdvrp.model.text import counted, rules_text
from gpu_tdvrp.runs.cluster.workers import Lost, Workers
from gpu_tdvrp.search.method import Method
from gpu_tdvrp.solver import solve
from gpu_tdvrp.solver.methods import name_of
from gpu_tdvrp.sweep.cases import Case
from gpu_tdvrp.sweep.results import Record, Results


class Configuration(NamedTuple):
    method: Method
    time_limit: float | None = None
    iterations: int | None = None

    @property
    def settings(self) -> str:
        """The parameters that are not at their default, as `--set` takes them."""
        defaults = vars(type(self.method)())
        changed = {name: value for name, value in vars(self.method).items() if value != defaults[name]}
        texts = {k: v if isinstance(v, str) else json.dumps(v, separators=(",", ":")) for k, v in changed.items()}
        return " ".join(f"{name}={text}" for name, text in sorted(texts.items()))


class Job(NamedTuple):
    run: str
    """A hash of all that makes it this run and no other."""
    case: Case
    configuration: Configuration
    seed: int


class Done(NamedTuple):
    record: Record
    plan: str | None
    """As a plan file holds it."""


Outcome = Done | InputError | BackendError


def jobs_of(cases: Sequence[Case], configurations: Sequence[Configuration], seeds: Sequence[int]) -> list[Job]:
    """Seed by seed, so that a sweep that is cut short has covered the instances."""
    keyed, jobs = [(case, problem_fingerprint(case.instance, case.measures)) for case in cases], {}
    for seed in seeds:
        for case, key in keyed:
            for configuration in configurations:
                seconds = None if configuration.time_limit is None else float(configuration.time_limit)
                run = (
                    "r"
                    + digest(
                        [
                            case.name,
                            key,
                            name_of(configuration.method),
                            configuration.settings,
                            seconds,
                            configuration.iterations,
                            seed,
                        ]
                    )[:16]
                )
                jobs[run] = Job(run, case, configuration, seed)
    return list(jobs.values())


def sweep(
    jobs: Sequence[Job],
    results: Results,
    *,
    backend: str = "auto",
    threads: int | None = None,
    workers: Workers | None = None,
    plans: Path | None = None,
    on_row: Callable[[], object] = lambda: None,
) -> None:
    """A run that is refused leaves no row and does not hold up the others. The first such error is raised last."""
    waiting, errors = [job for job in jobs if job.run not in results.finished], []
    options = backend, threads, plans is not None
    outcomes = shared_out(waiting, workers, *options) if workers else ((job, attempt(job, *options)) for job in waiting)
    for job, outcome in outcomes:
        if not isinstance(outcome, Done):
            errors.append((job, outcome))
            continue
        if plans and outcome.plan:
            saving.write_text(plan_path(plans, job), outcome.plan)
        results.add(outcome.record)
        on_row()
    if errors:
        job, error = errors[0]
        place = f"{printable(job.case.name)} with {name_of(job.configuration.method)}"
        raise type(error)(f"{counted(len(errors), 'run')} could not be done. The first is {place}: {error}")


def plan_path(folder: Path, job: Job) -> Path:
    return folder / f"{job.case.name[:50]}.{job.run}.json"


def shared_out(
    jobs: Sequence[Job], workers: Workers, backend: str, threads: int | None, with_plan: bool
) -> Iterator[tuple[Job, Outcome]]:
    """Each worker does one run at a time, with all its threads."""
    waiting, running = collections.deque(jobs), dict[str, Job]()
    while waiting or running:
        for worker, cores in (workers.wait_for_any() if waiting and not running else workers.present).items():
            if waiting and worker not in running:
                running[worker] = waiting.popleft()
                workers.start(worker, attempt, running[worker], backend, threads or cores, with_plan)
        ended = workers.collect(
            lambda: workers.pending() != running.keys() or bool(waiting and workers.present.keys() - running)
        )
        for worker, outcome in ended.items():
            if isinstance(outcome, Lost):
                logging.getLogger(__name__).warning("%s Its run is done again.", outcome)
                waiting.append(running.pop(worker))
            else:
                yield running.pop(worker), outcome


def attempt(job: Job, backend: str, threads: int | None, with_plan: bool) -> Outcome:
    run, case, configuration, seed = job
    limits: dict[str, Any] = {"time_limit": configuration.time_limit, "iterations": configuration.iterations}
    try:
        result = solve(
            case.instance,
            method=configuration.method,
            seed=seed,
            backend=backend,
            threads=threads,
            measures=case.measures,
            **limits,
        )
    except (InputError, BackendError) as error:
        return error
    record = {
        "run": run,
        "instance": case.name,
        "class": case.family,
        "method": name_of(configuration.method),
        "settings": configuration.settings,
        "seed": seed,
        "time_limit": configuration.time_limit,
        "iteration_limit": configuration.iterations,
        "feasible": int(result.feasible),
        "proven": int(result.proven),
        **{name: getattr(result.schedule, name) for name in ("cost", "vehicles", "distance", "duration")},
        "best_known": case.known.cost if case.known else None,
        "gap": case.gap(result.cost) if result.feasible else None,
        **{name: getattr(result, name) for name in ("runtime", "iterations", "evaluations", "backend")},
        "rules": ", ".join([rules_text(case.instance), *(f"measure {own.name}" for own in case.measures)]),
        "version": gpu_tdvrp.__version__,
    }
    return Done(record, json_data.json_text(plan_to_dict(result.schedule)) if with_plan else None)
