"""The words that users choose among. This imports nothing, so that the command line can list them at once.

The splits, the moves and the methods are listed beside their code.
"""

OBJECTIVES = ("cost", "distance", "travel-time", "duration")
ROUNDINGS = ("none", "round", "trunc1", "round3")
DEPARTURES = ("earliest", "best")
PLOTS = ("routes", "timeline", "speeds", "progress")
BACKENDS = ("auto", "cpu", "cuda")
REALS = ("float64", "float32")
FAMILIES = ("city", "multi-depot", "repeating", "smooth-city")
