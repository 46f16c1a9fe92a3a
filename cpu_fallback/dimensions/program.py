"""The program of no measure at all. That of a user's measures has the same functions, and takes its place."""

from cpu_fallback.dialect.jit import portable
from cpu_fallback.dimensions.records import Closed, Drive, Served, Sums
from cpu_fallback.tables.records import Tables


@portable
def measure_count(tables: Tables) -> int:
    return 0


@portable
def has_stretches(tables: Tables) -> bool:
    """Whether arcs must be cut into stretches."""
    return False


@portable
def measures_on_stretch(tables: Tables, sums: Sums, record: Drive) -> None:
    sums.turns = 0


@portable
def measures_on_arc(tables: Tables, sums: Sums, record: Drive) -> None:
    sums.turns = 0


@portable
def measures_at_stop(tables: Tables, sums: Sums, record: Served) -> None:
    sums.turns = 0


@portable
def measures_at_end(tables: Tables, sums: Sums, record: Closed) -> None:
    sums.turns = 0
