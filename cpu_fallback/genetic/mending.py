"""Making a marked row's shipments whole.

A delivery in another route moves to just after its pickup, and one that comes first trades places with it. Where
either end is left out, both are. Scratch holds a copy of the genes and of the types, and each node's place and route.
"""

from cpu_fallback.dialect import Long, Pointer
from cpu_fallback.dialect.jit import portable
from cpu_fallback.dialect.pointer import given
from cpu_fallback.dimensions.records import NO_TYPE
from cpu_fallback.genetic.records import MendJob
from cpu_fallback.tables.records import Tables


@portable
def write_gene(job: MendJob, place: Long, gene: int, vehicle_type: int) -> Long:
    """Tells the next place."""
    job.genes[place] = gene
    if given(job.types):
        job.types[place] = vehicle_type
    return place + 1


@portable
def mend_row(tables: Tables, job: MendJob, row: Long, scratch: Pointer[int]) -> None:
    genes, types, places = scratch, scratch + job.width, scratch + 2 * job.width
    routes, route, place = places + tables.nowhere, 0, row * job.width
    for position in range(job.width):
        gene = genes[position] = job.genes[place + position]
        types[position] = job.types[place + position] if given(job.types) else 0
        places[gene], routes[gene], route = position, route, route + (gene < tables.depot_count)
    for position in range(job.width):
        gene, vehicle_type, ties = genes[position], types[position], tables.ties[genes[position]]
        partner = ties.delivery + ties.pickup
        if partner and types[places[partner]] == NO_TYPE:
            vehicle_type = NO_TYPE
        if partner == 0 or routes[partner] == routes[gene]:
            is_reversed = partner > 0 and (places[partner] < position) == (ties.delivery > 0)
            place = write_gene(job, place, partner if is_reversed else gene, vehicle_type)
        elif ties.delivery:
            place = write_gene(job, write_gene(job, place, gene, vehicle_type), partner, vehicle_type)


def mend_rows(tables: Tables, job: MendJob) -> None:
    for row in range(job.first, job.first + job.rows):
        mend_row(tables, job, row, job.ints)
