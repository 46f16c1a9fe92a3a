"""What `check --against` and `replan` tell of the changes since another plan."""

from collections.abc import Sequence
from typing import Any

import gpu_tdvrp as td
from gpu_tdvrp.cli import display
from gpu_tdvrp.io.native import labelled
from gpu_tdvrp.model.day.changes import Changes, change_text, changes_between, changes_text


def changes_since(former: td.Plan | None, schedule: td.Schedule, measures: Sequence[td.Measure]) -> Changes | None:
    """The former plan is scored in today's instance."""
    if former is None:
        return None
    return changes_between(td.Evaluator(schedule.instance, backend="cpu", measures=measures).schedule(former), schedule)


def show_changes(changes: Changes | None, *, faults: bool) -> None:
    """With `faults`, also what they break and mend."""
    if changes:
        display.say(f"{changes_text(changes)}.", "bold")
        display.show_lines([change_text(changes, own) for own in changes.stops], "--json")
        for title, lines in {"That breaks:": changes.broken, "That mends:": changes.mended}.items():
            if faults and lines:
                display.say(title, "bold")
                display.show_lines(lines, "--json")


def changes_object(changes: Changes | None) -> dict[str, Any]:
    """What `--json` adds to the plan's object."""
    if not changes:
        return {}
    old, new = changes.old, changes.new
    found = {name: getattr(new, name) - getattr(old, name) for name in ("cost", "distance", "duration", "vehicles")}
    found["stops"] = [own._asdict() | labelled(new.instance, own.customer) for own in changes.stops]
    return {"changes": found | {"broken": list(map(vars, changes.broken)), "mended": list(map(vars, changes.mended))}}
