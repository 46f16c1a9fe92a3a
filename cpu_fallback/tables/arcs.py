"""The arcs between nodes."""

from cpu_fallback.dialect import Bool, Int, Real
from cpu_fallback.dialect.jit import portable
from cpu_fallback.dialect.vector import signbit
from cpu_fallback.tables.records import Arc, Tables


@portable
def arc_index(tables: Tables, origin: Int, destination: Int) -> Int:
    return origin * (tables.nowhere + 1) + destination


@portable
def arc_between(tables: Tables, origin: int, destination: int) -> Arc:
    return tables.arcs[arc_index(tables, origin, destination)]


@portable
def is_absent(length: Real) -> Bool:
    return signbit(length)
