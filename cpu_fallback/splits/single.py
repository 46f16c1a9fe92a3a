"""Scoring rows that each are one route.

On the CPU a lane takes the next row as soon as its route ends. `job.ints` holds the size of each route of a block, or
then its number in the pool; and after those a bit for each node.
"""

from math import inf, isnan, nan

from cpu_fallback.dialect import LANES, MEASURED, RULES, Long, Pointer, Real
from cpu_fallback.dialect.jit import inline, portable
from cpu_fallback.dialect.loops import lanes_in
from cpu_fallback.dialect.pointer import given, local
from cpu_fallback.dialect.vector import larger, like, smaller
from cpu_fallback.dimensions.shifts import first_departure
from cpu_fallback.plans.plan import add_measures, add_values, add_walked, clear_totals, start_depot, write_scores
from cpu_fallback.routing.lane_drive import first_lanes, whole_vectors
from cpu_fallback.routing.lane_records import LaneWalks, Pool
from cpu_fallback.routing.pool import add_to_pool, make_room, open_pool, settle_pool, values_of
from cpu_fallback.routing.records import Measures, Totals
from cpu_fallback.routing.walk import Route, finish, leave
from cpu_fallback.splits.lanes import Lanes, fetch_genes, lane_route, park_lanes, start_vehicle, step_by_load
from cpu_fallback.splits.records import RoutesJob
from cpu_fallback.splits.scratch import ROUTES_IN_A_LANE
from cpu_fallback.tables.records import Tables

BLOCK_ROWS = LANES * ROUTES_IN_A_LANE


@portable
def type_of_row(job: RoutesJob, row: int) -> int:
    return job.route_types[row] if given(job.route_types) else 0


@portable
def pin_of(tables: Tables, job: RoutesJob, row: int) -> Real:
    return job.pins[row] if given(job.pins) else like(tables.tie, nan)


@portable
def may_leave(tables: Tables, job: RoutesJob, row: int, customer: int) -> bool:
    """Whether a row's departure is one that its depot and its shift allow, if it pins one."""
    vehicle, pin = tables.fleet[type_of_row(job, row)], pin_of(tables, job, row)
    start = start_depot(tables, vehicle, customer)
    first, last = first_departure(tables, vehicle, start), job.latest[start]
    return isnan(pin) or bool(first <= pin <= (larger(smaller(last, vehicle.close), first) if RULES else last))


@portable
def copy_route(tables: Tables, job: RoutesJob, row: Long, stops: Pointer[int], seen: Pointer[int]) -> int:
    """Copy a row's customers as they are checked. Tells how many they are, or -1 if the row is no route.

    `seen` has a bit for each node, and is left as empty as it was.
    """
    genes, size, strays = job.genes + row * job.width, 0, 0
    while size < job.width:
        gene = genes[size]
        if gene < tables.depot_count or gene >= tables.nowhere or (seen[gene >> 5] >> (gene & 31)) & 1:
            break
        seen[gene >> 5] |= 1 << (gene & 31)
        stops[size], size = gene, size + 1
    for position in range(size):
        seen[stops[position] >> 5] = 0
    for position in range(size, job.width):
        strays |= genes[position] + 1
    if strays or not 0 <= type_of_row(job, row) < tables.type_count:
        return -1
    return -1 if size > 0 and given(job.pins) and not may_leave(tables, job, row, stops[0]) else size


@portable
def write_no_route(tables: Tables, job: RoutesJob, row: int, totals: Totals) -> None:
    clear_totals(totals)
    write_scores(tables, totals, job.scores, job.first + row)


@portable
def write_route_scores(tables: Tables, job: RoutesJob, row: int, totals: Totals, departure: Real) -> None:
    """Write a row, once `totals` has its route."""
    totals.vehicles = 1
    write_scores(tables, totals, job.scores, job.first + row)
    if given(job.departures):
        job.departures[row] = departure


@portable
def write_walked(tables: Tables, job: RoutesJob, row: int, totals: Totals, route: Route, m: Measures) -> None:
    clear_totals(totals)
    add_walked(tables, totals, route, m)
    write_route_scores(tables, job, row, totals, m.timetable.departure)


@portable
def write_settled(tables: Tables, job: RoutesJob, row: int, totals: Totals, m: Measures, values: Pointer[Real]) -> None:
    clear_totals(totals)
    add_measures(tables, totals, tables.fleet[type_of_row(job, row)], m)
    if MEASURED:
        add_values(tables, totals, values)
    write_route_scores(tables, job, row, totals, m.timetable.departure)


@inline
def open_row(tables: Tables, job: RoutesJob, lanes: Lanes, lane: int, walks: LaneWalks, row: int, size: int) -> None:
    first, pin = row * job.width, pin_of(tables, job, row)
    start_vehicle(tables, lanes, lane, walks, type_of_row(job, row), job.order[first], False)
    if not isnan(pin):
        walks.walks[lane] = leave(tables, tables.fleet[lanes.vehicle_type[lane]], lanes.start[lane], pin)
    lanes.first[lane], lanes.cursor[lane], lanes.following[lane] = first, first, job.order[first]
    lanes.row[lane], lanes.limit[lane] = row, first + size


@inline
def close_row(tables: Tables, job: RoutesJob, lanes: Lanes, lane: int, walks: LaneWalks, pool: Pool) -> int:
    """Tells the number in the pool of the route that a lane held before its last step, or -1 if it is scored."""
    walk, home, row = walks.walks[lane], walks.home.legs[lane], lanes.row[lane]
    route, pin = lane_route(tables, lanes, lane, job.order, lanes.limit[lane], walk.here), pin_of(tables, job, row)
    if tables.best_departure and isnan(pin):
        return add_to_pool(tables, pool, route, walk, home, like(tables.tie, inf))
    departure = first_departure(tables, route.vehicle, route.start) if isnan(pin) else pin
    write_walked(tables, job, row, lanes.totals[0], route, finish(tables, route, walk, home, departure))
    return -1


@inline
def walk_rows(tables: Tables, job: RoutesJob, lanes: Lanes, top: int, rows: int, pool: Pool) -> None:
    old, new, count = local(tables, LaneWalks), local(tables, LaneWalks), whole_vectors(min(rows, LANES))
    park_lanes(tables, lanes, new, count)
    ended, busy, taken = first_lanes(min(rows, LANES)), 0, 0
    while True:
        for lane in lanes_in(ended):
            if busy >> lane & 1:
                job.ints[lanes.row[lane] - top] = close_row(tables, job, lanes, lane, old, pool)
            while taken < rows and job.ints[taken] == 0:
                write_no_route(tables, job, top + taken, lanes.totals[0])
                job.ints[taken], taken = -1, taken + 1
            busy &= ~(1 << lane)
            if taken < rows:
                open_row(tables, job, lanes, lane, new, top + taken, job.ints[taken])
                busy, taken = busy | 1 << lane, taken + 1
        if not busy:
            return
        old, new = new, old
        fetch_genes(tables, job.order, lanes, count)
        ended = busy & step_by_load(tables, lanes, old, new, job.order, count, True)


def score_routes(tables: Tables, job: RoutesJob) -> None:
    lanes, pool, block = local(tables, Lanes), local(tables, Pool), min(job.rows, BLOCK_ROWS)
    open_pool(pool, job.pool, job.order, job.rows * job.width)
    seen, job.order[0] = job.ints + block, 0  # an idle lane reads that gene
    for word in range(tables.nowhere // 32 + 1):
        seen[word] = 0
    for top in range(0, job.rows, BLOCK_ROWS):
        rows = min(block, job.rows - top)
        for row in range(top, top + rows):
            job.ints[row - top] = copy_route(tables, job, row, job.order + row * job.width, seen)
            if job.ints[row - top] < 0:
                job.flaw[0] = row
                return
        walk_rows(tables, job, lanes, top, rows, pool)
        settle_pool(tables, pool, 1)
        for row in range(top, top + rows):
            index = job.ints[row - top]
            if index >= 0:
                m = pool.routes[index].measures
                write_settled(tables, job, row, lanes.totals[0], m, values_of(tables, pool, index))
        make_room(pool)
