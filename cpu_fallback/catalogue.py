"""The list of the splits and of all kernels, for both back ends. Like the records, it needs neither numba nor NumPy."""

from collections.abc import Callable
from typing import NamedTuple

from cpu_fallback.dialect import RecordClass
from cpu_fallback.dialect.records import WARP
from cpu_fallback.exact.records import EnumerationJob
from cpu_fallback.genetic.records import Generation
from cpu_fallback.routing.records import ScheduleJob, TravelTimeJob
from cpu_fallback.ruin_recreate.records import Chain, Extract, Grouping, NeighbourSearch
from cpu_fallback.scans.records import ChromosomeScanJob, NeighbourJob, PlanScanJob
from cpu_fallback.splits import scratch
from cpu_fallback.splits.records import CAPACITY, FEASIBLE, MARKED, ScoreJob

ONE_BLOCK = 0


class Kernel(NamedTuple):
    """A function of `Tables` and a job."""

    file: str
    """In both trees, without its suffix."""
    job: RecordClass
    float32: bool = False
    """Whether it ever runs in float32."""
    threads_per_row: int = 1
    """On a GPU: 1, `WARP`, or `ONE_BLOCK` for all rows."""
    prices_routes: bool = False
    """On a GPU it then keeps tables in shared memory, and is built for each departure rule, which saves registers.
    Under the best departure it has a pool.
    """
    cpu_only: bool = False


class Split(NamedTuple):
    kernel: str
    file: str
    scratch: Callable[[int, int], scratch.Scratch]
    rule: int = FEASIBLE
    """The job's `split`."""
    only_cuts: bool = False
    """The kernel writes `order` and `opens` and no scores, and `score_in_order` then follows those cuts."""


SPLITS = {
    "capacity": Split("score_in_order", "splits/in_order", scratch.in_order, CAPACITY),
    "feasible": Split("score_in_order", "splits/in_order", scratch.in_order),
    "first-fit": Split("score_first_fit", "splits/first_fit", scratch.first_fit),
    "optimal": Split("cut_optimal", "splits/optimal", scratch.optimal, only_cuts=True),
    "marked": Split("score_in_order", "splits/in_order", scratch.in_order, MARKED),
}
IN_ORDER = tuple(name for name, split in SPLITS.items() if split.kernel == "score_in_order")
"""The splits whose routes take the following genes, so that a move changes few routes."""
SPLIT_SCRATCH = {split.kernel: split.scratch for split in SPLITS.values()}

KERNELS = {
    **{split.kernel: Kernel(split.file, ScoreJob, float32=True, prices_routes=True) for split in SPLITS.values()},
    "schedule_plan": Kernel("routing/schedule", ScheduleJob, threads_per_row=ONE_BLOCK),
    "travel_times": Kernel("routing/travel_times", TravelTimeJob),
    "prepare_chromosome": Kernel("scans/chromosome_scan", ChromosomeScanJob, float32=True, prices_routes=True),
    "tally_chromosome": Kernel("scans/chromosome_scan", ChromosomeScanJob, float32=True, threads_per_row=ONE_BLOCK),
    "scan_chromosome": Kernel("scans/chromosome_scan", ChromosomeScanJob, float32=True, prices_routes=True),
    "scan_lanes": Kernel("scans/lane_scan", ChromosomeScanJob, float32=True, cpu_only=True),
    "write_neighbours": Kernel("scans/chromosome_scan", NeighbourJob, float32=True, threads_per_row=WARP),
    "prepare_plan": Kernel("scans/plan_scan", PlanScanJob, threads_per_row=WARP, prices_routes=True),
    "tally_plan": Kernel("scans/plan_scan", PlanScanJob, threads_per_row=ONE_BLOCK),
    "scan_plan": Kernel("scans/plan_scan", PlanScanJob, prices_routes=True),
    "choose_parents": Kernel("genetic/selection", Generation),
    "pair_off": Kernel("genetic/selection", Generation, threads_per_row=ONE_BLOCK),
    "survive": Kernel("genetic/selection", Generation, threads_per_row=WARP),
    "breed": Kernel("genetic/breed", Generation, threads_per_row=WARP),
    "find_neighbours": Kernel("ruin_recreate/neighbours", NeighbourSearch, cpu_only=True),
    "group_routes": Kernel("ruin_recreate/groups", Grouping, cpu_only=True),
    "extract_group": Kernel("ruin_recreate/groups", Extract, cpu_only=True),
    "run_chain": Kernel("ruin_recreate/chain", Chain, cpu_only=True),
    "enumerate_routes": Kernel("exact/enumeration", EnumerationJob, cpu_only=True),
}
CUDA_KERNELS = {name: kernel for name, kernel in KERNELS.items() if not kernel.cpu_only}
