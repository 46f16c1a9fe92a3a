"""The measures that `--fuel`, `--balance` and `--measure` ask for."""

import functools
import runpy
import traceback
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import gpu_tdvrp as td
from gpu_tdvrp.errors import InputError, at, printable, shown, unknown


def measures_of(price: float | None, weight: float | None, named: Sequence[str]) -> list[td.Measure]:
    """Each file is run once, and not as `__main__`."""
    with at("--fuel"):
        measures = [] if price is None else [td.fuel(price)]
    with at("--balance-weight"):
        measures += [] if weight is None else [td.balance(weight)]
    run = functools.cache(names_in)
    for words in named:
        file, _, name = words.rpartition(":")
        if not (file.endswith(".py") and name):
            raise InputError(f"--measure is {shown(words)}; expected FILE.py:NAME, as in tolls.py:tolls.")
        with at(printable(file)):
            measures += measures_named(name, run(Path(file)))
    return measures


def names_in(path: Path) -> dict[str, object]:
    if not path.is_file():
        raise InputError("there is no such file.")
    try:
        return runpy.run_path(str(path))
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        place = f"line {lines[-1]}: " if lines else ""
        raise InputError(printable(f"{place}running it failed with {type(error).__name__}: {error}")) from None


def measures_named(name: str, names: dict[str, object]) -> list[td.Measure]:
    if name not in names:
        known = [key for key, value in names.items() if isinstance(value, td.Measure)]
        raise unknown("measure", name, known) if known else InputError(f"it has nothing named {shown(name)}.")
    found = names[name]
    listed: list[Any] = list(found) if isinstance(found, list | tuple) else [found]
    if not all(isinstance(own, td.Measure) for own in listed):
        raise InputError(f"{name} is {shown(found)}; expected a Measure, or a list of them.")
    return listed
