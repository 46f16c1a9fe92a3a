"""How a command ends: its exit status, and the object that it prints for `--json`."""

import json
from typing import Any

import click

DONE, INFEASIBLE, BAD_INPUT, FAILED, INTERRUPTED = 0, 1, 2, 3, 130
OWES_JSON = "gpu_tdvrp.owes_json"


def note_json(context: click.Context, _: click.Parameter, wanted: bool) -> bool:
    context.meta[OWES_JSON] = wanted
    return wanted


def print_json(data: dict[str, Any]) -> None:
    click.get_current_context().meta[OWES_JSON] = False
    click.echo(json.dumps(data))


def print_error_json(context: click.Context, message: str, status: int) -> None:
    """Print the one object that `--json` promises, unless the command has done so."""
    if context.meta.get(OWES_JSON):
        print_json({"error": message, "status": status})
