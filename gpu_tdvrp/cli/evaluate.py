"""gpu-tdvrp evaluate"""

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np

import gpu_tdvrp as td
from gpu_tdvrp.choices import Split
from gpu_tdvrp.cli import display, status
from gpu_tdvrp.errors import at, printable
from gpu_tdvrp.io import arrays
from gpu_tdvrp.model.text import amount_text, counted, rules_text

SHOWN_ROWS = 10


def run(
    instance: td.Instance,
    population: Path,
    output: Path | None,
    split: Split,
    types: Path | None,
    as_json: bool,
    **options: Any,
) -> int:
    genes = arrays.read_population(population, ragged=split == "marked")
    kinds = arrays.read_population(types, ragged=split == "marked") if types else None
    if output:
        arrays.check_scores_path(output)
        if any(path and output.exists() and output.samefile(path) for path in (population, types)):
            raise td.InputError(f"{output}: this is an input file, which the scores would replace.")
    evaluator = td.Evaluator(instance, **options)
    with at(population):
        scores = evaluator.evaluate(genes, split=split, types=kinds)
    if output:
        arrays.write_scores(output, scores)

    feasible = int(scores.feasible.sum())
    if as_json:
        best = {} if scores.best is None else row_of(scores, scores.best)
        summary = {"rows": len(scores), "feasible_rows": feasible, "split": split, "backend": evaluator.backend}
        status.print_json(summary | {"best": scores.best} | best)
        return status.DONE

    display.say(f"{counted(len(scores), 'row')}, {feasible:,} feasible; split {split}, {rules_text(instance)}", "bold")
    columns = {name: getattr(scores, name) for name in ("fitness", "cost", "vehicles", "distance", "duration")}
    columns |= scores.measures
    rows = [
        [
            str(row),
            "yes" if scores.feasible[row] else "no",
            *(amount_text(column[row].item()) for column in columns.values()),
        ]
        for row in np.lexsort((scores.fitness, ~scores.feasible))[:SHOWN_ROWS].tolist()
    ]
    display.show_table(("best rows", "feasible", *map(printable, columns)), rows)
    display.say_written(output)
    return status.DONE


def row_of(scores: td.Scores, row: int) -> dict[str, Any]:
    fields = {field.name: getattr(scores, field.name)[row].item() for field in dataclasses.fields(scores)}
    own = {name: values[row].item() for name, values in scores.measures.items()}
    return fields | ({"measures": own} if own else {})
