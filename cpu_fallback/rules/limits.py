"""Skills, and the limits on a route's stops and distance. Each stop or arc that breaks one is a breach."""

from cpu_fallback.dialect import Real
from cpu_fallback.dialect.jit import inline
from cpu_fallback.routing.records import Tables


@inline
def lacks_skills(tables: Tables, vehicle_type: int, node: int) -> bool:
    return bool(tables.unskilled[tables.needs[node].skills * tables.type_count + vehicle_type])


@inline
def breaches_at(tables: Tables, vehicle_type: int, customer: int, earlier_stops: int) -> int:
    return int(lacks_skills(tables, vehicle_type, customer)) + int(
        earlier_stops >= tables.type_rules[vehicle_type].max_stops
    )


@inline
def is_too_far(tables: Tables, vehicle_type: int, distance: Real) -> bool:
    return bool(distance > tables.type_rules[vehicle_type].max_distance)
