"""The scenarios that `--spread` or `--recorded` ask for, and their outlook as JSON."""

import contextlib
import logging
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import gpu_tdvrp as td
from gpu_tdvrp.errors import InputError, at, printable
from gpu_tdvrp.model.scenarios.days import check_recorded

DRAWN = 500


def scenarios_of(
    instance: td.Instance, read: Callable[..., td.Instance], recorded: Sequence[Path], drawing: dict[str, Any]
) -> td.Scenarios:
    """`read` reads the instance again, so that each recorded sheet means what it would as `--traffic`."""
    if not recorded:
        spreads = {name: value for name, value in drawing.items() if name.endswith("spread")}
        with at("the scenarios"):
            return td.Scenarios.draw(
                instance, drawing.get("scenarios", DRAWN), seed=drawing.get("scenario_seed", 0), **spreads
            )
    if drawing:
        raise InputError(
            f"--{next(iter(drawing)).replace('_', '-')} is for drawn days, and --recorded gives real ones. Keep one."
        )
    with only_news(read):
        return td.Scenarios([traffic_of(instance, read(traffic=path), path) for path in recorded])


def traffic_of(instance: td.Instance, day: td.Instance, path: Path) -> td.Traffic:
    assert day.traffic is not None
    with at(printable(str(path))):
        if (day.fleet, day.depots, day.customers) != (instance.fleet, instance.depots, instance.customers):
            raise InputError("its units change how the instance is read. Give a sheet like it as --traffic too.")
        check_recorded(instance, day.traffic)
    return day.traffic


@contextlib.contextmanager
def only_news(read: Callable[[], object]) -> Iterator[None]:
    """Hold back the notes on how the instance is read, and the warnings that the user has had from `read`."""
    known, is_first, handlers = set[str](), True, logging.getLogger("gpu_tdvrp").handlers

    def is_news(record: logging.LogRecord) -> bool:
        is_new = record.getMessage() not in known
        known.add(record.getMessage())
        return is_new and not is_first and record.levelno > logging.INFO

    for handler in handlers:
        handler.addFilter(is_news)
    try:
        read()
        is_first = False
        yield
    finally:
        for handler in handlers:
            handler.removeFilter(is_news)


def outlook_object(schedule: td.Schedule) -> dict[str, Any]:
    """What `--json` adds to the plan's object."""
    if not (outlook := schedule.outlook):
        return {}
    stops = [
        {"customer": customer, "on_time": own.on_time, "likely": own[1:], "risky": outlook.is_risky(customer)}
        for customer, own in sorted(outlook.chances.items())
    ]
    totals = {"count": outlook.days, "mean_cost": outlook.mean_cost, "all_on_time": outlook.punctual_days}
    return {"scenarios": totals | {"stops": stops}}
