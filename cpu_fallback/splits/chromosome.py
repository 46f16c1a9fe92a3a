"""The check that a row is a chromosome, made before any gene is used as an index."""

from cpu_fallback.dialect import RULES, Pointer
from cpu_fallback.dialect.jit import routine
from cpu_fallback.dialect.pointer import as_bytes, given
from cpu_fallback.dimensions.omissions import is_optional
from cpu_fallback.dimensions.records import NO_TYPE
from cpu_fallback.splits.records import MARKED, ScoreJob
from cpu_fallback.tables.records import Tables


@routine
def is_chromosome(tables: Tables, job: ScoreJob, row: int, scratch: Pointer[int]) -> bool:
    """Whether a row has each customer once, and valid types.

    `scratch` holds a byte for each node. The loops are simple enough to become vector code.
    """
    width, depots, nodes, seen = job.width, tables.depot_count, tables.nowhere, as_bytes(scratch)
    genes, types = job.genes + row * width, job.types + row * width
    if job.split == MARKED:
        while width and genes[width - 1] == -1:
            width -= 1

    strays = customers = 0
    for position in range(width):
        strays |= (genes[position] < 0) | (genes[position] >= nodes)
        customers += genes[position] >= depots
    if given(job.types):
        type_count = tables.type_count
        for position in range(width):
            lowest = NO_TYPE if RULES and not strays and is_optional(tables, genes[position]) else 0
            strays |= (genes[position] >= depots) & ((types[position] < lowest) | (types[position] >= type_count))
    if strays or customers != nodes - depots:
        return False

    # As many genes as customers: if none is missing, none is repeated.
    for node in range(depots, nodes):
        seen[node] = 0
    for position in range(width):
        seen[genes[position]] = 1
    present = 1
    for node in range(depots, nodes):
        present &= seen[node]
    return present == 1
