"""The values of flags that are more than a number or a word."""

import re
from collections.abc import Sequence
from pathlib import Path

import click


def time_slots(values: Sequence[str]) -> Path | dict[str, Path] | None:
    slots = [re.fullmatch(r"(-?\d[\d:.]* ?(?:[ap]m)?)=(.+)", value, re.IGNORECASE) for value in values]
    if len(values) < 2 and not any(slots):
        return Path(values[0]) if values else None
    files = {slot[1]: Path(slot[2]) for slot in slots if slot}
    if len(files) < len(values):
        raise click.BadParameter("of several, each needs its own start, as in 08:00=rush.csv.")
    return files


def amounts_in(value: str) -> float | list[float]:
    try:
        amounts = [float(part) for part in value.split(",")]
    except ValueError:
        raise click.BadParameter(f"{value!r} is not a number, or several with commas between.") from None
    return amounts if len(amounts) > 1 else amounts[0]


def share_in(value: str | None) -> float | None:
    if value is None:
        return None
    found = re.fullmatch(r"\s*(\d+\.?\d*|\.\d+)\s*(%?)\s*", value)
    if not found or (share := float(found[1]) / (100 if found[2] else 1)) > 1:
        raise click.BadParameter(f"{value!r} is no share; expected one from 0% to 100%, such as 15% or 0.15.")
    return share


def pairs_in(values: Sequence[str]) -> dict[str, str] | None:
    for value in values:
        if "=" not in value:
            raise click.BadParameter(f"{value!r} has no '='.")
    return {key.strip(): text for key, _, text in (value.partition("=") for value in values)} or None
