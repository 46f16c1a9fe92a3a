"""Tabu walks side by side. An iteration scans, takes a move, scores where that leads, and judges it."""

from cpu_fallback.dialect import LATER, Key, Long, Pointer, Real, Record
from cpu_fallback.plans.records import ScheduledRoute, ScheduleJob
from cpu_fallback.routing.records import ScoreColumns
from cpu_fallback.scans.records import ChromosomeScanJob, PlanScanJob
from cpu_fallback.searches.records import Standing

LEAST_GAIN = 1e-12  # a relative gain below this is only rounding
KICK = 3  # each kick that brings no gain makes the next one so many random moves stronger
# A penalty grows by this factor while it is paid and shrinks while it is not, within this share of its default.
ADAPTATION, LIGHTEST = 1.3, 1e-4
LAST_ITERATION = 2147483647  # that a tabu list can hold


class TabuWalk(Record):
    """Its position, its tabu list and its penalties are in the job of its scan."""

    best: Standing
    scored: Long  # how many moves, so far
    stale: int  # the iterations since `best`
    kicks: int  # how many random moves it has yet to take
    best_routes: int  # of a plan


class Neighbours(Record):
    """Of a customer, with 0 for any depot."""

    before: int
    after: int


class TabuWalks(Record):
    """A row is a walk. Each array has a part for each."""

    walks: Pointer[TabuWalk]
    genes: Pointer[int]  # where its last move leads
    best_genes: Pointer[int]
    neighbours: Pointer[Neighbours]  # for each node
    scores: ScoreColumns  # of `genes`
    ints: Pointer[int] = LATER  # scratch
    seed: Key
    iteration: Long
    tenure: Real  # the iterations for which a broken link is tabu; or for a move, a share of the number of moves
    patience: int  # or 0
    choice_count: int  # of a scan's `choices`
    int_count: int = LATER
    rows: int
    adapts_load: bool  # whether that penalty does
    adapts_time: bool
    is_placed: bool  # whether `genes` was given, and no move has led there


class ChromosomeWalks(TabuWalks):
    scans: Pointer[ChromosomeScanJob]
    shuffles: bool  # whether a marked row's routes take a new order after each move


class PlanWalks(TabuWalks):
    scans: Pointer[PlanScanJob]
    schedules: Pointer[ScheduleJob]  # of `genes`
    best_routes: Pointer[ScheduledRoute]  # as many as genes
    span: int  # the places of a `permute3` are at most so far apart
