"""The CUDA sources, and the names and options that they are compiled with."""

import functools
import hashlib
from pathlib import Path

from cpu_fallback import layout

BLOCK, WARP = 128, 32
"""As in `dialect.cuh`."""
POOL_ROUTES, POOL_STOPS = 32, 12 * 32
"""For each thread, as in `dialect.cuh`."""
C_TYPES = {"float64": "double", "float32": "float"}
THREADS_PER_ROW = {
    "breed": WARP,
    "survive": WARP,
    "write_neighbours": WARP,
    "prepare_plan": WARP,
    "pair_off": 0,
    "schedule_plan": 0,
    "tally_tour": 0,
    "tally_plan": 0,
}
"""Other kernels take one thread for each row. With 0, a single block does all rows."""
WALKERS = ("score_in_order", "score_first_fit", "cut_optimal", "prepare_tour", "scan_tour", "prepare_plan", "scan_plan")
"""These keep tables in shared memory, and are built for one departure rule, which saves registers.
Under the best departure they have a pool.
"""

PACKAGE = Path(__file__).resolve().parent.parent
FOLDER = PACKAGE / "kernels" if any((PACKAGE / "kernels").glob("*.cu")) else PACKAGE.parent / "kernels"
"""The second serves a checkout or an editable install."""


def source(kernel: str) -> str:
    return (FOLDER / f"{layout.KERNELS[kernel][0]}.cu").read_text(encoding="utf-8")


@functools.cache
def options() -> tuple[str, ...]:
    """CuPy's disk cache does not look into included files, so their hash is among the options."""
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in sorted(FOLDER.glob("*.cu*")))).hexdigest()
    return "--std=c++17", f"-I{FOLDER}", f"-DSOURCE_HASH_{digest[:16]}"


def instantiation(kernel: str, real: str, split: int, best_departure: bool) -> str:
    """A kernel's name in C++."""
    constants = [str(split)] * (kernel == "score_in_order") + [str(best_departure).lower()] * (kernel in WALKERS)
    return f"{kernel}<{', '.join([C_TYPES[real], *constants])}>"


def instantiations(kernel: str, real: str) -> list[str]:
    """Every name that the back end can ask for."""
    splits = layout.CAPACITY, layout.FEASIBLE, layout.MARKED, layout.GIVEN
    return sorted({instantiation(kernel, real, split, best) for split in splits for best in (False, True)})
