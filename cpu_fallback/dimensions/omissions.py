"""Prizes and priorities, which let a plan leave a customer out."""

from cpu_fallback.dialect import Real
from cpu_fallback.dialect.jit import portable
from cpu_fallback.dialect.vector import fma
from cpu_fallback.tables.records import Tables


@portable
def is_optional(tables: Tables, node: int) -> bool:
    return tables.needs[node].optional


@portable
def omission(tables: Tables, customer: int) -> Real:
    """What leaving a customer out adds to the fitness."""
    return fma(tables.per_priority, tables.needs[customer].priority, tables.needs[customer].prize)
