"""Walks on chromosomes."""

from cpu_fallback.dialect import Key, Pointer
from cpu_fallback.dialect.jit import inline, portable
from cpu_fallback.dialect.random import draw
from cpu_fallback.scans.chromosome_moves import Move, entry_at, move_numbered, node_at
from cpu_fallback.scans.records import ChromosomeScanJob
from cpu_fallback.searches.standing import copy_row
from cpu_fallback.tables.records import Tables
from cpu_fallback.tabu.memory import GAINS, GOES_BACK, SHUFFLE, judge, key_for, link_tenure, next_move, relink
from cpu_fallback.tabu.records import ChromosomeWalks


@inline
def write_shuffled(
    tables: Tables, scan: ChromosomeScanJob, move: Move, key: Key, starts: Pointer[int], row: Pointer[int]
) -> None:
    """The neighbour with its routes in a new order, so that a moved separator can join any two of them in time."""
    count, size = 0, 0
    for position in range(scan.width + 1):
        if node_at(tables, scan, move, position - 1) == 0:
            starts[count] = position
            count += 1
    for route in range(count):
        drawn = route + draw(key, SHUFFLE + route, count - route)
        position, starts[drawn] = starts[drawn], starts[route]
        gene = -1
        while gene and size < scan.width:
            row[size] = gene = node_at(tables, scan, move, position)
            size, position = size + 1, position + 1


def move_chromosomes(tables: Tables, job: ChromosomeWalks) -> None:
    for walk in range(job.rows):
        scan = job.scans[walk]
        number, row = next_move(job, scan, walk), job.genes + walk * scan.width
        move = move_numbered(scan, number) if number >= 0 else Move(-1, -1, 0, 0, 0)
        if job.shuffles:
            write_shuffled(tables, scan, move, key_for(job, walk), job.ints, row)
        else:
            for position in range(scan.width):
                row[position] = scan.genes[entry_at(move, position)]


@portable
def gene_at(tables: Tables, row: Pointer[int], position: int, width: int) -> int:
    """The customer at a position, or 0 at a separator and outside the row."""
    return row[position] if 0 <= position < width and row[position] >= tables.depot_count else 0


def judge_chromosomes(tables: Tables, job: ChromosomeWalks) -> None:
    for walk in range(job.rows):
        scan, width = job.scans[walk], job.scans[walk].width
        row, best, tenure = job.genes + walk * width, job.best_genes + walk * width, link_tenure(job, scan, walk)
        for position in range(width):
            customer = gene_at(tables, row, position, width)
            if customer:
                before, after = gene_at(tables, row, position - 1, width), gene_at(tables, row, position + 1, width)
                relink(tables, job, scan, walk, before, customer, after, tenure)
        verdict = judge(tables, job, scan, walk)
        if verdict == GAINS:
            copy_row(row, best, width)
        base = best if verdict == GOES_BACK else row
        for position in range(width):
            scan.genes[position] = scan.genes[2 * width - 1 - position] = base[position]
        scan.move_count = 0 if job.walks[walk].kicks else scan.lines[scan.line_count].first
