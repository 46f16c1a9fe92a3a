"""A vehicle type's shift, which narrows the hours of its depots."""

from cpu_fallback.dialect import RULES, Int, Real
from cpu_fallback.dialect.jit import portable
from cpu_fallback.dialect.vector import larger, smaller
from cpu_fallback.tables.records import Tables, Vehicle


@portable
def shift_at_start(tables: Tables, vehicle: Vehicle, start: Int) -> Int:
    """A shift that opens after the depot's last departure is a breach."""
    return int(vehicle.open > tables.depots[start].latest_departure)


@portable
def shift_at_end(vehicle: Vehicle, close: Real) -> Real:
    """The time by which a route must end, at a depot with this `close`."""
    return smaller(close, vehicle.close) if RULES else close


@portable
def first_departure(tables: Tables, vehicle: Vehicle, start: int) -> Real:
    return larger(tables.depots[start].open, vehicle.open) if RULES else tables.depots[start].open


@portable
def last_departure(tables: Tables, vehicle: Vehicle, start: int) -> Real:
    last = tables.depots[start].latest_departure
    return larger(smaller(last, vehicle.close), first_departure(tables, vehicle, start)) if RULES else last
