"""gpu-tdvrp generate"""

from pathlib import Path

import click

import gpu_tdvrp as td
from gpu_tdvrp.cli import status
from gpu_tdvrp.errors import printable
from gpu_tdvrp.io.writing import check_instance_path


def run(family: str, output: Path, customers: int, seed: int, as_json: bool, **options: int | None) -> int:
    check_instance_path(output)
    given = {name: value for name, value in options.items() if value is not None}
    instance = td.generate(family, customers=customers, seed=seed, **given)
    td.write_instance(output, instance)
    if as_json:
        sizes = {"depots": len(instance.depots), "customers": len(instance.customers)}
        status.print_json({"name": instance.name, "file": str(output), **sizes})
    else:
        click.echo(f"Wrote {instance.name} to {printable(str(output))}.")
    return status.DONE
