"""The route that opens at one gene of a row, under a planner's rules."""

from typing import NamedTuple

from cpu_fallback.dialect import Pointer
from cpu_fallback.dialect.jit import inline, never_inline, routine
from cpu_fallback.dialect.pointer import local
from cpu_fallback.plans.plan import as_route, choose_type, end_depot, start_depot
from cpu_fallback.routing.records import Tables
from cpu_fallback.routing.route import Measures, Route
from cpu_fallback.rules.breaks import Duty, duty_of
from cpu_fallback.rules.departure import measure_route, trip_fits
from cpu_fallback.rules.loads import Cargo, empty_cargo, excess_with, take_on
from cpu_fallback.rules.records import NO_TYPE
from cpu_fallback.rules.shifts import shift_opens
from cpu_fallback.rules.trip import Trip, after_call, end_trip, next_call, set_out
from cpu_fallback.splits.records import CAPACITY, FEASIBLE, FIRST_FIT, PARKED

FITS, TOO_MUCH, HOPELESS = range(3)
"""What a route is with one more stop. If it is hopeless, no further stop makes it fit either."""


class OpenRow(NamedTuple):
    genes: Pointer[int]
    types: Pointer[int]
    """If it is `typed`."""
    done: Pointer[int]
    """For each gene, whether it is served or left out."""
    stops: Pointer[int]
    """Of the route that is being cut."""
    used: Pointer[int]
    width: int
    split: int
    typed: bool


class Cut(NamedTuple):
    size: int
    """0 if the first customer is left out."""
    following: int
    """The gene that ended it."""


@inline
def mark_left_out(tables: Tables, row: OpenRow) -> None:
    """Those whom `types` leaves out, and under `PARKED` the optional ones after the last separator."""
    parked = row.split == PARKED
    for position in range(row.width - 1, -1, -1):
        gene = row.genes[position]
        parked &= gene >= tables.depot_count
        untyped = row.typed and gene >= tables.depot_count and row.types[position] == NO_TYPE
        row.done[position] = untyped or (parked and tables.needs[gene].optional)


@inline
def type_at(tables: Tables, row: OpenRow, position: int) -> int:
    return int(row.types[position] if row.typed else choose_type(tables, row.used, row.genes[position]))


@inline
def may_decline(tables: Tables, row: OpenRow, position: int) -> bool:
    """Whether this gene opens a route only if it has a vehicle and fits."""
    return bool(not row.typed and tables.needs[row.genes[position]].optional)


@inline
def has_vehicle(tables: Tables, row: OpenRow, vehicle_type: int) -> bool:
    return bool(row.used[vehicle_type] < tables.fleet[vehicle_type].count)


@inline
def open_trip(tables: Tables, duty: Duty, customer: int) -> Trip:
    start = start_depot(tables, tables.fleet[duty.vehicle_type], customer)
    return set_out(tables, duty, start, shift_opens(tables, duty.vehicle_type, start))


@routine
def try_stop(tables: Tables, duty: Duty, cargo: Cargo, trip: Trip, stops: Pointer[int]) -> tuple[int, Trip]:
    """The stop after those of the trip, which leaves at once. `cargo` is that of the trip."""
    never_inline()
    customer, route = stops[trip.size], as_route(tables, tables.fleet[duty.vehicle_type], stops, trip.size + 1)
    is_overloaded = excess_with(tables, cargo, duty.vehicle_type, customer) > tables.load_tolerance
    if is_overloaded and trip.size:
        return HOPELESS, trip
    trip = after_call(tables, duty, trip, customer, next_call(tables, duty, trip, customer, False))
    closed = trip.walk.clock - min(tables.last_close, tables.type_rules[duty.vehicle_type].close)
    if (
        is_overloaded
        or trip.walk.breaches > 0
        or max(trip.walk.late * tables.hard_windows, closed) > tables.time_tolerance
    ):
        return HOPELESS, trip
    home, opening = next_call(tables, duty, trip, route.end, False), shift_opens(tables, duty.vehicle_type, route.start)
    earliest = end_trip(tables, duty, route, trip.walk, home, opening)
    return FITS if trip_fits(tables, duty, route, earliest) else TOO_MUCH, trip


@routine
def cut_by_rules(tables: Tables, row: OpenRow, first: int, vehicle_type: int) -> Cut:
    """Under any split but `optimal`."""
    never_inline()
    duty, cargo, declines = duty_of(tables, vehicle_type), local(tables, Cargo), may_decline(tables, row, first)
    trip, size, by_fit = open_trip(tables, duty, row.genes[first]), 0, row.split == FEASIBLE or row.split == FIRST_FIT
    empty_cargo(tables, cargo)
    for position in range(first, row.width):
        gene = row.genes[position]
        if gene < tables.depot_count:
            return Cut(size, position)
        if row.done[position] or (row.split == FIRST_FIT and row.typed and row.types[position] != vehicle_type):
            continue
        row.stops[size], longer = gene, trip
        if by_fit or (declines and size == 0):
            verdict, longer = try_stop(tables, duty, cargo, trip, row.stops)
            joins = verdict == FITS
        else:
            joins = row.split != CAPACITY or excess_with(tables, cargo, vehicle_type, gene) <= tables.load_tolerance
        if size == 0 and declines and not joins:
            return Cut(0, first + 1)
        if joins or size == 0:
            take_on(tables, cargo, gene)
            trip, size, row.done[position] = longer, size + 1, row.split == FIRST_FIT
        elif row.split != FIRST_FIT:
            return Cut(size, position)
    return Cut(size, row.width)


@inline
def close_cut(tables: Tables, row: OpenRow, vehicle_type: int, size: int) -> tuple[Measures, int]:
    """The measures of the route in `row.stops`, and the depot that has room for it."""
    vehicle = tables.fleet[vehicle_type]
    start = start_depot(tables, vehicle, row.stops[0])
    end = end_depot(tables, row.used, vehicle, start, row.stops[size - 1])
    return measure_route(tables, vehicle_type, Route(row.stops, size, vehicle, start, end)), end
