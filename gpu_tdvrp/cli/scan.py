"""gpu-tdvrp scan"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import gpu_tdvrp as td
from gpu_tdvrp.cli import display, status
from gpu_tdvrp.io.plans import read_measured_plan
from gpu_tdvrp.model.schedule import verdict_text
from gpu_tdvrp.model.text import amount_text, rules_text


def run(instance: td.Instance, plan: Path, moves: Sequence[str], top: int, as_json: bool, **options: Any) -> int:
    kinds: list[Any] = [kind for text in moves for kind in text.replace(",", " ").split()]
    routes, evaluator = read_measured_plan(plan, instance, options["measures"]), td.Evaluator(instance, **options)
    base, scan = evaluator.schedule(routes), evaluator.scan(routes, moves=kinds or None, top=top)
    found = []
    for k in range(len(scan)):
        move, after = scan.move(k), evaluator.schedule(scan.neighbour(k))
        measures = {name: getattr(after, name) for name in ("fitness", "cost", "feasible", "vehicles")}
        found.append({**vars(move), **measures, "gain": base.fitness - after.fitness, "saving": base.cost - after.cost})

    if as_json:
        status.print_json({"fitness": base.fitness, "cost": base.cost, "feasible": base.feasible, "moves": found})
        return status.DONE
    display.say(f"{verdict_text(base)} ({rules_text(instance)}).", "bold")
    rows = (
        [amount_text(move["gain"]), amount_text(move["saving"]), "yes" if move["feasible"] else "no", move["text"]]
        for move in found
    )
    display.show_table(("fitness gain", "cost saved", "feasible", "move"), rows, words=("feasible", "move"))
    if top and not any(move["gain"] > 1e-9 * base.fitness or move["feasible"] > base.feasible for move in found):
        display.say("None of these moves improves the plan.")
    return status.DONE
