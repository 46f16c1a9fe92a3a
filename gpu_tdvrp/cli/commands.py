"""Every command's arguments and help. The work is in the module of the same name, imported only when it runs."""

from typing import Any

import click

from cpu_fallback.catalogue import SPLITS
from cpu_fallback.scans.records import PLAN_MOVES
from gpu_tdvrp import choices
from gpu_tdvrp.cli.flags.options import (
    FILE,
    SHARE,
    json_flag,
    plans_flag,
    reads_instance,
    searches,
    solves,
    takes_measures,
    takes_reading,
    takes_scenarios,
    timetable_flag,
)
from gpu_tdvrp.cli.flags.sections import InSections
from gpu_tdvrp.search import METHODS


@click.command(cls=InSections)
@reads_instance
@click.option("--initial", type=FILE, help="A plan to start from.")
@solves
def solve(**arguments: Any) -> int:
    """Search for a good plan."""
    from gpu_tdvrp.cli.solve import run

    return run(**arguments)


@click.command(cls=InSections, short_help="Plan the rest of the day again.")
@reads_instance
@click.argument("plan", type=FILE)
@click.option("--now", metavar="TIME", required=True, help="What the plan does until then is past, as in 10:30.")
@click.option("--done", type=FILE, help="A sheet of order ids, and the times at which those stops were left.")
@click.option("--broken", metavar="VEHICLE", multiple=True, help='One that has stopped: its id, or as in "route 2".')
@solves
def replan(**arguments: Any) -> int:
    """Plan the rest of the day again, with new orders, new traffic or a broken vehicle."""
    from gpu_tdvrp.cli.replan import run

    return run(**arguments)


@click.command(cls=InSections)
@reads_instance
@click.argument("plan", type=FILE)
@click.option("--against", type=FILE, metavar="OLD", help="Say what has moved since this plan, and what that costs.")
@plans_flag
@timetable_flag
@takes_measures
@takes_scenarios
@click.option("--on-time", **SHARE, help="A stop that is on time less often is risky. [default: 95%]")
@json_flag
def check(**arguments: Any) -> int:
    """Score a plan from any source, and list what it breaks."""
    from gpu_tdvrp.cli.check import run

    return run(**arguments)


@click.command(cls=InSections, short_help="Score a population of chromosomes.")
@reads_instance
@click.argument("population", type=FILE)
@click.option("-o", "--output", type=FILE, help="Write every row's scores, as .csv or .npz.")
@click.option("--split", type=click.Choice(list(SPLITS)), default="feasible", help="How a row is cut into routes.")
@click.option("--types", type=FILE, help="A vehicle type for each gene, shaped like POPULATION.")
@click.option("--dtype", type=click.Choice(choices.REALS), default="float64", help="float32 is approximate.")
@takes_measures
@json_flag
def evaluate(**arguments: Any) -> int:
    """Score a population, given as .npy or .csv with a chromosome in each row."""
    from gpu_tdvrp.cli.evaluate import run

    return run(**arguments)


@click.command(cls=InSections)
@reads_instance
@click.argument("plan", type=FILE)
@click.option(
    "--moves", multiple=True, help=f"Any of {', '.join(PLAN_MOVES)}, with commas. [default: all but permute3]"
)
@click.option("--top", type=int, default=10, show_default=True, help="How many moves to show.")
@takes_measures
@json_flag
def scan(**arguments: Any) -> int:
    """Show the best moves from a plan, and what each gains."""
    from gpu_tdvrp.cli.scan import run

    return run(**arguments)


@click.command()
@click.argument("family", type=click.Choice(choices.FAMILIES))
@click.option("-o", "--output", type=FILE, required=True, help="The instance's file, as .json.")
@click.option("--customers", type=int, default=100, show_default=True)
@click.option("--seed", type=int, default=0, show_default=True)
@click.option("--depots", type=int, help="For city and multi-depot.")
@click.option("--types", type=int, help="Vehicle types, for city and multi-depot.")
@click.option("--rules", is_flag=True, default=None, help="With every one of a planner's rules, for city.")
@click.option("--shipments", type=int, help="So many pairs of the customers are shipments, for city.")
@click.option("--reloads", is_flag=True, default=None, help="Vans may reload, for city.")
@click.option("--intervals", type=int, help="Parts of the day with their own speeds, for multi-depot.")
@json_flag
def generate(**arguments: Any) -> int:
    """Write a seeded instance."""
    from gpu_tdvrp.cli.generate import run

    return run(**arguments)


@click.command(cls=InSections, short_help="Write an instance or a plan in another format.")
@reads_instance
@click.argument("output", type=FILE)
@click.option("--plan", type=FILE, help="Convert this plan for the instance, and not the instance itself.")
@takes_measures
@json_flag
def convert(**arguments: Any) -> int:
    """Write an instance as .json or .vrp, or a plan in any format of `solve`."""
    from gpu_tdvrp.cli.convert import run

    return run(**arguments)


@click.command(cls=InSections, short_help="Draw the stops, the speeds and plans.")
@reads_instance
@click.argument("plans", type=FILE, nargs=-1)
@click.option("-o", "--output", type=FILE, required=True, help="The picture, as .png, .svg or .pdf.")
@click.option("--kind", "kinds", type=click.Choice(choices.PLOTS[:-1]), multiple=True, help="[default: all that apply]")
@takes_scenarios
@json_flag
def plot(**arguments: Any) -> int:
    """Draw the stops, the speeds and a plan; or, with scenarios, the cost of plans against their punctuality."""
    from gpu_tdvrp.cli.plot import run

    return run(**arguments)


@click.command(cls=InSections, short_help="Solve many instances with many methods and seeds.")
@click.argument("instances", type=FILE, nargs=-1, required=True)
@takes_reading
@click.option("-o", "--output", type=FILE, required=True, help="The results, as .csv. Runs that it has are not redone.")
@click.option("--method", "methods", multiple=True, help=f"Any of auto, {', '.join(METHODS)}, with commas.")
@click.option("--seed", "seeds", multiple=True, help="Seeds, with commas or as a range: 1-10. [default: 0]")
@searches
@click.option("--best-known", type=FILE, help="Costs by name, as JSON or a sheet. [default: solution files beside]")
@click.option("--plans", type=FILE, help="A folder for each run's plan.")
@takes_measures
@json_flag
def sweep(**arguments: Any) -> int:
    """Solve each instance with each method and seed, and show the gaps to the best known."""
    from gpu_tdvrp.cli.sweep import run

    return run(**arguments)


@click.command()
@click.option("--report", is_flag=True, help="Also time evaluate, scan and each solver, as a Markdown table.")
@click.option(
    "--seconds",
    type=click.FloatRange(0, 3600, min_open=True),
    default=3.0,
    show_default=True,
    help="For each solver in the report.",
)
@click.option("-o", "--output", type=FILE, help="Also write the findings to this .json file, as they come.")
@json_flag
def doctor(**arguments: Any) -> int:
    """Show versions, and whether CUDA works. On a GPU, compare every kernel with the CPU."""
    from gpu_tdvrp.cli.doctor import run

    return run(**arguments)


@click.command("compile", short_help="Compile every kernel ahead.")
@click.option("--dtype", "dtypes", type=click.Choice(choices.REALS), multiple=True, help="[default: both]")
@click.option("--arrivals", is_flag=True, help="For instances with arrival functions, and not for those with speeds.")
@click.option("--rules", is_flag=True, help="For instances with a planner's rules, and not for those without.")
@click.option("--trips", is_flag=True, help="For instances with shipments, reloads or release times.")
@json_flag
def compile_kernels(**arguments: Any) -> int:
    """Compile every kernel now, on all cores, so that no later call waits. Run it in a container image's build."""
    from gpu_tdvrp.cli.compile import run

    return run(**arguments)
