"""A scan for each row of a population: writing its job, and taking the move that it has chosen.

A compiler takes the fields of a scan's job for constants, so a kernel that writes one must not read it.
"""

from math import inf

from cpu_fallback.dialect import Long, Pointer
from cpu_fallback.dialect.jit import portable
from cpu_fallback.dialect.pointer import given
from cpu_fallback.scans.choice import is_allowed, is_near, line_of, number_at
from cpu_fallback.scans.chromosome_listing import name_genes
from cpu_fallback.scans.chromosome_moves import chromosome_links, chromosome_move, entry_at, move_numbered
from cpu_fallback.scans.records import INSERT, Choice, ChromosomeScanJob, RowScans
from cpu_fallback.tables.records import Tables


@portable
def write_both_ways(source: Pointer[int], target: Pointer[int], width: int) -> None:
    for position in range(width):
        target[position] = target[2 * width - 1 - position] = source[position]


@portable
def write_lines(job: RowScans, scan: ChromosomeScanJob, width: int) -> None:
    """Number the moves as the host's `lines_of` does, for this row's own width."""
    count = job.kind_count * width
    scan.lines[0].first = 0
    for k in range(count):
        line = scan.lines[k]
        line.kind, line.i = job.asked[k // width], k % width
        scan.lines[k + 1].first = line.first + width - 1 - (0 if line.kind == INSERT else line.i)
    scan.line_count, scan.move_count = count, scan.lines[count].first


@portable
def open_scan(tables: Tables, job: RowScans, row: Long) -> None:
    scan, genes, width = job.scans[row], job.genes + row * job.width, job.width
    while genes[width - 1] < 0:
        width -= 1
    scan.width, scan.entry_count = width, 2 * width
    write_lines(job, scan, width)
    write_both_ways(genes, scan.genes, width)
    if given(job.types):
        write_both_ways(job.types + row * job.width, scan.types, width)
    for position in range(width if given(job.frozen) else 0):
        is_frozen = genes[position] >= tables.depot_count and job.frozen[row * tables.nowhere + genes[position]]
        scan.filter.frozen[position + 1] = scan.filter.frozen[position] + is_frozen
    scan.filter.aspiration = job.aspiration[row] if given(job.aspiration) else -inf
    for k in range(job.choice_count):
        scan.choices[k].move, scan.choices[k].fitness = -1, inf


@portable
def weigh_scored(tables: Tables, scan: ChromosomeScanJob, row: int, best: Choice) -> None:
    """Make a move whose score has been written the choice, if it is the best so far that the filter allows."""
    fitness, number = scan.fitness[row], number_at(scan, row)
    if fitness < best.fitness or (fitness == best.fitness and number < best.move):
        links = chromosome_links(tables, scan, move_numbered(scan, number))
        is_scored = not given(scan.filter.near) or is_near(tables, scan, links)
        if is_scored and is_allowed(tables, scan, number, links, fitness, scan.feasible[row]):
            best.move, best.fitness, best.feasible = number, fitness, scan.feasible[row]


@portable
def take_choice(tables: Tables, job: RowScans, row: Long) -> None:
    scan, best = job.scans[row], 0
    for k in range(job.choice_count):
        choice, rival = scan.choices[k], scan.choices[best]
        if choice.fitness < rival.fitness or (choice.fitness == rival.fitness and choice.move < rival.move):
            best = k
    number = scan.choices[best].move
    if number < 0:
        return
    index = line_of(scan, number)
    line = scan.lines[index]
    move = chromosome_move(line, int(number - line.first), scan.width)
    for position in range(move.low, move.high + 1):
        job.genes[row * job.width + position] = scan.genes[entry_at(move, position)]
        if given(job.types):
            job.types[row * job.width + position] = scan.types[entry_at(move, position)]
    name_genes(tables, scan, line, int(number - line.first), job.customers + row * job.most, job.most)
    job.fitness[row], job.feasible[row] = scan.choices[best].fitness, scan.choices[best].feasible != 0
    job.kinds[row] = index // scan.width


def open_scans(tables: Tables, job: RowScans) -> None:
    for row in range(job.rows):
        open_scan(tables, job, row)


def choose_scored(tables: Tables, job: ChromosomeScanJob) -> None:
    for row in range(job.rows):
        weigh_scored(tables, job, row, job.choices[0])


def take_choices(tables: Tables, job: RowScans) -> None:
    for row in range(job.rows):
        take_choice(tables, job, row)
