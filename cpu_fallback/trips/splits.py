"""Every split, for rows with shipments, reloads or release times. Routes take a row's bundles one at a time.

Only `feasible` has lanes on the CPU. For the others only the pool works on many routes at once.
A row's scratch holds its `used`, and then its bundles.
"""

from cpu_fallback.dialect import LANES, Pointer
from cpu_fallback.dialect.jit import inline
from cpu_fallback.dialect.pointer import given, local
from cpu_fallback.plans.plan import begin_plan, write_scores
from cpu_fallback.routing.lane_records import Pool
from cpu_fallback.routing.pool import AT_ONCE, make_room, open_pool, settle_pool
from cpu_fallback.routing.records import Totals
from cpu_fallback.routing.walk import drive
from cpu_fallback.splits.lanes import Lanes, are_chromosomes
from cpu_fallback.splits.records import FEASIBLE, OPTIMAL, ScoreJob
from cpu_fallback.splits.routes import write_trips
from cpu_fallback.splits.rows import add_route, add_settled
from cpu_fallback.tables.records import Tables
from cpu_fallback.trips.bundles import bundle_row
from cpu_fallback.trips.cuts import choose_cuts
from cpu_fallback.trips.lanes import cut_rows
from cpu_fallback.trips.routes import add_half_served, cut_route, next_opening


@inline
def cut_row(tables: Tables, job: ScoreJob, index: int, totals: Totals, used: Pointer[int], pool: Pool) -> None:
    """The numbers of a row's routes in the pool come between its `used` and its bundles."""
    top, room = index * job.width, used + (tables.type_count + tables.depot_count + job.width)
    stops, size, served = job.stops + 2 * top, 0, 0
    row = bundle_row(tables, job, job.genes + top, job.types + top, used, room, totals, top)
    if job.split == OPTIMAL:
        choose_cuts(tables, job, row, job.reals, room + 3 * job.width, stops)
    first = next_opening(tables, job, row, 0, used, totals, top)
    while first < row.size:
        is_tested, grown = cut_route(tables, job, row, first, stops + size)
        route, walk = grown.route, grown.walk
        add_route(tables, totals, used, pool, route, walk, drive(tables, route.vehicle, walk, route.end), is_tested)
        if given(job.order):
            write_trips(tables, job, top + served, route)
        size, served = size + route.size, served + walk.size
        first = next_opening(tables, job, row, first, used, totals, top)
    add_half_served(tables, job, totals, stops, size)


def score_trips(tables: Tables, job: ScoreJob) -> None:
    lanes, pool = local(tables, Lanes), local(tables, Pool)
    totals = lanes.totals
    open_pool(pool, job.pool, job.stops, 2 * job.rows * job.width)
    job.stops[0] = 0  # which idle lanes read
    for top in range(0, job.rows, LANES):
        rows = min(LANES, job.rows - top)
        if not are_chromosomes(tables, job, top, rows):
            return
        for lane in range(rows):
            begin_plan(tables, totals[lane], job.ints + lane * job.int_count)
            lanes.row[lane] = top + lane
        if job.split == FEASIBLE:
            cut_rows(tables, job, lanes, rows, pool)
        for lane in range(0 if job.split == FEASIBLE else rows):
            cut_row(tables, job, top + lane, totals[lane], job.ints + lane * job.int_count, pool)
            if tables.best_departure:
                settle_pool(tables, pool, AT_ONCE if lane + 1 < rows else 1)
        for lane in range(rows):
            add_settled(tables, job, top + lane, totals[lane], job.ints + lane * job.int_count, pool)
            write_scores(tables, totals[lane], job.scores, job.first + top + lane)
        make_room(pool)
