"""The words that users choose among. This imports nothing, so that the command line can list them at once."""

OBJECTIVES = ("cost", "distance", "travel-time", "duration")
ROUNDINGS = ("none", "round", "trunc1", "round3")
DEPARTURES = ("earliest", "best")
SPLITS = ("capacity", "feasible", "first-fit", "optimal", "marked")
"""In the order of their numbers in `layout`."""
BACKENDS = ("auto", "cpu", "cuda")
REALS = ("float64", "float32")
METHODS = ("auto", "genetic")
FAMILIES = ("city",)
