"""Plans that cost less than the published best. DATA holds the folders `lera2026` and `records`."""

import json
from pathlib import Path

import click

import gpu_tdvrp as td
from bench.timing import heading, row

FOLDER = Path(__file__).parent
Data = click.Path(exists=True, file_okay=False, path_type=Path)


def instance_named(name: str, data: Path) -> td.Instance:
    if not (paths := sorted(data.glob(f"*/{name}.vrp.json"))):
        raise click.ClickException(f"{data} has no folder with {name}.vrp.json.")
    return td.read_instance(paths[0])


def cost_of(routes: list[list[int]], instance: td.Instance) -> float:
    schedule = td.Evaluator(instance, backend="cpu").schedule(td.Plan([td.Route(route) for route in routes]))
    if not schedule.feasible:
        raise click.ClickException(f"The plan of {instance.name} is infeasible: {schedule.violations[0]}")
    return schedule.cost


@click.group(help=__doc__)
def main() -> None:
    pass


@main.command(help="Score each kept plan again, and fail unless it is feasible, has its cost and beats the record.")
@click.argument("data", type=Data)
def check(data: Path) -> None:
    heading("Kept plans", "Instance", "Published", "Ours", "Gap", "Routes")
    for path in sorted(FOLDER.glob("*.json")):
        kept = json.loads(path.read_text())
        cost, published = cost_of(kept["routes"], instance_named(path.stem, data)), kept["published"]
        if abs(cost - kept["cost"]) > 1e-9 * cost or cost >= published:
            raise click.ClickException(f"{path.name} costs {cost}; it states {kept['cost']}, to beat {published}.")
        row(path.stem, f"{published:.3f}", f"{cost:.3f}", f"{100 * (cost / published - 1):.2f}%", len(kept["routes"]))


@main.command(help="Solve the instance NAME, and keep the plan if it beats both PUBLISHED and the kept one.")
@click.argument("data", type=Data)
@click.argument("name")
@click.argument("published", type=float)
@click.option("--seconds", default=300.0)
@click.option("--seed", default=0)
def seek(data: Path, name: str, published: float, seconds: float, seed: int) -> None:
    result = td.solve(instance_named(name, data), time_limit=seconds, seed=seed)
    click.echo(f"{name}: {result.cost:.3f}")
    if result.feasible:
        keep(name, result.plan, result.cost, published)


def keep(name: str, plan: td.Plan, cost: float, published: float) -> None:
    path = FOLDER / f"{name}.json"
    if cost < published and not (path.exists() and json.loads(path.read_text())["cost"] <= cost):
        routes = ",\n".join(f"  {list(route.customers)}" for route in plan.routes)
        path.write_text(f'{{"published": {published}, "cost": {cost}, "routes": [\n{routes}\n]}}\n')


if __name__ == "__main__":
    main()
