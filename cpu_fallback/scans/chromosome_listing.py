"""The moves of a chromosome without their scores: which of them are near, and whom each names."""

from cpu_fallback.dialect import Long, Pointer
from cpu_fallback.dialect.jit import portable
from cpu_fallback.dialect.pointer import given
from cpu_fallback.scans.choice import is_near, line_of, number_at
from cpu_fallback.scans.chromosome_moves import chromosome_links, chromosome_move
from cpu_fallback.scans.records import INSERT, SWAP, ChromosomeListing, ChromosomeScanJob, Line
from cpu_fallback.tables.records import Tables


@portable
def name_genes(tables: Tables, scan: ChromosomeScanJob, line: Line, rank: int, names: Pointer[int], most: int) -> int:
    """Write the customers that a move names, padded to `most`, and tell how many they are. `most` may be 0."""
    last, count = line.i if line.kind == INSERT else line.i + 1 + rank, 0
    position, step = line.i, 1 + rank if line.kind == SWAP else 1
    while position <= last:
        gene = scan.genes[position]
        if count < most:
            names[count] = gene
        count, position = count + (gene >= tables.depot_count), position + step
    for place in range(count, most):
        names[place] = -1
    return count


@portable
def list_gene_move(tables: Tables, job: ChromosomeListing, row: Long, line: Line, number: Long) -> None:
    scan, rank = job.scan, int(number - line.first)
    if given(job.marks):
        job.marks[row] = is_near(tables, scan, chromosome_links(tables, scan, chromosome_move(line, rank, scan.width)))
        return
    count = name_genes(tables, scan, line, rank, job.customers + row * job.most, job.most)
    if given(job.kinds):
        job.kinds[row], job.counts[row] = job.kind_places[line.kind], count


def list_chromosome_moves(tables: Tables, job: ChromosomeListing) -> None:
    line = job.scan.lines[0]
    for row in range(job.rows):
        number = number_at(job.scan, row)
        if not line.first <= number < line[1].first:
            line = job.scan.lines[line_of(job.scan, number)]
        list_gene_move(tables, job, row, line, number)
