"""The moves of a chromosome. A neighbour is read through its move, from the base and the base reversed."""

from typing import NamedTuple

from cpu_fallback.dialect import Int, Long
from cpu_fallback.dialect.jit import portable
from cpu_fallback.dialect.pointer import given
from cpu_fallback.dialect.vector import where
from cpu_fallback.scans.choice import Links, line_of
from cpu_fallback.scans.records import INSERT, REVERSE, SWAP, ChromosomeScanJob, Line
from cpu_fallback.tables.records import Tables


class Move(NamedTuple):
    """The positions from `low` to `high` change. Those two take the entries `at_low` and `at_high` of
    `job.genes`, and a position between them takes the entry `shift` further on.
    """

    low: int
    high: int
    at_low: int
    at_high: int
    shift: int


@portable
def chromosome_move(line: Line, rank: int, width: int) -> Move:
    i = line.i
    j = rank + (rank >= i) if line.kind == INSERT else i + 1 + rank
    if line.kind == SWAP:
        return Move(i, j, j, i, 0)
    if line.kind == REVERSE:
        shift = 2 * width - 1 - i - j
        return Move(i, j, i + shift, j + shift, shift)
    return Move(i, j, i + 1, i, 1) if i < j else Move(j, i, i, i - 1, -1)


@portable
def entry_at(move: Move, position: Int) -> Int:
    between = position + where((position > move.low) & (position < move.high), move.shift, 0)
    return where(position == move.low, move.at_low, where(position == move.high, move.at_high, between))


@portable
def run_end(move: Move, position: int, width: int) -> int:
    """Up to where the entries follow each other from this position on. The last run passes the row's end."""
    if position < move.low or position > move.high:
        return move.low if position < move.low else width + 1
    if position == move.high or (position == move.low and move.at_low != move.low + move.shift):
        return position + 1
    return move.high + (move.at_high == move.high + move.shift)


@portable
def node_at(tables: Tables, job: ChromosomeScanJob, move: Move, position: int) -> int:
    """The neighbour's gene, or 0 at a separator and outside the row."""
    gene = job.genes[entry_at(move, position)] if 0 <= position < job.width else 0
    return gene if gene >= tables.depot_count else 0


@portable
def chromosome_links(tables: Tables, job: ChromosomeScanJob, move: Move) -> Links:
    """The arcs into both swapped genes, at the ends of a reversed stretch, or round an inserted gene."""
    one = move.high if move.shift == 1 else move.low
    other = move.high if move.shift == 0 else move.low + 1 if move.shift == -1 else move.high + 1
    return Links(
        node_at(tables, job, move, one - 1), node_at(tables, job, move, one),
        node_at(tables, job, move, other - 1), node_at(tables, job, move, other),
    )  # fmt: skip


@portable
def move_numbered(job: ChromosomeScanJob, number: Long) -> Move:
    line = job.lines[line_of(job, number)]
    return chromosome_move(line, number - line.first, job.width)


@portable
def write_gene(job: ChromosomeScanJob, move: Move, row: Long, position: int) -> None:
    """Write one position of a move's neighbour."""
    job.neighbours[row * job.width + position] = job.genes[entry_at(move, position)]
    if given(job.types):
        job.neighbour_types[row * job.width + position] = job.types[entry_at(move, position)]
