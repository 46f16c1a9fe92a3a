"""The functions of Python and of `math` that a measure's function may call, and their words in the dialect."""

import builtins
import math

SAME = (
    *("exp", "expm1", "log1p", "log2", "log10", "sqrt", "erf", "erfc", "fabs", "floor"),
    *("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "asinh", "acosh", "atanh"),
)
CALLS: dict[str, dict[int, str]] = {
    **{f"math.{name}": {1: f"{name}({{0}})"} for name in SAME},
    **{f"math.{name}": {2: f"{name}({{0}}, {{1}})"} for name in ("pow", "atan2", "hypot", "copysign")},
    "math.log": {1: "log({0})", 2: "(log({0}) / log({1}))"},
    "math.exp2": {1: "pow(2.0, {0})"},
    "math.cbrt": {1: "copysign(pow(fabs({0}), 1.0 / 3.0), {0})"},
    "math.ceil": {1: "rounded_up({0})"},
    "math.trunc": {1: "truncated({0})"},
    "math.fmod": {2: "truncated_modulo({0}, {1})"},
    "math.radians": {1: f"({{0}} * {math.pi / 180})"},
    "math.degrees": {1: f"({{0}} * {180 / math.pi})"},
    "math.isnan": {1: "(1.0 if isnan({0}) else 0.0)"},
    "math.isinf": {1: "(1.0 if fabs({0}) == inf else 0.0)"},
    "math.isfinite": {1: "(1.0 if fabs({0}) < inf else 0.0)"},
    "abs": {1: "fabs({0})"},
    "int": {1: "truncated({0})"},
    "float": {1: "{0}"},
    # Python gives the first of two that do not compare, and the dialect the second.
    "min": {2: "smaller({1}, {0})"},
    "max": {2: "larger({1}, {0})"},
    "range": {},
}
"""For each name, the code by the number of arguments."""
IMPORTS = f"""from math import {", ".join(name for name in SAME if name not in ("fabs", "floor"))}
from math import atan2, copysign, hypot, inf, isnan, log, pow
from cpu_fallback.dialect.vector import fabs, floor, larger, like, smaller
from cpu_fallback.dimensions.measures import cubed, modulo, quotient, rounded_up, squared, truncated, truncated_modulo
"""
"""What that code needs."""


def name_of(function: object) -> str:
    """Its name among `CALLS`, or nothing."""
    for name in CALLS:
        if function is getattr(math if "." in name else builtins, name.rpartition(".")[2]):
            return name
    return ""
