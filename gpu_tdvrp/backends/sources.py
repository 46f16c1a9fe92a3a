"""The CUDA sources, and the names and options that they are compiled with."""

import functools
import hashlib
import itertools
from pathlib import Path

from cpu_fallback.catalogue import KERNELS, SPLITS, Features
from cpu_fallback.dialect import FEATURES, programs
from cpu_fallback.splits.records import GIVEN

C_TYPES = {"float64": "double", "float32": "float"}
PACKAGE = Path(__file__).resolve().parent.parent
FOLDER = PACKAGE / "kernels" if any((PACKAGE / "kernels").rglob("*.cu")) else PACKAGE.parent / "kernels"
"""The second serves a checkout or an editable install."""


def source(kernel: str, features: Features = ()) -> str:
    return (
        defines(features) + program_text(features) + (FOLDER / f"{KERNELS[kernel].file}.cu").read_text(encoding="utf-8")
    )


def program_text(features: Features) -> str:
    """The C++ of a user's measures, if the features have any. Only those need the translator, and so numba."""
    if not (program := programs.program_in(features)):
        return ""
    from gpu_tdvrp.translator import headers

    return headers.program_text(program)


def defines(features: Features) -> str:
    """The lines that tell C++ which features it is built for."""
    return "".join(f"#define WITH_{name} {int(own in features)}\n" for name, own in FEATURES.items()) + "#line 1\n"


@functools.cache
def options() -> tuple[str, ...]:
    """CuPy's disk cache does not look into included files, so their hash is among the options."""
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(FOLDER.rglob("*.cu*")))).hexdigest()
    return "--std=c++17", f"-I{FOLDER}", f"-DSOURCE_HASH_{digest[:16]}"


def instantiation(kernel: str, real: str, split: int, best_departure: bool, each: bool = False) -> str:
    """A kernel's name in C++. With `each`, it takes a batch of jobs."""
    listed, constants = KERNELS[kernel], [str(split)] * (kernel == "score_in_order")
    constants += [str(best_departure).lower()] * listed.prices_routes
    constants += [f"{listed.each.__name__}<{C_TYPES[real]}>"] if each and listed.each else []
    return f"{kernel}<{', '.join([C_TYPES[real], *constants])}>"


def instantiations(kernel: str, real: str) -> list[str]:
    """Every name that the back end can ask for."""
    variants = itertools.product({GIVEN, *(split.number for split in SPLITS.values())}, (False, True), (False, True))
    return sorted({instantiation(kernel, real, *variant) for variant in variants})
