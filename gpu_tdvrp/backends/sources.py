"""The CUDA sources, and the names and options that they are compiled with."""

import functools
import hashlib
from pathlib import Path

from cpu_fallback.catalogue import KERNELS, SPLITS
from cpu_fallback.splits.records import GIVEN

C_TYPES = {"float64": "double", "float32": "float"}
PACKAGE = Path(__file__).resolve().parent.parent
FOLDER = PACKAGE / "kernels" if any((PACKAGE / "kernels").rglob("*.cu")) else PACKAGE.parent / "kernels"
"""The second serves a checkout or an editable install."""


def source(kernel: str) -> str:
    return (FOLDER / f"{KERNELS[kernel].file}.cu").read_text(encoding="utf-8")


@functools.cache
def options() -> tuple[str, ...]:
    """CuPy's disk cache does not look into included files, so their hash is among the options."""
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(FOLDER.rglob("*.cu*")))).hexdigest()
    return "--std=c++17", f"-I{FOLDER}", f"-DSOURCE_HASH_{digest[:16]}"


def instantiation(kernel: str, real: str, split: int, best_departure: bool) -> str:
    """A kernel's name in C++."""
    constants = [str(split)] * (kernel == "score_in_order")
    constants += [str(best_departure).lower()] * KERNELS[kernel].prices_routes
    return f"{kernel}<{', '.join([C_TYPES[real], *constants])}>"


def instantiations(kernel: str, real: str) -> list[str]:
    """Every name that the back end can ask for."""
    splits = {GIVEN, *(split.rule for split in SPLITS.values())}
    return sorted({instantiation(kernel, real, split, best) for split in splits for best in (False, True)})
