"""What numba needs in order to read like the CUDA twins: C pointers, SIMD vectors and lean loops.

The aliases below say what an argument is. They are `Any` to mypy because one function serves
float32 and float64, and both a single number and a vector of them.
"""

from typing import Any, TypeAlias

Real: TypeAlias = Any
"""A float32 or float64, or a vector of them."""
Int: TypeAlias = Any
"""An integer, or a vector of them."""
Bool: TypeAlias = Any
"""A truth value, or a vector of them."""
Ref: TypeAlias = Any
"""A pointer to numbers or to records of `layout`."""
