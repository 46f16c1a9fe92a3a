"""gpu-tdvrp generate"""

import json
from pathlib import Path

import click

import gpu_tdvrp as td
from gpu_tdvrp.cli.options import FILE, json_flag
from gpu_tdvrp.errors import printable
from gpu_tdvrp.families import FAMILIES
from gpu_tdvrp.files import check_instance_path


@click.command()
@click.argument("family", type=click.Choice(list(FAMILIES)))
@click.option("-o", "--output", type=FILE, required=True, help="The instance's file, as .json.")
@click.option("--customers", type=int, default=100, show_default=True)
@click.option("--seed", type=int, default=0, show_default=True)
@click.option("--depots", type=int, help="For city: from 1 to 20. [default: 1]")
@click.option("--types", type=int, help="For city: from 1 to 3 kinds of van. [default: 1]")
@json_flag
def generate(family: str, output: Path, customers: int, seed: int, as_json: bool, **options: int | None) -> None:
    """Write a seeded instance."""
    check_instance_path(output)
    given = {name: value for name, value in options.items() if value is not None}
    instance = td.generate(family, customers=customers, seed=seed, **given)
    td.write_instance(output, instance)
    if as_json:
        sizes = {"depots": len(instance.depots), "customers": len(instance.customers)}
        click.echo(json.dumps({"name": instance.name, "file": str(output), **sizes}))
    else:
        click.echo(f"Wrote {instance.name} to {printable(str(output))}.")
