"""The arguments and flags that several commands share."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

import gpu_tdvrp as td
from gpu_tdvrp.errors import InputError
from gpu_tdvrp.words import BACKENDS, DEPARTURES, OBJECTIVES, ROUNDINGS

FILE = click.Path(path_type=Path, readable=False)
Command = Callable[..., Any]

READING: dict[str, dict[str, Any]] = {
    "--traffic": {"metavar": "NAME|FILE", "help": "A profile (figliozzi-1a to -3d, ichoua-1 to -3, kumar) or a file."},
    "--customers": {"type": int, "help": "Keep only the first so many."},
    "--capacity": {"type": float, "help": "The vehicles' capacity."},
    "--vehicles": {"type": int, "help": "How many vehicles there are."},
    "--speed": {"type": float, "help": "The vehicles' speed, which multiplies the traffic's."},
    "--objective": {"type": click.Choice(OBJECTIVES), "help": "What a plan costs."},
    "--departure": {"type": click.Choice(DEPARTURES), "help": "When routes leave their depot."},
    "--rounding": {"type": click.Choice(ROUNDINGS), "help": "How distances from coordinates are rounded."},
    "--detour": {"type": float, "help": "A factor on distances from coordinates."},
    "--lateness-cost": {"type": float, "help": "Allow late service, at this cost per time unit."},
    "--waiting/--no-waiting": {"help": "Whether an early vehicle waits."},
    "--finish-in-window/--no-finish-in-window": {"help": "Whether service must also end in the window."},
    "--vehicles-first/--no-vehicles-first": {"help": "Whether fewer routes beat any cost."},
    "--clock/--no-clock": {"help": "Whether times print as hours and minutes."},
}

json_flag = click.option("--json", "as_json", is_flag=True, help="Print one JSON object and nothing else.")
timetable_flag = click.option("--timetable", is_flag=True, help="Print every stop's times.")


def reads_instance(command: Command) -> Command:
    """Adds INSTANCE with the flags of `read_instance`, and passes the command the `instance` that they make."""
    names = [flag.partition("/")[0].lstrip("-").replace("-", "_") for flag in READING]

    @functools.wraps(command)
    def with_instance(instance: Path, **flags: Any) -> Any:
        options = {name: value for name in names if (value := flags.pop(name)) is not None}
        if (output := flags.get("output")) and output.exists() and instance.exists() and output.samefile(instance):
            raise InputError(f"{output}: this is the instance's own file, which the output would replace.")
        return command(instance=td.read_instance(instance, **options), **flags)

    backend = click.option("--backend", type=click.Choice(BACKENDS), default="auto", help="Where kernels run.")
    threads = click.option("--threads", type=int, help="CPU threads. [default: all cores]")
    result = backend(threads(with_instance))
    for flag, settings in reversed(READING.items()):
        result = click.option(flag, default=None, **settings)(result)
    return click.argument("instance", type=FILE)(result)
