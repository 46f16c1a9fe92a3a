"""Running a day: a breakdown at mid-morning, and even working days. See `docs/performance.md`.

python -m bench.day FOLDER
"""

import dataclasses
import logging
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import click

import gpu_tdvrp as td

COLUMNS = {"service": "Unload mins", "fleet.capacity2": "Pallet spaces"}
NOW, LOADING = 630, 20


def day_in(folder: Path, suffix: str, *, reloads: bool = False) -> td.Instance:
    sheets = {"depots": folder / "depot.csv", "fleet": folder / "fleet.csv", "traffic": folder / f"traffic{suffix}.csv"}
    day = td.read_instance(folder / f"orders{suffix}.csv", **sheets, detour=1.3, columns=COLUMNS)
    fleet = [dataclasses.replace(vehicle, reload_depots=[0] * reloads) for vehicle in day.fleet]
    return day.replace(depots=[dataclasses.replace(day.depots[0], loading=LOADING)], fleet=fleet)


def spread(result: td.Result) -> float:
    durations = [route.duration for route in result.schedule.routes]
    return max(durations) - min(durations)


def breakdowns(folder: Path, morning: td.Result, *, reloads: bool) -> None:
    """Each box truck that is on the road breaks down in turn."""
    with TemporaryDirectory() as scratch:
        td.write_plan(path := Path(scratch, "plan.json"), morning.plan, morning.schedule.instance)
        plan = td.read_plan(path, day := day_in(folder, "-1030", reloads=reloads), initial=True)
    for route in (route for route in morning.schedule.routes if 0 < NOW - route.departure < route.duration):
        if route.vehicle and route.vehicle.startswith("TR"):
            began, result = time.perf_counter(), td.replan(day, plan, now=NOW, broken=[route.vehicle])
            seconds, reasons = time.perf_counter() - began, [own.reason for own in result.schedule.unserved]
            click.echo(
                f"  {route.vehicle} broken, {'with' if reloads else 'no'} reloads: {seconds:.1f} s, "
                f"cost {result.cost / morning.cost:.3f} of the morning's, {len(result.causes)} late, "
                f"{len(reasons)} left out, of which no vehicle can serve {reasons.count('no vehicle can')}"
            )


@click.command()
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--seeds", default=3, show_default=True)
def main(folder: Path, seeds: int) -> None:
    logging.disable(logging.WARNING)
    day = day_in(folder, "")
    for seed in range(seeds):
        plain, even = (td.solve(day, seed=seed, measures=own) for own in ((), td.balance()))
        if not (plain.feasible and even.feasible):
            raise click.ClickException(f"seed {seed} gave a plan that is infeasible.")
        click.echo(
            f"seed {seed}: balance leaves {spread(even) / spread(plain):.2f} of the spread of {spread(plain):.0f} min, "
            f"at {even.cost / plain.cost:.3f} of the cost of {plain.cost:.0f}"
        )
        for reloads in (False, True):
            breakdowns(folder, plain, reloads=reloads)


if __name__ == "__main__":
    main()
