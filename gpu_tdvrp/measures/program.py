"""A list of measures as one module of the kernels' dialect, and as the tables that it reads."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from cpu_fallback.dialect import MEASURED, programs
from cpu_fallback.dialect.layout import make_records
from cpu_fallback.dimensions.records import FAULTS, MOST_TURNS, MOST_VALUE
from cpu_fallback.tables.records import DataArray, MeasureTerms
from gpu_tdvrp.errors import shown
from gpu_tdvrp.measures import calls
from gpu_tdvrp.measures.lowering import RECORDS, Lowered
from gpu_tdvrp.measures.measure import Measure, axes_of, for_each_type, frozen_of
from gpu_tdvrp.model.instance import Instance
from gpu_tdvrp.model.violations import LIMIT_TOLERANCE

HOOKS = {"stretch": "on_stretch", "arc": "on_arc", "stop": "at_stop", "route": "at_end"}
HEAD = f"""{calls.IMPORTS}from cpu_fallback.dialect import Real
from cpu_fallback.dialect.jit import portable
from cpu_fallback.dimensions.measures import along_axis, item_at, turns_of
from cpu_fallback.dimensions.records import Closed, Drive, Served, Sums
from cpu_fallback.tables.records import Tables"""


class Program(NamedTuple):
    features: tuple[str, ...] = ()
    fields: Mapping[str, Any] = {}
    """Its part of the `Tables`."""
    faults: Sequence[str] = ()
    """The message for each place of `Tables.faults`."""


def program_of(measures: Sequence[Measure], instance: Instance, real: str) -> Program:
    """Only the functions and the number of each array's axes are in its source, so other data compile nothing anew."""
    if not measures:
        return Program()
    data, lowered = [measure._data_for(instance) for measure in measures], Lowered()
    name = programs.register(source_of(measures, data, lowered))
    numbers, arrays = ([data[k][key] for k, key in used] for used in (lowered.numbers, lowered.arrays))
    faults = [f"measure {shown(own.name)}: {text}." for own in measures for text in fault_texts()]
    with np.errstate(over="ignore"):
        fields = {
            "terms": terms_of(measures, instance, real),
            "has_limits": any(min(for_each_type(own, "limit", instance)) < math.inf for own in measures),
            "data": np.concatenate([[*numbers], *map(np.ravel, arrays), [0.0]]).astype(real),
            "arrays": make_records(
                DataArray,
                real,
                len(arrays) + 1,
                first=np.cumsum([len(numbers), *(own.size for own in arrays)]),
                lengths=[(*own.shape, 1, 1)[:3] for own in (*arrays, np.empty(0))],
                fault=len(faults) + np.arange(len(arrays) + 1),
            ),
            "faults": np.zeros(len(faults) + len(arrays), np.int32),
        }
    faults += [
        f"measure {shown(measures[k].name)}: an index is out of range for data.{key}, which has shape {own.shape}. "
        "Indices are whole numbers, and node numbers count the depots too."
        for (k, key), own in zip(lowered.arrays, arrays, strict=True)
    ]
    return Program((MEASURED, name), fields, faults)


def fault_texts() -> tuple[str, ...]:
    texts = (
        f"a route's value is negative or not finite; expected a number from 0 to {MOST_VALUE:g}",
        f"a `range` needs whole numbers and a step other than 0, and one call may loop {MOST_TURNS:,} times at most",
    )
    assert len(texts) == FAULTS
    return texts


def source_of(measures: Sequence[Measure], data: Sequence[Mapping[str, Any]], lowered: Lowered) -> str:
    """The user's functions, and those of `dimensions/program.py` that call them."""
    has_stretches = any(measure.stretch for measure in measures)
    hooks = [
        f"def measure_count(tables: Tables) -> int:\n    return {len(measures)}",
        f"def has_stretches(tables: Tables) -> bool:\n    return {has_stretches}",
    ]
    for role, record in RECORDS.items():
        lines = [f"def measures_{HOOKS[role]}(tables: Tables, sums: Sums, record: {record.__name__}) -> None:"]
        for k, measure in enumerate(measures):
            if frozen := frozen_of(measure).get(role):
                call = lowered.add(frozen, role, k, axes_of(data[k]))
                lines += ["sums.turns = 0", f"sums.values[{k}] {'=' if role == 'route' else '+='} {call}"]
        hooks.append("\n    ".join([*lines, "return"]))
    return "\n\n\n".join([HEAD, *lowered.functions, *(f"@portable\n{hook}" for hook in hooks)]) + "\n"


def terms_of(measures: Sequence[Measure], instance: Instance, real: str) -> Any:
    rates, limits = (np.array([for_each_type(own, name, instance) for own in measures]).T for name in ("rate", "limit"))
    in_cost = np.array([measure.in_cost for measure in measures])
    return make_records(
        MeasureTerms,
        real,
        rates.shape,
        rate=rates * in_cost,
        surcharge=rates * ~in_cost,
        limit=limits * (1 + LIMIT_TOLERANCE),
    )
