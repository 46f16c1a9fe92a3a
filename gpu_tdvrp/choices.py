"""The words that users choose among. This imports nothing heavy, so that the command line can list them at once.

The splits, the moves and the methods are listed beside their code, and stand here as types.
"""

from typing import Literal, TypeAlias, get_args

Split: TypeAlias = Literal["capacity", "feasible", "first-fit", "optimal", "marked"]
ChromosomeMove: TypeAlias = Literal["swap", "reverse", "insert"]
PlanMove: TypeAlias = Literal[
    "relocate",
    "exchange",
    "two-opt",
    "two-opt-star",
    "or-opt",
    "permute3",
    "drop",
    "take-in",
    "replace",
    "move-shipment",
    "add-reload",
    "drop-reload",
    "shift-reload",
]
MethodName: TypeAlias = Literal["auto", "ruin-recreate", "genetic", "tabu", "three-strategy", "constructive", "exact"]

OBJECTIVES = ("cost", "distance", "travel-time", "duration")
ROUNDINGS = ("none", "round", "trunc1", "round3")
DEPARTURES = ("earliest", "best")
PLOTS = ("routes", "timeline", "speeds", "progress")
SPLIT_NAMES: tuple[Split, ...] = get_args(Split)
BACKENDS = ("auto", "cpu", "cuda")
REALS = ("float64", "float32")
FAMILIES = ("city", "multi-depot", "repeating", "smooth-city")
