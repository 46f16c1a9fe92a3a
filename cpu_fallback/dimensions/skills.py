"""Skills. Each stop that needs one which the vehicle lacks is a breach."""

from cpu_fallback.dialect import Int
from cpu_fallback.dialect.jit import portable
from cpu_fallback.tables.records import Tables, Vehicle


@portable
def skills_at_stop(tables: Tables, vehicle: Vehicle, customer: Int) -> Int:
    return tables.unskilled[tables.needs[customer].skills + vehicle.number]
