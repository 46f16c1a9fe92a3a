"""The search methods, one in each folder, and what they share. `method.py` says what a method must offer."""

METHODS = ("ruin-recreate", "genetic", "tabu", "three-strategy", "constructive", "exact")
"""The method "ruin-recreate" is the class `RuinRecreate` of the folder `ruin_recreate`, and so on."""
