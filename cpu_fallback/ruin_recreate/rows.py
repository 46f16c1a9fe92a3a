"""A row of a population into a chain, and the chain's best plan back into the row."""

from math import inf

import numpy as np

from cpu_fallback.dialect import RULES, Key, Long, Pointer
from cpu_fallback.dialect.jit import portable
from cpu_fallback.dialect.pointer import given
from cpu_fallback.dialect.random import draw, mix
from cpu_fallback.dimensions.records import LEFT_OUT, NO_TYPE, RELOADED
from cpu_fallback.plans.plan import count_route, end_depot, forget_routes, start_depot
from cpu_fallback.ruin_recreate.records import RowChains
from cpu_fallback.solutions.pricing import is_feasible
from cpu_fallback.solutions.records import Chain, Visit
from cpu_fallback.tables.records import Tables


@portable
def give_plan(tables: Tables, chain: Chain, order: Pointer[int], opens: Pointer[int], key: Key) -> Key:
    """Give a chain its plan, with the usual depots. Tells a hash of it, which seeds it alike in any batch."""
    customers, size = tables.nowhere - tables.depot_count, 0
    for k in range(customers - 1, -1, -1):
        chain.given[k].customer, chain.given[k].size = order[k], size + 1 if opens[k] >= 0 else 0
        key, size = mix(key, order[k]), 0 if opens[k] >= 0 else size + 1
        if RULES:
            chain.given[k].reload = max(RELOADED + 1 - opens[k], 0)
        if RULES and opens[k] == LEFT_OUT:
            chain.given[k].size, size = LEFT_OUT, 0
    forget_routes(tables, chain.work.used)
    first = 0
    while first < customers and opens[first] >= 0:
        visit, vehicle = chain.given[first], tables.fleet[opens[first]]
        visit.vehicle_type, visit.start = opens[first], start_depot(tables, vehicle, order[first])
        first += visit.size
        visit.end = end_depot(tables, chain.work.used, vehicle, visit.start, order[first - 1])
        count_route(tables, chain.work.used, visit.vehicle_type, visit.end)
    return key


@portable
def gene_before(tables: Tables, genes: Pointer[int], position: int) -> int:
    return genes[position - 1] if position and genes[position - 1] >= tables.depot_count else 0


@portable
def find_focus(tables: Tables, job: RowChains, chain: Chain, row: Long) -> int:
    """List the customers that follow another gene than in the parent, and the surroundings of one. Tells how many."""
    genes, parent = job.genes + row * job.width, job.parent_genes + np.int64(job.parents[row]) * job.width
    customers, before, count = tables.nowhere - tables.depot_count, chain.queue, 0
    for position in range(job.width):
        if parent[position] >= tables.depot_count:
            before[parent[position] - tables.depot_count] = gene_before(tables, parent, position)
    for position in range(job.width):
        if genes[position] >= tables.depot_count and before[genes[position] - tables.depot_count] != gene_before(
            tables, genes, position
        ):
            chain.focus[count] = genes[position]
            count += 1
    centre = chain.focus[draw(chain.seed, 0, count)] if count else tables.depot_count + draw(chain.seed, 0, customers)
    added = min(min(job.surroundings, chain.numbering.neighbour_count), customers - count)
    for k in range(added):
        chain.focus[count + k] = chain.numbering.neighbours[centre * chain.numbering.neighbour_count + k]
    return count + added


@portable
def open_row(tables: Tables, job: RowChains, row: Long) -> None:
    chain, customers = job.chains[row - job.first], tables.nowhere - tables.depot_count
    chain.seed = give_plan(tables, chain, job.order + row * job.width, job.opens + row * job.width, job.seed)
    chain.focus_count = find_focus(tables, job, chain, row) if given(job.parents) else 0
    chain.most_routes = min(job.width - customers + 1, customers) if job.marked else customers
    chain.draws, chain.done, chain.best_fitness, chain.prices.load_weight = 0, 0, inf, job.load_weight
    chain.fresh, chain.found, chain.exact = True, False, job.exact and not job.feasible[row]


def open_rows(tables: Tables, job: RowChains) -> None:
    for row in range(job.first, job.first + job.rows):
        open_row(tables, job, row)


@portable
def weigh_routes(tables: Tables, visits: Pointer[Visit]) -> None:
    """Each route's load takes the place of its cost."""
    first = 0
    for k in range(tables.nowhere - tables.depot_count):
        first = k if visits[k].size else first
        visits[first].cost = (visits[first].cost if k > first else 0) + tables.nodes[visits[k].customer].demand


@portable
def stops_before(tables: Tables, visits: Pointer[Visit], first: int) -> int:
    """The stops of the routes that carry more than this one, or as much with more stops."""
    own, count, at = visits[first], 0, 0
    while at < tables.nowhere - tables.depot_count and visits[at].size > 0:
        other = visits[at]
        is_longer = other.size > own.size or (other.size == own.size and at < first)
        count += other.size if other.cost > own.cost or (other.cost == own.cost and is_longer) else 0
        at += other.size
    return count


@portable
def write_visit(job: RowChains, place: Long, customer: int, vehicle_type: int) -> None:
    job.genes[place] = customer
    if given(job.types):
        job.types[place] = vehicle_type


@portable
def close_row(tables: Tables, job: RowChains, row: Long) -> None:
    """Write a chain's plan to its row, route by route, so that a warp's threads find their places together."""
    chain, top, customers = job.chains[row - job.first], row * job.width, tables.nowhere - tables.depot_count
    if not chain.best_fitness < inf:
        return
    visits = chain.last if job.wanders and is_feasible(chain.work) == chain.found else chain.best
    weigh_routes(tables, visits)
    for position in range(job.width):
        job.genes[top + position] = 0
    first, place = 0, 0
    while first < customers and visits[first].size > 0:
        place, size = stops_before(tables, visits, first) if job.fullest_first else place, visits[first].size
        for k in range(size):
            write_visit(job, top + place + k, visits[first + k].customer, visits[first].vehicle_type)
        first, place = first + size, place + size + job.marked
    for k in range(first, customers):  # those who are left out come last, in the row too
        write_visit(job, top + job.width - customers + k, visits[k].customer, NO_TYPE)


def close_rows(tables: Tables, job: RowChains) -> None:
    for row in range(job.first, job.first + job.rows):
        close_row(tables, job, row)
