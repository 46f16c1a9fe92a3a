"""The list of the splits and of all kernels, for both back ends. Like the records, it needs neither numba nor NumPy."""

from collections.abc import Callable
from typing import NamedTuple

from cpu_fallback.dialect import CURVES, MEASURED, RULES, TIME_RULES, TRIPS, RecordClass
from cpu_fallback.dialect.records import WARP
from cpu_fallback.exact.records import EnumerationJob
from cpu_fallback.genetic.records import BreedJob, Generation, MendJob
from cpu_fallback.plans.records import DetailJob, ReasonJob, ScheduleJob
from cpu_fallback.replay.records import ReplayJob
from cpu_fallback.routing.records import JobBatch, TravelTimeJob
from cpu_fallback.ruin_recreate.records import ChainBatch, Choosing, Extract, ExtractBatch, Grouping, RowChains
from cpu_fallback.scans.records import (
    ChromosomeListing,
    ChromosomeScanJob,
    PlanListing,
    PlanScanJob,
    RowScans,
    ScanBatch,
)
from cpu_fallback.searches.records import Changing, Keeping, NeighbourSearch
from cpu_fallback.solutions.records import Chain
from cpu_fallback.splits import scratch
from cpu_fallback.splits.records import (
    CAPACITY,
    FEASIBLE,
    FIRST_FIT,
    MARKED,
    OPTIMAL,
    PARKED,
    AsideJob,
    RoutesJob,
    ScoreJob,
)
from cpu_fallback.tabu.records import ChromosomeWalks, PlanWalks

ONE_BLOCK = 0
Features = tuple[str, ...]
ALL_RULES = RULES, TIME_RULES
KINDS: list[Features] = [
    (*traffic, *rules)
    for traffic in ((), (CURVES,))
    for rules in ((), (RULES,), ALL_RULES, (RULES, TRIPS), (*ALL_RULES, TRIPS))
]
"""The features that an instance can have. With a user's measures, `MEASURED` and their program's name follow."""


LIGHT_FOR_TRIPS = ("trips/splits", "ruin_recreate/chain")
"""The files that have a build for `TRIPS` without `TIME_RULES`."""


class Kernel(NamedTuple):
    """A function of `Tables` and a job."""

    file: str
    """Its file in `cpu_fallback/` and in `kernels/`, without the suffix."""
    job: RecordClass
    float32: bool = False
    """Whether it ever runs in float32."""
    threads_per_row: int = 1
    """On a GPU: 1, `WARP`, or `ONE_BLOCK` for all rows."""
    prices_routes: bool = False
    """Such a kernel has a pool under the best departure. On a GPU it keeps tables in shared memory, and has one build
    for each rule of departure, which saves registers.
    """
    drives: bool = False
    """Whether it looks at the traffic. All do that price routes."""
    by_rules: bool = False
    """Whether a planner's rules change what it does. They do for all that price routes."""
    measures: bool = False
    """Whether a user's own measures change what it does. They do for all that price routes."""
    needs_rules: bool = False
    """Whether it only ever runs on instances with such rules."""
    by_trips: bool = False
    """Whether shipments, reloads and release times change what it does."""
    needs_trips: bool = False
    cpu_only: bool = False
    batch: RecordClass | None = None
    """What a GPU takes in the place of `job`: one of those for each row."""
    each: RecordClass | None = None
    """What a GPU takes in `launch_each`, where `launch` gives it `job`."""

    @property
    def cuda_job(self) -> RecordClass:
        return self.batch or self.job

    def built_for(self, features: Features) -> Features:
        """The build that serves an instance with these features.

        Only the splits and scans under step speeds have one without `TIME_RULES`, where that gains the most.
        """
        traffic = (CURVES,) * (CURVES in features and (self.drives or self.prices_routes))
        own = features[features.index(MEASURED) :] if MEASURED in features else ()
        own *= self.measures or self.prices_routes
        if RULES not in features or not (self.by_rules or self.prices_routes):
            return (*traffic, *own)
        trips = (TRIPS,) * (TRIPS in features and self.by_trips)
        has_light_build = self.file in LIGHT_FOR_TRIPS if trips else self.has_light_build
        is_light = has_light_build and not traffic and TIME_RULES not in features
        return (RULES, *trips, *own) if is_light else (*traffic, *ALL_RULES, *trips, *own)

    @property
    def has_light_build(self) -> bool:
        return self.prices_routes or (self.float32 and self.by_rules)

    def serves(self, features: Features) -> bool:
        return (RULES in features or not self.needs_rules) and (TRIPS in features or not self.needs_trips)

    @property
    def builds(self) -> list[Features]:
        return sorted({self.built_for(features) for features in KINDS if self.serves(features)})


class Split(NamedTuple):
    kernel: str
    file: str
    scratch: Callable[[int, int], scratch.Scratch]
    number: int = FEASIBLE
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
ALL_SPLITS = SPLITS | {"parked": SPLITS["marked"]._replace(number=PARKED)}
"""Only `tabu` uses `parked`."""
TRIP_SPLITS = {
    name: Split("score_trips", "trips/splits", scratch.trips, number)
    for name, number in zip(SPLITS, (CAPACITY, FEASIBLE, FIRST_FIT, OPTIMAL, MARKED), strict=True)
}
"""Those that take their places under `TRIPS`."""
SPLIT_SCRATCH = {split.kernel: split.scratch for split in (*SPLITS.values(), *TRIP_SPLITS.values())}
SPLIT_SCRATCH |= {"score_routes": scratch.single, "score_single_trips": scratch.single_trips}

WALKS = Kernel("plans/schedule", ScheduleJob, drives=True, by_rules=True, by_trips=True, measures=True)
"""The model of a kernel that walks routes one at a time, under every feature."""
CHROMOSOME_SCAN = Kernel("scans/chromosome_scan", ChromosomeScanJob, float32=True, prices_routes=True, each=ScanBatch)
PLAN_SCAN = Kernel("scans/plan_scan", PlanScanJob, prices_routes=True, by_trips=True, each=ScanBatch)
KERNELS = {
    **{split.kernel: Kernel(split.file, ScoreJob, float32=True, prices_routes=True) for split in SPLITS.values()},
    "score_routes": Kernel("splits/single", RoutesJob, float32=True, prices_routes=True),
    "score_trips": Kernel("trips/splits", ScoreJob, float32=True, prices_routes=True, by_trips=True, needs_trips=True),
    "score_single_trips": WALKS._replace(file="trips/single", job=RoutesJob, float32=True, needs_trips=True),
    "write_detail": WALKS._replace(file="plans/detail", job=DetailJob, float32=True),
    "set_aside": Kernel("splits/aside", AsideJob, float32=True, needs_rules=True),
    "find_reasons": WALKS._replace(file="plans/reasons", job=ReasonJob, needs_rules=True),
    "schedule_plan": WALKS._replace(threads_per_row=ONE_BLOCK, each=JobBatch),
    "replay_plans": WALKS._replace(file="replay/replay", job=ReplayJob),
    "travel_times": Kernel("routing/travel_times", TravelTimeJob, drives=True),
    "prepare_chromosome": CHROMOSOME_SCAN,
    "tally_chromosome": CHROMOSOME_SCAN._replace(threads_per_row=ONE_BLOCK, prices_routes=False),
    "scan_chromosome": CHROMOSOME_SCAN,
    "scan_lanes": Kernel("scans/lane_scan", ChromosomeScanJob, float32=True, drives=True, by_rules=True, cpu_only=True),
    "write_neighbours": Kernel("scans/chromosome_scan", ChromosomeScanJob, float32=True, threads_per_row=WARP),
    "prepare_plan": PLAN_SCAN,
    "tally_plan": PLAN_SCAN._replace(
        threads_per_row=ONE_BLOCK, prices_routes=False, drives=True, by_rules=True, measures=True
    ),
    "scan_plan": PLAN_SCAN,
    "list_chromosome_moves": Kernel("scans/chromosome_listing", ChromosomeListing, float32=True),
    "list_plan_moves": Kernel("scans/plan_listing", PlanListing, by_rules=True, by_trips=True),
    "open_scans": Kernel("scans/rows", RowScans, float32=True),
    "choose_scored": Kernel("scans/rows", ChromosomeScanJob, float32=True),
    "take_choices": Kernel("scans/rows", RowScans, float32=True),
    "choose_parents": Kernel("genetic/selection", Generation),
    "pair_off": Kernel("genetic/selection", Generation, threads_per_row=ONE_BLOCK),
    "survive": Kernel("genetic/selection", Generation, threads_per_row=WARP),
    "breed": Kernel("genetic/breed", BreedJob, by_rules=True, threads_per_row=WARP),
    "mend_rows": Kernel("genetic/mending", MendJob, needs_trips=True),
    "keep_best": Kernel("searches/best", Keeping, threads_per_row=ONE_BLOCK),
    "change_rows": Kernel("searches/changes", Changing, threads_per_row=WARP),
    "take_changes": Kernel("searches/changes", Changing, threads_per_row=WARP),
    "cull_rows": Kernel("searches/changes", Changing, threads_per_row=WARP),
    "move_chromosomes": Kernel("tabu/chromosome_walk", ChromosomeWalks, threads_per_row=WARP),
    "judge_chromosomes": Kernel("tabu/chromosome_walk", ChromosomeWalks, threads_per_row=WARP),
    "move_plans": Kernel("tabu/plan_walk", PlanWalks, by_rules=True, threads_per_row=WARP),
    "judge_plans": Kernel("tabu/plan_walk", PlanWalks, by_rules=True, threads_per_row=WARP),
    "find_neighbours": Kernel("searches/neighbours", NeighbourSearch),
    "group_routes": Kernel("ruin_recreate/groups", Grouping, threads_per_row=ONE_BLOCK),
    "extract_group": Kernel("ruin_recreate/groups", Extract, by_rules=True, threads_per_row=WARP, batch=ExtractBatch),
    "run_chain": WALKS._replace(file="ruin_recreate/chain", job=Chain, threads_per_row=WARP, batch=ChainBatch),
    "choose_rivals": Kernel("ruin_recreate/rivals", Choosing, threads_per_row=WARP),
    "open_rows": Kernel("ruin_recreate/rows", RowChains, by_rules=True),
    "close_rows": Kernel("ruin_recreate/rows", RowChains),
    "enumerate_routes": Kernel(
        "exact/enumeration", EnumerationJob, drives=True, by_rules=True, measures=True, cpu_only=True
    ),
}
CUDA_KERNELS = {name: kernel for name, kernel in KERNELS.items() if not kernel.cpu_only}
