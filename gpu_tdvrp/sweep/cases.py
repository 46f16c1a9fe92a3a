"""The instances of a sweep, each with its name, its class and the best that is known of it."""

import contextlib
import glob
import logging
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from gpu_tdvrp.errors import InputError, printable
from gpu_tdvrp.evaluator import Evaluator
from gpu_tdvrp.io.benchmarks.best_known import Known, read_best_known, stem_of
from gpu_tdvrp.io.plans import read_plan
from gpu_tdvrp.io.reading import read_instance
from gpu_tdvrp.io.text.rows import Spelling
from gpu_tdvrp.measures.measure import Measure
from gpu_tdvrp.model.instance import Instance

SOLOMON = re.compile(r"((?:.*[^a-z])?(?:rc|r|c)[12])(?:\d\d(_\d+)?|(_\d+)_\d+)(?!\d)", re.IGNORECASE)
"""R1 of R101, R1_25 of R101_25, and R1_10 of R1_10_1."""
BEFORE_DIGITS = re.compile(r"(\D*?[^\W\d_])(?:[-_]n)?[-_. ]*\d")
"""X of X-n101-k25."""


class Case(NamedTuple):
    name: str
    instance: Instance
    known: Known | None = None
    measures: tuple[Measure, ...] = ()

    @property
    def family(self) -> str:
        """Its class."""
        found = SOLOMON.match(self.name) or BEFORE_DIGITS.match(self.name)
        return "".join(filter(None, found.groups())) if found else self.name

    def gap(self, cost: float) -> float | None:
        """In percent."""
        return 100 * (cost / self.known.cost - 1) if self.known and self.known.cost else None


def read_cases(
    paths: Sequence[Path], best_known: Path | None, options: Mapping[str, Any], measures: Sequence[Measure] = ()
) -> list[Case]:
    """All are read before any is solved, so that a bad file does not end a sweep after hours."""
    spelling = Spelling(options.get("encoding"), options.get("decimal"))
    listed, cases, unusable = read_best_known(best_known, spelling) if best_known else {}, [], []
    for path in paths:
        name, instance = stem_of(path.name), read_instance(path, **options)
        known = listed.get(name.lower()) or listed.get((instance.name or "").lower())
        solutions = [*path.parent.glob(f"{glob.escape(name)}.sol"), *path.parent.glob(f"{glob.escape(name)}.bks.*json")]
        known = known or best_among(solutions, instance, measures)
        cases.append(Case(name, instance, known, tuple(measures)))
        unusable += [printable(name)] * (known is None and bool(best_known or solutions))
    if unusable:
        logging.getLogger(__name__).warning(
            "There is no gap for %s%s: no cost is listed, and no solution file has a plan that is feasible under "
            "these rules.",
            ", ".join(unusable[:5]),
            f" and {len(unusable) - 5:,} more" if len(unusable) > 5 else "",
        )
    return cases


def best_among(solutions: Sequence[Path], instance: Instance, measures: Sequence[Measure]) -> Known | None:
    """The plans are scored anew, because a file's own cost may be in other units or under other rules."""
    schedules = []
    for path in solutions:
        with contextlib.suppress(InputError):
            schedules.append(Evaluator(instance, backend="cpu", measures=measures).schedule(read_plan(path, instance)))
    best = min((each for each in schedules if each.feasible), key=lambda each: each.fitness, default=None)
    return Known(best.cost, best.vehicles) if best else None
