"""Cutting one route of a chromosome's neighbour, gene by gene."""

from cpu_fallback.dialect import MEASURED, RULES, Pointer, Real, Record
from cpu_fallback.dialect.jit import portable
from cpu_fallback.dialect.pointer import given
from cpu_fallback.dialect.vector import like
from cpu_fallback.dimensions.loads import load_at_end, load_at_stop, many_loads
from cpu_fallback.dimensions.omissions import is_optional, omission
from cpu_fallback.dimensions.records import LEFT_OUT, NO_TYPE
from cpu_fallback.plans.plan import end_depot, nearest_end, opening_type, start_depot
from cpu_fallback.routing.fit import first_leeway
from cpu_fallback.routing.records import Leeway
from cpu_fallback.routing.walk import Route
from cpu_fallback.scans.chromosome_moves import Move, entry_at
from cpu_fallback.scans.pricing import start_walk
from cpu_fallback.scans.records import ChromosomeScanJob, Price, ScanWalk, Tally
from cpu_fallback.splits.records import CAPACITY, FEASIBLE
from cpu_fallback.splits.routes import ceiling_for
from cpu_fallback.tables.records import ANY, Tables

ENDS, SKIPPED = -1, -2  # in the place of a gene: the route ends before it, or passes over it


class Neighbour(Record):
    """A neighbour whose routes before `sums.position` have been counted."""

    sums: Tally
    move: Move
    excess: int  # vehicles, if the job is `counted`
    parked: int  # from this position on, optional customers are left out


class Cut(Record):
    """A neighbour's route while it is being cut."""

    scanned: ScanWalk
    leeway: Leeway
    size: int  # how many genes it spans
    vehicle_type: int
    start: int


@portable
def open_base(tables: Tables, job: ChromosomeScanJob, at: Neighbour, entry: int, used: Pointer[int]) -> int:
    """Stand at an entry of the base or of its reverse. Tells the type of the route that opens there, or less than 0."""
    at.sums, at.move, at.parked = Tally(like(tables.tie, 0), 0, 0, entry), Move(-1, -1, 0, 0, 0), 2 * job.width
    if job.genes[entry] < tables.depot_count:
        return ANY
    return job.types[entry] if given(job.types) else opening_type(tables, used, job.fits_alone, job.genes[entry])


@portable
def no_route(tables: Tables, job: ChromosomeScanJob, gene: int, vehicle_type: int) -> Price:
    """The price of a gene that opens no route. Those whom `types` leaves out are charged once for all moves."""
    fitness = omission(tables, gene) if RULES and vehicle_type == LEFT_OUT else like(tables.tie, 0)
    return Price(fitness, 0, vehicle_type, 0, 0)


@portable
def is_skipped(tables: Tables, job: ChromosomeScanJob, at: Neighbour, position: int, entry: int) -> bool:
    """Whether a customer is left out wherever the routes end."""
    if given(job.types):
        return job.types[entry] == NO_TYPE
    return position >= at.parked and is_optional(tables, job.genes[entry])


@portable
def keeps_stops(tables: Tables) -> bool:
    """Whether anything looks at a route's stops again after its walk."""
    return MEASURED or tables.best_departure or (RULES and many_loads(tables))


@portable
def open_cut(
    tables: Tables, job: ChromosomeScanJob, at: Neighbour, cut: Cut, vehicle_type: int, known: int, stops: Pointer[int]
) -> None:
    """Open the neighbour's next route, with the `known` first steps of the one that opens at that gene of the base."""
    entry, vehicle = entry_at(at.move, at.sums.position), tables.fleet[vehicle_type]
    start, count = start_depot(tables, vehicle, job.genes[entry]), 0
    cut.size, cut.vehicle_type, cut.start = known, vehicle_type, start
    if known == 0:
        cut.scanned, cut.leeway = (
            start_walk(tables, vehicle, start),
            first_leeway(tables, vehicle, start, job.genes[entry]),
        )
        return
    for k in range(known if keeps_stops(tables) else 0):
        stops[count] = job.genes[entry + k]
        count += not (RULES and given(job.types) and job.types[entry + k] == NO_TYPE)
    step = job.steps[entry * job.depth + known - 1]
    cut.scanned, cut.leeway = step.scanned, step.leeway


@portable
def next_gene(tables: Tables, job: ChromosomeScanJob, at: Neighbour, cut: Cut, limit: int, stops: Pointer[int]) -> int:
    """The gene before `limit` that the route takes next, if it fits in time; or ENDS, or SKIPPED."""
    position, walk = at.sums.position + cut.size, cut.scanned.walk
    if position >= limit:
        return ENDS
    entry = entry_at(at.move, position)
    gene = job.genes[entry]
    if gene < tables.depot_count:
        return ENDS
    if RULES and is_skipped(tables, job, at, position, entry):
        return SKIPPED
    if keeps_stops(tables):
        stops[walk.size] = gene
    if job.split == CAPACITY and walk.size > 0:
        load, vehicle = load_at_stop(tables, walk.load, gene), tables.fleet[cut.vehicle_type]
        if load_at_end(tables, vehicle, load, stops, walk.size + 1) > tables.load_tolerance:
            return ENDS
    return gene


@portable
def save_step(job: ChromosomeScanJob, entry: int, cut: Cut) -> None:
    if cut.size <= job.depth:
        step = job.steps[entry * job.depth + cut.size - 1]
        step.scanned, step.leeway = cut.scanned, cut.leeway


@portable
def closed_route(
    tables: Tables, job: ChromosomeScanJob, cut: Cut, used: Pointer[int], stops: Pointer[int]
) -> tuple[Route, Real]:
    """The route to the depot that has room for it, and its ceiling."""
    vehicle, walk = tables.fleet[cut.vehicle_type], cut.scanned.walk
    route = Route(stops, walk.size, vehicle, cut.start, end_depot(tables, used, vehicle, cut.start, walk.here))
    return route, ceiling_for(tables, route, nearest_end(tables, vehicle, cut.start, walk.here), job.split == FEASIBLE)
