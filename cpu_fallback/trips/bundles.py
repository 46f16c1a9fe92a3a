"""A row as *bundles*: runs of genes that routes take whole, and between which no shipment is on board.

A customer in no shipment is a bundle. A pickup begins the shortest run that holds both ends of each of its shipments,
if that fits in a route of its own. Else its delivery is brought forward to it, and the two are the bundle.
"""

from typing import NamedTuple

from cpu_fallback.dialect import Long, Pointer
from cpu_fallback.dialect.jit import never_inline, portable, portable_routine
from cpu_fallback.dialect.pointer import given
from cpu_fallback.dialect.vector import larger, like
from cpu_fallback.dimensions.loads import excess_over, load_at_start, load_at_stop
from cpu_fallback.dimensions.omissions import is_optional
from cpu_fallback.dimensions.records import NO_TYPE
from cpu_fallback.dimensions.shifts import first_departure, shift_at_end
from cpu_fallback.dimensions.shipments import delivered_at, delivery_of, partner_of, pickup_of, shipments_at_end
from cpu_fallback.plans.plan import choose_type, start_depot
from cpu_fallback.routing.records import Totals
from cpu_fallback.routing.walk import breaches_at_stop, breaches_on_arc
from cpu_fallback.splits.records import CAPACITY, MARKED, ScoreJob
from cpu_fallback.splits.routes import leave_out
from cpu_fallback.tables.arcs import arc_between
from cpu_fallback.tables.records import Tables, Vehicle
from cpu_fallback.trips.growing import open_with, tested

TAKEN = -1
"""In the place of a gene that has gone into a bundle, or is left out."""


class Bundles(NamedTuple):
    """The genes that are not left out, and a `marked` row's separators."""

    genes: Pointer[int]
    types: Pointer[int]
    """At a bundle's first gene, if the row has any."""
    ends: Pointer[int]
    """At a bundle's first gene, the position after its last. It is negated once a route has the bundle."""
    size: int


class Unbundled(NamedTuple):
    """A row with each pickup before its delivery."""

    genes: Pointer[int]
    """Those that are not TAKEN."""
    places: Pointer[int]
    """Each customer's position in the row as it was given."""


@portable
def bundle_end(tables: Tables, genes: Pointer[int], size: int, first: int) -> int:
    """Where a bundle ends in a route that stands as it is. A shipment that is not whole there ties nothing together."""
    position, last = first, first
    while position <= last:
        position, last = position + 1, max(last, delivered_at(tables, genes, size, position))
    return position


@portable
def bundle_marked(
    tables: Tables, job: ScoreJob, genes: Pointer[int], types: Pointer[int], row: Bundles, totals: Totals, top: Long
) -> int:
    """Bundle a `marked` row as it stands. Tells how many genes are left."""
    size, first = 0, 0
    for position in range(job.width):
        gene, vehicle_type = genes[position], types[position] if given(job.types) else 0
        if gene >= tables.depot_count and vehicle_type == NO_TYPE:
            leave_out(tables, job, totals, top, gene)
        elif gene >= 0:
            row.genes[size], row.types[size], size = gene, vehicle_type, size + 1
    while first < size:
        row.ends[first] = bundle_end(tables, row.genes, size, first)
        first = row.ends[first]
    return size


@portable
def put_pickups_first(
    tables: Tables, job: ScoreJob, genes: Pointer[int], types: Pointer[int], rest: Unbundled, totals: Totals, top: Long
) -> None:
    """Fill in `rest`, and leave out both ends where either has no type."""
    for position in range(job.width):
        rest.places[genes[position]] = position
    for position in range(job.width):
        gene, partner = genes[position], partner_of(tables, genes[position])
        other = rest.places[partner] if partner else position
        is_reversed = other < position if delivery_of(tables, gene) else other > position
        rest.genes[position] = partner if is_reversed else gene
        if given(job.types) and min(types[position], types[other]) == NO_TYPE:
            leave_out(tables, job, totals, top, gene)
            rest.genes[position] = TAKEN


@portable
def delivery_place(tables: Tables, rest: Unbundled, pickup: int) -> int:
    """The later of a shipment's two positions."""
    return max(rest.places[pickup], rest.places[delivery_of(tables, pickup)])


@portable
def gather_run(tables: Tables, vehicle: Vehicle, rest: Unbundled, first: int, run: Pointer[int], by_load: bool) -> int:
    """Write the shortest whole run from a pickup on, and tell its size.

    That is 0 if it is too heavy or, unless only `by_load`, breaks a rule even at the top speed. Most do so early on.
    """
    here, size, position, last = start_depot(tables, vehicle, rest.genes[first]), 0, first, first
    zero, pace = like(tables.tie, 0), vehicle.pace * tables.fastest
    load, clock, distance, service = load_at_start(zero), first_departure(tables, vehicle, here), zero, zero
    while position <= last:
        gene, position = rest.genes[position], position + 1
        if gene == TAKEN:
            continue
        node, length = tables.nodes[gene], arc_between(tables, here, gene).length
        load, distance, service = load_at_stop(tables, load, gene), distance + length, service + node.service
        clock = larger(clock + length * pace, node.open) if tables.waiting else clock + length * pace
        over = larger(
            (clock - node.deadline) if tables.hard_windows > 0 else zero,
            larger(clock - shift_at_end(vehicle, tables.last_close), distance * pace + service - vehicle.max_duration),
        )
        breaches = breaches_at_stop(tables, vehicle, gene, size) + breaches_on_arc(vehicle, distance, zero)
        is_broken = over > tables.time_tolerance + tables.tie or breaches > 0
        if load.peak - vehicle.capacity > tables.load_tolerance or (is_broken and not by_load):
            return 0
        run[size], size, here, clock = gene, size + 1, gene, clock + node.service
        if delivery_of(tables, gene):
            last = max(last, delivery_place(tables, rest, gene))
    return size


@portable_routine
def stays_whole(tables: Tables, vehicle: Vehicle, run: Pointer[int], size: int, by_load: bool) -> bool:
    """Whether a run fits in a route of its own."""
    never_inline()
    if by_load:
        return bool(excess_over(tables, vehicle, run, size) <= tables.load_tolerance)
    fitting, _ = tested(tables, open_with(tables, vehicle, run, run, size))
    return fitting and shipments_at_end(tables, run, size) == 0


@portable
def bundle_rest(
    tables: Tables, job: ScoreJob, types: Pointer[int], rest: Unbundled, row: Bundles, used: Pointer[int]
) -> int:
    """Write the bundles, and tell how many genes they have. `used` counts no route yet."""
    size, by_load = 0, job.split == CAPACITY
    for position in range(job.width):
        gene, run = rest.genes[position], row.genes + size
        if gene == TAKEN:
            continue
        run[0], row.types[size], count = gene, types[rest.places[gene]] if given(job.types) else 0, 1
        if delivery_of(tables, gene):
            vehicle = tables.fleet[row.types[size] if given(job.types) else choose_type(tables, used, gene)]
            count = gather_run(tables, vehicle, rest, position, run, by_load)
            if count > 2 and stays_whole(tables, vehicle, run, count, by_load):
                for taken in range(position, delivery_place(tables, rest, pickup_of(tables, run[count - 1])) + 1):
                    rest.genes[taken] = TAKEN
            else:
                run[1], count = delivery_of(tables, gene), 2
                rest.genes[delivery_place(tables, rest, gene)] = TAKEN
        row.ends[size], size = size + count, size + count
    return size


@portable
def bundle_row(
    tables: Tables,
    job: ScoreJob,
    genes: Pointer[int],
    types: Pointer[int],
    used: Pointer[int],
    room: Pointer[int],
    totals: Totals,
    top: Long,
) -> Bundles:
    """A row's bundles, at the front of `room`. What follows them there is free again afterwards."""
    row = Bundles(room, room + job.width, room + 2 * job.width, 0)
    if job.split == MARKED:
        return Bundles(row.genes, row.types, row.ends, bundle_marked(tables, job, genes, types, row, totals, top))
    rest = Unbundled(room + 3 * job.width, room + 4 * job.width)
    put_pickups_first(tables, job, genes, types, rest, totals, top)
    return Bundles(row.genes, row.types, row.ends, bundle_rest(tables, job, types, rest, row, used))


@portable
def are_optional(tables: Tables, row: Bundles, first: int) -> bool:
    """Whether a bundle may be left out."""
    position = first
    while position < row.ends[first] and is_optional(tables, row.genes[position]):
        position += 1
    return position == row.ends[first]
