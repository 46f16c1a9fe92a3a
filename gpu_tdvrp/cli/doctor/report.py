"""What `doctor` has found. Each finding is printed and saved as it comes, so a run that is cut short loses none."""

import json
from pathlib import Path
from typing import Any, NamedTuple

import click

from gpu_tdvrp.cli.doctor.trials import Failure
from gpu_tdvrp.errors import printable
from gpu_tdvrp.io.text.saving import write_text

Cell = float | str
"""A figure, or a word that says why there is none."""
COLUMNS = ("Work", "Unit", "One thread", "All threads", "GPU", "GPU / one", "GPU / all")
NAME_WIDTH = 9


class Row(NamedTuple):
    work: str
    unit: str
    one_thread: Cell
    cpu: Cell
    gpu: Cell

    def markdown(self) -> str:
        digits, gpu = int(self.unit == "cost"), self.gpu
        cells = [cell if isinstance(cell, str) else f"{cell:,.{digits}f}" for cell in (self.one_thread, self.cpu, gpu)]
        ratios = [
            "" if isinstance(cpu, str) or isinstance(gpu, str) or not cpu else f"{gpu / cpu:.{3 if digits else 2}f}"
            for cpu in (self.one_thread, self.cpu)
        ]
        return f"| {' | '.join([self.work, self.unit, *cells, *ratios])} |"

    def as_json(self) -> dict[str, Any]:
        """A figure that is missing is null, and `missing` says why."""
        missing = {name: cell for name in self._fields[2:] if isinstance(cell := getattr(self, name), str)}
        return self._asdict() | dict.fromkeys(missing) | {"missing": missing}


class Report:
    def __init__(self, *, as_markdown: bool, as_json: bool, path: Path | None) -> None:
        self.as_markdown, self.as_json, self.path = as_markdown, as_json, path
        self.facts: dict[str, Any] = {}
        """The JSON object."""

    def say(self, line: str = "") -> None:
        if not self.as_json:
            click.echo(printable(line))

    def item(self, name: str, value: str) -> None:
        self.say(f"- {name}: {value}" if self.as_markdown else f"{name:<{NAME_WIDTH}}  {value}")

    def save(self) -> None:
        if self.path:
            write_text(self.path, json.dumps(self.facts, indent=1) + "\n")

    def add_facts(self, facts: dict[str, str]) -> None:
        self.facts |= facts
        for name, value in facts.items():
            self.item(name, value)
        self.save()

    def add_check(self, name: str, result: bool | Failure) -> None:
        """Markdown lists only those that fail."""
        self.facts.setdefault("checks", {})[name] = result is True
        if isinstance(result, Failure):
            self.facts.setdefault("errors", {})[name] = result.reason
            self.item("FAILS", f"{name}: {result.reason}")
        elif not (result and self.as_markdown):
            self.item("agrees" if result else "DIFFERS", name)
        self.save()

    def add_rates(self, real: str, row: Row) -> None:
        """Those of `evaluate` on all threads and on the GPU."""
        for name, rate in {f"cpu, {real}": row.cpu, f"cuda, {real}": row.gpu}.items():
            if not isinstance(rate, str):
                self.facts.setdefault("rows_per_second", {})[name] = rate
                self.item("evaluate", f"{name}, {rate:,.0f} rows/s")
        self.save()

    def begin_table(self, seconds: float) -> None:
        self.say()
        self.say(f"Generated cities. Each solver has {seconds:g} s and seed 0; a lower cost is better.")
        self.say()
        self.say(f"| {' | '.join(COLUMNS)} |")
        self.say("|---|---|" + "--:|" * (len(COLUMNS) - 2))

    def add_row(self, row: Row) -> None:
        self.facts.setdefault("measurements", []).append(row.as_json())
        self.say(row.markdown())
        self.save()

    def add_errors(self, errors: dict[str, str]) -> None:
        """Those of the timings. They follow the table, which a line between its rows would end."""
        if errors:
            self.facts.setdefault("errors", {}).update(errors)
            self.say()
            for name, reason in errors.items():
                self.item("FAILS", f"{name}: {reason}")
            self.save()
