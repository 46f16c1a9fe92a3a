"""A type's shift, which narrows the hours of its depots."""

from cpu_fallback.dialect import Real
from cpu_fallback.dialect.jit import inline
from cpu_fallback.dialect.vector import larger, smaller
from cpu_fallback.routing.records import Tables


@inline
def shift_opens(tables: Tables, vehicle_type: int, start: int) -> Real:
    return larger(tables.depots[start].open, tables.type_rules[vehicle_type].open)


@inline
def shift_closes(tables: Tables, vehicle_type: int, end: int) -> Real:
    return smaller(tables.nodes[end].deadline, tables.type_rules[vehicle_type].close)


@inline
def last_departure(tables: Tables, vehicle_type: int, start: int) -> Real:
    last = smaller(tables.depots[start].latest_departure, tables.type_rules[vehicle_type].close)
    return larger(last, shift_opens(tables, vehicle_type, start))


@inline
def opens_too_late(tables: Tables, vehicle_type: int, start: int) -> bool:
    """After the depot's last departure, which is a breach."""
    return bool(tables.type_rules[vehicle_type].open > tables.depots[start].latest_departure)
