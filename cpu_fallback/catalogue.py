"""The list of the splits and of all kernels, for both back ends. Like the records, it needs neither numba nor NumPy."""

from collections.abc import Callable
from typing import NamedTuple

from cpu_fallback.dialect import CURVES, RULES, RecordClass
from cpu_fallback.dialect.records import WARP
from cpu_fallback.exact.records import EnumerationJob
from cpu_fallback.genetic.records import Generation
from cpu_fallback.plans.records import ReasonJob, ScheduleJob
from cpu_fallback.routing.records import JobBatch, TravelTimeJob
from cpu_fallback.ruin_recreate.records import (
    Chain,
    ChainBatch,
    Choosing,
    Extract,
    ExtractBatch,
    Grouping,
    RowChains,
)
from cpu_fallback.scans.records import ChromosomeScanJob, NeighbourJob, PlanScanJob, ScanBatch
from cpu_fallback.searches.records import Changing, Keeping, NeighbourSearch
from cpu_fallback.splits import scratch
from cpu_fallback.splits.records import CAPACITY, FEASIBLE, FIRST_FIT, MARKED, OPTIMAL, PARKED, ScoreJob
from cpu_fallback.tabu.records import ChromosomeWalks, PlanWalks

ONE_BLOCK = 0
BOTH, WITH, WITHOUT = (False, True), (True,), (False,)
Features = tuple[str, ...]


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
    drives: bool = False
    """Whether it looks at the traffic. All do that price routes."""
    rules: tuple[bool, ...] = ()
    """Whether it is built for instances with a planner's rules, without, or both. If empty, they change nothing."""
    cpu_only: bool = False
    batch: RecordClass | None = None
    """What a GPU takes in the place of `job`: one of those for each row."""
    each: RecordClass | None = None
    """What a GPU takes in `launch_each`, where `launch` gives it `job`."""

    @property
    def cuda_job(self) -> RecordClass:
        return self.batch or self.job

    def built_for(self, features: Features) -> Features:
        """Those of an instance's features that make a difference to it."""
        matters = {CURVES: self.drives or self.prices_routes, RULES: True in self.rules}
        return tuple(feature for feature in features if matters[feature])

    def serves(self, features: Features) -> bool:
        return (RULES in features) in (self.rules or BOTH)

    @property
    def builds(self) -> list[Features]:
        kinds = [(*traffic, *(RULES,) * ruled) for traffic in ((), (CURVES,)) for ruled in self.rules or (False,)]
        return sorted({self.built_for(features) for features in kinds})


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
SPLITS_BY_RULES = {
    name: Split("score_by_rules", "splits/by_rules", scratch.by_rules, rule)
    for name, rule in {
        **{name: SPLITS[name].rule for name in IN_ORDER},
        "first-fit": FIRST_FIT,
        "optimal": OPTIMAL,
        "parked": PARKED,
    }.items()
}
"""Only `tabu` uses `parked`."""
SPLIT_SCRATCH = {split.kernel: split.scratch for split in (*SPLITS.values(), *SPLITS_BY_RULES.values())}
SCANS_BY_RULES = {"prepare_chromosome": "prepare_by_rules", "scan_chromosome": "scan_by_rules"}

CHROMOSOME_SCAN = Kernel(
    "scans/chromosome_scan", ChromosomeScanJob, float32=True, prices_routes=True, rules=WITHOUT, each=ScanBatch
)
SCAN_BY_RULES = Kernel("scans/by_rules", ChromosomeScanJob, float32=True, drives=True, rules=WITH, each=ScanBatch)
PLAN_SCAN = Kernel("scans/plan_scan", PlanScanJob, prices_routes=True, rules=BOTH, each=ScanBatch)
KERNELS = {
    **{
        split.kernel: Kernel(split.file, ScoreJob, float32=True, prices_routes=True, rules=WITHOUT)
        for split in SPLITS.values()
    },
    "score_by_rules": Kernel("splits/by_rules", ScoreJob, float32=True, drives=True, rules=WITH),
    "prepare_by_rules": SCAN_BY_RULES,
    "scan_by_rules": SCAN_BY_RULES,
    "find_reasons": Kernel("plans/reasons", ReasonJob, drives=True, rules=WITH),
    "schedule_plan": Kernel(
        "plans/schedule", ScheduleJob, drives=True, rules=BOTH, threads_per_row=ONE_BLOCK, each=JobBatch
    ),
    "travel_times": Kernel("routing/travel_times", TravelTimeJob, drives=True),
    "prepare_chromosome": CHROMOSOME_SCAN,
    "tally_chromosome": CHROMOSOME_SCAN._replace(threads_per_row=ONE_BLOCK, prices_routes=False, rules=()),
    "scan_chromosome": CHROMOSOME_SCAN,
    "scan_lanes": Kernel("scans/lane_scan", ChromosomeScanJob, float32=True, drives=True, rules=WITHOUT, cpu_only=True),
    "write_neighbours": Kernel("scans/chromosome_scan", NeighbourJob, float32=True, threads_per_row=WARP),
    "prepare_plan": PLAN_SCAN._replace(threads_per_row=WARP),
    "tally_plan": PLAN_SCAN._replace(threads_per_row=ONE_BLOCK, prices_routes=False),
    "scan_plan": PLAN_SCAN,
    "choose_parents": Kernel("genetic/selection", Generation),
    "pair_off": Kernel("genetic/selection", Generation, threads_per_row=ONE_BLOCK),
    "survive": Kernel("genetic/selection", Generation, threads_per_row=WARP),
    "breed": Kernel("genetic/breed", Generation, rules=BOTH, threads_per_row=WARP),
    "keep_best": Kernel("searches/best", Keeping, threads_per_row=ONE_BLOCK),
    "change_rows": Kernel("searches/changes", Changing, threads_per_row=WARP),
    "take_changes": Kernel("searches/changes", Changing, threads_per_row=WARP),
    "cull_rows": Kernel("searches/changes", Changing, threads_per_row=WARP),
    "move_chromosomes": Kernel("tabu/chromosome_walk", ChromosomeWalks, threads_per_row=WARP),
    "judge_chromosomes": Kernel("tabu/chromosome_walk", ChromosomeWalks, threads_per_row=WARP),
    "move_plans": Kernel("tabu/plan_walk", PlanWalks, rules=BOTH, threads_per_row=WARP),
    "judge_plans": Kernel("tabu/plan_walk", PlanWalks, rules=BOTH, threads_per_row=WARP),
    "find_neighbours": Kernel("searches/neighbours", NeighbourSearch),
    "group_routes": Kernel("ruin_recreate/groups", Grouping, threads_per_row=ONE_BLOCK),
    "extract_group": Kernel("ruin_recreate/groups", Extract, rules=BOTH, threads_per_row=WARP, batch=ExtractBatch),
    "run_chain": Kernel("ruin_recreate/chain", Chain, drives=True, rules=BOTH, threads_per_row=WARP, batch=ChainBatch),
    "choose_rivals": Kernel("ruin_recreate/rivals", Choosing, threads_per_row=WARP),
    "open_rows": Kernel("ruin_recreate/rows", RowChains, rules=BOTH),
    "close_rows": Kernel("ruin_recreate/rows", RowChains, rules=BOTH),
    "enumerate_routes": Kernel("exact/enumeration", EnumerationJob, drives=True, rules=BOTH, cpu_only=True),
}
CUDA_KERNELS = {name: kernel for name, kernel in KERNELS.items() if not kernel.cpu_only}
