"""The words that users choose among. This imports nothing, so that the command line can list them at once."""

OBJECTIVES = ("cost", "distance", "travel-time", "duration")
ROUNDINGS = ("none", "round", "trunc1", "round3")
DEPARTURES = ("earliest", "best")
SPLITS = ("capacity", "feasible", "first-fit", "optimal", "marked")
"""In the order of their numbers in `layout`."""
TOUR_MOVES = ("swap", "reverse", "insert")
PLAN_MOVES = ("relocate", "exchange", "two-opt", "two-opt-star", "or-opt", "permute3")
"""Likewise, counting on from `TOUR_MOVES`."""
PLOTS = ("routes", "timeline", "speeds", "progress")
BACKENDS = ("auto", "cpu", "cuda")
REALS = ("float64", "float32")
METHODS = ("auto", "ruin-recreate", "genetic", "tabu", "three-strategy", "constructive", "exact")
FAMILIES = ("city", "multi-depot", "repeating")
