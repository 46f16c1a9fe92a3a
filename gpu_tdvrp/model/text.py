"""Amounts, times and rules as messages show them."""

from collections.abc import Sequence
from typing import Any

from gpu_tdvrp.errors import printable
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.rules import load_count, load_name

CLOCK_UNITS = {"time": "min", "distance": "km"}


def amount_text(amount: float) -> str:
    """Two decimals at most, unless that would show something as nothing."""
    return f"{amount:.2g}" if 1e-9 < abs(amount) < 0.005 else f"{amount:z.2f}".rstrip("0").rstrip(".")


def unit_of(instance: Instance, measure: str, kind: int = 0) -> str:
    """Of "time", "distance" or a kind of "load". A reader notes those that it knows in `meta["units"]`."""
    stated = instance.meta.get("units") if isinstance(instance.meta, dict) else None
    unit = stated.get(measure) if isinstance(stated, dict) else None
    unit = unit[kind] if isinstance(unit, list) and kind < len(unit) else unit
    return printable(unit) if isinstance(unit, str) else CLOCK_UNITS.get(measure, "") * instance.clock


def measure_text(instance: Instance, measure: str, amount: float, kind: int = 0) -> str:
    return f"{amount_text(amount)} {unit_of(instance, measure, kind)}".rstrip()


def span_text(instance: Instance, amount: float) -> str:
    """A length of time, to be taken in at a glance."""
    hours, minutes = divmod(round(amount), 60)
    return (
        f"{hours} h {minutes:02d} min" if instance.clock and hours else measure_text(instance, "time", round(amount, 1))
    )


def load_text(load: Any, instance: Instance | None = None) -> str:
    """With an instance, each kind has its unit."""
    amounts = enumerate(load if isinstance(load, tuple) else (load,))
    return " / ".join(measure_text(instance, "load", own, k) if instance else amount_text(own) for k, own in amounts)


def load_labels(instance: Instance) -> list[str]:
    """A word for each kind: its unit if that tells it from the others, and else its name. A lone kind may have none."""
    units = [unit_of(instance, "load", kind) for kind in range(load_count(instance))]
    if (all(units) and len(set(units)) == len(units)) or not (instance.loads or units[1:]):
        return units
    return [printable(load_name(instance, kind)) for kind in range(len(units))]


def time_text(instance: Instance, time: float) -> str:
    return clock_text(time) if instance.clock else measure_text(instance, "time", time)


def clock_text(time: float, *, seconds: bool = False) -> str:
    """Hours go on past 24, as they do in timetables."""
    minutes, rest = divmod(round(60 * abs(time)), 60) if seconds else (round(abs(time)), 0)
    sign = "-" if time < 0 and (minutes or rest) else ""
    return f"{sign}{minutes // 60:02d}:{minutes % 60:02d}" + f":{rest:02d}" * seconds


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def rules_text(instance: Instance) -> str:
    rounding = f"rounding {instance.rounding}" if instance.distances is None else "distances as given"
    rules = [f"objective {instance.objective}", f"departure {instance.departure}", rounding]
    rules += ["vehicles first"] * instance.vehicles_first + ["km, minutes and km/h"] * instance.clock
    return ", ".join(rules)


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    return ["  ".join(["", name.ljust(first), *map(str.rjust, cells, widths)]).rstrip() for name, *cells in rows]
