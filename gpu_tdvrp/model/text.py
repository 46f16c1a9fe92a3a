"""Amounts, times and rules as messages show them."""

from collections.abc import Sequence
from typing import Any

from gpu_tdvrp.model.instance import Instance


def amount_text(amount: float) -> str:
    """Two decimals at most, unless that would show something as nothing."""
    return f"{amount:.2g}" if 1e-9 < abs(amount) < 0.005 else f"{amount:z.2f}".rstrip("0").rstrip(".")


def load_text(load: Any) -> str:
    return " / ".join(map(amount_text, load)) if isinstance(load, tuple) else amount_text(load)


def time_text(instance: Instance, time: float) -> str:
    return clock_text(time) if instance.clock else amount_text(time)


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
