"""The arguments and flags that several commands share."""

import functools
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import click

import gpu_tdvrp as td
from gpu_tdvrp.choices import BACKENDS, DEPARTURES, OBJECTIVES, ROUNDINGS
from gpu_tdvrp.cli.flags.values import amounts_in, pairs_in, share_in, time_slots
from gpu_tdvrp.cli.status import note_json
from gpu_tdvrp.errors import InputError
from gpu_tdvrp.search import METHODS

FILE = click.Path(path_type=Path, readable=False)
Command = Callable[..., Any]
READER = "gpu_tdvrp.reader"
"""The key in a context's `meta` of the function that reads its instance."""

PAIRS = {"multiple": True, "callback": lambda _, __, values: pairs_in(values)}
"""For a flag that gives a dictionary, whose option has its name in the plural."""
SHARE: dict[str, Any] = {"metavar": "SHARE", "callback": lambda _, __, value: share_in(value)}
READING: dict[str, dict[str, Any]] = {
    "--traffic": {"metavar": "NAME|FILE", "help": "A profile (figliozzi-1a to -3d, ichoua-1 to -3, kumar) or a file."},
    "--fleet": {"type": FILE, "help": "A sheet of vehicle types."},
    "--depots": {"type": FILE, "help": "A sheet of depots, if the stops' has none."},
    "--roads": {"metavar": "URL", "help": "Ask this OSRM server for the matrices, and to draw routes on the roads."},
    "--distances": {"type": FILE, "help": "A matrix: CSV, xlsx, .npy, .npz or an OSRM reply."},
    "--durations": {
        "metavar": "[START=]FILE",
        "multiple": True,
        "callback": lambda _, __, values: time_slots(values),
        "help": "A matrix of driving times. Repeat it for time slots, as in 08:00=rush.csv.",
    },
    "--samples": {
        "is_flag": True,
        "help": "Each START of --durations is a time of departure, and times are linear between.",
    },
    "--arc-class": {"type": FILE, "help": "A matrix of each arc's column in the traffic sheet, from 0."},
    "--time-zero": {
        "metavar": "TIME",
        "help": "When a VROOM file's 0 is: a clock time such as 00:00, or unix+01:00, or unix@Europe/Berlin.",
    },
    "--encoding": {"metavar": "NAME", "help": "The code page of text that is not Unicode. [default: cp1252]"},
    "--decimal": {"type": click.Choice(["point", "comma"]), "help": "The decimal mark, if a file leaves it open."},
    "--column": {
        "metavar": "FIELD=HEADING",
        "help": "Which column is which, as in demand=Boxes or fleet.count=Vans.",
        **PAIRS,
    },
    "--unit": {
        "metavar": "FIELD=UNIT",
        "help": "A unit that a sheet does not state, as in times=h or distances=miles.",
        **PAIRS,
    },
    "--sheet": {"metavar": "USE=NAME", "help": "A workbook's sheet, as in stops=Tuesday.", **PAIRS},
    "--customers": {"type": int, "help": "Keep only the first so many."},
    "--capacity": {
        "metavar": "N[,N]",
        "callback": lambda _, __, value: value and amounts_in(value),
        "help": "The vehicles' capacity, for each kind of load.",
    },
    "--vehicles": {"type": int, "help": "How many vehicles there are."},
    "--speed": {"type": float, "help": "Km/h for clock times or real places. Else a factor on every speed."},
    "--objective": {"type": click.Choice(OBJECTIVES), "help": "What a plan costs."},
    "--departure": {"type": click.Choice(DEPARTURES), "help": "When routes leave their depot."},
    "--rounding": {"type": click.Choice(ROUNDINGS), "help": "How distances from coordinates are rounded."},
    "--detour": {"type": float, "help": "A factor on distances from coordinates."},
    "--lateness-cost": {"type": float, "help": "Allow late service, at this cost per time unit."},
    "--allow-unserved": {"is_flag": True, "help": "Let a plan leave stops out, as few as it can."},
    "--waiting/--no-waiting": {"help": "Whether an early vehicle waits."},
    "--finish-in-window/--no-finish-in-window": {"help": "Whether service must also end in the window."},
    "--vehicles-first/--no-vehicles-first": {"help": "Whether fewer routes beat any cost."},
    "--clock/--no-clock": {"help": "Plain times are minutes after midnight, distances km and speeds km/h."},
}

json_flag = click.option(
    "--json", "as_json", is_flag=True, is_eager=True, callback=note_json, help="Print one JSON object and nothing else."
)
plans_flag = click.option(
    "-o",
    "--output",
    type=FILE,
    multiple=True,
    help="Write .json, .vroom.json, .sol, .geojson, a timetable as .csv or .xlsx, or a page as .html.",
)
timetable_flag = click.option("--timetable", is_flag=True, help="Print every stop's times.")


def with_flags(command: Command, *flags: Callable[[Command], Command]) -> Command:
    """The command with these flags, which its help lists in this order."""
    for flag in reversed(flags):
        command = flag(command)
    return command


def files_in(values: Iterable[Any]) -> Iterator[Path]:
    for value in values:
        if isinstance(value, dict | tuple):
            yield from files_in(value.values() if isinstance(value, dict) else value)
        elif isinstance(value, Path | str) and os.path.exists(value):  # noqa: PTH110  (a name may be too long for Path)
            yield Path(value)


def takes_reading(command: Command) -> Command:
    """Adds the flags of `read_instance`, and passes the command those that are given as `reading`."""
    names = [flag.partition("/")[0].lstrip("-").replace("-", "_") for flag in READING]

    @functools.wraps(command)
    def with_reading(**flags: Any) -> Any:
        reading = {name: value for name in names if (value := flags.pop(name)) is not None}
        told = {f"{name}s": reading.pop(name) for name in ("column", "unit", "sheet") if name in reading}
        told |= {"priority": 1} if reading.pop("allow_unserved", False) else {}
        inputs = list(files_in([reading, flags.get("instance"), flags.get("instances"), flags.get("recorded")]))
        inputs += files_in([flags.get("done")])
        for output in files_in([flags.get("output"), flags.get("picture")]):
            if any(map(output.samefile, inputs)):
                raise InputError(f"{output}: this is the instance's own file, which the output would replace.")
        if "roads" in reading:
            from gpu_tdvrp.cli.display import live_questions

            click.get_current_context().with_resource(live_questions())
        return command(reading=reading | told, **flags)

    backend = click.option("--backend", type=click.Choice(BACKENDS), default="auto", help="Where kernels run.")
    threads = click.option("--threads", type=int, help="CPU threads. [default: all cores]")
    own = (click.option(flag, default=None, **settings) for flag, settings in READING.items())
    return with_flags(with_reading, *own, backend, threads)


def reads_instance(command: Command) -> Command:
    """Adds INSTANCE with those flags, and passes the command the `instance` that they make."""

    @functools.wraps(command)
    def with_instance(instance: Path, reading: dict[str, Any], **flags: Any) -> Any:
        read = click.get_current_context().meta[READER] = functools.partial(td.read_instance, instance, **reading)
        return command(instance=read(), **flags)

    return click.argument("instance", type=FILE)(takes_reading(with_instance))


def reading_options() -> dict[str, Any]:
    """Those with which the command at hand has read its instance."""
    return dict(click.get_current_context().meta[READER].keywords)


def takes_measures(command: Command) -> Command:
    """Adds `--fuel`, `--balance` and `--measure`, and passes the command the `measures` that they name."""

    @functools.wraps(command)
    def with_measures(fuel: float | None, balance: bool, measure: Sequence[str], **flags: Any) -> Any:
        weight = flags.pop("balance_weight")
        weight = 1.0 if weight is None and balance else weight
        if fuel is None and weight is None and not measure:
            return command(measures=[], **flags)
        from gpu_tdvrp.cli.flags.measures import measures_of

        return command(measures=measures_of(fuel, weight, measure), **flags)

    fuel = click.option("--fuel", type=float, metavar="PRICE", help="Add the litres of fuel, at this price each.")
    own = click.option(
        "--measure", metavar="FILE.py:NAME", multiple=True, help="Run this Python file, and add its Measure."
    )
    balance = click.option("--balance", is_flag=True, help="Even out the working days.")
    weight = click.option(
        "--balance-weight", type=float, metavar="WEIGHT", help="How much even days count. [default: 1]"
    )
    return with_flags(with_measures, fuel, balance, weight, own)


def takes_scenarios(command: Command) -> Command:
    """Adds the flags of scenarios after `reads_instance`, and passes the command the `scenarios` that they name."""

    @functools.wraps(command)
    def with_scenarios(recorded: Sequence[Path], **flags: Any) -> Any:
        names = "spread", "service_spread", "scenarios", "scenario_seed"
        drawing = {name: value for name in names if (value := flags.pop(name)) is not None}
        if not (recorded or drawing):
            if flags.get("on_time") is not None:
                raise InputError("--on-time needs scenarios. Give --spread 15%, or --recorded FILE for each day.")
            return command(scenarios=None, **flags)
        from gpu_tdvrp.cli.flags.scenarios import scenarios_of

        read = click.get_current_context().meta[READER]
        return command(scenarios=scenarios_of(flags["instance"], read, recorded, drawing), **flags)

    return with_flags(
        with_scenarios,
        click.option("--spread", **SHARE, help="Draw days on which speeds vary by so much, as in 15%."),
        click.option("--service-spread", **SHARE, help="How much service times vary on drawn days. [default: 20%]"),
        click.option("--scenarios", type=int, metavar="COUNT", help="How many days to draw. [default: 500]"),
        click.option("--scenario-seed", type=int, help="Another seed draws other days. [default: 0]"),
        click.option("--recorded", type=FILE, multiple=True, help="A day's traffic sheet. Repeat it for each day."),
    )


def searches(command: Command) -> Command:
    """Adds the flags that `solve` and `sweep` share."""
    seconds = "Seconds. [default: 1 to 60, by size: one for every 10 customers, in replan every 30; for exact, 60]"
    return with_flags(
        command,
        click.option("--paper", is_flag=True, help="Use the method's published settings."),
        click.option(
            "--set", "settings", multiple=True, metavar="NAME=VALUE", help="A parameter, as in population=5000."
        ),
        click.option("--time-limit", type=float, help=seconds),
        click.option("--iterations", type=int, help="Turns of the method's main loop."),
        click.option("--cluster", metavar="ADDRESS", help='A Dask scheduler, or "local" for workers on this machine.'),
    )


def solves(command: Command) -> Command:
    """Adds the flags that `solve` and `replan` share."""
    locks = "Ids of orders or of whole vehicles, with commas. Their stops keep their vehicle and their order."
    return with_flags(
        command,
        plans_flag,
        click.option("--plot", "picture", type=FILE, help="Draw the plan and the search, as .png, .svg or .pdf."),
        click.option("--method", type=click.Choice(["auto", *METHODS]), default="auto", help="How to search."),
        searches,
        click.option("--seed", type=int, default=0, help="With --iterations alone, the same seed gives the same plan."),
        click.option("--target", type=float, help="Also stop at a feasible plan of this cost or less."),
        click.option("--patience", type=float, help="Also stop after so many seconds with no better plan."),
        click.option("--locked", metavar="IDS", multiple=True, help=locks),
        click.option(
            "--change-cost", type=float, default=0, help="Charge so much for each stop that changes its vehicle."
        ),
        click.option(
            "--checkpoint", type=FILE, help="Save the search to this file, and resume from it if it is there."
        ),
        timetable_flag,
        takes_measures,
        takes_scenarios,
        click.option("--on-time", **SHARE, help="Keep each stop on time in this share of the scenarios, as in 95%."),
        json_flag,
    )
