"""For each customer, those that it could best stand next to."""

from math import inf

from cpu_fallback.dialect import Pointer, Real
from cpu_fallback.dialect.jit import portable
from cpu_fallback.dialect.vector import larger, smaller
from cpu_fallback.searches.records import LATE_WEIGHT, WAIT_WEIGHT, NeighbourSearch
from cpu_fallback.tables.arcs import arc_between
from cpu_fallback.tables.records import Node, Tables


@portable
def clash(first: Node, second: Node, drive: Real) -> Real:
    """A share of the waiting and of the lateness that two windows force in this order."""
    passed = first.service + drive
    waiting, lateness = second.open - first.deadline - passed, first.open + passed - second.deadline
    return WAIT_WEIGHT * larger(waiting, 0) + LATE_WEIGHT * larger(lateness, 0)


@portable
def list_neighbours(tables: Tables, job: NeighbourSearch, customer: int, remoteness: Pointer[Real]) -> None:
    """Remoteness is the driving time at the mean speed, plus the `clash` in the better order."""
    node, neighbours, last = job.nodes[customer], job.neighbours + customer * job.count, job.count - 1
    for k in range(job.count):
        remoteness[k], neighbours[k] = inf, customer
    for other in range(tables.depot_count, tables.nowhere):
        drive = arc_between(tables, customer, other).length * job.pace
        if drive < remoteness[last] and other != customer:
            drive += smaller(clash(node, job.nodes[other], drive), clash(job.nodes[other], node, drive))
            if drive < remoteness[last]:
                rank = last
                while rank and remoteness[rank - 1] > drive:
                    remoteness[rank], neighbours[rank] = remoteness[rank - 1], neighbours[rank - 1]
                    rank -= 1
                remoteness[rank], neighbours[rank] = drive, other


def find_neighbours(tables: Tables, job: NeighbourSearch) -> None:
    for customer in range(job.first, job.first + job.rows):
        list_neighbours(tables, job, customer, job.remoteness)
