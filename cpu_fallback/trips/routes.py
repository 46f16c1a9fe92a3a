"""Where the routes of a row's bundles open, and which bundles each takes."""

from cpu_fallback.dialect import Long, Pointer
from cpu_fallback.dialect.jit import portable
from cpu_fallback.dialect.pointer import given
from cpu_fallback.dimensions.breaks import has_breaks
from cpu_fallback.dimensions.records import LEFT_OUT
from cpu_fallback.dimensions.reloads import may_reload
from cpu_fallback.dimensions.shipments import never_picked_up
from cpu_fallback.plans.plan import choose_type
from cpu_fallback.routing.records import Totals
from cpu_fallback.routing.walk import with_shipments
from cpu_fallback.splits.records import CAPACITY, FEASIBLE, FIRST_FIT, MARKED, OPTIMAL, ScoreJob
from cpu_fallback.splits.routes import leave_out
from cpu_fallback.tables.arcs import arc_between
from cpu_fallback.tables.records import ANY, Tables
from cpu_fallback.trips.bundles import Bundles, are_optional, stays_whole
from cpu_fallback.trips.growing import Growing, appended, open_with, overloads, tested, with_bundle


@portable
def is_missed(tables: Tables, grown: Growing, customer: int) -> bool:
    """Whether a route cannot reach a customer in time even at the top speed, which spares it the walk."""
    vehicle, clock = grown.route.vehicle, grown.walk.times.clock - tables.time_tolerance - tables.tie
    if tables.hard_windows == 0 or (tables.has_releases and has_breaks(vehicle)):  # a delay may then save a break
        return False
    if not may_reload(tables, vehicle, grown.walk.reloads):
        clock += arc_between(tables, grown.walk.here, customer).length * (vehicle.pace * tables.fastest)
    return bool(clock > tables.nodes[customer].deadline)


@portable
def try_bundle(tables: Tables, job: ScoreJob, row: Bundles, head: int, grown: Growing) -> tuple[bool, Growing]:
    """Whether a route takes the bundle at `head` and, if so, the longer route."""
    bundle, count, by_fit = row.genes + head, row.ends[head] - head, job.split == FEASIBLE or job.split == FIRST_FIT
    route = grown.route
    if bundle[0] < tables.depot_count or (job.split == OPTIMAL and row.types[head] != ANY):
        return False, grown
    if job.split == FIRST_FIT and given(job.types) and row.types[head] != route.vehicle.number:
        return False, grown
    if by_fit and is_missed(tables, grown, bundle[0]):
        return False, grown
    is_last_trip = job.split == CAPACITY and not may_reload(tables, route.vehicle, grown.walk.reloads)
    if is_last_trip and overloads(tables, grown, appended(tables, route, route.size, bundle, count)):
        return False, grown
    longer = with_bundle(tables, grown, bundle, count)
    if by_fit:
        return tested(tables, longer)
    return True, longer


@portable
def type_for(tables: Tables, job: ScoreJob, row: Bundles, first: int, used: Pointer[int]) -> int:
    """The type of the route that a bundle opens, or LEFT_OUT. It is `opening_type`, for a bundle."""
    if given(job.types) or job.split == OPTIMAL:
        return row.types[first]
    vehicle = tables.fleet[choose_type(tables, used, row.genes[first])]
    if not are_optional(tables, row, first):
        return vehicle.number
    has_vehicle, size = used[vehicle.number] < vehicle.count, row.ends[first] - first
    return vehicle.number if has_vehicle and stays_whole(tables, vehicle, row.genes + first, size, False) else LEFT_OUT


@portable
def next_opening(
    tables: Tables, job: ScoreJob, row: Bundles, first: int, used: Pointer[int], totals: Totals, top: Long
) -> int:
    """The first bundle from here on that opens a route, whose type it then has. That is `row.size` if none does."""
    while first < row.size:
        if row.ends[first] > 0 and row.genes[first] >= tables.depot_count:
            row.types[first] = type_for(tables, job, row, first, used)
            if row.types[first] >= 0:
                break
            for position in range(first, row.ends[first]):
                leave_out(tables, job, totals, top, row.genes[position])
        first = max(row.ends[first], -row.ends[first])
    return first


@portable
def cut_route(tables: Tables, job: ScoreJob, row: Bundles, first: int, stops: Pointer[int]) -> tuple[bool, Growing]:
    """The route that opens at a bundle, and whether it is known to fit."""
    head, is_tested = row.ends[first], False
    grown = open_with(tables, tables.fleet[row.types[first]], stops, row.genes + first, head - first)
    row.ends[first] = -head
    while head < row.size:
        end = row.ends[head]
        if end > 0:
            joins, longer = try_bundle(tables, job, row, head, grown)
            if joins:
                grown, row.ends[head], is_tested = longer, -end, job.split != CAPACITY and job.split != MARKED
            elif job.split != FIRST_FIT:
                break
        head = max(end, -end)
    if job.split == MARKED:
        grown = Growing(
            grown.route, with_shipments(tables, grown.route, grown.walk), grown.leeway, grown.trip, grown.loaded
        )
    return is_tested, grown


@portable
def add_half_served(tables: Tables, job: ScoreJob, totals: Totals, stops: Pointer[int], size: int) -> None:
    """Add the breaches of deliveries whose pickups are left out, once a row has all its stops."""
    if job.split == MARKED and totals.unserved > 0:
        count = never_picked_up(tables, stops, size, 0, size)
        totals.breaches, totals.broken = totals.breaches + count, totals.broken or count > 0
