"""Prizes and priorities: what it costs to leave a customer out."""

from cpu_fallback.dialect import Real
from cpu_fallback.dialect.jit import inline
from cpu_fallback.dialect.vector import fma
from cpu_fallback.routing.records import Tables, Totals


@inline
def omission(tables: Tables, customer: int) -> Real:
    """What it adds to the fitness."""
    return fma(tables.per_priority, tables.needs[customer].priority, tables.needs[customer].prize)


@inline
def add_omission(tables: Tables, totals: Totals, customer: int) -> None:
    totals.cost += tables.needs[customer].prize
    totals.priority += tables.needs[customer].priority
    totals.unserved += 1
