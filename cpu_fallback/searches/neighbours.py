"""For each customer, those that it could best stand next to."""

from math import inf

from cpu_fallback.dialect import Real
from cpu_fallback.dialect.jit import inline
from cpu_fallback.dialect.vector import larger, smaller
from cpu_fallback.routing.records import Node, Tables
from cpu_fallback.routing.route import arc_between
from cpu_fallback.searches.records import LATE_WEIGHT, WAIT_WEIGHT, NeighbourSearch


@inline
def clash(first: Node, second: Node, drive: Real) -> Real:
    """A share of the waiting and of the lateness that two windows force in this order."""
    passed = first.service + drive
    waiting, lateness = second.open - first.deadline - passed, first.open + passed - second.deadline
    return WAIT_WEIGHT * larger(waiting, 0) + LATE_WEIGHT * larger(lateness, 0)


def find_neighbours(tables: Tables, job: NeighbourSearch) -> None:
    """Remoteness is the driving time at the mean speed, plus the `clash` in the better order."""
    remoteness, last = job.remoteness, job.count - 1
    for customer in range(job.first, job.first + job.rows):
        node, neighbours = job.nodes[customer], job.neighbours + customer * job.count
        for k in range(job.count):
            remoteness[k], neighbours[k] = inf, customer
        for other in range(tables.depot_count, tables.nowhere):
            drive = arc_between(tables, customer, other).length * job.pace
            if drive < remoteness[last] and other != customer:
                drive += smaller(clash(node, job.nodes[other], drive), clash(job.nodes[other], node, drive))
                if drive < remoteness[last]:
                    k = last
                    while k and remoteness[k - 1] > drive:
                        remoteness[k], neighbours[k] = remoteness[k - 1], neighbours[k - 1]
                        k -= 1
                    remoteness[k], neighbours[k] = drive, other
